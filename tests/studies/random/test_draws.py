"""The closed forms of the random problems hold, by finite differences."""

import pytest

from fokkerlab.checking.verifying import exact
from studies.random.draws import random_case

WITH_CLOSED_FORMS = ["short pulse", "source by vacuum", "threshold", "slow axis", "faint push"]


@pytest.mark.parametrize("kind", WITH_CLOSED_FORMS)
def test_each_closed_form_solves_its_equation(kind):
    cases = [random_case(seed, kind)[0] for seed in range(12)]
    faults = {case.name: exact.fault(case) for case in cases if case.exact}
    assert faults
    assert not any(faults.values()), faults
