"""A program written against release aa5411d. Do not edit it.

It covers what that release added. Its figures are closed forms, which that release meets.
"""

import dataclasses
import inspect
import pickle
import runpy
import shlex
import sys
from importlib.metadata import entry_points
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import fokkerlab
import lagrangian as lg
import reference_fem as fem
import studies

HEAT = {"domain": [(0, 1)], "pressure": lambda u: u}
HEAT_FILE = '[problem]\ndomain = [[0, 1]]\npressure = "u"\n'
ELEMENTS = {"method": "fem", "tolerance": 1e-5}
X = np.array([0.25, 0.5])


def command(line):
    (script,) = entry_points(group="console_scripts", name="fokkerlab")
    try:
        return script.load()(shlex.split(line))
    except SystemExit as stop:
        return stop.code


def case_from(text):
    Path("case.toml").write_text(text)
    return fokkerlab.load_case("case.toml")


@pytest.fixture(autouse=True)
def _in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_exported_names():
    assert {"Solution", "benchmark"} <= set(fokkerlab.__all__) & set(dir(fokkerlab))
    assert "Solution" in studies.__all__
    assert fokkerlab.Solution is studies.Solution


@pytest.mark.parametrize(
    ("function", "by_place", "by_name"),
    [
        (fokkerlab.Case, "domain times", "interaction drift source"),
        (fokkerlab.GridSolution, "case values history grid", ""),
        (fokkerlab.Solution.density, "self time points", ""),
        (fokkerlab.Solution.front, "self time", ""),
        (fokkerlab.Solution.inverse_map, "self time points", ""),
        (fokkerlab.Solution.map, "self time points", ""),
        (fokkerlab.Solution.trajectories, "self points", ""),
        (fokkerlab.SolverError, "message", "reason"),
        (fokkerlab.ToleranceError, "message solution", "reason"),
        (fokkerlab.Verification, "table verdicts reference unchecked diagnosis", ""),
        (fokkerlab.benchmark, "case solvers runs", "tolerances out store executor"),
        (fokkerlab.plot, "solution points", "times views shared_scale ax"),
        (lg.Problem, "", "pressure domain interaction"),
        (fem.Problem, "", "pressure domain initial interaction drift source"),
    ],
)
def test_arguments_and_their_order(function, by_place, by_name):
    signature = inspect.signature(function)
    places = by_place.split()
    bound = signature.bind(*places, **dict.fromkeys(by_name.split()))
    assert [bound.arguments[name] for name in places] == places
    assert set(by_name.split()) <= set(signature.parameters)


@pytest.mark.parametrize(
    ("settings", "package"),
    [
        ({"modes": 6, "tau": 2e-3, "order": 2}, lg),
        ({"method": "fem", "nodes": 17, "tau": 2e-3}, fem),
        ({"method": "fem", "elements": "fitted", "nodes": 17, "tau": 2e-3}, fem),
        (ELEMENTS, lg),
    ],
)
def test_every_engine_gives_a_solution(settings, package):
    case = fokkerlab.Case(**HEAT, times=[0.02], initial=lambda x: 1 + 0.2 * np.cos(np.pi * x))
    solution = dataclasses.replace(pickle.loads(pickle.dumps(fokkerlab.solve(case, **settings))))
    assert isinstance(solution, fokkerlab.Solution)
    assert isinstance(solution, package.Solution)
    exact = 1 + 0.2 * np.exp(-0.02 * np.pi**2) * np.cos(np.pi * X)
    assert solution.density(0.02, X) == pytest.approx(exact, abs=2e-3)
    assert (solution.times.tolist(), solution.domain.tolist()) == ([0.02], [[0, 1]])
    assert isinstance(solution.engine, str)
    assert set(solution.observable_errors) <= set(solution.observables)
    assert all("<table" in shown._repr_html_() for shown in (case, solution))
    if "method" in settings:
        for refused in (solution.map, solution.inverse_map):
            with pytest.raises(ValueError):  # noqa: PT011
                refused(0.02, X)


def test_an_error_keeps_its_reason():
    assert fokkerlab.SolverError("failed").reason is None
    problem = lg.Problem(**HEAT, initial=lambda x: 1 + x)
    with pytest.raises(fokkerlab.ToleranceError) as caught:
        lg.solve(problem, [0.1], tolerance=1e-6, budget=1e-9)
    assert isinstance(caught.value.reason, fokkerlab.SolverError)


