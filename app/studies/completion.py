"""Makes those of a study's runs that its folder lacks. Each shop's ideal point comes first, if a run needs it."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from cellsched.encodings import encoding_for
from cellsched.encodings.protocol import Encoding
from cellsched.model.runtime.announcing import announcing_compilation
from cellsched.model.runtime.user_code import UserCode
from cellsched.pipelines.methods import pipeline_for
from cellsched.pipelines.methods.plugin import load_evaluator
from cellsched.pipelines.request import Request
from cellsched.results.ideal_point import IdealPoint
from cellsched.studies import runs, workers
from cellsched.studies.runs import Job, StudyRun

IDEAL_SECONDS = 200  # for a small shop. The engine has its usual share of them, and stops at its proofs


@dataclass(frozen=True)
class Completion:
    folder: Path
    encodings: Mapping[str, Encoding[Any]]  # by instance
    seeded_labels: Collection[str]
    progress: Callable[[int, int], None] | None

    def of(self, jobs: list[Job], count: int, cluster: str | None) -> list[StudyRun]:
        """With so many local processes, or on the cluster."""
        records = {_key(job): record for job in jobs if (record := runs.stored(job, self.folder))}
        missing = [job for job in jobs if _key(job) not in records]

        def on_done(job: Job, record: StudyRun) -> None:
            records[_key(job)] = runs.store(job, record, self.folder)
            if self.progress:
                self.progress(len(records), len(jobs))

        if missing:
            with workers.slots(min(count, len(missing)), cluster) as idle:
                if cluster is None:  # once here, or each process would compile while the others' clocks run
                    self._start_up(missing)
                ideals = self._ideal_points([job for job in missing if job.label in self.seeded_labels], idle)
                missing = [
                    replace(job, ideal=ideals.get(job.instance.name)) if job.label in self.seeded_labels else job
                    for job in missing
                ]
                workers.run_all(missing, idle, on_done)
        return [records[_key(job)] for job in jobs]

    def _ideal_points(self, seeded: list[Job], idle: list[workers.WorkerSlot]) -> dict[str, IdealPoint]:
        """By instance. Where none is found, each run looks for it again, and so reports the cause."""
        jobs = list(map(self._ideal_job, {job.instance.name: job for job in seeded}.values()))
        found = [record for job in jobs if (record := runs.stored(job, self.folder))]
        known = {record.instance for record in found}
        workers.run_all(
            [job for job in jobs if job.instance.name not in known],
            idle,
            lambda job, record: found.append(runs.store(job, record, self.folder)),
        )
        return {record.instance: runs.ideal_point_in(record) for record in found if not record.error}

    def _ideal_job(self, job: Job) -> Job:
        """A shop that is beyond proof gets the budget of one run."""
        criteria = self.encodings[job.instance.name].criteria
        alone = (encoding_for(job.instance, [objective], criteria.constraints) for objective in criteria.as_given)
        job = replace(job, label=runs.IDEAL, method=runs.seeds_alone, seed=0, ideal_seeds=None)
        if all(encoding.is_within_exact_reach() for encoding in alone):
            return replace(job, time_limit=IDEAL_SECONDS, evaluations=None)
        return job

    def _start_up(self, jobs: list[Job]) -> None:
        with announcing_compilation():
            for job in {_kind(job): job for job in reversed(jobs)}.values():
                criteria = self.encodings[job.instance.name].criteria
                request = Request(instance=job.instance, criteria=criteria, seconds=1, rng=np.random.default_rng(0))
                if isinstance(job.method, UserCode):
                    load_evaluator(request.encoding)
                else:
                    pipeline_for(job.method).start_up(request)


def _key(job: Job) -> tuple[str, str, int]:
    return job.instance.name, job.label, job.seed


def _kind(job: Job) -> tuple[str, ...]:
    """Jobs of one kind need the same kernels."""
    return job.label, job.instance.timing, job.instance.sequence
