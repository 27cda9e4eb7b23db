"""The choice of engine, and what a result looks like whichever ran."""

import pickle
import sys
from concurrent.futures import ThreadPoolExecutor

import jax.numpy as jnp
import numpy as np
import pytest
from scipy import special
from threadpoolctl import threadpool_info, threadpool_limits

import fokkerlab
import lagrangian as lg
import reference_fem as fem
from fokkerlab.case.casefile import built_in_case, parse_case
from fokkerlab.solving import engines
from lagrangian.control import clock

X = (np.arange(400) + 0.5) / 100 - 2
HEAT = {
    "domain": [(0, 1)],
    "times": [0.01],
    "pressure": lambda u: u,
    "initial": lambda x: 2 + np.cos(np.pi * x),
}


def test_an_escape_goes_to_the_elements_and_looks_like_the_schemes_result():
    solution = fokkerlab.solve("kramers", tolerance=1e-2)
    scheme = fokkerlab.solve("heat_1d", tolerance=1e-2)
    # Kramers' law with its first correction gives the far well's share.
    rate = np.sqrt(16 * 8) / np.pi * np.exp(-2 / 0.15) * (1 - 3 / 8 * 0.15 / 2)
    assert solution.density(1e5, X[200:]).sum() / 100 == pytest.approx(
        -np.expm1(-1e5 * rate) / 2, rel=0.01
    )
    assert "finite elements, since" in solution.engine
    assert list(solution.history) == list(scheme.history)
    assert isinstance(solution, lg.Solution)
    assert np.diff(solution.history["entropy"]).max() <= 0
    again = fokkerlab.solve("kramers", **solution.settings)
    assert np.array_equal(again.density(1e5, X), solution.density(1e5, X))
    with pytest.raises(ValueError, match="no map"):
        solution.map(1, X)


@pytest.mark.parametrize("tolerance", [1e-1, 1e-2, 1e-5])
def test_the_scheme_alone_refuses_an_escape(tolerance):
    with pytest.raises(lg.ToleranceError, match=r'escapes over a barrier.*method = "fem"'):
        fokkerlab.solve("kramers", tolerance=tolerance, method="lagrangian")


def test_bumps_that_merge_are_handed_over():
    case = built_in_case("merging_caps")
    solution = fokkerlab.solve(case, tolerance=3e-3)
    assert "cells of fixed mass" in solution.engine
    x = np.linspace(-0.6, -0.05, 200)  # the left bump is a Barenblatt profile until then
    growth = (1 + 0.005 * 12 / 0.04) ** (1 / 3)
    exact = np.maximum(1 - ((x + 0.3) / 0.2 / growth) ** 2, 0) / growth
    assert np.linalg.norm(solution.density(0.005, x) - exact) < 3e-3 * np.linalg.norm(exact)


def test_a_miss_of_the_elements_keeps_its_best_run():
    with pytest.raises(lg.ToleranceError, match="budget of 1 s") as caught:
        fokkerlab.solve("merging_caps", tolerance=1e-9, budget=1, method="fem")
    assert caught.value.solution.missed


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"periodic"', '{ x = ["periodic", "absorbing"] }', "one side"),
        ('"periodic"', '{ y = "periodic" }', "key `y`"),
        ('"periodic"', '"dirichlet"', 'write "absorbing"'),
        ("walls", "bc", "write `walls"),
        ("walls = ", "diffusivity = ", "`mobility`"),
        ('walls = "periodic"', 'mobility = "x - 0.5"', "`mobility` is -0.4"),
        ('"1 + 0.5*cos(2*pi*x)"', "{ point = [1.5] }", "outside"),
        ('"1 + 0.5*cos(2*pi*x)"', '"delta(x - 0.5)"', "point = "),
        ('"-3*x"', '"-3*x*t"', "no steady state"),
        ("tolerance = 1e-7", "modes = 4\ntau = 0.1", 'cannot take `walls`.*method = "fem"'),
        ("tolerance = 1e-7", 'method = "fem"\nnodes = 4\ntau = 0.1', "paper's FEM cannot take"),
    ],
)
def test_bad_walls_and_terms_name_their_cause(old, new, message):
    with pytest.raises(ValueError, match=message):
        parse_case(built_in_case("ring").text.replace("[0.05]", "[0.05, inf]").replace(old, new))


