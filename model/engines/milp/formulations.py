"""What is done with any formulation: read the solution back, and export the model."""

import re
import unicodedata
from types import ModuleType
from typing import Any

from cellsched.instances.errors import InputError
from cellsched.instances.instance import Instance
from cellsched.model.engines.milp import compact, disjunctive, paper
from cellsched.model.engines.milp.base import Model, chosen_cell
from cellsched.model.objectives.aim import Aim
from cellsched.model.objectives.table import EARLINESS
from cellsched.model.priority.plan import entry, to_plan

FORMULATIONS = {"paper": paper, "compact": compact}


def model_of(instance: Instance, formulation: str, aim: Aim, exact_times: bool) -> Model:
    if instance.timing == "floor":
        return disjunctive.build(instance, aim)
    if aim.counts(EARLINESS) and not exact_times:
        raise InputError("earliness rewards delay, so its model needs exact_times")
    return FORMULATIONS[formulation].build(instance, aim, exact_times)


def formulation_of(model: Model) -> ModuleType:
    return paper if model.component("Z") is not None else compact


def decisions_of(model: Model, form: Any) -> list[tuple[Any, int]]:
    """The values of its decisions under a row, or under floor timing a timetable."""
    if model.shop.timing == "floor":
        return list(disjunctive.decisions(model, form))
    return list(formulation_of(model).decisions(model, to_plan(model.shop, form)))


def row_from(model: Model) -> Any:
    """The row, or under floor timing the timetable, that a solved model holds."""
    if all(variable.value is None for variable in model.X.values()):
        raise InputError("the model holds no solution; solve it first")
    instance: Instance = model.shop
    if instance.timing == "floor":
        return disjunctive.timetable_from(model)
    seats = []
    for index, part in enumerate(model.parts):
        cell = chosen_cell(model, part)
        place, position = formulation_of(model).priority(model, part, cell)
        seats.append((round(place), instance.cells.index(cell), position, index))
    return [entry(part, cell) for _, cell, _, part in sorted(seats)]


class _ReadableLabels:
    """Labels such as X(P1,C2). LP and MPS files take only plain ASCII, so other letters are spelt as code points."""

    def __init__(self) -> None:
        self._labels: dict[int, str] = {}
        self._taken: set[str] = set()

    def __call__(self, component: Any) -> str:
        if id(component) not in self._labels:
            index = component.index() if component.parent_component().is_indexed() else ()
            words = [self._plain(str(word)) for word in (index if isinstance(index, tuple) else [index])]
            label = self._plain(component.parent_component().local_name) + (f"({','.join(words)})" if words else "")
            if label in self._taken:
                label += f"#{len(self._taken)}"
            self._taken.add(label)
            self._labels[id(component)] = label
        return self._labels[id(component)]

    @staticmethod
    def _plain(name: str) -> str:
        bare = "".join(letter for letter in unicodedata.normalize("NFKD", name) if not unicodedata.combining(letter))
        spelt = "".join(letter if letter.isascii() else f"u{ord(letter):04x}" for letter in bare)
        return re.sub(r"[^A-Za-z0-9_.]", "_", spelt)[:48]


def write_model(model: Model, path: str) -> dict[str, Any]:
    """Writes an .lp or .mps file, and returns the components by their labels."""
    _, key = model.write(path, io_options={"labeler": _ReadableLabels()})
    return dict(model.solutions.symbol_map[key].bySymbol)
