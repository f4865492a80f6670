"""Whole processes: start-up, memory, labelling and training. Arguments: solve, read, train."""

import gzip
import os
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import networkx as nx
from harness import cases, heading, row
from versions import names, versions

ASCG = [sys.executable, "-m", "ascg"]
READ = [sys.executable, "-c", "import sys, ascg; ascg.read_graph(sys.argv[1])"]


def measure(*command: object, code: int = 0, env: dict | None = None) -> tuple[float, float]:
    """Seconds, and the megabytes of the largest process."""
    start = time.perf_counter()
    process = subprocess.Popen(
        list(map(str, command)), stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL, env=env
    )
    _, status, usage = os.wait4(process.pid, 0)
    assert os.waitstatus_to_exitcode(status) == code, command
    return time.perf_counter() - start, usage.ru_maxrss / 1024


def report(task: str, seconds: float, megabytes: float) -> None:
    row(task, f"{seconds:.2f}", f"{megabytes:.0f}")


def solving(scratch: Path) -> None:
    command = [*ASCG, "solve", cases("matilda")[0].path]
    turns = [[measure(*command, env=v.environment) for v in versions()] for _ in range(12)][1:]
    for name, runs in zip(names(), zip(*turns, strict=True), strict=True):
        medians = map(statistics.median, zip(*runs, strict=True))
        report(f"`ascg solve`, one Matilda graph, median of 11: {name}", *medians)
    largest = next(case for case in cases("gcb") if case.name == "4-FullIns_5")
    report("`ascg solve`, 4-FullIns_5", *measure(*ASCG, "solve", largest.path))
    small = (nx.gnp_random_graph(10, 0.5, seed) for seed in range(10_000))
    (path := scratch / "many.g6").write_bytes(b"".join(nx.to_graph6_bytes(g) for g in small))
    report("`ascg solve`, 10,000 graphs of 10 vertices", *measure(*ASCG, "solve", path))


def reading(scratch: Path) -> None:
    for n in (10_000, 100_000):
        path, names = scratch / "ring.col", [b"%d\n" % (v % n + 1) for v in range(n + 401)]
        with path.open("wb") as file:
            file.write(b"p edge %d %d\n" % (n, 400 * n))
            for v in range(n):
                file.write((b"e %d " % (v + 1)).join([b"", *names[v + 1 : v + 401]]))
        size = f"{400 * n:,} edges, {path.stat().st_size >> 20} MB"
        report(f"Reading {n:,} vertices, {size}", *measure(*READ, path))
    with (path := scratch / "ring.csv").open("w") as text:
        text.writelines(f"{v},{(v + k) % 10_000}\n" for v in range(10_000) for k in range(1, 101))
    report("Reading an edge list of 1,000,000 edges", *measure(*READ, path))
    (scratch / "claim.col").write_text("p edge 1000000000 1\ne 1 2\n")
    report("Refusing a billion vertices", *measure(*ASCG, "solve", scratch / "claim.col", code=1))
    (scratch / "bomb.gz").write_bytes(gzip.compress(bytes(2**24)) * 6000)
    report("Refusing 100 GB of gzip", *measure(*ASCG, "solve", scratch / "bomb.gz", code=1))


def training(scratch: Path) -> None:
    common = [f"paths.outputs={scratch}", f"paths.cache={scratch}/cache", "data.test=1"]
    report("`ascg label`, 1000 graphs, 2 workers", *measure(*ASCG, "label", *common, "workers=2"))
    train = [*ASCG, "train", *common, "model=gcn", "logger=csv", "callbacks.evaluation=null"]
    (short, _), (long, megabytes) = (measure(*train, f"trainer.max_epochs={k}") for k in (1, 16))
    report("One GCN epoch on 800 graphs, validation included", (long - short) / 15, megabytes)


PARTS = {"solve": solving, "read": reading, "train": training}
heading("Whole processes", "Task", "Seconds", "MB")
for part in sys.argv[1:] or PARTS:
    with tempfile.TemporaryDirectory() as folder:
        PARTS[part](Path(folder))
