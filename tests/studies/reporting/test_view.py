"""A solution as a dataset, and as a picture."""

import studies


def test_a_solution_converts_and_plots_in_one_call():
    solution = studies.solve(studies.load_case("heat_1d"), modes=4, tau=0.01)
    assert studies.to_xarray(solution, 10).density.shape == (1, 10)
    assert len(studies.plot(solution).axes[0].lines) == 1
