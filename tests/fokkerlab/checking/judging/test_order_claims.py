"""Which rows an order rests on."""

import pandas as pd
import pytest

from fokkerlab.checking.judging import claims

LADDER = pd.DataFrame(
    {
        "tau": [8, 4, 2, 1, 0.5],
        "l2_error": [64, 16, 4, 3, 1e-9],
        "l2_resolved": [True, True, True, False, True],
        "kind": ["a", "a", "a", "a", "b"],
        "status": "ok",
    },
    index=[7, 3, 5, 9, 1],
)


def test_orders_leave_out_what_is_unresolved_or_not_selected():
    order, cap = (
        c.verdict(LADDER) for c in claims.converges("Here", "tau", (1.9, 2.1), 2.9, kind="a")
    )
    assert (order["observed"], cap["observed"]) == pytest.approx((2, 3))
    assert order["claim"] == (
        "Here, the L2 error falls with the expected order in the time step τ "
        "(measured: the fitted order)"
    )
    assert cap["claim"].startswith("Here, the L2 error is small at the shortest time step")
    assert claims.pairwise(LADDER, "tau", kind="a").to_dict() == pytest.approx({3: 2, 5: 2})
