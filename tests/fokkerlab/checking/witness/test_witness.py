"""The witness against closed forms: its order, its uncertainty, and where it must keep silent."""

import ast
from pathlib import Path

import numpy as np
import pytest

from fokkerlab import Case
from fokkerlab.case.casefile import built_in_case, parse_case
from fokkerlab.checking.references import sampled_exact
from fokkerlab.checking.witness import flow, testimony
from fokkerlab.checking.witness.limits import Reading, limits
from fokkerlab.checking.witness.volumes import Volumes

slow = pytest.mark.slow
POINTS = {1: 200, 2: 20, 3: 8}
COARSE = (15, 31, 61, 127)  # on a line, to be quick
DEFAULTS = {"domain": "[[0, 1]]", "pressure": '"u"', "times": "[0.1]"}


def case_of(keys):
    """From the keys of [problem], with semicolons between them."""
    given = dict(pair.strip().split(" = ", 1) for pair in keys.split(";"))
    lines = [f"{key} = {value}" for key, value in (DEFAULTS | given).items()]
    return parse_case("\n".join(["[problem]", *lines]), "test")


def ask(case, counts=COARSE):
    case = case_of(case) if isinstance(case, str) else case
    return testimony.witness(case, POINTS[case.dimension], counts if case.dimension == 1 else None)


def assert_covers(said, name, true, within):
    """The reference lies within the uncertainty, and that is small."""
    uncertainty = said[f"error_of_{name}"]
    assert np.all(np.abs(said[f"observed_{name}"] - true) <= uncertainty), said[f"observed_{name}"]
    assert np.all(uncertainty <= within), uncertainty


def assert_covers_exact(case, said, within):
    true = sampled_exact(case, POINTS[case.dimension])["density"]
    for frame, true_frame, uncertainty in zip(said["density"], true, said["uncertainty"]):
        assert rms(frame - true_frame) <= uncertainty <= within * rms(true_frame)


def rms(values):
    return np.sqrt(np.mean(values**2))


SMOOTH = {
    "reflecting walls": 'exact = "1 + exp(-pi^2*t)*cos(pi*x)"',
    "absorbing walls": 'walls = "absorbing"; exact = "exp(-pi^2*t)*sin(pi*x)"',
    "a value": 'walls = "exact"; exact = "exp(t + x)"; start = 1; times = [1.1]',
    "an inflow": 'walls = { x = [{ inflow = -1 }, { inflow = 2 }] }; exact = "1 + x + x^2/2 + t"',
    "a tilt": (
        'walls = "periodic"; potential = "-3*x"; exact = "2 + exp(-4*pi^2*t)*cos(2*pi*(x - 3*t))"'
    ),
    "a potential": (
        'potential = "-2*x"; '
        'exact = "exp(x - (pi^2 + 1)*t)*(pi*cos(pi*x) + sin(pi*x)) + 2*exp(2*x)"'
    ),
    "a drift, which M does not multiply": (
        'walls = "absorbing"; mobility = "2"; drift = ["4"]; '
        'exact = "exp(x - 2*(pi^2 + 1)*t)*sin(pi*x)"'
    ),
    "a mobility": (
        'domain = [[1, "e"]]; walls = "absorbing"; mobility = "x^2"; '
        'exact = "sin(pi*log(x))/sqrt(x)*exp(-(pi^2 + 0.25)*t)"'
    ),
    "a reaction": 'source = "1 - 3*u"; exact = "1/3 + exp(-3*t)*(1 + exp(-pi^2*t)*cos(pi*x))"',
    "a nonlinear pressure": (
        'pressure = "u^2"; walls = { x = [{ inflow = 0 }, "exact"] }; '
        'exact = "(1 + 12*t)^(-1/3)*(2 - x^2*(1 + 12*t)^(-2/3))"'
    ),
    "terms that move": (
        'potential = "x*sin(9*t)"; mobility = "1 + x*t"; drift = ["cos(x + 9*t)"]; '
        'walls = "exact"; source = "manufactured"; exact = "2 + sin(3*x + 9*t)"'
    ),
    "a kernel": (  # the variance s obeys s' = 2 − 2s
        'domain = [[-6, 6]]; interaction = "r^2/2"; times = [0.5]; '
        'exact = "exp(-x^2/(2 - exp(-2*t)))/sqrt(pi*(2 - exp(-2*t)))"'
    ),
    "a plane": (
        'domain = [[0, 1], [0, 2]]; walls = { y = "absorbing" }; mobility = [1, 4]; '
        'exact = "(exp(-pi^2*t) + exp(-2*pi^2*t)*cos(pi*x))*sin(pi*y/2)"'
    ),
}
MOVING = ("a value", "a nonlinear pressure", "terms that move")


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[slow] if name in MOVING[1:] else []) for name in SMOOTH]
)
def test_each_term_and_wall_has_the_second_order_and_an_honest_uncertainty(name):
    case = case_of(SMOOTH[name])
    assert_covers_exact(case, ask(case), within=0.01)
    errors = []
    for count in (20, 40):
        volumes = Volumes(case, count)
        u, _, _ = flow.Flow(volumes).at(case.times[0] - case.start)
        errors.append(rms(u - case.exact(*volumes.cells.centres, case.times[0])))
    assert np.log2(errors[0] / errors[1]) == pytest.approx(2, abs=0.3)


