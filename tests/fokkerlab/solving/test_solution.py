"""The one type of result, whichever engine ran, and how it and a case are shown."""

import pickle
from dataclasses import replace

import numpy as np
import pytest

import fokkerlab
import lagrangian as lg
import reference_fem as fem

CASE = fokkerlab.Case(
    domain=[(0, 1)],
    times=[0.005, 0.01],
    pressure=lg.PowerLaw(1),
    initial=lambda x: 2 + np.cos(np.pi * x),
    name="<b>heat</b>",
)
ENGINES = [
    ({"tolerance": 1e-4}, lg.Solution, "the Lagrangian scheme, remapped"),
    ({"tolerance": 1e-4, "method": "fem"}, lg.Solution, "high-order finite elements"),
    ({"modes": 6, "tau": 1e-3}, lg.Solution, "the Lagrangian scheme"),
    ({"method": "fem", "nodes": 33, "tau": 1e-3}, fem.Solution, "the paper's finite elements"),
    ({"method": "fem", "nodes": 33, "tau": 1e-3, "elements": "fitted"}, fem.Solution, "fitted"),
]


@pytest.mark.parametrize(("settings", "released", "engine"), ENGINES)
def test_every_engine_returns_the_one_type_and_its_released_one(settings, released, engine):
    solution = fokkerlab.solve(CASE, **settings)
    assert isinstance(solution, fokkerlab.Solution)
    assert [kind for kind in (lg.Solution, fem.Solution) if isinstance(solution, kind)] == [
        released
    ]
    assert repr(solution).startswith(f"<Solution at t = 0.005, 0.01, by {engine}")
    assert len(repr(solution)) < 150
    assert "0.005, 0.01" in solution._repr_html_()

    copy = pickle.loads(pickle.dumps(replace(solution, missed=True)))
    assert type(copy) is type(solution)
    assert "tolerance missed" in repr(copy)
    assert copy.density(0.01, [0]) == pytest.approx([2 + np.exp(-0.01 * np.pi**2)], abs=2e-3)


def test_the_papers_fem_has_no_map():
    solution = fokkerlab.solve(CASE, method="fem", nodes=9, tau=0.01)
    with pytest.raises(ValueError, match=r"no map.*the paper's finite elements"):
        solution.map(0.01, [0.5])


def test_the_run_inside_a_miss_has_that_type_too():
    with pytest.raises(lg.ToleranceError) as caught:
        fokkerlab.solve(CASE, tolerance=1e-15)
    assert isinstance(caught.value.solution, fokkerlab.Solution)
    assert "missed its tolerance" in caught.value.solution._repr_html_()


def test_the_notebook_view_has_each_observable_with_its_error_and_is_escaped():
    solution = replace(
        fokkerlab.solve(CASE, tolerance=1e-3),
        observables={"<i>": np.array([0.123456, 2.0]), "relaxation_rates": np.array([1.0, 4.0])},
        observable_errors={"<i>": np.array([2.1e-4, 0.5])},
    )
    html = solution._repr_html_()
    for text in ("&lt;i&gt;", ">0.1235 ± 0.0003<", ">2.0 ± 0.5<", ">1, 4<"):
        assert text in html
    assert "<i>" not in html


def test_a_case_is_shown_with_its_formulas_and_is_escaped():
    assert repr(CASE) == "<Case '<b>heat</b>' on [0, 1] at t = 0.005, 0.01, with pressure, initial>"
    assert "&lt;b&gt;heat" in CASE._repr_html_()
    assert "<b>" not in CASE._repr_html_()
    assert "-3*x" in fokkerlab.load_case("ring")._repr_html_()


@pytest.mark.parametrize(
    "settings", [{"tolerance": 1e-3, "method": "fem"}, {"modes": 4, "tau": 1e9}]
)
def test_an_early_time_of_a_long_run_is_not_taken_for_the_start(settings):
    case = replace(fokkerlab.load_case("heat_1d"), times=[0.3, 1e6])
    solution = fokkerlab.solve(case, **settings)
    assert solution.density(0.1 + 0.2, [0.5]) == solution.density(0.3, [0.5])
    with pytest.raises(ValueError, match="add it to `times`"):
        solution.density(5e-4, [0.5])
