import os
import shutil
import subprocess
import sys
from pathlib import Path

from filelock import FileLock

import ascg
from ascg.kernel_cache import kernel_folder
from ascg.storage import write_atomically
from tests.manual import ROOT

CALLEE = """
from ascg.kernels import kernel
@kernel
def answer(): return {}
"""
CALLER = """
from ascg.callee import answer
from ascg.kernels import kernel
@kernel
def ask(): return answer()
print(ask(), len(ask.stats.cache_hits))
"""


def test_a_kernel_is_compiled_again_when_only_a_file_that_it_calls_has_changed(tmp_path):
    ignored = shutil.ignore_patterns("__pycache__", "weights")
    package = shutil.copytree(Path(ascg.__file__).parent, tmp_path / "ascg", ignore=ignored)
    (package / "caller.py").write_text(CALLER)
    environment = {k: v for k, v in os.environ.items() if k != "NUMBA_CACHE_DIR"}

    def answer_and_hits():
        command = [sys.executable, "-B", "-c", "import ascg.caller"]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).split()

    (package / "callee.py").write_text(CALLEE.format(1))
    assert [answer_and_hits(), answer_and_hits()] == [["1", "0"], ["1", "1"]]
    (package / "callee.py").write_text(CALLEE.format(2))
    assert answer_and_hits() == ["2", "0"]
    assert len(list(package.glob("__pycache__/ascg-*"))) == 1


def test_every_file_with_a_kernel_is_in_the_key_of_the_cache():
    package = Path(ascg.__file__).parent
    texts = {str(path.relative_to(package)): path.read_text() for path in package.rglob("*.py")}
    marks = ("@kernel", "@inline", "@bare_kernel", "njit", "@_instruction")
    with_kernels = [name for name, text in texts.items() if any(mark in text for mark in marks)]
    assert len(with_kernels) > 15
    assert [n for n in with_kernels if "\nfrom ascg.kernels import " not in texts[n]] == [
        "kernels.py"
    ]


def test_a_solve_says_what_it_waits_for_and_waits_no_longer_than_its_limit(shell):
    shell.run("solve", ROOT / "examples/myciel5.col", fresh=True)
    cache = shell.folder / "kernels"
    cache.mkdir()
    for folder in kernel_folder().glob("ascg-*"):
        (cache / folder.name).symlink_to(folder)
    with FileLock(cache / ".ascg-kernels.lock"):
        command = ["solve", ROOT / "examples/myciel5.col", "time_limit=2"]
        done = shell.run(*command, env={"NUMBA_CACHE_DIR": str(cache)}, timeout=120)
    assert "Waiting for another process to compile the search kernels" in done.stderr
    assert "3.553010" in done.stdout


def test_a_file_is_on_the_disk_before_it_gets_its_name(tmp_path, monkeypatch):
    synced, real = [], os.fsync

    def fsync(descriptor):
        synced.append((os.fstat(descriptor).st_size, (tmp_path / "result").exists()))
        real(descriptor)

    monkeypatch.setattr(os, "fsync", fsync)
    write_atomically(tmp_path / "result", "whole")
    assert synced == [(5, False)]
