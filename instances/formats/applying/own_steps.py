"""What an order changes in the steps that it has taken from its product's routing."""

import math

from msgspec import structs

from cellsched.instances.formats.applying.draft import Draft, Report, steps_named
from cellsched.instances.formats.applying.parts import quantity_of
from cellsched.instances.operations import DONE


def add_batch_times(draft: Draft) -> None:
    """A part with no batch size is one batch."""
    for part in (kept for name, kept in draft.part.items() if name not in draft.left_out):
        batches = math.ceil(quantity_of(part) / part.value("batch_size", quantity_of(part)))
        part.stops = [structs.replace(stop, extra=stop.extra + batches * stop.batch) for stop in part.stops]


def mark_steps_done(draft: Draft) -> None:
    """Up to each part's last step done. A 0 that names no step means none."""
    for name, part in draft.part.items():
        if "last_step_done" not in part.values or draft.timing not in ("", "floor") or name in draft.left_out:
            continue
        step, spot = part.values["last_step_done"]
        route = part.steps()
        if found := steps_named(route, step) or steps_named(route, step, is_operation=True):
            last = found[-1][0]
            part.stops = [
                structs.replace(stop, report=Report(spot, DONE)) if stop is last else stop for stop in part.stops
            ]
        elif step != "0":
            draft.faults.add(str(spot), f"the route of {name!r} has no step {step!r}; correct it")
