"""What a failed verification shows."""

import json

import numpy as np
import pytest

import fokkerlab
from fokkerlab.case.casefile import parse_case
from fokkerlab.checking.verifying import jumps

from .solvers import LADDERS, failed, volumes

STEP = parse_case("""[problem]
domain = [[0, 1]]
pressure = "u"
initial = "1 + (x < 0.3)"
times = [0.01]""")


@pytest.mark.slow
def test_a_jump_inside_a_cell_is_named_and_its_advice_works(in_process, tmp_path):
    common = {"taus": [2e-5, 1e-5, 5e-6], "executor": in_process, "store": tmp_path}
    result = fokkerlab.verify(STEP, volumes, resolutions=[32, 64, 128], **common)
    assert "jump" in failed(result)
    assert "x = 0.3," in result.diagnosis[0]
    assert "multiples of 10 cells" in result.diagnosis[0]
    assert fokkerlab.verify(STEP, volumes, resolutions=[20, 40, 80], **common).passed


@pytest.mark.parametrize(
    ("initial", "found"),
    [
        ("1 + (y > 0.7)", [(1, 0.35)]),
        ("1 + (x > 0.25)", []),
        ("2 + tanh(500*(x - 0.3))", []),
        ("sqrt(max(x - 0.3, 0))", []),
    ],
)
def test_only_a_jump_that_is_on_no_face_counts(initial, found):
    text = (
        f'[problem]\ndomain = [[0, 1], [0, 2]]\npressure = "u"\ninitial = "{initial}"\ntimes = [1]'
    )
    named = jumps.inside_cells(parse_case(text), [(8, 8), (16, 16)])
    assert [(jump.axis, jump.share) for jump in named] == found


def test_an_unstable_run_is_not_ok(in_process):
    ladders = {"resolutions": [16, 32, 64], "taus": [4e-4, 2e-4, 1e-4]}  # h²/2 is 1.2e-4
    with pytest.warns(UserWarning, match="blew up"):
        result = fokkerlab.verify("heat_1d", volumes, executor=in_process, **ladders)
    assert result.table["status"].str.contains("blew up").tolist() == [1, 1, 0, 0, 0, 0]
    assert "shorter time steps" in result.diagnosis[0]


@pytest.mark.slow
def test_the_report_shows_the_place_of_a_fault_and_the_traceback_of_a_crash(in_process, tmp_path):
    def leaking(case, cells, tau):
        if cells == 8:
            raise KeyError("<planted>")
        (u,) = volumes(case, cells, tau).values
        return fokkerlab.GridSolution(case, [u - 0.1 * np.exp(np.linspace(-20, 0, cells))])

    with pytest.warns(UserWarning, match=r"(?s)KeyError.*Traceback.*in leaking"):
        result = fokkerlab.verify("heat_1d", leaking, executor=in_process, out=tmp_path, **LADDERS)
    assert "sits at the wall x = 1 " in result.diagnosis[0]
    page = (tmp_path / "index.html").read_text("utf-8")
    assert "sits at the wall x = 1 " in page
    assert "in leaking" in page
    assert "<planted>" not in page + (tmp_path / "README.md").read_text("utf-8")

    folder = tmp_path / "verify"
    assert (
        "workers.py"
        not in json.loads((folder / "study.json").read_text("utf-8"))["failures"][0]["details"]
    )
    with np.load(folder / "fields.npz") as fields:
        gap = fields["5_worst_density"] - fields["5_worst_truth"]
    assert gap.argmin() == len(gap) - 1
