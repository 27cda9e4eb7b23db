"""The pages of a report."""

import base64
import json
import shutil
from pathlib import Path

import pandas as pd
import pytest

from fokkerlab.checking.judging.study import VERDICT_COLUMNS, Outcome, Study
from fokkerlab.checking.report import glossary, narrow
from fokkerlab.checking.report.folders import save
from fokkerlab.checking.report.pages import write_report

STORED = Path(__file__).parents[3] / "released/stored/report/quadrature"


def pages_of(folder, **changes):
    """Both pages on a study of the first release, with these changes to its summary."""
    shutil.copytree(STORED, folder / "quadrature")
    summary = folder / "quadrature/study.json"
    summary.write_text(json.dumps(json.loads(summary.read_bytes()) | changes))
    write_report(folder, ["quadrature"], "Title")
    return [(folder / page).read_text("utf-8") for page in ("index.html", "README.md")]


def test_a_study_that_is_no_gate_shows_its_overview_and_no_verdict(tmp_path):
    verdict = {"claim": "twice as fast", "expected": "at least 2", "observed": 1, "passed": False}
    overview = [["problem", "faster"], ["heat", "theirs"]]
    for page in pages_of(tmp_path, gate=False, verdicts=[verdict], overview=overview):
        assert "twice as fast" not in page
        assert "claims hold" not in page
        assert page.index("choosing a solver") < page.index("theirs")


def test_the_pages_explain_the_words_and_the_columns_that_they_use(tmp_path):
    own = {"cells": "How many there are."}
    for page in pages_of(tmp_path, caption="The FEM is dashed.", columns=own):
        assert "The FEM is dashed." in page
        assert "How many there are." in page
        assert glossary.COLUMNS["l2_error"] in page
        assert "implicit Euler" in page  # in the meaning of FEM
        assert "Remapping" not in page
        assert "†" not in page


def test_a_finding_is_escaped_and_its_numbers_stay_on_one_line(tmp_path):
    page, _ = pages_of(tmp_path, finding="<i> is 1.5e-04.")
    assert '&lt;i&gt; is <span class="number">1.5e-04</span>.' in page


def test_a_meaning_brings_the_terms_that_it_uses():
    names = [term.name for term in glossary.terms_in("remapped")]
    assert names.index("Entropy") < names.index("The scheme") < names.index("Remapping")
    assert "kT" not in names


def one_line(figure, table, fields):
    figure.set_size_inches(2, 2)
    figure.subplots().plot([0, 1])


@pytest.mark.panels
def test_a_phone_gets_the_narrow_figure_unless_that_is_stale(tmp_path):
    study = Study("s", "", "", "", [], [], "x", one_line, str)
    table = pd.DataFrame({"x": [1], "warning": "", "status": "ok"})
    outcome = Outcome(study, table, {}, pd.DataFrame(columns=VERDICT_COLUMNS))

    def style_for_phones(with_panels):
        save([outcome], tmp_path, with_panels=with_panels)
        write_report(tmp_path, ["s"], "Title")
        return (tmp_path / "index.html").read_text("utf-8").partition("@media")[2]

    shown = style_for_phones(with_panels=True)
    assert base64.b64encode((tmp_path / "s" / narrow.NAME).read_bytes()).decode() in shown
    assert "base64" not in style_for_phones(with_panels=False)
