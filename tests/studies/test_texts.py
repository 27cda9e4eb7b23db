"""A reader is told what each claim measures, and what each figure and each column shows."""

import re

import pytest

from fokkerlab.checking.report.glossary import COLUMNS
from studies import catalogue

PLAIN_COLUMNS = {"case", "problem", "solver", "dimension", "test"}


@pytest.mark.parametrize("name", catalogue.NAMES)
def test_a_study_explains_its_claims_its_figure_and_its_columns(name):
    study = catalogue.declare(name, quick=True)
    texts = [claim.text for claim in study.claims]
    assert len(set(texts)) == len(texts)
    for text in texts:
        assert re.fullmatch(r"[A-Z].+ \(measured: .+\)", text)
    assert study.caption
    shown = set(study.shown.split())
    assert shown - PLAIN_COLUMNS - COLUMNS.keys() <= study.columns.keys() <= shown
