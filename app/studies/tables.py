"""What a study's tables say."""

from collections import Counter, defaultdict
from collections.abc import Sequence
from string import ascii_lowercase

import numpy as np

from cellsched.instances.errors import counted, joined
from cellsched.instances.values import PLACES
from cellsched.studies.analysis import Findings
from cellsched.studies.indicators import DEVIATION, VALUE, Indicator
from cellsched.studies.significance import ALPHA, InstanceTest, PairedTest, least_p, ranking
from cellsched.studies.typesetting import TableEntry, TypesetTable

MINUS = "−"
NO_VALUE = "n/a"
SOURCES = {"exact": "optimal", "given": "given", "joint": "best run"}


def tables_of(findings: Findings, paired: list[PairedTest], by_instance: list[InstanceTest]) -> list[TypesetTable]:
    shown = [
        indicator
        for indicator in findings.indicators
        if indicator is VALUE or indicator in findings.relative_indicators
    ]
    tables = [
        _overall_table(findings),
        _rank_table(findings),
        *(_instance_table(findings, indicator, by_instance) for indicator in shown),
        _paired_table(findings, paired),
        _trouble_table(findings),
    ]
    return [table for table in tables if table.rows]


def _number(value: float, places: int, sign: str = "") -> str:
    return f"{value:{sign}z,.{places}f}".replace("-", MINUS)


def _p(value: float) -> str:
    return "< 0.001" if value < 0.001 else f"{value:.3f}"


def _with_best_in_bold(
    values: Sequence[float | None], places: int, is_higher_better: bool, missing: str = NO_VALUE
) -> list[TableEntry]:
    """Those that read the same as the best are bold too."""
    known = [value for value in values if value is not None]
    best = _number((max if is_higher_better else min)(known), places) if known else None
    texts = [missing if value is None else _number(value, places) for value in values]
    return [TableEntry(text, is_bold=text == best and len(values) > 1) for text in texts]


def _means(findings: Findings, indicator: Indicator, instance: str | None = None) -> list[TableEntry]:
    samples = [findings.values(indicator.name, method, instance) for method in findings.methods]
    means = [float(np.mean(sample)) if sample else None for sample in samples]
    entries = _with_best_in_bold(means, _places(findings, indicator), indicator.is_higher_better)
    has_run = [findings.values("seed", method, instance) for method in findings.methods]
    return [entry if ran else TableEntry("failed") for entry, ran in zip(entries, has_run, strict=True)]


def _places(findings: Findings, indicator: Indicator) -> int:
    """An objective's values may be small fractions of the user's unit."""
    if indicator is not VALUE:
        return indicator.places
    least = min(
        (abs(scaling["best_known"]) for scaling in findings.scalings.values() if scaling["best_known"] % 1), default=100
    )
    return indicator.places if least >= 100 else 2 if least >= 10 else PLACES


def _overall_table(findings: Findings) -> TypesetTable:
    indicators = findings.relative_indicators
    columns = [_means(findings, indicator) for indicator in indicators]
    rows = [
        [method, *means, _seeds(findings, method)] for method, *means in zip(findings.methods, *columns, strict=True)
    ]
    return TypesetTable(
        label="means",
        title="Means over all runs",
        headings=["method", *(indicator.title for indicator in indicators), "ideal point's seeds"],
        rows=rows,
        note=f"The methods minimise {joined(findings.objectives)}. The best is in bold.",
        text_columns=(0, len(indicators) + 1),
    )


def _seeds(findings: Findings, method: str) -> str:
    engines = findings.values("ideal_seeds", method)
    counts = Counter(filter(None, engines))
    return ", ".join(f"{engine} ({count} of {len(engines)} runs)" for engine, count in counts.items()) or "none"


def _rank_table(findings: Findings) -> TypesetTable:
    rows: list[list[str | TableEntry]] = []
    for indicator in findings.relative_indicators:
        if ranks := ranking(findings, indicator):
            mean_ranks = _with_best_in_bold(ranks.mean_ranks, 2, is_higher_better=False)
            difference = f"{ranks.critical_difference:.2f}" if ranks.p < ALPHA else NO_VALUE
            test = [f"{ranks.statistic:.2f}", _p(ranks.p), difference]
            rows.append([indicator.title, *mean_ranks, str(ranks.instances), *test])
    return TypesetTable(
        label="ranks",
        title="Mean ranks over the instances, and Friedman's test",
        headings=["indicator", *findings.methods, "instances", "χ²", "p", "CD"],
        rows=rows,
        note=f"Rank 1 is the best. Where p is below {ALPHA}, ranks more than CD apart differ by Nemenyi's test.",
    )


