"""Build the tables that only reports have: what the labs stated, who took part, and where the result came from."""

from __future__ import annotations

import datetime
from collections.abc import Collection, Iterable
from dataclasses import replace

import numpy as np

from polycomp import pressure
from polycomp.basics import rounding
from polycomp.basics.frozen import copy_with
from polycomp.basics.tables import (
    Column,
    Place,
    Significant,
    Stated,
    Table,
    compound,
    numbers,
    stacked,
    text_columns,
    unit_with_power,
    words,
)
from polycomp.comparison.comparison import Comparison
from polycomp.comparison.withheld_dates import shown_times
from polycomp.comparison.wording import lab_label, wording_of
from polycomp.methods.assigned import has_exact_points
from polycomp.model import fields
from polycomp.model.by_point import at_each_point
from polycomp.model.changes import grouped, has_supplied_random, what_changed
from polycomp.model.curves import Poly, is_constant, product
from polycomp.model.dates import date_text
from polycomp.model.display import curve_text, plain_number_column, stated_lines, x_of_points
from polycomp.model.fitting import fit_form
from polycomp.model.lab import Lab, fit_of, label_of, shown_date
from polycomp.model.points import StatedPoints
from polycomp.model.provenance import Change
from polycomp.model.statements import field_at, is_partly_excluded, stated_points
from polycomp.numerics.arrays import Array
from polycomp.numerics.exact import Exact, rational
from polycomp.record.saving import versions
from polycomp.report.content.stated_tables import stated_and_used, stated_curves, stated_place
from polycomp.results.reference_tables import chi2_columns, x_columns
from polycomp.results.result import Evaluation
from polycomp.results.scale import PPM, scale_for

_MOST_BARE_NAMES = 30  # in a table of participants that has no other column
_FIT_ALPHA = 0.05  # a fit's probability gets enough digits to show on which side of this level it is


def input_tables(result: Evaluation, *, points: bool = True, for_page: bool = False) -> list[Table]:
    """The tables of what the labs stated. Empty tables are left out.

    `for_page` is for HTML and Word, and leaves out what only a program would read. A coded report, in which codes
    replace the names, gives no lab's own units or k. Without `points`, the labs' points are not listed.
    """
    comparison, outside = result.comparison, result.analysis.method.reference
    measurements = list(comparison.measurements)
    if for_page:
        order = {name: row for row, name in enumerate(comparison.names)}
        measurements.sort(key=lambda lab: order[lab.name])
    labs = {lab_label(label_of(lab), lab.included): lab for lab in measurements}
    if for_page and isinstance(outside, str):
        labs = {label_of(lab): lab for lab in measurements}
    # A reference from outside is listed like a lab, unless its u is zero somewhere.
    if isinstance(outside, Lab) and not has_exact_points(outside, comparison):
        labs[f"{outside.name} (outside reference)"] = outside
    is_coded = comparison.remarks.is_coded
    if is_coded:
        labs = {
            name: _without_k(copy_with(lab, as_stated=None) if for_page else lab)
            for name, lab in labs.items()
        }
    # A corrected lab keeps its first version in `as_stated`. Both versions are shown.
    as_stated = {name: copy_with(lab.as_stated or lab, changes=lab.changes) for name, lab in labs.items()}
    corrected = {name: lab for name, lab in labs.items() if lab.as_stated}
    supplied = [name for name, lab in labs.items() if has_supplied_random(lab)]
    tables = []
    if not is_coded:
        tables += [stated_and_used(comparison, labs if points else {}), stated_curves(comparison, labs)]
    shows_own_numbers = for_page and not is_coded
    if comparison.domain.has_x:
        if points and not shows_own_numbers:
            tables.append(_points(comparison, _points_by_lab(as_stated), for_page, supplied))
            corrected_points = _points(comparison, _points_by_lab(corrected), for_page, supplied)
            tables.append(_as_corrected(corrected_points, "points"))
        if points and not (for_page and is_coded):
            tables.append(_moves(comparison, _points_by_lab(labs)))
        # A fitted curve is not stated by its lab, so it is shown only as it is used.
        curves = {name: lab if fit_of(lab) else as_stated[name] for name, lab in labs.items()}
        corrected = {name: lab for name, lab in corrected.items() if not fit_of(lab)}
        tables += [_fits(comparison), _areas(comparison, curves), _curves(comparison, curves, for_page)]
        tables.append(_as_corrected(_curves(comparison, corrected, for_page=False), "curves"))
        if not for_page:
            tables.append(_coefficients(curves))
    elif not shows_own_numbers:
        tables.append(_single_values(comparison, as_stated, supplied))
        if corrected:
            tables.append(_as_corrected(_single_values(comparison, corrected, supplied), "values"))
    tables += [_transfer(comparison), _transfer_by_point(comparison), _correlations(comparison)]
    return [table for table in tables if table.row_count]


