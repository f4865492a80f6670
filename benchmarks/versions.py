"""This version and an earlier commit, taking turns on the same graphs.

ASCG_AGAINST names the commit. Without it, only this version runs.
"""

import json
import os
import subprocess
import sys
from functools import cache, cached_property
from pathlib import Path
from types import SimpleNamespace
from typing import Any

ROOT = Path(__file__).resolve().parents[1]


class Version:
    """Solves in a process of its own, with compilation and reading left out of `seconds`."""

    def __init__(self, name: str, source: Path) -> None:
        self.name, self.source = name, source
        self.environment = os.environ | {"PYTHONPATH": str(source)}

    @cached_property
    def _worker(self) -> subprocess.Popen:
        command = [sys.executable, ROOT / "benchmarks/worker.py"]
        pipes = dict.fromkeys(("stdin", "stdout"), subprocess.PIPE)
        return subprocess.Popen(command, env=self.environment, text=True, **pipes)

    def solve(self, path: Path, method: str = "fast", **options: Any) -> SimpleNamespace:
        print(json.dumps([str(path), method, options]), file=self._worker.stdin, flush=True)
        return SimpleNamespace(**json.loads(self._worker.stdout.readline()))

    def solve_afresh(self, path: Path, **options: Any) -> SimpleNamespace:
        """So that `megabytes` is this solve's."""
        with (twin := Version(self.name, self.source))._worker:
            return twin.solve(path, **options)


@cache
def versions() -> list[Version]:
    found = [Version("ascg", ROOT / "src")]
    if commit := os.environ.get("ASCG_AGAINST"):
        if not (folder := ROOT / "outputs/versions" / commit).is_dir():
            archive = subprocess.check_output(["git", "archive", commit], cwd=ROOT)
            folder.mkdir(parents=True)
            subprocess.run(["tar", "-x", "-C", folder], input=archive, check=True)
        found.append(Version(commit, folder / "src"))
    return found


def names() -> list[str]:
    return [version.name for version in versions()]


def side_by_side(path: Path, **options: Any) -> list[SimpleNamespace]:
    return [version.solve(path, **options) for version in versions()]
