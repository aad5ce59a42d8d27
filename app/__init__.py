"""Schedules a cellular factory, trading off makespan, earliness cost and tardiness cost.

The names in `__all__` are the public interface; docs/api.md describes them. Everything else may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

__version__ = "0.1.0"

# Names load on first use, so that `cellsched --help` waits for neither numba nor Pyomo.
_HOMES = {
    "instances.calendar": ["Calendar"],
    "instances.errors": ["InputError", "InputWarning"],
    "instances.generator": ["generate", "suite"],
    "instances.reading": ["read", "write"],
    "instances.shop": ["Instance", "Machine", "Part"],
    "model.schedule": ["Schedule"],
    "heuristics.gapso.parameters": ["GapsoParameters"],
    "heuristics.nsga2": ["Nsga2Parameters"],
    "modelling": ["build_model", "export_model", "plan_from_model"],
    "proving": ["exact"],
    "reports.folder": ["report"],
    "reports.plots": ["plot_front", "plot_gantt"],
    "result": ["Result", "evaluate"],
    "result_format": ["read_result"],
    "solving": ["solve"],
    "studies.indicators": ["indicators"],
    "studies.study": ["compare"],
    "verification": ["verify"],
}
__all__ = [
    "Calendar", "GapsoParameters", "InputError", "InputWarning", "Instance", "Machine", "Nsga2Parameters", "Part",
    "Result", "Schedule", "build_model", "compare", "evaluate", "exact", "export_model", "generate", "indicators",
    "plan_from_model", "plot_front", "plot_gantt", "read", "read_result", "report", "solve", "suite", "verify", "write",
]  # fmt: skip

if TYPE_CHECKING:
    from cellsched.heuristics.gapso.parameters import GapsoParameters
    from cellsched.heuristics.nsga2 import Nsga2Parameters
    from cellsched.instances.calendar import Calendar
    from cellsched.instances.errors import InputError, InputWarning
    from cellsched.instances.generator import generate, suite
    from cellsched.instances.reading import read, write
    from cellsched.instances.shop import Instance, Machine, Part
    from cellsched.model.schedule import Schedule
    from cellsched.modelling import build_model, export_model, plan_from_model
    from cellsched.proving import exact
    from cellsched.reports.folder import report
    from cellsched.reports.plots import plot_front, plot_gantt
    from cellsched.result import Result, evaluate
    from cellsched.result_format import read_result
    from cellsched.solving import solve
    from cellsched.studies.indicators import indicators
    from cellsched.studies.study import compare
    from cellsched.verification import verify


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"cellsched.{home}"), name)
    raise AttributeError(f"module 'cellsched' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
