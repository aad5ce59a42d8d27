"""Random shops as tables of random shapes. Each reads back as the same shop, or is refused."""

import random

import pytest

from cellsched import InputError, read
from cellsched.instances.formats.preview import OpenQuestions
from tests.instances.sheet_writers import save

PARTS = ["Job D", "Line H", "Setup", "2027", "Total", "Axle", "Part", "Order S", "Due", "7", "Cell", "Time", "Job 10"]
MACHINES = ["Line H", "Setup", "2027", "Total", "Machine D", "Saw", "Oven 2", "M1", "Zund", "Station S", "Okuma"]
HEADINGS = {
    "part": ["Part", "Job", "job_id", "Order No.", "ITEM", "WorkOrder"],
    "step": ["Step", "Seq", "OperationId", "op_no", "Operation"],
    "machine": ["Machine", "Work Center", "resource_id", "Station"],
    "time": ["Time", "Duration", "ProcessingTime", "run_min", "Time (h)"],
    "due": ["Due", "due_date", "Deadline"],
    "weight": ["Weight", "Tardiness cost"],
}
DECOYS = {
    **dict.fromkeys(["#", "Index", "Row", "", "Lp."], lambda rng, row: row + 1),
    **dict.fromkeys(["Priority", "Rank", "Price", "Prio"], lambda rng, row: rng.randint(1, 9)),
    **dict.fromkeys(["Customer", "Notes"], lambda rng, row: rng.choice(["Ash", "Elm", "Job D", ""])),
    "Year": lambda rng, row: 2027,
}


def random_parts(rng, in_order):
    """By name: the route, the due date and the weight."""
    machines, has_dates, has_weights = rng.sample(MACHINES, rng.randint(2, 4)), rng.random() < 0.6, rng.random() < 0.3
    parts = {}
    for name in rng.sample(PARTS, rng.randint(3, 6)):
        route = [m for m in machines if not parts or rng.random() < 0.8] or machines[:1]
        route = [(m, rng.randint(1, 30)) for m in (route if in_order else rng.sample(route, len(route)))]
        parts[name] = route, rng.randint(20, 200) if has_dates else None, rng.randint(2, 9) if has_weights else 1
    return machines, parts


def random_table(rng):
    is_matrix, heading = rng.random() < 0.5, {role: rng.choice(words) for role, words in HEADINGS.items()}
    machines, parts = random_parts(rng, is_matrix)
    records = []
    for name, (route, due, weight) in parts.items():
        first_row = {heading["part"]: name} | (dict.fromkeys(machines, "") | dict(route) if is_matrix else {})
        first_row |= ({heading["due"]: due} if due else {}) | ({heading["weight"]: weight} if weight > 1 else {})
        keys = heading["step"], heading["machine"], heading["time"]
        steps = [dict(zip(keys, (10 * k, *step), strict=True)) for k, step in enumerate(route, 1)]
        records += [first_row] if is_matrix else [first_row | step for step in steps]
    rng.shuffle(records)
    columns = list(records[0]) if is_matrix else rng.sample(list(records[0]), len(records[0]))
    for decoy in rng.sample(list(DECOYS), rng.randint(0, 2)):
        columns.insert(rng.randint(0, len(columns)), decoy)
        records = [record | {decoy: DECOYS[decoy](rng, row)} for row, record in enumerate(records)]
    titles = [["Plan for week 12"], []] * (rng.random() < 0.3)
    return parts, [*titles, columns, *([record[column] for column in columns] for record in records)]


def outcome(seed, folder):
    rng = random.Random(seed)
    parts, rows = random_table(rng)
    try:
        shop = read(
            save(folder / f"shop.{rng.choice(['csv'] * 6 + ['tsv', 'xlsx', 'xls', 'ods'])}", {"Data": rows}),
            accept_suggestions=True,
        )
    except OpenQuestions:
        return "asked"
    except InputError:
        return "refused"
    found = {part.name: ([tuple(step) for step in part.route], part.due, part.tardiness_cost) for part in shop.parts}
    assert found == parts, (seed, rows)
    return "read"


@pytest.mark.slow
@pytest.mark.expects_notes("no cells")
def test_no_table_is_misread_and_most_are_read(tmp_path):
    outcomes = [outcome(seed, tmp_path) for seed in range(1000)]
    assert outcomes.count("read") > 500  # a machine named Setup or Total, and a Priority, are asked about
    assert outcomes.count("read") + outcomes.count("asked") > 900
