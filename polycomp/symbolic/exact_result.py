"""`symbolic.procedure_a` and its result, whose attributes are named as in `Evaluation` but are SymPy expressions."""

from __future__ import annotations

from collections.abc import Callable
from functools import cached_property, partial

import sympy
from scipy.special import chdtri

from polycomp.basics import checks
from polycomp.basics.errors import InputError
from polycomp.comparison.comparison import Comparison, as_comparison, row_of, rows_of_pair
from polycomp.comparison.wording import wording_of
from polycomp.model.changes import change_notes
from polycomp.model.independence import independence_notes, warn_of_low_scatter
from polycomp.model.notes import in_full
from polycomp.numerics.exact import Exact, rational
from polycomp.numerics.ranges import Ranges, subtract, union
from polycomp.results.notes import unused_dof
from polycomp.symbolic.algebra import Algebra, Expr, FormulaTemplate, PolynomialAlgebra
from polycomp.symbolic.formulas import Formulas, formula_property
from polycomp.symbolic.notation import Latex, Text
from polycomp.symbolic.paper_form import PaperForm
from polycomp.symbolic.pieces import Piece, split_into_pieces

_TOLERANCE = 0.01  # how far the rounding of a printed result may move y, in units of u_y


def procedure_a(comparison: Comparison, *, alpha: float = 0.05, k: float = 2) -> SymbolicEvaluation:
    """Evaluate Procedure A as SymPy expressions with exact rational coefficients.

    A float is read as its shortest decimal. Fixed points, or labs that cover only part of the range, give a
    ``Piecewise``. For polynomial input, the ranges are found by exact root isolation.

    Parameters
    ----------
    comparison : Comparison
        The labs, given as numbers, points, polynomials or SymPy expressions.
    alpha : float, default 0.05
        The significance level of the χ² check.
    k : float, default 2
        The coverage factor of the expanded uncertainties.

    Returns
    -------
    SymbolicEvaluation
        The formulas and their exact ranges.

    Raises
    ------
    InputError
        If `comparison` is not a comparison; if `alpha` is not between 0 and 1, or `k` is not positive; if a
        value or an uncertainty is a Python function; if the comparison has `correlation`, drift, several
        standards, repeated measurements, named points or exclusions at some x; or if it is too large for
        symbolic work (more than 40 labs or 100 fixed points, or very long polynomials).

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
    """The result of `polycomp.symbolic.procedure_a`.

    `reference`, `u_reference`, `chi2`, `dof` and `probability` are SymPy expressions. ``result["A"]`` gives
    the degree of equivalence of a lab. The exact ranges, and the outcomes that depend on them, raise
    `InputError` unless the input is polynomial. ``print``, a notebook and `latex` show the result as a
    paper would print it.

    Attributes
    ----------
    comparison : Comparison
        The comparison that was evaluated.
    x : sympy.Symbol
        The variable of every expression. It has the comparison's `x_name`.
    alpha : float
        The significance level of the χ² check.
    k : float
        The coverage factor.
    """

    alpha: float
    k: float
    _labs: dict[tuple[int, int | None], SymbolicEquivalence]

    reference = formula_property("reference", "The reference value y, as a SymPy expression.")
    u_reference = formula_property("u_reference", "The standard uncertainty of y, as a SymPy expression.")
    chi2 = formula_property("chi2", "The observed χ², as a SymPy expression.")
    dof = formula_property("dof", "The degrees of freedom of χ², as a SymPy expression.")
    probability = formula_property("probability", "The probability of a larger χ², as a SymPy expression.")

    def __init__(self, comparison: Comparison, *, alpha: float, k: float) -> None:
        self._set(comparison=as_comparison(comparison), x=sympy.Symbol(comparison.x_name), _labs={})
        self._set(alpha=checks.fraction(alpha, "alpha", example=0.05), k=checks.positive(k, "k"))
        self._set(_pieces=split_into_pieces(comparison, rational(self.k)))
        warn_of_low_scatter(comparison.measurements)

    def _build_forms(self, algebra: Algebra) -> dict[str, FormulaTemplate]:
        return algebra.check()

    @cached_property
    def inconsistent_ranges(self) -> Ranges:
        """The ranges of x where the χ² check fails. They are exact, except that the critical χ² is a float."""

        def condition(algebra: PolynomialAlgebra) -> Exact | None:
            return algebra.check_condition(rational(chdtri(algebra.dof, self.alpha))) if algebra.dof else None

        return self._ranges_where_positive(condition)

    @property
    def untested_ranges(self) -> Ranges:
        """The ranges of x where fewer than two included labs are present."""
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
        """By lab, the ranges where it passes, but the travelling standard is too uncertain to confirm its u."""
        return {name: ranges for name in self.comparison.names if (ranges := self[name].inconclusive_ranges)}

    @property
    def inconclusive(self) -> tuple[str, ...]:
        """The names of the labs that are inconclusive at some x."""
        return tuple(self.inconclusive_ranges)

    @property
    def notes(self) -> tuple[str, ...]:
        """Notes on doubtful fits, and on inputs that were changed or are not used. The numerical result has more."""
        labs = self.comparison.measurements
        return (
            *in_full(independence_notes(labs)),
            *change_notes(self.comparison.changes),
            *in_full(unused_dof(labs)),
        )

    def __getitem__(self, name: str) -> SymbolicEquivalence:
        """The degree of equivalence of the lab with this name."""
        return self._equivalence(name, row_of(self.comparison, name), None)

    def between(self, name: str, other: str) -> SymbolicEquivalence:
        """The bilateral degree of equivalence of two labs.

        Parameters
        ----------
        name, other : str
            The names of the two labs. The difference is `name` minus `other`.

        Returns
        -------
        SymbolicEquivalence
            The formulas of the difference.

        Raises
        ------
        InputError
            If a name is unknown, or the two names are the same.
        """
        return self._equivalence(f"{name} − {other}", *rows_of_pair(self.comparison, name, other))

    def latex(self, name: str | None = None, *, digits: int | None = None, tolerance: float = 0.01) -> str:
        """Write the result as a paper would print it, or one formula in full, as LaTeX.

        Parameters
        ----------
        name : str, optional
            "reference", "u_reference", "chi2", "dof" or "probability", for that one formula. By default,
            what ``print`` shows, with nothing left out: the weighted mean, each lab's value and variance,
            χ² and the ranges.
        digits : int, optional
            With a `name`, the number of significant digits, from 1 to 60. By default, the fewest that meet
            the tolerance, and at least 2.
        tolerance : float, default 0.01
            How far rounding may move y or u_y, as a fraction of u_y. For χ² it is a fraction of χ², or of 1
            if that is larger. For the probability it is a fraction of 0.05.

        Returns
        -------
        str
            The LaTeX source, without dollar signs. With no `name` it needs the package amsmath.

        Raises
        ------
        InputError
            If `name` is unknown; if `tolerance` is not positive, or with no `name` is not from 1e-12 to 0.1;
            if `digits` is given with no `name`, or is out of range or too small, in which case the message
            says how many are needed; or if more than 60 digits are needed.

        Examples
        --------
        >>> from numpy.polynomial import Polynomial
        >>> from polycomp import Lab
        >>> labs = [Lab("A", Polynomial([0, 1]), u=0.3), Lab("B", 0, u=0.4)]
        >>> result = procedure_a(Comparison(labs, x_range=(0, 2)))
        >>> result.latex("reference")
        '0.64 x'
        >>> "u_{1}^2 = 0.09" in result.latex()
        True
        """
        if name is not None:
            return super().latex(name, digits=digits, tolerance=tolerance)
        if digits is not None:
            raise InputError(
                'digits is for one formula, such as latex("reference", digits=12). '
                "For more digits in the whole result, give a smaller tolerance."
            )
        tolerance = checks.positive(tolerance, "tolerance")
        if not 1e-12 <= tolerance <= 0.1:
            raise InputError(f"tolerance is {tolerance:g}. For the whole result, give one from 1e-12 to 0.1.")
        return self._paper_latex(tolerance, complete=True)

    def _equivalence(self, name: str, i: int, j: int | None) -> SymbolicEquivalence:
        return self._labs.setdefault((i, j), SymbolicEquivalence(self, self._pieces, name, (i, j)))

    def __reduce__(self) -> tuple[Callable[..., object], tuple[object, ...]]:
        """Pickle only the inputs, because the formulas hold dummy symbols and compiled functions."""
        return partial(SymbolicEvaluation, alpha=self.alpha, k=self.k), (self.comparison,)

    def __repr__(self) -> str:
        return "\n".join([f"<Symbolic Procedure A: {wording_of(self.comparison).scope}>", *self.notes])

    def __str__(self) -> str:
        text = Text(self.comparison)
        paper = PaperForm(self, self._pieces, text, _TOLERANCE, complete=False)
        return text.join([repr(self), *paper.lines()])

    def _repr_latex_(self) -> str:
        return f"$${self._paper_latex(_TOLERANCE, complete=False)}$$"

    def _paper_latex(self, tolerance: float, *, complete: bool) -> str:
        latex = Latex(self.comparison)
        opening = [f"Procedure A: {wording_of(self.comparison).scope}.", *self.notes]
        lines = [line for words in opening for line in latex.sentence(words)]
        return latex.join([*lines, *PaperForm(self, self._pieces, latex, tolerance, complete).lines()])


class SymbolicEquivalence(Formulas):
    """A degree of equivalence, whose `d`, `u`, `U` and `En` are SymPy expressions.

    Attributes
    ----------
    name : str
        The name of the lab, or "A − B" for a pair of labs.
    comparison : Comparison
        The comparison that was evaluated.
    x : sympy.Symbol
        The variable of every expression. It has the comparison's `x_name`.
    """

    name: str
    _rows: tuple[int, int | None]
    _result: SymbolicEvaluation

    d = formula_property("d", "The difference d, as a SymPy expression.")
    u = formula_property("u", "The standard uncertainty of d, as a SymPy expression.")
    U = formula_property("U", "The expanded uncertainty U = k·u, as a SymPy expression.")
    En = formula_property("En", "The normalized error E_n = d/U, as a SymPy expression.")

    def __init__(
        self, result: SymbolicEvaluation, pieces: list[Piece], name: str, rows: tuple[int, int | None]
    ) -> None:
        self._set(comparison=result.comparison, x=result.x, name=name)
        self._set(_result=result, _pieces=pieces, _rows=rows)

    def _build_forms(self, algebra: Algebra) -> dict[str, FormulaTemplate]:
        return algebra.difference(*self._rows)

    @property
    def interval(self) -> tuple[Expr, Expr]:
        """The expressions d − U and d + U."""
        return self.d - self.U, self.d + self.U

    @cached_property
    def discrepant_ranges(self) -> Ranges:
        """The ranges of x where |E_n| > 1."""
        return self._ranges_where_positive(
            lambda a: a.difference_condition(*self._rows) if a.defines(*self._rows) else None
        )

    @property
    def inconclusive_ranges(self) -> Ranges:
        """Where the lab passes, but the standard's u is over `transfer_limit` times its own. Empty for a pair."""
        (i, j), limit = self._rows, rational(self.comparison.transfer_limit)
        if j is not None or not self.comparison.setup.has_transfer:
            return ()
        masked = self._ranges_where_positive(
            lambda a: a.transfer_condition(i, limit) if a.defines(i, None) else None
        )
        return subtract(masked, self.discrepant_ranges)

    def __reduce__(self) -> tuple[Callable[..., object], tuple[object, ...]]:
        names = [self.comparison.names[row] for row in self._rows if row is not None]
        lookup = self._result.between if len(names) == 2 else self._result.__getitem__
        return lookup, tuple(names)

    def __repr__(self) -> str:
        return f"<Symbolic equivalence of {self.name}>"

    def _repr_latex_(self) -> str:
        return self._typeset({"d": "d", "U": "U"})
