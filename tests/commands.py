"""Runs the real `ascg` command in a subprocess."""

import json
import os
import select
import signal
import subprocess
import sys
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from tempfile import NamedTemporaryFile

from tests.oracles import format_dimacs, random_graph

ASCG = [sys.executable, "-m", "ascg"]


@cache
def _forking_server():
    command = [sys.executable, "-P", str(Path(__file__).with_name("forking.py"))]
    return subprocess.Popen(
        command,
        stdin=subprocess.PIPE,
        stdout=subprocess.PIPE,
        bufsize=0,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.default_int_handler),
    )


class Forked:
    """A command that runs in a fork of the server, in a process group of its own."""

    def __init__(self, arguments, folder, env):
        self._output = {name: NamedTemporaryFile("w+") for name in ("stdout", "stderr")}  # noqa: SIM115
        request = {"arguments": list(map(str, arguments)), "cwd": str(folder), "env": env}
        request |= {name: file.name for name, file in self._output.items()}
        server = _forking_server()
        server.stdin.write(f"{json.dumps(request)}\n".encode())
        self._answers, self.returncode = server.stdout, None
        self.pid = int(self._answers.readline())

    def __enter__(self):
        return self

    def __exit__(self, *_):
        if self.poll() is None:
            os.killpg(self.pid, signal.SIGKILL)
            self.poll(None)

    def poll(self, timeout=0):
        if self.returncode is None and select.select([self._answers], [], [], timeout)[0]:
            self.returncode = int(self._answers.readline())
        return self.returncode

    def outcome(self, timeout=600):
        assert self.poll(timeout) is not None, "the command hangs"
        texts = (Path(file.name).read_text() for file in self._output.values())
        return subprocess.CompletedProcess([], self.returncode, *texts)


@dataclass
class Shell:
    folder: Path

    def run(self, *arguments, code=0, env=None, fresh=False, **options):
        """`fresh` or any option of `subprocess.run` starts a new interpreter in place of a fork."""
        env = os.environ | (env or {})
        if fresh or options:
            command = [*ASCG, *map(str, arguments)]
            done = subprocess.run(
                command, cwd=self.folder, capture_output=True, text=True, env=env, **options
            )
        else:
            with Forked(arguments, self.folder, env) as process:
                done = process.outcome()
        assert done.returncode == code, done.stderr
        assert "Traceback" not in done.stderr
        return done

    def error(self, *arguments, **options):
        """The one sentence that a failing command prints."""
        lines = self.run(*arguments, code=1, **options).stderr.splitlines()
        (sentence,) = [line for line in lines if line.startswith("ascg: error")]
        return sentence

    def start(self, *arguments):
        return subprocess.Popen(
            [*ASCG, *map(str, arguments)],
            cwd=self.folder,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            text=True,
            start_new_session=True,
            preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
        )

    def kill_when(self, condition, *arguments, send=signal.SIGKILL, to=None):
        """Starts a command, and signals it once the condition holds.

        The signal goes to its workers too, unless `to` finds a process from the command's.
        """
        with Forked(arguments, self.folder, dict(os.environ)) as process:
            while not condition():
                assert process.poll(0.005) is None, process.outcome().stderr
            os.kill(to(process.pid) if to else -process.pid, send)
            return process.outcome()

    def files(self, pattern):
        return sorted(self.folder.glob(pattern))

    def documents(self, pattern):
        return {path.name: json.loads(path.read_text()) for path in self.files(pattern)}

    def write_graphs(self, folder="graphs", count=4, size=25):
        (self.folder / folder).mkdir()
        for seed in range(count):
            graph = random_graph(size + seed % 5, 0.45, seed)
            (self.folder / folder / f"g{seed:02}.col").write_text(format_dimacs(graph))
        return self.folder / folder


def wandb_records(run_file):
    """The records of an offline W&B run: blocks of 32 KiB, each piece with a 7-byte header."""
    from wandb.proto.wandb_internal_pb2 import Record

    data, at, pending, records = run_file.read_bytes(), 7, b"", []
    while at + 7 <= len(data):
        if (left := -at % 2**15) and left < 7:
            at += left
            continue
        size, kind = int.from_bytes(data[at + 4 : at + 6], "little"), data[at + 6]
        pending += data[at + 7 : at + 7 + size]
        at += 7 + size
        if kind in (1, 4):  # A whole record, or its last piece.
            records.append(Record.FromString(pending))
            pending = b""
    return records


def logged_keys(run_file):
    items = [item for record in wandb_records(run_file) for item in record.history.item]
    return {item.key or item.nested_key[0] for item in items}


def logged_rows(run_file):
    """What each call of `log` sent. A table or an image appears as its own keys, with a dot."""
    return [
        {item.key or ".".join(item.nested_key): json.loads(item.value_json) for item in items}
        for record in wandb_records(run_file)
        if (items := record.history.item)
    ]


def logged_run(run_file):
    return next(record.run for record in wandb_records(run_file) if record.HasField("run"))


def children(pid):
    """The command lines of all processes below one, by their number."""
    found = {}
    for listing in Path(f"/proc/{pid}/task").glob("*/children"):
        for child in map(int, listing.read_text().split()):
            found |= {child: Path(f"/proc/{child}/cmdline").read_text(), **children(child)}
    return found


def page_in_browser(address, folder):
    """The page's HTML after Chromium has run its scripts, with no network."""
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    flags += " --disable-component-update --disable-sync --dump-dom --virtual-time-budget=5000"
    flags += " --no-sandbox" * (os.geteuid() == 0)
    offline = ["--host-resolver-rules=MAP * ~NOTFOUND", f"--user-data-dir={folder / 'profile'}"]
    command = ["chromium", *flags.split(), *offline, address]
    return subprocess.run(command, capture_output=True, text=True, timeout=120).stdout
