"""The machines as they are gathered, with their groups and their counts."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from fnmatch import fnmatchcase
from typing import Any

from cellsched.instances import limits
from cellsched.instances.errors import InputError, unknown
from cellsched.instances.formats.applying.names import Names
from cellsched.instances.formats.applying.sheet import Spot
from cellsched.instances.formats.sheets.text import clean, folded, text_of

MOST_NESTING = 20  # of groups


class Fleet:
    """A *group* stands for any of its machines. A machine with a count stands for any of its *copies*."""

    def __init__(self, groups: Mapping[str, Sequence[str]]) -> None:
        self.names = Names("machine")
        self.listed: set[str] = set()  # by a table of machines
        self.values: dict[str, dict[str, tuple[Any, Spot]]] = defaultdict(dict)  # by role
        self.setters: dict[str, list[tuple[str, Spot]]] = defaultdict(list)  # the skills that its setups need
        self.groups: dict[str, dict[str, None]] = defaultdict(dict)  # by folded name, as the tables have them
        self.given_groups = {folded(name): members for name, members in groups.items()}
        self.unlisted: dict[str, Spot] = {}  # those that a route names, though no table of machines does
        self.dropped: set[str] = set()  # folded. The mapping does not keep their rows
        self.is_in_order = False  # the order of their first mention is meant
        self.has_efficiencies = False
        self._mentions: dict[Any, tuple[str, ...]] = {}

    def value(self, machine: str, role: str) -> Any:
        return self.values[self.base_of(machine)].get(role, (None,))[0]

    def base_of(self, machine: str) -> str:
        """Of a copy, its machine."""
        return machine if machine in self.names.first_spot else machine.rpartition(" ")[0]

    def copies(self, machine: str) -> list[str]:
        """A count of 3 makes Lathe 1, Lathe 2 and Lathe 3."""
        count = int(self.values[machine].get("count", (1,))[0]) if machine in self.values else 1
        return [machine] if count < 2 else [f"{machine} {k + 1}" for k in range(count)]

    def all_copies(self) -> dict[str, list[str]]:
        """By each name that a route can hold."""
        counts = (max(1, int(self.value(name, "count") or 1)) for name in self.names.first_spot)
        limits.check_limit("machines", sum(counts), limits.MACHINES)
        copies = {name: self.copies(name) for name in self.names.first_spot}
        return {copy: [copy] for names in copies.values() for copy in names} | copies

    def mention(self, value: Any, spot: Spot) -> tuple[str, ...]:
        """The machines that a route means by a name. A new name is a new machine."""
        if value not in self._mentions:
            machines = self.find(value, spot)
            if machines is None and folded(text_of(value)) in self.dropped:
                raise InputError(f"the mapping does not keep {text_of(value)!r}, nor any machine in its place")
            if machines is None:
                machines = [self.names.declare(value, spot)]
                self.unlisted[machines[0]] = spot
            if not machines:
                raise InputError(f"the group {text_of(value)!r} has no machine; give it one in the mapping")
            self._mentions[value] = tuple(machines)
        return self._mentions[value]

    def find(self, value: Any, spot: Spot | None = None) -> list[str] | None:
        """None if the name is unknown. With a `spot`, a group of the mapping may bring in new machines."""
        return self._members(text_of(value), spot, ())

    def find_all(self, patterns: Iterable[str]) -> list[str]:
        """From a mapping's list of machines, groups and patterns such as LT-*."""
        return self._of_patterns(patterns, None, ())

    def _members(self, name: str, spot: Spot | None, within: tuple[str, ...]) -> list[str] | None:
        key = folded(name)
        if key in self.given_groups and key not in within:
            limits.check_limit("groups within groups", len(within), MOST_NESTING)
            members = self._of_patterns(self.given_groups[key], spot, (*within, key))
            self.given_groups[key] = members  # so that each group is worked out once
            return members
        if self.groups.get(key):
            return list(self.groups[key])
        if name in self.names.first_spot:
            return [name]
        for base, _, number in (name.rpartition(" "), clean(name).rpartition(" ")):
            if number.isdecimal() and (machine := base and self._counted(base)):
                return [copy for copy in self.copies(machine) if copy == f"{machine} {number}"] or None
        return [machine] if (machine := self.names.find(name)) else None

    def _counted(self, name: str) -> str | None:
        counted = [machine for machine, values in self.values.items() if values.get("count", (1,))[0] > 1]
        return (
            name if name in counted else next((machine for machine in counted if folded(machine) == folded(name)), None)
        )

    def _of_patterns(self, patterns: Iterable[str], spot: Spot | None, within: tuple[str, ...]) -> list[str]:
        machines: list[str] = []
        for pattern in patterns:
            found = self._members(pattern, spot, within)
            if found is None and "*" in pattern:
                found = [
                    machine for machine in self.names.first_spot if fnmatchcase(folded(machine), folded(pattern))
                ] or None
            elif found is None and spot and (not self.listed or folded(pattern) in within):
                found = [self.names.declare(pattern, spot)]
            if found is None:
                raise InputError(f"in the mapping: {unknown('machine', pattern, self.names.first_spot)}")
            machines += found
        return list(dict.fromkeys(machines))
