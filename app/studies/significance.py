"""Whether methods differ: on each instance, over all runs, and in their ranks."""

import math
from collections.abc import Sequence
from itertools import combinations, permutations
from typing import NamedTuple

import numpy as np
from scipy import stats

from cellsched.model.runtime.buffers import Array
from cellsched.studies.analysis import Findings
from cellsched.studies.indicators import Indicator

ALPHA = 0.05
PLACES = 12  # beyond them, a difference is the arithmetic's and not the methods'
MOST_PERMUTATIONS = 5000
MOST_RANK_SUMS = 600_000
MOST_EXACT_PAIRS = 200


class InstanceTest(NamedTuple):
    indicator: str
    instance: str
    first: str
    second: str
    a12: float
    p: float
    p_holm: float
    better: str  # empty unless the difference is significant


class PairedTest(NamedTuple):
    indicator: str
    first: str
    second: str
    pairs: int
    mean_difference: float
    p: float
    p_holm: float
    better: str
    a12: float


class Ranking(NamedTuple):
    instances: int
    mean_ranks: list[float]  # by method; 1 is the best
    statistic: float
    p: float
    critical_difference: float


def holm(p_values: Sequence[float]) -> list[float]:
    """Holm's step-down correction.

    >>> holm([0.125, 0.5, 0.0625])
    [0.25, 0.5, 0.1875]
    """
    corrected, highest = [1.0] * len(p_values), 0.0
    for rank, index in enumerate(np.argsort(p_values)):
        corrected[index] = highest = min(1.0, max(highest, (len(p_values) - rank) * p_values[index]))
    return corrected


def _merits(findings: Findings, indicator: Indicator, method: str, instance: str) -> Array:
    """Its values, with the sign that makes higher better."""
    sign = 1 if indicator.is_higher_better else -1
    return sign * np.round(findings.values(indicator.name, method, instance), PLACES)


def a12(first: Array, second: Array) -> float:
    """Vargha and Delaney's effect size: the chance that a value of the first is above one of the second.

    A tie counts half.

    >>> a12(np.array([1, 2]), np.array([2, 3]))
    0.125
    """
    return float(np.mean(np.sign(np.subtract.outer(first, second)) + 1) / 2)


def rank_sum_p(first: Array, second: Array) -> float:
    """Two-sided. Few runs get the exact p, as the normal approximation would call three tied wins significant."""
    values = np.concatenate([first, second])
    if np.ptp(values) == 0 or min(len(first), len(second)) < 2:
        return 1.0
    has_ties = len(np.unique(values)) < len(values)
    if has_ties and math.comb(len(values), len(first)) <= MOST_PERMUTATIONS:
        ranks = np.split(stats.rankdata(values), [len(first)])
        return float(stats.permutation_test(ranks, _rank_sum, vectorized=True, n_resamples=np.inf).pvalue)
    return float(stats.mannwhitneyu(first, second).pvalue)


def _rank_sum(first: Array, second: Array, axis: int) -> Array:
    return first.sum(axis=axis)


def least_p(seeds: int, methods: int) -> float:
    """What `instance_tests` gives where every run of one method beats every run of another."""
    return 2 / math.comb(2 * seeds, seeds) * math.comb(methods, 2)


def instance_tests(findings: Findings) -> list[InstanceTest]:
    """The rank-sum test of each pair of methods, with Holm's correction over the pairs of one instance."""
    tests = []
    for indicator in findings.indicators:
        for instance in findings.instances:
            merits = {method: _merits(findings, indicator, method, instance) for method in findings.methods}
            pairs = list(combinations([method for method in merits if len(merits[method])], 2))
            p_values = [rank_sum_p(merits[first], merits[second]) for first, second in pairs]
            for (first, second), p, p_holm in zip(pairs, p_values, holm(p_values), strict=True):
                effect = a12(merits[first], merits[second])
                better = "" if p_holm >= ALPHA else first if effect > 0.5 else second
                tests.append(InstanceTest(indicator.name, instance, first, second, effect, p, p_holm, better))
    return tests


def paired_tests(findings: Findings) -> list[PairedTest]:
    """Wilcoxon's signed-rank test on runs paired by instance and seed, with Holm's correction over all the tests."""
    tests = [
        test
        for indicator in findings.relative_indicators
        for first, second in combinations(findings.methods, 2)
        if (test := _paired_test(findings, indicator, first, second))
    ]
    return [
        test._replace(p_holm=p, better=test.better if p < ALPHA else "")
        for test, p in zip(tests, holm([test.p for test in tests]), strict=True)
    ]


