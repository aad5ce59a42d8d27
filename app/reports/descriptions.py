"""What the sheets said of each part in words: its product, its customer, its quantity and so on."""

from collections.abc import Iterable

from cellsched.instances.formats.sheets.text import folded
from cellsched.results.result import Result
from cellsched.results.sheet_account import fit_to_pass_on

MOST_HEADINGS = 200
IN_LISTS = 6  # a dispatch list has the first so many


class Descriptions:
    def __init__(self, result: Result) -> None:
        self._by_part = fit_to_pass_on(result.run).descriptions
        headings = (heading for texts in self._by_part.values() for heading in texts)
        self.headings: list[str] = list(dict.fromkeys(headings))[:MOST_HEADINGS]

    def headings_beside(self, others: Iterable[str]) -> list[str]:
        """Marked where a table has a column of that name already."""
        taken = set(map(folded, others))
        return [f"{heading} (given)" if folded(heading) in taken else heading for heading in self.headings]

    def of(self, part: str) -> list[str]:
        texts = self._by_part.get(part, {})
        return [str(texts.get(heading, "")) for heading in self.headings]
