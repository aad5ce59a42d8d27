"""A result's file, as it stands. Its shape is checked here, and its claims in `file_format`."""

from collections.abc import Mapping
from dataclasses import KW_ONLY, field, fields
from typing import Annotated, Any

from pydantic import BeforeValidator

from cellsched.instances.errors import InputError, located
from cellsched.instances.field_types import Count, Figure, Items, one_of
from cellsched.instances.formats.json_format import check_format, instance_from_dict, without_tag
from cellsched.instances.instance import Instance
from cellsched.instances.records import Record, checked, record
from cellsched.instances.values import as_count
from cellsched.model.objectives.criteria import names_in
from cellsched.model.objectives.objective import AXES
from cellsched.model.objectives.own import check_own_name
from cellsched.model.objectives.table import PAPERS_NAMES
from cellsched.model.plans import Plan, Timetable
from cellsched.results.run_records import SchedulingRecord

FORMAT = "cellsched-result/4"


@record
class StoredIdeal(Record):
    """An objective's best value, and a true lower bound on it. An objective of the user's own may have none."""

    value: Figure
    bound: Figure | None = None


@record
class StoredSolution(Timetable):
    """A plan and its values. Under floor timing it has `starts`, and whatever else a timetable has."""

    _: KW_ONLY
    objectives: Mapping[str, Figure]
    moves: Figure | None = None

    @property
    def plan(self) -> Plan:
        kind = Timetable if self.starts else Plan
        return kind(**{field.name: getattr(self, field.name) for field in fields(kind)})


def _own_instance(document: Any) -> Instance:
    with located("instance"):
        return instance_from_dict(document)


@record
class ResultDocument(Record):
    """Solutions of which none dominates another, with their shop, so that the file stands alone."""

    solutions: Annotated[tuple[StoredSolution, ...], Items("solution")]
    status: Annotated[str, one_of(("optimal", "feasible"))] = "feasible"
    ideal: Mapping[str, StoredIdeal] = field(default_factory=dict)
    recommended: Count | None = None
    # These two follow from the recommended timetable, so they are not read.
    purchases: tuple[Mapping[str, Any], ...] = ()
    missed_waits: tuple[Mapping[str, Any], ...] = ()
    run: SchedulingRecord = field(default_factory=SchedulingRecord)
    instance: Annotated[Instance, BeforeValidator(_own_instance)] | None = None

    def __post_init__(self) -> None:
        if not self.solutions:
            raise InputError("the result holds no solution")
        last = len(self.solutions) - 1
        as_count(self.recommended or 0, "recommended", 0, last)
        for index in self.run.proven_solutions or ():
            as_count(index, "a proven solution", 0, last)
        with located("ideal"):
            for name in self.run.own_objectives:
                check_own_name(name)
            ours = tuple(name for name in self.ideal if name not in self.run.own_objectives)
            if len(self.ideal) > AXES:
                raise InputError(f"it has {len(self.ideal)} objectives, where a front has at most {AXES}")
            if unbounded := [name for name in ours if self.ideal[name].bound is None]:
                raise InputError(f"{unbounded[0]}: the key 'bound' is missing; add it")
            if ours and (names := names_in(",".join(ours))) != ours:
                raise InputError(f"its keys must be the names of objectives, as {', '.join(names)}")

    @property
    def objectives(self) -> tuple[str, ...]:
        """The names under `ideal`. A tool may have sorted those keys, so their order is the one that was asked for."""
        orders = tuple((self.run.objective or "").split(",")), PAPERS_NAMES
        return next((order for order in orders if set(order) == set(self.ideal)), tuple(self.ideal) or PAPERS_NAMES)


def upgraded_result(document: Any) -> Any:
    """The keys of a `ResultDocument`. Before version 4, the words "all" and "front" said that a front was asked for."""
    version = check_format(document, FORMAT)
    keys = without_tag(document)
    run = keys.get("run") if isinstance(keys, dict) else None
    if version < 4 and isinstance(run, dict) and run.get("objective") in ("all", "front"):
        keys["run"] = run | {"front": True}
    return keys


def result_document(content: Any) -> ResultDocument:
    return checked(ResultDocument, upgraded_result(content))
