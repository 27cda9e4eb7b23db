"""A program written against release 2d9e254. Do not edit it.

Its figures are closed forms, which that release meets.
"""

import inspect
import pickle
from importlib.metadata import entry_points
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import fokkerlab
import lagrangian as lg
import reference_fem as fem
import studies

SHARED = "Case GridSolution Verification compare load_case plot solve sweep to_xarray verify"
ERRORS = "l1_error l2_error max_error w2_error relative_error l2_uncertainty l2_resolved"
STRUCTURE = "mass_error least_density warning status"
WALKER = {
    "domain": [(0, 1)],
    "walls": {"x": ["absorbing", "absorbing"]},
    "pressure": lambda u: u,
    "potential": lambda x: -2 * x,
    "mobility": lambda x: 0.5 + 0 * x,
    "initial": {"point": [0.3]},
    "mass": 2,
}
SHARE_HIGH = np.expm1(-0.6) / np.expm1(-2)


def command(line):
    (script,) = entry_points(group="console_scripts", name="fokkerlab")
    try:
        return script.load()(line.split())
    except SystemExit as stop:
        return stop.code


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize(
    ("package", "names"),
    [
        (fokkerlab, f"{SHARED} AccuracyWarning PowerLaw SolverError ToleranceError __version__"),
        (studies, SHARED),
        (lg, "AccuracyWarning FoldWarning PowerLaw Problem Solution SolverError ToleranceError"),
        (fem, "NegativeDensityWarning Problem Solution SolverError ToleranceError"),
        (fem, "solve_converged solve_fitted"),
    ],
)
def test_exported_names(package, names):
    assert {*names.split(), "solve"} <= set(package.__all__) & set(dir(package))


def test_the_classes_and_their_relations():
    for name in SHARED.split():
        assert getattr(fokkerlab, name) is getattr(studies, name)
    for name in ("AccuracyWarning", "PowerLaw", "SolverError", "ToleranceError"):
        assert getattr(fokkerlab, name) is getattr(lg, name)
    for package in (lg, fem):
        assert issubclass(package.ToleranceError, package.SolverError)
        assert issubclass(package.SolverError, RuntimeError)
        assert package.ToleranceError("missed").solution is None
    assert issubclass(lg.AccuracyWarning, UserWarning)
    assert issubclass(fem.NegativeDensityWarning, UserWarning)


@pytest.mark.parametrize(
    ("function", "by_place", "by_name"),
    [
        (
            fokkerlab.Case,
            "domain times start mass functions name solver points text notes",
            "walls pressure initial potential mobility exact",
        ),
        (fokkerlab.GridSolution, "case values history", ""),
        (fokkerlab.PowerLaw, "exponent coefficient", ""),
        (fokkerlab.ToleranceError, "message solution", ""),
        (fokkerlab.Verification, "table verdicts reference unchecked", ""),
        (fokkerlab.compare, "case files", "order out store executor"),
        (fokkerlab.load_case, "source parameters", ""),
        (fokkerlab.plot, "solution points", ""),
        (fokkerlab.solve, "case", "progress"),
        (fokkerlab.sweep, "case modes taus", "solver out store executor"),
        (fokkerlab.to_xarray, "solution points", ""),
        (
            fokkerlab.verify,
            "case solver",
            "resolutions taus time_order space_order out store executor",
        ),
        (lg.Problem, "", "pressure domain initial potential mass start reference starting_map"),
        (lg.solve, "problem times", "modes tau step_tolerance basis order remap cells"),
        (lg.solve, "problem times", "gauss_points tolerance budget progress"),
        (fem.Problem, "", "pressure domain initial potential mass start mobility walls"),
        (fem.ToleranceError, "message solution", ""),
        (fem.solve, "problem times", "nodes tau tolerance budget elements progress"),
        (fem.solve_converged, "problem times", "tolerance budget"),
        (fem.solve_fitted, "problem times", "tolerance budget"),
    ],
)
def test_arguments_and_their_order(function, by_place, by_name):
    signature = inspect.signature(function)
    places = by_place.split()
    bound = signature.bind(*places, **dict.fromkeys(by_name.split()))
    assert [bound.arguments[name] for name in places] == places
    assert set(by_name.split()) <= set(signature.parameters)


