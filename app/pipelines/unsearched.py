"""The result of a solve that was cancelled while its kernels compiled. It needs none of them."""

from dataclasses import replace
from typing import Any

from cellsched.encodings.protocol import Encoding
from cellsched.pipelines.known_shifts import notes_on_shifts
from cellsched.pipelines.lower_bounds import LowerBounds
from cellsched.results.result import Result, ideal_among
from cellsched.results.run_records import SchedulingRecord
from cellsched.version import __version__


def unsearched_result(encoding: Encoding[Any], form: Any, origin: str, record: SchedulingRecord) -> Result:
    """Of one solution, which is from that `origin`."""
    point, solution = encoding.solution(form)
    bounds = LowerBounds(encoding.criteria.axes, encoding.cheap_bounds())
    ideal = {
        objective.name: ideal_among(
            [(point, solution)], objective, bounds.strongest(objective, point[objective.axis]).value
        )
        for objective in encoding.criteria.asked
    }
    notes = (
        f"The run was stopped before the search began, so this is {origin}.",
        *notes_on_shifts(encoding.instance, record.shifts_known_until, (solution,)),
    )
    run = replace(record, seconds=0, evaluations=0, version=__version__, stopped="interrupted", notes=notes)
    return Result(
        instance=encoding.instance, status="feasible", ideal=ideal, solutions=(solution,), recommended=0, run=run
    )
