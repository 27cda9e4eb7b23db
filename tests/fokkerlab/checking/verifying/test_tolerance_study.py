"""`verify` on a case that the elements solve."""

import warnings

import pytest

import fokkerlab
from reference_fem.space.spectral import Spectral

from .solvers import failed


@pytest.mark.parametrize(
    ("name", "reference"),
    [("kramers", "the fitted elements"), ("first_passage", "the exact solution")],
)
def test_the_elements_are_judged_by_their_tolerance_and_never_by_themselves(
    name, reference, in_process, monkeypatch
):
    result = fokkerlab.verify(name, executor=in_process)
    assert (result.reference, result.passed, len(result.table)) == (reference, True, 3)
    original = Spectral._flux_weights
    monkeypatch.setattr(Spectral, "_flux_weights", lambda *given: 1.01 * original(*given))
    with warnings.catch_warnings(action="ignore"):
        assert "tolerance is really met" in failed(fokkerlab.verify(name, executor=in_process))
