"""Annealing on the order of one stage, with the other stages as they are.

In that order, each operation takes the machine on which it overruns least. All is in working time, and the same code
serves a pass from the last stage to the first, for which time runs backward.
"""

from typing import NamedTuple

import numpy as np

from cellsched.heuristics.orders import rotate
from cellsched.heuristics.random_numbers import below, uniform
from cellsched.model.floor.arrays import NEVER, FloorArrays, has_setups, setup_between
from cellsched.model.runtime.buffers import Array, Index, Records, copy
from cellsched.model.runtime.helpers import helper
from cellsched.model.runtime.pointers import by_pointer

WINDOW = np.dtype([("ready", "i8"), ("limit", "i8")])  # an option's earliest start, and the end that meets the target
SWAP, FIRST_TO_LAST, LAST_TO_FIRST = range(3)


class OrderParameters(NamedTuple):
    swap_share: float = 0.6
    furthest: int = 16  # that a move reaches, in places
    recoverable: float = 1.0  # in temperatures: a move is given up once it has cost so much more than is allowed


@by_pointer
class Timing(NamedTuple):
    """The first two have the state before each position of an order."""

    free: Array  # [position, machine of the stage]
    last_option: Array  # likewise
    penalty: Array  # by position: the square of that operation's overrun


class LineStage(NamedTuple):
    shop: FloorArrays
    windows: Records  # by option
    place_in_stage: Array  # by machine
    order: Array
    machine_count: int
    is_alike: bool  # its machines differ in nothing, so it is only kept when the first, the second... is free
    is_backward: bool
    current: Timing
    trial: Timing


@helper
def _take_first_free(stage: LineStage, before: Array, after: Array, operation: Index) -> int:
    """For machines that are alike. Returns the overrun."""
    option = stage.shop.operations[operation].first_option
    end = max(before[0], stage.windows[option].ready) + stage.shop.options[option].time
    overrun = end - stage.windows[option].limit
    for machine in range(np.uint64(1), np.uint64(stage.machine_count)):
        after[machine - np.uint64(1)] = min(before[machine], end)
        end = max(before[machine], end)
    after[np.uint64(stage.machine_count - 1)] = end
    return overrun


@helper
def take_best_option(stage: LineStage, source: Timing, target: Timing, position: Index) -> tuple[Index, int]:
    """Of options that overrun equally, that whose machine is free first. Returns it, and its end."""
    shop = stage.shop
    following = np.uint32(position + 1)
    operation = shop.operations[stage.order[position]]
    chosen = operation.first_option
    least = NEVER, NEVER
    for index in range(operation.first_option, operation.stop_option):
        option = shop.options[index]
        free = -NEVER
        if option.is_queued:
            machine = stage.place_in_stage[option.machine]
            free = source.free[position, machine]
            if has_setups(shop):
                last = source.last_option[position, machine]
                free += setup_between(shop, index, last) if stage.is_backward else setup_between(shop, last, index)
        rank = max(free, stage.windows[index].ready) + option.time - stage.windows[index].limit, free
        if rank < least:
            least = rank
            chosen = np.uint32(index)
    end = least[0] + stage.windows[chosen].limit
    for machine in range(np.uint64(stage.machine_count)):
        target.free[following, machine] = source.free[position, machine]
        target.last_option[following, machine] = source.last_option[position, machine]
    if shop.options[chosen].is_queued:
        target.free[following, stage.place_in_stage[shop.options[chosen].machine]] = end
        target.last_option[following, stage.place_in_stage[shop.options[chosen].machine]] = chosen
    return chosen, end


@helper
def _place(stage: LineStage, timing: Timing, position: Index) -> float:
    if stage.is_alike:
        after = timing.free[np.uint32(position + 1)]
        overrun = _take_first_free(stage, timing.free[position], after, stage.order[position])
    else:
        option, end = take_best_option(stage, timing, timing, position)
        overrun = end - stage.windows[option].limit
    timing.penalty[position] = penalty = float(max(overrun, 0)) ** 2
    return penalty


@helper
def _copy_states(stage: LineStage, target: Timing, source: Timing, first: Index, stop: Index) -> None:
    for position in range(np.uint64(first), np.uint64(stop)):
        for machine in range(np.uint64(stage.machine_count)):
            target.free[position, machine] = source.free[position, machine]
            if not stage.is_alike:
                target.last_option[position, machine] = source.last_option[position, machine]


@helper
def _compare_states(stage: LineStage, position: Index) -> tuple[bool, bool]:
    """Whether the trial's machines are as the current ones there, and whether none of them is free sooner."""
    is_same = is_no_sooner = True
    for machine in range(np.uint64(stage.machine_count)):
        is_same &= stage.trial.free[position, machine] == stage.current.free[position, machine]
        is_no_sooner &= stage.trial.free[position, machine] >= stage.current.free[position, machine]
        if has_setups(stage.shop) and not stage.is_alike:
            is_same &= stage.trial.last_option[position, machine] == stage.current.last_option[position, machine]
    return is_same, is_no_sooner


@helper
def _time_trial(stage: LineStage, first: int, last: int, allowed: float, recoverable: float) -> int:
    """Of an order that has changed from `first` to `last`. Returns where its effect stops, or 0 if it is too dear."""
    _copy_states(stage, stage.trial, stage.current, first, first + 1)
    added = 0.0
    for position in range(np.uint32(first), np.uint32(len(stage.order))):
        added += _place(stage, stage.trial, position) - stage.current.penalty[position]
        if position >= last:
            is_same, is_no_sooner = _compare_states(stage, np.uint32(position + 1))
            if added > allowed + recoverable or (added > allowed and is_no_sooner):
                return 0
            if is_same:
                return position + 1
    return len(stage.order) if added <= allowed else 0


@helper
def _move(order: Array, kind: int, first: int, last: int) -> None:
    if kind == SWAP:
        order[first], order[last] = order[last], order[first]
    else:
        rotate(order, first, first + 1 if kind == FIRST_TO_LAST else last, last + 1)


@helper
def _reverse_of(kind: int) -> int:
    return SWAP if kind == SWAP else FIRST_TO_LAST + LAST_TO_FIRST - kind


@helper
def anneal_stage(
    stage: LineStage, parameters: OrderParameters, moves: int, temperature: float, random_state: Array
) -> None:
    """The state before position 0 must be set."""
    size = len(stage.order)
    for position in range(np.uint32(size)):
        _place(stage, stage.current, position)
    for _ in range(moves):
        first = below(random_state, size)
        last = first + 1 + below(random_state, 1 + below(random_state, parameters.furthest))
        if last >= size:
            continue
        kind = SWAP if uniform(random_state) < parameters.swap_share else FIRST_TO_LAST + below(random_state, 2)
        _move(stage.order, kind, first, last)
        allowed = -temperature * np.log(uniform(random_state))
        stop = _time_trial(stage, first, last, allowed, parameters.recoverable * temperature)
        if stop:
            _copy_states(stage, stage.current, stage.trial, first + 1, stop + 1)
            copy(stage.current.penalty[first:stop], stage.trial.penalty[first:stop])
        else:
            _move(stage.order, _reverse_of(kind), first, last)
