"""What worked with a release still works and means the same. Additions are free.

Each released_*.json is one release; record_api.py writes the next.
"""

import argparse
import json
from pathlib import Path
from types import SimpleNamespace

import public_api
import pytest
from support import close

RELEASES = sorted(Path(__file__).parent.glob("released_*.json"))
POSITIONAL = ("POSITIONAL_ONLY", "POSITIONAL_OR_KEYWORD")
VARIADIC = ("VAR_POSITIONAL", "VAR_KEYWORD")


def broken_parameters(released, current):
    by_name = {new["name"]: new for new in current}
    for place, old in enumerate(released):
        name, kind = old["name"], old["kind"]
        if kind in VARIADIC:
            if all(new["kind"] != kind for new in current):
                yield f"no longer takes any {name}"
            continue
        new = by_name.get(name)
        if new is None:
            yield f"{name} is lost"
        elif new["kind"] not in (kind, "POSITIONAL_OR_KEYWORD"):
            yield f"{name} has become {new['kind']}"
        elif kind in POSITIONAL and current.index(new) != place:
            yield f"{name} has moved"
        elif "default" in old and new.get("default") != old["default"]:
            yield f"the default of {name} is no longer {old['default']}"
    known = {old["name"] for old in released}
    for new in current:
        if new["name"] not in known and "default" not in new and new["kind"] not in VARIADIC:
            yield f"{new['name']} is new and required"


def broken_names(released, subject):
    for name, old in released.items():
        if not hasattr(type(subject), name) and not hasattr(subject, name):
            yield f"{name} is lost"
            continue
        new = public_api.describe(subject, name)
        if "parameters" in old and "parameters" in new:
            yield from (
                f"{name}: {fault}" for fault in broken_parameters(old["parameters"], new["parameters"])
            )
        elif new != old:  # a named tuple cannot even grow, since callers unpack it
            yield f"{name} was {old}, and is {new}"


def same_meaning(old, new):
    """A flag may gather its one value in a list, or leave a number as text for a later, wider reading."""
    if old is None or old == []:
        return new is None or new == []
    if isinstance(old, list):
        return isinstance(new, list | tuple) and len(new) == len(old) and all(map(same_meaning, old, new))
    if isinstance(new, list | tuple):
        return len(new) == 1 and same_meaning(old, new[0])
    if type(old) in (int, float) and isinstance(new, str):
        try:
            return float(new) == old
        except ValueError:
            return False
    return new == old


def broken_flags(released, parser):
    actions = public_api.actions_of(parser)
    for flag, old in released.items():
        if flag not in actions:
            yield f"{flag} is lost"
            continue
        for words, meaning in old["examples"]:
            new = public_api.parse(parser, actions[flag], words)
            if not same_meaning(meaning, new):
                yield f"{flag}: {words} gave {meaning!r}, and gives {new!r}"


def broken_behaviours(old, new, where=""):
    """Numbers agree to well within any change of meaning. A table may gain columns."""
    if isinstance(old, dict) and isinstance(new, dict):
        for key in old:
            yield from broken_behaviours(old[key], new.get(key, "lost"), f"{where}/{key}")
    elif isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        for one, other in zip(old, new, strict=True):
            yield from broken_behaviours(one, other, where)
    elif new != (close(old, rel=1e-7) if isinstance(old, float) else old):
        yield f"{where} was {old!r}, and is {new!r}"


@pytest.fixture(params=RELEASES, ids=lambda path: path.stem)
def release(request):
    return json.loads(request.param.read_text("utf-8"))


def test_every_release_is_recorded():
    assert {"c14e74c", "61f2812", "5ba5019"} <= {path.stem.removeprefix("released_") for path in RELEASES}


def test_names_and_signatures(release):
    subjects = public_api.subjects()
    faults = {label: list(broken_names(names, subjects[label])) for label, names in release["names"].items()}
    assert {label: found for label, found in faults.items() if found} == {}


def test_a_star_import_gives_what_it_gave(release):
    assert set(release["names"]["polycomp"]) <= set(public_api.pc.__all__)


def test_flags(release):
    for command, flags in release["flags"].items():
        assert list(broken_flags(flags, public_api.commands()[command])) == []


def test_behaviours(release):
    assert list(broken_behaviours(release["behaviours"], public_api.behaviours())) == []


@pytest.mark.parametrize(
    ("changed", "fault"),
    [
        (lambda a, b=1, *, k=2, **more: 0, None),
        (lambda a=0, b=1, c=None, k=2.0, *, new=None, **options: 0, None),
        (lambda a, *, k=2, **more: 0, "b is lost"),
        (lambda first, b=1, *, k=2, **more: 0, "a is lost"),
        (lambda a, c=None, b=1, *, k=2, **more: 0, "b has moved"),
        (lambda a, *, b=1, k=2, **more: 0, "b has become KEYWORD_ONLY"),
        (lambda a, /, b=1, *, k=2, **more: 0, "a has become POSITIONAL_ONLY"),
        (lambda a, b=1, *, k=3, **more: 0, "the default of k is no longer 2"),
        (lambda a, b=1, *, k, **more: 0, "the default of k is no longer 2"),
        (lambda a, b=1, *, k=2, new, **more: 0, "new is new and required"),
        (lambda a, b=1, *, k=2: 0, "no longer takes any more"),
        (3.0, "and is value"),
    ],
)
def test_the_checker_tells_a_changed_signature_from_an_addition(changed, fault):
    released = {"f": {"parameters": public_api.parameters(lambda a, b=1, *, k=2, **more: 0)}}
    faults = list(broken_names(released, SimpleNamespace(f=changed)))
    assert fault in faults[0] if fault else faults == []


def test_the_checker_sees_a_lost_name_reordered_fields_and_a_changed_number():
    assert list(broken_names({"f": "value"}, SimpleNamespace())) == ["f is lost"]
    assert list(broken_names({"_fields": {"fields": ["x", "u"]}}, SimpleNamespace(_fields=("u", "x"))))
    assert list(broken_behaviours({"U": [0.2]}, {"U": [0.196]}))
    assert not list(broken_behaviours({"U": [0.2]}, {"U": [0.2], "new": [1]}))


def toy_parser(changes):
    declared = {
        "file": {},
        "--k": {"type": float},
        "--procedure": {"choices": ["a", "b"], "default": "a"},
        "--exclude": {"action": "append", "default": []},
    }
    parser = argparse.ArgumentParser()
    parser._negative_number_matcher = public_api.commands()["evaluate"]._negative_number_matcher
    for flag, options in (declared | changes).items():
        if options is not None:
            parser.add_argument(flag, **options)
    return parser


@pytest.mark.parametrize(
    ("changes", "kept"),
    [
        ({"--new": {}}, True),
        ({"file": {"nargs": "+"}}, True),
        ({"--k": {"type": str, "dest": "factor"}}, True),
        ({"--procedure": {"choices": ["a", "b", "c"], "default": "a"}}, True),
        ({"--k": None}, False),
        ({"--k": {"type": int}}, False),
        ({"--k": {"type": float, "default": 2}}, False),
        ({"--k": {"type": float, "nargs": "+"}}, False),
        ({"--procedure": {"choices": ["a"], "default": "a"}}, False),
        ({"--exclude": {}}, False),
        ({"--new": {"required": True}}, False),
    ],
)
def test_the_checker_tells_a_changed_flag_from_an_addition(changes, kept):
    parser = toy_parser({})
    actions = public_api.actions_of(parser)
    released = {flag: public_api.describe_flag(parser, flag, action) for flag, action in actions.items()}
    assert (list(broken_flags(released, toy_parser(changes))) == []) == kept
