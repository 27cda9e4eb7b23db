"""The small problems that the scheme's tests share."""

import numpy as np

import lagrangian as lg

X = (np.arange(2000) + 0.5) / 2000  # on the domain of `line`
WIDE_X = np.linspace(-2, 2, 801)  # on that of `porous`


def line(initial, pressure=None, **more):
    return lg.Problem(pressure=pressure or lg.PowerLaw(1), initial=initial, domain=[(0, 1)], **more)


def wave(pressure=None, d=1, **more):
    def initial(*x):
        return 1 + 0.5 * np.cos(np.pi * x[0]) * np.cos(np.pi * x[-1])

    return lg.Problem(
        pressure=pressure or lg.PowerLaw(2), initial=initial, domain=[(0, 1)] * d, **more
    )


def porous(initial, **more):
    return lg.Problem(pressure=lg.PowerLaw(2), initial=initial, domain=[(-2, 2)], **more)


def spread(x, centre, radius, time):
    """The Barenblatt profile of height 1 and this radius at the time 0."""
    growth = (1 + 12 * time / radius**2) ** (1 / 3)
    return np.maximum(1 - ((x - centre) / radius / growth) ** 2, 0) / growth


def assert_meets(solution, exact, tolerance):
    u = solution.density(solution.times[-1], X)
    assert np.linalg.norm(u - exact) / np.linalg.norm(exact) <= tolerance
    assert solution.error_estimate[-1] <= tolerance
    assert u.min() >= 0
    entropy, mass = solution.history["entropy"], solution.history["mass"]
    assert np.ptp(mass) <= 1e-12 * mass[0]
    assert np.diff(entropy).max() <= 1e-13 * np.abs(entropy).max()
