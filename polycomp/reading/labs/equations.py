"""A small parser for polynomials as certificates print them. No text is ever executed.

sum     = product {("+" | "-") product}
product = signed {("*" | "/" | nothing) signed}
signed  = ["+" | "-"] atom ["^" whole number]
atom    = number | variable | "log10(" variable ")" | "(" sum ")" | "sqrt(" sum ")"

A square root comes once at most, as a factor of the whole right side.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import NamedTuple

from polycomp.basics.checks import MAX_DEGREE
from polycomp.basics.errors import InputError
from polycomp.model.units import plain_symbols
from polycomp.numerics.exact import Exact, rational

MAX_LENGTH = 2000
MAX_DEPTH = 20
MAX_POWER = 2 * MAX_DEGREE
_MAX_BITS = 8000  # about 2,400 digits
_MAX_POWER_OF_NUMBER = 300
_TOKEN = re.compile(
    r"""[ ]? (?:
      (?P<number> (?: [0-9]+(?:[.,][0-9]+)* | [.,][0-9]+ )
                  (?: [ ][0-9]{1,4}(?![0-9.,]) )* (?:[eE][-+]?[0-9]+)? )  # 1,5 or 0.123 456e-3, with no sign
    | (?P<root> (?:sqrt|√) (?=[ ]?\() )
    | (?P<log> (?:log_?10|lg) [ ]?\([ ]? (?P<inner>[^\W\d]\w*) [ ]?\) )   # log10(P), but not log(P)
    | (?P<name> [^\W\d]\w* ) | (?P<sign> [-+*/^()] ) )""",
    re.VERBOSE,
)
_LEFT_SIDE = re.compile(r"([^()=]*?) ?(?:\( ?([^\W\d]\w*) ?\))?(\^2)?")  # A, A(P) or u(P)^2; not A(P)/A0
# Notations that would parse, to a number that was not meant.
_MISLEADING = {
    r"(?<![0-9,])10-[0-9]+": "looks like a power of ten that has lost its superscript",
    r"[0-9][. ]10 ?\^": "needs a times sign before its power of ten",
    r"[0-9]\([0-9.,]+\)": "looks like a number with its uncertainty in brackets",
}


class Equation(NamedTuple):
    """A parsed equation: ``left(variable) = polynomial``, or ``factor * sqrt(polynomial)`` if `is_root`."""

    left: str
    variable: str
    polynomial: Exact
    is_root: bool
    in_log: bool
    factor: Fraction


def parse_equation(text: str, number: Callable[[str], Decimal], variable: str = "") -> Equation:
    """Parse text such as "A(P) = 980,5·(1 + 3,7×10⁻⁷·P)", whose runs of blanks are already single spaces.

    `number` converts each numeral. The variable is the one that the left side names, or else `variable`, or else x.
    """
    if len(text) > MAX_LENGTH:
        raise InputError(
            f"The equation has {len(text):,} characters, and the limit is {MAX_LENGTH:,}. Shorten it."
        )
    left, _, right = plain_symbols(text).translate(str.maketrans("[]{}", "()()")).rpartition("=")
    sides = _LEFT_SIDE.fullmatch(left.strip())
    if not sides:
        raise InputError(
            f"{left.strip()[:60]!r} is not the left side of an equation. Write one such as A(P) or u²(P)."
        )
    right = re.sub(r"(?<=[0-9]) ?[xX] ?(?=10 ?\^)", "*", right.strip())  # the x of 3 x 10^-7 is "times"
    for pattern, cause in _MISLEADING.items():
        if found := re.search(pattern, right):
            raise _fault(f"{found[0]!r} {cause}")
    symbol, argument, squared = sides.groups(default="")
    parser = _EquationParser(right, number, argument or variable)
    whole = parser.whole()
    return Equation(
        left=symbol + squared,
        variable=parser.variable,
        polynomial=whole if parser.radicand is None else parser.radicand,
        is_root=parser.radicand is not None,
        factor=Fraction(1) if parser.radicand is None else whole.coefficients[0],
        in_log=parser.logs == {True},
    )


class _EquationParser:
    """Recursive descent, with a method for each rule. The next token is the last of the list."""

    def __init__(self, text: str, number: Callable[[str], Decimal], variable: str) -> None:
        self.variable = variable
        self.logs: set[bool] = set()
        """Holds True if the variable's logarithm was met, and False if the variable itself was."""
        self.radicand: Exact | None = None
        """What stands under the square root. The root itself counts as 1, which leaves its factor."""
        self._number = number
        self._depth = 0
        self._tokens: list[re.Match[str]] = []
        position = 0
        while position < len(text):
            if not (token := _TOKEN.match(text, position)):
                raise _fault(f"{text[position:].strip()[:20]!r} is not understood")
            self._tokens.append(token)
            position = token.end()
        self._tokens.reverse()

    def whole(self) -> Exact:
        if any(token["root"] for token in self._tokens):
            polynomial = self._product()
            if self._take("+", "-") or polynomial.degree or not polynomial or polynomial.coefficients[0] < 0:
                raise _misplaced_root()
        else:
            polynomial = self._sum()
        if self._tokens:
            raise _fault(f"{self._tokens[-1][0].strip()!r} is out of place")
        if len(self.logs) > 1:
            raise _fault(f"it has both {self.variable} and its logarithm")
        return polynomial

    def _take(self, *signs: str) -> str:
        """Consume and return the next token, if it is one of `signs`."""
        if self._tokens and self._tokens[-1]["sign"] in signs:
            return self._tokens.pop()["sign"]
        return ""

    def _sum(self) -> Exact:
        total = self._product()
        while sign := self._take("+", "-"):
            term = self._product()
            total = _bounded(total + term if sign == "+" else total - term)
        return total

    def _product(self) -> Exact:
        total = self._signed()
        previous = ""
        while self._tokens:
            sign = self._take("*", "/")
            if not sign and not self._factor_follows():
                break
            if not sign and previous == "/":
                raise _fault("a product after / needs brackets")
            radicand = self.radicand
            factor = self._signed()
            if sign == "/":
                if self.radicand is not radicand:
                    raise _misplaced_root()
                factor = _reciprocal(factor)
            total = _bounded(total * factor)
            previous = sign
        return total

    def _factor_follows(self) -> bool:
        """Whether the next token multiplies with no times sign, as a variable or a bracket does."""
        token = self._tokens[-1]
        return not token["number"] and token["sign"] in (None, "(")

    def _signed(self) -> Exact:
        negative = self._take("+", "-") == "-"
        value = self._atom()
        if self._take("^"):
            value = _power(value, self._exponent())
        return -value if negative else value

    def _exponent(self) -> int:
        bracket = self._take("(")
        sign = self._take("+", "-")
        digits = self._tokens.pop()[0].strip() if self._tokens else ""
        if not (digits.isascii() and digits.isdigit()) or (bracket and not self._take(")")):
            raise _fault("a power must be a whole number")
        return int(sign + digits)

    def _atom(self) -> Exact:
        if not self._tokens:
            raise _fault("it ends too soon")
        token = self._tokens.pop()
        if token["number"]:
            return Exact.of([rational(self._number(token["number"]))])
        if token["root"]:
            return self._root()
        if name := token["name"] or token["inner"]:
            self.variable = self.variable or "x"
            if name != self.variable:
                raise _fault(
                    f"{name!r} is not its variable, {self.variable}, which a left side such as A(P) names"
                )
            self.logs.add(bool(token["log"]))
            return Exact((0, 1))
        if token["sign"] != "(":
            raise _fault(f"{token['sign']!r} is out of place")
        self._depth += 1
        if self._depth > MAX_DEPTH:
            raise InputError(
                f"The equation's brackets nest beyond the limit of {MAX_DEPTH}. Multiply some out."
            )
        inner = self._sum()
        if not self._take(")"):
            raise _fault("a bracket is not closed")
        self._depth -= 1
        return inner

    def _root(self) -> Exact:
        if self._depth or self.radicand is not None:
            raise _misplaced_root()
        self.radicand = self._atom()
        if self._take("^"):
            raise _misplaced_root()
        return Exact((1,))


def _misplaced_root() -> InputError:
    return InputError(
        "The equation cannot be read: only a positive number may stand outside its square root, as a factor. "
        "Write it as in U(R) = 2*sqrt(3.6e-9 + 6.4e-13*R^2)."
    )


def _fault(cause: str) -> InputError:
    return InputError(
        f"The equation cannot be read: {cause}. Write a polynomial with no units, such as A(P) = 980.5*(1 + 3.7e-7*P)."
    )


def _power(base: Exact, power: int) -> Exact:
    limit = MAX_POWER if base.degree else _MAX_POWER_OF_NUMBER
    if abs(power) > limit:
        raise InputError(
            f"The power {power} is beyond the limit of {MAX_POWER} ({_MAX_POWER_OF_NUMBER} for a number). Check it."
        )
    if power < 0:
        base = _reciprocal(base)
    value = Exact((1,))
    for _ in range(abs(power)):
        value = _bounded(value * base)
    return value


def _reciprocal(value: Exact) -> Exact:
    if value.degree or not value:
        raise _fault("it divides by zero or by its variable")
    return Exact.of([1 / value.coefficients[0]])


def _bounded(value: Exact) -> Exact:
    value = Exact(value.numerators[: value.degree + 1], value.denominator).reduced()
    bits = max(n.bit_length() for n in (*value.numerators, value.denominator))
    if value.degree > MAX_POWER or bits > _MAX_BITS:
        raise InputError(
            f"The equation grows beyond the limit of degree {MAX_POWER}, or of 2,400 digits. Check its powers."
        )
    return value
