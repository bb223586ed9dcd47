"""Gas flow meters: Reynolds numbers, residuals, Youden tables, and harmonization over several meters.

The equations are those of van den Brink, van der Beek and Landheer, '"Quadratic weighing", applied in harmonization'.
"""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, NamedTuple, TypeAlias, overload

import numpy as np

from polycomp.basics import checks
from polycomp.basics.errors import InputError
from polycomp.basics.frozen import Frozen
from polycomp.basics.phrases import listing
from polycomp.basics.rounding import plain
from polycomp.basics.tables import NORMALIZED_ERROR, Table, bullet, measured, numbers, words
from polycomp.comparison.comparison import Comparison, as_comparison
from polycomp.comparison.domain import tidy
from polycomp.comparison.series import TAKE_ONE_SERIES
from polycomp.comparison.setup import SupportedInputs
from polycomp.comparison.wording import labelled
from polycomp.methods.mean_and_median import arithmetic_mean
from polycomp.methods.procedure_a import procedure_a
from polycomp.model.independence import independence_notes
from polycomp.model.lab import Lab, fit_of
from polycomp.model.notes import in_full
from polycomp.model.units import magnitude
from polycomp.numerics.arrays import Array
from polycomp.numerics.roots import spread
from polycomp.results.notes import unused_dof
from polycomp.results.result import Evaluation
from polycomp.typing import FloatOrArray, Number, Numbers, XLike

if TYPE_CHECKING:
    from pandas import DataFrame, Series

__all__ = ["Harmonization", "Harmonized", "harmonize", "residuals", "reynolds", "weights", "youden"]

_SI = {"flow_rate": "m³/s", "density": "kg/m³", "viscosity": "Pa·s", "diameter": "m"}

CURVE_POINTS = 21
"""A curve that has no measured points gives this many residuals, evenly spaced over its range."""
Meter: TypeAlias = "Comparison | Mapping[str, float] | Series"
"""A comparison, or plain values by lab."""
_MEANS = {"weighted": procedure_a, "plain": arithmetic_mean}

_SUPPORTED = SupportedInputs(
    ["u_transfer", "exclusions at some x"],
    "harmonize",
    {"correlation": "breaks the independence that equation 20 assumes"},
)


@overload
def reynolds(flow_rate: Number, *, density: Number, viscosity: Number, diameter: Number) -> float: ...
@overload
def reynolds(
    flow_rate: Number | Numbers,
    *,
    density: Number | Numbers,
    viscosity: Number | Numbers,
    diameter: Number | Numbers,
) -> FloatOrArray: ...
def reynolds(
    flow_rate: Number | Numbers,
    *,
    density: Number | Numbers,
    viscosity: Number | Numbers,
    diameter: Number | Numbers,
) -> float | Array:
    """Compute the Reynolds number, Re = ρ·c·D/η = 4·ρ·Q/(π·η·D).

    Each argument is a number or an array in SI units, or a pint quantity.

    Parameters
    ----------
    flow_rate
        The actual volume flow Q in m³/s: not m³/h, and not reduced to standard conditions.
    density
        ρ in kg/m³, at the line's pressure and temperature.
    viscosity
        The dynamic viscosity η in Pa·s.
    diameter
        The meter's diameter D in m.

    Returns
    -------
    float or ndarray
        A float if every argument is a number, and otherwise an array.

    Raises
    ------
    InputError
        If a value is not positive, a quantity has the wrong dimension, or the arrays differ in shape.

    Examples
    --------
    >>> round(reynolds(400 / 3600, density=16, viscosity=1.1e-5, diameter=0.15))
    1371841
    """
    given = {"flow_rate": flow_rate, "density": density, "viscosity": viscosity, "diameter": diameter}
    checks.aligned(given)
    arrays = {name: checks.array(magnitude(values, _SI[name], name), name) for name, values in given.items()}
    for name, values in arrays.items():
        if (values <= 0).any():
            raise InputError(
                f"{name} is {plain(values.min())}. For a Reynolds number it must be positive, and in SI units."
            )
    if len({values.shape for values in arrays.values()} - {()}) > 1:
        shapes = ", ".join(f"{name} {values.shape}" for name, values in arrays.items())
        raise InputError(f"The shapes differ: {shapes}. Give numbers, or arrays of one length.")
    q, rho, eta, d = arrays.values()
    number: Array = 4 * rho * q / (np.pi * eta * d)
    return number if number.ndim else float(number)


