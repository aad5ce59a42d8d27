"""Which roles are likeliest for a column: by the words of its heading, by names that it shares, or by its values."""

from collections import defaultdict
from typing import Any, NamedTuple

from cellsched.instances.formats.mapping.roles import (
    DATED_KINDS,
    IGNORE,
    KEYS,
    KINDS,
    MACHINE_NAMES,
    RUN_TIMES,
    WEEKLY_KINDS,
    allows,
)
from cellsched.instances.formats.proposing.book import OF_PARTS, SketchBook
from cellsched.instances.formats.proposing.hints import hints_in, names_a_stop
from cellsched.instances.formats.proposing.known import roles_for
from cellsched.instances.formats.proposing.sketch import Sketch
from cellsched.instances.formats.sheets.headings import meaning_of, role_of
from cellsched.instances.formats.sheets.notation import is_date, rough_number
from cellsched.instances.formats.sheets.phrases import ANY_FAMILY, is_period, status_of
from cellsched.instances.formats.sheets.text import folded, text_of

MANY_STEPS = 4
_WANTED = {  # beside those that a kind requires
    "operations": (KEYS, (*MACHINE_NAMES, "machine_mark"), (*RUN_TIMES, "machine_time")),
    "orders": (("product",), ("part", "order", "label")),
    "setups": (("from", "case"), ("to", "setup_to", "case")),
}
_USUAL = {  # for a column of which nothing else is known
    "numbers": ("quantity", "setup_time", "extra_time", "step", "count", "hours_per_day", "machine_time"),
    "dates": ("due", "release", "date", "free_from"),
    "marks": ("is_total", "is_outside", "is_working", "skill_mark", "group_mark"),
    "text": (),
}


class Guess(NamedTuple):
    roles: list[str]
    is_firm: bool = False  # the first is suggested


def _missing(sketch: Sketch) -> list[str]:
    groups = (*_WANTED.get(str(sketch.holds), ()), *KINDS[str(sketch.holds)].required)
    return [group[0] for group in groups if not sketch.has(*group, surely=True) and sketch.can_take(group[0])]


def _roles_hinted(sketch: Sketch, meaning: str) -> list[str]:
    if meaning in KEYS:
        missing = [role for role in _missing(sketch) if role in KEYS]
        wanted = missing if len(missing) < 2 else ["product" if meaning == "product" else "part"]
        return wanted or [role for role in (meaning, "family") if allows(str(sketch.holds), role)]
    if sketch.holds in ("machines", "resources") and meaning in ("time", "setup_time"):
        return ["setup_time", "changeover_time"] * (meaning == "setup_time")
    is_half_a_shift = meaning in ("from", "to") and not (sketch.likely("from") and sketch.likely("to"))
    return [] if sketch.holds in ("machines", "resources") and is_half_a_shift else roles_for(sketch, meaning)


def by_hint(sketch: Sketch, column: int) -> Guess:
    """Only the first hint can be firm. A name of an order or a product counts only where one is missing."""
    roles: list[str] = []
    firmness = []
    for meanings in sketch.hints(column) * (sketch.meaning(column) != "shift"):
        allowed = [role for meaning in meanings for role in _roles_hinted(sketch, meaning)]
        open_roles = list(filter(sketch.can_take, allowed))
        is_single = len(meanings) == 1 and (meanings[0], sketch.holds) != ("setup_time", "machines")
        is_spare_key = meanings[0] in KEYS and not set(open_roles) & set(_missing(sketch))
        firmness += [is_single and bool(open_roles) and not is_spare_key] * bool(allowed)
        roles += open_roles[: 1 if is_single and not is_spare_key else None]
    is_firm = firmness[:1] == [True]
    if roles[:1] == ["skill"] and "machine" in _missing(sketch) and not sketch.likely("machine"):
        return Guess(["machine", *roles])
    if roles[:1] == ["step"] and sketch.has("operation") and not sketch.table.is_numeric(column):
        return Guess([IGNORE, *roles])
    is_one_each = len(sketch.table.distinct(column)) == len(sketch.table.lines) >= MANY_STEPS
    if roles[:1] == ["machine"] and sketch.holds == "operations" and is_one_each:  # a machine for each step is rare
        return Guess([*roles, "operation"])
    if roles[:1] == ["time"] and sketch.has(*RUN_TIMES) and sketch.holds in ("operations", "lookup"):
        return Guess(["extra_time", *roles])
    return Guess(roles, is_firm)


