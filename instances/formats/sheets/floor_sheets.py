"""The sheets that only floor timing uses: setups, shifts, and holidays and downtime."""

import re
from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from typing import Any

from cellsched.instances import limits
from cellsched.instances.calendar import UNIT_SECONDS
from cellsched.instances.errors import InputError, located, shown, unknown
from cellsched.instances.formats.sheets.choices import ColumnChoices
from cellsched.instances.formats.sheets.draft import Draft
from cellsched.instances.formats.sheets.finishing import copies_of
from cellsched.instances.formats.sheets.notation import Conventions, is_nothing, is_number
from cellsched.instances.formats.sheets.table import Table
from cellsched.instances.formats.sheets.text import clean, folded, text_of
from cellsched.instances.formats.sheets.vocabulary import may_mean, role_of, words_of
from cellsched.instances.members import Machine
from cellsched.instances.setups import Setups, as_setups
from cellsched.instances.shifts import DAY_NAMES, DAY_SECONDS, DAYS, as_breaks, as_shifts

ALWAYS, NEVER = "always", "none"  # as a shift's days: the machine works round the clock, or this shift is not worked
_TITLES = {
    "setups": {"setup", "setups", "changeover", "changeovers"},
    "shifts": {"shift", "shifts"},
    "breaks": {
        "break",
        "breaks",
        "holiday",
        "holidays",
        "downtime",
        "downtimes",
        "maintenance",
        "closures",
        "breakdowns",
    },
}
_ANY = {"any", "*", "all", "other", "others", "default", "start", "initial", "none"}
_DAY_GROUPS = {
    "weekdays": DAYS[:5],
    "weekend": DAYS[5:],
    "weekends": DAYS[5:],
    "daily": DAYS,
    "all": DAYS,
    "everyday": DAYS,
    NEVER: (),
}
_CLOCK = re.compile(r"(\d{1,2})(?:[:.h](\d\d)(?::00)?)?\s*([ap]m)?")


def floor_kind(table: Table, choices: ColumnChoices) -> str | None:
    """ "setups", "shifts" or "breaks" if the table is one of those, and then its columns get their roles."""
    roles: dict[str, int] = {}
    for column, heading in enumerate(table.headings):
        weak = (role for role in ("from", "to", "days", "date", "time") if may_mean(heading, role))
        role = choices.role_of(table.label(column)) or next(weak, None) or role_of(heading)
        roles.setdefault("time" if role == "setup_time" else role or "", column)
    title = {kind for kind, words in _TITLES.items() if words & set(words_of(table.grid.name or ""))}
    kind = _kind(table, roles, title)
    if kind:
        wanted = {"setups": ("from", "to", "time"), "shifts": ("days", "from", "to"), "breaks": ("from", "to", "date")}[
            kind
        ]
        roles |= {"date": roles["days"]} if kind == "breaks" and "days" in roles and "from" not in roles else {}
        table.columns = {role: roles[role] for role in (*wanted, "machine") if role in roles}
        for column in range(len(table.headings)):
            choices.take(table.label(column))
    return kind


def _kind(table: Table, roles: dict[str, int], title: set[str]) -> str | None:
    if roles.keys() >= {"from", "to"} and not roles.keys() & {"part", "order", "product"}:
        values = table.distinct(roles["from"]) | table.distinct(roles["to"])
        are_clocks = all(
            isinstance(v, time | timedelta) or re.fullmatch(r"\d?\d:\d\d.{0,6}", text_of(v).strip()) for v in values
        )
        if "time" in roles and (
            "setups" in title
            or not (title or are_clocks or any(isinstance(v, date) or text_of(v)[:4].isdecimal() for v in values))
        ):
            return "setups"
        return (
            "shifts"
            if "date" not in roles and ("days" in roles or "shifts" in title or (values and are_clocks))
            else "breaks"
        )
    if "breaks" in title and roles.keys() & {"date", "days"}:
        return "breaks"
    return "setups" if _is_setup_matrix(table, title) else None


def _matrix_key(table: Table) -> int:
    return next(
        c
        for c in range(len(table.headings))
        if role_of(table.headings[c]) != "machine" and (table.heading(c) or table.distinct(c))
    )


def _is_setup_matrix(table: Table, title: set[str]) -> bool:
    """Its rows and its columns name the same families."""
    columns = [column for column in range(len(table.headings)) if role_of(table.headings[column]) != "machine"]
    if (
        table.grid.name is None
        or len(columns) < 3
        or len(table.lines) > 50 * len(columns)
        or not any(map(table.heading, columns))
    ):
        return False
    key = _matrix_key(table)
    across, down = (
        {folded(table.heading(c)) for c in columns[columns.index(key) + 1 :]} - {""},
        {folded(text_of(v)) for v in table.distinct(key)},
    )
    says_so = "setups" in title or {"from", "to"} <= set(words_of(table.heading(key)))
    return len(across & down) > 1 and (says_so or (across - _ANY == down - _ANY and not any(map(is_number, across))))


