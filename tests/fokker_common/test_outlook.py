import pytest

from fokker_common.outlook import Outlook


def outlook_of(errors, tolerance):
    """Each run doubles the work."""
    outlook = Outlook(tolerance)
    for number, error in enumerate(errors):
        outlook.add(2.0**number, error)
    return outlook


@pytest.mark.parametrize(
    ("errors", "tolerance", "is_hopeless"),
    [
        ([4e-2, 2e-2, 1e-2], 1e-5, True),  # 1000 times the work, where 25 times is allowed
        ([4e-2, 2e-2, 1e-2], 1e-4, False),
        ([2e-2, 1e-2], 1e-9, False),  # two points show no order
        ([4.1e-2, 4e-2, 3.9e-2], 1e-5, False),  # a plateau
        ([4e-2, 3e-2, 1e-2], 1e-9, False),  # the fall speeds up
    ],
)
def test_only_a_steady_order_ends_the_hope(errors, tolerance, is_hopeless):
    assert outlook_of(errors, tolerance).is_hopeless(spent=4, budget=100) == is_hopeless


def test_the_tolerance_that_is_named_is_within_the_budget():
    reachable = outlook_of([4e-2, 2e-2, 1e-2], 1e-9).within_reach(spent=4, budget=100)
    assert 4 * 1e-2 / reachable < 100
    assert reachable < 1e-2
