"""One run of a study, and the file that keeps it."""

import hashlib
import json
import math
import re
import time
import traceback
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import KW_ONLY, asdict, dataclass, field, replace
from pathlib import Path
from typing import Any

from cellsched.instances.errors import InputError, located
from cellsched.instances.formats.json_format import check_format, instance_to_dict, read_json, without_tag
from cellsched.instances.formats.outputs import write_text
from cellsched.instances.instance import Instance
from cellsched.instances.records import Record, checked, record
from cellsched.instances.values import Number
from cellsched.model.front import spread_sample
from cellsched.model.objectives.table import PAPERS_NAMES
from cellsched.model.plans import Plan, Timetable, as_plan
from cellsched.model.runtime.buffers import Array
from cellsched.model.runtime.user_code import UserCode
from cellsched.pipelines.advice import without_advice
from cellsched.pipelines.exact import exact
from cellsched.pipelines.methods import Method, pipeline_for
from cellsched.pipelines.run import Progress
from cellsched.pipelines.solve import solve
from cellsched.results.ideal_point import IdealPoint
from cellsched.results.result import Ideal, Result
from cellsched.results.run_records import SchedulingRecord

FORMAT = "cellsched-run/2"
EXACT, IDEAL = "(exact front)", "(ideal point)"  # the labels of what a study finds once for each shop
MARKS = (0.05, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8)  # shares of the budget at which the front is noted
TRACE_POINTS = 300


@record
class StudyRun(Record):
    """One run's file. The keys up to `ideal_seeds` are all that decides the run, but for a user's code."""

    instance: str
    method: str
    seed: int
    algorithm: str
    parameters: Mapping[str, Any]
    time_limit: float | None
    evaluation_limit: int | None
    instance_digest: str
    objectives: tuple[str, ...]
    _: KW_ONLY
    constraints: tuple[str, ...] = ()
    ideal_seeds: bool | None = None
    error: str | None
    traceback: str | None = None
    status: str | None = None
    run: SchedulingRecord = field(default_factory=SchedulingRecord)
    finished: str | None = None
    front: Sequence[Sequence[Number]] = ()
    plans: Any = None
    bounds: Sequence[Number | None] = ()  # by objective
    trace: Sequence[tuple[float, Sequence[Sequence[float]]]] = ()  # the front at some shares of the budget


@dataclass(frozen=True)
class Job:
    instance: Instance
    label: str
    method: Method | UserCode
    seed: int
    time_limit: float | None
    evaluations: int | None
    ideal_seeds: bool | None = None  # None where the method has its usual start
    objectives: tuple[str, ...] = PAPERS_NAMES
    constraints: tuple[str, ...] = ()
    own: UserCode | None = None  # if the user has any of either: both lists, as `solve` takes them
    ideal: IdealPoint | None = None  # that the study has found for a seeded method

    def identity(self, instance_tag: str | None = None) -> dict[str, Any]:
        """All that decides the run, but for a user's code, whose digest is in the file's name."""
        pipeline = self.method if isinstance(self.method, UserCode) else pipeline_for(self.method)
        parameters = getattr(pipeline, "parameters", None)
        shop = without_tag(instance_to_dict(self.instance))
        return {
            "instance": self.instance.name,
            "method": self.label,
            "seed": self.seed,
            "algorithm": EXACT if self.label == EXACT else pipeline.name,
            "parameters": asdict(parameters) if parameters else {},
            "time_limit": self.time_limit and float(self.time_limit),
            "evaluation_limit": self.evaluations,
            "instance_digest": _digest(shop | {"format": instance_tag} if instance_tag else shop),
            "objectives": self.objectives,
            **({"constraints": self.constraints} if self.constraints else {}),
            **({} if self.ideal_seeds is None else {"ideal_seeds": self.ideal_seeds}),
        }

    def path(self, folder: Path, identity: Mapping[str, Any] | None = None) -> Path:
        words = re.sub(r"[^A-Za-z0-9.-]+", "_", f"{self.instance.name[:60]}-{self.label[:40]}-{self.seed}")
        code = "".join(f"-{code.digest}" for code in (self.method, self.own) if isinstance(code, UserCode))
        return folder / "runs" / f"{words}-{_digest(identity or self.identity())}{code}.json"

    def failed(self, error: str, traceback: str | None = None) -> StudyRun:
        return StudyRun(**self.identity(), error=error, traceback=traceback)


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:12]


