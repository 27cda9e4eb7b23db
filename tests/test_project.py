import ast
from importlib import import_module
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


# Each module or folder may import only those before it in its package.
LAYERS = {
    "lagrangian": "errors sizes threads pointwise derivatives pressure space potential "
    "interaction problem settings variational schemes cells solution control solve interface",
    "reference_fem": "errors clock walls spikes problem settings solution data "
    "paper space time observables control solve interface",
    "fokkerlab": "arrays formula files case solving output checking console interrupts commands "
    "arguments cli __main__",
    "fokkerlab/checking": "running theory witness references measuring judging report verifying "
    "benchmark",
    "studies": "shared series pairs paper scheme engines random catalogue benchmark",
}
# The other packages that each may import.
BELOW = {
    "fokker_common": set(),
    "lagrangian": {"fokker_common"},
    "reference_fem": {"fokker_common"},
    "fokkerlab": {"fokker_common", "lagrangian", "reference_fem"},
    "studies": {"fokker_common", "lagrangian", "reference_fem", "fokkerlab"},
}


def imports(path):
    """The dotted names that a file imports, for type checkers too."""
    package = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = [*package[: len(package) + 1 - node.level]] if node.level else []
            yield from (
                [*base, *filter(None, (node.module or "").split(".")), a.name] for a in node.names
            )


@pytest.mark.parametrize("package", LAYERS)
def test_the_layers_keep_their_order(package):
    order, count = LAYERS[package].split(), 0
    for path in set((ROOT / package).rglob("*.py")) - {ROOT / package / "__init__.py"}:
        own = order.index(path.relative_to(ROOT / package).parts[0].removesuffix(".py"))
        for name in imports(path):
            rest = "/".join(name).removeprefix(f"{package}/").split("/")
            if rest != name and rest[0] in order:
                count += 1
                assert order.index(rest[0]) <= own, f"{path} imports {rest}"
    assert count


@pytest.mark.parametrize("package", BELOW)
def test_a_package_imports_only_those_below_it(package):
    """But the command `study` finds the studies by one late import."""
    others = set(BELOW) - BELOW[package] - {package}
    paths = (ROOT / package).rglob("*.py")
    found = [".".join(name) for path in paths for name in imports(path) if name[0] in others]
    assert found == (["studies.catalogue"] if package == "fokkerlab" else [])


@pytest.mark.parametrize("solver", ["lagrangian", "reference_fem"])
def test_the_harness_imports_only_the_interface_and_the_exported_names(solver):
    allowed = {(solver,), (solver, "interface")}
    allowed |= {(solver, name) for name in import_module(solver).__all__}
    allowed |= {(solver, "interface", n) for n in import_module(f"{solver}.interface").__all__}
    paths = [*(ROOT / "studies").rglob("*.py"), *(ROOT / "fokkerlab").rglob("*.py")]
    used = {tuple(name) for path in paths for name in imports(path) if name[0] == solver}
    assert used
    assert used <= allowed


@pytest.mark.parametrize("package", BELOW)
def test_each_folder_says_what_lives_there(package):
    paths = list((ROOT / package).rglob("__init__.py"))
    assert all(ast.get_docstring(ast.parse(path.read_text(encoding="utf-8"))) for path in paths)
    assert (ROOT / package / "py.typed").exists()
