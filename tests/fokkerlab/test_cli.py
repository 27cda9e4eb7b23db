"""The command as a program of its own."""

import os
import subprocess
import sys

import pytest

import fokkerlab
from fokkerlab.cli import main

CASE = """[problem]
domain = [[0, 1], [0, 2]]
pressure = "u"
initial = "2 + cos(pi*x)"
times = [0.01, 0.02]
[solver]
tolerance = 1e-5
[output]
points = 24
"""


def test_help_and_refusals_import_no_jax(tmp_path):
    (tmp_path / "bad.toml").write_text(CASE.replace('"u"', '"1/u"'))
    script = (
        "import contextlib, sys; from fokkerlab.cli import main\n"
        "with contextlib.suppress(SystemExit): main(['--help'])\n"
        "assert main(['run', 'bad.toml', '--out', 'out']) == 2 and 'jax' not in sys.modules"
    )
    done = subprocess.run(
        [sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    assert "examples:" in done.stdout


def test_the_module_runs_and_prints_greek_on_any_console(tmp_path):
    script = "import fokkerlab.cli as c; c.main(['cases']); print('τ')"
    environment = {**os.environ, "PYTHONIOENCODING": "cp1252"}
    assert subprocess.run([sys.executable, "-c", script], env=environment).returncode == 0
    done = subprocess.run(
        [sys.executable, "-m", "fokkerlab", "--version"], capture_output=True, text=True
    )
    assert done.stdout.split() == ["fokkerlab", fokkerlab.__version__]


def test_set_changes_a_parameter(tmp_path, capsys):
    path = tmp_path / "case.toml"
    path.write_text(
        '[parameters]\na = 2\n[problem]\ndomain = [[0, 1]]\npressure = "u"\ninitial = "a"\n'
        'exact = "a"\ntimes = [1]\n'
    )
    line = ["manufacture", str(path), "--language", "c", "--set"]
    assert main([*line, "a=7"]) == 0
    assert "return 7;" in capsys.readouterr().out
    assert main([*line, "b=7"]) == 2


@pytest.mark.parametrize(
    "line",
    [
        "run --out out",
        "verify --out out",
        "sweep --out out --modes 4 --taus 0.1",
        "compare u.csv --out out",
        "manufacture --language c",
    ],
)
def test_each_command_hands_set_to_its_case(line, capsys, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    command, *rest = line.split()
    assert main([command, "power_law", *rest, "--set", "n=3"]) == 2
    assert "there is no `n` under [parameters]: use one of m" in capsys.readouterr().err
