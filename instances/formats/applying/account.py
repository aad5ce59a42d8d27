"""The account of a reading: which column played which role, and what was worked out or assumed."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import replace

from cellsched.instances.errors import listed
from cellsched.instances.formats.applying.completeness import unused_rows_line
from cellsched.instances.formats.applying.draft import Draft
from cellsched.instances.formats.applying.sheet import Sheet
from cellsched.instances.formats.mapping.asking import column_flag
from cellsched.instances.formats.mapping.column import DATES_AS_NUMBERS, END, START
from cellsched.instances.formats.mapping.left_out import UNUSED_COLUMNS
from cellsched.instances.formats.mapping.questions import flag
from cellsched.instances.formats.mapping.roles import DESCRIPTION, IGNORE
from cellsched.instances.formats.sheets.notation import is_whole_day

_TERMS = ("time", "total_time", "rate", "setup_time", "extra_time", "pieces_per_cycle", "base_quantity", "efficiency")


def lines_on_sheets(sheets: list[Sheet], routings: list[Sheet], draft: Draft) -> list[str]:
    in_order = [*routings, *(sheet for sheet in sheets if sheet not in routings and sheet.table.lines)]
    lines = [line for sheet in in_order if sheet.mapping.holds != "lookup" for line in _sheet_lines(sheet)]
    if any(IGNORE in _roles_given(sheet).values() for sheet in in_order):
        lines.append(f"To show a column that was not used in the reports, give {flag(DESCRIPTION, 'HEADING')}")
    lines += [line for sheet in in_order for line in unused_rows_line(sheet)]
    lines += dict.fromkeys(line for sheet in routings for line in _arithmetic_lines(sheet, draft))
    return lines + _assumption_lines(sheets, draft) + draft.remarks


def _sheet_lines(sheet: Sheet) -> list[str]:
    labels: dict[str, list[str]] = defaultdict(list)
    for index, (table, label, column) in enumerate(sheet.fields):
        is_empty = table is sheet.table and index < len(table.labels) and not table.distinct(index)
        if not (is_empty and column.role in (DESCRIPTION, IGNORE)):
            labels[column.phrase].append(label)
    used = {label for phrase, headings in labels.items() if phrase not in (DESCRIPTION, IGNORE) for label in headings}
    described, ignored = (
        [label for label in labels.pop(role, ()) if label not in used] for role in (DESCRIPTION, IGNORE)
    )
    roles = ", ".join(f"{phrase.replace('_', ' ')} = {listed(headings, 3)}" for phrase, headings in labels.items())
    name = sheet.table.grid.name
    lines = [
        f"{f'Sheet {name!r} ({sheet.mapping.holds})' if name else 'Columns'}: {'; '.join([roles, *sheet.remarks])}."
    ]
    where = f" of sheet {name!r}" if name else ""
    if described:
        lines.append(f"{UNUSED_COLUMNS}{where} are descriptions, which the reports show: {listed(described, 30)}.")
    if left_out := [label for label in ignored if _roles_given(sheet).get(label) == IGNORE]:
        lines.append(f"{UNUSED_COLUMNS}{where} were not used: {listed(left_out, 30)}.")
    return lines


def _roles_given(sheet: Sheet) -> dict[str, str]:
    return {label: column.role for label, column in sheet.mapping.columns.items()}


def _arithmetic_lines(routings: Sheet, draft: Draft) -> list[str]:
    labels = {role: repr(routings.fields[index].label) for role, index in routings.by_role(*_TERMS).items()}
    quantity = next((part.values["quantity"][1] for part in draft.part.values() if "quantity" in part.values), None)
    run = labels.get("time") or labels.get("total_time") or "the time given"
    added = [labels[role] for role in ("setup_time", "extra_time") if role in labels]
    is_total = "total_time" in labels and "time" not in labels
    if (quantity is None or is_total) and "rate" not in labels:
        lines = [f"Each time is {' + '.join([*added, run])}."] * bool(added)
        return lines + [f"{run} is the time of the whole quantity, so it was not multiplied."] * bool(quantity)
    pieces = repr(quantity.sheet.fields[quantity.column].label) if quantity else "1"
    pieces = f"ceil({pieces} / {labels['pieces_per_cycle']})" if "pieces_per_cycle" in labels else pieces
    term = f"{pieces} / {labels['rate']}" if "rate" in labels else f"{pieces} x {run}"
    term += "".join(f" / {labels[role]}" for role in ("base_quantity", "efficiency") if role in labels)
    if (column := routings.first("time")) is not None and (routings.fields[column].column.per or 1) > 1:
        term += f" / {routings.fields[column].column.per}"
    line = f"Times were multiplied by the quantity: each is {' + '.join([*added, term])}."
    line += (
        f" Where {labels['total_time']} is filled, it is the time of the whole quantity."
        if "total_time" in labels
        else ""
    )
    if "rate" in labels or quantity is None:
        return [line]
    if column is None:
        cure = column_flag(quantity.sheet.table, quantity.sheet.fields[quantity.column].label, IGNORE)
        return [f"{line} If they are totals already, give {cure}"]
    table, label, given = routings.fields[column]
    cure = column_flag(table, label, "total_time" + f" in {given.unit}" * bool(given.unit))
    return [line if given.per else f"{line} If they are totals already, give {cure}"]


def _assumption_lines(sheets: Iterable[Sheet], draft: Draft) -> list[str]:
    lines = [f"These steps {assumption}: {listed(steps, 5)}." for assumption, steps in draft.assumptions.items()]
    reasons = defaultdict(list)
    for part, reason in draft.left_out.items():
        reasons[reason].append(part)
    lines += [
        f"These parts {reason}, and are left out: {listed(parts, 8)}." for reason, parts in reasons.items() if reason
    ]
    for sheet, index in ((dated, index) for dated in sheets for index in dated.all("due")):
        table, label, column = sheet.fields[index]
        is_of_days = column.unit in DATES_AS_NUMBERS
        has_days = is_of_days or any(map(is_whole_day, {row[index] for _, row in sheet.lines}))
        if has_days and column.at in (None, START, END) and not sheet.mapping.exact:
            other = END if column.at == START else START
            flags = [column_flag(table, label, replace(column, at=clock).phrase) for clock in (other, "15:00")]
            lines.append(
                f"A due date with no time of day means the {column.at or END} of that day. "
                f"For its {other}, give {flags[0]}; for a time of day, as in {flags[1]}"
            )
    return lines
