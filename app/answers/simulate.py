"""`simulate`: how a plan holds up when its operations take more or less time than planned."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np

from cellsched.answers.simulation import ObjectiveOutlook, PartOutlook, Simulation
from cellsched.encodings import encoding_for
from cellsched.encodings.protocol import Encoding
from cellsched.instances.errors import InputError, listed
from cellsched.instances.instance import Instance, ticks_of, with_finer_ticks
from cellsched.instances.limits import check_limit
from cellsched.instances.notes import note, warns_of_notes
from cellsched.instances.ticks import LARGEST_TOTAL
from cellsched.instances.values import START_GRID, Number, as_count, check_range
from cellsched.model.objectives.own import Objective, as_reported
from cellsched.model.runtime.announcing import announcing_compilation
from cellsched.model.runtime.buffers import Array, integers
from cellsched.results.plans import as_result
from cellsched.results.result import built_in

DEFAULT_SPREAD, DEFAULT_RUNS = 0.2, 1000
LARGEST_SPREAD = 3
LARGEST_FACTOR = 1000
MOST_COMPLETIONS = 50_000_000  # runs x parts
TIMES_AT_ONCE = 2_000_000  # runs x operations
LONGEST_HORIZON = 2**49  # in ticks. Times pass through floats


@warns_of_notes
def simulate(
    result: Any,
    *,
    spread: float | None = None,
    runs: int | None = None,
    seed: int = 0,
    factors: Any = None,
    index: int | None = None,
) -> Simulation:
    """Runs a plan many times, each time with other lengths of its waiting operations.

    Machines, crews and orders stay as planned. Under floor timing, nothing starts before its planned start.

    Parameters
    ----------
    result
        A result, its file, or a plan that cellsched made.
    spread
        Each time is multiplied by a lognormal factor with a mean of 1 and this standard deviation. By default 0.2.
    runs
        By default 1,000.
    seed
        Of the factors.
    factors
        Your own, in place of those three: a row for each run, and a column for each operation, part by part. Those of
        fixed operations are ignored, and may be left out.
    index
        Of the solution. By default, the recommended one.

    >>> from cellsched import solve
    >>> simulate(solve("paint-shop", objective="makespan"), factors=np.full((1, 11), 1.0)).objectives["makespan"].mean
    27
    """
    result = as_result(result)
    schedule = result.schedule(index)
    shop = result.instance
    if factors is None:
        spread = DEFAULT_SPREAD if spread is None else spread
        check_range(spread, "the spread", 0, LARGEST_SPREAD)
        runs = as_count(DEFAULT_RUNS if runs is None else runs, "runs")
        batches = _drawn_factors(shop, spread, runs, np.random.default_rng(as_count(seed, "seed", 0)))
    elif spread is not None or runs is not None:
        raise InputError("the factors take the place of the spread and the runs; give one or the other")
    else:
        factors = _checked_factors(shop, factors)
        runs = len(factors)
        batches = (factors[first:stop] for first, stop in _batches(shop, runs))
    check_limit("runs times parts", runs * len(shop.parts), MOST_COMPLETIONS)

    own = [rule for rule in result.own_code if isinstance(rule, Objective)]
    if lacking := [name for name in result.run.own_objectives if name not in [objective.name for objective in own]]:
        note("no code", f"{listed(lacking)} is left out, as a result's file holds none of your code")
    encoding = encoding_for(with_finer_ticks(shop, _fineness(shop)), built_in(result.objectives, result.run))
    with announcing_compilation():
        completions, values = _run(encoding, schedule.plan, batches, own)

    planned = {part.name: part.completion for part in schedule.parts}
    ticks = encoding.criteria.ticks
    on_time = np.where(ticks.is_dated, (completions <= integers(ticks.due)).mean(axis=0), 1.0).tolist()
    times = completions / ticks.time_scale
    quantiles = np.percentile(times, [50, 95], axis=0).T
    return Simulation(
        instance=shop,
        runs=runs,
        spread=spread,
        seed=seed if factors is None else None,
        objectives={
            name: _outlook(value, values[name])
            for name, value in schedule.objectives.to_dict().items()
            if name in values
        },
        parts=tuple(
            PartOutlook(part.name, share, as_reported(p50), as_reported(p95), planned[part.name], part.due)
            for part, share, (p50, p95) in zip(shop.parts, on_time, quantiles, strict=True)
        ),
        completions=times,
    )


def _run(
    encoding: Encoding[Any], plan: Any, batches: Iterator[Array], own: list[Objective]
) -> tuple[Array, dict[str, list[Number]]]:
    """The completions in ticks, by run and part. And each objective's values, by run."""
    criteria = encoding.criteria
    form = encoding.form(plan)
    planned = encoding.outcome(form)
    batch = encoding.new_batch()
    completions = []
    values: dict[str, list[Number]] = defaultdict(list)
    for factors in batches:
        times = batch.rerun(form, factors)
        completions.append(integers(np.rint(times.completions * criteria.ticks.time_scale)))
        for row in completions[-1].tolist():
            for name, value in criteria.valued(planned._replace(completions=row))[1].to_dict().items():
                values[name].append(value)
        for objective in own:
            values[objective.name] += objective.of(times).tolist()
    return np.concatenate(completions), values


