"""`compare`: methods by instances by seeds, at equal time or equal evaluations."""

from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from cellsched import options
from cellsched.encodings import encoding_of
from cellsched.instances.errors import InputError, listed, located, shown
from cellsched.instances.formats.files import StrPath
from cellsched.instances.formats.outputs import check_writable
from cellsched.instances.formats.reading import as_instance
from cellsched.instances.instance import Instance, ticks_of
from cellsched.instances.notes import note, warns_of_notes
from cellsched.instances.values import Number, as_count, as_number
from cellsched.model.objectives.criteria import Criteria, criteria_for, names_in
from cellsched.model.runtime.announcing import announcing_compilation
from cellsched.model.runtime.user_code import UserCode
from cellsched.pipelines.methods import Method, pipeline_for
from cellsched.pipelines.methods.plugin import load_evaluator
from cellsched.pipelines.request import Request
from cellsched.studies import analysis, runs, workers
from cellsched.studies.entrants import entrants
from cellsched.studies.folder import FILES, write_all
from cellsched.studies.runs import Job, StudyRun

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
    objective: str = "all",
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
    objective
        As `solve` takes it.
    best_known
        For one objective: the best known value of each instance that has one, by the instance's name.
    seeds
        How many runs each method has on each instance, or their seeds.
    time_limit, evaluations
        The budget of each run. Give one of the two.
    ideal_seeds
        It gives or denies the ideal point's seeds to all methods, or to those that it names.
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
    jobs = [
        Job(shop, label, method, as_count(seed, "a seed", 0), *limits, seeded, names)
        for shop in shops
        for seed in numbers
        for label, method, seeded, _ in named
    ]
    if not jobs:
        raise InputError("a study needs at least one method, one instance and one seed")
    known = _checked_best_known(best_known, shops, names)
    proofs = [Job(shop, runs.EXACT, "auto", 0, EXACT_SECONDS, None, objectives=names) for shop in shops]
    proofs = [job for job in proofs if encoding_of(job.instance, _criteria(job)).is_within_exact_reach()]
    for name in ("runs/probe", *FILES):
        check_writable(folder / name, *sources)
    count = options.checked_threads(workers, "workers")
    records = _complete(proofs + jobs, folder, count, cluster, progress)
    findings = analysis.analyse(records[len(proofs) :], records[: len(proofs)], names, known)
    return Study(folder=folder, runs=findings.rows, summary=write_all(findings, folder))


def _criteria(job: Job) -> Criteria:
    with located(f"instance {shown(job.instance.name)}"):
        return criteria_for(ticks_of(job.instance), job.objective)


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


def _complete(
    jobs: list[Job], folder: Path, count: int, cluster: str | None, progress: Callable[[int, int], None] | None
) -> list[StudyRun]:
    records = {id(job): record for job in jobs if (record := runs.stored(job, folder))}
    missing = [job for job in jobs if id(job) not in records]

    def on_done(job: Job, record: StudyRun) -> None:
        records[id(job)] = runs.store(job, record, folder)
        if progress:
            progress(len(records), len(jobs))

    if missing:
        with workers.slots(min(count, len(missing)), cluster) as idle:
            if cluster is None:  # once here, or each process would compile while the others' clocks run
                _start_up(missing)
            workers.run_all(missing, idle, on_done)
    return [records[id(job)] for job in jobs]


def _start_up(jobs: list[Job]) -> None:
    with announcing_compilation():
        for job in {_kind(job): job for job in reversed(jobs)}.values():
            request = Request(instance=job.instance, criteria=_criteria(job), seconds=1, rng=np.random.default_rng(0))
            if isinstance(job.method, UserCode):
                load_evaluator(request.encoding)
            else:
                pipeline_for(job.method).start_up(request)


def _kind(job: Job) -> tuple[str, ...]:
    """Jobs of one kind need the same kernels."""
    return job.label, job.instance.timing, job.instance.sequence
