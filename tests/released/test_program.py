"""A program written against release ed6a6ed. The figures are that release's. Do not edit it."""

import inspect
from importlib.metadata import entry_points
from types import SimpleNamespace

import numpy as np
import pytest

import lagrangian as lg
import reference_fem as fem
import studies

PROBLEM = {
    "pressure": lg.PowerLaw(exponent=2, coefficient=1.0),
    "potential": lambda x: x * x,
    "initial": lambda x: 1 + 0.5 * np.cos(np.pi * x),
    "domain": [(0, 1)],
    "mass": None,
    "start": 0.0,
}
COLUMNS = "time mass entropy min_density"
COUNTS = (
    "newton_iterations cg_iterations rejected_steps order_reductions folds lifts held_steps "
    "positivity_safeguards entropy_safeguards"
)
PARTICLES = f"{COLUMNS} distance folded_mass {COUNTS}"
REMAPPED = f"{COLUMNS} positivity_change entropy_change {COUNTS}"


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """The installed command, without a process of its own."""
    (script,) = entry_points(group="console_scripts", name="fokkerlab")
    monkeypatch.chdir(tmp_path)

    def run(line):
        try:
            status = script.load()(line.split())
        except SystemExit as stop:
            status = stop.code
        return SimpleNamespace(returncode=status, stdout=capsys.readouterr().out)

    return run


@pytest.mark.parametrize(
    ("package", "names"),
    [
        (lg, "AccuracyWarning FoldWarning PowerLaw Problem Solution SolverError ToleranceError"),
        (fem, "NegativeDensityWarning Problem Solution SolverError solve_converged"),
        (studies, "Case GridSolution Verification load_case plot to_xarray verify"),
    ],
)
def test_exported_names(package, names):
    assert {*names.split(), "solve"} <= set(package.__all__) & set(dir(package))
    assert issubclass(lg.ToleranceError, lg.SolverError)
    assert issubclass(lg.FoldWarning, lg.AccuracyWarning)


@pytest.mark.parametrize(
    ("function", "arguments"),
    [
        (lg.solve, "problem times modes tau step_tolerance basis order remap cells gauss_points"),
        (lg.solve, "problem times tolerance budget progress"),
        (lg.Problem, "pressure domain initial potential mass start reference starting_map"),
        (fem.solve, "problem times nodes tau progress"),
        (fem.solve_converged, "problem times tolerance"),
        (studies.Case, "domain times start mass functions name solver points text notes"),
        (studies.GridSolution, "case values history"),
        (studies.load_case, "source parameters"),
        (studies.plot, "solution points"),
        (studies.to_xarray, "solution points"),
        (studies.verify, "case solver resolutions taus time_order space_order out store executor"),
    ],
)
def test_arguments_and_their_order(function, arguments):
    names = arguments.split()
    assert [name for name in inspect.signature(function).parameters if name in names] == names


@pytest.mark.parametrize(
    ("settings", "density", "entropy", "columns"),
    [
        ({"tau": 2e-3}, 1.2408220875, 1.3309044273, PARTICLES),
        ({"tau": 2e-3, "order": 2, "basis": "polynomial"}, 1.2395439041, 1.3305427589, PARTICLES),
        ({"tau": 2e-3, "remap": True, "order": 3}, 1.2400108848, 1.3305264360, REMAPPED),
        ({"step_tolerance": 1e-6, "remap": True}, 1.2400117565, 1.3305261928, REMAPPED),
    ],
)
def test_figures_at_fixed_settings(settings, density, entropy, columns):
    problem = lg.Problem(**PROBLEM)
    solution = lg.solve(problem, [0.02], modes=8, **settings)
    assert solution.density(0.02, [0.3]) == pytest.approx([density], abs=1e-7)
    assert solution.history["entropy"][-1] == pytest.approx(entropy, abs=1e-8)
    assert set(columns.split()) <= set(solution.history)
    assert (solution.problem, solution.error_estimate, solution.missed) == (problem, None, False)
    again = lg.solve(problem, solution.times, **solution.settings)
    assert again.density(0.02, [0.3]) == solution.density(0.02, [0.3])