@slow
@pytest.mark.parametrize("name", ["heat_3d", "barenblatt", "invasion", "moving_trap", "steady"])
def test_it_covers_the_exact_solutions_of_built_in_cases(name):
    case = built_in_case(name)
    assert_covers_exact(case, ask(case, None), within=0.2)


def test_exits_from_a_point():
    said = ask('walls = "absorbing"; initial = { point = [0.3] }; mass = 2; times = [0.1, inf]')
    k = np.pi * np.arange(1, 20)
    modes = 4 * np.sin(0.3 * k) * np.exp(-0.1 * k**2)
    assert_covers(said, "exit_rate_x_low", [modes @ k, 0], 0.01)
    assert_covers(said, "absorbed_x_low", [1.4 - modes @ (1 / k), 1.4], 0.01)
    assert_covers(said, "surviving_mass", [modes @ ((1 - np.cos(k)) / k), 0], 0.01)
    assert_covers(said, "exit_share_x_high", 0.3, 1e-3)
    assert_covers(said, "mean_exit_time", 0.3 * 0.7 / 2, 1e-3)
    assert_covers(said, "relaxation_rates", k[:3] ** 2, 1)


def test_only_the_drift_crosses_a_wall_where_the_mobility_vanishes():
    said = ask(built_in_case("wright_fisher"))
    assert_covers(said, "exit_share_x_high", 0.4, 0.01)
    assert_covers(said, "mean_exit_time", -2 * (0.4 * np.log(0.4) + 0.6 * np.log(0.6)), 0.01)
    assert_covers(said, "relaxation_rates", [1, 3, 6], 0.2)


def test_a_current_through_a_mobility_that_jumps():
    said = ask(
        'walls = "periodic"; mobility = "where(x < 0.375, 1, 4)"; potential = "-2*x"; '
        'initial = "1"; times = [inf]'
    )
    # In the coordinate ∫ dx/M, the density is constant, and so it is in x.
    assert_covers(said, "current_x", 2 / (0.375 + 0.625 / 4), 1e-3)


def test_a_kernel_that_is_singular():
    """By the virial identity, the variance grows at the rate 2 − χ·mass under W = χ log r."""
    said = ask(
        'domain = [[-6, 6]]; interaction = "log(r)/2"; initial = "exp(-x^2)"; mass = 1', None
    )
    assert_covers(said, "variance_x", 0.5 + 1.5 * 0.1, 2e-3)


def test_an_axis_without_diffusion():
    said = ask(
        'domain = [[-4, 4], [-4, 4]]; mobility = [0, 1]; drift = ["y", "0"]; '
        'initial = "exp(-x^2/2 - y^2)"'
    )
    assert_covers(said, "variance_y", 0.5 + 2 * 0.1, 0.02)
    assert_covers(said, "covariance_xy", 0.5 * 0.1 + 0.1**2, 0.02)


def test_python_functions_and_a_box_that_starts_empty():
    case = Case(
        [(0, 1)],
        [1, np.inf],
        pressure=lambda u: u,
        initial=lambda x: 0 * x,
        source=lambda u: 1 - u**2,
    )
    said = ask(case)
    assert_covers(said, "surviving_mass", [np.tanh(1), 1], 1e-3)
    assert_covers(said, "produced_mass", [np.tanh(1), 1], 1e-3)


def test_no_step_skips_a_pulse():
    said = ask(
        'walls = { x = [{ inflow = "(t > 0.61)*(t < 0.62)" }, "reflecting"] }; initial = "0.01"; '
        "times = [1]"
    )
    assert said["longest_step"] < 0.01
    assert said["cell_widths"] == pytest.approx([1 / COARSE[-1]])
    assert_covers(said, "surviving_mass", 0.02, 1e-4)


