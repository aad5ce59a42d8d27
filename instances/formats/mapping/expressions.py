"""The formulas and the conditions of a mapping. Python parses them, and only the nodes below are worked out."""

import ast
import math
import operator
import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import reduce
from typing import Any

from cellsched.instances.errors import InputError, listed, shown
from cellsched.instances.formats.sheets.phrases import mark_of

LONGEST = 1000
Value = Decimal | str  # a date is the number of its instant. Text is folded, and a blank is ""
Node = Callable[[Sequence[Value]], Any]  # from the values of the columns that the expression names

_TOKEN = re.compile(
    r"""(?P<text>"[^"]*"|'[^']*')|\[(?P<column>(?:[^\[\]]|\[[^\[\]]*\])*)\]"""
    r"|(?P<number>\b\d[\d.]*)(?=and|else|for|i[fns]|not|or)"
)
_ESCAPE = re.compile(r"""\\([\\'"abfnrtvxuUN0-3])?""")
_PLACEHOLDER = "_column_"
_SUMS = {ast.Add: operator.add, ast.Sub: operator.sub}
_PRODUCTS = {ast.Mult: operator.mul, ast.Div: operator.truediv}
_EQUALITIES = {ast.Eq: operator.eq, ast.NotEq: operator.ne}
_ORDERS = {ast.Lt: operator.lt, ast.LtE: operator.le, ast.Gt: operator.gt, ast.GtE: operator.ge}
_FUNCTIONS: dict[str, Callable[..., Any]] = {"ceil": math.ceil, "floor": math.floor, "abs": abs}
_FOLDS: dict[str, Callable[..., Any]] = {"min": min, "max": max}


class Expression:
    """Columns stand in square brackets. A blank counts as 0 in a sum, and makes a product blank.

    >>> cycles = Expression("ceil([Qty] / [Cavities]) * 2", str)
    >>> cycles.columns, cycles([Decimal(10), Decimal(4)])
    (['Qty', 'Cavities'], Decimal('6'))
    """

    def __init__(self, text: str, literal: Callable[[str], Value]) -> None:
        """`literal` reads a text in quotes."""
        self.columns: list[str] = []
        self._literal = literal
        if len(text) > LONGEST:
            raise InputError(f"this is longer than {LONGEST:,} characters; shorten it")
        try:
            tree = ast.parse(_TOKEN.sub(self._as_python, text).strip(), mode="eval")
            self._root = self._node(tree.body)
        except InputError:
            raise
        except (SyntaxError, ValueError, RecursionError, MemoryError):
            raise InputError(f"{shown(text)} is not an expression; write one such as [Qty] * [Time] / 60") from None

    def __call__(self, values: Sequence[Value]) -> Any:
        try:
            return self._root(values)
        except ArithmeticError:
            raise InputError("this divides by 0, or gives too large a number") from None
        except RecursionError:
            raise InputError("the expression is nested too deeply; shorten it") from None

    def _as_python(self, token: re.Match[str]) -> str:
        """In a form that Python parses with no warning: a backslash that escapes nothing is a backslash."""
        if token["text"]:
            return _ESCAPE.sub(lambda escape: escape[0] if escape[1] else r"\\", token["text"])
        if token["number"]:
            return f"{token['number']} "
        return f" {_PLACEHOLDER}{self._index(token['column'].strip())} "

    def _index(self, column: str) -> int:
        if column not in self.columns:
            self.columns.append(column)
        return self.columns.index(column)

    def _node(self, node: ast.expr) -> Node:
        match node:
            case ast.Name(id=name):
                number = name.removeprefix(_PLACEHOLDER)
                is_placed = number != name and number.isdecimal() and int(number) < len(self.columns)
                return operator.itemgetter(int(number) if is_placed else self._index(name))
            case ast.Constant(value=value) if type(value) in (int, float, str) and value != math.inf:
                constant = self._literal(value) if isinstance(value, str) else Decimal(repr(value))
                return lambda values: constant
            case ast.UnaryOp(op=ast.USub(), operand=operand):
                return _product(operator.mul, lambda values: Decimal(-1), self._node(operand))
            case ast.UnaryOp(op=ast.Not(), operand=operand):
                negated = self._node(operand)
                return lambda values: not is_true(negated(values))
            case ast.BinOp(left=left, op=sign, right=right) if type(sign) in _SUMS:
                return _sum(_SUMS[type(sign)], self._node(left), self._node(right))
            case ast.BinOp(left=left, op=sign, right=right) if type(sign) in _PRODUCTS:
                return _product(_PRODUCTS[type(sign)], self._node(left), self._node(right))
            case ast.BoolOp(op=word, values=operands):
                combine = all if isinstance(word, ast.And) else any
                conditions = list(map(self._node, operands))
                return lambda values: combine(is_true(condition(values)) for condition in conditions)
            case ast.IfExp(test=test, body=body, orelse=other):
                condition, if_so, if_not = map(self._node, (test, body, other))
                return lambda values: if_so(values) if is_true(condition(values)) else if_not(values)
            case ast.Compare(left=left, ops=[sign], comparators=[right]) if not isinstance(sign, ast.Is | ast.IsNot):
                return self._comparison(self._node(left), sign, right)
            case ast.Call(func=ast.Name(id=name), args=[argument], keywords=[]) if name.lower() in _FUNCTIONS:
                return _function(_FUNCTIONS[name.lower()], self._node(argument))
            case ast.Call(func=ast.Name(id=name), args=[_, *_] as arguments, keywords=[]) if name.lower() in _FOLDS:
                return reduce(lambda a, b: _sum(_FOLDS[name.lower()], a, b), map(self._node, arguments))
        allowed = f"+ - * /, comparisons, and, or, not, in, if, and {listed([*_FUNCTIONS, *_FOLDS])}"
        raise InputError(f"an expression may hold only columns, numbers, text in quotes, {allowed}")

    def _comparison(self, left: Node, sign: ast.cmpop, right: ast.expr) -> Node:
        if isinstance(sign, ast.In | ast.NotIn):
            items = list(map(self._node, right.elts if isinstance(right, ast.Tuple) else [right]))
            return lambda values: (left(values) in [item(values) for item in items]) == isinstance(sign, ast.In)
        other = self._node(right)
        if type(sign) in _EQUALITIES:
            return lambda values: _EQUALITIES[type(sign)](left(values), other(values))
        return _product(_ORDERS[type(sign)], left, other)


def is_true(value: Any) -> bool:
    """A cell that says no, or FALSE, does not hold."""
    return bool(value) and mark_of(value) is not False


def _number(value: Any) -> Decimal:
    if isinstance(value, str) and value:
        raise InputError(f"{shown(value)} is not a number")
    return Decimal(value or 0)


def _sum(combine: Callable[..., Any], left: Node, right: Node) -> Node:
    return lambda values: combine(_number(left(values)), _number(right(values)))


def _product(combine: Callable[..., Any], left: Node, right: Node) -> Node:
    def work_out(values: Sequence[Value]) -> Any:
        operands = left(values), right(values)
        return "" if "" in operands else combine(*map(_number, operands))

    return work_out


def _function(function: Callable[..., Any], argument: Node) -> Node:
    return lambda values: "" if (value := argument(values)) == "" else Decimal(function(_number(value)))