def _without_k(lab: Lab) -> Lab:
    """Return the lab with its curve's U replaced by u, because its k could identify it in a coded report."""
    curve = lab.curve
    if curve and (k := curve.uncertainty.k):
        u = product(curve.uncertainty.stated, Poly(Exact.of([1 / rational(k)]), curve.log))
        curve = replace(curve, uncertainty=replace(curve.uncertainty, form="u", stated=u, k=None))
    return copy_with(lab, curve=curve, as_stated=lab.as_stated and _without_k(lab.as_stated))


def _points_by_lab(labs: dict[str, Lab]) -> dict[str, StatedPoints]:
    return {name: points for name, lab in labs.items() if (points := stated_points(lab))}


def _as_corrected(table: Table, what: str) -> Table:
    caption = f"The corrected {what}, with their standard uncertainties. These are used in the evaluation."
    return replace(table, name=f"Corrected {what}", caption=caption)


def _who_gave_random(labs: Iterable[str], supplied: Collection[str]) -> Column:
    return words("u_random from", ["pilot" if name in supplied else "lab" for name in labs])


def changes_table(changes: Iterable[Change]) -> Table:
    rows = [[labs, what_changed(change), change.by, change.reason] for labs, change in grouped(changes)]
    columns = text_columns(["lab", "change", "by", "reason"], rows)
    return Table(columns, "Changes", "The changes to what the labs stated.")


def _value_column(comparison: Comparison, values: Array, u: Array, more: int) -> Column:
    """The values with their stated decimals, but at most `more` beyond the second digit of the smallest u."""
    return numbers(comparison.quantity, values, stated_place(values, u, more), comparison.unit, key="value")


def _single_values(comparison: Comparison, labs: dict[str, Lab], supplied: Collection[str]) -> Table:
    value, u = np.array([[lab.value(), lab.u()] for lab in labs.values()]).T
    columns = [
        words("lab", labs),
        _value_column(comparison, value, u, 4),
        numbers("u", u, stated_place(u, u, 1), comparison.unit),
    ]
    for field in fields.OPTIONAL:
        stated = np.concatenate([field_at(lab, field, np.ones(1)) for lab in labs.values()])
        if field.is_blank(stated).all():
            continue
        if field in fields.PLAIN_NUMBERS:
            columns.append(plain_number_column(field, stated))
        else:
            columns.append(numbers(field.name, stated, stated_place(stated, stated, 1), comparison.unit))
    if supplied:
        columns.append(_who_gave_random(labs, supplied))
    return Table(columns, "Inputs", "Each lab's value, with its standard uncertainty.")


