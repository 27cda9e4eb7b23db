"""`fokkerlab cases`."""

import fokkerlab
from fokkerlab.cli import main


def test_cases_are_listed_and_copied_but_never_over_a_file(tmp_path, capsys):
    assert main(["cases"]) == 0
    assert "gravity" in capsys.readouterr().out
    assert [main(["cases", "gravity", "--out", str(tmp_path)]) for _ in range(2)] == [0, 2]
    assert fokkerlab.load_case(tmp_path / "gravity.toml").start == 0.05
