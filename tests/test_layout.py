"""Rules of the source that no linter checks."""

import ast
import re
import sys
import tomllib
from collections import Counter
from graphlib import TopologicalSorter
from importlib.metadata import packages_distributions

from helpers import ROOT

TREES = {
    ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__"): ast.parse(path.read_text("utf-8"))
    for path in (ROOT / "tabgen").rglob("*.py")
}


def imports_of(module):
    """Those inside functions too."""
    for node in ast.walk(TREES[module]):
        if isinstance(node, ast.Import):
            yield from (each.name for each in node.names)
        elif isinstance(node, ast.ImportFrom):
            names = (f"{node.module}.{each.name}" for each in node.names)
            yield from (name if name in TREES else node.module for name in names)


def test_no_two_classes_share_a_name():
    classes = [node for tree in TREES.values() for node in tree.body if isinstance(node, ast.ClassDef)]
    counts = Counter(each.name.lstrip("_") for each in classes)
    assert len(counts) > 100
    assert [name for name, count in counts.items() if count > 1] == []


def test_modules_import_each_other_in_no_circle():
    inner = set(TREES) - {"tabgen"}
    order = TopologicalSorter({module: inner.intersection(imports_of(module)) - {module} for module in inner})
    assert set(order.static_order()) == inner  # a circle raises an error that names it


def test_all_that_is_imported_is_declared():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    extras = project["optional-dependencies"]
    declared = {
        re.match(r"[\w-]+", each).group().lower()
        for each in project["dependencies"] + extras["tespy"] + extras["zarr"] + extras["parquet"]
    }
    shipped = [module for module in TREES if "_maintenance" not in module and not module.endswith("build_hook")]
    imported = {name.partition(".")[0] for module in shipped for name in imports_of(module)}
    providers = packages_distributions()
    for package in imported - sys.stdlib_module_names - {"tabgen"}:
        assert declared & {each.lower().replace("_", "-") for each in providers[package]}, package


def test_only_the_patches_import_numbas_insides():
    users = {module for module in TREES if any(name.startswith("numba.core") for name in imports_of(module))}
    assert users and all(module.startswith("tabgen._numerics.patches") for module in users)


def test_no_folder_has_more_than_sixteen_modules():
    counts = Counter(path.parent for path in (ROOT / "tabgen").rglob("*.py"))
    assert max(counts.values()) <= 16, counts
