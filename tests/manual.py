"""The code blocks of the manual's pages."""

import re
from pathlib import Path

ROOT = Path(__file__).parents[1]
# `sh` and `python` blocks run. A block that starts with "# file: PATH" is written there instead.
# Commands that take long or need a network are in `bash` blocks.
BLOCK = re.compile(r"^```(sh|python|yaml)\n(.*?)^```", re.MULTILINE | re.DOTALL)
# An answer is a comment after a `print`, or a `text` block right after a command. In both, "..."
# stands for anything.
ANSWER = re.compile(r"^ *print\(.*\)  # (.*)$", re.MULTILINE)
OUTPUT = re.compile(r"```\n\n```text\n(.*?)^```", re.MULTILINE | re.DOTALL)
FILE = re.compile(r"# file: (\S+)\n")


def is_printed(answers, output):
    """Whether the output has the answers as whole lines, in their order."""
    patterns = (".*".join(map(re.escape, answer.strip().split("..."))) for answer in answers)
    lines = iter(output.splitlines())
    return all(any(re.fullmatch(one, line.strip()) for line in lines) for one in patterns)


def write_files(page, folder):
    for _, code in BLOCK.findall(page.read_text()):
        if target := FILE.match(code):
            (folder / target[1]).parent.mkdir(parents=True, exist_ok=True)
            (folder / target[1]).write_text(code[target.end() :])