def test_a_case_of_functions():
    case = fokkerlab.Case(
        **WALKER, times=[0.2, np.inf], name="walker", solver={"tolerance": 1e-6}, points=8
    )
    case = pickle.loads(pickle.dumps(case))
    assert (case.name, case.points, case.solver) == ("walker", 8, {"tolerance": 1e-6})
    assert (case.dimension, case.volume, case.start, case.mass) == (1, 1, 0, 2)
    assert (case.domain, case.times, case.exact) == (((0, 1),), (0.2, np.inf), None)
    assert case.walls == WALKER["walls"]
    assert case.point == pytest.approx([0.3])
    x = np.array([0.25])
    assert np.r_[case.pressure(x), case.potential(x), case.mobility(x)] == pytest.approx(
        [0.25, -0.5, 0.5]
    )
    assert isinstance(case.reference_problem, fem.Problem)


def test_first_passage():
    fractions = []
    case = fokkerlab.Case(**WALKER, times=[0.2, np.inf])
    solution = fokkerlab.solve(case, tolerance=1e-6, budget=60, progress=fractions.append)
    solution = pickle.loads(pickle.dumps(solution))
    assert isinstance(solution, lg.Solution)
    assert "finite elements" in solution.engine
    assert (solution.missed, solution.domain.tolist()) == (False, [[0, 1]])
    assert solution.times.tolist() == [0.2, np.inf]
    assert solution.error_estimate.shape == (2,)
    assert solution.error_estimate.max() <= 1e-6
    assert {"time", "mass", "entropy", "min_density"} <= set(solution.history)
    settings = {"method": "fem", "elements": "high-order", "tolerance": 1e-6}
    assert settings.items() <= solution.settings.items()
    assert all(0 <= fraction <= 1 for fraction in fractions)

    waves = np.pi * np.arange(1, 30)
    rates = (1 + waves**2) / 2
    modes = np.sin(0.3 * waves) * np.sin(0.6 * waves) * np.exp(-0.2 * rates)
    assert solution.density(0.2, [0.6]) == pytest.approx([4 * np.exp(0.3) * modes.sum()], rel=1e-5)
    figures = solution.observables
    assert figures["exit_share_x_high"] == pytest.approx(SHARE_HIGH, rel=1e-5)
    assert figures["exit_share_x_low"] == pytest.approx(1 - SHARE_HIGH, rel=1e-5)
    assert figures["mean_exit_time"] == pytest.approx(SHARE_HIGH - 0.3, rel=1e-5)
    assert figures["relaxation_rates"] == pytest.approx(rates[:3], rel=1e-5)
    assert np.shape(figures["relaxation_rate_errors"]) == (3,)
    masses = figures["surviving_mass"] + figures["absorbed_x_low"] + figures["absorbed_x_high"]
    assert masses == pytest.approx([2, 2])
    dataset = fokkerlab.to_xarray(solution, points=8)
    assert dataset["density"].dims == ("time", "x")
    assert dataset["surviving_mass"].dims == dataset["error_estimate"].dims == ("time",)
    assert dataset["relaxation_rates"].dims == dataset["relaxation_rate_errors"].dims == ("mode",)
    assert dataset["mean_exit_time"].dims == ()
    assert dataset.attrs["status"] == "tolerance met"