def _paired_test(findings: Findings, indicator: Indicator, first: str, second: str) -> PairedTest | None:
    firsts, seconds = (_by_run(findings, indicator, method) for method in (first, second))
    shared = [run for run in firsts if run in seconds]
    if not shared:
        return None
    gaps = np.round([firsts[run] - seconds[run] for run in shared], PLACES)
    untied = gaps[gaps != 0]
    p = signed_rank_p(untied)
    first_is_higher = np.sign(untied) @ stats.rankdata(abs(untied)) > 0
    leader = first if first_is_higher == indicator.is_higher_better else second
    effects = [
        a12(_merits(findings, indicator, first, instance), _merits(findings, indicator, second, instance))
        for instance in dict.fromkeys(instance for instance, _ in shared)
    ]
    mean_gap, effect = float(gaps.mean()), float(np.mean(effects))
    return PairedTest(indicator.name, first, second, len(gaps), mean_gap, p, p, leader, effect)


def signed_rank_p(gaps: Array) -> float:
    """Two-sided, for gaps that are not 0. It is exact with ties too, where scipy's may be the normal approximation.

    >>> signed_rank_p(np.array([3, 3, 3, 3]))
    0.125
    """
    if len(gaps) > MOST_EXACT_PAIRS:
        return float(stats.wilcoxon(gaps).pvalue)
    doubled_ranks = (2 * stats.rankdata(abs(gaps))).astype(int)
    chances = np.ones(1)  # of each sum of the ranks that are positive
    for rank in doubled_ranks:
        chances = (np.pad(chances, (0, rank)) + np.pad(chances, (rank, 0))) / 2
    lesser_sum = min(doubled_ranks[gaps > 0].sum(), doubled_ranks[gaps < 0].sum())
    return min(1.0, 2 * float(chances[: lesser_sum + 1].sum()))


def _by_run(findings: Findings, indicator: Indicator, method: str) -> dict[tuple[str, int], float]:
    rows = (row for row in findings.rows if row["method"] == method and row[indicator.name] is not None)
    return {(row["instance"], row["seed"]): row[indicator.name] for row in rows}


def ranking(findings: Findings, indicator: Indicator) -> Ranking | None:
    """Friedman's test on the methods' means, over the instances where each method has one."""
    samples = (
        [_merits(findings, indicator, method, instance) for method in findings.methods]
        for instance in findings.instances
    )
    means = np.round([list(map(np.mean, row)) for row in samples if all(map(len, row))], PLACES - 2)
    if len(means) < 2 or len(findings.methods) < 2:
        return None
    ranks = stats.rankdata(-means, axis=1)
    return Ranking(len(ranks), ranks.mean(axis=0).tolist(), *_friedman(ranks), critical_difference(*ranks.shape))


def _friedman(ranks: Array) -> tuple[float, float]:
    """The statistic, corrected for ties, and its p. For two methods that is the sign test's."""
    if np.ptp(ranks) == 0:
        return 0.0, 1.0
    if ranks.shape[1] == 2:
        wins = (ranks == 1).sum(axis=0)
        return float(stats.chisquare(wins).statistic), float(stats.binomtest(wins[0], wins.sum()).pvalue)
    test = stats.friedmanchisquare(*ranks.T)
    return max(float(test.statistic), 0.0), _exact_friedman_p(ranks) or float(test.pvalue)


def _exact_friedman_p(ranks: Array) -> float | None:
    """The chance that rank sums are so far apart, if each instance's ranks are shuffled. None if that takes too long.

    >>> _exact_friedman_p(np.array([[1, 2, 3], [1, 2, 3]])) == 1 / 6
    True
    """
    sums = np.zeros((1, ranks.shape[1]))  # sorted, as it does not matter which method has which
    chances: Array = np.ones(1)
    for row in ranks:
        if len(sums) * math.factorial(len(row)) > MOST_RANK_SUMS:
            return None
        shuffles = np.array(list(set(permutations(row))))
        longer = np.sort((sums[:, None] + shuffles).reshape(-1, len(row)))
        sums, places = np.unique(longer, axis=0, return_inverse=True)
        chances = np.bincount(places.ravel(), np.repeat(chances / len(shuffles), len(shuffles)))
    return min(1.0, float(chances[(sums**2).sum(axis=1) >= (ranks.sum(axis=0) ** 2).sum()].sum()))


def critical_difference(instances: int, methods: int) -> float:
    """Nemenyi's: two mean ranks that are further apart differ significantly."""
    studentized = stats.studentized_range.ppf(1 - ALPHA, methods, np.inf)
    return float(studentized * math.sqrt(methods * (methods + 1) / (12 * instances)))
