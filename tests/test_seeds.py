"""Outside CI only the first seeds run. They must still take every branch that a test chooses by its seed."""

import ast

from tests.support import QUICK_SEEDS, ROOT

ALL_SEEDS = range(1000)


def choices_by_seed(source):
    """The remainders and comparisons that depend on nothing but `seed`."""
    for node in ast.walk(ast.parse(source)):
        is_choice = isinstance(node, ast.Compare) or (isinstance(node, ast.BinOp) and isinstance(node.op, ast.Mod))
        if is_choice and {name.id for name in ast.walk(node) if isinstance(name, ast.Name)} == {"seed"}:
            yield ast.unparse(node)


def loses_a_branch(choice, seeds):
    function = eval(f"lambda seed: {choice}")
    return set(map(function, seeds)) != set(map(function, ALL_SEEDS))


def test_the_quick_seeds_take_every_branch():
    choices = [choice for path in (ROOT / "tests").rglob("*.py") for choice in choices_by_seed(path.read_text())]
    assert choices and [choice for choice in choices if loses_a_branch(choice, range(QUICK_SEEDS))] == []


def test_every_third_seed_would_lose_a_branch():
    (choice,) = choices_by_seed("start = rule(shop) if seed % 3 else None")
    assert loses_a_branch(choice, range(0, 60, 3))