def against(comparison: Comparison, mean: str) -> Evaluation:
    """Evaluate the comparison with the "weighted" or the "plain" mean as its reference value."""
    return _MEANS[checks.choice(mean, "mean", _MEANS)](comparison)


def weights(comparison: Comparison, x: XLike | None = None) -> DataFrame:
    """Tabulate each lab's weight in the weighted mean, and the uncertainty of that mean.

    These are Procedure A's weights and u_y.

    Parameters
    ----------
    comparison
        The labs' results for one meter.
    x
        The points of the table. The default is the fixed points, or round numbers for curves.

    Returns
    -------
    DataFrame
        A row for each x and lab, with `weight`, w_i = u_i⁻²/Σu_j⁻² (equation 14), and `u_weighed`,
        (Σu_j⁻²)^(−1/2) (equation 16).

    Raises
    ------
    InputError
        If `comparison` is not a `Comparison`, or an `x` is outside it.
    """
    result = procedure_a(comparison)
    at = result.comparison.domain.chosen(x)
    estimate, names = result.analysis.estimate(at), np.array(comparison.names, dtype=object)[:, None]
    columns = {"x": at, "lab": names, "weight": estimate.weights, "u_weighed": estimate.u}
    return tidy(comparison.domain, columns)


def residuals(comparison: Comparison, *, mean: str = "weighted") -> DataFrame:
    """Tabulate each lab's measured values minus the mean of the labs, wherever that mean exists.

    A fitted lab's residuals are taken at the points that it measured. A curve with no measured points gives
    21 residuals, evenly spaced over its range.

    Parameters
    ----------
    comparison
        The labs' results for one meter.
    mean
        "weighted" for the weighted mean, or "plain" for the arithmetic mean.

    Returns
    -------
    DataFrame
        A row for each lab and point, with the columns `lab`, `x`, `residual`, `u_lab` (of the lab's curve,
        including any u_transfer) and `u_mean`.

    Raises
    ------
    InputError
        If `mean` is unknown, or the comparison has repeated measurements, drift or several standards.
    """
    import pandas

    result, frames = against(comparison, mean), []
    supported = SupportedInputs(["u_transfer", "correlation", "exclusions at some x"], "flow.residuals")
    supported.check(comparison.setup)
    for row, lab in enumerate(comparison.labs):
        x, scatter = _residual_points(lab, comparison)
        inside = comparison.domain.holds(x)
        x, _ = comparison.domain.checked(comparison.domain.argument(x[inside]))
        estimate = result.analysis.estimate(x)
        columns = {
            "lab": lab.name,
            "x": x,
            "residual": estimate.labs.d[row] + scatter[inside],
            "u_lab": result.analysis.u_compared(x)[row],
            "u_mean": estimate.u,
        }
        frames.append(tidy(comparison.domain, columns).dropna())
    return pandas.concat(frames, ignore_index=True)


def _residual_points(lab: Lab, comparison: Comparison) -> tuple[Array, Array]:
    """The x at which a lab has residuals, and its measured values there minus its own curve."""
    domain = comparison.domain
    if lab.points:
        x = lab.points.x
    elif not domain.continuous:
        x = domain.edges[~np.isnan(lab.value(domain.edges))]
    elif lab.curve and (fit := lab.curve.fit):
        return fit.points.x, fit.points.value - lab.curve.value(fit.points.x)
    else:
        x = spread(*(domain.span_of(lab) or domain.span), np.linspace(0, 1, CURVE_POINTS), domain.log)
    return x, np.zeros(len(x))


