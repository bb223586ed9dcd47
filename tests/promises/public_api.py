"""Describe what a program or a script can rely on: names, signatures, flags and a few results.

Objects are reached through public calls, so that moving or renaming an internal class changes nothing.
"""

import argparse
import contextlib
import inspect
import io
import tempfile
from pathlib import Path

import numpy as np
from numpy.polynomial import Polynomial

import polycomp as pc
import polycomp.typing
from polycomp.cli import arguments, main

MODULES = ("plot", "report", "pressure", "weighing", "flow", "symbolic", "datasets", "typing")
PROTOCOLS = ("__getitem__", "__iter__", "__len__", "__contains__", "_repr_html_", "_repr_latex_")
FILE = "results.csv"
# These pass objects between the layers. docs/architecture.md says that they are not part of the API.
BETWEEN_LAYERS = (
    *("analysis", "curve", "date_alias", "domain", "findings", "load_notes", "origins", "reading"),
    *("remarks", "setup", "source", "tabulated", "typed_notes", "typed_verdict", "written"),
)
PRINTED = ("text", "html", "_repr_html_")  # the manual promises only that a summary prints


def subjects():
    """The public modules, and an instance of everything that a public call returns, by a lasting label."""
    points = pc.datasets.cem_points()
    lines = points.fit(1)
    results = {
        "procedure_a()": pc.procedure_a(lines),
        "procedure_b()": pc.procedure_b(lines, x=[200, 500], trials=1000, seed=1),
        "random_effects()": pc.random_effects(lines),
        "whole_curve()": pc.whole_curve(lines),
        "arithmetic_mean()": pc.arithmetic_mean(lines),
        "assigned_reference()": pc.assigned_reference(lines, "Lab 3"),
        "median_reference()": pc.median_reference(lines),
        "linear_pool()": pc.linear_pool(_three_points()),
        "hierarchical_bayes()": pc.hierarchical_bayes(_three_points()),
        "link()": pc.link(lines, [pc.Lab("Lab 3", 0, u=0.01)], correlation=0.5, u_reference=0.002),
    }
    exact = pc.symbolic.procedure_a(pc.Comparison(_three_lines(), x_range=(0, 10)))
    harmonization = pc.flow.harmonize([lines])
    found = {
        "polycomp": pc,
        **{name: getattr(pc, name) for name in MODULES},
        "Lab()": lines["Lab 1"],
        "Lab().points": points["Lab 1"].points,
        "Lab().goodness_of_fit": lines["Lab 1"].goodness_of_fit,
        "Comparison()": lines,
        "Comparison().stability": pc.datasets.pressure_round().replace(drift=1).stability,
        "procedure_a().summary()": results["procedure_a()"].summary(),
        "procedure_a().reference_polynomial()": results["procedure_a()"].reference_polynomial(1),
        "whole_curve().test": results["whole_curve()"].test,
        "whole_curve()[lab].test": results["whole_curve()"]["Lab 1"].test,
        "symbolic.procedure_a()": exact,
        "symbolic.procedure_a()[lab]": exact["A"],
        "symbolic.procedure_a().between()": exact.between("A", "B"),
        "pressure.parameters()": pc.pressure.parameters(lines["Lab 1"]),
        "flow.harmonize()": harmonization,
        "flow.harmonize()[lab]": harmonization["Lab 1"],
    }
    for label, result in results.items():
        found[label] = result
        found[f"{label}[lab]"] = result["Lab 1"]
        found[f"{label}.between()"] = result.between("Lab 1", "Lab 2")
        found[f"{label}.at()"] = result.at(500)
    return found


def public_names(subject):
    if inspect.ismodule(subject):
        if hasattr(subject, "__all__"):
            return sorted(subject.__all__)
        own = [
            name for name, it in vars(subject).items() if getattr(it, "__module__", "") == subject.__name__
        ]
        return sorted(name for name in own if not name.startswith("_"))
    if hasattr(subject, "_fields"):
        return ["_fields"]
    if hasattr(subject, "text"):
        return list(PRINTED)
    names = [name for name in dir(subject) if not name.startswith("_") and name not in BETWEEN_LAYERS]
    return names + [name for name in PROTOCOLS if getattr(subject, name, None)]


