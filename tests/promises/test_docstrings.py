"""Every public name has a numpydoc docstring, so that `help()` describes it in full."""

import inspect
import warnings
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import public_api
import pytest
from numpydoc.docscrape import NumpyDocString

import polycomp as pc

CONSTRUCTED_BY_USERS = (pc.Lab, pc.Comparison)


def parse(docstring):
    """The sections of a docstring. An unknown or repeated section raises an error."""
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        return NumpyDocString(inspect.cleandoc(docstring or ""))


def described(entries):
    """The names that have a description in a section. One entry may have several, as in ``alpha, beta``."""
    return {name for entry in entries if "".join(entry.desc).strip() for name in names_in(entry)}


def names_in(entry):
    return [name.strip(" *\\") for name in entry.name.split(",")]


def summary_problems(sections):
    if not "".join(sections["Summary"]).strip():
        yield "no summary"


def parameter_problems(sections, parameters):
    entries = sections["Parameters"] + sections["Other Parameters"]
    for name in parameters:
        if name not in described(entries):
            yield f"{name} is not described under Parameters"
    for entry in entries:
        for name in names_in(entry):
            if name not in parameters:
                yield f"{name} is under Parameters, but is not a parameter"


def function_problems(function, *, is_method=False):
    """A method's first parameter is `self` or `cls`. Only other functions need Raises."""
    sections, signature = parse(inspect.getdoc(function)), inspect.signature(function)
    parameters = list(signature.parameters)[1 if is_method else 0 :]
    yield from summary_problems(sections)
    yield from parameter_problems(sections, parameters)
    if signature.return_annotation not in (None, "None") and not (sections["Returns"] or sections["Yields"]):
        yield "no Returns"
    if parameters and not is_method and not sections["Raises"]:
        yield "no Raises"


def class_problems(cls, names, *, constructed=False):
    """`names` are the public members. An inherited attribute may be described by the class that it comes from."""
    sections = parse(cls.__doc__)
    yield from summary_problems(sections)
    if constructed:
        yield from parameter_problems(sections, list(inspect.signature(cls).parameters))
        if not sections["Raises"]:
            yield "no Raises"
    bases = [base for base in cls.__mro__ if base.__module__ != "builtins"]
    attributes = described(entry for base in bases for entry in parse(base.__doc__)["Attributes"])
    for name in sorted(names):
        member = inspect.getattr_static(cls, name, None)
        if isinstance(member, property | cached_property):
            problems = summary_problems(parse(inspect.getdoc(member)))
        elif isinstance(member, classmethod | staticmethod):
            problems = function_problems(member.__func__, is_method=isinstance(member, classmethod))
        elif inspect.isfunction(member):
            problems = function_problems(member, is_method=True)
        else:
            problems = [] if name in attributes else ["not described under Attributes"]
        yield from (f"{name}: {problem}" for problem in problems)


def module_problems(module):
    """A module's classes and submodules have test cases of their own."""
    yield from summary_problems(parse(module.__doc__))
    for name in public_api.public_names(module):
        if inspect.isroutine(member := getattr(module, name)):
            yield from (f"{name}: {problem}" for problem in function_problems(member))


def public_modules_and_classes():
    """The public modules, and the names of the members of each public class."""
    modules, classes = [], defaultdict(set)
    for subject in public_api.subjects().values():
        names = public_api.public_names(subject)
        if inspect.ismodule(subject):
            modules.append(subject)
            for cls in filter(inspect.isclass, (getattr(subject, name) for name in names)):
                own = [base for base in cls.__mro__ if base.__module__.startswith("polycomp")]
                classes[cls].update(name for base in own for name in vars(base))
        else:
            classes[type(subject)].update(getattr(subject, "_fields", names))
    return modules, {cls: set(filter(is_public, names)) for cls, names in classes.items()}


def is_public(name):
    return not name.startswith("_") and name not in public_api.BETWEEN_LAYERS


MODULES, CLASSES = public_modules_and_classes()


@pytest.mark.parametrize("module", MODULES, ids=lambda module: module.__name__)
def test_a_public_module_and_its_functions_are_documented(module):
    problems = list(module_problems(module))
    assert not problems, "\n".join(problems)


@pytest.mark.parametrize("cls", CLASSES, ids=lambda cls: cls.__name__)
def test_a_public_class_and_its_members_are_documented(cls):
    problems = list(class_problems(cls, CLASSES[cls], constructed=cls in CONSTRUCTED_BY_USERS))
    assert not problems, "\n".join(problems)


def test_the_check_reaches_what_public_calls_return():
    assert {"fit", "from_points", "name"} <= CLASSES[pc.Lab]
    assert {"reference", "consistent"} <= CLASSES[pc.Evaluation]
    assert "A0" in CLASSES[pc.pressure.AreaParameters]
    assert pc.InputError in CLASSES


COMPLETE = """Add numbers.

Parameters
----------
a, b : float
    The numbers.
**options
    Further options.

Returns
-------
float
    The sum.

Raises
------
InputError
    If a number is not finite.
"""


def function_with(docstring):
    def add(a, b, **options) -> float: ...

    add.__doc__ = docstring
    return add


@pytest.mark.parametrize(
    ("old", "new", "expected"),
    [
        ("", "", []),
        ("Add numbers.", "", ["no summary"]),
        ("a, b :", "a :", ["b is not described under Parameters"]),
        ("    Further options.\n", "", ["options is not described under Parameters"]),
        ("a, b :", "a, b, c :", ["c is under Parameters, but is not a parameter"]),
        ("Returns\n-------", "Notes\n-----", ["no Returns"]),
        ("Raises\n------", "Notes\n-----", ["no Raises"]),
    ],
)
def test_the_check_finds_each_fault_of_a_function(old, new, expected):
    assert list(function_problems(function_with(COMPLETE.replace(old, new)))) == expected


def test_the_check_refuses_a_misspelled_section():
    with pytest.raises(UserWarning, match="Unknown section"):
        list(function_problems(function_with(COMPLETE + "\nExampel\n-------\nText.")))


def test_the_check_finds_each_fault_of_a_class():
    class Sample:
        """A sample.

        Attributes
        ----------
        mass : float
            The mass.
        """

        def __init__(self, mass): ...

        @cached_property
        def density(self): ...

        @classmethod
        def from_file(cls, path) -> "Sample":
            """Read a sample."""

        def clean(self) -> None:
            """Clean the sample."""

    names = ["clean", "density", "from_file", "mass", "volume"]
    assert list(class_problems(Sample, names, constructed=True)) == [
        "mass is not described under Parameters",
        "no Raises",
        "density: no summary",
        "from_file: path is not described under Parameters",
        "from_file: no Returns",
        "volume: not described under Attributes",
    ]


def test_a_generated_docstring_does_not_count():
    class Pair(NamedTuple):
        low: float

    @dataclass
    class Range:
        low: float

    for cls in (Pair, Range):
        assert list(class_problems(cls, ["low"])) == ["no summary", "low: not described under Attributes"]