@pytest.mark.parametrize(
    ("written", "given", "expected"),
    [
        ("{ stop = 2, count = 4 }", {"stop": 2, "count": 4}, [0.5, 1, 1.5, 2]),
        ("[{ stop = 2, count = 2 }, inf]", [{"stop": 2, "count": 2}, np.inf], [1, 2, np.inf]),
        (
            '{ first = 0.1, stop = 10, count = 3, spacing = "log" }',
            {"first": 0.1, "stop": 10, "count": 3, "spacing": "log"},
            [0.1, 1, 10],
        ),
    ],
)
def test_tables_of_times(written, given, expected):
    assert case_from(f"{HEAT_FILE}initial = 1\ntimes = {written}").times == pytest.approx(expected)
    assert fokkerlab.Case(**HEAT, times=given, initial=lambda x: 1).times == pytest.approx(expected)


def test_the_terms_of_a_case_file_are_functions():
    case = case_from(
        '[problem]\ndomain = [[0, 1], [0, 2]]\npressure = "u"\ninitial = "0"\ntimes = [1]\n'
        'mobility = [0, "1 + t"]\ndrift = ["y", "-x*t"]\nsource = "x + t*u"\n'
        'interaction = "r^2 + x^2"\n'
        'walls = { x = "periodic", y = [{ value = "1 + t" }, { inflow = 0.5 }] }'
    )
    assert case.mobility(X, 2 * X, 3.0) == pytest.approx(np.array([[0, 0], [4, 4]]))
    assert case.drift(X, 2 * X, 3.0) == pytest.approx(np.array([2 * X, -3 * X]))
    assert case.source(X, 2 * X, 3.0, 5.0) == pytest.approx(X + 15)
    assert case.interaction(X, 2 * X) == pytest.approx(6 * X**2)


def test_a_source_in_the_density():
    case = fokkerlab.Case(
        **HEAT, times=[1, np.inf], initial=lambda x: 0.5, source=lambda x, u: u * (1 - u)
    )
    solution = fokkerlab.solve(pickle.loads(pickle.dumps(case)), **ELEMENTS)
    logistic = np.array([1 / (1 + np.exp(-1)), 1])
    assert solution.observables["surviving_mass"] == pytest.approx(logistic, rel=1e-4)
    assert solution.observables["produced_mass"][0] == pytest.approx(logistic[0] - 0.5, rel=1e-3)


def test_data_on_the_walls_fill_an_empty_box():
    """At rest, the flux u − u' is −1 at the high wall, and the source gives it the slope 2."""
    walls = {"x": [{"value": 1}, {"inflow": 1}]}
    terms = {"initial": lambda x: 0 * x, "walls": walls, "drift": [1], "source": 2}
    solution = fokkerlab.solve(fokkerlab.Case(**HEAT, times=[np.inf], **terms), **ELEMENTS)
    exact = 2 * np.exp(X) + 2 * X - 1
    assert solution.density(np.inf, X) == pytest.approx(exact, rel=1e-4)
    assert solution.observables["exit_rate_x_low"] == pytest.approx([3], rel=1e-3)
    assert solution.observables["exit_rate_x_high"] == pytest.approx([-1], rel=1e-3)
    assert "exit_rate_x_low" in solution.history

    alone = fem.solve(fem.Problem(**HEAT, **terms), [np.inf], tolerance=1e-5)
    assert alone.density(np.inf, X) == pytest.approx(exact, rel=1e-4)
    assert alone.observable_errors["mean_x"].shape == (1,)
    assert all(isinstance(note, str) for note in alone.notes)


def test_a_manufactured_case_of_functions():
    case = fokkerlab.Case(
        **HEAT,
        times=[0.5],
        exact=lambda x, t: 1 + t * x**2,
        mobility=lambda x, t: 1 + t + 0 * x,
        drift=lambda x, t: [t * x],
        source="manufactured",
        walls="exact",
    )
    solution = fokkerlab.solve(case, **ELEMENTS)
    assert solution.density(0.5, X) == pytest.approx(1 + X**2 / 2, rel=1e-4)