def describe(subject, name):
    """The parameters of a function, the fields of a named tuple, or else a word for what the name is."""
    if isinstance(getattr(type(subject), name, None), property):  # it may refuse this one instance
        return "value"
    member = getattr(subject, name)
    if name == "_fields":
        return {"fields": list(member)}
    if name in PROTOCOLS:
        return "protocol" if callable(member) else "value"
    if inspect.isclass(member) and member not in (pc.Lab, pc.Comparison):
        return "class"  # users receive or catch the others, and never construct them
    if inspect.isroutine(member) or inspect.isclass(member):
        return {"parameters": parameters(member)}
    return "value"


def parameters(function):
    """Each parameter's name, kind and default, in order."""
    described = []
    for parameter in inspect.signature(function).parameters.values():
        one = {"name": parameter.name, "kind": parameter.kind.name}
        default = parameter.default
        if default is not parameter.empty:
            one["default"] = default if type(default) in (int, float) else repr(default)
        described.append(one)
    return described


def commands():
    """Each command's parser, by name."""
    actions = arguments.parser()._actions
    return next(action.choices for action in actions if isinstance(action, argparse._SubParsersAction))


def actions_of(parser):
    """Each action by every spelling of its flag. A positional argument goes by its place."""
    found = {flag: action for action in parser._actions for flag in action.option_strings}
    positional = [action for action in parser._actions if not action.option_strings]
    return found | {f"positional {place}": action for place, action in enumerate(positional, 1)}


def parse(parser, action, words):
    """What `words` give to `action`, or the exit status if the parser stops."""
    with contextlib.redirect_stdout(io.StringIO()), contextlib.redirect_stderr(io.StringIO()):
        try:
            return getattr(parser.parse_args(words), action.dest, None)
        except SystemExit as stop:
            return f"exit status {stop.code}"


def describe_flag(parser, flag, action):
    """The declaration is there for the reader. The promise is what the examples parse to."""
    return {
        "action": type(action).__name__.strip("_"),
        "nargs": action.nargs,
        "type": getattr(action.type, "__name__", None),
        "default": action.default,
        "choices": action.choices and list(action.choices),
        "examples": [[words, parse(parser, action, words)] for words in _examples(flag, action)],
    }


def _examples(flag, action):
    yield [FILE]
    if not action.option_strings:
        return
    if action.nargs == 0:
        yield [flag, FILE]
        return
    if action.choices:
        values = [str(choice) for choice in action.choices]
        if action.type is str.lower:
            values.append(values[0].upper())
    else:
        values = {float: ["0.25", "-1e3", "2"], int: ["3", "0"]}.get(action.type, ["Lab 1", "a=B", "0.5"])
    if action.nargs is None:
        uses = [[flag, value] for value in values]
    elif isinstance(action.nargs, int):
        uses = [[flag, *(values * action.nargs)[start : start + action.nargs]] for start in (0, 1)]
    else:
        uses = [[flag, values[0]], [flag, *values]]
    for use in uses:
        yield [FILE, *use]
    if action.nargs is None or isinstance(action.nargs, int):
        yield [*uses[0], FILE]  # a flag that began to take more values would swallow the file
    if isinstance(action, argparse._AppendAction):
        yield [FILE, *uses[0], *uses[1]]


def _three_lines():
    return [
        pc.Lab("A", Polynomial([0, 0.1]), u=0.1),
        pc.Lab("B", Polynomial([0.1, 0.03]), u2=Polynomial([0.02, 0.001])),
        pc.Lab("C", Polynomial([0.2, 0.06]), U=0.6, k=3),
    ]


def _three_points():
    return pc.Comparison([pc.Lab.from_points(f"Lab {n}", [500], [n], u=1) for n in (1, 2, 3)])


def _summary(result, x=None):
    lab, other = result.comparison.names[:2]
    return {
        "reference": [result.reference(x), result.u_reference(x)],
        "check": [result.chi2(x), result.dof(x), result.probability(x), result.consistent],
        "lab": [result[lab].d(x), result[lab].u(x), result[lab].U(x), result[lab].En(x)],
        "pair": [result.between(lab, other).d(x), result.between(lab, other).U(x)],
        "ranges": [result.inconsistent_ranges, result.untested_ranges, result[lab].discrepant_ranges],
        "outcomes": [result.discrepant, result.inconclusive],
        "method": result.method,
    }


