import ast
import re
from pathlib import Path

import numpy as np
import pytest

ROOT = Path(__file__).parents[1]


@pytest.mark.parametrize("package", ["lagrangian", "reference_fem"])
def test_each_solver_stands_alone(package):
    imported = set()
    for path in (ROOT / package).glob("*.py"):
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom) and not node.level:
                imported.add(node.module.split(".")[0])
    assert "numpy" in imported
    assert not imported & {"lagrangian", "reference_fem", "studies"}


def test_the_readme_example_runs():
    names = {}
    exec(re.search(r"```python\n(.*?)```", (ROOT / "README.md").read_text("utf-8"), re.S)[1], names)
    points = np.random.default_rng(0).uniform(size=(50, 2))
    paper, accurate = (names[name].density(0.01, points) for name in ("paper", "accurate"))
    assert names["accurate"].error_estimate <= 1e-5
    assert paper == pytest.approx(accurate, abs=0.03)
