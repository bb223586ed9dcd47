"""A degree of equivalence, as functions of x."""

from __future__ import annotations

from polycomp.basics.errors import InputError
from polycomp.basics.frozen import Frozen
from polycomp.basics.functions_of_x import (
    difference_of_x,
    function_of_x,
    function_of_x_and_power,
    interval_of_x,
    shaped,
)
from polycomp.comparison.wording import wording_of
from polycomp.evaluation.analysis import Analysis
from polycomp.evaluation.capability import Claim, ClaimLike
from polycomp.model.fitting import ChiSquared
from polycomp.numerics.arrays import Array
from polycomp.numerics.ranges import Ranges
from polycomp.results.dataframes import relative_factor
from polycomp.typing import XLike


class Equivalence(Frozen):
    """A lab's difference from the reference value (``result["A"]``), or from a lab (``result.between``).

    Each function returns a float for a number and an array for an array, with NaN where a lab is
    absent. Leave x out for the fixed points, or for a single value.

    Attributes
    ----------
    name : str
        The lab's name, or the two names of a pair.
    test : ChiSquared or None
        The lab's own test, in a result of `whole_curve`.
    """

    name: str
    test: ChiSquared | None = None
    _analysis: Analysis
    _row: int
    _other: int | None

    def __init__(self, analysis: Analysis, row: int, other: int | None = None) -> None:
        names = analysis.comparison.names
        self._set(_analysis=analysis, _row=row, _other=other)
        self._set(name=names[row] if other is None else f"{names[row]} − {names[other]}")
        if other is None and analysis.method.tests:
            self._set(test=analysis.method.tests[row])

    @difference_of_x
    def d(self, x: XLike | None = None, *, relative: bool = False) -> float | Array:
        """The difference d.

        Parameters
        ----------
        x : array_like, optional
            Where to evaluate. Leave it out for the fixed points, or for a single value.
        relative : bool, default False
            Give parts in 10⁶ of the reference value, which must not reach zero.

        Returns
        -------
        float or ndarray
            The lab's value minus the reference value, or minus the other lab's value.
        """
        return self._get(x, "d", relative=relative)[0]

    @difference_of_x
    def u(self, x: XLike | None = None, *, relative: bool = False) -> float | Array:
        """The standard uncertainty of the difference.

        Parameters
        ----------
        x : array_like, optional
            Where to evaluate. Leave it out for the fixed points, or for a single value.
        relative : bool, default False
            Give parts in 10⁶ of the reference value, which must not reach zero.

        Returns
        -------
        float or ndarray
            u(d), which allows for the lab's own part in the reference value.
        """
        return self._get(x, "u", relative=relative)[0]

    @difference_of_x
    def U(self, x: XLike | None = None, *, relative: bool = False) -> float | Array:
        """The expanded uncertainty of the difference.

        Parameters
        ----------
        x : array_like, optional
            Where to evaluate. Leave it out for the fixed points, or for a single value.
        relative : bool, default False
            Give parts in 10⁶ of the reference value, which must not reach zero.

        Returns
        -------
        float or ndarray
            k·u(d), unless the method gives a coverage interval.
        """
        return self._get(x, "U", relative=relative)[0]

    @function_of_x
    def En(self, x: XLike | None = None) -> float | Array:
        """The normalized error d/U, with its sign.

        Parameters
        ----------
        x : array_like, optional
            Where to evaluate. Leave it out for the fixed points, or for a single value.

        Returns
        -------
        float or ndarray
            The lab is discrepant where |E_n| > 1.
        """
        return self._get(x, "En")[0]

    @interval_of_x
    def interval(self, x: XLike | None = None) -> tuple[float | Array, float | Array]:
        """The coverage interval of the difference.

        Parameters
        ----------
        x : array_like, optional
            Where to evaluate. Leave it out for the fixed points, or for a single value.

        Returns
        -------
        low, high : float or ndarray
            d ± U, unless the method gives an asymmetric interval.
        """
        low, high = self._get(x, "low", "high")
        return low, high

    @function_of_x
    def u_supported(self, x: XLike | None = None) -> float | Array:
        """The lab's stated standard uncertainty, enlarged where necessary until the lab would just pass.

        It is √(u² + max(0, d²/k² − u²(d))/(1 − w)²), where w is the lab's own weight in the reference. For
        independent labs under Procedure A, stating it gives |E_n| = 1. Otherwise the weights and any τ are held
        fixed; and a method without weights holds the reference of the other labs fixed. For a lab that repeats,
        it is the u of each measurement, with the same random part as before.

        Parameters
        ----------
        x : array_like, optional
            Where to evaluate. Leave it out for the fixed points, or for a single value.

        Returns
        -------
        float or ndarray
            The stated u where the lab passes, and a larger one where it does not.

        Raises
        ------
        InputError
            For a pair of labs.
        """
        self._check_is_one_lab("u_supported")
        flat, shape = self._analysis.domain.checked(x)
        u = self._analysis.in_blocks(lambda block: self._analysis.u_supported(block)[self._row], flat)
        return shaped(u, shape)

    @function_of_x
    def U_overall(self, x: XLike | None = None) -> float | Array:
        """The band that a correct lab's d stays inside over the whole range, with the probability 1 − α.

        d leaves this band exactly when the lab's `overall_probability` is below α.

        Parameters
        ----------
        x : array_like, optional
            Where to evaluate. Leave it out for the fixed points, or for a single value.

        Returns
        -------
        float or ndarray
            c·u(d), with one factor c for all x.

        Raises
        ------
        InputError
            For a pair of labs, or if the method's weights depend on the labs' values.
        """
        self._check_is_one_lab("U_overall")
        self._analysis.check_has_overall("U_overall")
        factor = self._analysis.overall.coverage_factor(self._row)
        return factor * self._get(x, "u")[0]

    @function_of_x_and_power
    def detectable_bias(self, x: XLike | None = None, *, power: float = 0.8) -> float | Array:
        """The bias that would make the lab discrepant at x with the probability `power`.

        It is (k + z)·u(d)/(1 − w), where z is the Gaussian quantile of `power` and w is the lab's own weight in
        the reference. It depends on no lab's value, so it serves to plan a round from claimed uncertainties.

        Parameters
        ----------
        x : array_like, optional
            Where to evaluate. Leave it out for the fixed points, or for a single value.
        power : float, default 0.8
            From 0.5 to below 1.

        Returns
        -------
        float or ndarray
            Infinite for a lab whose bias cannot show in its d, such as the only linking lab.

        Raises
        ------
        InputError
            For a pair of labs, or if the method's weights depend on the labs' values.
        """
        self._check_is_one_lab("detectable_bias")
        flat, shape = self._analysis.domain.checked(x)
        return shaped(self._analysis.detectable_bias(flat, power)[self._row], shape)

    @property
    def overall_probability(self) -> float:
        """The probability that this lab's largest |E_n| over x is at least as observed, if every lab is correct."""
        self._check_is_one_lab("overall_probability")
        return float(self._analysis.overall.of_lab(self._row).probability)

    @property
    def discrepant_ranges(self) -> Ranges:
        """The ranges (low, high) of x in which the coverage interval of d does not contain zero."""
        return self._analysis.domain.shown_ranges(self._analysis.discrepant_ranges(self._row, self._other))

    @property
    def inconclusive_ranges(self) -> Ranges:
        """Where in x the lab passes, but the transfer standard is too uncertain to confirm its u. A pair has none."""
        ranges = self._analysis.inconclusive[self._row] if self._other is None else ()
        return self._analysis.domain.shown_ranges(ranges)

    def unsupported_ranges(self, *, U: ClaimLike = None, U_rel: ClaimLike = None, k: float = 2) -> Ranges:
        """Find where the comparison does not support a capability (CMC) that the lab claims.

        The claim is √(U² + (U_rel·p)²), where p is the lab's value. It is unsupported where it is below
        k·`u_supported`. Where the lab has no E_n, the claim is not judged, and no range is returned.

        Parameters
        ----------
        U, U_rel : float, curve or dict, optional
            The claimed expanded uncertainty, in the comparison's unit and as a plain ratio to p (not to x). Each is
            a number, a function of x, or a dict by fixed point.
        k : float, default 2
            The coverage factor of the claim.

        Returns
        -------
        tuple of (low, high)
            The ranges of x, as in `discrepant_ranges`. With series, the points at which any series fails.

        Raises
        ------
        InputError
            For a pair of labs, or if the claim is missing, is negative, or leaves out one of the lab's points.
        """
        self._check_is_one_lab("unsupported_ranges")
        return self._analysis.domain.shown_ranges(Claim(self._analysis, self._row, U, U_rel, k).unsupported())

    def _check_is_one_lab(self, what: str) -> None:
        if self._other is not None:
            raise InputError(
                f"{what} is for one lab against the reference, not for a pair. Use result[name]."
            )

    def _get(self, x: XLike | None, *names: str, relative: bool = False) -> list[float | Array]:
        flat, shape = self._analysis.domain.checked(x)
        difference = self._analysis.difference(flat, self._row, self._other)
        factor = relative_factor(self._analysis, flat, relative)
        return [shaped(getattr(difference, name) * factor, shape) for name in names]

    def __repr__(self) -> str:
        ranges = self._analysis.discrepant_ranges(self._row, self._other)
        words = wording_of(self._analysis.comparison)
        verdict = words.clause("discrepant", ranges) if ranges else "not discrepant"
        return f"<Equivalence of {self.name}: {verdict}>"
