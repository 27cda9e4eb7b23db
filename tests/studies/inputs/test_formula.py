import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from studies.inputs.formula import parse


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


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("__import__('os')", "not mathematics"),
        ("x.real", "not mathematics"),
        ("x # + 1", "not mathematics"),
        ("x if x else 1", "cannot read"),
        ("2x", "product"),
        ("0,5*x", "decimals"),
        ("cso(x)", "did you mean `cos`"),
        ("x + y", "unknown name `y`"),
        ("sin(x, x)", "takes 1"),
        ("9^9^9^9", "limit"),
        ("x + 1/0", "undefined"),
        ("x" + "+x" * 6000, "longer"),
        ("-" * 3000 + "x", "deep"),
        ("(" * 500 + "x" + ")" * 500, "deep"),
        ("0<(" * 40 + "x" + ")<1" * 40, "comparisons"),
    ],
    ids=lambda value: value[:16],
)
def test_refusals(text, message):
    with pytest.raises(ValueError, match=message):
        parse(text, "x", {})


@pytest.mark.parametrize(
    ("text", "power"), [("2*u^3/8", (3, 0.25)), ("u*sqrt(u)", (1.5, 1)), ("u + 1", None)]
)
def test_power_laws_are_recognised(text, power):
    assert parse(text, "u", {}).monomial() == power


WORDS = st.sampled_from([*"x()+-*/^,<>. 019e", "**", "==", "sin", "max", "where", "pi", "1e308"])


@given(st.one_of(st.text(), st.lists(WORDS).map("".join)))
def test_any_text_is_a_formula_or_a_value_error(text):
    with contextlib.suppress(ValueError):
        assert parse(text, "x", {})(np.array([0.5, -2])).shape == (2,)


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