def _command(*flags):
    """The result of the command on three labs' points, as its record gives it back."""
    rows = ["lab,x,value,U", "A,1,1.0,0.2", "A,2,2.0,0.2", "A,3,3.1,0.2"]
    rows += ["B,1,1.1,0.3", "B,2,2.4,0.3", "B,3,3.6,0.3", "C,1,0.9,0.4", "C,2,2.1,0.4", "C,3,2.9,0.4"]
    with tempfile.TemporaryDirectory() as folder, contextlib.redirect_stdout(io.StringIO()):
        table, record = Path(folder, FILE), Path(folder, "record.json")
        table.write_text("\n".join(rows), "utf-8")
        status = main(["evaluate", str(table), "--k", "2", "--json", str(record), *flags])
        return {"status": status, **_summary(pc.load(record), 2)}


def behaviours():
    """A few results, which show that the names still mean the same. Add cases, but never change one."""
    curves = pc.Comparison(_three_lines(), x_range=(0, 10))
    single = pc.Comparison([pc.Lab("A", 10, u=0.1), pc.Lab("B", 10.5, u_rel=0.02), pc.Lab("C", 9, u2=0.09)])
    lines = pc.datasets.cem_points().fit(1)
    result = pc.procedure_a(curves)
    found = {
        "curves": _summary(result, 4),
        "single values": _summary(pc.procedure_a(single)),
        "points": _summary(pc.procedure_a(pc.datasets.cem_points()), 600),
        "alpha and k": _summary(pc.procedure_a(curves, alpha=0.2, k=3), 4),
        "exclusion": _summary(pc.procedure_a(curves.exclude("A")), 4),
        "correlation": _summary(pc.procedure_a(curves.replace(correlation={("A", "B"): 0.5})), 4),
        "transfer standard": _summary(pc.procedure_a(curves.replace(u_transfer=0.25)), 4),
        "random effects": _summary(pc.random_effects(single)),
        "arithmetic mean": _summary(pc.arithmetic_mean(curves), 4),
        "assigned reference": _summary(pc.assigned_reference(curves, "C"), 4),
        "whole curves": _summary(pc.whole_curve(lines), 600),
        "subsets": [subset.included for subset in pc.largest_consistent_subsets(single)],
        "table": result.table([4]).to_dict("list"),
        "equivalence table": result.equivalence_table([4]).to_dict("list"),
        "bilateral table": result.bilateral_table([4]).to_dict("list"),
        "codes": pc.lab_codes(single),
        "exact ranges": pc.symbolic.procedure_a(curves).inconsistent_ranges,
        "area": pc.pressure.parameters(lines["Lab 1"])._asdict(),
        "error curve": pc.weighing.error_curve("A", [1, 4, 9], [1.1, 4.2, 9.5], u=0.1, u_weights=0).value(5),
        "Reynolds number": pc.flow.reynolds(0.1, density=7, viscosity=1.1e-5, diameter=0.15),
        "classes": [
            issubclass(pc.InputError, ValueError),
            isinstance(result, pc.Evaluation),
            isinstance(result["A"], pc.Equivalence),
            isinstance(result.reference(4), float),
            isinstance(result.reference([4]), np.ndarray),
        ],
        "drift": _summary(pc.procedure_a(pc.datasets.pressure_round().replace(drift=1)), 100),
        "loops": _summary(pc.procedure_a(pc.datasets.mass_petals().replace(u_transfer="range")), "50 g"),
        "link": _summary(pc.link(single, [pc.Lab("A", 0.1, u=0.08)], correlation=0.8, u_reference=0.05)),
        "median": _summary(pc.median_reference(single)),
        "linear pool": _summary(pc.linear_pool(single)),
        "leaving one out": _summary(pc.procedure_a(single).leave_one_out()),
        "command": _command(),
        "command with a fit": _command("--fit", "1", "--exclude", "C", "--coverage-factor", "3"),
        "command with a procedure": _command("--procedure", "paule-mandel", "--u-transfer", "0.05"),
    }
    return _plain(found)


def _plain(value):
    """As strict JSON holds it, with a string for a number that is not finite."""
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_plain(item) for item in value]
    if isinstance(value, float) and not np.isfinite(value):
        return str(value)
    return value


def snapshot():
    return {
        "names": {
            label: {name: describe(subject, name) for name in public_names(subject)}
            for label, subject in subjects().items()
        },
        "flags": {
            command: {
                flag: describe_flag(parser, flag, action) for flag, action in actions_of(parser).items()
            }
            for command, parser in commands().items()
        },
        "behaviours": behaviours(),
    }
