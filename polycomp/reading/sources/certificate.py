"""Read a Digital Calibration Certificate (DCC). One quantity of its XML becomes a grid, laid out as a lab's form.

A DCC states its numbers and units in D-SI, the XML format of the digital SI. The attribute refType says what a
quantity is for, such as a reference value. Start at `from_certificate`.
"""

from __future__ import annotations

import datetime
import re
import warnings
from collections import Counter
from collections.abc import Iterator
from fractions import Fraction
from itertools import product
from typing import NamedTuple
from xml.etree.ElementTree import Element, ParseError

from polycomp.basics.errors import InputError
from polycomp.basics.phrases import listing
from polycomp.basics.rounding import superscript
from polycomp.model import units
from polycomp.model.provenance import InputNotes, Item, Kind
from polycomp.reading import advice
from polycomp.reading.grid import Cell, Grid, Row, as_text, tidy
from polycomp.reading.headers import IGNORED, SELECTED, InputColumn, header_key, parse_header
from polycomp.reading.notation import check_coverage_factor
from polycomp.reading.options import Settings

_DCC = "{https://ptb.de/dcc}"
_SI = "{https://ptb.de/si}"
_NAMESPACES = {"": _DCC.strip("{}"), "si": _SI.strip("{}")}

_MEASURAND = "Measurand:"
_SELECT_KEYS = ("quantity", "over")
_REFERENCE, _NOMINAL, _ERROR = "basic_referenceValue", "basic_nominalValue", "basic_measurementError"

