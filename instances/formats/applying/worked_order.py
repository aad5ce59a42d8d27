"""One real order with its arithmetic, which shows at a glance whether the columns were read rightly."""

from decimal import Decimal
from itertools import islice
from typing import NamedTuple

from cellsched.instances.errors import first_few, shown
from cellsched.instances.formats.applying.draft import Draft, PartDraft, Stop
from cellsched.instances.formats.applying.parts import quantity_of
from cellsched.instances.formats.sheets.text import text_of

ORDERS_COMPARED = 200
MOST_LINES = 12
_SHORT_UNITS = {"seconds": " s", "minutes": " min", "hours": " h", "days": " d", None: ""}


class WorkedStep(NamedTuple):
    """A step whose machines take different times has one of these for each time."""

    name: str
    arithmetic: str
    time: float
    machines: tuple[str, ...]


class WorkedOrder(NamedTuple):
    name: str
    quantity: float
    unit: str | None
    steps: tuple[WorkedStep, ...]

    def lines(self) -> list[str]:
        pieces = f", of {_number(self.quantity)} pieces" * (self.quantity != 1)
        lines = [f"For example, {shown(self.name)}{pieces}:"]
        for name, arithmetic, time, machines in self.steps[:MOST_LINES]:
            result = " = ".join(dict.fromkeys([arithmetic, _number(time)]))
            places = first_few(machines, 4).replace(", ", " or ") if len(machines) > 4 else " or ".join(machines)
            lines.append(f"  {name}: {result}{_SHORT_UNITS[self.unit]} on {places}")
        return lines + [f"  and {len(self.steps) - MOST_LINES:,} more"] * (len(self.steps) > MOST_LINES)


def worked_order(draft: Draft) -> WorkedOrder | None:
    """Of the first few orders, the one that has the most to show."""

    def interest(name: str) -> tuple[bool, int]:
        return quantity_of(draft.part[name]) != 1, min(len(draft.part[name].stops), MOST_LINES)

    made = (name for name, part in draft.part.items() if part.stops and name not in draft.left_out)
    if (name := max(islice(made, ORDERS_COMPARED), key=interest, default=None)) is None:
        return None
    part = draft.part[name]
    steps = (step for number, stops in enumerate(part.steps(), 1) for step in _worked_steps(draft, part, stops, number))
    return WorkedOrder(name, float(quantity_of(part)), draft.conventions.unit, tuple(steps))


def _worked_steps(draft: Draft, part: PartDraft, stops: list[Stop], number: int) -> list[WorkedStep]:
    quantity = Decimal(quantity_of(part))
    step, operation = map(text_of, stops[0].names)
    name = operation or (step if step[:1].isalpha() else f"step {step or number}")
    machines: dict[tuple[str, float], list[str]] = {}
    for stop in stops:
        for machine in stop.machines:
            time = draft.whole_time(stop, machine, quantity)
            arithmetic = _arithmetic(stop, quantity, draft.fleet.value(machine, "efficiency"))
            machines.setdefault((arithmetic, float(time)), []).append(machine)
    return [WorkedStep(name, *key, tuple(names)) for key, names in machines.items()]


def _arithmetic(stop: Stop, quantity: Decimal, efficiency: Decimal | None) -> str:
    pieces, pieces_per_cycle = stop.pace
    count = f"ceil({_number(quantity)} / {_number(pieces_per_cycle)})" if pieces_per_cycle else _number(quantity)
    run = _number(stop.time) if pieces is None or count == "1" else f"{count} x {_number(stop.time)}"
    run += "".join(f" / {_number(divisor)}" for divisor in (pieces, efficiency) if divisor not in (None, 1))
    terms = [_number(time) for time in (stop.setup, stop.extra) if time]
    return " + ".join(terms + [run] * bool(stop.time or not terms))


def _number(value: float | Decimal) -> str:
    return f"{value:,.4f}".rstrip("0").rstrip(".")
