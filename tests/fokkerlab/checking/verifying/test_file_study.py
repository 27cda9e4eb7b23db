"""`compare`."""

import numpy as np
import pytest
import xarray as xr

import fokkerlab
from fokkerlab.arrays import centres
from fokkerlab.cli import main

HEAT = fokkerlab.load_case("heat_1d")


def second_order(x, time=0.02, speed=1.0):
    """What central differences on these cells give, exactly in time."""
    h = x[1] - x[0]
    return 1 + sum(
        a * np.cos(k * x) * np.exp(-speed * time * (2 * np.sin(k * h / 2) / h) ** 2)
        for a, k in ((0.4, np.pi), (0.2, 2 * np.pi))
    )


def files(folder, density, sizes=(16, 32, 64)):
    for n in sizes:
        (x,) = centres([(0, 1)], n)
        np.savetxt(folder / f"u{n}.dat", np.c_[x, density(x)])
    return [folder / f"u{n}.dat" for n in sizes]


@pytest.mark.parametrize(
    ("density", "sizes", "failure"),
    [
        (second_order, (16, 32, 64), None),
        (lambda x: HEAT.exact(x, 0.02), (16,), None),
        (lambda x: second_order(x, speed=1.02), (16, 32, 64), "right limit"),
        (lambda x: second_order(x) * (1 - 1e-5), (16, 32, 64), "keeps its mass"),
        (lambda x: second_order(x, 0), (16, 32, 64), "close to the reference"),
        (
            lambda x: second_order(x) * np.where(len(x) == 32, np.nan, 1),
            (16, 32, 64),
            "finite values",
        ),
        (second_order, (16, 32), "not verified"),
    ],
)
def test_files_are_judged(density, sizes, failure, tmp_path, in_process, recwarn):
    result = fokkerlab.compare(HEAT, files(tmp_path, density, sizes), executor=in_process)
    failed = " | ".join(result.verdicts.query("not passed").claim)
    assert failure in failed if failure else result.passed, failed


@pytest.mark.slow
def test_the_command_reads_netcdf_at_its_own_times(tmp_path, capsys):
    for n in (16, 32, 64):
        (x,), times = centres([(0, 1)], n), [0, 0.005, 0.03]
        frames = xr.DataArray(
            [second_order(x, t) for t in times], {"time": times, "x": x}, name="u"
        )
        frames.to_netcdf(tmp_path / f"{n}.nc")
    line = ["compare", "heat_1d", *map(str, tmp_path.glob("*.nc")), "--out", str(tmp_path / "out")]
    assert [main([*line, "--order", order]) for order in ("2", "4")] == [0, 1]
    assert "not checked: the entropy" in capsys.readouterr().out


@pytest.mark.parametrize("speed", [1, 1.2])
@pytest.mark.parametrize("sizes", [(50, 100, 200), (64, 128, 256)])
def test_erratic_changes_at_a_front_fail_no_right_solver(sizes, speed, in_process, tmp_path):
    case = fokkerlab.Case(
        domain=[(-2, 2)],
        times=[0.1],
        pressure=fokkerlab.PowerLaw(2),
        initial=lambda x: np.maximum(1 - x**2, 0),
    )
    for n in sizes:
        (x,), steps = centres(case.box, n), n**2 // 16
        u = case.initial(x)
        for _ in range(steps):
            u += speed * 0.1 / steps * (n / 4) ** 2 * np.diff(np.pad(u**2, 1, "edge"), 2)
        np.savetxt(tmp_path / f"{n}.dat", np.c_[x, u])
    result = fokkerlab.compare(case, sorted(tmp_path.glob("*.dat")), executor=in_process)
    assert result.passed == (speed == 1)
