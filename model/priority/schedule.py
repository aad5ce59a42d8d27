"""A plan's schedule, in the user's names and units."""

from cellsched.instances.instance import Instance, ticks_of
from cellsched.instances.values import unscaled
from cellsched.model.objectives.criteria import Criteria
from cellsched.model.objectives.table import Outcome
from cellsched.model.priority.plan import Row, cell_of, part_of, to_plan
from cellsched.model.priority.timing import end_times
from cellsched.model.schedule import Schedule, TimedOperation, TimedPart


def schedule_of(instance: Instance, row: Row, criteria: Criteria) -> Schedule:
    ticks = ticks_of(instance)
    ends, scale = end_times(ticks, row), ticks.time_scale
    parts, operations = [], []
    for packed in row:
        index, cell = part_of(packed), cell_of(packed)
        part, completion = instance.parts[index], ends[index][-1]
        lateness = None if part.due is None else unscaled(completion - ticks.due[index], scale)
        parts.append(TimedPart(part.name, instance.cells[cell], unscaled(completion, scale), part.due, lateness))
        needed = [pair for pair in zip(ticks.routes[index], ends[index], strict=True) if pair[0].home is not None]
        for number, (step, end) in enumerate(needed, 1):
            times = unscaled(end - step.time, scale), unscaled(end, scale)
            machine = instance.machines[step.machine].name
            operations.append(TimedOperation(part.name, number, machine, *times, step.home != cell))
    moves = sum(operation.move for operation in operations)
    _, objectives = criteria.valued(Outcome([part_ends[-1] for part_ends in ends], moves, setup_time=0))
    return Schedule(instance, to_plan(instance, row), objectives, moves, tuple(parts), tuple(operations))
