"""What a result's `run` says of the replay."""

from collections.abc import Iterable
from typing import Any

from cellsched.instances.values import exactly_scaled
from cellsched.model.floor.timetable import floor_of
from cellsched.model.schedule import TimedOperation
from cellsched.pipelines.replanning.replay import Replay


def summary_of(replay: Replay) -> dict[str, Any]:
    begun = replay.begun.values()
    scale = replay.ticks.time_scale
    return {
        "kept": len(begun) + sum(map(len, floor_of(replay.ticks).fixed)),
        "new": [name for name in replay.parts if name not in replay.old_parts],
        "gone": [name for name in replay.old_parts if name not in replay.parts],
        "promised": {part.name: part.completion for part in replay.old.parts if part.name in replay.parts},
        "assumed": {
            "done": sum(own.slot.end <= replay.now for own in begun),
            "running": _named(own.old for own in begun if own.slot.start < replay.now < own.slot.end),
            "setting_up": _named(own.old for own in begun if own.slot.setup_start < replay.now <= own.slot.start),
            "delayed": sum(own.slot.start > exactly_scaled(own.old.start, scale) for own in begun),
            "broken_off": _named(replay.broken_off),
        },
        "families_before": list(map(list, replay.families_before())),
        "last_families": {own.name: own.last_family for own in replay.shop.machines if own.last_family},
    }


def _named(operations: Iterable[TimedOperation]) -> list[str]:
    return [f"{own.part} on {own.machine}" for own in operations]