def _letter(index: int) -> str:
    rounds, place = divmod(index, len(ascii_lowercase))
    return ascii_lowercase[place] + "'" * rounds


def _instance_table(findings: Findings, indicator: Indicator, tests: list[InstanceTest]) -> TypesetTable:
    letters = {method: _letter(index) for index, method in enumerate(findings.methods)}
    beaten = defaultdict(list)
    for test in tests:
        if test.indicator == indicator.name and test.better:
            beaten[test.instance, test.better].append(letters[test.second if test.better == test.first else test.first])
    places = _places(findings, indicator)
    rows: list[list[str | TableEntry]] = []
    for instance in findings.instances:
        rows.append([instance, *(_best_known(findings, instance) if indicator is VALUE else [])])
        for method, mean in zip(findings.methods, _means(findings, indicator, instance), strict=True):
            sample = findings.values(indicator.name, method, instance)
            spread = f" ± {_number(float(np.std(sample, ddof=1)), places)}" if len(sample) > 1 else ""
            rows[-1].append(TableEntry(mean.text + spread, mean.is_bold, "".join(sorted(beaten[instance, method]))))
    subject = findings.objectives[0] if indicator is VALUE else indicator.title
    return TypesetTable(
        label=indicator.name.replace("_", "-"),
        title=f"Mean and standard deviation of {subject} ({indicator.direction})",
        headings=[
            "instance",
            *(["best known", "source"] if indicator is VALUE else []),
            *(f"{method} ({letter})" for method, letter in letters.items()),
        ],
        rows=rows,
        note=_legend(findings, indicator),
        text_columns=(0, 2) if indicator is VALUE else (0,),
    )


def _best_known(findings: Findings, instance: str) -> list[str]:
    if not (scaling := findings.scalings.get(instance)):
        return [NO_VALUE, ""]
    return [_number(scaling["best_known"], PLACES).rstrip("0").rstrip("."), SOURCES[scaling["source"]]]


def _legend(findings: Findings, indicator: Indicator) -> str:
    seeds = len({row["seed"] for row in findings.rows})
    sentences = [f"Each method has {counted(seeds, 'run')} on each instance. The best mean is in bold."]
    if len(findings.methods) > 1 and least_p(seeds, len(findings.methods)) < ALPHA:
        sentences.append(
            f"Letters name the methods that it beats, by the rank-sum test at {ALPHA} with Holm's correction."
        )
    elif len(findings.methods) > 1:
        sentences.append("These runs are too few for a significant difference on one instance.")
    if indicator is DEVIATION and findings.traced is not DEVIATION:
        sentences.append("There is no relative deviation from a best known value of 0.")
    return " ".join(sentences)


def _paired_table(findings: Findings, tests: list[PairedTest]) -> TypesetTable:
    indicators = {indicator.name: indicator for indicator in findings.indicators}
    rows = [
        [
            indicators[test.indicator].title,
            test.first,
            test.second,
            str(test.pairs),
            _number(test.mean_difference, indicators[test.indicator].places, "+"),
            f"{test.a12:.2f}",
            _p(test.p_holm),
            test.better,
        ]
        for test in tests
    ]
    return TypesetTable(
        label="pairs",
        title="Wilcoxon signed-rank tests, paired by instance and seed",
        headings=["indicator", "first", "second", "pairs", "mean difference", "A12", "p (Holm)", f"better at {ALPHA}"],
        rows=rows,
        note="A12 is Vargha and Delaney's effect size: the chance that a run of the first beats a run of the second "
        "on the same instance.",
        text_columns=(0, 1, 2, 7),
    )


def _trouble_table(findings: Findings) -> TypesetTable:
    rows = [
        [row["instance"], row["method"], str(row["seed"]), " ".join(row["error"].split())[:200] or "overran its budget"]
        for row in findings.rows
        if row["error"] or row["overran"]
    ]
    headings = ["instance", "method", "seed", "problem"]
    return TypesetTable("trouble", "Runs that failed or overran", headings, rows, text_columns=(0, 1, 3))