def _points(
    comparison: Comparison, labs: dict[str, StatedPoints], for_page: bool, supplied: Collection[str]
) -> Table:
    """The table of the labs' points. For labs whose u_random the pilot `supplied`, a page leaves that out."""
    if not labs:
        return Table([])
    if for_page:
        labs = {name: replace(one, u_random=None) if name in supplied else one for name, one in labs.items()}
    every = list(labs.values())
    stated = [field for field in (fields.U, *fields.OPTIONAL) if any(p.columns([field]) for p in every)]
    relative = for_page and any(p.relative for p in every) and all(p.value.all() for p in every)
    power = scale_for(np.concatenate([p.u for p in every]), relative).power if for_page else 0

    def u_column(name: str, u: Array, value: Array) -> Column:
        if relative:
            name, unit, u = f"{name}/value", PPM, 1e6 * u / np.abs(value)
        else:
            unit, u = unit_with_power(comparison.unit, power), u / 10.0**power
        return numbers(name, u, stated_place(u, u, 1), unit)

    parts = []
    for lab, points in labs.items():
        x, value = points.x, points.value
        columns = [
            words("lab", [lab] * len(x)),
            x_of_points(points, x, comparison.x_name, comparison.x_unit),
            _value_column(comparison, value, points.u, 2),
        ]
        for field in stated:
            if field in fields.PLAIN_NUMBERS:
                columns.append(plain_number_column(field, points.column(field.name)))
            else:
                columns.append(u_column(field.name, points.column(field.name), value))
        if supplied and not for_page:
            columns.append(_who_gave_random([lab] * len(x), supplied))
        parts.append(columns)
    caption = "Each lab's points in the units of the comparison, with their standard uncertainties."
    return Table(stacked(parts), "Points", caption, grouped=True)


def _moves(comparison: Comparison, labs: dict[str, StatedPoints]) -> Table:
    """The table of the corrections that moved points to their nominal x."""
    parts = []
    for lab, points in labs.items():
        if points.actual_x is not None and points.correction is not None:
            place = Place(rounding.last_place(points.u.min()) - 1)
            parts.append(
                [
                    words("lab", [lab] * len(points.x)),
                    x_of_points(points, points.actual_x, f"actual {comparison.x_name}", comparison.x_unit),
                    x_of_points(points, points.x, f"nominal {comparison.x_name}", comparison.x_unit),
                    numbers("correction", points.correction, place, comparison.unit),
                ]
            )
    caption = "What was added to each value, to move it to its nominal point."
    return Table(stacked(parts), "Corrections", caption, grouped=True)


def _fits(comparison: Comparison) -> Table:
    fitted = [(lab, fit) for lab in comparison.measurements if (fit := fit_of(lab))]
    forms = [f"{fit_form(fit.degree, lab.log_x, fit.through_zero)}, {fit.assumption}" for lab, fit in fitted]
    chi2, dof, probability = np.reshape([fit.goodness for _, fit in fitted], (-1, 3)).T
    columns = [
        words("lab", [label_of(lab) for lab, _ in fitted]),
        words("fit", forms),
        *chi2_columns(chi2, dof, probability, _FIT_ALPHA),
    ]
    caption = "The least-squares fit of each lab's points. The stated uncertainties were not rescaled."
    return Table(columns, "Fits", caption)


def _areas(comparison: Comparison, labs: dict[str, Lab]) -> Table:
    areas = {name: lab for name, lab in labs.items() if lab.curve and lab.curve.as_area}
    lines = [pressure.parameters(lab) for lab in areas.values()]
    per_x = f"1/{comparison.x_unit}" if comparison.x_unit else ""
    columns = [
        words("lab", areas),
        numbers("A0", [line.A0 for line in lines], unit=comparison.unit),
        numbers("λ", [line.distortion for line in lines], Significant(12), per_x),
        words("uncertainty", [_area_uncertainty(lab, comparison.x_name) for lab in areas.values()]),
    ]
    caption = f"The effective area A0·(1 + λ·{comparison.x_name}), in the units of the comparison."
    return Table(columns, "Areas", caption)


def _area_uncertainty(lab: Lab, x_name: str) -> str:
    assert lab.curve
    _, *lines = _equations(lab, x_name, "")
    if lab.curve.uncertainty.form == "cov":
        line = pressure.parameters(lab)
        lines[0] = (
            f"u(A0) = {line.u_A0:.6g}, u(λ) = {line.u_distortion:.6g}, r = {rounding.correlation(line.correlation)}"
        )
    return "\n".join(lines)


