"""Manufactured solutions as code. The source is held against differences of the equation."""

import shutil
import subprocess

import numpy as np
import pytest

from fokkerlab.case.casefile import parse_case
from fokkerlab.cli import main
from fokkerlab.output.code import manufactured_code

SMOOTH = """[problem]
domain = [[0, 1], [0, 2]]
walls = "exact"
pressure = "u^3 + u"
potential = "sin(x*y)"
mobility = "1 + x*y/2"
drift = ["y", "-x"]
source = "manufactured"
exact = "1.5 + sin(2*x + y + t)*exp(-t*y/2)"
times = [1]"""
EVERY_FUNCTION = SMOOTH.replace(
    "1.5 + ",
    "9 + max(x - 0.5, 0, y - 3)^3 + min(y, 1) + where(x > 0.5, sqrt(x - 0.5)^5, 0) + erf(x)/2 + "
    "abs(y - 1)^3 + sign(x - 2) + floor(t/9) + ceil(x/9 + 0.1) + (y <= 7) + (y != 7) + hypot(1, y) "
    "+ log10(2 + x) + log2(2 + y) + expm1(x) + log1p(y) + arctan2(y, 2) + 2^x + asinh(x) + "
    "erfc(y) + tanh(t) + sqrt(2*x + 1) + 1/(1 + x)^2 + ",
)
POINTS = [(0.3, 0.4, 0.2), (0.8, 1.5, 0.9)]


def expected(case):
    """The source and the exact solution at each point, in one list."""
    h = 1e-4

    def slope(function, point, axis):
        shift = h * np.eye(3)[axis]
        return (function(point + shift) - function(point - shift)) / (2 * h)

    def u(point):
        return case.exact(*point)

    def flux(point, axis):
        x, y, _ = point
        pressure = slope(lambda p: u(p) ** 3 + u(p), point, axis)
        force = slope(lambda p: np.sin(p[0] * p[1]), point, axis)
        return (1 + x * y / 2) * (pressure + u(point) * force) - (y, -x)[axis] * u(point)

    values = []
    for point in np.array(POINTS):
        divergence = sum(slope(lambda p, a=axis: flux(p, a), point, axis) for axis in (0, 1))
        values += [slope(u, point, 2) - divergence, u(point)]
    return pytest.approx(values, rel=1e-5)


def calls(suffix=""):
    arguments = [", ".join(f"{value}{suffix}" for value in point) for point in POINTS]
    return [f"{name}({listed})" for listed in arguments for name in ("source", "exact")]


def printed(folder, *commands):
    for command in commands:
        done = subprocess.run(command.split(), cwd=folder, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
    return [float(word) for word in done.stdout.split()]


def needs(program):
    return pytest.mark.skipif(not shutil.which(program), reason=f"there is no {program}")


@pytest.fixture(scope="module", params=[SMOOTH, EVERY_FUNCTION], ids=["smooth", "every function"])
def case(request):
    return parse_case(request.param)


@pytest.mark.filterwarnings("ignore:invalid value")  # in the branch that is not taken
def test_python(case):
    names = {}
    exec(manufactured_code(case, "python"), names)
    assert [eval(call, names) for call in calls()] == expected(case)
    assert names["source"](np.full((2, 3), 0.7), 0.5, 0).shape == (2, 3)


@needs("cc")
def test_c(case, tmp_path):
    body = "".join(f'printf("%.17g\\n", {call});\n' for call in calls())
    driver = f"#include <stdio.h>\nint main(void) {{\n{body}}}\n"
    (tmp_path / "m.c").write_text(manufactured_code(case, "c") + driver)
    compiling = "cc -std=c99 -Wall -Wextra -Werror m.c -o m -lm"
    assert printed(tmp_path, compiling, "./m") == expected(case)


@pytest.mark.slow
@needs("gfortran")
def test_fortran(case, tmp_path):
    body = "".join(f"print *, {call}\n" for call in calls("d0"))
    driver = f"program p\nuse manufactured\n{body}end program\n"
    (tmp_path / "m.f90").write_text(manufactured_code(case, "fortran") + driver)
    assert printed(tmp_path, "gfortran -std=f2008 m.f90 -o m", "./m") == expected(case)


@pytest.mark.slow
@needs("octave-cli")
def test_matlab(case, tmp_path):
    driver = "".join(f"fprintf('%.17g\\n', {call});\n" for call in calls())
    (tmp_path / "m.m").write_text(manufactured_code(case, "matlab") + driver)
    assert printed(tmp_path, "octave-cli m.m") == expected(case)


def test_the_command_prints_the_code_or_the_cause(capsys):
    assert main(["manufacture", "heat_1d", "--language", "julia"]) == 0
    assert "function source(x, t)" in capsys.readouterr().out
    assert main(["manufacture", "paper_diffusion", "--language", "c"]) == 2
    assert "needs `exact`" in capsys.readouterr().err
