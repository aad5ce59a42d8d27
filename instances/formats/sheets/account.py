"""The account of a reading: which column played which role, what was left out, and what was worked out."""

from cellsched.instances.errors import UnusedWarning, counted, listed, warn
from cellsched.instances.formats.sheets.choices import flag
from cellsched.instances.formats.sheets.draft import Draft
from cellsched.instances.formats.sheets.table import Table
from cellsched.instances.formats.sheets.vocabulary import time_basis
from cellsched.instances.instance import Instance
from cellsched.instances.ticks import FREE


def table_lines(table: Table, used: set[int]) -> list[str]:
    roles = [
        f"{role.replace('_', ' ')} = {table.heading(column)!r}"
        for role, column in sorted(table.columns.items(), key=lambda pair: pair[1])
        if column in used and table.heading(column)
    ]
    title = f"Sheet {table.grid.name!r}" if table.grid.name else "Columns"
    lines = [f"{title}: {'; '.join(filter(None, [', '.join(roles), *table.remarks]))}."]
    if unused := sorted({*table.other_columns(), *table.columns.values(), *table.named} - used):
        sheet = f" of sheet {table.grid.name!r}" if table.grid.name else ""
        lines.append(
            note_unused(
                f"these columns{sheet} were not used: {listed(map(table.label, unused), 30)}",
                set(unused) <= table.named.keys(),
            )
        )
    return lines


def note_unused(message: str, is_meant: bool = False) -> str:
    if not is_meant:
        warn(message, UnusedWarning)
    return f"{message[0].upper()}{message[1:]}."


def arithmetic_lines(times: Table, draft: Draft) -> list[str]:
    run = times.heading(times.columns["time"]) if "time" in times.columns else ""
    quantity = next((own.values["quantity"][1] for own in draft.part.values() if "quantity" in own.values), None)
    terms = [repr(times.heading(times.columns["setup_time"]))] if "setup_time" in times.columns else []
    if quantity is None or draft.times_are_totals:
        lines = [f"Each time is {terms[0]} + {run!r}."] if terms else []
        return lines + [f"{run!r} is the time of the whole quantity, so it was not multiplied."] * bool(quantity)
    label = quantity[0].label(quantity[2])
    terms.append(f"{label!r} x {repr(run) if run else 'the time given'}")
    line = f"Times were multiplied by the quantity: each is {' + '.join(terms)}."
    if run and time_basis(run) == "per piece":
        return [line]
    return [f"{line} If they are totals already, give {flag('total_time', run) if run else flag('ignore', label)}"]


def assumption_lines(draft: Draft) -> list[str]:
    return [f"These steps {assumption}: {listed(steps, 5)}." for assumption, steps in draft.assumptions.items()]


def count_line(instance: Instance) -> str:
    steps = [step for part in instance.parts for step in part.route]
    sizes = {"part": instance.parts, "operation": steps, "machine": instance.machines, "cell": instance.cells}
    flexible = sum(len(step.options) > 1 for step in steps) if instance.timing == "floor" else 0
    choice = f" Operations with a choice of machines: {flexible:,}." if flexible else ""
    counts = ", ".join(counted(len(own), noun) for noun, own in sizes.items())
    sequence = f" with the sequence {instance.sequence}" * (instance.sequence != FREE)
    return f"Read {counts}, under {instance.timing} timing{sequence}.{choice}"
