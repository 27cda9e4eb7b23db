"""Every command and code block of the README and the manual runs, and every link leads somewhere.

Each page runs in an empty folder that has `examples/`, block after block:

    toml    is saved under the name in its first line
    python  is executed, with the names of the page's earlier blocks
    sh      is run by the shell
    text    is what the last command printed, up to its digits
"""

import os
import re
import runpy
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

from fokkerlab.case.casefile import built_in_cases

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
QUICK = {"observables.md"}  # the others are left to `make slow`
BLOCK = re.compile(r"^```(\S*)\n(.*?)^```$", re.S | re.M)
LINK = re.compile(r'\]\(([^)]+)\)|src="([^"]+)"')


def blocks_of(page):
    """All but the directives for Sphinx."""
    found = BLOCK.findall(page.read_text("utf-8"))
    return [(language, code) for language, code in found if not language.startswith("{")]


def run_command(line):
    """The two kinds of command that would start the tests again, or install, are only rehearsed."""
    folder = None
    if line.startswith("make "):
        line, folder = line.replace("make", "make --dry-run", 1), ROOT
    if line.startswith("pip install"):
        flags = "--dry-run --no-deps --quiet"
        line, folder = line.replace("install", f"install {flags}", 1), ROOT
    if line.startswith("cc ") and not shutil.which("cc"):
        pytest.skip("there is no C compiler")
    path = os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]])
    done = subprocess.run(
        line,
        shell=True,
        cwd=folder,
        env=os.environ | {"PATH": path},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, f"{line}\n{done.stdout}{done.stderr}"
    return done.stdout


def without_digits(text):
    return re.sub(r"-?\d[-+.e\d]*", "0", text).strip()


@pytest.mark.parametrize(
    "page",
    [
        pytest.param(page, id=page.name, marks=[] if page.name in QUICK else [pytest.mark.slow])
        for page in PAGES
        if blocks_of(page)
    ],
)
def test_the_blocks_of_a_page_run(page, tmp_path, monkeypatch):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    monkeypatch.chdir(tmp_path)
    names = {"__name__": "__main__"}
    printed = ""
    for language, code in blocks_of(page):
        if language == "toml":
            Path(re.match(r"# (\S+\.toml)\n", code)[1]).write_text(code, "utf-8")
        elif language == "python":
            exec(code, names)
        elif language == "sh":
            for line in code.replace("\\\n", "").splitlines():
                printed = run_command(line)
        else:
            assert language == "text"
            assert without_digits(code) == without_digits(printed)


def test_the_two_solutions_of_the_readme_agree():
    names = {}
    exec(dict(blocks_of(ROOT / "README.md"))["python"], names)
    paper, accurate = (names[name].density(0.01, [[0.2, 0.7]]) for name in ("paper", "accurate"))
    assert paper == pytest.approx(accurate, abs=0.03)


@pytest.mark.slow
def test_the_notebook_runs(tmp_path):
    notebook = nbformat.read(ROOT / "docs/solve-your-equation.ipynb", as_version=4)
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    outputs = [output for cell in notebook.cells for output in cell.get("outputs", [])]
    assert sum("image/png" in output.get("data", {}) for output in outputs) == 3
    assert not [output for output in outputs if output.get("name") == "stderr"]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_each_link_leads_to_a_file_and_a_heading(page):
    prose = BLOCK.sub("", page.read_text("utf-8"))
    for link in (markdown or html for markdown, html in LINK.findall(prose)):
        if not link.startswith("https://"):
            name, _, heading = link.partition("#")
            target = page.parent / name if name else page
            assert target.exists(), link
            if heading:
                titles = re.findall(r"^#+ (.*)", target.read_text("utf-8"), re.M)
                slugs = [re.sub(r"[^\w -]", "", t.lower()).replace(" ", "-") for t in titles]
                assert heading in slugs, link


def test_the_gallery_is_current_and_has_every_case():
    gallery = (ROOT / "docs/gallery.md").read_text("utf-8")
    assert gallery == runpy.run_path(str(ROOT / "docs/make_gallery.py"))["page"]()
    assert sorted(re.findall(r"^### (.*)", gallery, re.M)) == sorted(built_in_cases())
