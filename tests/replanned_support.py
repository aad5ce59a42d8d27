"""Results that were planned again, and every small way to change them or their shops."""

import copy
import json
import random
from dataclasses import replace
from datetime import datetime, timedelta

from cellsched import (
    InputError,
    Instance,
    Machine,
    Part,
    evaluate,
    solve,
    verify,
)
from cellsched.encodings import encoding_of
from cellsched.instances.formats.json_format import instance_from_dict, instance_to_dict
from cellsched.pipelines.replanning.kept import Replanning
from tests.answer_support import random_schedule


def planned_again(shop, seed, drops_a_part=False):
    """The shop's JSON and the result's. Now is within the old timetable."""
    old = random_schedule(shop, seed)
    ends = sorted(operation.end for operation in old.operations)
    now = max(shop.now, round(random.Random(seed).choice(ends) - 0.5, 2))
    if drops_a_part:
        components = {name for part in shop.parts for step in part.route for name in step.after}
        gone = next(part for part in shop.parts if part.name not in components)
        shop = replace(shop, parts=[part for part in shop.parts if part is not gone])
    result = solve(shop, keep=old, now=now, objective="tardiness", evaluations=30, threads=1)
    document = result.to_dict()
    machines = document["solutions"][0]["machines"] = {}  # of begun steps too, which have a choice in the given shop
    for operation in result.schedule(0).operations:
        machines.setdefault(operation.part, []).append(operation.machine)
    return json.loads(json.dumps([instance_to_dict(shop), document]))


def _places(node, path=()):
    members = node.items() if isinstance(node, dict) else enumerate(node) if isinstance(node, list) else ()
    for key, member in members:
        yield (*path, key), member
        yield from _places(member, (*path, key))


def _with(document, path, value):
    """None removes it."""
    node = changed = copy.deepcopy(document)
    for key in path[:-1]:
        node = node[key]
    if value is None:
        del node[path[-1]]
    else:
        node[path[-1]] = value
    return changed


def _other_values(key, value):
    if isinstance(value, int | float) and not isinstance(value, bool):
        return [value + 1, value - 1, value + 7, *([None] if key in ("end", "left", "fixed", "now") else [])]
    if key == "start":
        return [str(datetime.fromisoformat(value) + timedelta(hours=hours)) for hours in (3, 5 * 24)]
    return {"unit": ["minutes", "days"], "family": ["other", None], "last_family": ["other", None]}.get(key, [])


def changed_shops(shop):
    """Each number, the calendar and each family; and a new now, break, family, or report of work."""
    changes = [(path, other) for path, value in _places(shop) for other in _other_values(path[-1], value)]
    changes += [(("now",), shop.get("now", 0) + more) for more in (0.5, 3, 50)]
    changes.append((("breaks",), [*shop.get("breaks", []), [0, 9]]))
    families = {part.get("family", part["name"]) for part in shop["parts"]}
    for number in range(len(shop["machines"])):
        changes += [(("machines", number, key), name) for key in ("family", "last_family") for name in sorted(families)]
    for number, part in enumerate(shop["parts"]):
        step = part["route"][0]
        reports = [{"fixed": 1}, {"fixed": 0, "left": 7}, {"fixed": 0, "end": 1}]
        changes += [(("parts", number, "route", 0), step | report) for report in reports]
    return [(path, changed) for path, value in changes if (changed := _with(shop, path, value)) != shop]


def changed_results(result):
    """Each start; and each fact, with the starts and the values that go with it, so that the file still opens."""
    for path, start in _places(result["solutions"][0]["starts"], ("solutions", 0, "starts")):
        if len(path) == 5:
            yield from ((path, _with(result, path, start + shift)) for shift in (-1, 1))
    for number, part in enumerate(result["instance"]["parts"]):
        for index, step in enumerate(part["route"]):
            path = "instance", "parts", number, "route", index
            start = result["solutions"][0]["starts"][part["name"]][index]
            facts = [{"fixed": other} for other in (0, round(start) - 1, round(start) + 1)]
            for fact in [*facts, {"fixed": start, "end": round(start) + 1}]:
                changed = _with(result, path, step | fact)
                changed["solutions"][0]["starts"][part["name"]][index] = fact["fixed"]
                if _give_true_values(changed):
                    yield (*path, fact), changed


def _give_true_values(result):
    solution = result["solutions"][0]
    try:
        solution["objectives"] = evaluate(instance_from_dict(result["instance"]), solution).objectives.to_dict()
    except InputError:
        return False
    result.update(status="feasible", ideal={})
    return True


def without_digest(result):
    """As older results are."""
    older = copy.deepcopy(result)
    older["run"]["replanned"].pop("facts_digest", None)
    return older


def is_ok(shop, result):
    try:
        return verify(instance_from_dict(shop), result, plans=1).ok
    except InputError:
        return False


def false_passes(shop, result, holds, passes):
    """The changes that verify `passes` though the judge `holds` rejects them, and how many that rejects in all."""
    pairs = [(path, changed, result) for path, changed in changed_shops(shop)]
    pairs += [(path, shop, changed) for path, changed in changed_results(result)]
    if not holds(shop, result):  # as work may have begun before the shop's now. A begun step's other options are moot
        pairs = [pair for pair in pairs if "options" not in pair[0]]
    rejected = [pair for pair in pairs if not holds(*pair[1:])]
    return [path for path, *pair in rejected if passes(*pair)], len(rejected)


CROSSING = Instance(
    [Machine("a", "c"), Machine("b", "c")], [Part("p", [("a", 5), ("b", 5)]), Part("q", [("b", 5), ("a", 5)])]
)


def disturbed(orders, schedule, now, kind, rng):
    parts, machines = list(orders.parts), list(orders.machines)
    number, machine = rng.randrange(len(parts)), rng.randrange(len(machines))
    if kind == "breakdown":
        reported = (step.fixed + 0.5 for part in parts for step in part.route if step.fixed is not None)
        start = min(now, max(0, now - rng.randint(0, 9), *reported))  # or it would contradict a reported start
        machines[machine] = replace(
            machines[machine], breaks=[*machines[machine].breaks, (start, now + rng.randint(0, 9))]
        )
    if kind == "overrun":
        for operation in schedule.operations:
            if operation.step == 1 and operation.start < now <= operation.end + 2 and operation.start < operation.end:
                number = [part.name for part in parts].index(operation.part)
                first, *rest = parts[number].route
                fact = {
                    "machine": operation.machine,
                    "time": dict(first.options)[operation.machine] + 4,
                    "fixed": operation.start,
                }
                parts[number] = replace(parts[number], route=[fact, *rest])
                break
    if kind == "cancelled part":
        del parts[number]
    if kind == "rush order":
        parts.append(
            Part(f"rush {len(schedule.operations)} {rng.random()}", [("m0", 2), ("m1", 1)], due=now, family="a")
        )
    if kind == "late release" and parts[number].route[0].fixed is None:
        parts[number] = replace(parts[number], release=now + rng.randint(-3, 9) % 12)
    return replace(orders, machines=machines, parts=parts)


def replay_of(orders, result, now):
    replanning = Replanning(orders, result, None, now)
    return encoding_of(replanning.instance).schedule(replanning.baseline.timetable)


def queue(*dues, time=10):
    """On one mill, planned in this order."""
    parts = [Part(f"p{k}", [("mill", time)], due=due, earliness_cost=0) for k, due in enumerate(dues)]
    shop = Instance([Machine("mill", "c")], parts, timing="floor")
    starts = {part.name: [k * time] for k, part in enumerate(parts)}
    return shop, evaluate(shop, {"plan": {"c": list(starts)}, "starts": starts})
