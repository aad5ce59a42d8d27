"""Schedules a cellular factory, trading off makespan, earliness cost and tardiness cost.

The names in `__all__` are the public interface; docs/api.md describes them. Everything else may change.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

from cellsched.version import __version__ as __version__

# Names load on first use, so that `cellsched --help` waits for neither numba nor Pyomo.
_HOMES = {
    "answers.diff": ["diff"],
    "answers.explain": ["explain"],
    "answers.promise": ["promise"],
    "answers.simulate": ["simulate"],
    "instances.calendar": ["Calendar"],
    "instances.errors": ["InputError"],
    "instances.notes": ["InputWarning"],
    "instances.generator": ["generate", "suite"],
    "instances.formats.reading": ["preview", "read", "write"],
    "instances.instance": ["Instance"],
    "instances.materials": ["Material"],
    "instances.members": ["Machine", "Part", "Resource"],
    "model.objectives.own": ["Constraint", "Objective"],
    "model.schedule": ["Schedule"],
    "heuristics.gapso.parameters": ["GapsoParameters"],
    "heuristics.nsga2": ["Nsga2Parameters"],
    "modelling": ["build_cells_model", "build_model", "export_model", "plan_from_model"],
    "pipelines.cells.forming": ["form_cells"],
    "pipelines.evaluator": ["Evaluator"],
    "pipelines.exact": ["exact"],
    "pipelines.ideal": ["ideal_point"],
    "reports.cells.picture": ["plot_cells"],
    "reports.folder": ["report"],
    "reports.gantt": ["plot_gantt"],
    "reports.outlook": ["plot_simulation"],
    "reports.plots": ["plot_front"],
    "results.evaluating": ["evaluate"],
    "results.result": ["Result"],
    "results.file_format": ["read_result"],
    "pipelines.solve": ["solve"],
    "session": ["Session"],
    "studies.indicators": ["indicators"],
    "studies.study": ["compare"],
    "pipelines.verifying.verification": ["verify"],
}
__all__ = [
    "Calendar", "Constraint", "Evaluator", "GapsoParameters", "InputError", "InputWarning", "Instance", "Machine",
    "Material", "Nsga2Parameters", "Objective", "Part", "Resource", "Result", "Schedule", "Session",
    "build_cells_model", "build_model", "compare", "diff", "evaluate", "exact", "explain", "export_model", "form_cells",
    "generate", "ideal_point", "indicators", "plan_from_model", "plot_cells", "plot_front", "plot_gantt",
    "plot_simulation", "preview", "promise", "read", "read_result", "report", "simulate", "solve", "suite",
    "verify", "write",
]  # fmt: skip

if TYPE_CHECKING:
    from cellsched.answers.diff import diff
    from cellsched.answers.explain import explain
    from cellsched.answers.promise import promise
    from cellsched.answers.simulate import simulate
    from cellsched.heuristics.gapso.parameters import GapsoParameters
    from cellsched.heuristics.nsga2 import Nsga2Parameters
    from cellsched.instances.calendar import Calendar
    from cellsched.instances.errors import InputError
    from cellsched.instances.formats.reading import preview, read, write
    from cellsched.instances.generator import generate, suite
    from cellsched.instances.instance import Instance
    from cellsched.instances.materials import Material
    from cellsched.instances.members import Machine, Part, Resource
    from cellsched.instances.notes import InputWarning
    from cellsched.model.objectives.own import Constraint, Objective
    from cellsched.model.schedule import Schedule
    from cellsched.modelling import build_cells_model, build_model, export_model, plan_from_model
    from cellsched.pipelines.cells.forming import form_cells
    from cellsched.pipelines.evaluator import Evaluator
    from cellsched.pipelines.exact import exact
    from cellsched.pipelines.ideal import ideal_point
    from cellsched.pipelines.solve import solve
    from cellsched.pipelines.verifying.verification import verify
    from cellsched.reports.cells.picture import plot_cells
    from cellsched.reports.folder import report
    from cellsched.reports.gantt import plot_gantt
    from cellsched.reports.outlook import plot_simulation
    from cellsched.reports.plots import plot_front
    from cellsched.results.evaluating import evaluate
    from cellsched.results.file_format import read_result
    from cellsched.results.result import Result
    from cellsched.session import Session
    from cellsched.studies.indicators import indicators
    from cellsched.studies.study import compare


def __getattr__(name: str) -> Any:
    for home, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"cellsched.{home}"), name)
    raise AttributeError(f"module 'cellsched' has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