def test_a_current_a_steady_state_and_a_moving_potential():
    ring = fokkerlab.solve("ring")
    assert ring.observables["current_x"] == pytest.approx([3], rel=1e-6)
    steady = fokkerlab.solve("steady", tolerance=1e-6)
    exact = 6 * np.exp(-2.5) / (np.expm1(-3) * np.expm1(-2))
    assert steady.density(np.inf, [[0.5, 0.5]]) == pytest.approx([exact], rel=1e-5)
    rates = np.pi**2 * np.array([1, 1, 2]) + [1, 2.25, 3.25]
    assert steady.observables["relaxation_rates"] == pytest.approx(rates, rel=1e-4)
    trap = fokkerlab.Case(
        domain=[(-6, 6)],
        times=[0.5],
        pressure=fokkerlab.PowerLaw(1),
        potential=lambda x, t: 2 * (x - t) ** 2,
        initial=lambda x: np.exp(-2 * x**2),
    )
    centre = 0.5 + np.expm1(-2) / 4
    moved = fokkerlab.solve(trap, method="fem", tolerance=1e-4)
    assert moved.density(0.5, [0.0]) == pytest.approx([np.exp(-2 * centre**2)], rel=1e-3)
    assert trap.potential(np.array([1.0]), 0.5) == pytest.approx([0.5])


def test_the_elements_alone():
    problem = fem.Problem(**WALKER)
    for solution in (
        fem.solve(problem, [np.inf], tolerance=1e-5, budget=60, elements="high-order"),
        fem.solve_converged(problem, [np.inf], tolerance=1e-5, budget=60),
        fem.solve_fitted(problem, [np.inf], tolerance=1e-5, budget=60),
    ):
        assert isinstance(solution, fem.Solution)
        assert not solution.missed
        assert solution.observables["mean_exit_time"] == pytest.approx(SHARE_HIGH - 0.3, rel=1e-4)


@pytest.mark.parametrize("elements", [{}, {"elements": "fitted"}])
def test_the_elements_at_fixed_settings(elements):
    solution = fokkerlab.solve("heat_1d", method="fem", nodes=65, tau=2e-4, **elements)
    assert isinstance(solution, fem.Solution)
    assert (solution.error_estimate, solution.missed) == (None, False)
    exact = fokkerlab.load_case("heat_1d").exact(0.25, 0.02)
    assert solution.density(0.02, [0.25]) == pytest.approx([exact], abs=1e-3)


def test_a_front():
    case = fokkerlab.Case(
        domain=[(-3, 3)],
        times=[1 / 12],
        pressure=fokkerlab.PowerLaw(2),
        initial=lambda x: np.maximum(1 - x**2, 0),
    )
    solution = fokkerlab.solve(case, basis="support", modes=4, step_tolerance=1e-7)
    assert isinstance(solution, lg.Solution)
    assert "Lagrangian" in solution.engine
    (front,) = solution.front(1 / 12)
    assert np.sort(front.ravel()) == pytest.approx([-(2 ** (1 / 3)), 2 ** (1 / 3)], rel=1e-4)


def write_densities():
    """Three files, with an error of second order, in the third of their columns."""
    exact = fokkerlab.load_case("heat_1d").exact
    for count in (8, 16, 32):
        x = (np.arange(count) + 0.5) / count
        density = exact(x, 0.02) + np.cos(np.pi * x) / count**2
        np.savetxt(f"u{count}.txt", np.c_[x, x**2, density], header="x other u")
    return ["u8.txt", "u16.txt", "u32.txt"]


def test_sweep_and_compare(in_process):
    table = fokkerlab.sweep("heat_1d", modes=[4, 6], taus=[0.01, 0.005], executor=in_process)
    columns = "modes tau order_in_tau order_in_modes entropy_rate seconds dominant hminus1_error"
    assert set(f"{columns} {ERRORS} {STRUCTURE}".split()) <= set(table)
    assert (len(table), table.attrs["reference"]) == (4, "the exact solution")
    assert all(verdict["passed"] for verdict in table.attrs["verdicts"])

    result = fokkerlab.compare(
        "heat_1d", write_densities(), order=2, column="u", executor=in_process
    )
    assert isinstance(result, fokkerlab.Verification)
    assert (result.passed, result.reference) == (True, "the exact solution")
    assert all(isinstance(text, str) for text in result.unchecked)
    columns = "file resolution spacing read change order error_order"
    assert set(f"{columns} {ERRORS} {STRUCTURE}".split()) <= set(result.table)
    errors = np.sqrt(0.5) / np.array([8, 16, 32]) ** 2
    assert result.table["l2_error"].to_numpy() == pytest.approx(errors)


