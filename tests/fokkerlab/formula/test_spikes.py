import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from fokkerlab.formula import parse
from fokkerlab.formula.spikes import find_spikes

LINE = {"x": (0, 1)}
PLANE = {"x": (-1, 1), "y": (-1, 1)}
SHAPES = (
    "exp(-((x - a)/w)^2)",
    "(x > a - w)*(x < a + w)",
    "(x > a - w) - (x > a + w) + 1000*sin(9*x)",
    "tanh((x - a + w)/w) - tanh((x - a - w)/w)",
    "w/((x - a)^2 + w^2)",
    "u*max(1 - abs(x - a)/w, 0)",
    "exp(5*x - 0.001/cosh((x - a)/w)^2)",
    "where(abs(x - a) < w, 1.001, 1)*cos(x)",
)


def spikes(text, ranges, **parameters):
    return find_spikes(parse(text, [*ranges, "u"], parameters).tree, ranges)


@settings(max_examples=40)
@given(st.sampled_from(SHAPES), st.floats(0.01, 0.99), st.floats(-10, -4))
def test_a_spike_is_found_however_narrow(shape, place, decades):
    width = 10**decades
    found = spikes(shape, LINE, a=place, w=width)
    assert len(found.peak) >= 1
    assert np.abs(found.peak - place).max() < width
    assert width / 3 < found.width.min() < 3 * width
    assert found.low.min() < place - 0.9 * width
    assert found.high.max() > place + 0.9 * width


@pytest.mark.parametrize(
    "train",
    ["abs(x*50 - floor(x*50) - 0.5) < 1e-6", "sin(50*pi*x)^2000000", "cos(100*pi*x) < -0.9999999"],
)
def test_each_pulse_of_a_train_is_found(train):
    peaks = np.sort(spikes(train, LINE).peak.ravel())
    assert peaks == pytest.approx((np.arange(50) + 0.5) / 50, abs=1e-5)


@pytest.mark.parametrize(
    "text", ["exp(-((x + y - 0.3)^2 + (x - y)^2)/1e-10)", "hypot(x - 0.15, y - 0.15) < 1e-5"]
)
def test_a_spot_in_the_plane_is_found(text):
    (peak,) = spikes(text, PLANE).peak
    assert peak == pytest.approx([0.15, 0.15], abs=1e-5)


def test_a_spike_spans_the_variables_that_it_does_not_use():
    found = spikes("exp(-((x - 0.3)/1e-6)^2)*cos(y)", PLANE)
    assert found.low[:, 1].tolist() == [-1]
    assert found.high[:, 1].tolist() == [1]


@pytest.mark.parametrize(
    "text",
    [
        "x < 0.3",
        "tanh((x - 0.5)/1e-6)",
        "sin(x)^2 + cos(x)^2",
        "exp(-(x^2 + x*y + y^2)/0.01) + cos(8*pi*x)*cos(8*pi*y)",
        "x^2 + y^2 < 0.3",
        "where(x^2 + y^2 < 0.5, exp(-1/(0.5 - x^2 - y^2)), 0)",
        "atan2(y, x)",
        "x == 0.5",
    ],
)
def test_what_samples_show_is_no_spike(text):
    assert len(spikes(text, PLANE).peak) == 0
