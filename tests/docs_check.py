"""Runs the tutorials and the examples, and builds the manual's site: see `make test-docs`."""

import os
import shutil
import subprocess
import sys
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit

import nbformat
import pytest
from nbclient import NotebookClient

import ascg
from tests.commands import page_in_browser
from tests.manual import ROOT

NOTEBOOKS = sorted(ROOT.glob("notebooks/*.ipynb"))


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_tutorial_runs_and_shows_what_its_stored_copy_shows(path, tmp_path, monkeypatch):
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")
    notebook = nbformat.read(path, as_version=4)
    stored = _kinds_of_output(notebook)
    assert any("image/png" in kinds for kinds in stored)
    assert "site-packages" not in path.read_text()
    for cell in notebook.cells:
        cell.source = cell.metadata.get("small", cell.source)
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    assert _kinds_of_output(notebook) == stored
    # A shell command that fails raises nothing.
    texts = [nbformat.writes(notebook), *(log.read_text() for log in tmp_path.glob("*.log"))]
    assert not [text for text in texts if "ascg: error" in text or "Traceback" in text]


@pytest.mark.parametrize("name", ["assignment", "routing"])
def test_an_example_prints_its_plan(name, tmp_path):
    command = [sys.executable, ROOT / "examples" / f"{name}.py"]
    done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, check=True)
    assert done.stdout.startswith("The plan") and not done.stderr
    assert (tmp_path / "routes.png").exists() == (name == "routing")


def _kinds_of_output(notebook):
    return [
        {
            kind
            for output in cell.get("outputs", [])
            for kind in output.get("data", ["stdout"] * (output.get("name") == "stdout"))
        }
        for cell in notebook.cells
    ]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("manual") / "site"
    subprocess.run(["make", "docs", f"SITE={folder}"], cwd=ROOT, check=True)
    return folder


class Page(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.ids, self.links = {""}, []
        self.feed(path.read_text())

    def handle_starttag(self, tag, attributes):
        self.ids |= {value for name, value in attributes if name == "id"}
        self.links += [value for name, value in attributes if name in ("href", "src") and value]


def test_every_link_of_the_site_leads_to_its_place(site):
    pages = {path: Page(path) for path in site.rglob("*.html")}
    assert len(pages) > 25
    for path, page in pages.items():
        for link in (parts for parts in map(urlsplit, page.links) if not parts.scheme):
            target = (path.parent / unquote(link.path)).resolve() if link.path else path
            assert target.is_file(), (path, link)
            assert target not in pages or unquote(link.fragment) in pages[target].ids, (path, link)


def test_every_public_name_has_its_entry(site):
    ids = set().union(*(Page(path).ids for path in site.glob("docs/api/*.html")))
    assert {f"ascg.{name}" for name in ascg.__all__} - ids == {"ascg.__version__"}


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium on the PATH")
def test_the_search_finds_a_setting(site, tmp_path):
    page = page_in_browser(f"{(site / 'search.html').as_uri()}?q=plateau", tmp_path)
    assert "docs/extending.html" in page.partition('id="search-results"')[2]
