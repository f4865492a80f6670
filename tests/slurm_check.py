"""Sweeps and trainings on a real Slurm. `make test-slurm` runs these, in about ten minutes."""

import os
import shlex
import shutil
import subprocess
import tempfile
from pathlib import Path

import pytest

from tests.commands import ASCG, logged_run
from tests.slurm_cluster import PROGRAMS, output, running_cluster, wait_for

SLURM = ["-m", "hydra/launcher=slurm", "--config-dir=mine"]
TRAIN = ["train", "experiment=smoke", "callbacks.evaluation.graphs=1"]
EVALUATE = ["evaluate", "data=folder", "data.root=graphs"]
# On its first attempt, a job stalls in the middle of its work until Slurm takes it away.
STALLING = """
import os, pathlib, time
import pytorch_lightning as pl
from ascg.colgen.rules.stabilization import AdaptivePenalty

def stall():
    if "SLURM_JOB_ID" in os.environ and "SLURM_RESTART_COUNT" not in os.environ:
        pathlib.Path(f"stalled-{os.environ['SLURM_JOB_ID']}").touch()
        time.sleep(600)

class InEpoch3(pl.Callback):
    def on_train_batch_start(self, trainer, *_):
        if trainer.current_epoch == 3:
            stall()

class OnGraph3(AdaptivePenalty):
    def start(self, prediction):
        if len(prediction) == 27:
            stall()
        return super().start(prediction)
"""
STALLED_TRAIN = [*TRAIN, "+callbacks.stall._target_=stalling.InEpoch3"]
STALLED_EVALUATE = [*EVALUATE, "method=stalling"]


@pytest.fixture(scope="module", autouse=True)
def cluster():
    os.environ["PATH"] += os.pathsep + "/usr/sbin"
    if absent := [name for name in PROGRAMS if not shutil.which(name)]:
        pytest.fail(f"{absent} not found; on Debian, install slurmctld slurmd slurm-client munge")
    with tempfile.TemporaryDirectory() as folder, running_cluster(Path(folder)):
        yield


@pytest.fixture(autouse=True)
def files(shell):
    shell.write_graphs()
    (shell.folder / "mine/method").mkdir(parents=True)
    (shell.folder / "mine/stalling.py").write_text(STALLING)
    (shell.folder / "mine/method/stalling.yaml").write_text(
        "{_target_: ascg.methods.Method, name: mine, model: ffnn, "
        "rule: {_target_: stalling.OnGraph3}}"
    )


def outcome(shell, folder):
    """The iterations by result, and the errors by epoch."""
    results = shell.documents(f"{folder}/results/*.json")
    curves = [path.read_text() for path in shell.files(f"{folder}/[0-9]/metrics.csv")]
    assert results or curves
    return {key: (r["status"], r["iterations"]) for key, r in results.items()}, curves


def here(shell, command):
    shell.run(*command, "-m", "--config-dir=mine", "hydra.sweep.dir=here")
    return outcome(shell, "here")


@pytest.mark.parametrize(
    ("sweep", "title"),
    [
        ([*TRAIN, "model.learning_rate=1e-3,1e-2"], "Ranking by validation MSE"),
        ([*EVALUATE, "method=cg,ascg-ffnn", "shards=2", "shard=0,1"], "Methods on folder"),
    ],
    ids=["train", "evaluate"],
)
def test_a_sweep_ends_with_its_ranking_and_the_same_results(shell, sweep, title):
    assert title in shell.run(*sweep, *SLURM, "hydra.sweep.dir=out").stdout
    assert outcome(shell, "out") == here(shell, sweep)


@pytest.mark.parametrize("cause", ["timeout", "preemption"])
def test_a_job_that_slurm_takes_away_is_requeued_and_ends_the_same(shell, cause):
    limit = ["hydra.launcher.timeout_min=2", "hydra.launcher.signal_delay_s=30"]
    commands = {"a": STALLED_TRAIN, "b": STALLED_EVALUATE}
    sweeps = [
        shell.start(*command, *SLURM, *limit * (cause == "timeout"), f"hydra.sweep.dir={folder}")
        for folder, command in commands.items()
    ]
    wait_for(lambda: len(shell.files("stalled-*")) == 2)
    if cause == "preemption":
        output("sbatch", "-p", "urgent", "-n", "4", "-o", os.devnull, "--wrap", "true")
    for sweep in sweeps:
        errors = sweep.communicate(timeout=600)[1]
        assert sweep.returncode == 0, errors
    for folder, command in commands.items():
        shutil.rmtree(shell.folder / "here", ignore_errors=True)
        assert outcome(shell, folder) == here(shell, command)
        runs = shell.files(f"{folder}/**/offline-run-*/*.wandb")
        assert len(runs) == 2
        assert cause == "preemption" or len({logged_run(file).run_id for file in runs}) == 1


def test_a_job_that_may_not_be_requeued_fails_no_graph(shell):
    limit = ["hydra.launcher.timeout_min=2", "hydra.launcher.signal_delay_s=30"]
    command = [*STALLED_EVALUATE, *SLURM, *limit, "hydra.launcher.max_num_timeout=0"]
    assert "ran out of time" in shell.error(*command, "hydra.sweep.dir=out")
    assert [status for status, _ in outcome(shell, "out")[0].values()] == ["optimal"] * 2


@pytest.mark.parametrize(
    ("tasks", "launcher", "devices"),
    [
        ("--ntasks=4", "", 1),
        ("--ntasks=4", "", 2),
        ("--ntasks=2", "srun", 1),
        ("--ntasks-per-node=2", "srun", 2),
    ],
)
def test_one_training_comes_of_a_batch_script(shell, tasks, launcher, devices):
    command = shlex.join([*ASCG, *TRAIN, f"trainer.devices={devices}"])
    script = f"export MASTER_ADDR=127.0.0.1 GLOO_SOCKET_IFNAME=lo; {launcher} {command}"
    batch = ["sbatch", "--wait", tasks, "--output=log", "--wrap", script]
    done = subprocess.run(batch, cwd=shell.folder, timeout=600)
    log = (shell.folder / "log").read_text()
    assert (done.returncode, log.count("Results are in"), "Traceback" in log) == (0, 1, False), log
    assert len(shell.files("outputs/train/*")) == 1
