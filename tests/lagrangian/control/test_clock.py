"""A budget that is counted in work."""

import jax.numpy as jnp
import numpy as np
import pytest

import lagrangian as lg
from lagrangian.control import clock as clocks
from lagrangian.control.clock import Clock
from lagrangian.errors import ExhaustedError
from lagrangian.solve import on_support, reach

STARTS = {
    "remapped": lambda x: 1 + x,
    "on the support": lambda x: np.maximum(0.04 - (x - 0.5) ** 2, 0),
    "against a wall": lambda x: np.maximum(0.1 - x**2, 0),
}


def porous(initial, potential=lambda x: 0.01 * x**2):
    return lg.Problem(
        pressure=lg.PowerLaw(2), initial=initial, potential=potential, domain=[(0, 1)]
    )


@pytest.fixture
def no_real_time(monkeypatch):
    monkeypatch.setattr(clocks, "monotonic", lambda: pytest.fail("the real time was read"))


@pytest.mark.usefixtures("no_real_time")
@pytest.mark.parametrize("start", STARTS)
def test_a_counted_budget_ends_at_the_same_step_whatever_ran_before(start):
    problem, endings = porous(STARTS[start]), []
    for _ in ("compiling", "compiled"):
        steps = []
        clock = Clock(steps.append, budget=0.6, counted=True)
        with pytest.raises(lg.ToleranceError, match=r"budget of 0\.6 s"):
            reach(problem, [0.1], 1e-11, clock)
        endings.append((clock.spent, steps))
    assert endings[0] == endings[1]
    assert len(steps) > 10
    assert clock.spent < 0.7


@pytest.mark.usefixtures("no_real_time")
def test_the_front_scheme_alone_takes_a_counted_budget():
    problem = porous(STARTS["on the support"], None)
    assert not on_support(problem, [0.1], 1e-3, 10, counted=True).missed
    with pytest.raises(lg.ToleranceError, match="`budget`"):
        on_support(problem, [0.1], 1e-3, 0.01, counted=True)


def test_a_potential_of_many_terms_is_charged_for_them():
    def charge(terms):
        clock, waves = Clock(counted=True), np.arange(terms)
        model = clock.metered(porous(STARTS["remapped"], lambda x: jnp.sin(waves * x).sum())._model)
        before = clock.spent
        model.potential(np.zeros((1, 10_000)))
        return clock.spent - before

    assert charge(200) == pytest.approx(10 * charge(20), rel=0.1)


def test_a_block_with_half_the_budget_leaves_the_other_half():
    clock = Clock(budget=10, counted=True)
    clock.count("compilation", 6 / clocks.COSTS["compilation"])
    with pytest.raises(ExhaustedError), clock.halved():
        clock.check()
    clock.check(3.9)