def by_names(sketch: Sketch, column: int, book: SketchBook) -> Guess | None:
    """Most of its values are names that another column has."""
    kind = str(sketch.holds)
    routed = book.routed_machines()
    known = {
        "family": book.names(["setups"], "from", "to") - ANY_FAMILY,
        "pattern": book.names(["shifts", "dated shifts", "machines", "resources"], "pattern"),
        "machine": book.machines() if kind != "machines" else routed,
        "group": routed | book.names(["setups", "resources", *DATED_KINDS], "machine", "skill"),
        "resource": book.names(["resources"], "resource"),
        "skill": book.names(["resources", *OF_PARTS], "skill", "skill_mark"),
        "product": book.routings.names("part", "product"),
        "part": book.names(["orders"], "part", "product") | book.routings.names("part"),
        "component": book.parts(),
        "material": book.names(["materials"], "material"),
    }
    if kind != "machines":
        del known["group"]
    if kind == "resources":
        known["skill"] |= known["machine"]
    if kind in (*WEEKLY_KINDS, *DATED_KINDS):
        known["machine"] |= known["resource"]  # there, that role takes people too
    items = sketch.items(column)
    missing = _missing(sketch)
    shares = {role: len(items & names) / len(items) for role, names in known.items() if sketch.can_take(role)}
    roles = [role for role in sorted(shares, key=shares.__getitem__, reverse=True) if shares[role]]
    roles = [role for role in roles if role in missing or role not in KEYS]
    if sketch.are_numbers(column):  # numbers meet by chance
        lacks_names = not routed & sketch.names("machine")
        roles = [role for role in roles if role in (*missing, "family") or (role == "group" and lacks_names)]
    is_most = roles and (roles[0] == "group" or shares[roles[0]] >= 1 / 2)
    return Guess(roles, bool(is_most) and (roles[0] != "component" or "component" in missing)) if roles else None


def is_zero(sketch: Sketch, column: int) -> bool:
    return sketch.are_numbers(column) and not any(map(rough_number, sketch.table.distinct(column)))


def by_values(sketch: Sketch, column: int, hinted: Guess) -> Guess:
    """Text is left out if nothing speaks for more. Numbers, dates and marks are only if their heading suggests it."""
    values = sketch.table.distinct(column)
    look = "dates" if any(map(is_date, values)) else "numbers" if sketch.table.is_numeric(column) else "text"
    look = "marks" if look == "text" and sketch.fits(column, "machine_mark") else look
    if sketch.holds in (*WEEKLY_KINDS, *DATED_KINDS) and (guess := _of_hours(sketch, column, look)):
        return guess
    if look == "dates" and sketch.holds == "deliveries" and sketch.can_take("date"):
        return Guess(["date"], is_firm=sum(sketch.table.all_are(other, is_date) for other in sketch.free()) == 1)
    missing = [role for role in _missing(sketch) if sketch.fits(column, role)]
    missing.sort(key=lambda role: (role in (*KEYS, "machine")) == (look == "numbers"))
    missing = missing[:1] if missing[:1] == ["time"] else missing
    is_first = column == 0 and (look == "text" or not hinted.roles)
    if (is_first or folded(sketch.heading(column)) == "name") and missing[:1] in (
        ["part"],
        ["resource"],
        ["machine"],
        ["material"],
    ):
        return Guess(missing, is_firm=len(missing) == 1 or missing[0] == "part")
    if look == "numbers" and _may_reorder_routes(sketch, column):
        return Guess(["step", *hinted.roles])
    is_harmless = is_zero(sketch, column) or (hinted.is_firm and not (missing and look == "text"))
    if is_harmless or (look == "text" and not (missing or hints_in(sketch.heading(column)))):
        others = ["status"] * any(map(status_of, values)) + ["order"] * _may_tell_orders_apart(sketch, column)
        others = [] if is_harmless else list(filter(sketch.can_take, others))
        return Guess([*others, IGNORE], is_firm=not others)
    usual = [role for role in _USUAL[look] if sketch.can_take(role) and sketch.fits(column, role)]
    missing += ["total_time", "rate"] * ("time" in missing and sketch.can_take("rate"))
    return Guess([*hinted.roles * (not hinted.is_firm), *missing] or [IGNORE, *usual])


def _may_reorder_routes(sketch: Sketch, column: int) -> bool:
    """Where no column has the steps, each part's numbers here differ, and some are not in the order of the rows."""
    routes = defaultdict[Any, list[float]](list)
    for _, row in sketch.table.lines if sketch.holds == "operations" and not sketch.has("step", "operation") else ():
        routes[tuple([row[key] for key in sketch.all(*KEYS)])].append(rough_number(row[column]))
    starts = {min(route) for route in routes.values()}
    is_numbering = len(starts) == 1 and all(len(set(route)) == len(route) for route in routes.values())
    return is_numbering and any(route != sorted(route) for route in routes.values())


def _may_tell_orders_apart(sketch: Sketch, column: int) -> bool:
    """Without it, two orders of one product would make one long route."""
    keys = sketch.all(*KEYS)
    if sketch.holds != "operations" or sketch.has("step") or [role_of(sketch.heading(key)) for key in keys] != ["part"]:
        return False
    is_of_products = meaning_of(sketch.heading(keys[0])) != "order"
    pairs = {(row[keys[0]], row[column]) for _, row in sketch.table.lines}
    return is_of_products and len(pairs) > len(sketch.table.distinct(keys[0]))


def _of_hours(sketch: Sketch, column: int, look: str) -> Guess | None:
    values = sketch.table.distinct(column)
    if sketch.can_take("period") and any(map(is_period, values)):
        return Guess(["period"], is_firm=not sketch.has("from"))
    if sketch.meaning(column) == "shift":  # it may limit the row to some hours
        return Guess([IGNORE, "pattern"])
    if look == "dates" and sketch.can_take("date"):
        return Guess(["date"], is_firm=True)
    has_some_stops = 0 < sum(map(names_a_stop, map(text_of, values))) < len(values)
    if look == "text" and has_some_stops and sketch.holds in ("shifts", "dated shifts"):
        return Guess(["is_working"], is_firm=True)
    return None
