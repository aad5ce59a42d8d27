"""All the tables of an export while their mapping is being proposed, and the names that they share."""

from collections.abc import Iterable
from dataclasses import dataclass

from cellsched.instances.formats.mapping.roles import KEYS, MACHINE_NAMES
from cellsched.instances.formats.proposing.sketch import Sketch

OF_PARTS = ("operations", "lookup", "matrix", "orders", "parts", "products")


@dataclass
class SketchBook:
    sketches: list[Sketch]

    @property
    def routings(self) -> Sketch:
        return self.of_kind("operations", "matrix")[0]

    def of_kind(self, *kinds: str | None) -> list[Sketch]:
        return [sketch for sketch in self.sketches if sketch.holds in kinds]

    def names(self, kinds: Iterable[str], *roles: str) -> set[str]:
        return set().union(*(sketch.names(*roles) for sketch in self.of_kind(*kinds)))

    def routed_machines(self) -> set[str]:
        return self.names(OF_PARTS, *MACHINE_NAMES, "machine_time", "option_time", "machine_mark")

    def machines(self) -> set[str]:
        """And their groups."""
        return self.routed_machines() | self.names(["machines"], "machine", "group", "group_mark")

    def parts(self) -> set[str]:
        """And their products."""
        return self.names(OF_PARTS, *KEYS)
