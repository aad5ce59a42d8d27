"""Which module may import which. Imports inside functions and for type checking count too."""

import ast
import graphlib
import tomllib

import pytest

from tests.support import ROOT

LAYERS = ("instances", "model", "heuristics", "app")
FILES = {
    ".".join(["cellsched", *path.relative_to(ROOT).with_suffix("").parts])
    .replace("cellsched.app.", "cellsched.")
    .removesuffix(".__init__"): path
    for layer in LAYERS
    for path in (ROOT / layer).rglob("*.py")
}


def imports(path):
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.Import):
            yield from (alias.name for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            assert node.level == 0, f"{path} has a relative import"
            yield from (
                name if (name := f"{node.module}.{alias.name}") in FILES else node.module for alias in node.names
            )


GRAPH = {module: set(imports(path)) for module, path in FILES.items()}


def layer_of(module):
    return LAYERS.index(FILES[module].relative_to(ROOT).parts[0])


def reachable(module):
    seen, waiting = set(), [module]
    while waiting:
        new = GRAPH.get(waiting.pop(), set()) - seen
        seen |= new
        waiting += new
    return seen


def test_layers_import_only_downwards():
    edges = [(module, other) for module in GRAPH for other in GRAPH[module] if other.startswith("cellsched")]
    assert edges and [(module, other) for module, other in edges if layer_of(other) > layer_of(module)] == []


def test_no_modules_import_each_other_in_a_circle():
    assert set(graphlib.TopologicalSorter(GRAPH).static_order()) >= set(FILES)


@pytest.mark.parametrize(
    ("package", "forbidden"),
    [
        ("cellsched.heuristics", "pyomo"),
        ("cellsched.model.runtime", "cellsched.model.priority"),
        ("cellsched.model.priority", "cellsched.model.engines"),
        ("cellsched.results", "cellsched.pipelines"),
        ("cellsched.instances.formats.applying", "cellsched.instances.formats.proposing"),
        ("cellsched.heuristics.gapso", "cellsched.heuristics.floor"),
        ("cellsched.heuristics.pareto", "cellsched.heuristics.floor"),
    ],
)
def test_a_package_never_reaches(package, forbidden):
    reached = {other for module in GRAPH if module.startswith(package) for other in reachable(module)}
    assert reached and not [other for other in reached if other.startswith(forbidden)]


def test_every_package_is_installed():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["packages"]
    assert {module for module, path in FILES.items() if path.name == "__init__.py"} <= set(listed)
