"""The public calls: the examples of their docstrings, and the view of their result."""

import doctest

import pandas as pd
import pytest

import fokkerlab


@pytest.mark.parametrize("name", ["GridSolution", "Verification", "compare", "sweep", "verify"])
def test_the_example_of_a_docstring_runs(name):
    runner = doctest.DocTestRunner()
    for example in doctest.DocTestFinder().find(getattr(fokkerlab, name), name):
        runner.run(example)
    assert runner.tries > 0
    assert runner.failures == 0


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