@slow
def test_vacuum_stays_vacuum_beyond_a_front_that_stops():
    """The front dies in the barren stretch. Any trace beyond it would fill the second patch."""
    said = ask(
        'domain = [[0, "3*pi"]]; pressure = "0.02*u^2"; source = "u*(cos(x) - u)"; '
        'initial = "0.5*max(1 - x^2, 0)"; times = [1000, inf]',
        None,
    )
    assert np.all(said["uncertainty"] < 0.01)
    assert np.all(said["density"][:, 0] > 0.9)
    assert np.abs(said["density"][:, POINTS[1] // 2 :]).max() < 1e-12


@pytest.mark.parametrize(("rate", "grows"), [(9, False), (11, True)])
def test_it_notices_growth_for_ever(rate, grows):
    """The walls take the slowest mode at the rate π²."""
    said = ask(f'walls = "absorbing"; source = "{rate}*u"; initial = "1"; times = [inf]')
    assert said["grows"] == grows
    assert np.isinf(said["uncertainty"][-1]) == grows


@slow
def test_rates_under_a_drift_that_outruns_the_diffusion():
    said = ask(
        'domain = [[0, 1], [0, 1]]; walls = { x = "periodic" }; mobility = [0.01, 1]; '
        'drift = ["10", "0"]; initial = "1"; times = [inf]'
    )
    assert_covers(said, "relaxation_rates", 0.04 * np.pi**2 * np.array([1, 1, 4]), 0.2)


TOO_HARD = {
    "a layer that is thinner than a cell": 'walls = "absorbing"; initial = "1"; times = [1e-10]',
    "a narrow peak": 'initial = "exp(-(x - 0.5)^2/1e-5)"; times = [1e-4]',
    "an escape that is slower than round-off": (
        'potential = "30*cos(4*pi*x)"; initial = { point = [0.25] }; times = [inf]'
    ),
    "a wave that its own diffusion flattens": (
        'walls = "periodic"; pressure = "1e-4*u"; drift = ["1"]; initial = "2 + cos(8*pi*x)"; '
        "times = [10]"
    ),
    "an unstable state": 'source = "u*(1 - u)*(u - 0.5)"; initial = "0.5"; times = [inf]',
}


@pytest.mark.parametrize(
    "name", [pytest.param(name, marks=[slow] if "wave" in name else []) for name in TOO_HARD]
)
def test_it_keeps_silent_where_it_cannot_tell(name):
    said = ask(TOO_HARD[name])
    assert np.isinf(said["uncertainty"]).all()
    assert np.isinf(said.get("error_of_mean_x", np.inf)).all()


def test_it_keeps_the_times_that_it_reached_before_its_work_ran_out(monkeypatch):
    monkeypatch.setitem(flow._MOST_WORK, 1, 200)
    said = ask('initial = "1"; potential = "x*sin(t)"; times = [0.01, 1]')
    assert np.isfinite(said["uncertainty"]).tolist() == [True, False]
    assert "work" in said["gave_up"]


@pytest.mark.parametrize(
    ("error", "is_known"),
    [
        (lambda h: h**2, True),
        (lambda h: h, True),
        (lambda h: h**0.6 / 10, True),
        (lambda h: h - 20 * h**2, False),  # it turns round
        (lambda h: h - 80 * h**2, True),
        (lambda h: np.log(h) / 1000, False),
        (lambda h: 100 * h, False),
        (lambda h: np.nan, False),
    ],
)
def test_the_uncertainty_of_a_limit(error, is_known):
    counts = COARSE[1:]
    value, uncertainty = limits([{"a": Reading(error(1 / n), 1)} for n in counts], counts, 0)["a"]
    assert np.isfinite(uncertainty) == is_known
    assert not abs(value) > uncertainty


def test_a_value_that_stalls_makes_its_relatives_uncertain():
    counts = COARSE[1:]
    grids = [{"a": Reading(0, 1), "b": Reading(np.log(n) / 1000, 1)} for n in counts]
    assert 0.005 < limits(grids, counts, 0)["a"].uncertainty < 0.01


def test_it_shares_no_code_with_the_solvers():
    """Of the harness, it may use the case, the arrays and the store."""
    allowed = {"arrays", "case.case", "running.store"}
    of_the_solvers = {"problem", "reference_problem", "initial_mass", "has_entropy"}
    paths = list(Path(testimony.__file__).parent.glob("*.py"))
    assert len(paths) > 1
    for node in (node for path in paths for node in ast.walk(ast.parse(path.read_text("utf-8")))):
        if isinstance(node, ast.Attribute):
            assert node.attr not in of_the_solvers
        elif isinstance(node, ast.ImportFrom) and node.level:
            assert node.level == 1 or node.module in allowed
        elif isinstance(node, ast.Import | ast.ImportFrom):
            names = [getattr(node, "module", ""), *(alias.name for alias in node.names)]
            packages = {name.split(".")[0] for name in names}
            assert not packages & {"lagrangian", "reference_fem", "studies", "fokkerlab"}
