"""Write sentences and curves as plain text or as LaTeX."""

from __future__ import annotations

import re
import textwrap
import unicodedata
from collections.abc import Sequence
from decimal import Decimal
from fractions import Fraction

import sympy

from polycomp.basics.rounding import significant, superscript
from polycomp.comparison.comparison import Comparison
from polycomp.symbolic.algebra import Expr, X, rational_coefficients
from polycomp.symbolic.digits import Rounded
from polycomp.symbolic.formulas import is_math_symbol, symbol_latex

_WIDTH = 88

# Signs are set outside \text{}, where LaTeX and MathJax read them alike.
_SIGNS = {
    **{sign: f"\\{sign}" for sign in "#$%&_{}"},
    **{sign: f"{{{sign}}}" for sign in "<>|"},
    **{"\\": r"\backslash ", "^": r"\hat{\ }", "~": r"{\sim}", "−": "{-}", "·": r"{\cdot}", "×": r"{\times}"},
    **{"°": r"{}^{\circ}", "±": r"{\pm}", "µ": r"\mu ", "λ": r"\lambda "},
}
_SYMBOLS = ("p_i", "u_i", "u_y", "d_i", "U_i", "y")
_RAISED = "[⁻⁰¹²³⁴⁵⁶⁷⁸⁹]+"
_GREEK = "[α-ξπρσ-ωΓΔΘΞΠΣΦΨΩ]"  # letters whose LaTeX command is their Unicode name; λ is "LAMDA" there
_MARKUP = r"\\[a-z,]+|[{}^_]"  # what takes no room in print: the "^", "{" and "}" of "x^{2}", or "\times"


def _decimal(number: Fraction) -> Decimal | None:
    """The number as a decimal with no trailing zeros, if it is one."""
    digits = abs(number.numerator).bit_length() + number.denominator.bit_length() + 1
    decimal = significant(number, digits)
    if Fraction(decimal) != number:
        return None
    return significant(number, len("".join(map(str, decimal.as_tuple().digits)).rstrip("0")) or 1)


class Text:
    """Writes sentences and equations as lines of plain text, which `join` puts together. `Latex` overrides it."""

    times, minus, approximately = "·", "−", "≈"
    mean = "y = Σ w_i·p_i / Σ w_i,   w_i = 1/u_i²,   u_y² = 1/Σ w_i"
    chi2 = "χ² = Σ w_i·(p_i − y)²"

    def __init__(self, comparison: Comparison) -> None:
        self._x, self._log = self._name(comparison.x_name), comparison.log_x
        names = comparison.x_name, comparison.quantity
        self._subscripted = [name for name in names if "_" in name and is_math_symbol(name)]

    def join(self, lines: list[str]) -> str:
        return "\n".join(lines)

    def sentence(self, words: str) -> list[str]:
        return textwrap.wrap(words, _WIDTH, break_on_hyphens=False)

    def display(self, formula: str) -> list[str]:
        return [f"  {formula}"]

    def equivalence(self, k: str) -> str:
        return f"d_i = p_i − y,   U_i = {k}·√(u_i² − u_y²)"

    def lab_symbols(self, number: int) -> tuple[str, str]:
        return f"p_{number}", f"u_{number}²"

    def equation(self, left: str, curve: Rounded | Expr, relation: str = "=") -> list[str]:
        """The curve, with a long polynomial broken between its terms."""
        terms = self._terms(curve) if isinstance(curve, Rounded) else [self._expression(curve)]
        lines = [f"{left} {relation} {terms[0]}"]
        for term in terms[1:]:
            if self._length(lines[-1] + term) > _WIDTH:
                lines.append(self._continued(term))
            else:
                lines[-1] += f" {term}"
        return [shown for line in lines for shown in self.display(line)]

    def _terms(self, curve: Rounded) -> list[str]:
        terms = []
        for k, c in enumerate(curve.series.coefficients):
            if c:
                factors = [] if k and abs(c) == 1 else [self._number(abs(c))]
                if k:
                    factors.append(self._shifted(curve.origin, k))
                terms.append(f"{self.minus if c < 0 else '+'} {self.times.join(factors)}")
        if not terms:
            return ["0"]
        sign, first = terms[0].split(" ", 1)
        terms[0] = first if sign == "+" else sign + first
        if curve.zeros:
            factors = [self._shifted(zero, order) for zero, order in curve.zeros.items()]
            terms[0] = self.times.join([*factors, f"({terms[0]}"])
            terms[-1] += ")"
        return terms

    def _shifted(self, origin: Fraction, power: int) -> str:
        """Write (s − origin)^power, where s is x or log10 x."""
        base = self._logarithm() if self._log else self._x
        if origin:
            base = f"({base} {self.minus if origin > 0 else '+'} {self._number(abs(origin))})"
        elif self._log and power > 1:
            base = f"({base})"
        return base if power == 1 else base + self._raised(power)

    def _number(self, number: Fraction) -> str:
        decimal = _decimal(number)
        assert decimal is not None
        exponent = decimal.adjusted()
        if -3 <= exponent <= max(5, len(decimal.as_tuple().digits)):
            return f"{decimal:f}"
        return self._scientific(f"{decimal:e}".partition("e")[0], exponent)

    def _expression(self, curve: Expr) -> str:
        """Write fractions as decimals where that is exact. Halves stay fractions, since they may stand for roots."""
        decimals = {r: _decimal(Fraction(r.p, r.q)) for r in rational_coefficients(curve)}
        floats = {r: sympy.Float(str(d), max(15, len(d.as_tuple().digits))) for r, d in decimals.items() if d}
        return self._printed(curve.xreplace(floats))

    def _printed(self, curve: Expr) -> str:
        return str(sympy.sstr(curve.xreplace({X: sympy.Symbol(self._x)}), full_prec=False))

    def _name(self, name: str) -> str:
        return name if name.isidentifier() else f"({name})"

    def _logarithm(self) -> str:
        return f"log10({self._x})"

    def _raised(self, power: int) -> str:
        return superscript(power)

    def _scientific(self, mantissa: str, exponent: int) -> str:
        return f"{mantissa}e{exponent}"

    def _length(self, line: str) -> int:
        return len(line)

    def _continued(self, term: str) -> str:
        return f"    {term}"


