"""What the sheets said of each part in words: its product, its customer, its quantity and so on."""

from collections.abc import Iterable
from functools import cached_property

from cellsched.instances.formats.sheets.headings import role_of
from cellsched.instances.formats.sheets.text import folded
from cellsched.results.result import Result
from cellsched.results.sheet_account import fit_to_pass_on

MOST_HEADINGS = 200
IN_LISTS = 6  # a dispatch list has the first so many
ON_PAPER = 4


class Descriptions:
    def __init__(self, result: Result) -> None:
        self._by_part = fit_to_pass_on(result.run).descriptions
        self._by_step = result.run.step_descriptions
        headings = (heading for texts in self._by_part.values() for heading in texts)
        self.headings: list[str] = list(dict.fromkeys(headings))[:MOST_HEADINGS]

    def headings_beside(self, others: Iterable[str]) -> list[str]:
        """Marked where a table has a column of that name already."""
        taken = set(map(folded, others))
        return [f"{heading} (given)" if folded(heading) in taken else heading for heading in self.headings]

    @cached_property
    def on_paper(self) -> list[int]:
        """The places of the few headings that a printed list has room for. The quantity is first."""
        places = range(min(len(self.headings), IN_LISTS))
        return sorted(places, key=lambda place: role_of(self.headings[place]) != "quantity")[:ON_PAPER]

    def of(self, part: str, step: int | None = None) -> list[str]:
        """Of the whole part, or of one step, counted from 1."""
        texts = self._by_part.get(part, {})
        if step is not None and part in self._by_step:
            texts = {
                **texts,
                **{heading: "".join(along[step - 1 : step]) for heading, along in self._by_step[part].items()},
            }
        return [str(texts.get(heading, "")) for heading in self.headings]
