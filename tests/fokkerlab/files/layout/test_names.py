"""The names of columns, in comments such as those of WHAM."""

import numpy as np
import pytest

X = np.linspace(0, 1, 11)


def table(header, row, x=X):
    """A header, and the pattern `row` filled in at each x."""
    return header + "".join(row.format(i=i, x=v, v=v**2) + "\n" for i, v in enumerate(x))


@pytest.mark.parametrize("footer", ["", "#Window\tFree\t+/-\n#0\t0.0\t0.0\n", "# a b c d e\n"])
@pytest.mark.parametrize(
    "header",
    [
        "#Coor\t\tProb\t+/-\t\tFree\t+/-\n",
        "# made by WHAM\n# Coor Prob +/- Free +/-\n# ------\n",
        "# Coor Prob +/- Free +/-\n# (nm) (1) (1) (kT) (kT)\n",
        "# Coor\tProb\t+/-\tFree energy\t+/-\n",
        "# Coor Prob +/- Free +/-\n# Exported: 2024-06-14\n",
        "# Coor Prob ± dP Free ± dF\n",
        "# a setting\n" * 300 + "# Coor Prob +/- Free +/-\n",
    ],
    ids=lambda header: header[-20:],
)
def test_a_comment_names_the_columns(potential, header, footer):
    text = table(header, "{x}\t{i}\t0.1\t{v}\t0.2") + footer
    assert potential(text, ', column = "Free"')(0.35) == pytest.approx(0.35**2)


def test_a_column_of_plus_or_minus_is_no_value_and_a_repeated_name_is_no_choice(potential):
    text = table("# x +/- F +/- F\n", "{x} {x} {v} 0.2 {i}")
    assert potential(text)(0.35) == pytest.approx(0.35**2)
    with pytest.raises(ValueError, match="set `column` to 3 or 5"):
        potential(text, ', column = "F"')