def _equations(lab: Lab, x_name: str, quantity: str) -> list[str]:
    """The lines of a lab's curve and its uncertainty, each as "symbol = formula"."""
    supplied = fields.U_RANDOM.forms if has_supplied_random(lab) else ()
    return [
        f"{symbol} = {text} (from the pilot)" if symbol in supplied else f"{symbol} = {text}"
        for symbol, text in stated_lines(lab, x_name, quantity).items()
    ]


def _curves(comparison: Comparison, labs: dict[str, Lab], for_page: bool) -> Table:
    wording, rows = wording_of(comparison), []
    for name, lab in labs.items():
        if lab.curve and not (for_page and lab.curve.as_area):
            span = " to ".join(wording.points(lab.x_range or comparison.domain.span))
            lines = _equations(lab, comparison.x_name, comparison.quantity if for_page else "p")
            rows.append([name, span, "\n".join(lines)])
    symbol = "" if for_page else f" p({comparison.x_name})"
    caption = f"Each lab's curve{symbol} and its uncertainty, with the coefficients in full."
    return Table(text_columns(["lab", wording.x_label, "curve"], rows), "Curves", caption)


def _coefficients(labs: dict[str, Lab]) -> Table:
    """The table of the coefficients of each polynomial value and variance, for programs to read."""
    parts = []
    for name, lab in labs.items():
        curves = {"p": lab.curve.value, "u²": lab.curve.uncertainty.variance} if lab.curve else {}
        for symbol, curve in curves.items():
            if isinstance(curve, Poly):
                coefficients = curve.exact.floats()
                labels = [[name, symbol, "log10 x" if curve.log else "x"]] * len(coefficients)
                parts.append(
                    [
                        *text_columns(["lab", "of", "variable"], labels),
                        numbers("power", range(len(coefficients))),
                        numbers("coefficient", coefficients),
                    ]
                )
    return Table(stacked(parts), "Coefficients", "The same coefficients, as numbers.")


def _transfer_by_point(comparison: Comparison) -> Table:
    if not (by_point := comparison.setup.transfer_by_point):
        return Table([])
    x = comparison.domain.edges
    u = at_each_point(by_point, comparison.domain.shown(x), "u_transfer", 0.0)
    columns = [*x_columns(comparison, x), numbers("u_transfer", u, unit=comparison.unit)]
    caption = "The standard uncertainty of the transfer standard at each point."
    return Table(columns, "Transfer by point", caption)


def _transfer(comparison: Comparison) -> Table:
    given = {
        wording_of(comparison).with_unit("u_transfer"): comparison.setup.transfer,
        "u_transfer_rel": comparison.setup.transfer_rel,
    }
    curves = {name: curve for name, curve in given.items() if curve}
    texts = [curve_text(curve, comparison.x_name) for curve in curves.values()]
    are_numbers = all(isinstance(curve, Poly) and is_constant(curve) for curve in curves.values())
    columns = [words("quantity", curves), compound("value", texts) if are_numbers else words("value", texts)]
    return Table(columns, "Transfer standard", "The standard uncertainty of the transfer standard.")


def _correlations(comparison: Comparison) -> Table:
    pairs = text_columns(["lab", "other"], list(comparison.correlation))
    values = list(comparison.correlation.values())
    rules = [Stated(-rounding.decimals(float(rounding.correlation(r)))) for r in values]
    return Table([*pairs, numbers("r", values, rules)], "Correlations", "Correlations between labs.")


