"""A result's schedules, and why their parts are late. The workbook and the page share the work."""

from functools import cache
from typing import NamedTuple

from cellsched.answers.alone import EmptyShop
from cellsched.answers.explanation import Bottleneck, Explainer, PartExplanation
from cellsched.results.result import Result


class LateParts(NamedTuple):
    parts: list[PartExplanation]  # the latest comes first
    bottlenecks: list[Bottleneck]


class ExplainedResult:
    def __init__(self, result: Result) -> None:
        self.result = result
        self.schedule = cache(result.schedule)
        self.lateness = cache(self._lateness)
        self._empty_shop: EmptyShop | None = None

    def _lateness(self, index: int) -> LateParts:
        schedule = self.schedule(index)
        if all((part.lateness or 0) <= 0 for part in schedule.parts):
            return LateParts([], [])
        explainer = Explainer(schedule, self._empty_shop)
        self._empty_shop = explainer.empty_shop
        return LateParts(explainer.late_parts(), explainer.bottlenecks())