@pytest.mark.parametrize("library", [np, jnp])
def test_a_case_of_python_functions_solves_and_pickles(library):
    case = fokkerlab.Case(
        **HEAT | {"times": [3]}, potential=lambda x: library.sin(x), solver={"tolerance": 1e-4}
    )
    solution = pickle.loads(pickle.dumps(fokkerlab.solve(pickle.loads(pickle.dumps(case)))))
    u = solution.density(3, [0.1, 0.8])
    assert u[0] / u[1] == pytest.approx(np.exp(np.sin(0.8) - np.sin(0.1)), rel=1e-3)
    assert ("JAX" in solution.engine) == (library is np)


@pytest.mark.parametrize(
    "settings", [{"modes": 4, "tau": 0.5}, {"modes": 2, "tau": 0.5, "basis": "support"}]
)
def test_solutions_with_a_map_pickle(settings):
    solution = fokkerlab.solve("barenblatt", **settings)
    copy, time = pickle.loads(pickle.dumps(solution)), solution.times[0]
    assert np.array_equal(copy.map(time, [[0.05, 0]]), solution.map(time, [[0.05, 0]]))


@pytest.mark.parametrize(
    "initial",
    [
        lambda x, y: 1 + np.linalg.norm([x, y]),
        lambda x, y: 1 if x > y else 2,
        lambda x, y: float(x),
    ],
)
def test_functions_that_cannot_take_arrays_are_refused(initial):
    arguments = {"pressure": lg.PowerLaw(1), "initial": initial, "domain": [(0, 1)] * 2}
    for attempt in (
        lambda: lg.solve(lg.Problem(**arguments), [1], modes=2, tau=1),
        lambda: fem.Problem(**arguments),
        lambda: fokkerlab.Case(**arguments, times=[1]),
    ):
        with pytest.raises(ValueError, match=r"`initial`.*np\.vectorize"):
            attempt()


def test_overlapping_solves_leave_no_global_state_changed():
    case, stdout = fokkerlab.Case(**HEAT | {"pressure": lg.PowerLaw(1)}), sys.stdout
    with threadpool_limits(2), ThreadPoolExecutor(4) as pool:
        before = [info["num_threads"] for info in threadpool_info()]
        jobs = [pool.submit(fokkerlab.solve, case, modes=6, tau=0.01 / n) for n in (20, 80)]
        jobs += [pool.submit(fem.solve_converged, case.reference_problem, [0.01]) for _ in "ab"]
        assert all(job.result().density(0.01, [0.5]) == pytest.approx(2, abs=1e-3) for job in jobs)
        assert [info["num_threads"] for info in threadpool_info()][: len(before)] == before
    assert sys.stdout is stdout


@pytest.mark.filterwarnings("error")
def test_functions_of_jax_keep_double_precision_and_vectorised_ones_their_time():
    import jax.numpy as jnp

    case = fokkerlab.Case(
        domain=[(0, 1)],
        pressure=lambda u: u,
        initial=lambda x: 1 + jnp.cos(x),
        potential=np.vectorize(lambda x, t: x if t > 0 else 0, [float]),
        times=[0.01],
    )
    assert case.initial(np.ones(1)) + 0.1 == pytest.approx(1.1 + np.cos(1), abs=1e-15)
    assert case.reference_problem.moving


def test_under_a_linear_pressure_the_scheme_gets_about_a_second_of_work(monkeypatch):
    monkeypatch.setattr(engines, "_on_elements", lambda job, reason, spent: (reason, spent))
    reason, spent = engines.solve_counted("double_well", tolerance=1e-6)
    assert "too much work" in reason
    assert 1 < spent < 1.2


def clipped(x):
    v = 4 * x
    v[v > 3] = 3
    return v


def clipped_in_place(x):
    x *= 4
    x[x > 3] = 3
    return x


def clipped_by_indexing(x):
    v = np.full(x.shape, 3.0)
    v[x < 0.75] = 4 * x[x < 0.75]
    return v


