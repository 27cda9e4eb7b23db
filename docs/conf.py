"""How Sphinx builds the manual. `make docs` runs it, and fails on any warning."""

import re
import shutil
from importlib import import_module
from pathlib import Path
from typing import Any

from sphinx.application import Sphinx
from sphinx.util import logging

import fokkerlab

project = "fokkerlab"
release = fokkerlab.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

html_theme = "furo"
html_title = f"fokkerlab {release}"
html_static_path = ["static"]
html_css_files = ["tables.css"]
html_show_copyright = False
html_show_sourcelink = False
highlight_language = "none"  # the indented blocks are equations
myst_heading_anchors = 3
nb_execution_mode = "off"  # the notebook is stored with its outputs, and a test runs it

default_role = "literal"
autodoc_default_options = {"members": True}
autodoc_typehints = "none"  # the docstrings give the types in words
napoleon_google_docstring = False
napoleon_use_ivar = True
napoleon_use_rtype = False
# Both solvers have errors of the same names. The scheme's are fokkerlab's, and those come first.
suppress_warnings = ["ref.python"]

_PACKAGES = ("fokkerlab", "studies", "lagrangian", "reference_fem")
_RESULTS = Path(__file__).parents[1] / "results"
_LINK_TO_REPORT = re.compile(r"\[([^]]+)\]\(\.\./results/README\.md\)")


def _link_to_report(_app: Sphinx, _page: str, source: list[str]) -> None:
    """In the clone, the pages link to the report's Markdown. Here they link to its HTML."""
    source[0] = _LINK_TO_REPORT.sub(r'<a href="report/index.html">\1</a>', source[0])


def _copy_report(app: Sphinx, _error: Exception | None) -> None:
    hidden = shutil.ignore_patterns(".*")
    shutil.copytree(_RESULTS, Path(app.outdir) / "report", ignore=hidden, dirs_exist_ok=True)


def _check_names(_app: Sphinx, environment: Any) -> None:
    """Warn of each exported class or function that the reference lacks under any of its names."""
    documented = environment.domains["py"].objects
    exported = {
        f"{package}.{name}": getattr(import_module(package), name)
        for package in _PACKAGES
        for name in import_module(package).__all__
    }
    shown = {id(value) for name, value in exported.items() if name in documented}
    for name, value in exported.items():
        if callable(value) and id(value) not in shown:
            logging.getLogger(__name__).warning("the reference lacks %s", name)


def setup(app: Sphinx) -> None:
    app.connect("source-read", _link_to_report)
    app.connect("env-check-consistency", _check_names)
    app.connect("build-finished", _copy_report)