class FloorSheets:
    """Gathers those sheets' rules by the name of a machine or of a count of them. None stands for the whole shop."""

    def __init__(self, draft: Draft) -> None:
        self.draft, self.copies = draft, copies_of(draft)
        self._copies_by_fold: dict[str, list[str]] = defaultdict(list)
        self._groups = {copy: name for name, own in self.copies.items() for copy in own}
        self._setups: dict[tuple[str, ...], Setups] = {}
        for copy in self._groups:
            self._copies_by_fold[folded(copy)].append(copy)
        self.rules: dict[str, dict[str | None, list[Any]]] = {kind: defaultdict(list) for kind in _TITLES}

    def read(self, kind: str, table: Table) -> set[int]:
        """Returns the columns that it used."""
        is_matrix = kind == "setups" and not table.columns.keys() >= {"from", "to", "time"}
        reader = (
            self._setup_row
            if is_matrix
            else {"setups": self._setup, "shifts": self._shift, "breaks": self._break}[kind]
        )
        if is_matrix:
            table.columns = {role: c for role, c in table.columns.items() if role == "machine"} | {
                "from": _matrix_key(table)
            }
        for number, row in table.lines:
            with located(table.grid.place(number)):
                rules = reader(table, row)
                for machine in self._machines(table, row, kind):
                    self.rules[kind][machine] += rules
        table.remarks.append(kind + " from row to column" * is_matrix)
        return set(range(len(table.headings))) if is_matrix else set(table.columns.values())

    def check_size(self) -> None:
        """Before the rules of the shop, and of a count of machines, are given to each."""
        setups, shifts, breaks = (self.rules[kind] for kind in _TITLES)
        named = {owner: {family for rule in rules for family in rule[:2]} - {None} for owner, rules in setups.items()}
        families, hours = {}, 0
        for machine, group in self._groups.items():
            owners = {machine, group}
            families[machine] = len(set().union(*(named.get(owner, ()) for owner in (None, *owners))))
            limits.check_setup_size({machine: families[machine]})  # at once, as each union of so many is slow
            hours += sum(len(rules.get(owner, ())) for rules in (shifts, breaks) for owner in owners)
        limits.check_setup_size(families)
        limits.check_limit("shifts and breaks of single machines", hours, limits.WORKING_SPANS)

    def with_rules(self, machine: Machine, overtime: Mapping[str | None, list[Any]]) -> Machine:
        owners = tuple(dict.fromkeys((self._groups[machine.name], machine.name)))
        shifts, breaks = self.rules["shifts"], self.rules["breaks"]
        has_shifts = any(owner in shifts for owner in owners)
        with located(f"machine {machine.name!r}"):
            setups = self._setups_of(tuple(owner for owner in owners if owner in self.rules["setups"]))
        return replace(
            machine,
            setups=setups,
            shifts=[shift for owner in owners for shift in shifts.get(owner, ())] if has_shifts else None,
            breaks=[span for owner in owners for span in breaks.get(owner, ())],
            overtime=[span for owner in owners for span in overtime.get(owner, ())],
        )

    def _setups_of(self, owners: tuple[str, ...]) -> Setups:
        """A machine's own rule replaces the shop's for the same families."""
        if owners not in self._setups:
            own = [rule for owner in owners for rule in self.rules["setups"][owner]]
            replaced = {rule[:2] for rule in own}
            shared = [rule for rule in self.rules["setups"].get(None, ()) if rule[:2] not in replaced]
            self._setups[owners] = as_setups(shared + own)
        return self._setups[owners]

    def _machines(self, table: Table, row: list[Any], kind: str) -> list[Any]:
        value = row[table.columns["machine"]] if "machine" in table.columns else ""
        if "machine" not in table.columns and kind == "setups":  # a sheet may be named for its machine
            value = " ".join(
                word
                for word in re.split(r"[\s_-]+", table.grid.name or "")
                if folded(word) not in {*_TITLES[kind], "matrix", "times", "time", "for", "on"}
            )
            value = value if self.named(value) else ""
        if self.draft.is_empty(value) or (not self.named(value) and folded(text_of(value)) in ("all", "any", "*")):
            return [None]
        if not (machines := self.named(value)):
            raise unknown("machine", text_of(value), self._groups)
        return machines

    def named(self, value: Any) -> list[str]:
        text = text_of(value)
        alike = self._copies_by_fold.get(folded(text), [])
        if text in alike and text not in self.copies:
            return [text]
        return [name] if (name := self.draft.machines.find(value)) else alike

    def _family(self, value: Any) -> str | None:
        draft = self.draft
        if draft.is_empty(value):
            return None
        if draft.families.verbatim:
            return text_of(value)
        if known := draft.families.find(value) or draft.parts.find(value):
            return known
        return None if folded(text_of(value)) in _ANY else clean(text_of(value))

    def _setup(self, table: Table, row: list[Any]) -> list[Any]:
        before, after, duration = (row[table.columns[role]] for role in ("from", "to", "time"))
        return [(self._family(before), self._family(after), self.draft.conventions.duration(duration))]

    def _setup_row(self, table: Table, row: list[Any]) -> list[Any]:
        key, duration = table.columns["from"], self.draft.conventions.duration
        filled = (c for c in table.other_columns() if c > key and table.heading(c) and not is_nothing(row[c]))
        return [
            (self._family(row[key]), self._family(table.headings[column]), duration(row[column])) for column in filled
        ]

    def _shift(self, table: Table, row: list[Any]) -> list[Any]:
        return shifts_in(table.columns, row)

    def _break(self, table: Table, row: list[Any]) -> list[Any]:
        return spans_in(self.draft.conventions, table.columns, row)


