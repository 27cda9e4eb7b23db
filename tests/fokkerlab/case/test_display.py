"""Numbers as they are shown."""

import numpy as np
import pytest

from fokkerlab.case import display


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (0.471234, 2.1e-4, "0.4712 ± 0.0003"),
        (0.5, 1e-3, "0.500 ± 0.001"),
        (-1234.5678, 3.0, "-1235 ± 3"),
        (1.23456e-20, 4e-23, "1.235e-20 ± 4e-23"),
        (3e-17, 2e-9, "0 ± 2e-09"),
        (0.25, np.inf, "0.25 ± inf"),
        (0.25, None, "0.25"),
        (np.nan, 0.1, "nan"),
    ],
)
def test_a_value_has_only_the_digits_that_its_error_allows(value, error, text):
    assert display.with_error(value, error) == text


def test_a_long_list_loses_its_middle():
    assert display.numbers_text(np.arange(1, 101)) == "1, 2, 3, …, 99, 100"
    assert display.numbers_text([0.5, np.inf]) == "0.5, inf"
