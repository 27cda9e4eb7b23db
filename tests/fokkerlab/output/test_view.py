"""A solution as a dataset, and as a picture. Most solutions here are stand-ins."""

from types import SimpleNamespace

import matplotlib
import numpy as np
import pytest
from matplotlib import pyplot as plt
from matplotlib.colors import LogNorm

import fokkerlab
from fokkerlab.output import pictures, style
from fokkerlab.output.samples import sampled

TIMES = np.arange(1, 21) / 10
LINE = [(-1, 1)]
WIDE = [(-1, 1), (0, 0.7)]


def well(domain, depth=1, times=TIMES):
    """u = (1 + t) exp(−V), with V = depth · x⁴."""

    def potential(x, *_):
        return depth * x**4

    return SimpleNamespace(
        domain=np.array(domain),
        times=np.array(times),
        problem=SimpleNamespace(potential=potential),
        density=lambda time, points: (1 + time) * np.exp(-potential(points[:, 0])),
    )


def titles(figure):
    return [axes.get_title() for axes in figure.axes if axes.get_title()]


@pytest.fixture(autouse=True)
def _closed_figures():
    yield
    plt.close("all")


def test_a_solution_converts_and_plots_in_one_call():
    solution = fokkerlab.solve(fokkerlab.load_case("heat_1d"), modes=4, tau=0.01)
    assert fokkerlab.to_xarray(solution, 10).density.shape == (1, 10)
    assert len(fokkerlab.plot(solution).axes[0].lines) == 1
    assert fokkerlab.plot(solution, times=0).axes[0].lines[0].get_label() == "t = 0"


def test_chosen_times_go_into_the_users_axes():
    figure, axes = plt.subplots()
    assert fokkerlab.plot(well(LINE), times=[3 * 0.1, 2], views="log", ax=axes) is figure
    assert [line.get_ydata().max() for line in axes.lines] == pytest.approx([1.3, 3])
    assert axes.get_yscale() == "log"
    assert plt.get_fignums() == [figure.number]


def test_many_curves_differ_in_colour_and_keep_the_legend_short():
    axes = fokkerlab.plot(well(LINE), times=TIMES, views="linear").axes[0]
    assert len({tuple(line.get_color()) for line in axes.lines}) == 20
    assert len(axes.get_legend().get_texts()) == 8


@pytest.mark.parametrize(
    ("count", "views", "expected"),
    [(1, None, ["t = 2"]), (3, ["log", "potential"], ["t = 0.1", "t = 2", "V"])],
)
def test_the_times_fill_the_axes(count, views, expected):
    figure, panels = plt.subplots(1, count)
    current = plt.gca()
    fokkerlab.plot(well(WIDE), 8, views=views, ax=panels)
    assert titles(figure) == expected
    assert plt.gca() is current


@pytest.mark.parametrize(("shared", "bars", "first_peak"), [(False, 2, 1.1), (True, 1, 3)])
def test_panels_can_share_their_colours(shared, bars, first_peak):
    figure = fokkerlab.plot(well(WIDE), 9, times=[0.1, 2], shared_scale=shared)
    assert figure.axes[0].collections[0].norm.vmax == pytest.approx(first_peak)
    assert len(figure.axes) == 2 + bars


@pytest.mark.parametrize("layout", [None, "constrained"])
def test_a_colour_bar_is_as_high_as_its_oblong_panel(layout):
    figure, axes = plt.subplots(layout=layout)
    fokkerlab.plot(well(WIDE), 8, ax=axes)
    figure.draw_without_rendering()
    bar = axes.collections[0].colorbar.ax
    assert axes.bbox.height < axes.bbox.width / 2
    assert bar.bbox.intervaly == pytest.approx(axes.bbox.intervaly)
    assert axes.bbox.x1 < bar.bbox.x0 < bar.bbox.x1 < figure.bbox.x1


@pytest.mark.parametrize("domain", [WIDE, [*WIDE, (0, 1)]])
def test_a_run_adds_the_logarithm_and_v_only_for_many_decades(domain):
    def meshes(depth):
        solution = well(domain, depth, times=[1])
        with style.drawing() as figure:
            pictures.draw_density(figure, solution, sampled(solution, 15))
        return [axes.collections[0] for axes in figure.axes if axes.get_title()]

    assert len(meshes(depth=1)) == 1
    _, log, potential = meshes(depth=200)
    assert isinstance(log.norm, LogNorm)
    assert log.get_array().min() == log.norm.vmin == pytest.approx(2e-6)
    assert potential.norm.vmax < 10 < potential.get_array().max()


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"times": [0.25]}, ValueError, "0.25 is not one of"),
        ({"times": []}, ValueError, "one or more"),
        ({"times": "last"}, ValueError, "one or more"),
        ({"views": "logarithmic"}, ValueError, "`views` must be"),
        ({"views": "potential"}, ValueError, "no V"),
        ({"ax": "left"}, TypeError, "Matplotlib axes"),
    ],
)
def test_a_refusal_leaves_no_figure(options, error, message):
    solution = well(WIDE)
    del solution.problem
    figures = plt.get_fignums()
    with pytest.raises(error, match=message):
        fokkerlab.plot(solution, 8, **options)
    assert plt.get_fignums() == figures


def test_too_few_axes_are_refused():
    with pytest.raises(ValueError, match="need 2 axes, but `ax` has 1"):
        fokkerlab.plot(well(WIDE), 8, times=[1, 2], ax=plt.gca())


def test_the_settings_of_matplotlib_stay_as_its_backend_makes_them(monkeypatch):
    new_figure = plt.figure

    def as_in_a_notebook():
        matplotlib.rcParams["figure.dpi"] = 71
        return new_figure()

    monkeypatch.setattr(plt, "figure", as_in_a_notebook)
    plt.get_backend()
    with matplotlib.rc_context():
        expected = {**matplotlib.rcParams, "figure.dpi": 71}
        fokkerlab.plot(well(LINE))
        assert dict(matplotlib.rcParams) == expected


def test_pyplot_lets_go_of_a_figure_that_a_notebook_has_shown(monkeypatch):
    monkeypatch.setattr(plt, "get_backend", lambda: "module://matplotlib_inline.backend_inline")
    figure = fokkerlab.plot(well(LINE))
    assert plt.fignum_exists(figure.number)
    figure._repr_mimebundle_(include=None, exclude=None)
    assert not plt.fignum_exists(figure.number)
