"""A write that fails halfway leaves the earlier result whole. The limits are the system's own."""

import os
import subprocess
import sys

import pytest

from fokkerlab.cli import main

pytest.importorskip("resource")

# Python ignores the signal for a file that is too large, so the write itself fails.
LIMITED = (
    "import resource, sys; limit = int(sys.argv[1]); "
    "resource.setrlimit(resource.RLIMIT_FSIZE, (limit, limit)); "
    "from fokkerlab.cli import main; sys.exit(main(sys.argv[2:]))"
)
CASE = """[problem]
domain = [[0, 1]]
pressure = "u"
initial = "2 + a*cos(pi*x)"
exact = "2 + a*cos(pi*x)*exp(-pi^2*t)"
times = [0.02]
[solver]
method = "fem"
nodes = 33
tau = 1e-3
[parameters]
a = {}
"""


@pytest.fixture(autouse=True)
def _two_cases(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "first.toml").write_text(CASE.format(1))
    (tmp_path / "second.toml").write_text(CASE.format(0.5))


def snapshot(folder):
    return {path: path.is_file() and path.read_bytes() for path in folder.rglob("*")}


def assert_fails_whole(line, limit, folder, name):
    before = snapshot(folder)
    done = subprocess.run(
        [sys.executable, "-c", LIMITED, str(limit), *line.split()],
        env={**os.environ, "PYTHONDONTWRITEBYTECODE": "1"},  # a cut .pyc would break later runs
        capture_output=True,
        text=True,
    )
    assert done.returncode == 2, done.stderr
    assert "Traceback" not in done.stderr
    # The tracker of the ended workers may print a warning of its own afterwards.
    *_, message = (line for line in done.stderr.splitlines() if "fokkerlab: " in line)
    assert "error: cannot write" in message
    assert name in message
    assert snapshot(folder) == before


@pytest.mark.parametrize(("limit", "name"), [(0, ".nc"), (4096, ".nc"), (15_360, ".png")])
def test_run(tmp_path, limit, name):
    assert main(["run", "first.toml", "--out", "out"]) == 0
    assert_fails_whole("run second.toml --out out", limit, tmp_path, name)
    assert main(["run", "second.toml", "--out", "out"]) == 0


@pytest.mark.slow
def test_run_when_only_the_film_is_too_large(tmp_path):
    assert main(["run", "first.toml", "--out", "out"]) == 0
    limit = max(path.stat().st_size for path in (tmp_path / "out").iterdir()) + 10_000
    assert_fails_whole("run second.toml --out out --animate", limit, tmp_path, "density.gif")


@pytest.mark.slow
@pytest.mark.parametrize(
    "line",
    [
        pytest.param("sweep {}.toml --modes 9 17 --taus 0.004 0.002", marks=pytest.mark.slow),
        pytest.param("verify {}.toml", marks=pytest.mark.slow),
        "compare {}.toml run/solution.nc",
        pytest.param("study fem_orders --quick", marks=pytest.mark.slow),
    ],
)
def test_a_report_whose_last_page_is_too_large(tmp_path, line):
    line += " --out out --store store"
    assert main(["run", "first.toml", "--out", "run"]) == 0
    assert main(line.format("second").split()) in (0, 1)
    # The page holds the figure in base64, so this limit lets the study's own files through.
    limit = (tmp_path / "out/index.html").stat().st_size * 9 // 10
    assert main(line.format("first").split()) in (0, 1)
    assert_fails_whole(line.format("second"), limit, tmp_path / "out", "index.html")


@pytest.mark.slow
def test_the_store(tmp_path):
    (tmp_path / "out").mkdir()
    (tmp_path / "out/.store").mkdir()
    line = "sweep first.toml --modes 9 17 --taus 0.004 0.002 --out out"
    assert_fails_whole(line, 4096, tmp_path, ".store")


def test_a_copy_of_a_case(tmp_path):
    assert_fails_whole("cases gravity --out my.toml", 100, tmp_path, "my.toml")
