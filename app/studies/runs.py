"""One run of a study, and the file that keeps it."""

import hashlib
import json
import re
import time
import traceback
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

from cellsched.instances.errors import InputError, located
from cellsched.instances.formats.json_format import check_format, instance_to_dict, read_json
from cellsched.instances.formats.outputs import write_text
from cellsched.instances.instance import Instance
from cellsched.model.front import spread_sample
from cellsched.model.objectives.table import PAPERS_NAMES
from cellsched.model.priority.plan import Plan
from cellsched.model.runtime.buffers import Array
from cellsched.pipelines.advice import without_advice
from cellsched.pipelines.exact import exact
from cellsched.pipelines.methods import Method, pipeline_for
from cellsched.pipelines.progress import Progress
from cellsched.pipelines.solve import solve
from cellsched.results.result import Result
from cellsched.studies.user_code import UserCode

PAPERS_FORMAT, CHOSEN_FORMAT = "cellsched-run/1", "cellsched-run/2"
EXACT = "(exact front)"
MARKS = (0.05, 0.1, 0.2, 0.3, 0.45, 0.6, 0.8)  # shares of the budget at which the front is noted
TRACE_POINTS = 300

Record = dict[str, Any]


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

    @property
    def is_chosen(self) -> bool:
        return self.objectives != PAPERS_NAMES

    @property
    def objective(self) -> str:
        """As `solve` takes it."""
        return ",".join(self.objectives)

    @property
    def format(self) -> str:
        return CHOSEN_FORMAT if self.is_chosen else PAPERS_FORMAT

    def identity(self) -> Record:
        """All that decides the run, but for a user's code, whose digest is in the file's name."""
        pipeline = self.method if isinstance(self.method, UserCode) else pipeline_for(self.method)
        parameters = getattr(pipeline, "parameters", None)
        return {
            "instance": self.instance.name,
            "method": self.label,
            "seed": self.seed,
            "algorithm": EXACT if self.label == EXACT else pipeline.name,
            "parameters": asdict(parameters) if parameters else {},
            "time_limit": self.time_limit and float(self.time_limit),
            "evaluation_limit": self.evaluations,
            "instance_digest": _digest(instance_to_dict(self.instance)),
            **({} if self.ideal_seeds is None else {"ideal_seeds": self.ideal_seeds}),
            **({"objectives": self.objectives} if self.is_chosen else {}),
        }

    def path(self, folder: Path) -> Path:
        words = re.sub(r"[^A-Za-z0-9.-]+", "_", f"{self.instance.name[:60]}-{self.label[:40]}-{self.seed}")
        code = f"-{self.method.digest}" if isinstance(self.method, UserCode) else ""
        return folder / "runs" / f"{words}-{_digest(self.identity())}{code}.json"

    def failed(self, error: str) -> Record:
        return {"format": self.format, **self.identity(), "error": error}


def _digest(value: Any) -> str:
    return hashlib.sha256(json.dumps(value, sort_keys=True).encode()).hexdigest()[:12]


@without_advice()
def perform(job: Job) -> Record:
    """Runs on one thread, wherever the job was sent. A failure is returned, not raised."""
    trace: list[tuple[float, Array]] = []

    def note(progress: Progress) -> None:
        marks_passed = sum(progress.fraction >= mark for mark in MARKS)
        if len(trace) < marks_passed and progress.fraction < 1:
            trace.extend([(progress.fraction, progress.points)] * (marks_passed - len(trace)))

    try:
        if job.label == EXACT:
            result = exact(job.instance, objective=job.objective, front=True, time_limit=job.time_limit, threads=1)
        else:
            result = solve(
                job.instance,
                method=job.method.load() if isinstance(job.method, UserCode) else job.method,
                objective=job.objective,
                ideal_seeds=job.ideal_seeds,
                time_limit=job.time_limit,
                evaluations=job.evaluations,
                seed=job.seed,
                threads=1,
                progress=note,
            )
        if result.run["stopped"] == "interrupted":
            return job.failed("interrupted")
        return _record(job, result, dict(trace))
    except (Exception, SystemExit) as error:
        return job.failed(f"{type(error).__name__}: {error}") | {"traceback": traceback.format_exc()}


def _record(job: Job, result: Result, trace: dict[float, Array]) -> Record:
    return {
        "format": job.format,
        **job.identity(),
        "error": None,
        "status": result.status,
        "run": dict(result.run),
        "finished": time.strftime("%Y-%m-%dT%H:%M:%S"),
        "front": [[solution.objectives[name] for name in job.objectives] for solution in result.solutions],
        "plans": [_stored_plan(solution.plan) for solution in result.solutions],
        "trace": [[round(at, 4), points[spread_sample(points, TRACE_POINTS)].tolist()] for at, points in trace.items()],
    }


def _stored_plan(plan: Plan) -> Any:
    keys = plan.to_dict()
    return keys if "starts" in keys else keys["plan"]


def store(job: Job, record: Record, folder: Path) -> Record:
    """Saves a record, and returns it without its plans, which the analysis does not need."""
    write_text(job.path(folder), json.dumps(record, ensure_ascii=True))
    return {key: value for key, value in record.items() if key != "plans"}


def stored(job: Job, folder: Path) -> Record | None:
    """The finished run, if the folder has it. A failed or damaged run counts as not done."""
    path = job.path(folder)
    try:
        record = read_json(path)
    except InputError:
        return None
    with located(str(path)):
        check_format(record, job.format)
    if not isinstance(record, dict) or record.get("error", "missing") or not record.keys() >= {"front", "run", "trace"}:
        return None
    record.pop("plans", None)
    return record
