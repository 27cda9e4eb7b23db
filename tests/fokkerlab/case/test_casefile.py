"""Case files, as people save them."""

import pytest

from fokkerlab import load_case

CASE = """# Größe in µm
[problem]
domain = [[0, 1], [0, 3]]
pressure = "u^2"
initial = {initial}
times = [0.01]
[solver]
modes = 3
tau = 0.01
"""


def load(folder, initial='{ file = "data" }', change=str, encoding="utf-8"):
    (folder / "case.toml").write_bytes(change(CASE.format(initial=initial)).encode(encoding))
    return load_case(folder / "case.toml")


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252"])
def test_case_files_in_any_encoding_and_letter_case(tmp_path, encoding):
    def windows(text):
        return (
            text.replace("\n", "\r\n\r\n").replace("[problem]", "[Problem]").replace("tau", "TAU")
        )

    case = load(tmp_path, '"1 + x*y"', windows, encoding)
    assert case.solver == {"modes": 3, "tau": 0.01}
    assert case.initial(0.5, 2.0) == 2


def test_the_text_of_a_case_tells_which_parameters_were_replaced():
    assert load_case("kuramoto", {"K": 3}).text.endswith("K = 3.0\n")
