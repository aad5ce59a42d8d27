"""From stored runs to their indicators."""

from bisect import bisect
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from cellsched.model.objectives.table import PAPERS_NAMES
from cellsched.model.runtime.buffers import Array
from cellsched.studies.indicators import (
    DEVIATION,
    DEVIATION_INDEX,
    HYPERVOLUME,
    OF_FRONTS,
    OF_VALUES,
    Indicator,
    ReferenceFront,
    ValueRange,
    quality,
)
from cellsched.studies.runs import MARKS, StudyRun

OVERRUN = 1.1  # of the budget, beyond which a run is flagged

Row = dict[str, Any]


@dataclass
class Findings:
    rows: list[Row]
    objectives: tuple[str, ...] = PAPERS_NAMES
    scalings: dict[str, Any] = field(default_factory=dict)  # by instance
    curves: dict[str, list[Array]] = field(default_factory=dict)  # for each method, each run's `traced` indicator
    traced: Indicator = HYPERVOLUME

    @property
    def indicators(self) -> tuple[Indicator, ...]:
        return _indicators_for(self.objectives)

    @property
    def relative_indicators(self) -> list[Indicator]:
        """Those that can be averaged over instances, and that some run has."""
        measured = [
            indicator for indicator in self.indicators if any(row[indicator.name] is not None for row in self.rows)
        ]
        return [indicator for indicator in measured or self.indicators if indicator.is_relative]

    @cached_property
    def methods(self) -> list[str]:
        return list(dict.fromkeys(row["method"] for row in self.rows))

    @cached_property
    def instances(self) -> list[str]:
        return list(dict.fromkeys(row["instance"] for row in self.rows))

    @cached_property
    def _finished(self) -> dict[tuple[str, str | None], list[Row]]:
        rows = defaultdict(list)
        for row in self.rows:
            for instance in () if row["error"] else (None, row["instance"]):
                rows[row["method"], instance].append(row)
        return rows

    def values(self, column: str, method: str, instance: str | None = None) -> list[Any]:
        return [row[column] for row in self._finished[method, instance] if row[column] is not None]


def _indicators_for(objectives: Sequence[str]) -> tuple[Indicator, ...]:
    return OF_FRONTS if len(objectives) > 1 else OF_VALUES


def analyse(
    records: list[StudyRun],
    proofs: list[StudyRun],
    objectives: tuple[str, ...] = PAPERS_NAMES,
    best_known: Mapping[str, float] | None = None,
) -> Findings:
    by_instance = defaultdict(list)
    for record in records:
        by_instance[record.instance].append(record)
    proof_of = {proof.instance: proof for proof in proofs if not proof.error}
    references: dict[str, ReferenceFront | ValueRange] = {}
    findings = Findings([], objectives)
    for name, instance_runs in by_instance.items():
        fronts = [_front(record) for record in instance_runs if not record.error]
        if fronts and len(objectives) > 1:
            references[name], findings.scalings[name] = _reference_front(fronts, proof_of.get(name))
        elif fronts:
            given = (best_known or {}).get(name)
            references[name], findings.scalings[name] = _value_range(fronts, proof_of.get(name), given)
    if len(objectives) == 1:
        has_zero = any(scaling["best_known"] == 0 for scaling in findings.scalings.values())
        findings.traced = DEVIATION_INDEX if has_zero else DEVIATION
    for name, instance_runs in by_instance.items():
        _add_runs(findings, instance_runs, references.get(name))
    return findings


def _front(record: StudyRun) -> Array:
    return np.array(record.front, float)


def _is_proven(proof: StudyRun | None) -> bool:
    return proof is not None and proof.status == "optimal"


def _reference_front(fronts: list[Array], proof: StudyRun | None) -> tuple[ReferenceFront, dict[str, Any]]:
    reference = ReferenceFront.of(_front(proof) if proof and _is_proven(proof) else np.vstack(fronts))
    return reference, {
        "reference_front": "exact" if _is_proven(proof) else "joint",
        "reference_front_size": len(reference.front),
        "low": reference.low.tolist(),
        "span": reference.span.tolist(),
        "reference_point": reference.reference_point,
    }


def _value_range(fronts: list[Array], proof: StudyRun | None, given: float | None) -> tuple[ValueRange, dict[str, Any]]:
    """A proven optimum is the best known value, whatever was given."""
    known = [_front(proof)] if proof else []
    if given is not None and not _is_proven(proof):
        known.append(np.array([given]))
    values = ValueRange.of(fronts, *known)
    source = "exact" if _is_proven(proof) else "given" if values.best == given else "joint"
    return values, {"best_known": values.best, "source": source, "worst": values.worst}


def _add_runs(findings: Findings, records: list[StudyRun], reference: ReferenceFront | ValueRange | None) -> None:
    """Those of one instance."""
    shares = _quality_by_seed(records) if isinstance(reference, ReferenceFront) else {}
    for record in records:
        measures: dict[str, float] = {}
        if reference is not None and not record.error:
            measures = reference.measure(_front(record))
            if shares:
                measures["quality"] = shares[record.seed][record.method]
            curve = _curve(record, _measurer(reference, findings.traced))
            findings.curves.setdefault(record.method, []).append(curve)
        findings.rows.append(
            _row(record, {indicator.name: measures.get(indicator.name) for indicator in findings.indicators})
        )


def _quality_by_seed(records: list[StudyRun]) -> dict[int, dict[str, float]]:
    fronts: dict[int, dict[str, Array]] = defaultdict(dict)
    for record in records:
        if not record.error:
            fronts[record.seed][record.method] = _front(record)
    return {seed: quality(by_method) for seed, by_method in fronts.items()}


def _measurer(reference: ReferenceFront | ValueRange, indicator: Indicator) -> Callable[[Array], float]:
    if isinstance(reference, ReferenceFront):
        return reference.hypervolume
    return lambda points: reference.measure(points)[indicator.name]


def _row(record: StudyRun, measures: dict[str, float | None]) -> Row:
    run = record.run
    over_time = (run.seconds or 0) > OVERRUN * (record.time_limit or np.inf) + 0.2
    over_count = (run.evaluations or 0) > OVERRUN * (record.evaluation_limit or np.inf)
    return {
        "instance": record.instance,
        "method": record.method,
        "seed": record.seed,
        "seconds": run.seconds,
        "evaluations": run.evaluations,
        "solutions": len(record.front),
        **measures,
        "overran": bool(over_time or over_count),
        "error": record.error or "",
        "ideal_seeds": "not recorded" if run.ideal_seeds == "" and not record.error else run.ideal_seeds or "",
    }


def _curve(record: StudyRun, measure: Callable[[Array], float]) -> Array:
    """For each stretch of the budget, the first (share of the budget, indicator) measured in it, or else NaN.

    Each is of all the solutions that the run has had so far. At its end, that may be more than it returns. A run that
    ended early stands at its last value from then on.
    """
    used = record.run.evaluations if record.evaluation_limit else record.run.seconds
    end = min((used or 0) / (record.evaluation_limit or record.time_limit or 1), 1)
    fronts = [*(np.array(points, float) for _, points in record.trace), _front(record)]
    *values, final = (measure(np.vstack(fronts[: count + 1])) for count in range(len(fronts)))
    curve = np.array([(mark, final) if mark >= end else (np.nan, np.nan) for mark in (*MARKS, 1)])
    for (at, _), value in reversed(list(zip(record.trace, values, strict=True))):
        curve[max(bisect(MARKS, at) - 1, 0)] = at, value
    return curve
