"""`sweep`."""

import re

import numpy as np
import pytest

import fokkerlab

HEAT = fokkerlab.load_case("heat_1d")


@pytest.mark.slow
def test_a_sweep_shows_the_orders_and_which_error_dominates(in_process, tmp_path):
    case = fokkerlab.Case(
        domain=[(0, 1)],
        times=[0.2],
        pressure=fokkerlab.PowerLaw(1),
        initial=lambda x: 1 + 0.5 * np.cos(np.pi * x),
    )
    table = fokkerlab.sweep(
        case, modes=[1, 12], taus=[0.004, 0.002, 0.001], executor=in_process, out=tmp_path
    )
    finest = table.iloc[-1]
    assert list(table.dominant) == ["space"] * 3 + ["time"] * 3
    assert finest.order_in_tau == pytest.approx(1, abs=0.05)
    assert finest.entropy_rate == pytest.approx(2 * np.pi**2, rel=0.03)
    amplitude = 0.5 * abs((1 + 0.001 * np.pi**2) ** -200 - np.exp(-0.2 * np.pi**2))
    assert finest.l2_error == pytest.approx(amplitude / np.sqrt(2), rel=0.1)
    assert finest.w2_error == pytest.approx(finest.l2_error / np.pi, rel=0.05)
    assert (table.seconds > 0).all()
    assert table.attrs["reference"] == "the converged reference"
    assert (tmp_path / "sweep/figure.png").exists()
    header, *_, last = re.findall(r"(.*) \\\\", (tmp_path / "sweep/table.tex").read_text())
    cells = dict(zip(header.split(" & ")[:4], last.split(" & ")))
    assert (cells["$K$"], cells[r"$\tau$"]) == ("$12$", r"$1.00 \times 10^{-3}$")
    assert float(cells[r"$p_\tau$"].strip("$")) == pytest.approx(1, abs=0.05)


@pytest.mark.slow
def test_a_case_with_walls_is_swept_on_the_fitted_elements(in_process):
    table = fokkerlab.sweep("ring", [9, 17, 33], [1e-4], executor=in_process)
    assert table.order_in_modes.iloc[1] == pytest.approx(2, abs=0.4)
    assert table.l2_error.iloc[-1] < 2e-3


def test_steps_longer_than_the_run_are_told_of_and_blamed_on_nothing(in_process):
    with pytest.warns(UserWarning, match="shortened"):
        table = fokkerlab.sweep(HEAT, [4, 8], [0.2, 0.1], executor=in_process)
    assert set(table.dominant) == {"unknown"}
