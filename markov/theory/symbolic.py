"""Expression trees to sympy and back, node by node: sympy never sees text."""

import operator
from collections.abc import Callable
from fractions import Fraction
from functools import reduce

import sympy

from markov.errors import MarkovError
from markov.expressions.expression import Expression
from markov.expressions.tree import Node

_CONSTANTS = {"e": sympy.E, "pi": sympy.pi, "gamma": sympy.EulerGamma}

# By the kind of a node. These are translated in both directions.
_FUNCTIONS: dict[str, Callable[..., sympy.Expr]] = {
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

# sympy has no function of its own for these, or takes their arguments in another form.
_ONLY_TO_SYMPY: dict[str, Callable[..., sympy.Expr]] = {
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
        if value.denominator < 1000:
            return sympy.Rational(value)
        return sympy.Float(str(float(value)))  # a constant such as 0.59789876 stays a decimal
    if node.kind == "constant":
        return _CONSTANTS[node.arguments[0]]
    if node.kind == "name":
        return sympy.Symbol(node.arguments[0])
    function = (_FUNCTIONS | _ONLY_TO_SYMPY)[node.kind]
    return function(*map(to_sympy, node.arguments))


def from_sympy(value: sympy.Expr, variables: tuple[str, ...]) -> Expression:
    unknown = {symbol.name for symbol in value.free_symbols} - set(variables)
    if unknown:
        raise MarkovError(f"the bound has the unknown symbol {min(unknown)}; use {', '.join(variables)}")
    return Expression(str(value), _node(value))


def _node(value: sympy.Expr) -> Node:
    if value.is_Rational or value.is_Float:
        return Node("number", (Fraction(str(value)),))
    for name, constant in _CONSTANTS.items():
        if constant == value:
            return Node("constant", (name,))
    if value.is_Symbol:
        return Node("name", (value.name,))
    if isinstance(value, sympy.Sum | sympy.Product):
        return _series_node(value)
    return _function_node(value)


def _series_node(series: sympy.Sum | sympy.Product) -> Node:
    """sympy holds a double sum as one, with several indices."""
    kind = "sum" if isinstance(series, sympy.Sum) else "prod"
    node = _node(series.function)
    for index_and_ends in series.limits:
        node = Node(kind, (node, *map(_node, index_and_ends)))
    return node


def _function_node(value: sympy.Expr) -> Node:
    kind = next((kind for kind, function in _FUNCTIONS.items() if value.func is function), None)
    is_generalised_harmonic = kind == "h" and len(value.args) > 1
    if kind is None or is_generalised_harmonic:
        raise MarkovError(
            f"cannot evaluate sympy's {value.func.__name__} rigorously; give the bound as a function"
        )
    arguments = [_node(argument) for argument in value.args]
    if len(arguments) == 1:
        return Node(kind, (arguments[0],))
    return reduce(lambda left, right: Node(kind, (left, right)), arguments)  # a + b + c is (a + b) + c
