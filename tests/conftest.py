from concurrent.futures import ThreadPoolExecutor

import pytest
from hypothesis import settings

settings.register_profile(
    "seeded", derandomize=True, deadline=None, max_examples=100, database=None
)
settings.load_profile("seeded")


@pytest.fixture
def in_process():
    """An executor that sees monkeypatches, and starts no new interpreter."""
    with ThreadPoolExecutor(1) as executor:
        yield executor
