"""Redraw the pictures of the examples and of the tutorials. `make pictures` runs this."""

import re
import runpy
import shutil
from contextlib import chdir
from pathlib import Path
from tempfile import TemporaryDirectory

import nbformat
from nbclient import NotebookClient

from fokkerlab.cli import main

HERE = Path(__file__).resolve().parent
EXAMPLES = HERE.parent / "examples"


def _run_the_tutorial() -> None:
    """Its case file, its solver, and the call that verifies it."""
    page = (HERE / "check-your-solver.md").read_text("utf-8")
    case, solver, verification, *_ = re.findall(r"```\w+\n(.*?)```", page, re.S)
    Path("test.toml").write_text(case, "utf-8")
    exec(solver + verification, {"__name__": "__main__"})


def _run_the_notebook() -> None:
    path = HERE / "solve-your-equation.ipynb"
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(notebook, record_timing=False).execute()
    nbformat.write(notebook, path)


if __name__ == "__main__":
    _run_the_notebook()
    with TemporaryDirectory() as folder, chdir(folder):
        main(["run", str(EXAMPLES / "escape.toml"), "--out", "escape"])
        shutil.copy("escape/density.png", HERE / "pictures/escape.png")
        runpy.run_path(str(EXAMPLES / "front.py"))
        shutil.copy("front.png", HERE / "pictures/front.png")
        _run_the_tutorial()
        shutil.copy("report/verify/figure.png", HERE / "pictures/check.png")
