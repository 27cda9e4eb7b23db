"""Observables and their errors in the files of a run. The solution is a stand-in."""

from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr

import fokkerlab
from fokkerlab.cli import main
from fokkerlab.output import pictures, style

WAVES = np.pi * np.arange(1, 400)
CASE = """[problem]
domain = [[0, 1]]
walls = "absorbing"
pressure = "u"
initial = { point = [0.3] }
times = [0.05, 0.2]
[solver]
tolerance = 1e-6
"""


def amplitudes(time):
    return 2 * np.sin(0.3 * WAVES) * np.exp(-(WAVES**2) * time)


def exit_rates(times):
    slopes = np.array([amplitudes(t) * WAVES if t else np.nan * WAVES for t in times])
    return {"exit_rate_x_low": slopes.sum(axis=1), "exit_rate_x_high": -slopes @ np.cos(WAVES)}


def walker(times=(0.05, 0.2)):
    steps = np.r_[0, np.geomspace(1e-3, 0.2, 60), np.inf]
    observables = {
        **exit_rates(times),
        "mean_exit_time": 0.105,
        "relaxation_rates": WAVES[:3] ** 2,
    }
    errors = {name: np.full(np.shape(value), 3e-4) for name, value in observables.items()}
    return SimpleNamespace(
        domain=[(0, 1)],
        times=np.array(times),
        density=lambda time, points: np.sin(points * WAVES) @ amplitudes(time),
        history={"time": steps, "mass": 0 * steps.clip(0, 1), "entropy": np.exp(-steps)}
        | exit_rates(steps),
        settings={},
        error_estimate=None,
        observables=observables | {"relaxation_rate_errors": errors["relaxation_rates"]},
        observable_errors=errors,
    )


@pytest.fixture
def out(tmp_path, monkeypatch):
    """The folder of a run whose solver is the stand-in."""
    (tmp_path / "case.toml").write_text(CASE)
    with monkeypatch.context() as patch:
        patch.setattr(fokkerlab, "solve", lambda *_, **__: walker())
        assert main(["run", str(tmp_path / "case.toml"), "--out", str(tmp_path / "out")]) == 0
    return tmp_path / "out"


def test_each_figure_is_printed_and_stored_with_its_error(capsys, out):
    assert "mean_exit_time: 0.1050 ± 3e-04\n" in capsys.readouterr().out
    with xr.open_dataset(out / "solution.nc") as stored:
        for dataset in (stored, fokkerlab.to_xarray(walker())):
            assert dataset["mean_exit_time_error"] == 3e-4
            assert dataset["exit_rate_x_low_error"].dims == ("time",)
            assert dataset["relaxation_rates_error"].dims == ("mode",)
            assert dataset["relaxation_rate_errors"].dims == ("mode",)
            assert "relaxation_rate_errors_error" not in dataset


def test_a_new_run_and_compare_still_take_the_density(out, in_process):
    text = CASE.replace("{ point = [0.3] }", '{ file = "out/solution.nc" }')
    (out.parent / "next.toml").write_text(text.replace("0.05, 0.2", "1"))
    case = fokkerlab.load_case(out.parent / "next.toml")
    assert case.initial(0.5) == pytest.approx(np.sin(0.5 * WAVES) @ amplitudes(0.2), rel=1e-4)
    result = fokkerlab.compare(out.parent / "case.toml", [out / "solution.nc"], executor=in_process)
    assert result.table["relative_error"].item() < 1e-6


def test_the_picture_of_the_rates_goes_with_the_absorbing_walls(out):
    assert (out / "exit_rate.png").read_bytes().startswith(b"\x89PNG")
    assert main(["run", "ring", "--out", str(out)]) == 0
    assert not (out / "exit_rate.png").exists()


def test_the_line_follows_the_steps_and_the_marks_the_finite_output_times():
    with style.drawing() as figure:
        pictures.draw_exit_rates(figure, walker([0.05, 0.2, np.inf]))
    (axes,) = figure.axes
    line, marks = axes.lines[:2]
    assert line.get_xdata() == pytest.approx(np.geomspace(1e-3, 0.2, 60))
    assert marks.get_xdata().tolist() == [0.05, 0.2]
    assert marks.get_ydata() == pytest.approx(exit_rates([0.05, 0.2])["exit_rate_x_low"])
    assert [text.get_text() for text in axes.get_legend().get_texts()] == ["x low", "x high"]


def test_a_run_to_rest_alone_has_no_rates_to_draw():
    solution = walker([np.inf])
    solution.history = {name: column[[0, -1]] for name, column in solution.history.items()}
    assert not pictures.has_exit_rates(solution)


def test_a_wall_that_only_gives_mass_is_drawn(tmp_path):
    text = '[problem]\ndomain = [[0, 1]]\npressure = "u"\ninitial = "0"\ntimes = [1]\n'
    text += 'walls = { x = [{ value = "t" }, "reflecting"] }\n[solver]\ntolerance = 1e-3'
    (tmp_path / "case.toml").write_text(text)
    assert main(["run", str(tmp_path / "case.toml"), "--out", str(tmp_path / "run")]) == 0
    assert (tmp_path / "run" / "exit_rate.png").exists()
