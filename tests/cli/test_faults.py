import os
import resource
import signal
import sys
from subprocess import PIPE, Popen

import pytest

LABEL = ["label", "data=folder", "data.root=graphs"]
CACHE = "outputs/cache/label/*.json"


def test_killed_labelling_finishes_with_the_same_labels_and_redoes_nothing(shell):
    shell.write_graphs(count=30, size=60)
    shell.kill_when(lambda: len(shell.files(CACHE)) >= 3, *LABEL, "workers=2")
    stamps = {path: path.stat().st_mtime_ns for path in shell.files(CACHE)}
    assert len(stamps) < 30
    shell.run(*LABEL, "workers=1")
    assert all(path.stat().st_mtime_ns == stamp for path, stamp in stamps.items())
    shell.run(*LABEL, "workers=1", "paths.cache=whole")
    assert shell.documents(CACHE) == shell.documents("whole/label/*.json")


def test_two_processes_share_one_cache(shell):
    shell.write_graphs(count=20, size=50)
    for process in [shell.start(*LABEL, "workers=1") for _ in range(2)]:
        assert "20 graphs labelled" in process.communicate()[0]
    assert len(shell.documents(CACHE)) == 20


def test_processes_that_share_a_cold_kernel_cache_compile_once(shell):
    (shell.folder / "kernel.py").write_text(
        "import numba\n@numba.njit(cache=True)\ndef total(n):\n    return sum(range(n))\n"
    )
    script = """
import sys, kernel
from ascg.kernel_cache import compile_in_turn
compile_in_turn()
print(flush=True), input(), kernel.total(3)
print(len(kernel.total.stats.cache_misses))
"""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(shell.folder / "cache")}
    options = {"cwd": shell.folder, "env": environment, "stdin": PIPE, "stdout": PIPE, "bufsize": 0}
    processes = [Popen([sys.executable, "-c", script], **options) for _ in range(3)]
    for process in processes:
        process.stdout.readline()
    for process in processes:  # All are ready, and start together.
        process.stdin.write(b"\n")
    assert sorted(int(process.communicate()[0]) for process in processes) == [0, 0, 1]


def test_a_bad_file_leaves_the_others_labelled(shell):
    (shell.write_graphs() / "bad.col").write_text("<html>")
    assert "web page" in shell.run(*LABEL, "workers=1", code=1).stderr
    assert len(shell.files(CACHE)) == 4


def test_a_full_disk_gives_a_clear_error_and_harms_no_earlier_result(shell):
    def no_room():
        signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
        resource.setrlimit(
            resource.RLIMIT_FSIZE, (100, 100)
        )  # Writes fail part-way, as on a full disk.

    graph = shell.write_graphs(count=1) / "g00.col"
    shell.run("solve", graph, "certificate=proof.json")
    before = shell.documents("*.json")
    done = shell.run("solve", graph, "certificate=proof.json", code=1, preexec_fn=no_room)
    assert "cannot write proof.json" in done.stderr
    assert "(optimal)" in done.stdout
    assert shell.documents("*.json") == before
    assert not shell.files(".*")


@pytest.mark.parametrize("command", [LABEL, ["evaluate", "data=folder", "data.root=graphs"]])
def test_a_read_only_folder_gives_a_clear_error(shell, command):
    shell.write_graphs(count=1)
    (shell.folder / "locked").mkdir(mode=0o555)
    locked = "/proc/self/fdinfo" if os.geteuid() == 0 else "locked"  # Root ignores modes.
    assert locked in shell.error(*command, f"paths.outputs={locked}")
