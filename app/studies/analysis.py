"""From stored runs to indicators and significance tests."""

from bisect import bisect
from collections import defaultdict
from dataclasses import dataclass
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np
from scipy import stats

from cellsched.model.runtime.buffers import Array
from cellsched.studies.indicators import HIGHER_IS_BETTER, REFERENCE_POINT, ReferenceFront, quality
from cellsched.studies.runs import MARKS, Record

ALPHA = 0.05
OVERRUN = 1.1  # of the budget, beyond which a run is flagged


class PairedTest(NamedTuple):
    indicator: str
    first: str
    second: str
    pairs: int
    mean_difference: float
    p: float
    p_holm: float
    better: str


@dataclass
class Findings:
    rows: list[dict[str, Any]]
    scalings: dict[str, Any]
    curves: dict[str, list[Array]]  # for each method, each run's measured hypervolumes

    @property
    def methods(self) -> list[str]:
        return list(dict.fromkeys(row["method"] for row in self.rows))

    def values(self, indicator: str, method: str, instance: str | None = None) -> list[float]:
        rows = (row for row in self.rows if row["method"] == method and instance in (None, row["instance"]))
        return [row[indicator] for row in rows if not row["error"]]


def analyse(records: list[Record], proofs: list[Record]) -> Findings:
    exact = {proof["instance"]: proof["front"] for proof in proofs if proof.get("status") == "optimal"}
    findings, by_instance = Findings([], {}, defaultdict(list)), defaultdict(list)
    for record in records:
        by_instance[record["instance"]].append(record)
    for name, own in by_instance.items():
        fronts = {(r["seed"], r["method"]): np.array(r["front"], float) for r in own if not r["error"]}
        if not fronts:
            findings.rows += [_row(record, {}) for record in own]
            continue
        reference_front = ReferenceFront.of(
            np.array(exact[name], float) if name in exact else np.vstack(list(fronts.values()))
        )
        findings.scalings[name] = {
            "reference_front": "exact" if name in exact else "joint",
            "reference_front_size": len(reference_front.front),
            "low": reference_front.low.tolist(),
            "span": reference_front.span.tolist(),
            "reference_point": [REFERENCE_POINT] * 3,
        }
        shares = {
            seed: quality({method: front for (other, method), front in fronts.items() if other == seed})
            for seed in {seed for seed, _ in fronts}
        }
        for record in own:
            seed, method, measures = record["seed"], record["method"], {}
            if not record["error"]:
                measures = {"quality": shares[seed][method], **reference_front.measure(fronts[seed, method])}
                findings.curves[method].append(_curve(record, reference_front, measures["hypervolume"]))
            findings.rows.append(_row(record, measures))
    return findings


def _row(record: Record, measures: dict[str, float]) -> dict[str, Any]:
    run = record.get("run", {})
    over_time = run.get("seconds", 0) > OVERRUN * (record["time_limit"] or np.inf) + 0.2
    over_count = run.get("evaluations", 0) > OVERRUN * (record["evaluation_limit"] or np.inf)
    return {
        **{key: record[key] for key in ("instance", "method", "seed")},
        **{key: run.get(key) for key in ("seconds", "evaluations")},
        "solutions": len(record.get("front", [])),
        **{indicator: measures.get(indicator) for indicator in HIGHER_IS_BETTER},
        "overran": bool(over_time or over_count),
        "error": record["error"] or "",
        "ideal_seeds": run.get("ideal_seeds", "not recorded" if run else "") or "",
    }


def _curve(record: Record, reference_front: ReferenceFront, final: float) -> Array:
    """For each stretch of the budget, the first (share of the budget, hypervolume) measured in it, or else NaN.

    A run that ended early stands at its last value from then on.
    """
    run, limit = record["run"], record["evaluation_limit"]
    end = min(run["evaluations"] / limit if limit else run["seconds"] / record["time_limit"], 1)
    curve = np.array([(mark, final) if mark >= end else (np.nan, np.nan) for mark in (*MARKS, 1)])
    for at, points in reversed(record["trace"]):
        curve[max(bisect(MARKS, at) - 1, 0)] = at, reference_front.hypervolume(np.array(points, float))
    return curve


def holm(p_values: list[float]) -> list[float]:
    """Holm's step-down correction.

    >>> holm([0.125, 0.5, 0.0625])
    [0.25, 0.5, 0.1875]
    """
    corrected, highest = [1.0] * len(p_values), 0.0
    for rank, index in enumerate(np.argsort(p_values)):
        corrected[index] = highest = min(1.0, max(highest, (len(p_values) - rank) * p_values[index]))
    return corrected


def paired_tests(findings: Findings) -> list[PairedTest]:
    """Wilcoxon's signed-rank test on runs paired by instance and seed, with Holm's correction over all the tests."""
    done = {(row["method"], row["instance"], row["seed"]): row for row in findings.rows if not row["error"]}
    tests = []
    for indicator, higher in HIGHER_IS_BETTER.items():
        for first, second in combinations(findings.methods, 2):
            pairs = [
                (row, done[second, *key[1:]])
                for key, row in done.items()
                if key[0] == first and (second, *key[1:]) in done
            ]
            if pairs:
                gaps = np.round([a[indicator] - b[indicator] for a, b in pairs], 12)
                p = float(stats.wilcoxon(gaps[gaps != 0]).pvalue) if gaps.any() else 1.0
                first_is_higher = np.sign(gaps[gaps != 0]) @ stats.rankdata(abs(gaps[gaps != 0])) > 0
                leader = first if first_is_higher == higher else second
                tests.append(PairedTest(indicator, first, second, len(pairs), float(gaps.mean()), p, p, leader))
    corrected = holm([test.p for test in tests])
    return [t._replace(p_holm=p, better=t.better if p < ALPHA else "") for t, p in zip(tests, corrected, strict=True)]
