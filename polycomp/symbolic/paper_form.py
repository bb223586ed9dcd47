"""The result as a paper would print it: the weighted mean, the labs' curves, χ² and the ranges."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import Protocol

from scipy.special import chdtri

from polycomp.basics.phrases import counted, listing
from polycomp.basics.rounding import plain
from polycomp.comparison.comparison import Comparison
from polycomp.comparison.wording import wording_of
from polycomp.numerics.ranges import Ranges
from polycomp.symbolic.notation import Text
from polycomp.symbolic.pieces import Piece, work_of
from polycomp.symbolic.printed_curves import DEPARTURES, LabCurves, PrintedCurves, working_digits

_MAX_CURVES_SHOWN = 60
_MAX_WORK_SHOWN = 4e8  # a second or two
_FLOAT_DIGITS = 15
_ALL = 1000  # more items than a list here can have


class _LabRanges(Protocol):
    @property
    def discrepant_ranges(self) -> Ranges: ...
    @property
    def inconclusive_ranges(self) -> Ranges: ...


class _ResultRanges(Protocol):
    """What this file needs of a `SymbolicEvaluation`, which it cannot import without a cycle."""

    comparison: Comparison
    alpha: float
    k: float

    @property
    def inconsistent_ranges(self) -> Ranges: ...
    @property
    def untested_ranges(self) -> Ranges: ...
    def __getitem__(self, name: str) -> _LabRanges: ...


class PaperForm:
    """Writes a result in a notation. Unless `complete`, it leaves out what is long or slow, and says so.

    `tolerance` is how far the rounding of the labs' printed curves may move y, as a fraction of u_y.
    """

    def __init__(
        self, result: _ResultRanges, pieces: list[Piece], notation: Text, tolerance: float, complete: bool
    ) -> None:
        self._result, self._pieces, self._write, self._tolerance = result, pieces, notation, tolerance
        self._comparison, self._wording = result.comparison, wording_of(result.comparison)
        self._complete = complete

    def lines(self) -> Iterator[str]:
        comparison, say = self._comparison, self._write.sentence
        yield from say("The reference value y is the weighted mean of the labs' values p_i:")
        yield from self._write.display(self._write.mean)
        yield from say(" ".join(self._conventions()))
        slow = not self._complete and work_of(self._pieces) > _MAX_WORK_SHOWN
        values = sum(len(piece.algebra.labs) for piece in self._pieces)
        if not self._complete and comparison.points is not None and values > _MAX_CURVES_SHOWN:
            yield from say(f"The labs' {values} values are left out here. Use .latex() to get them.")
        else:
            curves = PrintedCurves(comparison, self._pieces, self._tolerance)
            yield from self._labs(curves.labs)
            if not slow:
                yield from self._polynomial(curves)
        yield from self._check()
        if not comparison.source.sampler.polynomial and comparison.points is None:
            yield from say("Exact ranges need polynomial input. Use the numerical pc.procedure_a for ranges.")
        elif slow:
            yield from say(
                "The exact ranges, and the search for a polynomial close to y, are left out here because they "
                "are slow for so large a comparison. Use .latex() to get them."
            )
        else:
            yield from say(self._outcome_of_check())
            yield from self._equivalence()

    def _conventions(self) -> Iterator[str]:
        comparison = self._comparison
        if comparison.x_unit and comparison.domain.continuous:
            yield f"{comparison.x_name} is in {comparison.x_unit}."
        if comparison.unit:
            yield f"The values and their standard uncertainties u_i are in {comparison.unit}."
        if comparison.setup.has_transfer:
            yield "Each u_i includes the uncertainty of the transfer standard."
        if excluded := [lab.name for lab in comparison.labs if not lab.included]:
            yield f"The sums leave out {listing(excluded, _ALL)}."
        if any(len(piece.algebra.labs) < len(comparison) for piece in self._pieces):
            yield "A lab is in the sums only where it has a value."
        if comparison.source.sampler.zeros:
            yield "Where every u_i is zero, take the limit."

    def _labs(self, labs: list[LabCurves]) -> Iterator[str]:
        write = self._write
        for row, at, value, variance in labs:
            lab = self._comparison.labs[row]
            heading = [lab.name] if lab.included else [lab.name, "excluded"]
            present = [piece for piece in self._pieces if row in piece.algebra.labs]
            if at is not None:
                heading.append(self._wording.at(at))
            elif len(present) < len(self._pieces):
                span = min(piece.low for piece in present), max(piece.high for piece in present)
                heading.append(f"only {self._wording.where((span,))}")
            yield from write.sentence(", ".join(heading) + ":")
            for symbol, curve in zip(write.lab_symbols(row + 1), (value, variance), strict=True):
                yield from write.equation(symbol, curve)
        percent = 100 * self._tolerance
        yield from write.sentence(
            f"These digits give y to within {self._tolerance:g} u_y, each u_i to {percent / 10:g} %, "
            f"and χ² to {percent:g} % (to {self._tolerance:g} where it is below 1)."
        )
        if (digits := working_digits(labs)) > _FLOAT_DIGITS:
            yield from write.sentence(
                f"Calculate with at least {digits} significant digits. Ordinary floating point has too few."
            )

    def _polynomial(self, curves: PrintedCurves) -> Iterator[str]:
        """Write y as a polynomial, if one is close to it, and say how close."""
        if (found := curves.reference()) is None:
            if curves.has_ratio:
                words = f"No polynomial of the labs' degree was found within {DEPARTURES[-1]} u_y of y."
                if not self._complete:
                    words += " For another degree, use reference_polynomial of pc.procedure_a."
                yield from self._write.sentence(words)
            return
        within = f"within {float(found.departure):g} u_y"
        if not self._comparison.domain.continuous:
            words = f"The result, to {within}:" if found.departure else "The result:"
        elif not found.exact:
            words = f"This polynomial, with the digits shown, is {within} of y:"
        elif found.departure:
            words = f"y is exactly a polynomial. Rounded as follows, it stays {within} of y:"
        else:
            words = "y is exactly this polynomial:"
        if self._result.untested_ranges:
            words = f"{words[:-1]}, wherever y exists:"
        yield from self._write.sentence(words)
        relation = self._write.approximately if found.departure else "="
        yield from self._write.equation("y", found.polynomial, relation)

    def _check(self) -> Iterator[str]:
        say, alpha = self._write.sentence, self._result.alpha
        yield from say("The consistency check:")
        yield from self._write.display(self._write.chi2)
        if not self._comparison.domain.has_x:
            forms = self._pieces[0].algebra.check()
            u_y, chi2 = (float(forms[name](Fraction(1))) for name in ("u_reference", "chi2"))
            yield from say(f"Here χ² = {chi2:.5g}, and u_y = {u_y:.3g}.")
        dofs = sorted({piece.algebra.dof for piece in self._pieces} - {0})
        if len(dofs) > 1:
            yield from say("The degrees of freedom are one less than the number of labs in the sum.")
        for dof in dofs:
            yield from say(
                f"With {counted(dof, 'degree')} of freedom, the critical value is "
                f"{chdtri(dof, alpha):.5g} (α = {plain(alpha)})."
            )
        if untested := tuple(sorted((p.low, p.high) for p in self._pieces if not p.algebra.dof)):
            yield from say(
                self._at("Fewer than two labs are in the sums, so there is no y and no check", untested)
            )

    def _outcome_of_check(self) -> str:
        if self._result.inconsistent_ranges:
            return self._at("The check fails", self._result.inconsistent_ranges)
        if self._result.untested_ranges:
            return "The check passes wherever it is made."
        return f"The check passes{self._wording.everywhere}."

    def _equivalence(self) -> Iterator[str]:
        say = self._write.sentence
        yield from say("A lab's degree of equivalence:")
        yield from self._write.display(self._write.equivalence(plain(self._result.k)))
        if not all(lab.included for lab in self._comparison.labs):
            yield from say("For an excluded lab, the two variances are added instead.")
        for sentence in self._outcomes_of_labs():
            yield from say(sentence)

    def _outcomes_of_labs(self) -> Iterator[str]:
        result, rule = self._result, "|d_i| > U_i"
        labs = {name: result[name] for name in self._comparison.names}
        if any(lab.discrepant_ranges for lab in labs.values()):
            yield f"A lab is discrepant if {rule}."
        else:
            yield f"No lab is discrepant, which would mean {rule}."
        for name, lab in labs.items():
            if lab.discrepant_ranges:
                yield self._at(f"{name} is discrepant", lab.discrepant_ranges)
            if ranges := lab.inconclusive_ranges:
                yield self._at(f"The transfer standard's uncertainty leaves {name} inconclusive", ranges)

    def _at(self, start: str, ranges: Ranges) -> str:
        return f"{start} {self._wording.where(ranges, _ALL)}".strip() + "."