def youden(first: Meter, second: Meter, x: XLike | None = None, *, mean: str = "weighted") -> DataFrame:
    """Tabulate each lab's degrees of equivalence for two meters in tandem, as a Youden plot shows them.

    Parameters
    ----------
    first, second
        A comparison for each meter, with the same labs. If no uncertainties are stated, give two dicts or
        Series of values by lab, with ``mean="plain"``; U is then NaN.
    x
        The points of the table. The default is the round numbers or fixed points that both comparisons cover.
    mean
        "weighted" for the weighted mean, or "plain" for the arithmetic mean.

    Returns
    -------
    DataFrame
        A row for each x and lab, with `d_first`, `U_first`, `d_second` and `U_second`.

    Raises
    ------
    InputError
        If the meters differ in their labs or in their kind of x, if they have no x in common, if the points
        have names and `x` is not given, or if values without uncertainties are given for a weighted mean.
    """
    lacks_u = [not isinstance(meter, Comparison) and hasattr(meter, "items") for meter in (first, second)]
    if any(lacks_u) and not (all(lacks_u) and mean == "plain"):
        raise InputError(
            "Values with no uncertainty have no weighted mean. "
            'Give plain values for both meters, with mean="plain".'
        )
    first, second = _as_meter(first), _as_meter(second)
    if first.series or second.series:
        raise InputError(f"A Youden plot cannot honour several series. {TAKE_ONE_SERIES}")
    if unmatched := sorted(set(first.names) ^ set(second.names)):
        raise InputError(f"{listing(unmatched)} measured only one of the meters. Give both the same labs.")
    if first.domain.has_x != second.domain.has_x:
        raise InputError("One meter has single values and the other has an x. Give both in the same form.")
    if x is None and first.domain.has_x:
        if first.x_range is None or second.x_range is None:
            raise InputError("The points have names. Choose the points with x.")
        x = (first if second.points is None else second).domain.nominal()
        x = x[first.domain.holds(x) & second.domain.holds(x)]
        if not len(x):
            raise InputError("The two meters' ranges do not overlap at any round x. Give x within both.")

    keys = ["x", "lab"] if first.domain.has_x else ["lab"]
    one, two = (against(meter, mean).equivalence_table(x)[[*keys, "d", "U"]] for meter in (first, second))
    if first.domain.has_x:
        two["x"] = one["x"].to_numpy()  # the same points, to rounding
    table = one.merge(two, on=keys, suffixes=("_first", "_second")).dropna().reset_index(drop=True)
    return table.assign(U_first=np.nan, U_second=np.nan) if any(lacks_u) else table


def _as_meter(meter: Meter) -> Comparison:
    """Return the meter as a comparison. Plain values get a dummy u, which the plain mean does not use."""
    if not isinstance(meter, Comparison) and hasattr(meter, "items"):
        return Comparison(Lab(str(name), value, u=1) for name, value in meter.items())
    return as_comparison(meter)


class Harmonized(NamedTuple):
    """One lab's row of a `Harmonization`.

    Attributes
    ----------
    lab : str
        The lab's name.
    n : int
        The number of its residuals.
    delta : float
        The mean of its residuals.
    u_lab, u_weighed : float
        The standard uncertainties of the lab's curve and of the weighted mean, as root mean squares over the
        x of the residuals.
    u_comparison : float
        The standard deviation of the residuals, unless another value was given.
    u_harmonized : float
        √(u_weighed² + u_comparison²).
    ratio : float
        The significance ratio, |delta|/√(u_lab² + u_weighed²).
    """

    lab: str
    n: int
    delta: float
    u_lab: float
    u_weighed: float
    u_comparison: float
    u_harmonized: float
    ratio: float


class Harmonization(Frozen):
    """The result of `harmonize`. ``result["A"]`` gives one lab's `Harmonized`.

    Attributes
    ----------
    labs : tuple of Harmonized
        A row for each lab.
    unit : str
        The unit of delta and of the uncertainties.
    notes : tuple of str
        The assumptions and caveats.
    """

    labs: tuple[Harmonized, ...]
    unit: str
    notes: tuple[str, ...]

    def __init__(self, labs: Iterable[Harmonized], unit: str, notes: Iterable[str]) -> None:
        self._set(labs=tuple(labs), unit=unit, notes=tuple(notes))

    def __getitem__(self, name: str) -> Harmonized:
        by_name = {row.lab: row for row in self.labs}
        return by_name[checks.choice(name, "The lab", by_name)]

    def table(self) -> DataFrame:
        """Tabulate the result, unrounded.

        Returns
        -------
        DataFrame
            A row for each lab, and a column for each attribute of `Harmonized`.
        """
        import pandas

        return pandas.DataFrame(self.labs)

    def _table(self) -> Table:
        field = {name: [getattr(lab, name) for lab in self.labs] for name in Harmonized._fields}
        columns = [words("lab", field["lab"]), numbers("n", field["n"])]
        columns.append(measured("delta", field["delta"], field["u_harmonized"]))
        for name in ("u_lab", "u_weighed", "u_comparison", "u_harmonized"):
            columns.append(measured(name, field[name], field[name]))
        columns.append(numbers("ratio", field["ratio"], NORMALIZED_ERROR))
        return Table(columns)

    def __repr__(self) -> str:
        title = labelled("Harmonization against the weighted mean", self.unit)
        return "\n".join([title, "", self._table().text(), "", "Notes:", *map(bullet, self.notes)])