class Latex(Text):
    """Writes sentences and equations as the lines of one LaTeX ``aligned`` environment, for math mode."""

    times, minus, approximately = r"\,", "-", r"\approx"
    mean = (
        r"y = \frac{\sum_i w_i\,p_i}{\sum_i w_i}, \qquad w_i = \frac{1}{u_i^2}, "
        r"\qquad u_y^2 = \frac{1}{\sum_i w_i}"
    )
    chi2 = r"\chi^2 = \sum\nolimits_i w_i\,(p_i - y)^2"

    def join(self, lines: list[str]) -> str:
        rows = " \\\\\n".join(f"& {line}" for line in lines)
        return f"\\begin{{aligned}}\n{rows}\n\\end{{aligned}}"

    def sentence(self, words: str) -> list[str]:
        return [_words_latex(line, self._subscripted) for line in super().sentence(words)]

    def display(self, formula: str) -> list[str]:
        return [rf"\quad {formula}"]

    def equivalence(self, k: str) -> str:
        return rf"d_i = p_i - y, \qquad U_i = {k}\sqrt{{u_i^2 - u_y^2}}"

    def lab_symbols(self, number: int) -> tuple[str, str]:
        return f"p_{{{number}}}", f"u_{{{number}}}^2"

    def _printed(self, curve: Expr) -> str:
        return str(sympy.latex(curve, symbol_names={X: self._x}, ln_notation=True))

    def _name(self, name: str) -> str:
        return symbol_latex(name) if is_math_symbol(name) else f"{{{_words_latex(super()._name(name))}}}"

    def _logarithm(self) -> str:
        return rf"\log_{{10}} {self._x}"

    def _raised(self, power: int) -> str:
        return f"^{{{power}}}"

    def _scientific(self, mantissa: str, exponent: int) -> str:
        return rf"{mantissa} \times 10^{{{exponent}}}"

    def _length(self, line: str) -> int:
        return len(re.sub(_MARKUP, "", line))

    def _continued(self, term: str) -> str:
        return rf"\qquad {{}} {term}"


def _words_latex(words: str, symbols: Sequence[str] = ()) -> str:
    """Convert any text to LaTeX for math mode. `symbols` are further words to set as mathematics."""
    known = "|".join([*_SYMBOLS, *symbols])
    signs = "|".join(map(re.escape, _SIGNS))
    parts = re.split(rf"(\b(?:{known})\b|{_RAISED}|{_GREEK}|{signs})", words)
    return "".join(  # the split puts each match at an odd index
        _sign_latex(part) if index % 2 else rf"\text{{{part}}}" for index, part in enumerate(parts) if part
    )


def _sign_latex(sign: str) -> str:
    if sign in _SIGNS:
        return _SIGNS[sign]
    if re.fullmatch(_RAISED, sign):
        return "{}^{" + unicodedata.normalize("NFKC", sign).replace("−", "-") + "}"
    if re.fullmatch(_GREEK, sign):
        letter = unicodedata.name(sign).split()[-1]
        return f"\\{letter.lower() if sign.islower() else letter.title()} "
    return sign if sign in _SYMBOLS else symbol_latex(sign)
