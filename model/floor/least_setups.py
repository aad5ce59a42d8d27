"""The setups that no timetable can avoid."""

from collections import Counter, defaultdict
from collections.abc import Mapping
from typing import NamedTuple

from cellsched.instances.setups import setup_time
from cellsched.instances.ticks import Ticks
from cellsched.model.floor.rules import AfterFixedWork
from cellsched.model.floor.timetable import floor_of

Rules = Mapping[tuple[int | None, int | None], int]


class LeastSetup(NamedTuple):
    """Of one family on one machine."""

    first: int = 0  # before its first operation there
    each: int = 0  # before any of them
    change: int = 0  # before its first, if that is not the machine's first


NO_SETUP = LeastSetup()
LeastSetups = dict[tuple[int, int], LeastSetup]  # by machine and family


def least_setups(ticks: Ticks, state: AfterFixedWork) -> LeastSetups:
    floor = floor_of(ticks)
    visits: dict[int, Counter[int]] = defaultdict(Counter)  # by machine and family
    for part in ticks.parts if any(floor.setups) else ():
        for options in floor.options[part][len(floor.fixed[part]) :]:
            for step in options:
                if step.time and floor.setups[step.machine] and not step.handling.is_loaded:
                    visits[step.machine][step.family] += 1
    least = LeastSetups()
    for machine, counts in visits.items():
        rules = floor.setups[machine]
        for family, change in _least_changes(rules, list(counts)).items():
            first = setup_time(rules, state.family[machine], family)
            first = first if change is None else min(first, change)
            each = min(first, setup_time(rules, family, family)) if counts[family] > 1 else first
            least[machine, family] = LeastSetup(first, each, first if change is None else change)
    return least


def least_setup_time(ticks: Ticks, least: LeastSetups) -> int:
    """Each family needs a change on each machine that it must visit, but for one family, which may come first."""
    floor = floor_of(ticks)
    certain = Counter[tuple[int, int]]()  # visits, by machine and family
    choices = []
    for part in ticks.parts:
        for options in floor.options[part][len(floor.fixed[part]) :]:
            if all(step.time for step in options):
                choices.append([(step.machine, step.family) for step in options])
                certain[choices[-1][0]] += len(options) == 1
    total = 0
    saved_by_first: dict[int, int] = defaultdict(int)  # by machine
    for (machine, family), count in (+certain).items():
        setup = least.get((machine, family), NO_SETUP)
        total += setup.change + (count - 1) * setup.each
        saved_by_first[machine] = max(saved_by_first[machine], setup.change - setup.first)
    elsewhere: dict[int, int] = defaultdict(int)  # by family: on a machine that it need not visit
    for visits in choices:
        if not any(certain[visit] for visit in visits):
            family = visits[0][1]
            elsewhere[family] = max(elsewhere[family], min(least.get(visit, NO_SETUP).first for visit in visits))
    return total - sum(saved_by_first.values()) + sum(elsewhere.values())


def _least_changes(rules: Rules, families: list[int]) -> dict[int, int | None]:
    """For each family, the shortest setup from another of them. It takes time in proportion to the rules."""
    present = set(families)
    named: dict[int | None, dict[int | None, int]] = defaultdict(dict)
    for (before, after), time in rules.items():
        if before in present and before != after:
            named[after][before] = time
    by_general_rule = sorted(families, key=lambda family: rules.get((family, None), rules.get((None, None), 0)))
    changes = {}
    for family in families:
        times = list(named[family].values())
        for other in by_general_rule:
            if other != family and other not in named[family]:
                times.append(setup_time(rules, other, family))
                break
        changes[family] = min(times, default=None)
    return changes
