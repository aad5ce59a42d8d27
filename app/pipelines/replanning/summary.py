"""What a result's `run` says of the replay."""

from collections.abc import Iterable

from cellsched.instances.values import exactly_scaled
from cellsched.model.floor.timetable import floor_of
from cellsched.model.schedule import TimedOperation
from cellsched.pipelines.replanning.replay import Replay
from cellsched.results.run_records import Assumed, Replanned


def summary_of(replay: Replay, facts_digest: str) -> Replanned:
    begun = replay.begun.values()
    scale = replay.ticks.time_scale
    machines = replay.shop.machines
    return Replanned(
        kept=len(begun) + sum(map(len, floor_of(replay.ticks).fixed)),
        new=tuple(name for name in replay.parts if name not in replay.old_parts),
        gone=tuple(name for name in replay.old_parts if name not in replay.parts),
        promised={part.name: part.completion for part in replay.old.parts if part.name in replay.parts},
        assumed=Assumed(
            done=sum(step.placement.work.end <= replay.now for step in begun),
            running=_named(
                step.old for step in begun if step.placement.work.start < replay.now < step.placement.work.end
            ),
            setting_up=_named(
                step.old for step in begun if step.placement.setup_start < replay.now <= step.placement.work.start
            ),
            delayed=sum(step.placement.work.start > exactly_scaled(step.old.start, scale) for step in begun),
            broken_off=_named(replay.broken_off),
        ),
        families_before=tuple(replay.families_before()),
        last_families={machine.name: machine.last_family for machine in machines if machine.last_family},
        facts_digest=facts_digest,
    )


def _named(operations: Iterable[TimedOperation]) -> tuple[str, ...]:
    return tuple(f"{operation.part} on {operation.machine}" for operation in operations)
