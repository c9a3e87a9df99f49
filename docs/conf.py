"""Sphinx's settings. `sphinx-build -W docs site` builds the manual."""

from sphinx.application import Sphinx
from sphinx.util.docutils import SphinxDirective

import tabgen
from tabgen._cli.inspecting import VARIABLE_GROUPS
from tabgen._vocabulary import config_keys

project = "tabgen"
release = tabgen.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon", "sphinxarg.ext"]
html_theme = "furo"
html_show_copyright = False
myst_heading_anchors = 3
default_role = "literal"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
napoleon_use_ivar = True


def _table(headings: list[str], rows: list[list[str]]) -> str:
    return "\n".join(f"| {' | '.join(row)} |" for row in [headings, ["---"] * len(headings), *rows])


class Variables(SphinxDirective):
    def run(self) -> list:
        parts = []
        for title, group in VARIABLE_GROUPS.items():
            rows = [[f"`{name}`", "flag" if each.flags else each.units, each.long_name] for name, each in group.items()]
            parts += [f"**{title}.**", _table(["Name", "Unit", "Meaning"], rows)]
        return self.parse_text_to_nodes("\n\n".join(parts))


class ConfigKeys(SphinxDirective):
    required_arguments = 1

    def run(self) -> list:
        keys = getattr(config_keys, self.arguments[0])
        return self.parse_text_to_nodes(_table(["Key", "Meaning"], [[f"`{key}`", text] for key, text in keys.items()]))


def setup(app: Sphinx) -> None:
    app.add_directive("variables", Variables)
    app.add_directive("config-keys", ConfigKeys)
