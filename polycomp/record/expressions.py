"""Store SymPy expressions in a record as nested lists, such as ["exp", ["Mul", "1/2", "x"]]. No text is run as code."""

from __future__ import annotations

import math
import re
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from polycomp.basics.errors import InputError

if TYPE_CHECKING:
    from sympy import Expr

MAX_DIGITS = 100_000
_ARITHMETIC = {"Add", "Mul", "Pow", "Abs", "Min", "Max"}
_FUNCTIONS = {"exp", "log", "sin", "cos", "tan", "atan", "sinh", "cosh", "tanh"}
_RELATIONS = {"And", "Or", "LessThan", "StrictLessThan", "GreaterThan", "StrictGreaterThan"}
_OPERATIONS = {*_ARITHMETIC, *_FUNCTIONS, *_RELATIONS, "Piecewise", "ExprCondPair"}


def _constants() -> dict[str, Expr]:
    import sympy

    return {"x": sympy.Symbol("x"), "pi": sympy.pi, "e": sympy.E, "true": sympy.true}


def encode(formula: Callable[[Expr], Expr], what: str) -> object:
    constants = _constants()
    names = {value: name for name, value in constants.items()}

    def tree(node: Expr) -> object:
        if node.is_Atom and (node in names or node.is_Rational):
            return names.get(node, str(node))
        if (operation := type(node).__name__) not in _OPERATIONS:
            raise InputError(
                f"{what} uses {operation}, which a record cannot hold. Give it as a polynomial or points."
            )
        return [operation, *map(tree, node.args)]

    return tree(formula(constants["x"]))


def decode(tree: Any) -> Expr:
    import sympy

    if isinstance(tree, str):
        number = re.fullmatch(r"(-?[0-9]+)(?:/([0-9]+))?", tree)
        return sympy.Rational(int(number[1]), int(number[2] or 1)) if number else _constants()[tree]
    operation, arguments = tree[0], list(map(decode, tree[1:]))
    if operation not in _OPERATIONS:
        raise ValueError(f"{operation!r} is not a known operation")
    if operation == "ExprCondPair":
        return tuple(arguments)
    _check_growth(operation, arguments)
    expression = getattr(sympy, operation)(*arguments)
    if operation in _FUNCTIONS and expression.is_number and abs(expression.evalf(5)) > sympy.Float("1e1000"):
        raise ValueError("a number in an expression is beyond the limit of 1e1000")
    return expression


def _check_growth(operation: str, arguments: list[Expr]) -> None:
    """Refuse an operation that gives huge numbers. SymPy works out a power in full, and exp(n·log(a)) is a power."""
    import sympy

    if operation == "Pow":
        base, exponent = arguments
        if exponent.is_number and abs(exponent) > 1000:
            raise ValueError("a power is beyond 1000")
        digits = _digits(base) * (abs(exponent) if exponent.is_number else 1)
    elif operation == "exp":
        logs = [term.as_coeff_Mul() for term in sympy.Add.make_args(arguments[0]) if term.has(sympy.log)]
        digits = sum(abs(factor) * _digits(rest) for factor, rest in logs)
    else:
        digits = sum(_digits(one) for one in arguments if not isinstance(one, tuple))
    if digits > MAX_DIGITS:
        raise ValueError(f"an expression's numbers grow beyond the limit of {MAX_DIGITS:,} digits")


def _digits(expression: Expr) -> float:
    import sympy

    bits = sum(r.p.bit_length() + r.q.bit_length() for r in expression.atoms(sympy.Rational))
    return float(bits * math.log10(2))
