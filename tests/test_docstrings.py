"""Every exported name has a docstring, and its example runs."""

import doctest
import inspect
from importlib import import_module

import pytest

EXPORTED = {
    id(value): (package, name)
    for package in ("reference_fem", "lagrangian", "fokkerlab")
    for name in import_module(package).__all__
    if callable(value := getattr(import_module(package), name))
}


NAMES = [
    pytest.param(package, name, marks=[pytest.mark.slow] if name == "benchmark" else [])
    for package, name in EXPORTED.values()
]


@pytest.mark.parametrize(("package", "name"), NAMES)
def test_its_example_runs(package, name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    value = getattr(import_module(package), name)
    assert inspect.getdoc(value)
    examples = [test for test in doctest.DocTestFinder().find(value, name) if test.examples]
    is_an_error = inspect.isclass(value) and issubclass(value, Exception)
    assert examples or is_an_error
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    assert not sum(runner.run(example).failed for example in examples)
