"""Habits from Lightning's manual, on the command line."""

import json
import signal
from pathlib import Path

import pandas as pd
import pytest
import torch

import ascg
from tests.commands import children, logged_rows
from tests.oracles import random_graph

SMOKE = ["train", "experiment=smoke"]
QUIET = [*SMOKE, "logger=csv", "callbacks.evaluation=null"]
ENDLESS = [*QUIET, "trainer.max_epochs=100000", "callbacks.early_stopping=null"]
CHECKPOINT = "outputs/cache/training/*/last.ckpt"


def test_every_network_trains_in_every_precision_with_clipping(shell):
    precisions = "+trainer.precision=64,bf16-mixed,bf16-true"
    sweep = ["-m", "model=ffnn,gcn5,gcn_equation,dualnet", precisions, "model.network.layers=3"]
    more = ["+trainer.gradient_clip_val=1", "trainer.max_epochs=2", "hydra.sweep.dir=out"]
    shell.run(*SMOKE, "logger=csv", "callbacks.evaluation.graphs=1", *sweep, *more)
    folders = shell.files("out/[0-9]*")
    assert len(folders) == 12
    for folder in folders:
        (score,) = (json.loads(path.read_text()) for path in folder.glob("scores/*.json"))
        rows = pd.read_csv(folder / "metrics.csv")
        logged = rows["val/mse"][rows["val/loss"].idxmin()]
        rough = "bf16-true" in (folder / "config.yaml").read_text()
        assert score["validation"]["mse"] == pytest.approx(logged, rel=0.1 if rough else 1e-4)
        assert ascg.predict(random_graph(9, 0.5, 0), folder / "best.ckpt").shape == (9,)


@pytest.mark.slow
def test_two_ranks_share_the_graphs_and_one_of_them_writes(shell):
    """Graphs have one size, so two batches of 2 have the gradient of one batch of 4."""
    shell.run(*QUIET, "model=gcn5", "hydra.run.dir=one")
    ddp = ["trainer.devices=2", "batch_size=2", "hydra.sweep.dir=out"]
    done = shell.run(*SMOKE, "-m", "model=gcn5", "seed=1,2", *ddp)
    assert done.stdout.count("Results are in") == 2
    alone, shared = (pd.read_csv(shell.folder / run / "metrics.csv") for run in ("one", "out/0"))
    assert shared.step[:5].tolist() == alone.step.tolist()
    for column in ("train/mse", "val/mse"):
        assert shared[column][:5].tolist() == pytest.approx(alone[column].tolist(), rel=1e-3)
    assert [path.name for path in shell.files("out/[!.]*")] == ["0", "1", "multirun.yaml"]
    assert not shell.files("outputs/train") and not shell.files(CHECKPOINT)
    (run,) = shell.files("out/0/wandb/offline-run-*/*.wandb")
    assert sum("test/iterations" in row for row in logged_rows(run)) == 1


@pytest.mark.skipif(not Path("/proc/self/task").exists(), reason="finds the rank through /proc")
def test_a_rank_that_dies_ends_the_training_with_a_sentence(shell):
    done = shell.kill_when(
        lambda: shell.files(CHECKPOINT),
        *[*ENDLESS, "trainer.devices=2"],
        to=lambda pid: next(n for n, line in children(pid).items() if "--config-name" in line),
    )
    assert (done.returncode, "Traceback" in done.stderr) == (1, False)
    assert "rank 1 of the training ended (signal 9)" in done.stderr


@pytest.mark.parametrize(
    ("number", "code", "word"),
    [(signal.SIGTERM, 143, "terminated"), (signal.SIGINT, 130, "interrupted")],
)
def test_a_signal_ends_training_with_its_code_and_keeps_the_checkpoint(shell, number, code, word):
    done = shell.kill_when(lambda: shell.files(CHECKPOINT), *ENDLESS, send=number)
    assert done.returncode == code
    assert f"ascg: error: {word}; finished work is kept" in done.stderr
    assert torch.load(*shell.files(CHECKPOINT))["epoch"] >= 0


def test_a_fast_dev_run_stores_nothing(shell):
    done = shell.run(*SMOKE, "+trainer.fast_dev_run=true", "hydra.run.dir=run")
    assert "fast_dev_run went through" in done.stdout
    assert not shell.files("run/*") + shell.files("outputs/cache/training/*")


def test_the_trainers_limits_and_tools_work(shell):
    logger = "{_target_:pytorch_lightning.loggers.CSVLogger,save_dir:theirs}"
    options = ["max_steps:2", "limit_val_batches:0", "overfit_batches:1", "profiler:simple"]
    options += ["val_check_interval:0.5", "check_val_every_n_epoch:2", f"logger:{logger}"]
    options += ["accumulate_grad_batches:2", "num_sanity_val_steps:2", "max_epochs:-1,max_steps:9"]
    sweep = "++trainer=" + ",".join(f"{{{option}}}" for option in options)
    done = shell.run(*QUIET, "-m", sweep, "hydra.sweep.dir=out")
    assert len(shell.files("out/*/model.safetensors")) == len(options)
    assert "FIT Profiler Report" in done.stdout
    assert "the last weights stand for the best" in done.stderr
    assert shell.files("theirs/**/metrics.csv")


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("trainer.accelerator=tpu", "the trainer cannot work as set"),
        ("+trainer.precision=7", "Precision 7 is invalid"),
        ("+trainer.max_epoch=3", "max_epoch"),
        ("+trainer.enable_checkpointing=false", "enable_checkpointing"),
        ("+trainer.val_check_interval=99", "val_check_interval"),
        ("+trainer.strategy=ddp_spawn", "use ddp"),
        ("+trainer.num_nodes=2", "needs srun"),
        ("trainer.max_epochs=-1", "a cosine schedule needs"),
        ("callbacks.early_stopping.monitor=val/lsos", "val/lsos"),
        ("model.learning_rate=fast", "must be a number"),
    ],
)
def test_a_setting_that_cannot_work_gets_one_sentence(shell, setting, cause):
    assert cause in shell.error(*QUIET, setting)


def test_a_slurm_allocation_of_several_tasks_is_no_reason_to_fail(shell):
    """The variables are those of `sbatch --ntasks=4`; `make test-slurm` has the real thing."""
    allocation = {"SLURM_NTASKS": "4", "SLURM_JOB_NAME": "mine", "SLURM_PROCID": "0"}
    assert "MSE" in shell.run(*QUIET, env=allocation).stdout
