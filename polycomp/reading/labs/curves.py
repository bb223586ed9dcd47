"""Make one measurement from one row: a single value, coefficients, A0 and lambda, or equations.

The form of an uncertainty says how it is stated, such as "u", "U_rel" or "cov_". A part is one such as u_random.
"""

from __future__ import annotations

import re
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from typing import Any

from polycomp.basics.errors import InputError
from polycomp.model import fields
from polycomp.model.change_of_units import converted
from polycomp.model.curves import Poly, Root
from polycomp.model.lab import Lab
from polycomp.numerics.exact import Exact, rational
from polycomp.pressure import effective_area
from polycomp.reading.grid import Row, as_text
from polycomp.reading.headers import INDEXED, PART_ROLES, RANDOM, RELATIVE, U_FORMS, parse_header, words_of
from polycomp.reading.labs.cells import Cells
from polycomp.reading.labs.equations import Equation, parse_equation
from polycomp.reading.labs.optional_fields import own_coverage, plain_number, role_of_part, standard_part
from polycomp.reading.options import DefaultRandom


class CurveReader:
    """Reads the rows of one table, whose equations must all have the same variable."""

    def __init__(self, cells: Cells, variable: str | None, log_x: bool) -> None:
        self._cells = cells
        self._log_x = log_x
        value = cells.table.roles.get("value")
        self.variable = value.argument if value else ""
        """The name of x in the equations."""
        self.notes: list[tuple[str, str]] = []
        """Pairs of a lab and a note on how the 2 before its square root was understood."""
        self._given = variable if variable and variable.isidentifier() else ""
        self._in_log: set[bool] = set()  # for the current row's equations, whether each is in log10 x

    def lab(self, name: str, row: Row, stated: dict[str, Any], default: DefaultRandom) -> Lab:
        """The measurement in `row`, with the arguments of `Lab` that are already `stated`, such as its date."""
        cells = self._cells
        self._in_log = set()
        options = dict(stated)
        options.update({field.name: plain_number(cells, row, field) for field in fields.PLAIN_NUMBERS})
        to_x_unit, to_unit = cells.units.conversion(row, "x_unit"), cells.units.conversion(row, "unit")
        if cells.has(row, "x_min") or cells.has(row, "x_max"):
            options["x_range"] = float(cells.number(row, "x_min")), float(cells.number(row, "x_max"))
        make: Callable[..., Lab]
        if "lambda" in cells.table.roles:
            make = effective_area
            options.update(A0=cells.number(row, "a0"), distortion=cells.number(row, "lambda"))
            size = 2
        else:
            make = Lab
            value = self._coefficients(row, "a") if "a0" in cells.table.roles else self._value(row)
            options["value"] = value
            size = len(value)
        options.update(self._uncertainty(row, size))
        options.update(self._parts(row, options.get("value"), default))
        if len(self._in_log) > 1 or (self._log_x and self._in_log == {False}):
            raise cells.error(
                row, "", "x and log10 x are mixed. Write the value and its uncertainty in the same one."
            )
        if self._log_x or self._in_log == {True}:
            options["log_x"] = True
        with cells.at(row):
            return converted(make(name, **options), to_x_unit, to_unit)

    def _value(self, row: Row) -> Exact:
        if not self._is_equation(row, "value"):
            return _exact([self._cells.number(row, "value")])
        equation = self._equation(row, "value")
        if equation.is_root or "^" in equation.left or "/" in equation.left:
            raise self._cells.error(
                row, "value", "the value must be a plain polynomial. Write it as A(P) = ..."
            )
        return equation.polynomial * _exact([self._cells.units.factor(row, "value")])

    def _is_equation(self, row: Row, role: str) -> bool:
        cell = str(self._cells.raw(row, role))
        column = self._cells.table.roles[role]
        if "=" in cell or (self.variable and self.variable in cell):
            return True
        if not column.argument and column.name.lower() not in ("equation", "polynomial"):
            return False
        # The header announces equations, so any letter but the e of an exponent makes this one.
        return bool(re.search(r"(?![eE][-+−]?[0-9])[^\W\d]", cell))

    def _equation(self, row: Row, role: str) -> Equation:
        with self._cells.at(row, role):
            equation = parse_equation(
                str(self._cells.raw(row, role)), self._cells.numbers, self.variable or self._given
            )
            if equation.variable and self.variable not in ("", equation.variable):
                raise InputError(
                    f"this equation is in {equation.variable}, and an earlier one in {self.variable}. Use one name."
                )
        self.variable = self.variable or equation.variable
        if equation.polynomial.degree:
            self._in_log.add(equation.in_log)
        return equation

    def _coefficients(self, row: Row, prefix: str) -> Exact:
        """The ascending coefficients in columns such as a0 and a1, for the `prefix` a. Trailing ones may be blank."""
        cells = self._cells
        degree = 0
        for role in cells.table.roles:
            indexed = INDEXED.fullmatch(role)
            if indexed and indexed[1] == prefix and cells.has(row, role):
                degree = max(degree, int(indexed[2]))
        return _exact([cells.number(row, f"{prefix}{power}") for power in range(degree + 1)])

    def _uncertainty(self, row: Row, size: int) -> dict[str, object]:
        """The lab's arguments that state its uncertainty. `size` is the number of its coefficients."""
        cells = self._cells
        form = cells.uncertainty_form(row)
        if form == "cov_":
            return {"cov": self._covariance(row, size), "cov_order": "ascending"}
        if form in ("u_", "U_", "u2_"):
            coefficients = self._coefficients(row, form)
            k = rational(cells.coverage(row, f"{form}0", form))
            argument = "u2" if form == "u2_" else "u"
            return {argument: coefficients * Exact.of([1 / k])}
        if form == "u_A0":
            return self._area_uncertainty(row)
        if self._is_equation(row, form):
            return self._uncertainty_equation(row, form)
        return {_standard_form(form): cells.uncertainty(row, form)}

    def _part(self, row: Row, part: str) -> dict[str, Decimal | Exact | Root]:
        """The argument that states `part`, as a number or an equation, if the row has it."""
        cells = self._cells
        role = role_of_part(cells, row, part)
        if not role:
            return {}
        if not self._is_equation(row, role):
            return {role: standard_part(cells, row, role)}
        equation = self._equation(row, role)
        left = parse_header(equation.left)
        is_other = left.role in PART_ROLES and left.role not in (part, role)
        is_quotient_or_square = re.search(r"[/^²2]", left.text)
        is_relative = left.role.endswith("_rel") or RELATIVE.intersection(words_of(left.name))
        if is_other or is_quotient_or_square or (role == part and is_relative):
            raise cells.error(
                row,
                role,
                f"the equation gives {equation.left!r}, which does not go with its header. Start it with {role}.",
            )
        k = own_coverage(cells, row, role, equation.left)
        return {role: self._scaled(equation, rational(cells.units.factor(row, role)) / rational(k))}

    def _parts(self, row: Row, value: Exact | None, default: DefaultRandom) -> dict[str, object]:
        """The arguments that state u_random and the other parts. `value` is None for an effective area."""
        arguments: dict[str, object] = {}
        for field in fields.PARTS:
            for form, stated in self._part(row, field.name).items():
                if form in field.forms:
                    arguments[form] = stated
                else:
                    arguments[field.name] = self._as_absolute(row, field, stated, value)
        if not arguments.keys() & set(RANDOM):
            taken = default.take([self._cells.units.conversion(row, "unit")])
            arguments.update({form: u for form, (u,) in taken.items()})
        return arguments

    def _as_absolute(self, row: Row, field: fields.Field, ratio: object, value: Exact | None) -> Decimal:
        """A part that `Lab` takes only in the value's unit, from its ratio to a single value."""
        if value is not None and not value.degree and isinstance(ratio, Decimal):
            return ratio * Decimal(abs(value.floats()[0]))
        remedy = "Give it in the value's unit"
        if field is fields.U_TRANSFER:
            remedy += ", or remove the column and give u_transfer_rel= (--u-transfer-rel) for all"
        raise self._cells.error(
            row,
            f"{field.name}_rel",
            f"one curve's {field.name} cannot be relative. {remedy}.",
            names_option=field is fields.U_TRANSFER,
        )

    def _scaled(self, equation: Equation, factor: Fraction) -> Exact | Root:
        """The right side of an equation, times `factor`."""
        scale = equation.factor * factor
        if not equation.is_root:
            return equation.polynomial * Exact.of([scale])
        return Root(Poly(equation.polynomial * Exact.of([scale**2]), equation.in_log or self._log_x))

    def _area_uncertainty(self, row: Row) -> dict[str, object]:
        cells = self._cells
        if "lambda" not in cells.table.roles:
            raise cells.error(
                row, "u_A0", "u_A0 goes with the columns A0 and lambda. For a0, a1 and so on, give cov_i_j."
            )
        correlation = cells.number(row, "correlation") if cells.has(row, "correlation") else None
        return {
            "u_A0": cells.uncertainty(row, "u_A0"),
            "u_distortion": cells.uncertainty(row, "u_lambda"),
            "correlation": correlation,
        }

    def _uncertainty_equation(self, row: Row, role: str) -> dict[str, object]:
        cells = self._cells
        equation = self._equation(row, role)
        form = self._form_of(equation, row, role)
        factor = rational(cells.units.factor(row, role)) / rational(self._coverage(equation, row, role, form))
        if equation.is_root and form == "u2":
            raise cells.error(row, role, "u² must be a polynomial. Write u = sqrt(...) or u² = ...")
        return {_standard_form(form): self._scaled(equation, factor)}

    def _coverage(self, equation: Equation, row: Row, role: str, form: str) -> Decimal:
        """The k that divides the whole right side. If none is stated, only the 2 of U = 2*sqrt(...) is one."""
        cells = self._cells
        if equation.factor != 2:
            return cells.coverage(row, role, form)
        try:
            k = cells.coverage(row, role, form)
        except InputError:
            if not form.startswith("U") or cells.own_k(row, role) or cells.has(row, "k"):
                raise
            self._note(row, "no k is stated, so the 2 before the square root was taken as k.")
            return Decimal(2)
        if k != 2:
            self._note(
                row,
                f"the 2 before the square root was taken as part of the uncertainty, with k = {k}. "
                "If it is the coverage factor, write U, with k = 2.",
            )
        return k

    def _note(self, row: Row, text: str) -> None:
        lab = as_text(self._cells.raw(row, "lab"))
        self.notes.append((lab, f"{self._cells.table.place(row)}: {text}"))

    def _form_of(self, equation: Equation, row: Row, role: str) -> str:
        """The form that the header gives; under "Uncertainty", the one that the left side gives."""
        stated = parse_header(equation.left).role if equation.left else role
        agrees = role == "uncertainty" or stated in (role, role.removesuffix("_rel"))
        if stated not in U_FORMS or not agrees or "/" in equation.left:
            raise self._cells.error(
                row,
                role,
                f"the equation gives {equation.left!r}, which does not go with its header. "
                "Start it with u, u², u_rel or U, under the header Uncertainty.",
            )
        return stated if role == "uncertainty" else role

    def _covariance(self, row: Row, size: int) -> list[list[float]]:
        cells = self._cells
        roles = [role for role in cells.table.roles if role.startswith("cov_")]
        cells.coverage(row, roles[0], "u")  # refuses any k but 1
        for role in roles:
            _, i, j = role.split("_")
            if max(int(i), int(j)) >= size and cells.has(row, role):
                raise cells.error(row, role, f"this lab has only {size} coefficients. Leave the cell blank.")
        return [[self._covariance_entry(row, i, j) for j in range(size)] for i in range(size)]

    def _covariance_entry(self, row: Row, i: int, j: int) -> float:
        """The covariance of coefficients i and j, which may stand in either triangle of the matrix."""
        role = f"cov_{i}_{j}"
        mirrored = f"cov_{j}_{i}"
        if not self._cells.has(row, role) and self._cells.has(row, mirrored):
            role = mirrored
        return float(self._cells.number(row, role))


def _standard_form(form: str) -> str:
    """The argument of `Lab` that takes an uncertainty of this form, once it is divided by k."""
    if form.endswith("_rel"):
        return "u_rel"
    return "u2" if form == "u2" else "u"


def _exact(numbers: list[Decimal]) -> Exact:
    return Exact.of(map(rational, numbers))
