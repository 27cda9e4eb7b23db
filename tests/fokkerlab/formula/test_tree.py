"""What the tree of a formula tells of it."""

import pytest

from fokkerlab.formula import parse


@pytest.mark.parametrize(
    ("text", "power"), [("2*u^3/8", (3, 0.25)), ("u*sqrt(u)", (1.5, 1)), ("u + 1", None)]
)
def test_power_laws_are_recognised(text, power):
    assert parse(text, "u", {}).monomial() == power
