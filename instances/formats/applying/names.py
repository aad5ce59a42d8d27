"""The names of one kind of thing, as the tables spell them."""

from typing import Any

from cellsched.instances.errors import shown
from cellsched.instances.formats.applying.sheet import Spot
from cellsched.instances.formats.sheets.notation import check_no_error
from cellsched.instances.formats.sheets.text import clean, folded, text_of
from cellsched.instances.notes import note
from cellsched.instances.values import as_name


class Names:
    """A mention that differs from a known name only in case, spaces or digits is that name."""

    def __init__(self, kind: str) -> None:
        self.kind = kind
        self.first_spot: dict[str, Spot] = {}
        self._by_fold: dict[str, str] = {}

    def declare(self, value: Any, spot: Spot) -> str:
        text = text_of(value)
        name = as_name(text if spot.is_exact else clean(text), f"the {self.kind}'s name")
        if not spot.is_exact or name.startswith("#ERROR in"):
            check_no_error(name)
        self.first_spot.setdefault(name, spot)
        self._by_fold.setdefault(folded(name), name)
        return name

    def find(self, value: Any) -> str | None:
        text = text_of(value)
        if text in self.first_spot:
            return text
        if (cleaned := clean(text)) in self.first_spot:
            return cleaned
        if name := self._by_fold.get(folded(text)):
            note("spelling", f"{self.kind} {shown(cleaned)} was taken to be {name!r}")
        return name

    def mention(self, value: Any, spot: Spot) -> str:
        return self.find(value) or self.declare(value, spot)

    def list_in(self, value: Any, spot: Spot) -> str:
        """As the table that lists this kind has it. If that is exact, two spellings are two names."""
        return self.declare(value, spot) if spot.is_exact else self.mention(value, spot)
