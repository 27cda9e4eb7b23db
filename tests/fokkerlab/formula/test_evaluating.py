"""Formulas have their values."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fokkerlab.formula import parse


@pytest.mark.parametrize(
    ("text", "value"),
    [
        ("-x^2 + 1", -8),
        ("2^x^2", 512),
        ("2*x**-1", 2 / 3),
        ("1 +\n  lambda*x", 7),
        ("where(1 < x <= 3, max(x, 1, 4), 0)", 4),
        ("(x > 1) - (x > 2) + 1e-1 + 007", 7.1),
        ("erf(0*x) + ln(exp(x))", 3),
    ],
)
def test_values(text, value):
    assert parse(text, "x", {"lambda": 2.0})(np.array([3.0])) == pytest.approx([value])


X = 0.7
TREES = st.recursive(
    st.sampled_from([("x", X), ("2", 2.0), ("pi", np.pi)]),
    lambda tree: st.one_of(
        st.tuples(tree, tree).map(lambda t: (f"({t[0][0]} - {t[1][0]})", t[0][1] - t[1][1])),
        st.tuples(tree, tree).map(lambda t: (f"{t[0][0]}*{t[1][0]}", t[0][1] * t[1][1])),
        tree.map(lambda t: (f"tanh({t[0]})^2", np.tanh(t[1]) ** 2)),
    ),
    max_leaves=10,
)


@given(TREES)
def test_generated_formulas_have_their_values(tree):
    assert parse(tree[0], "x", {})(X) == pytest.approx(tree[1], abs=1e-9)
