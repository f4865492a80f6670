"""The pipeline's time from an empty cache. Arguments: run, tutorial, large."""

import subprocess
import sys
import tempfile
import time
from pathlib import Path

from harness import heading, row
from versions import Version, names, versions

TUTORIAL = "train -m model=gin,gat,gcn loss=mse,l1 seed=1,2,3 data.train=400 data.validation=100"
TUTORIAL += " trainer.max_epochs=40 hydra/launcher=joblib"
RUN = ["train experiment=quickstart hydra.sweep.dir=run", "report runs=run"]
LARGE = "data.train=10000 labels=extreme"


def start(version: Version, command: str, folder: Path) -> subprocess.Popen:
    words = [sys.executable, "-m", "ascg", *command.split()]
    quiet = dict.fromkeys(("stdout", "stderr"), subprocess.DEVNULL)
    return subprocess.Popen(words, cwd=folder, env=version.environment, **quiet)


def seconds(version: Version, *commands: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        begun = time.perf_counter()
        for command in commands:
            assert start(version, command, Path(folder)).wait() == 0, command
        return time.perf_counter() - begun


def until_training(version: Version, folder: Path) -> float:
    """Seconds until the first step on 10,000 labelled graphs has been validated and stored."""
    runs = Path(tempfile.mkdtemp(dir=folder))
    command = f"train {LARGE} +trainer.limit_train_batches=1 logger=csv hydra.run.dir={runs}"
    begun, process = time.perf_counter(), start(version, command, folder)
    while not (runs / "metrics.csv").exists():
        assert process.poll() is None
        time.sleep(0.1)
    process.kill()
    return time.perf_counter() - begun


def report(task: str, times: list[float]) -> None:
    row(task, *(f"{one:.0f}" for one in times))


def large() -> None:
    with tempfile.TemporaryDirectory() as labelled:
        assert start(versions()[0], f"label {LARGE}", Path(labelled)).wait() == 0
        task = "10,000 labelled graphs until the first step"
        report(task, [until_training(version, Path(labelled)) for version in versions()])
        report("The same in the next job", [until_training(versions()[0], Path(labelled))])


PARTS = {
    "run": lambda: report("`make run`", [seconds(one, *RUN) for one in versions()]),
    "tutorial": lambda: report("The tutorial", [seconds(one, TUTORIAL) for one in versions()]),
    "large": large,
}
for version in versions():  # Compiles the kernels.
    seconds(version, "train experiment=smoke graph_size=100")
heading("The pipeline, in seconds", "Task", *names())
for part in sys.argv[1:] or PARTS:
    PARTS[part]()