def harmonize(
    comparisons: Iterable[Comparison] | Mapping[str, Comparison] | Comparison,
    *,
    u_comparison: float | Mapping[str, float] | None = None,
) -> Harmonization:
    """Pool each lab's residuals from the weighted mean over several meters and conditions.

    delta is their mean, u_harmonized = √(u_weighed² + u_comparison²) (equation 17), and the
    significance ratio is |delta|/√(u_lab² + u_weighed²), which should be well below 1 (equation 20).

    Parameters
    ----------
    comparisons
        A list or a dict of comparisons, one for each meter or condition, all in one unit.
    u_comparison
        A number, or a dict by lab. The paper does not define it. The default is the standard deviation of
        the lab's residuals.

    Returns
    -------
    Harmonization
        Each lab's delta, uncertainties and significance ratio.

    Raises
    ------
    InputError
        If the comparisons differ in unit; if one has correlated labs, repeated measurements, drift or several
        standards; if a lab has too few residuals; or if `u_comparison` is negative or names an unknown lab.
    """
    import pandas

    given: Iterable[object] = [comparisons]
    if isinstance(comparisons, Mapping):
        given = comparisons.values()
    elif np.iterable(comparisons) and not isinstance(comparisons, Comparison):
        given = comparisons
    meters = [as_comparison(one) for one in given]
    if len(units := {meter.unit for meter in meters}) != 1:
        raise InputError(
            f"harmonize needs one or more comparisons in one unit, but the units are {sorted(units)}."
        )
    for meter in meters:
        _SUPPORTED.check(meter.setup)
    names = list(dict.fromkeys(name for meter in meters for name in meter.names))
    chosen = _overrides(u_comparison, names)
    pooled = pandas.concat([residuals(meter) for meter in meters])

    rows = []
    for name in names:
        own = pooled[pooled.lab == name]
        if len(own) < (1 if name in chosen else 2):
            raise InputError(
                f"{name} has {len(own)} residuals where the weighted mean exists, too few for a delta with a "
                "standard deviation. Add meters or points, or give u_comparison."
            )
        delta, scatter = float(own.residual.mean()), chosen.get(name, float(own.residual.std(ddof=1)))
        u_lab, u_weighed = (float(np.sqrt((own[column] ** 2).mean())) for column in ("u_lab", "u_mean"))
        harmonized = float(np.hypot(u_weighed, scatter))
        ratio = abs(delta) / float(np.hypot(u_lab, u_weighed))
        rows.append(Harmonized(name, len(own), delta, u_lab, u_weighed, scatter, harmonized, ratio))
    return Harmonization(rows, units.pop(), _notes(meters, len(pooled), list(chosen), len(names)))


def _overrides(given: object, names: list[str]) -> dict[str, float]:
    """Check the argument `u_comparison`, and return its value for each lab that it covers."""
    if given is None:
        return {}
    by_lab = given if isinstance(given, Mapping) else dict.fromkeys(names, given)
    chosen = {}
    for name, value in by_lab.items():
        checks.choice(name, "A lab in u_comparison", names)
        chosen[name] = checks.number(value, f"{name}: u_comparison")
        if chosen[name] < 0:
            raise InputError(f"{name}: u_comparison is {value}. An uncertainty cannot be negative.")
    return chosen


def _notes(meters: list[Comparison], used: int, chosen: list[str], count: int) -> Iterable[str]:
    """Yield the notes on `used` residuals of `count` labs. `chosen` names the labs with a given u_comparison."""
    yield from in_full(independence_notes(lab for meter in meters for lab in meter.measurements))
    if len(chosen) < count:
        yield "The paper does not define u_comparison. Here it is the standard deviation of the lab's n residuals."
    if chosen:
        yield f"u_comparison was given for {listing(chosen)}."
    yield "ratio is |delta|/√(u_lab² + u_weighed²), from standard uncertainties. It should be well below 1."
    if (total := sum(len(_residual_points(lab, meter)[0]) for meter in meters for lab in meter.labs)) > used:
        yield f"{total - used} of {total} points lie where no weighted mean exists, and are not used."
    if any(meter.domain.continuous and not fit_of(lab) for meter in meters for lab in meter.labs):
        yield f"A curve with no measured points gives {CURVE_POINTS} residuals, evenly spaced over its range."
    if any(meter.setup.has_transfer for meter in meters):
        yield "u_lab includes u_transfer."
    yield from in_full(unused_dof(lab for meter in meters for lab in meter.measurements))
