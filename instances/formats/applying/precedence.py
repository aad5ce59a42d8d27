"""Routes that branch. A part is one chain of steps, so each other branch becomes a component of its own."""

import graphlib
from collections import Counter, defaultdict
from collections.abc import Iterable
from dataclasses import replace
from itertools import groupby, islice, pairwise
from typing import NamedTuple

from msgspec import structs

from cellsched.instances.errors import InputError, listed
from cellsched.instances.formats.applying.draft import ZERO, Draft, Stop, steps_named
from cellsched.instances.formats.sheets.text import folded, natural_key, text_of

_OF_THE_WHOLE = ("due", "earliness_cost", "tardiness_cost", "rank")


class PrecedenceNode(NamedTuple):
    part: str
    place: int  # among its part's steps


class Precedence:
    """Where some step of a part names another of that part, those links alone order it."""

    def __init__(self, draft: Draft) -> None:
        self.draft = draft
        self.routes = {name: _steps_of(part.stops, part.steps()) for name, part in draft.part.items() if part.stops}
        self.before: dict[PrecedenceNode, dict[PrecedenceNode, None]] = {
            PrecedenceNode(part, index): {} for part, route in self.routes.items() for index in range(len(route))
        }
        self.by_operation: dict[object, dict[str, list[PrecedenceNode]]] = defaultdict(lambda: defaultdict(list))
        for node in self.before:
            self.by_operation[natural_key(text_of(self._stops(node)[0].names[1]))][node.part].append(node)

    def _stops(self, node: PrecedenceNode) -> list[Stop]:
        return self.routes[node.part][node.place]

    def _level(self, node: PrecedenceNode) -> object:
        level = self._stops(node)[0].level
        return node if level is None else level

    def split_routes(self) -> None:
        named_parts = self._link()
        self.draft.faults.raise_any()
        try:
            order = list(graphlib.TopologicalSorter(self.before).static_order())
        except graphlib.CycleError as error:
            circle = listed(f"{node.part} {self._label(node)}" for node in error.args[1])
            raise InputError(f"the steps {circle} wait for each other in a circle; remove one link") from None
        followers = Counter(earlier for awaited in self.before.values() for earlier in awaited)
        chains = self._chains(order, followers)
        names = self._names(chains)
        whole_parts = {part: self.draft.part[part] for part in self.routes}
        for chain in chains:
            stops = []
            for place, node in enumerate(chain):
                previous = chain[place - 1] if place else None
                awaited = named_parts[node] + [names[earlier] for earlier in self.before[node] if earlier != previous]
                ends_branch = node == chain[-1] and followers[node] > 0
                stops += [
                    _linked(structs.replace(stop, step=place), awaited, ends_branch) for stop in self._stops(node)
                ]
            whole = whole_parts[chain[0].part]
            name = names[chain[-1]]
            is_first = not any(earlier.part == chain[0].part for earlier in self.before[chain[0]])
            values = {
                key: value for key, value in whole.values.items() if name == chain[0].part or key not in _OF_THE_WHOLE
            }
            self.draft.parts.declare(name, stops[0].spot)
            self.draft.part[name] = replace(
                whole, step_families={}, stops=stops, values=values, components=whole.components * is_first
            )
        if branches := [name for name in names.values() if name not in self.routes]:
            self.draft.remarks.append(f"Routes branch, so these branches are components: {listed(branches, 5)}.")

    def _link(self) -> dict[PrecedenceNode, list[str]]:
        """Returns the whole parts that each step waits for."""
        named_parts = defaultdict(list)
        for node in self.before:
            for stop in self._stops(node):
                with self.draft.noting_faults(stop.spot.sheet.place(stop.spot.row)):
                    for other in (self._find(name, node) for name in stop.values.predecessors):
                        if isinstance(other, PrecedenceNode):
                            self.before[node][other] = None
                        else:
                            named_parts[node].append(other)
                    for other in (self._find(name, node) for name in stop.values.successors):
                        self.before.get(other if isinstance(other, PrecedenceNode) else PrecedenceNode(other, 0), {})[
                            node
                        ] = None
        linked = {
            node.part for node, awaited in self.before.items() if any(other.part == node.part for other in awaited)
        }
        for part, route in self.routes.items():
            nodes = [PrecedenceNode(part, index) for index in range(len(route))]
            levels = [list(level) for _, level in groupby(nodes, self._level)]
            for earlier, later in () if part in linked else pairwise(levels):
                for node in later:
                    self.before[node] |= dict.fromkeys(earlier)
            followed = {other for node in nodes for other in self.before[node]}
            if len(ends := [node for node in nodes if node not in followed]) > 1:
                last = route[ends[-1].place][0]  # a step of no time joins the branches' ends
                route.append([Stop(0, last.machines[:1], ZERO, last.spot)])
                self.before[PrecedenceNode(part, len(nodes))] = dict.fromkeys(ends)
        return named_parts

    def _find(self, name: str, node: PrecedenceNode) -> PrecedenceNode | str:
        """A step of the same part, by its id or number; another part; any operation's id; or a step by its machine."""
        route = self.routes[node.part]
        by_id = self.by_operation.get(natural_key(name), {})
        numbered = [] if by_id else steps_named(route, name)
        part = name if name in self.draft.left_out else self.draft.parts.find(name)
        readings: tuple[Iterable[PrecedenceNode | str], ...] = (
            by_id.get(node.part, ()),
            (
                PrecedenceNode(node.part, place)
                for place, stops in enumerate(route)
                if any(stops is other for other in numbered)
            ),
            [part] if part else [],
            (other for nodes in by_id.values() for other in nodes),
            (PrecedenceNode(node.part, place) for place, stops in enumerate(route) if _is_on(stops[0], {folded(name)})),
        )
        for reading in readings:
            others = list(islice((other for other in reading if other not in (node, node.part)), 2))
            if len(others) == 1:
                return others[0]
        raise InputError(f"{name!r} names no single step of part {node.part!r}, and no other part; correct it")

    def _chains(self, order: list[PrecedenceNode], followers: Counter[PrecedenceNode]) -> list[list[PrecedenceNode]]:
        chains: dict[PrecedenceNode, list[PrecedenceNode]] = {}  # by their last steps
        for node in order:
            leading = [other for other in self.before[node] if other.part == node.part and followers[other] == 1]
            chains[node] = chains.pop(leading[-1]) if leading else []
            chains[node].append(node)
        return sorted(chains.values(), key=lambda chain: chain[-1].place)

    def _names(self, chains: list[list[PrecedenceNode]]) -> dict[PrecedenceNode, str]:
        """By each chain's last step. The chain that ends a part keeps its name."""
        inner = {other for node, awaited in self.before.items() for other in awaited if other.part == node.part}
        names = {}
        taken = set(self.draft.parts.first_spot)
        for last in (chain[-1] for chain in chains):
            name = f"{last.part} / {self._label(last)}" if last in inner else last.part
            names[last] = f"{name} ({last.place + 1})" if last in inner and name in taken else name
            taken.add(name)
        return names

    def _label(self, node: PrecedenceNode) -> str:
        stop = self._stops(node)[0]
        shares_step = stop.level is not None or sum(stops[0].step == stop.step for stops in self.routes[node.part]) > 1
        return text_of(stop.names[1] or (stop.machines[0] if shares_step else stop.names[0]) or node.place + 1)


def _linked(stop: Stop, awaited: list[str], ends_branch: bool) -> Stop:
    """The transfer at a branch's end becomes a wait, since no step of that part follows."""
    values = stop.values._replace(component=(*stop.values.component, *awaited))
    if ends_branch and values.transfer_time:
        values = values._replace(wait_after=(values.wait_after or 0) + values.transfer_time, transfer_time=None)
    return structs.replace(stop, values=values)


def _is_on(stop: Stop, names: set[str]) -> bool:
    return not names.isdisjoint(map(folded, stop.machines))


def _steps_of(stops: list[Stop], steps: list[list[Stop]]) -> list[list[Stop]]:
    """Rows with one step are apart if they have ids of their own, or if a link names them by their machines."""
    named = {folded(name) for stop in stops for name in (*stop.values.predecessors, *stop.values.successors)}

    def identity(stop: Stop) -> object:
        return stop.names[1] or (stop.machines if _is_on(stop, named) else None)

    return [list(rows) for step in steps for _, rows in groupby(step, identity)]