CLIPPED = {
    "a mask": clipped,
    "in place": clipped_in_place,
    "boolean indexing": clipped_by_indexing,
    "np.where": lambda x: np.where(x > 0.75, 3, 4 * x),
    "np.interp": lambda x: np.interp(x, [0, 0.75], [0, 3]),
    "len": lambda x: np.minimum(np.full(len(x), 3), 4 * x),
    "scipy.special": lambda x: special.logit(special.expit(2 * x + 1.5 - abs(2 * x - 1.5))),
}


@pytest.mark.parametrize("style", CLIPPED)
def test_a_numpy_potential_goes_to_the_elements_or_is_refused_by_name(style):
    case = fokkerlab.Case(**HEAT | {"times": [4]}, potential=CLIPPED[style])
    solution = fokkerlab.solve(case, tolerance=1e-2)
    u = solution.density(4, [0.1, 0.9])
    assert "finite elements" in solution.engine
    assert u[0] / u[1] == pytest.approx(np.exp(2.6), rel=0.03)
    with pytest.raises(ValueError, match=r"JAX cannot differentiate `potential`.*jax\.numpy"):
        fokkerlab.solve(case, modes=4, tau=1)


def test_a_mask_may_mix_the_axes_and_may_be_in_the_pressure():
    def potential(x, y):
        v = np.zeros_like(x)
        v[y > 0.5] = (y[y > 0.5] - 0.5) ** 2
        return v

    def pressure(u):
        u[u < 0] = 0
        return u

    case = fokkerlab.Case(
        domain=[(0, 1)] * 2,
        times=[2],
        pressure=pressure,
        potential=potential,
        initial=lambda x, y: 1,
    )
    solution = fokkerlab.solve(case, tolerance=1e-3)
    u = solution.density(2, [(0.3, 0.1), (0.6, 0.9)])
    assert "JAX" in solution.engine
    assert u[0] / u[1] == pytest.approx(np.exp(0.16), rel=3e-3)
    with pytest.raises(ValueError, match="JAX cannot differentiate `pressure`"):
        fokkerlab.solve(case, modes=4, tau=1)


def test_a_counted_budget_is_split_between_the_engines_by_work(monkeypatch):
    def elements(*arguments, **settings):
        calls.append(settings)
        raise fem.ToleranceError("missed")

    calls = []
    monkeypatch.setattr(clock, "monotonic", lambda: pytest.fail("the real time was read"))
    monkeypatch.setattr(engines, "reach_on_elements", elements)
    with pytest.raises(lg.ToleranceError):
        engines.solve_counted("heat_1d", tolerance=1e-10, budget=0.2)
    (call,) = calls
    assert (call["budget"], call["counted"]) == (0.2, True)
    assert 0 < call["spent"] <= 0.11
    with pytest.raises(lg.ToleranceError, match=r"budget of 0\.05 s"):
        engines.solve_counted("heat_1d", tolerance=1e-10, budget=0.05, method="lagrangian")


def bump(x):
    return np.maximum(1 - ((x - 0.7) / 0.2) ** 2, 0)


@pytest.mark.parametrize(
    ("changes", "reason"),
    [
        ({"potential": lambda x: 100 * x}, "V spans 100 kT"),
        ({"pressure": lg.PowerLaw(2), "initial": lambda x: x < 0.5}, "cells of fixed mass"),
        ({"pressure": lg.PowerLaw(2), "initial": bump, "times": [0.1]}, "cells of fixed mass"),
        ({"pressure": lg.PowerLaw(2), "drift": [1]}, "a `drift` only at a front"),
        ({"walls": "absorbing"}, "the case has `walls`"),
    ],
)
def test_each_obstacle_hands_the_case_over_and_is_named(changes, reason):
    assert reason in fokkerlab.solve(fokkerlab.Case(**HEAT | changes), tolerance=4e-3).engine


def test_a_contact_at_fixed_settings_points_to_the_elements():
    case = fokkerlab.Case(**HEAT | {"pressure": lg.PowerLaw(2), "initial": bump, "times": [0.1]})
    with pytest.raises(lg.SolverError, match=r'meets a wall: give .* with `method = "fem"`$'):
        fokkerlab.solve(case, modes=2, tau=0.01, basis="support")


