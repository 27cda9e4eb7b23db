"""Tables as CSV, LaTeX and Markdown."""

import pandas as pd

from fokkerlab.checking.report import export


def test_text_stays_text_in_csv_latex_and_markdown(tmp_path):
    assert (
        export.csv(pd.DataFrame({"a": ["=1+1", "x"], "b": [-1.5, 2]})) == "a,b\n'=1+1,-1.5\nx,2.0\n"
    )
    assert r"\textbackslash{}input\{x\} \& 5\%" in export.latex([["a"], [r"\input{x} & 5%"]])
    assert export.markdown("<b>|[x](y)") == r"&lt;b&gt;\|\[x\](y)"


def test_a_table_is_read_back_without_the_guard_for_spreadsheets():
    table = pd.DataFrame({"a": ["=1+1", "'=x", "'y", "-z"], "b": [0.5, -1, 2, 3]})
    assert export.read_csv(export.csv(table)).to_dict("list") == table.to_dict("list")