@without_advice()
def perform(job: Job) -> StudyRun:
    """Runs on one thread, wherever the job was sent. A failure is returned, not raised."""
    trace: list[tuple[float, Array]] = []

    def watch(progress: Progress) -> None:
        marks_passed = sum(progress.fraction >= mark for mark in MARKS)
        if len(trace) < marks_passed and progress.fraction < 1 and len(progress.points):
            trace.extend([(progress.fraction, progress.points)] * (marks_passed - len(trace)))

    try:
        objective, constraints = job.own.load() if job.own else (job.objectives, ())
        if job.label == EXACT:
            result = exact(
                job.instance,
                objective=objective,
                constraints=constraints,
                front=True,
                time_limit=job.time_limit,
                threads=1,
            )
        else:
            result = solve(
                job.instance,
                method=job.method.load() if isinstance(job.method, UserCode) else job.method,
                objective=objective,
                constraints=constraints,
                ideal_seeds=job.ideal or job.ideal_seeds,
                time_limit=job.time_limit,
                evaluations=job.evaluations,
                seed=job.seed,
                threads=1,
                progress=watch,
            )
        if result.run.stopped == "interrupted":
            return job.failed("interrupted")
        return _record(job, result, dict(trace))
    except (Exception, SystemExit) as error:
        return job.failed(f"{type(error).__name__}: {error}", traceback.format_exc())


def _record(job: Job, result: Result, trace: dict[float, Array]) -> StudyRun:
    return StudyRun(
        **job.identity(),
        error=None,
        status=result.status,
        run=result.run,
        finished=time.strftime("%Y-%m-%dT%H:%M:%S"),
        front=[[solution.objectives[name] for name in job.objectives] for solution in result.solutions],
        plans=[_stored_plan(solution.plan) for solution in result.solutions],
        bounds=[result.ideal[name].to_dict()["bound"] for name in job.objectives],
        trace=[(round(at, 4), points[spread_sample(points, TRACE_POINTS)].tolist()) for at, points in trace.items()],
    )


def seeds_alone(instance: Instance, evaluator: Any, ideal: IdealPoint, budget: Any, rng: Any) -> tuple[Plan, ...]:
    """The method of the job that finds the ideal point."""
    return ideal.plans


def ideal_point_in(run: StudyRun) -> IdealPoint:
    ideal = {}
    plans = []
    for name, values, bound in zip(run.objectives, zip(*run.front, strict=True), run.bounds, strict=True):
        ideal[name] = Ideal(min(values), -math.inf if bound is None else bound)
        plans.append(as_plan(run.plans[values.index(min(values))]))
    return IdealPoint.of(ideal, plans, run.constraints, run.run.ideal_seeds)


def _for_analysis(run: StudyRun) -> StudyRun:
    """That needs no plans, and they are most of a run."""
    return run if run.method == IDEAL else replace(run, plans=None)


def _stored_plan(plan: Plan) -> Any:
    return plan.to_dict() if isinstance(plan, Timetable) else plan.to_dict()["plan"]


def store(job: Job, run: StudyRun, folder: Path) -> StudyRun:
    write_text(job.path(folder), json.dumps({"format": FORMAT, **run.to_dict()}, ensure_ascii=True))
    return _for_analysis(run)


def stored(job: Job, folder: Path) -> StudyRun | None:
    """The finished run, if the folder has it. A failed or damaged run counts as not done."""
    for path in _possible_paths(job, folder):
        try:
            document = read_json(path)
        except InputError:
            continue
        with located(str(path)):
            keys = _upgraded(document)
        with suppress(InputError):
            run: StudyRun = checked(StudyRun, keys)
            if not run.error and run.front and run.run.seconds is not None:
                return _for_analysis(run)
    return None


def _upgraded(document: Any) -> Any:
    """Version 1 was always of the paper's three objectives."""
    is_first = check_format(document, FORMAT) == 1
    return without_tag(document | {"objectives": PAPERS_NAMES} if is_first else document)


def _possible_paths(job: Job, folder: Path) -> Iterator[Path]:
    """Earlier releases put the instance's tag into the digest, and left the paper's three objectives out of it."""
    yield job.path(folder)
    for version in (1, 2, 3):
        identity = job.identity(f"cellsched-instance/{version}")
        if job.objectives == PAPERS_NAMES:
            del identity["objectives"]
        yield job.path(folder, identity)