def test_the_flags_of_sweep_and_compare(capsys):
    files = " ".join(write_densities())
    reading = "--column 3 --layout columns --grid centres"
    assert command(f"compare heat_1d {files} --order 2 {reading} --out c --store s") == 0
    assert command("sweep heat_1d --nodes 4 6 --tau 0.01 0.005 --out g --store s") == 0
    for name in ("c/compare/table.csv", "g/sweep/table.csv", "c/index.html", "g/verdicts.csv"):
        assert Path(name).is_file()
    flags = {
        "sweep": "--modes --taus --scheduler",
        "compare": "--variable --scheduler",
        "verify": "--modes --nodes --taus --tau --store --scheduler",
        "study": "--out --quick --list --store --scheduler",
    }
    for name, listed in flags.items():
        capsys.readouterr()
        assert command(f"{name} --help") == 0
        assert set(listed.split()) <= set(capsys.readouterr().out.replace(",", " ").split())


def test_run_prints_figures_that_a_script_can_read(capsys):
    assert command("run first_passage --out run") == 0
    printed = dict(line.partition(": ")[::2] for line in capsys.readouterr().out.splitlines())
    assert float(printed["exit_share_x_high"].split()[0]) == pytest.approx(SHARE_HIGH, rel=1e-5)
    assert float(printed["estimated relative L2 error"]) <= 1e-6
    rates = printed["relaxation_rates"].partition("]")[0].removeprefix("[").split(",")
    assert float(rates[0]) == pytest.approx(1 + np.pi**2, rel=1e-5)
    with xr.open_dataset("run/solution.nc") as dataset:
        names = "case settings engine versions fokkerlab_format status"
        assert set(names.split()) <= set(dataset.attrs)


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("arrays.npz", 'variable = "V", scale = 1'),
        ("nodes.txt", 'layout = "matrix", grid = "nodes", interpolation = "cubic"'),
        ("columns.csv", 'layout = "columns", coordinates = ["s"], column = "F", cap = 9'),
        ("columns.csv", "coordinates = 2, column = 3, smooth = [0.1]"),
        ("frames.nc", 'variable = "V", time = 1'),
    ],
)
def test_the_options_of_a_data_file(name, options):
    x = np.linspace(0, 1, 11)
    np.savez("arrays.npz", x=x, V=x**2, other=x)
    np.savetxt("nodes.txt", x**2)
    np.savetxt("columns.csv", np.c_[x**3, x, x**2], delimiter=",", header="n,s,F", comments="")
    frames = xr.Dataset({"V": (("time", "x"), [x**2, x])}, {"time": [1.0, 2.0], "x": x})
    frames.to_netcdf("frames.nc", engine="netcdf4")
    Path("case.toml").write_text(
        '[problem]\ndomain = [[0, 1]]\npressure = "u"\ninitial = 1\ntimes = [1]\n'
        f'potential = {{ file = "{name}", {options} }}'
    )
    assert fokkerlab.load_case("case.toml").potential(0.45) == pytest.approx(0.45**2)


def test_names_of_studies_and_cases(capsys):
    assert command("study --list") == 0
    assert {"fronts", "escape", "walls"} <= set(capsys.readouterr().out.split())
    assert command("cases") == 0
    cases = (
        "cap first_passage kramers merging_caps mobility moving_trap muller_brown ring steady "
        "stiff_trap tilted_wells"
    )
    assert set(cases.split()) <= set(capsys.readouterr().out.split())
