"""Runs the notebooks, and the examples in the manual."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

ROOT = Path(__file__).parents[1]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
# `sh` and `python` blocks run. A block that starts with "# file: PATH" is written there instead.
# Commands that take long or need a network are in `bash` blocks.
BLOCK = re.compile(r"^```(sh|python|yaml)\n(.*?)^```", re.MULTILINE | re.DOTALL)


def plain_commands(code):
    """The arguments of each line, if all are calls of `ascg` that need no shell."""
    lines = [shlex.split(line) for line in code.replace("\\\n", " ").splitlines()]
    is_plain = all(words[:1] == ["ascg"] for words in lines) and not set(code) & set("|<>$*&;#(")
    return [words[1:] for words in lines] if is_plain else []


@pytest.fixture
def environment(monkeypatch):
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem)
def test_a_notebook_runs(path, tmp_path, environment):
    (tmp_path / "notebooks").mkdir()
    notebook = nbformat.read(path, as_version=4)
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path / "notebooks"}}).execute()
    assert notebook.cells[-1].outputs


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text())], ids=lambda p: p.stem
)
def test_a_pages_examples_run(page, tmp_path, environment, shell):
    for folder in ("examples", "docs/report"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    for language, code in BLOCK.findall(page.read_text()):
        if target := re.match(r"# file: (\S+)\n", code):
            (tmp_path / target[1]).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / target[1]).write_text(code[target.end() :])
        elif language == "sh" and (commands := plain_commands(code)):
            for arguments in commands:
                shell.run(*arguments)
        elif language != "yaml":
            runner = ["sh", "-ec"] if language == "sh" else [sys.executable, "-c"]
            done = subprocess.run(
                [*runner, code.replace(".venv/bin/", "")],
                cwd=tmp_path,
                capture_output=True,
                text=True,
            )
            assert done.returncode == 0, f"{code}\n{done.stderr}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_a_pages_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
