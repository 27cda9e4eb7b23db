"""What the harness may use of the package, and the errors that it is given."""

import pickle

import pytest

import lagrangian as lg
from fokkerlab.case.casefile import built_in_case
from lagrangian.errors import ContactError, EscapeError, ExhaustedError, NoBumpError
from lagrangian.solve import on_support

from .problems import line, porous, spread


@pytest.mark.parametrize(
    ("attempt", "reason"),
    [
        (lambda: lg.solve(line(lambda x: 1 + x), [1], tolerance=0.1, budget=1e-9), ExhaustedError),
        (lambda: on_support(line(lambda x: 1 + x), [1], 0.1, 10), NoBumpError),
        (lambda: on_support(porous(lambda x: spread(x, 1.5, 0.3, 0)), [1], 0.1, 10), ContactError),
        (lambda: lg.solve(built_in_case("kramers").problem, [1e5], tolerance=0.1), EscapeError),
    ],
)
def test_a_miss_carries_its_reason_and_names_no_other_engine(attempt, reason):
    with pytest.raises(lg.ToleranceError) as caught:
        attempt()
    copy = pickle.loads(pickle.dumps(caught.value))
    assert isinstance(copy.reason, reason)
    assert str(copy.reason) in str(copy)
    assert "fem" not in str(copy)
