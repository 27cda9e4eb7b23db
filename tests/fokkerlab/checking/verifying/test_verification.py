"""The view of a verification."""

import pandas as pd

import fokkerlab


def test_the_notebook_view_has_the_failed_claims_first_and_is_escaped():
    verdicts = pd.DataFrame(
        {
            "claim": ["the order", "<b>the mass"],
            "expected": ["at least 1.5", "at most 3"],
            "observed": [2.0, 40.0],
            "passed": [True, False],
        }
    )
    html = fokkerlab.Verification(pd.DataFrame(), verdicts, "it", ("the sign",))._repr_html_()
    assert html.index("&lt;b&gt;the mass") < html.index("the order")
    assert "1 of 2 claims hold" in html
    assert "the sign" in html