def _outlook(planned: Number, values: list[Number]) -> ObjectiveOutlook:
    p50, p95 = np.percentile(np.array(values, float), [50, 95])
    return ObjectiveOutlook(planned, *map(as_reported, (math.fsum(values) / len(values), p50, p95)))


def _fineness(shop: Instance) -> int:
    """Varied times need finer ticks than the shop's: those of the grid of starts, if they leave room for long runs."""
    ticks = ticks_of(shop)
    span = ticks.horizon + max(map(abs, ticks.due)) + 1
    room = min(LONGEST_HORIZON // span, LARGEST_TOTAL // (16 * max(ticks.largest_cost, span * len(ticks.due))))
    on_grid = math.lcm(ticks.time_scale, START_GRID) // ticks.time_scale
    return on_grid if on_grid <= room else 10 ** (len(str(max(room, 1))) - 1)


def _operation_count(shop: Instance) -> int:
    return sum(len(part.route) for part in shop.parts)


def _batches(shop: Instance, runs: int) -> Iterator[tuple[int, int]]:
    size = max(1, TIMES_AT_ONCE // ticks_of(shop).step_count)
    return ((first, min(first + size, runs)) for first in range(0, runs, size))


def _drawn_factors(shop: Instance, spread: float, runs: int, rng: np.random.Generator) -> Iterator[Array]:
    variance = math.log1p(spread**2)  # of the factors' logarithms
    for first, stop in _batches(shop, runs):
        factors = rng.lognormal(-variance / 2, variance**0.5, (stop - first, _operation_count(shop)))
        yield np.minimum(factors, LARGEST_FACTOR)


def _checked_factors(shop: Instance, given: Any) -> Array:
    """With a column for every operation."""
    is_waiting = np.array([step.fixed is None for part in shop.parts for step in part.route])
    try:
        factors = np.array(given, float, ndmin=2)
    except (TypeError, ValueError):
        factors = np.zeros((0, 0))
    if factors.ndim != 2 or not len(factors) or factors.shape[1] not in (len(is_waiting), is_waiting.sum()):
        raise InputError(f"the factors must be numbers, with a row for each run and {len(is_waiting):,} columns")
    if not ((factors >= 0) & (factors <= LARGEST_FACTOR)).all():
        raise InputError(f"each factor must be a number from 0 to {LARGEST_FACTOR:,}")
    if factors.shape[1] == len(is_waiting):
        return factors
    whole = np.ones((len(factors), len(is_waiting)))
    whole[:, is_waiting] = factors
    return whole
