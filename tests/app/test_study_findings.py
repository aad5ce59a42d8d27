"""A study's indicators, statistics and tables, from values that are given."""

import re
import shutil
import subprocess
from itertools import permutations, product

import numpy as np
import pytest

from cellsched import InputError, exact, indicators
from cellsched.studies.analysis import analyse
from cellsched.studies.folder import write_all
from cellsched.studies.indicators import VALUE
from cellsched.studies.significance import instance_tests, paired_tests, rank_sum_p, ranking
from cellsched.studies.tables import tables_of
from tests.study_support import study_run

# Demšar (2006), Statistical comparisons of classifiers over multiple data sets, JMLR 7, table 6: four methods' ranks.
DEMSARS_RANKS = {
    "C4.5": [4, 1, 4, 4, 4, 1, 3, 2.5, 4, 2.5, 4, 3, 4, 3],
    "C4.5+m": [3, 2, 1, 1, 2, 2.5, 2, 2.5, 3, 2.5, 2.5, 2, 1, 1],
    "C4.5+cf": [2, 3, 2, 3, 3, 4, 4, 4, 2, 2.5, 1, 4, 2, 4],
    "C4.5+m+cf": [1, 4, 3, 2, 1, 2.5, 1, 1, 1, 2.5, 2.5, 1, 3, 2],
}


def findings_of(values, objectives=("makespan",)):
    """From each method's runs on each instance. A run is a value, a front, or None if it failed."""
    records = [
        study_run(instance, method, seed, 9, error="on purpose")
        if run is None
        else study_run(instance, method, seed, 9, front=np.atleast_2d(run).tolist())
        for instance, by_method in values.items()
        for method, runs in by_method.items()
        for seed, run in enumerate(runs)
    ]
    return analyse(records, [], objectives)


def test_ranks_and_friedmans_test_are_those_of_a_published_example():
    """His statistic, 9.28, has no correction for ties. Three pairs and one four give 3 x 6 + 60, of 14 x 4 x 15."""
    values = {f"set {row}": {name: [ranks[row]] for name, ranks in DEMSARS_RANKS.items()} for row in range(14)}
    ranks = ranking(findings_of(values), VALUE)
    assert ranks.mean_ranks == pytest.approx([3.143, 2.000, 2.893, 1.964], abs=0.0005)
    assert ranks.statistic * (1 - 78 / 840) == pytest.approx(9.28, abs=0.005)
    assert ranks.critical_difference == pytest.approx(1.25, abs=0.005)
    assert 0.01 < ranks.p < 0.025  # by a table of chi-squared with three degrees: 11.34 and 9.35


def test_two_methods_are_ranked_by_their_wins():
    """Five wins, one loss and a tie give (5 - 1)^2 / 6."""
    pairs = [(1, 2)] * 5 + [(2, 1), (3, 3)]
    ranks = ranking(findings_of({f"i{row}": {"a": [a], "b": [b]} for row, (a, b) in enumerate(pairs)}), VALUE)
    assert (*ranks.mean_ranks, ranks.statistic) == pytest.approx((8.5 / 7, 12.5 / 7, 16 / 6))


@pytest.mark.parametrize(
    ("first", "second", "p"),
    [
        ([1, 2, 3, 4, 5], [6, 7, 8, 9, 10], 2 / 252),
        ([1, 1, 1], [2, 2, 2], 2 / 20),
        ([1, 2, 4], [3, 5, 6], 4 / 20),
        ([7, 7], [7, 7], 1),
    ],
)
def test_the_rank_sum_test_counts_the_ways_to_split_the_runs(first, second, p):
    assert rank_sum_p(np.array(first), np.array(second)) == pytest.approx(p)


def test_paired_tests_by_hand():
    """Ten wins of ten have p = 2 / 2^10, and Holm multiplies the least of two by two.

    Of the 100 pairs of runs, a wins 75 and ties 5.
    """
    tests = paired_tests(findings_of({"i": {"a": range(1, 11), "b": range(2, 21, 2)}}))
    assert [(test.indicator, test.better) for test in tests] == [("deviation", "a"), ("deviation_index", "a")]
    assert (tests[0].p, tests[0].p_holm, tests[0].a12) == pytest.approx((2 / 1024, 4 / 1024, 0.775))


SPREAD = {"good": [10, 11, 12, 13, 14], "near": [11, 12, 13, 14, 15], "poor": [20, 22, 24, 26, 28]}


def test_a_table_has_each_mean_and_deviation_the_best_in_bold_and_each_significant_difference(tmp_path):
    findings = findings_of({"i": SPREAD})
    assert [test.better for test in instance_tests(findings) if test.indicator == "value"] == ["", "good", "near"]
    summary = write_all(findings, tmp_path)
    assert "| i | 10 | best run | **12.0 ± 1.6**<sup>c</sup> | 13.0 ± 1.6<sup>c</sup> | 24.0 ± 3.2 |" in summary
    assert "| i | **20.00 ± 15.81**<sup>c</sup> | 30.00 ± 15.81<sup>c</sup> | 140.00 ± 31.62 |" in summary


def test_a_best_value_of_zero_has_an_index_but_no_relative_deviation(tmp_path):
    findings = findings_of({"i": {"a": [0], "b": [4]}, "j": {"a": [2], "b": [3]}}, ("tardiness",))
    measured = [(row["deviation"], row["deviation_index"]) for row in findings.rows]
    assert measured == [(None, 0), (None, 1), (0, 0), (50, 1)]
    summary = write_all(findings, tmp_path)
    assert "| i | n/a | n/a |" in summary and "too few for a significant difference" in summary