def test_a_mobility_that_vanishes_on_the_walls():
    """A neutral allele is fixed with the probability of its first share."""
    case = dataclasses.replace(fokkerlab.load_case("wright_fisher"), times=(np.inf,))
    figures = fokkerlab.solve(case, **ELEMENTS).observables
    assert figures["exit_share_x_high"] == pytest.approx(0.4, rel=1e-4)
    waiting = -2 * (0.4 * np.log(0.4) + 0.6 * np.log(0.6))
    assert figures["mean_exit_time"] == pytest.approx(waiting, rel=1e-4)


def test_an_interaction():
    """W = r²/2 acts on a mass of 1 as V = x²/2 does."""
    case = fokkerlab.Case(
        domain=[(-7, 7)],
        times=[0.3],
        pressure=fokkerlab.PowerLaw(1),
        initial=lambda x: np.exp(-(x**2)),
        mass=1,
        interaction=lambda r: r**2 / 2,
    )
    solution = fokkerlab.solve(case, method="fem", tolerance=1e-4)
    assert solution.observables["variance_x"] == pytest.approx([1 - np.exp(-0.6) / 2], rel=1e-3)

    # This bump has the mass 4/3, and P = u²/3 holds it at rest against that kernel.
    problem = lg.Problem(
        domain=[(-2, 2)],
        pressure=lg.PowerLaw(2, 1 / 3),
        initial=lambda x: np.maximum(1 - x**2, 0),
        interaction=lambda x: x**2 / 2,
    )
    resting = lg.solve(problem, [0.5], basis="support", modes=2, tau=0.25)
    assert resting.density(0.5, X) == pytest.approx(1 - X**2, rel=1e-4)


def test_moments_and_pictures_in_the_plane():
    case = fokkerlab.Case(
        domain=[(0, 1), (0, 1)],
        times=[0.01, 0.02],
        pressure=lambda u: u,
        mobility=[1, 2],
        initial=lambda x, y: 1 + np.cos(np.pi * x) * np.cos(np.pi * y) / 2,
    )
    solution = fokkerlab.solve(case, method="fem", tolerance=1e-3)
    exact = {"mean_x": 1 / 2, "mean_y": 1 / 2, "variance_x": 1 / 12, "variance_y": 1 / 12}
    exact["covariance_xy"] = 2 / np.pi**4 * np.exp(-0.06 * np.pi**2)
    dataset = fokkerlab.to_xarray(solution, 16)
    for name, value in exact.items():
        assert solution.observables[name][-1] == pytest.approx(value, rel=5e-3)
        assert dataset[f"{name}_error"].to_numpy() == pytest.approx(
            solution.observable_errors[name]
        )

    figure = Figure()
    axes = figure.subplots(2, 2)
    options = {"times": [0.01, 0.02], "views": ["linear", "log"], "shared_scale": True}
    assert fokkerlab.plot(solution, 16, ax=axes, **options) is figure
    assert all(panel.has_data() for panel in axes.flat)


def on_nodes(case, cells, tau, excess=0):
    """A solver whose error is of second order in space, and of first order in time."""
    x = np.linspace(0, 1, cells + 1)
    error = (1 / cells**2 + tau + excess) * np.cos(np.pi * x)
    values = [case.exact(x, time) + error for time in case.times]
    return fokkerlab.GridSolution(case, values, grid="nodes")


def test_a_failed_verification_has_a_diagnosis(in_process):
    result = fokkerlab.verify(
        "heat_1d",
        lambda case, cells, tau: on_nodes(case, cells, tau, excess=0.1),
        resolutions=[8, 16, 32],
        taus=[0.004, 0.002, 0.001],
        executor=in_process,
    )
    assert not result.passed
    assert result.diagnosis
    assert all(isinstance(hint, str) for hint in result.diagnosis)
    assert result.table["worst_time"].dropna().unique() == pytest.approx([0.02])
    assert "error_sits" in result.table
    assert "<table" in result._repr_html_()