def test_the_better_of_two_misses_is_kept(monkeypatch):
    def elements(*arguments, **settings):
        raise fem.ToleranceError("no mesh finished")

    monkeypatch.setattr(engines, "reach_on_elements", elements)
    case = fokkerlab.Case(**HEAT | {"initial": lambda x: x < 0.3, "times": [1e-4]})
    with pytest.raises(lg.ToleranceError, match=r"finished\. The scheme's best run") as caught:
        engines.solve_counted(case, tolerance=1e-10, budget=1)
    assert isinstance(caught.value.solution, fokkerlab.Solution)
    assert caught.value.solution.settings["remap"]


def test_the_elements_errors_are_passed_on_and_their_notes_are_warnings(monkeypatch):
    def elements(*arguments, **settings):
        result = original(*arguments, **settings)
        vars(result).update(notes=("a rate is left out",), observable_errors={"mean_x": [1e-9]})
        return result

    original = engines.reach_on_elements
    monkeypatch.setattr(engines, "reach_on_elements", elements)
    with pytest.warns(lg.AccuracyWarning, match="a rate is left out"):
        solution = fokkerlab.solve("heat_1d", tolerance=1e-3, method="fem")
    assert solution.observable_errors == {"mean_x": [1e-9]}


def _with_kernel(kernel, initial, dimension=1):
    return parse_case(f"""
        [problem]
        domain = {[[-2, 2]] * dimension}
        pressure = "u^2"
        interaction = "{kernel}"
        initial = "{initial}"
        times = [0.01]
    """)


def test_under_a_kernel_both_engines_agree_on_a_bump():
    case = _with_kernel("exp(-3*r) - 2*exp(-r)", "max(1 - x^2, 0)*(1 + 0.3*x)")
    scheme = fokkerlab.solve(case, tolerance=1e-4)
    elements = fokkerlab.solve(case, tolerance=2e-3, method="fem")
    assert "moves with the support" in scheme.engine
    u, v = scheme.density(0.01, X), elements.density(0.01, X)
    assert np.linalg.norm(u - v) <= 2e-3 * np.linalg.norm(u)


@pytest.mark.parametrize(
    ("kernel", "initial", "dimension", "reason"),
    [
        ("r^2", "2 + cos(x)", 2, "an `interaction`, and the data are no bumps in vacuum"),
        ("log(r)", "max(1 - x^2 - y^2, 0)", 2, "`interaction` is singular at 0"),
        ("min(r, 0.5)^2", "max(1 - x^2 - y^2, 0)", 2, "`interaction` is not smooth"),
        ("r", "max(1 - x^2 - y^2, 0)", 2, "`interaction` has a cusp at 0"),
    ],
)
def test_a_kernel_beyond_the_scheme_goes_to_the_elements_before_any_step(
    kernel, initial, dimension, reason, monkeypatch
):
    steps = []
    monkeypatch.setattr(engines, "_on_elements", lambda job, reason, spent: reason)
    case = _with_kernel(kernel, initial, dimension)
    assert reason in fokkerlab.solve(case, tolerance=1e-2, progress=steps.append)
    assert not steps


def test_a_bump_under_a_moving_potential_stays_on_the_moving_basis():
    """A uniform force only carries Barenblatt's profile along."""
    shaken = fokkerlab.Case(
        domain=[(-8, 8)],
        pressure=fokkerlab.PowerLaw(2),
        potential=lambda x, t: -np.pi * jnp.cos(2 * np.pi * t) * x,
        initial=lambda x: np.maximum(1 - x**2 / 12, 0),
        start=1,
        times=[2.25],
    )
    solution = engines.solve_counted(shaken, tolerance=1e-5)
    exact = np.maximum(1 - (X - 0.5) ** 2 / (12 * 2.25 ** (2 / 3)), 0) / 2.25 ** (1 / 3)
    assert solution.settings["basis"] == "support"
    assert solution.density(2.25, X) == pytest.approx(exact, abs=1e-5)
    assert "V depends on t" in fokkerlab.solve("moving_trap", tolerance=1e-2).engine
