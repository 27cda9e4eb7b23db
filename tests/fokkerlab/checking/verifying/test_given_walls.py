"""A solver on nodes, between walls that prescribe u, and the hints at its faults."""

from functools import partial

import numpy as np
import pytest
from scipy.linalg import solve_banded

import fokkerlab
from fokkerlab.case.casefile import parse_case

CASE = parse_case("""[problem]
domain = [[0, 1]]
pressure = "u"
exact = "2 + sin(3*x + 1)*exp(-2*t) + x*t"
source = "manufactured"
walls = "exact"
times = [0.5]
""")
RUNS = {"resolutions": [16, 32, 64], "taus": [0.004, 0.002, 0.001]}


def implicit_euler(case, cells, tau, grid="nodes", diffusivity=1.0, sets_right_wall=True):
    x = np.linspace(0, 1, cells + 1)
    ratio = diffusivity * tau * cells**2
    bands = np.zeros((3, cells + 1))
    bands[1] = 1
    bands[1, 1:-1] += 2 * ratio
    bands[0, 2:] = bands[2, :-2] = -ratio
    u = case.initial(x)
    for step in range(1, round(0.5 / tau) + 1):
        right = u + tau * case.source(x, step * tau)
        right[[0, -1]] = case.exact(x[[0, -1]], step * tau)
        if not sets_right_wall:
            right[-1] = u[-1]
        u = solve_banded((1, 1), bands, right)
    return fokkerlab.GridSolution(case, [u], grid=grid)


def test_values_on_nodes_pass(in_process):
    assert fokkerlab.verify(CASE, implicit_euler, executor=in_process, **RUNS).passed


@pytest.mark.parametrize(
    ("fault", "words"),
    [
        ({"grid": "centres"}, 'grid="nodes"'),
        ({"sets_right_wall": False}, "The wall x = 1 prescribes u"),
        ({"diffusivity": 1.1}, "each coefficient, sign and term"),
    ],
)
def test_each_fault_gets_its_own_hint(fault, words, in_process):
    result = fokkerlab.verify(CASE, partial(implicit_euler, **fault), executor=in_process, **RUNS)
    hints = " ".join(result.diagnosis)
    assert words in hints
    assert "too little mass" not in hints


def test_a_sweep_brackets_an_order_that_the_other_error_masks(tmp_path, in_process):
    fokkerlab.sweep(
        CASE, [4, 8], [1e-3, 5e-4], solver=implicit_euler, executor=in_process, out=tmp_path
    )
    last_row = (tmp_path / "sweep/table.tex").read_text("utf-8").split("\\\\")[-2].split("&")
    in_tau, in_space = last_row[3:5]
    assert "(" in in_tau
    assert float(in_space.strip("$ ")) == pytest.approx(2, abs=0.5)
