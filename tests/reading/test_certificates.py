"""Digital Calibration Certificates. Those that are written here are synthetic."""

import datetime
from pathlib import Path

import pytest
from support import OUTSIDE, close, needs_outside, printed, refused

import polycomp as pc
from polycomp.cli import main
from polycomp.reading.options import ReadOptions
from polycomp.reading.pipeline import gather

REAL = OUTSIDE / "certificates"


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def tag(name, *inside, kind=""):
    return f"<{name}{f' refType={kind!r}' if kind else ''}>{''.join(inside)}</{name}>"


def named(name):
    return tag("name", f'<content lang="de">{name} (de)</content><content lang="en">{name}</content>')


def real(values, unit=r"\kelvin", U="", k="2", more=""):
    end = "XMLList" if " " in values else ""
    if U:
        more = tag(f"si:expandedUnc{end}", tag(f"si:uncertainty{end}", U), tag(f"si:coverageFactor{end}", k))
    holder = "si:realListXMLList" if end else "si:real"
    return tag(holder, tag(f"si:value{end}", values), tag(f"si:unit{end}", unit), more)


def quantity(name, *inside, kind=""):
    return tag("quantity", named(name), *inside, kind=kind and f"basic_{kind}")


def result(*quantities, kind="", name="Results"):
    return tag("result", named(name), tag("data", tag("list", *quantities)), kind=kind)


def certificate(lab, *results, file="", begin="2025-03-03", end="2025-03-03", before=""):
    dates = tag("coreData", tag("beginPerformanceDate", begin), tag("endPerformanceDate", end))
    path = Path(file or f"{lab}.xml")
    path.write_text(
        '<?xml version="1.0"?>'
        '<digitalCalibrationCertificate xmlns="https://ptb.de/dcc" xmlns:si="https://ptb.de/si">'
        + tag("administrativeData", dates, tag("calibrationLaboratory", tag("contact", named(lab))))
        + tag("measurementResults", tag("measurementResult", before, tag("results", *results)))
        + "</digitalCalibrationCertificate>",
        "utf-8",
    )
    return path


def mass(value="1.5", unit=r"\gram", U="0.2", **options):
    return result(quantity("mass", real(value, unit, U)), **options)


def errors(values="0.1 0.2 0.4", U="0.06", k="2", unit=r"\kelvin", x="300 350 400", x_unit=r"\kelvin"):
    return result(
        quantity("Reference", real(x, x_unit), kind="referenceValue"),
        quantity("Error", real(values, unit, U, k), kind="measurementError"),
    )


def read_one(path, **options):
    (lab,) = gather(path, ReadOptions(**options)).averaged(options.get("repeats")).measurements
    return lab


def points(lab):
    return [list(one) for one in (lab.tabulated.x, lab.tabulated.value, lab.tabulated.u)]


def test_single_values():
    first = certificate("A", mass("1.000", U="0.200"), begin="2025-03-01+01:00", end="2025-03-11+01:00")
    comparison = pc.read([first, certificate("B", mass("1300", r"\milli\gram", "400"))], convert=True)
    assert (comparison.names, comparison.unit) == (("A", "B"), "g")
    assert [(comparison[name].value(), comparison[name].u()) for name in "AB"] == [(1, 0.1), (1.3, 0.2)]
    assert comparison["A"].date == datetime.date(2025, 3, 6)
    assert any("No signature" in note for note in comparison.notes)
    with refused("mg", "convert=True"):
        pc.read(["A.xml", "B.xml"])


def test_table_with_a_k_for_each_point_and_a_gap():
    lab = read_one(certificate("A", errors("0.1 NaN 0.4", U="0.06 NaN 0.09", k="2 2 3")))
    assert points(lab) == [[300, 400], [0.1, 0.4], close([0.03, 0.03])]


@pytest.mark.parametrize(
    "stated",
    [
        tag("si:expandedMU", tag("si:valueExpandedMU", "0.9"), tag("si:coverageFactor", "3")),
        tag("si:standardMU", tag("si:valueStandardMU", "0.3")),
        tag("si:coverageInterval", tag("si:standardUnc", "0.3"), tag("si:intervalMin", "4.4")),
    ],
)
def test_forms_of_uncertainty(stated):
    numbers = real("5", more=tag("si:measurementUncertaintyUnivariate", stated))
    assert read_one(certificate("A", result(quantity("T", numbers)))).u() == close(0.3)


def test_only_results_are_read():
    other = tag("data", quantity("Before adjustment", real("9", U="1")))
    conditions = tag("influenceConditions", tag("influenceCondition", other))
    own = quantity("T", real("5", U="0.2"), tag("measurementMetaData", tag("metaData", other)))
    assert read_one(certificate("A", result(own, conditions), before=conditions)).value() == 5