def test_a_study_whose_runs_all_failed_says_so(tmp_path):
    assert "| i | a | 0 | on purpose |" in write_all(findings_of({"i": {"a": [None], "b": [None]}}), tmp_path)


@pytest.mark.slow
def test_the_latex_compiles_with_any_names_and_embeds_no_bitmap_font(tmp_path):
    pdflatex = shutil.which("pdflatex") or pytest.skip("needs LaTeX")
    names = ["[a_b] & 5% {#1} $~^\\<|>--", "Müller þ کارگاه", *map(str, range(40))]
    fronts = {f"*{method}_": [[(run, 30 - run), (40, 0)] for run in runs] for method, runs in SPREAD.items()}
    write_all(findings_of(dict.fromkeys(names, fronts | {"broken": [None]}), ("moves", "flow_time")), tmp_path)
    done = subprocess.run([pdflatex, "-halt-on-error", "study.tex"], cwd=tmp_path, capture_output=True, input=b"")
    assert done.returncode == 0 and not re.search(b"Overfull|too large", done.stdout), done.stdout[-2000:]
    fonts = subprocess.check_output(["pdffonts", tmp_path / "study.pdf"], text=True).splitlines()[2:]
    assert any("DejaVu" in font for font in fonts)
    assert all("Type 3" not in font and font.split()[-5] == "yes" for font in fonts)


def test_indicators_by_hand():
    """On the unit square, (1, 0) alone covers 0.1 x 1.1 of the 0.21 that both corners cover, and misses (0, 1) by 1."""
    for others in ((), (5,), (5, 7)):
        both = [(0, 10, *others), (4, 0, *others)]
        measured = indicators({"both": both, "one": both[1:]})
        assert measured["one"] == pytest.approx(
            {"quality": 0.5, "diversity": 0, "hypervolume": 0.11 / 0.21, "igd_plus": 0.5, "epsilon": 1}
        )
        assert measured["both"]["diversity"] == pytest.approx((2 * 2**0.5) ** 0.5)


def test_the_reference_counts_for_quality():
    assert indicators({"one": [(4, 0, 5)]}, reference=[(0, 10, 5), (4, 0, 5)])["one"]["quality"] == 0.5


def test_indicators_read_a_results_own_objectives_or_those_named():
    """The paper's least makespan is 27."""
    papers, chosen = exact("paint-shop", objective="front"), exact("paint-shop", objective="moves,makespan", front=True)
    assert (
        indicators({"a": chosen, "b": exact("paint-shop", objective="makespan,moves", front=True)})["b"]["quality"] == 1
    )
    assert indicators({"a": papers, "b": chosen}, objective="makespan", reference=25)["b"]["deviation"] == 8
    with pytest.raises(InputError, match="different objectives"):
        indicators({"a": papers, "b": chosen})
    with pytest.raises(InputError, match="the front 'a': the result has no moves"):
        indicators({"a": papers}, objective="moves")
    with pytest.raises(InputError, match="2 and 3 objectives"):
        indicators({"a": papers, "b": [(1, 2)]})


def test_four_wins_of_four_are_not_significant():
    findings = findings_of({f"i{row}": {"a": [1], "b": [2]} for row in range(4)})
    assert ranking(findings, VALUE).p == 2 / 2**4
    assert {test.p for test in paired_tests(findings)} == {2 / 2**4}
    ranks = next(table for table in tables_of(findings, [], []) if table.label == "ranks")
    assert {tuple(row[-2:]) for row in ranks.rows} == {("0.125", "n/a")}


@pytest.mark.parametrize("seed", range(12))
def test_friedmans_p_is_that_of_every_shuffle(seed):
    values = np.random.default_rng(seed).integers(1, 5, (3, 3 + seed % 2))
    findings = findings_of(
        {f"i{row}": {f"m{k}": [int(v)] for k, v in enumerate(line)} for row, line in enumerate(values)}
    )
    ranks = [
        [sum(other < one for other in line) + sum(other == one for other in line) / 2 for one in line]
        for line in values
    ]
    spreads = [np.var(np.sum(shuffled, axis=0)) for shuffled in product(*map(permutations, ranks))]
    assert ranking(findings, VALUE).p == pytest.approx(np.mean(np.array(spreads) >= spreads[0] - 1e-9))


@pytest.mark.parametrize("seed", range(12))
def test_the_signed_rank_p_is_that_of_every_choice_of_signs(seed):
    gaps = np.random.default_rng(seed).choice([-2, -1, 1, 2, 3], 8)
    findings = findings_of({"shop": {"a": (10 + gaps).tolist(), "b": [10] * 8}})
    ranks = [sum(abs(gaps) < size) + (sum(abs(gaps) == size) + 1) / 2 for size in abs(gaps)]
    sums = [abs(np.dot(signs, ranks)) for signs in product((-1, 1), repeat=8)]
    assert paired_tests(findings)[0].p == pytest.approx(np.mean(np.array(sums) >= abs(np.sign(gaps) @ ranks)))


def test_a_convergence_curve_is_of_the_best_so_far_to_its_end():
    """One run has seen 10 at a fifth of its budget, and returns 20. The other returns 10."""
    records = [
        study_run("shop", "forgets", 0, 9, trace=[[0.05, [[15]]], [0.2, [[10]]]], front=[[20]]),
        study_run("shop", "keeps", 0, 9, front=[[10]]),
    ]
    (curve,) = analyse(records, [], ("makespan",)).curves["forgets"]
    assert curve[~np.isnan(curve[:, 0])].tolist() == [[0.05, 50], [0.2, 0], [1, 0]]
