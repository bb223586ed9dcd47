"""The symbolic result: the names of the numerical one, as SymPy expressions."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial

import sympy
from scipy.special import chdtri

from polycomp.basics import checks
from polycomp.comparison.participants import Comparison, as_comparison, row_of, rows_of_pair
from polycomp.comparison.wording import wording_of
from polycomp.numerics.exact import Exact, rational
from polycomp.numerics.ranges import Ranges, subtract, union
from polycomp.results.notes import unused_dof
from polycomp.symbolic.algebra import Algebra, Expr, Form, PolynomialAlgebra
from polycomp.symbolic.formulas import Formulas, Piece, formula_named, split


def procedure_a(comparison: Comparison, *, alpha: float = 0.05, k: float = 2) -> SymbolicEvaluation:
    """Procedure A as SymPy expressions with exact rational coefficients, and its ranges by exact isolation.

    A float is read as its shortest decimal. Labs that cover part of the range give a ``Piecewise``.

    Examples
    --------
    >>> from numpy.polynomial import Polynomial
    >>> from polycomp import Lab
    >>> labs = [Lab("A", Polynomial([0, 1]), u=0.3), Lab("B", 0, u=0.4)]
    >>> result = procedure_a(Comparison(labs, x_range=(0, 2)))
    >>> result.reference, result.chi2, result["A"].discrepant_ranges
    (16*x/25, 4*x**2, ((1.0, 2.0),))
    """
    return SymbolicEvaluation(comparison, alpha=alpha, k=k)


class SymbolicEvaluation(Formulas):
    """`reference`, `u_reference`, `chi2`, `dof` and `probability` are expressions in the symbol `x`."""

    alpha: float
    k: float
    _labs: dict[tuple[int, int | None], SymbolicEquivalence]

    reference = formula_named("reference")
    u_reference = formula_named("u_reference")
    chi2 = formula_named("chi2")
    dof = formula_named("dof")
    probability = formula_named("probability")

    def __init__(self, comparison: Comparison, *, alpha: float, k: float) -> None:
        self._set(comparison=as_comparison(comparison), x=sympy.Symbol(comparison.x_name), _labs={})
        self._set(alpha=checks.fraction(alpha, "alpha", 0.05), k=checks.positive(k, "k"))
        self._set(_pieces=split(comparison, rational(self.k)))

    def _forms_of(self, algebra: Algebra) -> dict[str, Form]:
        return algebra.check()

    @cached_property
    def inconsistent_ranges(self) -> Ranges:
        """Where the check fails. Only the critical χ² is not exact: it is a float."""

        def condition(algebra: PolynomialAlgebra) -> Exact | None:
            return algebra.check_condition(rational(chdtri(algebra.dof, self.alpha))) if algebra.dof else None

        return self._where(condition)

    @property
    def untested_ranges(self) -> Ranges:
        """Where fewer than two included labs are present."""
        return union((piece.low, piece.high) for piece in self._pieces if not piece.algebra.dof)

    @property
    def consistent(self) -> bool:
        """Whether the check was made, and passed, at every x."""
        return not self.inconsistent_ranges and not self.untested_ranges

    @property
    def discrepant(self) -> tuple[str, ...]:
        """The names of the labs that are discrepant at some x."""
        return tuple(name for name in self.comparison.names if self[name].discrepant_ranges)

    @property
    def inconclusive_ranges(self) -> dict[str, Ranges]:
        """By name, where a lab passes but u_transfer is too large to confirm its u."""
        return {name: ranges for name in self.comparison.names if (ranges := self[name].inconclusive_ranges)}

    @property
    def inconclusive(self) -> tuple[str, ...]:
        """The names of those labs."""
        return tuple(self.inconclusive_ranges)

    @property
    def notes(self) -> tuple[str, ...]:
        """What the labs stated and the formulas do not use. The numerical result has the other caveats."""
        return unused_dof(self.comparison.measurements)

    def __getitem__(self, name: str) -> SymbolicEquivalence:
        return self._equivalence(name, row_of(self.comparison, name), None)

    def between(self, name: str, other: str) -> SymbolicEquivalence:
        """The bilateral degree of equivalence: the first lab minus the second."""
        return self._equivalence(f"{name} − {other}", *rows_of_pair(self.comparison, name, other))

    def _equivalence(self, name: str, i: int, j: int | None) -> SymbolicEquivalence:
        return self._labs.setdefault((i, j), SymbolicEquivalence(self, self._pieces, name, (i, j)))

    def __reduce__(self) -> tuple[Callable[..., object], tuple[object, ...]]:
        """The formulas hold dummy symbols and compiled functions, so a pickle holds the inputs alone."""
        return partial(SymbolicEvaluation, alpha=self.alpha, k=self.k), (self.comparison,)

    def __repr__(self) -> str:
        return "\n".join([f"<Symbolic Procedure A: {wording_of(self.comparison).scope}>", *self.notes])

    def _repr_latex_(self) -> str:
        return self._typeset({"reference": "y"})


class SymbolicEquivalence(Formulas):
    """`d`, `u`, `U` and `En` are expressions in the symbol `x`."""

    name: str
    _rows: tuple[int, int | None]
    _result: SymbolicEvaluation

    d = formula_named("d")
    u = formula_named("u")
    U = formula_named("U")
    En = formula_named("En")

    def __init__(
        self, result: SymbolicEvaluation, pieces: list[Piece], name: str, rows: tuple[int, int | None]
    ) -> None:
        self._set(comparison=result.comparison, x=result.x, name=name)
        self._set(_result=result, _pieces=pieces, _rows=rows)

    def _forms_of(self, algebra: Algebra) -> dict[str, Form]:
        return algebra.difference(*self._rows)

    @property
    def interval(self) -> tuple[Expr, Expr]:
        """The expressions d − U and d + U."""
        return self.d - self.U, self.d + self.U

    @cached_property
    def discrepant_ranges(self) -> Ranges:
        """Where |E_n| > 1."""
        return self._where(lambda a: a.difference_condition(*self._rows) if a.defines(*self._rows) else None)

    @property
    def inconclusive_ranges(self) -> Ranges:
        """Where the lab passes, but u_transfer is too large to confirm its u. Empty for a pair of labs."""
        (i, j), limit = self._rows, rational(self.comparison.transfer_limit)
        if j is not None or not self.comparison.setup.has_transfer:
            return ()
        masked = self._where(lambda a: a.transfer_condition(i, limit) if a.defines(i, None) else None)
        return subtract(masked, self.discrepant_ranges)

    def __reduce__(self) -> tuple[Callable[..., object], tuple[object, ...]]:
        names = [self.comparison.names[row] for row in self._rows if row is not None]
        return (self._result.between if len(names) == 2 else self._result.__getitem__), tuple(names)

    def __repr__(self) -> str:
        return f"<Symbolic equivalence of {self.name}>"

    def _repr_latex_(self) -> str:
        return self._typeset({"d": "d", "U": "U"})
