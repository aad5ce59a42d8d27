"""`explain`: why parts are late, and what would help."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from cellsched import options
from cellsched.answers.cures import Cure, cure_sentences, tried_cures
from cellsched.answers.explanation import Bottleneck, Explainer, PartExplanation
from cellsched.answers.reasons import bottleneck_sentences, headline, part_sentences, short_reason
from cellsched.instances.errors import InputError, unknown
from cellsched.instances.instance import Instance
from cellsched.instances.notes import warns_of_notes
from cellsched.instances.values import as_count
from cellsched.results.plans import as_schedule

FORMAT = "cellsched-explanation/1"
CURING_SEARCHES = 3  # the default time for all cures, in default solves


@dataclass(frozen=True)
class Explanation:
    """`str` gives it in sentences. `bottlenecks` and `late_parts` are those of the whole shop."""

    instance: Instance
    late_parts: int
    parts: Sequence[PartExplanation]
    bottlenecks: Sequence[Bottleneck]
    cures: Sequence[Cure] = ()

    def __repr__(self) -> str:
        return f"Explanation({self.instance.name!r}, {self.late_parts} late parts)"

    def __str__(self) -> str:
        calendar = self.instance.calendar
        paragraphs = [*(part_sentences(calendar, part) for part in self.parts), self._shop_sentences()]
        return "\n\n".join("\n  ".join(sentences) for sentences in paragraphs)

    def _shop_sentences(self) -> list[str]:
        calendar = self.instance.calendar
        return [
            headline(self.late_parts, len(self.instance.parts)),
            *bottleneck_sentences(calendar, self.bottlenecks),
            *cure_sentences(calendar, self.cures),
        ]

    def to_dict(self) -> dict[str, Any]:
        calendar = self.instance.calendar
        return {
            "format": FORMAT,
            "late_parts": self.late_parts,
            "sentences": self._shop_sentences(),
            "parts": [
                part._asdict()
                | {
                    "lateness": part.lateness,
                    "longest_wait": part.longest_wait and part.longest_wait._asdict(),
                    "reason": short_reason(calendar, part),
                    "sentences": part_sentences(calendar, part),
                }
                for part in self.parts
            ],
            "bottlenecks": [bottleneck._asdict() for bottleneck in self.bottlenecks],
            "cures": [
                cure._asdict() | {"without": cure.without._asdict(), "cured": cure.cured._asdict(), "gain": cure.gain}
                for cure in self.cures
            ],
        }


@warns_of_notes
def explain(
    result: Any,
    *,
    index: int | None = None,
    part: str | Sequence[str] | None = None,
    cures: bool = False,
    time_limit: float | None = None,
    evaluations: int | None = None,
    seed: int = 0,
    threads: int | None = None,
) -> Explanation:
    """Says where each late part's time went, and which machines and skills cause most of the lateness.

    Parameters
    ----------
    result
        A result, its file, a schedule, or a schedule.xlsx.
    index
        Of the solution to explain. By default it is the recommended one.
    part
        The name of a part to explain, late or not, or several names. By default every late part is explained.
    cures
        Whether to try overtime, and one more machine or resource, at each of the worst three bottlenecks.
    time_limit, evaluations, seed, threads
        As in `solve`, for all the searches that try cures together.

    >>> import cellsched
    >>> schedule = cellsched.evaluate("paint-shop", {"C2": ["P3", "P4"], "C1": ["P1", "P2"]})
    >>> late = explain(schedule, part="P2").parts[0]
    >>> late.completion, late.spent["work"] + late.spent["queue"]
    (24, 24)
    """
    seconds = options.checked_seconds(time_limit)
    if not cures and (seconds, evaluations) != (None, None):
        raise InputError("the time limit and the evaluations are for trying cures; give --cures too")
    schedule = as_schedule(result, index)
    explainer = Explainer(schedule)
    names = [] if part is None else list(part) if isinstance(part, list | tuple) else [part]
    for name in map(str, names):
        if name not in explainer.numbers:
            raise unknown("part", name, explainer.numbers)
    parts = [explainer.part(explainer.numbers[str(name)]) for name in names] if names else explainer.late_parts()
    bottlenecks = explainer.bottlenecks()
    tried: list[Cure] = []
    if cures:
        if explainer.instance is not schedule.instance:
            raise InputError(f"cures need floor timing, not {schedule.instance.timing}; solve with --timing floor")
        default_seconds = CURING_SEARCHES * options.search_seconds(len(schedule.parts))
        seconds, evaluations = options.checked_limits(time_limit, evaluations, default_seconds)
        tried = tried_cures(schedule, bottlenecks, seconds, evaluations, as_count(seed, "seed", 0), threads)
    return Explanation(schedule.instance, len(explainer.lateness), tuple(parts), tuple(bottlenecks), tuple(tried))
