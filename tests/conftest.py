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


@pytest.fixture(autouse=True)
def _panels_only_on_request(request, monkeypatch):
    """The files of a report's panels take seconds, so only a test marked `panels` draws them."""
    if not request.node.get_closest_marker("panels"):
        monkeypatch.setattr("fokkerlab.checking.report.panels.rendered_panels", lambda figure: {})
        monkeypatch.setattr("fokkerlab.checking.report.narrow.rendered_narrow", lambda figure: {})