def test_hybrid_takes_the_branch_with_an_uncertainty_and_the_unit_asked_for():
    x = tag("si:hybrid", real("293.15 303.15"), real("20 30", r"\degreecelsius"))
    y = tag("si:hybrid", real("0.01 0.02", r"\one"), real("1 2", r"\percent", "0.4"))
    path = certificate("A", result(quantity("T", x, kind="referenceValue"), quantity("E", y)))
    assert points(read_one(path)) == [[293.15, 303.15], [1, 2], [0.2, 0.2]]
    lab = read_one(path, options={"x_unit": "°C"})
    assert (points(lab)[0], lab.unit) == ([20, 30], "%")


def test_an_error_converts_as_a_difference():
    celsius = errors(unit=r"\degreecelsius", x="26.85 76.85 126.85", x_unit=r"\degreecelsius")
    files = [certificate("A", errors()), certificate("B", celsius)]
    comparison = pc.read(files, convert=True, x_name="temperature")
    assert points(comparison["B"]) == [[300, 350, 400], [0.1, 0.2, 0.4], [0.03] * 3]


@pytest.mark.parametrize(
    ("stated", "symbols"),
    [
        (r"\centi\metre\tothe{3}", "cm³"),
        (r"\degreeCelsius", "°C"),
        (r"\metre\second\tothe{-1}", "m/s"),
        (r"\milli\second\tothe{-1}", "1/ms"),
        (r"\newton\metre", "N·m"),
        (r"\watt\per\metre\kelvin", "W/(m·K)"),
        (r"\micro\mole\mole\tothe{-1}", "µmol/mol"),
        (r"\one", "1"),
        ("|psi", "psi"),
    ],
)
def test_units(stated, symbols):
    lab = read_one(certificate("A", mass(unit=stated)))
    assert (lab.unit, lab.value(), lab.u()) == (symbols, 1.5, 0.1)


def test_several_quantities_are_a_question(capsys):
    volume = result(quantity("volume", real("7", r"\litre", "0.6"), kind="measuredValue"))
    files = [certificate(lab, mass(), volume) for lab in "AB"]
    with refused("A.xml", "'mass' and 'volume'", 'select={"quantity": "mass"}', "--select quantity=mass"):
        pc.read(files)
    with refused("'area' names no quantity", "'mass' and 'volume'"):
        pc.read(files, select={"quantity": "area"})
    for wanted in ("volume", "volume (de)", "basic_measuredValue"):
        assert pc.read(files, select={"quantity": wanted})["B"].value() == 7
    assert main(["read", "A.xml", "--select", "quantity=mass"]) == 0
    assert "1.5" in capsys.readouterr().out


def test_quantities_of_one_name():
    def weight(nominal, value):
        nominal = quantity("nominal", real(nominal, r"\gram"), kind="nominalValue")
        return result(nominal, quantity("mass", real(value, r"\gram", "0.2")))

    path = certificate("A", weight("1", "1.1"), weight("2", "2.1"), weight("2", "2.2"))
    with refused("several", "'mass at 1 g', 'Results / mass at 2 g #2' and 'Results / mass at 2 g #3'"):
        read_one(path, select={"quantity": "mass"})
    assert read_one(path, select={"quantity": "mass at 1 g"}).value() == 1.1
    assert read_one(path, select={"quantity": "Results / mass at 2 g #3"}).value() == 2.2


def test_an_unmarked_x_is_a_question():
    columns = quantity("f", real("10 20", r"\hertz")), quantity("T", real("293 294"))
    path = certificate("A", result(*columns, quantity("S", real("1 2", r"\volt", "0.2"))))
    with refused("x could be 'f' and 'T'", "--select over=f"):
        read_one(path)
    assert points(read_one(path, select={"over": "f"})) == [[10, 20], [1, 2], [0.1, 0.1]]


def test_different_measurands_are_not_pooled():
    files = [certificate("A", mass(kind="mass_mass")), certificate("B", mass(kind="mass_conventionalMass"))]
    with refused("mass_conventionalMass", "B.xml", 'ignore=["Measurand:"]'):
        pc.read(files)
    assert pc.read(files, ignore=["Measurand:"]).names == ("A", "B")


def test_with_a_form_a_repeat_and_the_record():
    Path("form.csv").write_text("Date:,2025-04-01\nvalue (g),u (g)\n1.6,0.1\n")
    again = certificate("Pilot", mass("1.7"), file="again.xml", begin="2025-05-05", end="2025-05-05")
    files = {"Pilot": [certificate("Pilot", mass()), again], "Other": "form.csv"}
    result = pc.procedure_a(pc.read(files, u_random=0.05))
    assert result.comparison.names == ("Pilot", "Other")
    pc.save(result, "saved.json")
    assert pc.load("saved.json").comparison.notes == result.comparison.notes
    pc.save(pc.anonymize(result), "coded.json")
    assert "Pilot" not in Path("coded.json").read_text("utf-8")


