"""Cases that read the file `data` in the test's folder."""

import pytest

from fokkerlab.case.casefile import parse_case


def case_with_file(folder, domain, key, options, more=""):
    initial = "" if key == "initial" else "initial = 1"
    text = f"""[problem]
domain = {domain}
pressure = "u"
times = [9]
{initial}
{more}
{key} = {{ file = "data"{options} }}
"""
    return parse_case(text, folder=folder)


@pytest.fixture
def load(tmp_path):
    """The case on the first d axes of [-1.5, 1.5] × [-1, 1] × [2, 3], with `more` in [problem]."""

    def load(options="", d=1, key="potential", more=""):
        domain = [[-1.5, 1.5], [-1, 1], [2, 3]][:d]
        return case_with_file(tmp_path, domain, key, options, more)

    return load


@pytest.fixture
def potential(tmp_path):
    """V on [0, 1] or on [0, 1] × [0, 2]. Any `content` is first written to the file."""

    def potential(content=None, options="", dimension=1):
        if content is not None:
            (tmp_path / "data").write_text(content, encoding="utf-8")
        domain = [[0, 1], [0, 2]][:dimension]
        return case_with_file(tmp_path, domain, "potential", options).potential

    return potential
