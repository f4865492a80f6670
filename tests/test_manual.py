"""Runs the examples in the manual."""

import os
import re
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

from tests.manual import ANSWER, BLOCK, FILE, OUTPUT, ROOT, is_printed, write_files

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]


def plain_commands(code):
    """The arguments of each line, if all are calls of `ascg` that need no shell."""
    lines = [shlex.split(line) for line in code.replace("\\\n", " ").splitlines()]
    is_plain = all(words[:1] == ["ascg"] for words in lines) and not set(code) & set("|<>$*&;#(")
    return [words[1:] for words in lines] if is_plain else []


@pytest.fixture
def environment(monkeypatch):
    monkeypatch.setenv("PATH", f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}")


@pytest.mark.parametrize(
    "page", [p for p in PAGES if BLOCK.search(p.read_text())], ids=lambda p: p.stem
)
@pytest.mark.slow
def test_a_pages_examples_run_and_print_its_answers(page, tmp_path, environment, shell):
    for folder in ("examples", "docs/report"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    write_files(page, tmp_path)
    for block in BLOCK.finditer(text := page.read_text()):
        language, code = block.groups()
        if FILE.match(code) or language == "yaml":
            continue
        if language == "python":
            output = shell.run("-c", code).stdout
        elif commands := plain_commands(code):
            output = "".join(shell.run(*arguments).stdout for arguments in commands)
        else:
            command = ["sh", "-ec", code.replace(".venv/bin/", "")]
            done = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True)
            assert done.returncode == 0, f"{code}\n{done.stderr}"
            output = done.stdout
        shown = OUTPUT.match(text, block.end() - len("```"))
        answers = shown[1].splitlines() if shown else ANSWER.findall(code)
        assert is_printed(answers, output), f"{answers} are not in\n{output}"


def test_a_wrong_answer_is_noticed():
    assert is_printed(["optimal 3.24...", "True"], "optimal 3.2448\n1 2\nTrue\n")
    assert not is_printed(["optimal 3.24"], "optimal 3.2448\n")
    assert not is_printed(["True", "5"], "5\nTrue\n")


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.stem)
def test_a_pages_links_lead_somewhere(page):
    targets = re.findall(r"\]\((?!http)([^)#]+)", page.read_text())
    assert [target for target in targets if not (page.parent / target).exists()] == []