def participants_table(comparison: Comparison, reference: Lab | str | None) -> Table | None:
    """The table of the measurements, in the order of the dates; None if it would be only a long list of names.

    Measurements whose dates are withheld come last, in the order of their codes.
    If there is an assigned `reference`, no other lab is in the reference value, whether or not it is excluded.
    """
    rows, in_order = comparison.setup.circulation.rows, np.argsort(shown_times(comparison), kind="stable")
    occasions = [[comparison.measurements[m] for m in np.flatnonzero(rows == row)] for row in in_order]
    listed = [comparison.setup.measurements[row] for row in in_order]
    dates, ranges = [], []
    for own in occasions:  # each has a `Lab` for every series
        dates.append(_distinct([date_text(date) for date in map(shown_date, own) if date is not None]))
        ranges.append(_distinct([" to ".join(map(rounding.plain, one.x_range or ())) for one in own]))
    dates_are_numbers = any(isinstance(one.date, float) for one in listed)
    columns = [
        words("lab", [one.name for one in listed]),
        compound("date", dates) if dates_are_numbers else words("date", dates),
        words("standard", [one.standard or "" for one in listed]),
        words("series", [_distinct([one.series or "" for one in own]) for own in occasions]),
        words("stated", [_form_of_result(one) if comparison.domain.has_x else "" for one in listed]),
        words(comparison.x_name, ranges, comparison.x_unit),
    ]
    if isinstance(reference, str):
        roles = ["reference" if one.name == reference else "participant" for one in listed]
        columns.append(words("role", roles))
    elif reference is None and any(not one.included or is_partly_excluded(one) for one in listed):
        columns.append(words("in the reference", map(_inclusion, listed)))
    filled = [column for column in columns if any(column.values)]
    if len(filled) == 1 and len(listed) > _MOST_BARE_NAMES:
        return None
    return Table(filled, "Participants", "The participants and their measurements.")


def _distinct(texts: list[str]) -> str:
    """Join the distinct texts into one cell. A measurement of several series has a text for each."""
    return ", ".join(dict.fromkeys(texts))


def _form_of_result(lab: Lab) -> str:
    if points := stated_points(lab):
        return "1 point" if len(points.x) == 1 else f"{len(points.x):,} points"
    return "A0 and λ" if lab.curve and lab.curve.as_area else "a curve"


def _inclusion(lab: Lab) -> str:
    if is_partly_excluded(lab):
        return "at some points"
    return "yes" if lab.included else "no"


def provenance_table(result: Evaluation) -> Table:
    files = [(name, f"SHA-256 {digest}") for name, digest in input_files(result)]
    method, facts = result.analysis.method, dict(production_facts(result))
    facts["Procedure"] = f"{method.title}, with {method.expansion} and tests at the level {method.alpha:g}"
    columns = text_columns(["item", "detail"], [*files, *facts.items()])
    return Table(columns, "Provenance", "The input files, the procedure and the software.")


def input_files(result: Evaluation) -> list[tuple[str, str]]:
    """The name and the SHA-256 of each input file, including those of a link's key comparison."""
    files = [(origin.name, origin.sha256) for origin in result.comparison.origins if origin.name]
    replaced = dict.fromkeys(origin for change in result.comparison.changes for origin in change.files)
    files += [(f"{origin.name} (replaced, not used)", origin.sha256) for origin in replaced if origin.name]
    if round_file := result.comparison.remarks.round_file:
        files.insert(0, (f"{round_file.name} (round file)", round_file.sha256))
    if isinstance(key := result.options.get("key"), Evaluation):
        files += [(f"{origin.name} (key)", origin.sha256) for origin in key.comparison.origins if origin.name]
    return files


def production_facts(result: Evaluation) -> list[tuple[str, str]]:
    """The procedure, the software and the time of writing, each after its label."""
    options = [
        f"{name} = {value if isinstance(value, str | int) else rounding.plain(value)}"
        for name, value in result.options.items()
        if isinstance(value, str | int | float) and name != "max_memory"
    ]
    if result.analysis.method.leaves_one_out:
        options.append("then leave_one_out")
    return [
        ("Procedure", f"{result.method}, with {', '.join(options)}"),
        ("Software", ", ".join(f"{name} {version}" for name, version in versions().items())),
        ("Written", f"{datetime.datetime.now(datetime.UTC):%Y-%m-%d %H:%M} UTC"),
    ]
