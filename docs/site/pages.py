"""Bring the README, the notebook and the examples into the site, and leave nothing behind in the clone."""

import atexit
import re
import shutil
import tempfile
from pathlib import Path

import nbformat
from pygments.lexers import TextLexer
from sphinx.application import Sphinx

DOCS = Path(__file__).resolve().parents[1]
ROOT = DOCS.parent
SCRATCH = Path(tempfile.mkdtemp())
"""The examples run here, beside a copy of data/, since they write their figures into the current folder."""
GENERATED = [DOCS / "gallery", DOCS / "generated", DOCS / "notebooks"]
"""Sphinx reads pages only from docs/, so these folders are there while it runs."""
LINK = re.compile(r'(?:(?<=\]\()|(?<=src="))(?!https?:|#)[^)"\s]+')
DOWNLOAD = "Download this notebook: {{download}}`{name} </../examples/{name}>`"


def remove(*folders: Path) -> None:
    for folder in folders:
        shutil.rmtree(folder, ignore_errors=True)


def copy_examples(*_: object) -> None:
    remove(*GENERATED)
    atexit.register(remove, SCRATCH, *GENERATED)
    shutil.copytree(ROOT / "data", SCRATCH / "data", ignore=shutil.ignore_patterns("README*"))
    shutil.copy(DOCS / "site" / "GALLERY_HEADER.rst", SCRATCH)
    for script in ROOT.glob("examples/*.py"):
        shutil.copy(script, SCRATCH)
    (DOCS / "notebooks").mkdir()
    for path in ROOT.glob("examples/*.ipynb"):
        notebook = nbformat.read(path, as_version=4)
        notebook.cells[0].source += "\n\n" + DOWNLOAD.format(name=path.name)
        nbformat.write(notebook, DOCS / "notebooks" / path.name)


def relinked(text: str, folder: Path) -> str:
    """Markdown from `folder`, with links that work in the site. Sphinx offers any other file for download."""

    def target(link: re.Match[str]) -> str:
        name, mark, anchor = link[0].partition("#")
        path = (folder / name).resolve()
        if path == ROOT / "README.md":
            path = DOCS / "index.md"
        elif path == ROOT / "examples":
            path = DOCS / "gallery" / "index.rst"
        elif path.suffix == ".ipynb":
            path = DOCS / "notebooks" / path.name
        elif path.suffix == ".py" and (page := DOCS / "gallery" / f"{path.stem}.rst").exists():
            path = page
        inside = path.is_relative_to(DOCS)
        start = "/" if inside else "/../"
        return start + path.relative_to(DOCS if inside else ROOT).as_posix() + mark + anchor

    return LINK.sub(target, text)


def with_page_links(text: str) -> str:
    """A docstring in which a name such as docs/cem.md is a link to that page."""
    return re.sub(r"docs/([\w-]+)\.md", r":doc:`/\1`", text)


def on_page(app: Sphinx, name: str, text: list[str]) -> None:
    if (DOCS / f"{name}.md").exists():
        text[0] = relinked(text[0], DOCS)
    elif name.startswith("notebooks/"):
        text[0] = relinked(text[0], ROOT / "examples")
    elif name.startswith("gallery/"):
        text[0] = with_page_links(text[0])


def on_include(app: Sphinx, path: Path, parent: str, text: list[str]) -> None:
    text[0] = relinked(text[0], (DOCS / path).parent)


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_lexer("csv", TextLexer)
    app.connect("config-inited", copy_examples, priority=0)
    app.connect("source-read", on_page)
    app.connect("include-read", on_include)
    return {"parallel_read_safe": True}