def test_benchmark(in_process):
    runs = {"mine": [(16, 0.02), (32, 0.01)]}
    table = fokkerlab.benchmark(
        "heat_1d", {"mine": on_nodes}, runs, tolerances=[], executor=in_process
    )
    columns = "setting relative_uncertainty seconds seconds_spread first_seconds status"
    assert set(columns.split()) <= set(table)
    assert table["solver"].tolist() == ["mine", "mine"]
    assert isinstance(table.attrs["reference"], str)
    coarse, fine = table["relative_error"]
    assert coarse / fine == pytest.approx((1 / 16**2 + 0.02) / (1 / 32**2 + 0.01), rel=1e-2)


def test_compare_reads_several_times_and_their_rounding(in_process):
    case = case_from(f'{HEAT_FILE}exact = "2 + exp(-pi^2*t)*cos(pi*x)"\ntimes = [0.02, 0.05]')
    files = []
    for count in (8, 16, 32):
        x = (np.arange(count) + 0.5) / count
        frames = [case.exact(x, t) + 20 * t * np.cos(np.pi * x) / count**2 for t in case.times]
        files.append(f"u{count}.txt")
        np.savetxt(files[-1], np.c_[x, *frames], fmt="%.7f", header="x t=0.02 t=0.05")
    result = fokkerlab.compare(case, files, order=2, executor=in_process)
    assert (result.passed, result.diagnosis) == (True, ())
    errors = np.sqrt(0.5) / np.array([8, 16, 32]) ** 2
    assert result.table["l2_error"].to_numpy() == pytest.approx(errors, rel=1e-3)
    assert result.table["rounding"].between(1e-9, 1e-6).all()


PROGRAM = """
import math, sys
cells, tau, out = int(sys.argv[1]), float(sys.argv[2]), sys.argv[3]
height = math.exp(-math.pi**2 * 0.02) + 1 / cells**2 + tau
with open(out, "w") as file:
    print("place other half", file=file)
    for x in [(cell + 0.5) / cells for cell in range(cells)]:
        print(x, x**2, 1 + height * math.cos(math.pi * x) / 2, file=file)
"""


def test_verify_runs_a_program():
    case_from(f'{HEAT_FILE}exact = "2 + exp(-pi^2*t)*cos(pi*x)"\ntimes = [0.02]')
    Path("solver.py").write_text(PROGRAM)
    program = f'"{Path(sys.executable).as_posix()}" -S solver.py {{resolution}} {{tau}} {{out}}'
    series = "--modes 8 16 32 --taus 0.004 0.002 0.001 --time-order 1 --space-order 2"
    reading = "--coordinates place --column half --scale 2 --time 0.02 --time-limit 60"
    assert command(f"verify case.toml --out v --command '{program}' {series} {reading}") == 0
    least = pd.read_csv("v/verify/table.csv")["l2_error"].min()
    assert least == pytest.approx(np.sqrt(0.5) * (1 / 32**2 + 0.001), rel=1e-2)
    assert Path("v/verify/table.tex").is_file()


def test_manufacture(capsys):
    Path("case.toml").write_text(
        f'{HEAT_FILE}exact = "1 + a*t*x^2"\nsource = "manufactured"\nwalls = "exact"\n'
        "times = [1]\n[parameters]\na = 1"
    )
    for language in ("c", "fortran", "julia", "matlab", "python"):
        assert command(f"manufacture case.toml --language {language} --set a=3") == 0
        code = capsys.readouterr().out
        assert "source" in code
        assert "exact" in code
    Path("made.py").write_text(code, encoding="utf-8")
    made = runpy.run_path("made.py")
    assert made["exact"](X, 2.0) == pytest.approx(1 + 6 * X**2)
    assert made["source"](X, 2.0) == pytest.approx(3 * X**2 - 12)


@pytest.mark.parametrize("name", ["verify", "compare"])
def test_the_flags_for_reading_files(capsys, name):
    flags = (
        "--column --variable --coordinates --grid --layout --time --scale --smooth --cap "
        "--interpolation"
    )
    assert command(f"{name} --help") == 0
    assert set(flags.split()) <= set(capsys.readouterr().out.split())


def test_names_of_studies_and_cases(capsys):
    assert command("study --list") == 0
    assert "interaction" in capsys.readouterr().out.split()
    assert command("cases") == 0
    cases = "invasion keller_segel klein_kramers kuramoto swarm wright_fisher"
    assert set(cases.split()) <= set(capsys.readouterr().out.split())