@pytest.mark.parametrize(
    "option",
    [
        {"sheet": 0},
        {"encoding": "utf-8"},
        {"decimal": ","},
        {"k": 2},
        {"log_x": True},
        {"columns": {"value": "mass"}},
        {"ignore": ["k"]},
    ],
    ids=str,
)
def test_options_that_do_not_apply(option):
    with refused("A.xml", f"Leave out {next(iter(option))}="):
        pc.read(certificate("A", mass()), **option)


RELATIVE = tag("relativeUncertainty", tag("relativeUncertaintySingle", tag("si:value", "0.1")))


@pytest.mark.parametrize(
    ("results", "words"),
    [
        (mass(U=""), "no result has an uncertainty"),
        (mass("1,5"), "'1,5' in the result 'mass' is not a number"),
        (mass(unit=r"\gramm"), r"states \gramm"),
        (mass(unit=r"\milli\one"), "valid D-SI unit"),
        (mass(unit=""), "states nothing"),
        (errors(unit=r"\kelvin \milli\kelvin \kelvin"), "one valid D-SI unit"),
        (errors(U="0.1 0.2"), "2 entries for the uncertainty"),
        (errors(k=""), "0 entries for the coverage factor"),
        *[(errors(k=k), f"{k!r} is not a coverage factor") for k in ("0", "95", "0.95")],
        (errors(k="2 95 2"), "'95' is not a coverage factor"),
        (mass("1.3000000000000000420", U="1.2e-17"), "more digits than the calculation keeps"),
        (errors(U="0.1 NaN 0.1"), "row 2"),
        (errors(x="300 350"), "nothing can be x"),
        (errors(x="300 350 300"), "rows 1 and 3"),
        (result(quantity("T", real("5"), RELATIVE)), "form that is not read"),
        (mass() + result(quantity("T", tag("si:realList", real("5", U="1")))), "'mass' and 'T'"),
    ],
    ids=lambda text: text[:20],
)
def test_faulty_certificates(results, words):
    with refused("A.xml", words):
        read_one(certificate("A", results))


def test_other_selections_and_a_bad_date():
    with refused("no 'run' to select by"):
        read_one(certificate("A", mass()), select={"run": 1})
    with refused("endPerformanceDate", "not a date"):
        read_one(certificate("A", mass(), end="March"))


def test_entities_are_not_expanded():
    path = certificate("&lab;", mass(), file="A.xml")
    path.write_text(path.read_text().replace("?>", '?><!DOCTYPE d [<!ENTITY lab "A">]>'))
    with refused("A.xml", "DOCTYPE", "entities"):
        read_one(path)


def test_what_counts_as_xml():
    text = certificate("A", mass()).read_text()
    Path("wide.dcc").write_text(text, "utf-16")
    assert read_one("wide.dcc").value() == 1.5
    Path("cut.xml").write_text(text[:-40])
    with refused("cut.xml is XML that cannot be read"):
        pc.read("cut.xml")
    Path("other.xml").write_text("<results><lab>A</lab></results>")
    with refused("other.xml is XML, but not a Digital Calibration Certificate"):
        pc.read("other.xml")
    Path("titled.csv").write_text("<draft>\nlab,value,u\nA,1,0.1\nB,2,0.1\n")
    assert pc.read("titled.csv").names == ("A", "B")


@needs_outside
@pytest.mark.parametrize("name", ["typical", "typical_adjustment"])
def test_ptb_temperature(name):
    lab = read_one(REAL / f"dcc_gp_temperature_{name}_v12.xml")
    assert (lab.date, lab.unit, lab.x_unit) == (datetime.date(1957, 8, 13), "K", "K")
    assert points(lab) == [
        [306.248, 373.121, 448.253, 523.319, 593.154],
        [0.072, 0.089, 0.107, -0.009, -0.084],
        close([0.0305] * 5),
    ]


@needs_outside
def test_ptb_humidity():
    with refused("two results at x = 0.5", 'repeats="mean"'):
        read_one(REAL / "dcc_gp_humidity_v1.0.xml")
    lab = read_one(REAL / "dcc_gp_humidity_v1.0.xml", repeats="mean")
    assert (lab.value(0.5), lab.u(0.5), lab.unit) == (close(0.0025), close(0.004), "1")


@needs_outside
def test_ptb_sphere():
    path = REAL / "siliziumkugel_2_4_0.xml"
    with refused("'mass' and 'volume at t = 20 °C'"):
        read_one(path)
    lab = read_one(path, select={"quantity": "mass"})
    assert (lab.value(), lab.u(), lab.unit) == (1.00007841, close(2.5e-8), "kg")


@needs_outside
def test_four_certificates_of_one_kilogram():
    result = pc.procedure_a(pc.read(sorted(REAL.glob("CCM.M-K1-*.xml"))))
    assert [result.reference(), 2 * result.u_reference(), result["BIPM"].En()] == printed(
        "1.000472 1.32e-5 0.28"
    )