_TAG_ENDINGS = ("", "XMLList")
"""The ending of a D-SI tag that holds one number, and the ending of one that holds a list."""
_UNCERTAINTIES = {"U": ("uncertainty", "valueExpandedMU"), "u": ("standardUnc", "valueStandardMU")}
"""For U and for u, the tag that holds it in the older and in the newer version of D-SI."""
_ANY_UNCERTAINTY = {
    f"{_SI}{tag}{end}"
    for tag in (*_UNCERTAINTIES["U"], *_UNCERTAINTIES["u"], "covarianceMatrix")
    for end in _TAG_ENDINGS
}
_NUMBER = re.compile(r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?")  # -1.5e3, but not 1,5 or INF
_ENDS_IN_POSITION = re.compile(" #[0-9]+$")  # "mass #2", from `_distinct_labels`
_MARKS_AND_SPACES = b"\xef\xbb\xbf\xff\xfe \t\r\n"  # byte-order marks, and white space
_MAX_NESTING = 50
_ASK_AGAIN = "Ask for a corrected certificate."


def certificate_in(data: bytes, name: str) -> Element | None:
    """The root of a certificate, or None if the file is not XML. Any other XML is refused."""
    start = data[:400].replace(b"\0", b"").lstrip(_MARKS_AND_SPACES)  # UTF-16 adds zero bytes
    if not start.startswith(b"<"):
        return None
    from defusedxml import DefusedXmlException, ElementTree

    try:
        root: Element = ElementTree.fromstring(data, forbid_dtd=True)
    except DefusedXmlException:
        raise InputError(
            f"{name} is XML or HTML with a DOCTYPE. That is not read, since it can define entities that change the "
            "text. Give a Digital Calibration Certificate without one, or save the results as .xlsx or CSV."
        ) from None
    except (ParseError, LookupError, ValueError) as error:
        if start.startswith(b"<?xml") or name.lower().endswith(".xml"):
            raise InputError(f"{name} is XML that cannot be read ({error}). Ask for a new copy.") from None
        return None  # a text file whose title starts with <
    if root.tag != f"{_DCC}digitalCalibrationCertificate":
        raise InputError(
            f"{name} is XML, but not a Digital Calibration Certificate: its root element is {root.tag[:80]!r}. "
            "No other XML is read. Save the results as .xlsx or CSV."
        )
    return root


def from_certificate(root: Element, name: str, settings: Settings) -> Grid:
    """A grid with the lab, the date, and one quantity with its uncertainty. Each point is a row, counted from 1."""
    notes = InputNotes()
    notes.add("No signature of a digital certificate is verified. Check that each comes from its lab.")
    if any(_ENDS_IN_POSITION.search(as_text(wanted)) for wanted in settings.select.values()):
        notes.add(
            "A quantity was chosen by its position. Check that it is the same point in every certificate."
        )
    try:
        _check_options(settings)
        result = _result(root, settings)
        labelled = {
            "Laboratory:": _laboratory(root),
            "Date:": _date(root, notes),
            _MEASURAND: result.measurand,
        }
        columns = _columns(result, settings, notes)
    except InputError as error:
        raise InputError(f"{name}: {error}") from None
    rows = [Row(0, [label, text]) for label, text in labelled.items() if text]
    rows.append(Row(0, list(columns)))
    rows += [Row(number, list(cells)) for number, cells in enumerate(zip(*columns.values(), strict=True), 1)]
    return Grid(name, rows, notes=notes)


def _check_options(settings: Settings) -> None:
    if settings.plain_table:
        raise InputError("a certificate holds one lab's results. Give a table with a row for each lab.")
    given = {
        "sheet= (--sheet)": settings.sheet is not None,
        "encoding= (--encoding)": settings.encoding is not None,
        "decimal= (--decimal)": settings.decimal is not None,
        "cells= (--cell)": bool(settings.declared),
        "k= (--k)": settings.k is not None,
        "log_x= (--log-x)": settings.log_x,
        "columns= (--column)": any(role not in (IGNORED, SELECTED) for role in settings.named.values()),
        # Ignoring the measurand turns off the check that all the labs' files state the same one.
        "ignore= (--ignore)": any(header_key(one) != header_key(_MEASURAND) for one in settings.ignore),
    }
    if refused := [option for option, is_given in given.items() if is_given]:
        raise InputError(
            f"a certificate itself says what its numbers are. Leave out {listing(refused)}. "
            "If other files need that, read them separately with read_labs."
        )
    if unknown := [repr(key) for key in settings.select if key not in _SELECT_KEYS]:
        raise InputError(
            f"a certificate has no {listing(unknown)} to select by. Select its result by 'quantity', and x by 'over'."
        )


def _laboratory(root: Element) -> str:
    names = _names(root.find("administrativeData/calibrationLaboratory/contact", _NAMESPACES))
    if not names:
        raise InputError(f"the calibration laboratory has no name. {_ASK_AGAIN}")
    return names[0]


def _date(root: Element, notes: InputNotes) -> str:
    """The middle of the period of measurement, or "" if none is stated."""
    days = []
    for tag in ("beginPerformanceDate", "endPerformanceDate"):
        if text := root.findtext(f"administrativeData/coreData/{tag}", "", _NAMESPACES).strip():
            try:
                days.append(datetime.date.fromisoformat(text[:10]))  # a time zone may follow
            except ValueError:
                raise InputError(f"its {tag} {text[:40]!r} is not a date. {_ASK_AGAIN}") from None
    if not days:
        return ""
    if days[0] != days[-1]:
        notes.add("A certificate's date is the middle of its period of measurement.", Kind.ROUTINE)
    return (days[0] + (days[-1] - days[0]) // 2).isoformat()


def _names(element: Element | None) -> list[str]:
    """An element's name in each language, with the English one first."""
    contents = [] if element is None else element.findall("name/content", _NAMESPACES)
    contents.sort(key=lambda content: content.get("lang") != "en")
    return [text for content in contents if (text := as_text(tidy(content.text)))]


class _DsiValues(NamedTuple):
    """One number or a list of them, in one unit: a D-SI `real` or `realListXMLList`."""

    element: Element

    def words(self, *tags: str) -> list[str]:
        """The entries, split at spaces, of the first element that has one of these tags. Empty if there is none."""
        for tag, ending in product(tags, _TAG_ENDINGS):
            if (found := self.element.find(f".//{_SI}{tag}{ending}")) is not None:
                return (found.text or "").split()
        return []

    @property
    def size(self) -> int:
        return len(self.words("value"))

    @property
    def uncertainty(self) -> str:
        """The kind of uncertainty that is stated: "U" for expanded, "u" for standard, or "" for none."""
        return next((header for header, tags in _UNCERTAINTIES.items() if self.words(*tags)), "")

    @property
    def unit(self) -> str:
        """The unit in plain symbols. It is "" unless all values have one unit that is understood."""
        stated = self.words("unit")
        symbols = set(map(_symbols, set(stated)))
        return symbols.pop() if len(symbols) == 1 and len(stated) in (1, self.size) else ""

    def cells(self, what: str, *tags: str) -> list[Cell]:
        """A cell for each value. One entry holds for all of them, and NaN is a blank."""
        words = self.words(*tags)
        if not words or len(words) not in (1, self.size):
            raise InputError(
                f"there are {len(words)} entries for the {what}, and {self.size} for its values. {_ASK_AGAIN}"
            )
        for word in words:
            if word != "NaN" and not _NUMBER.fullmatch(word):
                raise InputError(f"{word[:40]!r} in the {what} is not a number. {_ASK_AGAIN}")
        cells = [_cell(word) for word in words]
        return cells if len(cells) > 1 else cells * self.size


def _cell(word: str) -> Cell:
    """The cell for one entry. A number with more digits than a float holds stays text, so that none is lost."""
    if word == "NaN":
        return ""
    return word if sum(map(str.isdigit, word)) > 15 else float(word)


class _Quantity(NamedTuple):
    """A quantity under `results`. `parents` runs from its `measurementResult` to the element that holds it."""

    element: Element
    parents: tuple[Element, ...]

    @property
    def types(self) -> list[str]:
        return self.element.get("refType", "").split()

    @property
    def name(self) -> str:
        return [*_names(self.element), *self.types, *self._headings[::-1], "quantity"][0]

    @property
    def _headings(self) -> list[str]:
        return [names[0] for names in map(_names, self.parents) if names]

    @property
    def in_each_unit(self) -> list[_DsiValues]:
        """The quantity's values, once for each unit in which they are stated. A D-SI `hybrid` has several units."""
        holders = [self.element, *self.element.findall("si:hybrid", _NAMESPACES)]
        tags = (f"{_SI}real", f"{_SI}realListXMLList")
        return [_DsiValues(child) for holder in holders for child in holder if child.tag in tags]

    @property
    def has_uncertainty(self) -> bool:
        """Whether it has any uncertainty. One that cannot be read counts too, so that it is not skipped silently."""
        own = (one for child in self.element if child.tag.startswith(_SI) for one in child.iter())
        is_relative = self.element.find("relativeUncertainty", _NAMESPACES) is not None
        return is_relative or any(one.tag in _ANY_UNCERTAINTY for one in own)

    def beside(self, count: int) -> list[_Quantity]:
        """The other quantities of its table that have `count` values."""
        others = (_Quantity(one, self.parents) for one in self.parents[-1].findall("quantity", _NAMESPACES))
        with_values = (one for one in others if one != self and one.in_each_unit)
        return [one for one in with_values if one.in_each_unit[0].size == count]

    @property
    def _name_and_nominal(self) -> str:
        nominals = [one.in_each_unit[0] for one in self.beside(1) if _NOMINAL in one.types]
        if len(nominals) != 1:
            return self.name
        return f"{self.name} at {nominals[0].words('value')[0]} {nominals[0].unit}".strip()

    @property
    def labels(self) -> list[str]:
        """Three descriptions, from short to long: the name; with the nominal value; and with the headings too."""
        full = self._name_and_nominal
        return [self.name, full, " / ".join([*self._headings, full])]

    @property
    def measurand(self) -> str:
        """A description of what was measured, which should be the same in every lab's certificate."""
        types = [*self.parents[1].get("refType", "").split(), *self.types]
        # With only the general refTypes, the headings are needed to tell true mass from conventional mass.
        name = self.labels[-1] if all(one.startswith("basic_") for one in types) else self._name_and_nominal
        return f"{name} ({' '.join(types)})" if types else name


def _quantities(root: Element) -> Iterator[_Quantity]:
    """The quantities of the results, without the conditions, limits and other metadata inside them."""
    for measurement in root.iterfind("measurementResults/measurementResult", _NAMESPACES):
        for result in measurement.iterfind("results/result", _NAMESPACES):
            yield from _quantities_in((measurement, result))


def _quantities_in(parents: tuple[Element, ...]) -> Iterator[_Quantity]:
    if len(parents) > _MAX_NESTING:
        raise InputError(f"its lists are nested too deeply. {_ASK_AGAIN}")
    for child in parents[-1]:
        if child.tag == f"{_DCC}quantity":
            yield _Quantity(child, parents)
        elif child.tag in (f"{_DCC}data", f"{_DCC}list"):
            yield from _quantities_in((*parents, child))


def _result(root: Element, settings: Settings) -> _Quantity:
    results = [one for one in _quantities(root) if one.has_uncertainty]
    if not results:
        raise _without_uncertainty(list(_quantities(root)))
    if len(results) == 1 and "quantity" not in settings.select:
        return results[0]
    return _selected(results, "quantity", settings, "the results with an uncertainty are")


def _without_uncertainty(quantities: list[_Quantity]) -> InputError:
    """The error for a certificate in which no value has an uncertainty attached to it."""
    apart = [one for one in quantities if parse_header(one.name).is_uncertainty]
    names = listing(list(dict.fromkeys(repr(one.name) for one in apart or quantities)))
    if apart:
        return InputError(
            f"the uncertainty is a result of its own, {names}, and nothing says to which values it belongs. "
            "Copy the values, their uncertainties and k into a table."
        )
    other = f" If one of the results {names} holds it, copy them into a table." if len(quantities) > 1 else ""
    return InputError(f"no result has an uncertainty. Ask for a certificate that states one.{other}")


def _selected(quantities: list[_Quantity], key: str, settings: Settings, question: str) -> _Quantity:
    """The quantity that `select` names under `key`: by its label, by its name in any language, or by its refType."""
    labels = _distinct_labels(quantities)
    fault = ""
    if key in settings.select:
        wanted = as_text(settings.select[key])
        if wanted in labels:
            return quantities[labels.index(wanted)]
        found = [one for one in quantities if wanted in (*one.labels, *_names(one.element), *one.types)]
        if len(found) == 1:
            return found[0]
        fault = f"{wanted!r} names {'several quantities' if found else 'no quantity that can be chosen'}; "
    remedy = "Only their order tells them apart, and another lab's may differ. Copy the results into a table"
    if named := [label for label, one in zip(labels, quantities, strict=True) if label in one.labels]:
        remedy = f"Choose one, as with {advice.to_select(InputColumn(0, key, key), named[0])}"
    raise InputError(f"{fault}{question} {listing([repr(label) for label in labels], 40)}. {remedy}.")


def _distinct_labels(quantities: list[_Quantity]) -> list[str]:
    """For each quantity, its shortest label that no other has; or else its longest label with its position."""
    every = [one.labels for one in quantities]
    counts = Counter(label for labels in every for label in set(labels))
    return [
        next((label for label in labels if counts[label] == 1), f"{labels[-1]} #{number}")
        for number, labels in enumerate(every, 1)
    ]


def _columns(result: _Quantity, settings: Settings, notes: InputNotes) -> dict[str, list[Cell]]:
    """The cells under each header. The uncertainty has the unit of the value."""
    readable = [values for values in result.in_each_unit if values.uncertainty]
    if not readable:
        raise InputError(
            f"{result.name!r} is in a form that is not read. Only si:real and si:realListXMLList with an absolute "
            "uncertainty are. Copy the results into a table."
        )
    numbers = _in_unit(readable, settings.labels.get("unit", ""), result.name)
    columns: dict[str, list[Cell]] = {}
    read = f"The certificate's {result.name!r} was read"
    others = result.beside(numbers.size)
    if x := _x_among(others, numbers.size, settings):
        points = _in_unit(x.in_each_unit, settings.labels.get("x_unit", ""), x.name)
        if points.size != numbers.size:
            raise InputError(f"the lists of {x.name!r} differ in length. {_ASK_AGAIN}")
        columns[f"x ({points.unit})"] = points.cells(f"list {x.name!r}", "value")
        read += f", with {x.name!r} as x"
    notes.add(f"{read}.", Kind.ROUTINE)
    unread = [Item(repr(one.name), quote=one.name) for one in others if one != x]
    notes.add_list("Not read, beside the result:", unread, Kind.UNREAD)

    header = "error" if _ERROR in result.types else "value"  # an error in °C converts to K as a difference
    columns[f"{header} ({numbers.unit})"] = numbers.cells(f"result {result.name!r}", "value")
    form = numbers.uncertainty
    columns[form] = numbers.cells(f"uncertainty of {result.name!r}", *_UNCERTAINTIES[form])
    if form == "U":
        columns["k"] = numbers.cells(f"coverage factor of {result.name!r}", "coverageFactor")
        for k, uncertainty in zip(columns["k"], columns["U"], strict=True):
            if k != "" and uncertainty != "":
                check_coverage_factor(float(k), as_text(k), f"the k of {result.name!r}")
    # Later stages apply `select` to rows, and note it. So each key gets a column in which every row matches.
    return columns | {key: [wanted] * numbers.size for key, wanted in settings.select.items()}


def _x_among(others: list[_Quantity], count: int, settings: Settings) -> _Quantity | None:
    """The quantity that is x: the selected one, or the reference value, or a table's nominal value.

    None for a single value with no reference value. Several values must have an x.
    """
    if "over" not in settings.select:
        marked = [one for one in others if _REFERENCE in one.types]
        if not marked and count <= 1:
            return None
        marked = marked or [one for one in others if _NOMINAL in one.types]
        if len(marked) == 1:
            return marked[0]
    if not others:
        raise InputError(
            "no quantity beside the result has as many values, so nothing can be x. Copy the results into a table."
        )
    return _selected(others, "over", settings, "x could be")


def _in_unit(in_each_unit: list[_DsiValues], wanted: str, name: str) -> _DsiValues:
    """The values in the `wanted` unit, or else in the first unit that is understood."""
    known = [values for values in in_each_unit if values.unit]
    if not known:
        stated = " ".join(dict.fromkeys(in_each_unit[0].words("unit")))[:80] or "nothing"
        raise InputError(
            f"{name!r} needs one valid D-SI unit for all its values, but states {stated}. "
            "Ask for a corrected certificate, or copy the results into a table."
        )
    return next((values for values in known if wanted and units.same(values.unit, wanted)), known[0])


def _symbols(unit: str) -> str:
    r"""Plain symbols for a D-SI unit, or "" if it is not valid. Other text is kept, less D-SI's | for a non-SI unit.

    >>> _symbols(r"\kilo\joule\kilogram\tothe{-1}\kelvin\tothe{-1}"), _symbols(r"\metre\per\second\tothe{2}")
    ('kJ/(kg·K)', 'm/s²')
    """
    if not unit.startswith("\\"):
        return unit.removeprefix("|")
    from dsi_unit import DsiUnit, unit_mapping

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            parsed = DsiUnit(unit.replace("degreeCelsius", "degreecelsius"))
        except (ArithmeticError, LookupError, TypeError, ValueError):
            return ""
    if not parsed.valid:
        return ""
    # The package's own spelling joins the symbols, so that m·s⁻¹ would look like 1/ms.
    above: list[str] = []
    below: list[str] = []
    for is_divisor, nodes in enumerate(parsed.tree):  # the units before \per, then those after it
        for node in nodes:
            if node.prefix and node.unit in unit_mapping.NO_PREFIX_UNITS | {"one", "percent", "ppm"}:
                return ""
            power = Fraction(-node.exponent if is_divisor else node.exponent)
            symbol = unit_mapping.PREFIX_TO_UTF_MAP[node.prefix] + unit_mapping.DSI_UNIT_TO_UTF_MAP[node.unit]
            if node.unit != "one":
                (below if power < 0 else above).append(symbol.replace("℃", "°C") + _raised(abs(power)))
    top, bottom = "·".join(above) or "1", "·".join(below)
    if len(below) > 1:
        return f"{top}/({bottom})"
    return f"{top}/{bottom}" if below else top


def _raised(power: Fraction) -> str:
    if power.denominator > 1:
        return f"^{float(power):g}"
    return "" if power == 1 else superscript(power.numerator)
