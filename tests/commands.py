"""Runs the real `ascg` command in a subprocess."""

import json
import os
import signal
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

from tests.oracles import format_dimacs, random_graph

ASCG = [sys.executable, "-m", "ascg"]


@dataclass
class Shell:
    folder: Path

    def run(self, *arguments, code=0, env=None, **options):
        done = subprocess.run(
            [*ASCG, *map(str, arguments)],
            cwd=self.folder,
            capture_output=True,
            text=True,
            env=os.environ | (env or {}),
            timeout=600,
            **options,
        )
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

    def kill_when(self, condition, *arguments):
        """Starts a command, and kills it with all its workers once the condition holds."""
        with self.start(*arguments) as process:
            while not condition():
                assert process.poll() is None, process.stderr.read()
                time.sleep(0.005)
            os.killpg(process.pid, signal.SIGKILL)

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
