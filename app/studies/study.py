"""`compare`: methods by instances by seeds, at equal time or equal evaluations."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

from cellsched import options
from cellsched.encodings import encoding_for
from cellsched.encodings.protocol import Encoding
from cellsched.instances.errors import InputError, listed, located, shown
from cellsched.instances.formats.files import StrPath
from cellsched.instances.formats.outputs import check_writable
from cellsched.instances.formats.reading import as_instance
from cellsched.instances.instance import Instance
from cellsched.instances.notes import note, warns_of_notes
from cellsched.instances.values import Number, as_count, as_number
from cellsched.model.objectives.criteria import (
    ObjectiveList,
    constraints_in,
    names_in,
    objectives_in,
)
from cellsched.model.objectives.own import Constraint
from cellsched.model.runtime.user_code import UserCode
from cellsched.pipelines.methods import Method
from cellsched.pipelines.solve import is_seeded
from cellsched.studies import analysis, runs
from cellsched.studies.completion import Completion
from cellsched.studies.entrants import entrants
from cellsched.studies.folder import FILES, write_all
from cellsched.studies.runs import Job

EXACT_SECONDS = 120


@dataclass(frozen=True, kw_only=True)
class Study:
    """`runs` holds the rows of runs.csv, and `summary` the text of summary.md."""

    folder: Path
    runs: list[dict[str, Any]]
    summary: str

    @property
    def failures(self) -> list[dict[str, Any]]:
        return [row for row in self.runs if row["error"]]

    def __repr__(self) -> str:
        return f"Study({len(self.runs)} runs, {len(self.failures)} failed)"

    def _repr_markdown_(self) -> str:
        return self.summary


@warns_of_notes
def compare(
    methods: Mapping[str, Method] | Iterable[Method],
    instances: Iterable[Instance | StrPath],
    out: StrPath,
    *,
    objective: ObjectiveList = "all",
    constraints: Sequence[Constraint] = (),
    best_known: Mapping[str, Number] | None = None,
    seeds: int | Iterable[int] = 5,
    time_limit: float | None = None,
    evaluations: int | None = None,
    ideal_seeds: bool | Mapping[str, bool] | None = None,
    workers: int | None = None,
    cluster: str | None = None,
    progress: Callable[[int, int], None] | None = None,
) -> Study:
    """Runs every method on every instance with every seed, one thread each, and writes the analysis into `out`.

    Each run is saved as it ends, so calling this again resumes the study.

    Parameters
    ----------
    methods
        As `solve` takes each. A dict gives them names of your own.
    instances
        Shops, paths or examples' names.
    out
        The study's folder.
    objective, constraints
        As `solve` takes them. Your own functions find the shop of each run in `times.shop` and `model.shop`.
    best_known
        For one objective: the best known value of each instance that has one, by the instance's name.
    seeds
        How many runs each method has on each instance, or their seeds.
    time_limit, evaluations
        The budget of each run. Give one of the two.
    ideal_seeds
        It gives or denies the ideal point's seeds to all methods, or to those that it names. The ideal point is found
        once for each instance, outside the methods' budgets.
    workers
        How many local processes run. By default, one for each core.
    cluster
        The address of a Dask scheduler, on whose workers the runs are then made.
    progress
        It is told how many runs are done, of how many.
    """
    options.refuse_exact_words(objective)
    names = names_in(objective)
    if (time_limit is None) == (evaluations is None):
        raise InputError("a study needs one budget for each run; give either a time limit or evaluations")
    sources = [instances] if isinstance(instances, str | Path | Instance) else list(instances)
    named, shops, folder = entrants(methods, ideal_seeds), _distinct(sources), Path(out)
    numbers = list(dict.fromkeys(seeds)) if isinstance(seeds, Iterable) else range(1, as_count(seeds, "seeds") + 1)
    limits = options.checked_seconds(time_limit), None if evaluations is None else as_count(evaluations, "evaluations")
    encodings = {shop.name: _encoding(shop, objective, constraints) for shop in shops}
    rules = constraints_in(constraints)
    own = [objectives_in(objective), rules]
    has_own = any(encoding.criteria.has_own for encoding in encodings.values())
    new_job = partial(
        Job,
        objectives=names,
        constraints=tuple(rule.name for rule in rules),
        own=UserCode.of(own, "the objectives and constraints") if has_own else None,
    )
    for entrant, encoding in product(named, encodings.values()):
        entrant.pipeline.check(encoding.criteria)
    jobs = [
        new_job(shop, label, method, as_count(seed, "a seed", 0), *limits, seeded)
        for shop in shops
        for seed in numbers
        for label, method, seeded, _ in named
    ]
    if not jobs:
        raise InputError("a study needs at least one method, one instance and one seed")
    known = _checked_best_known(best_known, shops, names)
    small = [shop for shop in shops if encodings[shop.name].is_within_exact_reach()]
    proofs = [new_job(shop, runs.EXACT, "auto", 0, EXACT_SECONDS, None) for shop in small]
    for name in ("runs/probe", *FILES):
        check_writable(folder / name, *sources)
    count = options.checked_threads(workers, "workers")
    seeded_labels = {entrant.label for entrant in named if is_seeded(entrant.pipeline, entrant.ideal_seeds)}
    records = Completion(folder, encodings, seeded_labels, progress).of(proofs + jobs, count, cluster)
    findings = analysis.analyse(records[len(proofs) :], records[: len(proofs)], names, known)
    return Study(folder=folder, runs=findings.rows, summary=write_all(findings, folder))


def _encoding(shop: Instance, objective: ObjectiveList, constraints: Sequence[Constraint]) -> Encoding[Any]:
    with located(f"instance {shown(shop.name)}"):
        return encoding_for(shop, objective, constraints)


def _checked_best_known(given: Any, shops: list[Instance], objectives: tuple[str, ...]) -> dict[str, Number]:
    """It may name more instances than the study has, as a published table does. It must name some of them."""
    if given is None:
        return {}
    if len(objectives) > 1:
        raise InputError("best known values are of one objective; name that one as the study's objective")
    if not isinstance(given, Mapping):
        raise InputError(f"best known values are a number for each instance's name, not {shown(given)}")
    names = [shop.name for shop in shops]
    if missing := [name for name in names if name not in given]:
        if len(missing) == len(names):
            raise InputError(f"the best known values name none of the instances, which are {listed(names)}")
        note(
            "no best known value", f"no best known value is given for {listed(missing)}, so the best run stands for it"
        )
    named = [name for name in names if name in given]
    return {name: as_number(given[name], f"the best known value of {name!r}", signed=True) for name in named}


def _distinct(instances: Iterable[Instance | StrPath]) -> list[Instance]:
    """Shops that share a name get a number each."""
    shops, taken = [], set()
    for shop in dict.fromkeys(map(as_instance, instances)):
        name, copies = shop.name, 1
        while name in taken:
            copies += 1
            name = f"{shop.name[:240]} ({copies})"
        taken.add(name)
        shops.append(shop if name == shop.name else replace(shop, name=name))
    return shops
