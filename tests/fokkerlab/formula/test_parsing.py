"""What is no formula is refused with advice."""

import contextlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from fokkerlab.formula import parse


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("__import__('os')", "not mathematics"),
        ("x.real", "not mathematics"),
        ("1 + np.cos(x)", r"`np.cos`: write `cos\(x\)`"),
        ("jax.numpy.exp(x)", r"write `exp\(x\)`"),
        ("jnp.maximum(x, 0)", r"write `max\(a, b\)`"),
        ("2*math.pi", "write `pi`"),
        ("numpy.sinc(x)", "no `sinc` either"),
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


WORDS = st.sampled_from([*"x()+-*/^,<>. 019e", "**", "==", "sin", "max", "where", "pi", "1e308"])


@given(st.one_of(st.text(), st.lists(WORDS).map("".join)))
def test_any_text_is_a_formula_or_a_value_error(text):
    with contextlib.suppress(ValueError):
        assert parse(text, "x", {})(np.array([0.5, -2])).shape == (2,)