def shifts_in(columns: Mapping[str, int], row: list[Any]) -> list[Any]:
    days = row[columns["days"]] if "days" in columns else ""
    if folded(text_of(days)) == ALWAYS:
        return []
    return list(as_shifts([(_days(days), *(_clock(row[columns[role]]) for role in ("from", "to")))]))


def spans_in(read: Conventions, columns: Mapping[str, int], row: list[Any]) -> list[Any]:
    """Dates with no time of day are whole days, the last one included."""
    day, start, end = (row[columns[role]] if role in columns else "" for role in ("date", "from", "to"))
    length = Decimal(DAY_SECONDS) / UNIT_SECONDS[read.calendar.unit] if read.calendar else Decimal(0)
    if not is_nothing(day) and not is_nothing(start):
        begin, finish = as_shifts([(None, _clock(start), _clock(end))])[0].seconds()
        return list(as_breaks([[read.instant(day) + length * seconds / DAY_SECONDS for seconds in (begin, finish)]]))
    start = day if is_nothing(start) else start
    if is_nothing(end) and not _is_whole_day(start):
        raise InputError("this break has no end; give one, or a date alone for a whole day")
    end = start if is_nothing(end) else end
    times = read.instant(start), read.instant(end)
    if times[1] < times[0]:
        raise InputError(f"the break from {start} to {end} ends before it starts; swap or correct its times")
    return list(as_breaks([(times[0], times[1] + length * (_is_whole_day(start) and _is_whole_day(end)))]))


def _is_whole_day(value: Any) -> bool:
    if isinstance(value, date):
        return not isinstance(value, datetime) or value.time() == time()
    return (
        isinstance(value, str)
        and not is_number(value)
        and ":" not in value
        and not re.search(r"\d ?[ap]m", folded(value))
    )


def _days(value: Any) -> list[str]:
    text, days = (
        re.sub(r"\s*(?:-|–|—|\bto\b|\bthrough\b)\s*", "-", folded(text_of(value))).replace("every day", "daily"),
        list[str](),
    )
    for item in re.split(r"(?:[\s,;/+&]|\band\b)+", text) if text.strip("-") else ["daily"]:
        if item in _DAY_GROUPS:
            days += _DAY_GROUPS[item]
        elif item:
            first, last = (_day(word) for word in (item.partition("-")[0], item.rpartition("-")[2]))
            days += [DAYS[(first + k) % 7] for k in range((last - first) % 7 + 1)]
    return days


def _day(word: str) -> int:
    matching = [index for index, name in enumerate(DAY_NAMES) if name.startswith(word.rstrip("."))]
    if len(matching) != 1:
        raise InputError(f"{shown(word)} is not a day; write days as Mon-Fri, or Mon, Wed")
    return matching[0]


def _clock(value: Any) -> str:
    """From a time cell, a spreadsheet's fraction of a day, a whole hour, or text such as 6:30 pm."""
    if isinstance(value, time | datetime):
        value = timedelta(hours=value.hour, minutes=value.minute, seconds=value.second + value.microsecond / 1e6)
    elif type(value) in (int, float) and 0 <= value <= 24 and (value < 1 or value == int(value)):
        value = timedelta(days=value) if value < 1 else timedelta(hours=value)
    if isinstance(value, timedelta):
        return "{:02}:{:02}".format(*divmod(round(value.total_seconds() / 60), 60))
    if not isinstance(value, str) or not (match := _CLOCK.fullmatch(folded(value))):
        raise InputError(f"{shown(text_of(value))} is not a time of day; write it as 06:00")
    hour = int(match[1]) % 12 + 12 * (match[3] == "pm") if match[3] else int(match[1])
    return f"{hour:02}:{match[2] or '00'}"
