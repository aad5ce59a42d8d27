"""One file for each way of solving. A new one is a file with a class named after it, and a line in options.METHODS."""

from importlib import import_module

from cellsched import options
from cellsched.heuristics.gapso.parameters import GapsoParameters
from cellsched.heuristics.nsga2 import Nsga2Parameters
from cellsched.instances.errors import check_choice
from cellsched.pipelines.methods import plugin
from cellsched.pipelines.methods.base import BasePipeline

Method = str | GapsoParameters | Nsga2Parameters | plugin.Algorithm


def pipeline_for(method: Method) -> BasePipeline:
    """A method is a name, a method's parameters, or a user's algorithm: a function, or "module:function"."""
    if isinstance(method, str) and ":" in method:
        method = plugin.imported(method)
    if callable(method):
        return plugin.PluginPipeline(method)
    name = getattr(method, "method", method)
    check_choice("method", name, options.METHODS)
    pipeline = getattr(import_module(f"{__name__}.{name}"), f"{str(name).title()}Pipeline")
    return pipeline() if name is method else pipeline(method)
