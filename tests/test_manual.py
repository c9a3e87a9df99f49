"""The examples of the manual and of the docstrings run, and print what they show."""

import doctest
import importlib
import inspect
import re
import shlex

import pytest
from helpers import ROOT

import tabgen
from tabgen import coolprop, tespy
from tabgen._accessor import TableAccessor

OPTIONS = doctest.NORMALIZE_WHITESPACE | doctest.ELLIPSIS
MODULES = [
    path.relative_to(ROOT) for path in sorted((ROOT / "tabgen").rglob("*.py")) if ">>> " in path.read_text("utf-8")
]
PAGES = [
    path for path in sorted((ROOT / "docs").glob("*.md")) if re.search("```(pycon|console)", path.read_text("utf-8"))
]


@pytest.mark.slow
@pytest.mark.parametrize("path", MODULES, ids=lambda path: path.stem)
def test_docstring_examples(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    failed, attempted = doctest.testmod(importlib.import_module(".".join(path.with_suffix("").parts)))
    assert attempted and not failed


@pytest.mark.slow
@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_a_page_shows_what_its_examples_print(page, cli):
    """A `pycon` block is a Python session. A `console` block has tabgen's commands, each followed by its output."""
    names = {}
    for kind, block in re.findall(r"```(pycon|console)\n(.*?)```", page.read_text("utf-8"), re.DOTALL):
        if kind == "pycon":
            session = doctest.DocTestParser().get_doctest(block, names, page.name, None, 0)
            assert not doctest.DocTestRunner(optionflags=OPTIONS).run(session, clear_globs=False).failed
            names = session.globs
            continue
        for example in block.split("$ tabgen ")[1:]:
            command, _, shown = example.partition("\n")
            printed = cli(*shlex.split(command))
            assert doctest.OutputChecker().check_output(shown, printed, OPTIONS), printed


def test_every_public_function_has_arguments_a_result_and_an_example():
    owners = [tabgen, tabgen.models, coolprop]
    public = [getattr(owner, name) for owner in owners for name in owner.__all__]
    public += [each for name, each in vars(TableAccessor).items() if not name.startswith("_")]
    functions = [each for each in [*public, tespy.engine] if inspect.isfunction(each)]
    assert len(functions) >= 19
    for function in functions:
        signature = inspect.signature(function)
        assert "Examples:" in function.__doc__, function
        assert "Returns:" in function.__doc__ or signature.return_annotation is None, function
        for name in signature.parameters.keys() - {"self"}:
            assert re.search(rf"\b{name}:|`{name}`", function.__doc__), (function, name)
