"""Run the code in the README, the docs and the examples."""

import doctest
import re
import runpy
import shlex
import shutil

import pytest
from support import ROOT

import polycomp as pc
from polycomp.cli import main

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r"^```(python|pycon|console|sh|csv|toml)(?: (\S+))?\n(.*?)^```", re.DOTALL | re.MULTILINE)
FLAGS = doctest.ELLIPSIS | doctest.NORMALIZE_WHITESPACE
EXAMPLES = {
    "gas_round.py": "Linked to the key comparison, discrepant: ('Lab F',)",
    "pressure_round.py": "Linked to the key comparison, discrepant: ('Lab G',)",
    "fill_in_forms.py": "Wrote 11 forms",
    "mass_petals.py": "Without Lab E at 50 g: The comparison is consistent",
    "pressure.py": "λ = 3.826e-07 /kPa",
    "cross_float.py": "Synthetic D is unsupported in ((",
    "weighing.py": "Whole curves: The comparison is inconsistent",
    "flow.py": "Harmonization against",
    "make_synthetic_data.py": "Wrote data/synthetic_flow.csv",
    "cem_paper.py": "Lab 1  A = 980.5126·(1 + 3.7e-07·P)   u² = 2.7e-05 -7.5e-08·P +6.9e-11·P²",
    "cem_reference_function.py": "y(500 kPa) = 980.698339892 mm²",
}


@pytest.fixture(autouse=True)
def scratch(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "data", tmp_path / "data")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text("utf-8"))], ids=lambda p: p.name
)
def test_page(page, capsys, tmp_path):
    names = {}
    for language, file, code in BLOCK.findall(page.read_text("utf-8")):
        if language == "python":
            exec(compile(code, page.name, "exec"), names)
        elif language in ("csv", "toml"):
            (tmp_path / (file or "unused")).write_text(code, "utf-8")
        elif language == "pycon":
            session = doctest.DocTestParser().get_doctest(code, names, page.name, None, 0)
            assert not doctest.DocTestRunner(optionflags=FLAGS).run(session, clear_globs=False).failed
            names.update(session.globs)
        else:
            for command, shown in re.findall(
                r"(?:^\$|&&) polycomp (.*)\n((?:(?!\$ ).*\n)*)", code, re.MULTILINE
            ):
                capsys.readouterr()
                assert main(shlex.split(command, comments=True)) == 0
                output = capsys.readouterr().out
                assert doctest.OutputChecker().check_output(shown or "...", output, FLAGS), output


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_links(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text("utf-8"))
    assert [target for target in targets if not (page.parent / target).exists()] == []


def test_each_figure_has_its_picture():
    shown = re.findall(r"\]\(pictures/(\w+)\.png\)", (ROOT / "docs" / "figures.md").read_text("utf-8"))
    assert set(shown) >= set(pc.plot.__all__)


def test_the_reference_lists_each_public_name():
    listed = re.findall(r"~polycomp\.(\w+)$", (ROOT / "docs" / "python.md").read_text("utf-8"), re.MULTILINE)
    assert {*listed, "__version__"} == {*pc.__all__, "typing"}


@pytest.mark.parametrize("example", sorted((ROOT / "examples").glob("*.py")), ids=lambda p: p.name)
def test_example(example, capsys, tmp_path):
    runpy.run_path(str(example), run_name="__main__")
    assert EXAMPLES[example.name] in capsys.readouterr().out
    for file in (ROOT / "data").glob("*.csv"):  # so the synthetic data are what their script writes
        assert (tmp_path / "data" / file.name).read_text("utf-8") == file.read_text("utf-8")
