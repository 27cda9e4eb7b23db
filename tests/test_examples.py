"""The examples of the manual, against theory, and the figures that the manual gives for them."""

import re
import runpy
from pathlib import Path

import numpy as np
import pytest
from scipy import integrate, linalg

import fokkerlab
from fokkerlab.case.casefile import parse_case

ROOT = Path(__file__).parents[1]
EXAMPLES = (ROOT / "docs/examples.md").read_text("utf-8")


def test_the_escape_from_a_table():
    rate = fokkerlab.solve(ROOT / "examples/escape.toml").observables["relaxation_rates"][0]
    x = np.linspace(-1.5, 1.5, 3001)  # the same rate without the noise, by symmetric differences
    rise = np.diff(6 * (x**2 - 1) ** 2 + 0.75 * x) / 2
    diagonal = np.r_[np.exp(-rise), 0] + np.r_[0, np.exp(rise)]
    assert rate == pytest.approx(
        0.5e6 * linalg.eigvalsh_tridiagonal(diagonal, -np.ones(3000), "i", (1, 1))[0], rel=0.1
    )
    assert f"{rate:.3g} per ns" in EXAMPLES


@pytest.mark.slow
def test_the_front(tmp_path, monkeypatch, capsys):
    def rates(_, axes):  # the height is 0.64 over the product of the half-axes
        return 4 * 0.64 / axes.prod() / axes - [0, 6 * axes[1]]

    monkeypatch.chdir(tmp_path)
    edge = runpy.run_path(str(ROOT / "examples/front.py"))["edge"]
    axes = integrate.solve_ivp(rates, (0, 0.4), [0.8, 0.8], rtol=1e-11, atol=1e-12).y[:, -1]
    assert np.linalg.norm(edge / axes, axis=1) == pytest.approx(1, abs=1e-7)
    assert "{:.6f} and {:.6f}".format(*axes) in EXAMPLES
    assert (tmp_path / "front.png").exists()


def test_the_bead_in_physical_units():
    page = (ROOT / "docs/equation.md").read_text("utf-8")
    time = fokkerlab.solve(
        parse_case(re.search(r"```toml\n(# bead.*?)```", page, re.S)[1])
    ).observables["mean_exit_time"]
    slope = 5e-15 / 4.1e-21

    def wait(x):
        diffusivity = 4.1e-21 * (1 - 0.5e-6 / x) / (6 * np.pi * 1e-3 * 0.5e-6)
        return -np.expm1(-slope * (20e-6 - x)) / slope / diffusivity

    assert time == pytest.approx(integrate.quad(wait, 0.6e-6, 5e-6)[0], rel=1e-6)
    assert f"{time:.2f} s" in page
