"""Only the digits that are known are printed."""

from types import SimpleNamespace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fokkerlab.output.digits import observable_lines, with_errors


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (11.88123456, 3e-4, "11.8812 ± 3e-04"),
        (11.88123456, 2.1e-4, "11.8812 ± 3e-04"),
        (11.88123456, 9.5e-4, "11.881 ± 1e-03"),
        (-0.5, 1e-6, "-0.500000 ± 1e-06"),
        (12.3, 2, "12 ± 2e+00"),
        (123456.0, 400, "1.235e+05 ± 4e+02"),
        (4.2e-9, 2e-9, "4e-09 ± 2e-09"),
        (-2e-9, 3e-9, "0 ± 3e-09"),
        (0.0, 0.0, "0 ± 0"),
        (1 / 3, 1e-30, "0.333333333333333 ± 1e-30"),
        (11.88, np.inf, "12 ± inf"),
        (np.nan, np.nan, "nan ± nan"),
        (1 / 3, None, "0.33333333"),
        ([np.nan, 0.250314], [np.nan, 2e-5], "[nan, 0.25031] ± [nan, 2e-05]"),
        ([3.0], [0.1], "[3.0] ± [1e-01]"),
        (range(1, 14), None, "[1, 2, 3, ..., 11, 12, 13]"),
        ([5] * 13, [0] * 13, "[5, 5, 5, ..., 5, 5, 5] ± [0, 0, 0, ..., 0, 0, 0]"),
    ],
)
def test_a_figure_and_its_error(value, error, text):
    assert with_errors(value, error) == text


@given(st.floats(-1e12, 1e12), st.floats(1e-14, 10))
def test_the_text_reads_back_within_its_error(value, share):
    error = share * max(abs(value), 1e-20)
    printed, margin = map(float, with_errors(value, error).split(" ± "))
    assert error * (1 - 1e-11) <= margin <= 2 * error
    assert abs(printed - value) <= margin


def test_the_errors_of_the_rates_are_printed_once():
    figures = {"relaxation_rates": [2.0], "relaxation_rate_errors": [0.01]}
    solution = SimpleNamespace(observables=figures)
    assert observable_lines(solution) == ["relaxation_rates: [2]", "relaxation_rate_errors: [0.01]"]
    solution.observable_errors = {"relaxation_rates": [0.01]}
    assert observable_lines(solution) == ["relaxation_rates: [2.00] ± [1e-02]"]
