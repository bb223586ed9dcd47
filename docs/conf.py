"""The settings of the documentation site. Build it with ``sphinx-build -j auto docs build/site``."""

import sys
from importlib.resources import files
from pathlib import Path

from numpydoc.xref import DEFAULT_LINKS

import polycomp

sys.path.insert(0, str(Path(__file__).parent / "site"))
import pages
import reference

project = "polycomp"
version = release = polycomp.__version__
extensions = [
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "numpydoc",
    "myst_nb",
    "sphinx_gallery.gen_gallery",
    "sphinx_argparse_cli",
    "pages",
    "reference",
]
exclude_patterns = ["site", "gallery/*.ipynb"]
templates_path = ["site/templates"]
smartquotes = False  # they would turn the two hyphens of an option into a dash

myst_enable_extensions = ["html_image", "dollarmath"]
myst_heading_anchors = 3
nb_execution_mode = "force"
nb_execution_in_temp = True
nb_execution_raise_on_error = True
nb_execution_timeout = 300

default_role = "py:obj"
add_module_names = False
add_function_parentheses = False
autodoc_typehints = "none"  # the docstrings give the types in words
autodoc_member_order = "bysource"
autosummary_ignore_module_all = False
toc_object_entries_show_parents = "hide"
numpydoc_show_class_members = False
numpydoc_xref_param_type = True
numpydoc_xref_ignore = "all"
numpydoc_xref_aliases = {name: name for name in DEFAULT_LINKS} | reference.TYPES  # no links to other sites

sphinx_gallery_conf = {
    "examples_dirs": str(pages.SCRATCH),
    "gallery_dirs": "gallery",
    "filename_pattern": r"\.py$",
    "ignore_pattern": r"(fill_in_forms|make_synthetic_data)\.py$",  # these only make data
    "within_subsection_order": "FileNameSortKey",
    "capture_repr": (),
    "download_all_examples": False,
    "write_computation_times": False,
    "min_reported_time": float("inf"),
    "show_signature": False,
}

html_theme = "furo"
html_title = f"polycomp {release}"
mathjax_path = "tex-svg-full.js"  # one file with its fonts, so that formulas need no network
html_static_path = ["site/static", str(files("sphinx-mathjax-offline") / "static/mathjax" / mathjax_path)]
html_css_files = ["polycomp.css"]
html_show_copyright = False
html_copy_source = False
