"""Expression trees to sympy and back, node by node: sympy never sees text."""

import operator
from fractions import Fraction
from functools import reduce
from typing import Any

import sympy

from markov.errors import MarkovError
from markov.expressions.expression import Expression
from markov.expressions.tree import Node

_CONSTANTS = {"e": sympy.E, "pi": sympy.pi, "gamma": sympy.EulerGamma}
_FUNCTIONS: dict[str, Any] = {
    "ln": sympy.log,
    "exp": sympy.exp,
    "h": sympy.harmonic,
    "floor": sympy.floor,
    "ceil": sympy.ceiling,
    "abs": sympy.Abs,
    "factorial": sympy.factorial,
    "binomial": sympy.binomial,
    "min": sympy.Min,
    "max": sympy.Max,
    "+": sympy.Add,
    "*": sympy.Mul,
    "^": sympy.Pow,
}
_ONE_WAY: dict[str, Any] = {
    "-": operator.sub,
    "/": operator.truediv,
    "sqrt": sympy.sqrt,
    "log2": lambda x: sympy.log(x, 2),
    "log10": lambda x: sympy.log(x, 10),
    "prod": lambda term, *limits: sympy.Product(term, limits),
    "sum": lambda term, *limits: sympy.Sum(term, limits),
}


def to_sympy(node: Node) -> sympy.Expr:
    if node.kind == "number":
        value = node.arguments[0]
        return sympy.Rational(value) if value.denominator < 1000 else sympy.Float(str(float(value)))
    if node.kind == "constant":
        return _CONSTANTS[node.arguments[0]]
    if node.kind == "name":
        return sympy.Symbol(node.arguments[0])
    return (_FUNCTIONS | _ONE_WAY)[node.kind](*map(to_sympy, node.arguments))


def _node(value: sympy.Expr) -> Node:
    if value.is_Rational or value.is_Float:
        return Node("number", (Fraction(str(value)),))
    for name in (name for name, constant in _CONSTANTS.items() if constant == value):
        return Node("constant", (name,))
    if value.is_Symbol:
        return Node("name", (value.name,))
    if isinstance(value, sympy.Sum | sympy.Product):
        series = "sum" if isinstance(value, sympy.Sum) else "prod"
        return reduce(
            lambda term, limits: Node(series, (term, *map(_node, limits))),
            value.limits,
            _node(value.function),
        )
    kind = next((kind for kind, function in _FUNCTIONS.items() if value.func is function), None)
    if kind is None or (kind == "h" and len(value.args) > 1):
        raise MarkovError(
            f"cannot evaluate sympy's {value.func.__name__} rigorously; give the bound as a function"
        )
    parts = [_node(argument) for argument in value.args]
    return Node(kind, (parts[0],)) if len(parts) == 1 else reduce(lambda a, b: Node(kind, (a, b)), parts)


def from_sympy(value: sympy.Expr, variables: tuple[str, ...]) -> Expression:
    for name in sorted({symbol.name for symbol in value.free_symbols} - set(variables)):
        raise MarkovError(f"the bound has the unknown symbol {name}; use {', '.join(variables)}")
    return Expression(str(value), _node(value))
