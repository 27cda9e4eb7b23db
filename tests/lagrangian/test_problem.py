"""The ways to state a problem."""

import numpy as np
import pytest

import lagrangian as lg

from .problems import X


def test_a_starting_map_gives_the_run_of_its_push_forward():
    common = {"pressure": lg.PowerLaw(2), "domain": [(0, 1)]}
    mapped = lg.Problem(reference=lambda x: 1.0, starting_map=lambda x: (x + x * x) / 2, **common)
    direct = lg.Problem(initial=lambda y: 2 / np.sqrt(1 + 8 * y), **common)
    x = np.linspace(0, 1, 9)
    first, second = (
        lg.solve(p, [0.01], modes=6, tau=2e-3, cells=40, gauss_points=4) for p in (mapped, direct)
    )
    assert first.density(0, x) == pytest.approx(2 / np.sqrt(1 + 8 * x))
    assert first.density(0.01, x) == pytest.approx(second.density(0.01, x), rel=1e-7)


@pytest.mark.slow
@pytest.mark.parametrize("settings", [{"tolerance": 1e-6}, {"modes": 8, "tau": 0.01}], ids=str)
def test_results_do_not_depend_on_units(settings):
    def run(length, diffusivity, size):
        problem = lg.Problem(
            pressure=lambda u: diffusivity * (u + u**2 / size),
            potential=lambda x: diffusivity * x / length,
            initial=lambda x: size * (2 + np.cos(np.pi * x / length)),
            domain=[(0, length)],
        )
        unit = length**2 / diffusivity
        scaled = {k: v * unit if k == "tau" else v for k, v in settings.items()}
        return lg.solve(problem, [0.05 * unit], **scaled).density(0.05 * unit, X * length) / size

    assert run(1e-6, 1e-14, 1e18) == pytest.approx(run(1, 1, 1), rel=1e-7)
