"""Sphinx's settings. The source folder is the repository, so links work in both places."""

import re
from pathlib import Path

from docutils import nodes

ROOT = Path(__file__).parents[1]

project = html_title = "ascg"
root_doc = "README"
include_patterns = ["README.md", "docs/*.md", "docs/api/*.md", "notebooks/*.ipynb"]
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

myst_heading_anchors = 3
nb_execution_mode = "off"  # The notebooks are stored with their outputs.
nb_merge_streams = True

smartquotes_action = "D"  # Dashes only, since docstrings quote strings.
default_role = "literal"
autodoc_default_options = {"member-order": "bysource", "undoc-members": True}
autodoc_inherit_docstrings = False
autodoc_typehints = "none"
napoleon_use_ivar = True
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_show_copyright = html_copy_source = False
html_static_path, html_css_files = ["site.css"], ["site.css"]

_SECTION = re.compile(r"^\*\*([\w ]+)\*\*\n\n((?:- .*\n)+)", re.MULTILINE)
_LINK = re.compile(r"^- \[.*?\]\((.*?)\)", re.MULTILINE)


def add_navigation(app, page, source):
    """The sidebar follows the lists of pages in the README and on the API's page."""
    lists = {"README": _SECTION.findall(source[0]), "docs/api": [("", source[0])]}
    for caption, links in lists.get(page, []):
        options = ":hidden:\n" + f":caption: {caption}\n" * bool(caption)
        source[0] += "\n".join(["\n```{toctree}", options, *_LINK.findall(links), "```\n"])


def link_to_files(app, tree):
    """The report is a page of the site. A link to another file becomes its path, as text."""
    folder = (ROOT / app.env.docname).parent
    for link in [node for node in tree.findall(nodes.Element) if node.get("reftype") == "myst"]:
        target = link["reftarget"]
        if link["refdomain"] == "doc" or target.startswith("#") or not (folder / target).exists():
            continue
        is_page = target.endswith(".html")
        text = link.children[0].children
        path = (folder / target).resolve().relative_to(ROOT).as_posix()
        if is_page:
            link.replace_self(nodes.reference("", "", *text, refuri=target))
        elif link.astext().strip("/") == path:
            link.replace_self(nodes.literal(text=path))
        else:
            parts = [*text, nodes.Text(" ("), nodes.literal(text=path), nodes.Text(")")]
            link.replace_self(nodes.inline("", "", *parts))


def setup(app):
    app.connect("source-read", add_navigation)
    app.connect("doctree-read", link_to_files, priority=100)
