"""Imports run one way, and name only what the package declares."""

import ast
import graphlib
import re
import sys
import tomllib
from importlib.metadata import packages_distributions

import pytest

from tests.commands.shell import ROOT

LAYERS = [
    "errors keys released",
    "checks files forking kernels",
    "problems data",
    "methods",
    "diagnostics",
    "optim",
    "results",
    "tracking",
    "config terminal",
    "report",
    "execution",
    "search",
    "experiment",
    "api train reproduce ui",
    "__init__ __main__",
]
LEVELS = {name: level for level, names in enumerate(LAYERS) for name in names.split()}
ENGINE = {"kernels", "problems", "methods", "diagnostics", "optim"}


def imported_by(path):
    """Each dotted name, also from inside functions and from under TYPE_CHECKING."""
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import | ast.ImportFrom):
            prefix = [node.module] if isinstance(node, ast.ImportFrom) else []
            yield from (".".join([*prefix, alias.name]) for alias in node.names)


def imports():
    """Each part of the package with each name that it imports."""
    for path in (ROOT / "pipeline").rglob("*.py"):
        part = path.relative_to(ROOT).parts[1].removesuffix(".py")
        yield from ((part, name.split(".")) for name in imported_by(path))


def import_order(package):
    """Raises CycleError if its modules import each other in a circle."""
    paths = {
        ".".join(path.relative_to(package.parent).with_suffix("").parts): path
        for path in package.rglob("*.py")
    }
    paths = {name.removesuffix(".__init__"): path for name, path in paths.items()}
    graph = {
        module: {name if name in paths else name.rpartition(".")[0] for name in imported_by(path)}
        for module, path in paths.items()
    }
    return list(graphlib.TopologicalSorter(graph).static_order())


def test_no_modules_import_each_other_in_a_circle(tmp_path):
    order = import_order(ROOT / "pipeline")
    assert order.index("pipeline.results.records") < order.index("pipeline.results.folder")
    (tmp_path / "toy").mkdir()
    (tmp_path / "toy/one.py").write_text("from toy import two")
    (tmp_path / "toy/two.py").write_text("def late():\n    from toy.one import name")
    with pytest.raises(graphlib.CycleError):
        import_order(tmp_path / "toy")


def test_a_layer_imports_only_lower_ones():
    pairs = {(part, name[1]) for part, name in imports() if name[0] == "pipeline"}
    assert ("methods", "problems") in pairs
    assert not {
        (part, used) for part, used in pairs if part != used and LEVELS[used] >= LEVELS[part]
    }


def test_the_engine_needs_no_framework():
    used = {name[0] for part, name in imports() if part in ENGINE}
    assert "torch" in used
    assert not used & {"hydra", "omegaconf", "optuna", "mlflow", "matplotlib"}


def test_every_library_is_declared_and_pinned():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    requirements = [*project["dependencies"], *project["optional-dependencies"]["ray"]]
    declared = {re.split("[<>=]", requirement)[0] for requirement in requirements}
    pins = (ROOT / "constraints.txt").read_text().lower()
    assert declared <= set(re.findall(r"^(\S+)==", pins, re.MULTILINE))
    owners = packages_distributions()
    libraries = {name[0] for _, name in imports()} - {*sys.stdlib_module_names, "pipeline"}
    assert not {name for name in libraries if not declared & {o.lower() for o in owners[name]}}