def test_the_papers_fem_and_the_converged_reference():
    solution = fem.solve(fem.Problem(**PROBLEM), [0.02], nodes=17, tau=2e-3)
    assert solution.density(0.02, [0.3]) == pytest.approx([1.2396290022], abs=1e-8)
    assert solution.settings == {"nodes": 17, "tau": 2e-3}
    assert {*COLUMNS.split(), "newton_iterations"} <= set(solution.history)
    converged = fem.solve_converged(fem.Problem(**PROBLEM), [0, 0.02])
    assert converged.density(0.02, [0.3]) == pytest.approx([1.2395975815], abs=2e-8)
    assert converged.density(0, [0.5]) == pytest.approx([1])
    assert converged.history["entropy"][[0, -1]] == pytest.approx([1.35701215, 1.33055093])
    assert {"degree", "step_tolerance"} <= set(converged.settings)
    assert converged.error_estimate[-1] <= 1e-8
    assert converged.domain.tolist() == [[0, 1]]


def test_a_tolerance_stays_with_the_scheme():
    solution = studies.solve("gravity", tolerance=1e-4, budget=60)
    assert isinstance(solution, lg.Solution)
    assert {"modes", "basis", "order", "remap", "step_tolerance", "tolerance"} <= {
        *solution.settings
    }
    assert set(REMAPPED.split()) <= set(solution.history)
    assert studies.to_xarray(solution, 4).attrs["status"] == "tolerance met"


def test_a_cap_keeps_its_map_and_its_settings():
    solution = studies.solve("barenblatt")
    end, points = solution.times[-1], np.array([[0.05, 0.02]])
    images = solution.map(end, points)
    assert images == pytest.approx(points * (end / solution.problem.start) ** 0.25, rel=1e-2)
    assert solution.inverse_map(end, images) == pytest.approx(points)
    assert len(solution.trajectories(points)) == len(solution.history["time"])
    assert {"modes", "basis", "order", "remap", "cells", "tolerance"} <= set(solution.settings)
    assert set(PARTICLES.split()) <= set(solution.history)


def test_a_case_and_its_verification(in_process):
    case = studies.load_case("power_law", {"m": 3})
    assert (case.dimension, case.volume, case.start, case.times) == (2, 1, 0, (0.01,))
    assert (case.pressure(2.0), case.potential(0.0, 0.0), case.initial(0.0, 0.0)) == (
        pytest.approx((8, 0, 1.4))
    )
    assert isinstance(case.problem, lg.Problem)
    assert isinstance(case.reference_problem, fem.Problem)
    result = studies.verify("heat_1d", executor=in_process)
    assert (result.passed, result.reference) == (True, "the exact solution")
    assert list(result.verdicts)[:5] == ["study", "claim", "expected", "observed", "passed"]
    errors = [
        f"{norm}_{kind}"
        for norm in ("l1", "l2", "max", "hminus1", "w2")
        for kind in ("error", "uncertainty", "resolved")
    ]
    others = (
        "ladder modes tau change order left relative_error steps mass_drift min_density entropy "
        "entropy_rise entropy_rises warning status"
    )
    assert {*errors, *others.split()} <= set(result.table)


def test_flags_and_exit_statuses(tmp_path, command):
    assert command("cases heat_1d --out a.toml").returncode == 0
    text = (tmp_path / "a.toml").read_text()
    (tmp_path / "bad.toml").write_text(text.replace("pressure", "presure"))
    (tmp_path / "miss.toml").write_text(text.replace("modes = 16\ntau = 5e-4", "tolerance = 1e-15"))
    lines = {
        "run a.toml --out run --animate": 0,
        "verify a.toml --out v --store s --modes 1 2 3 --taus 0.02 0.019 0.018": 1,
        "run bad.toml --out bad": 2,
        "run miss.toml --out miss": 3,
    }
    assert {line: command(line).returncode for line in lines} == lines
    files = "solution.nc history.csv density.png entropy.png density.gif"
    assert all((tmp_path / "run" / name).exists() for name in files.split())
    files = "index.html README.md verdicts.csv verify/table.csv verify/study.json"
    assert all((tmp_path / "v" / name).exists() for name in files.split())
    assert "--scheduler" in command("study --help").stdout


def test_names_of_studies_and_cases(command):
    names = (
        "paper_evolution paper_convergence paper_contraction references k_tau_sweep orders "
        "fem_orders quadrature entropy contraction structure barenblatt_steps remedies "
        "tolerance_cases honesty"
    )
    assert set(names.split()) <= set(command("study --list").stdout.split())
    cases = (
        "barenblatt confined double_well gravity heat_1d heat_3d heat_modes narrow_peak "
        "ornstein_uhlenbeck paper_diffusion paper_two_wells power_law rest_linear rest_nonlinear "
        "step vacuum_forms"
    )
    assert set(cases.split()) <= set(command("cases").stdout.split())
