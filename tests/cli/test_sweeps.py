"""A sweep answers the question that it was run for, and loses nothing."""

import json
import re
import shutil
import signal
from pathlib import Path

import numpy as np
import optuna
import pandas as pd
import pytest

from ascg.report import plotting
from tests.commands import children

V1 = Path(__file__).parents[1] / "fixtures/v1"
TRAIN = ["train", "-m", "experiment=smoke", "logger=csv", "hydra.sweep.dir=out"]
EVALUATE = ["evaluate", "data=folder", "data.root=graphs", "logger=csv", "hydra.sweep.dir=out"]
SEARCH = ["train", "experiment=optuna", "data.train=8", "data.validation=4", "data.test=2"]
SEARCH += ["data.vertices=25", "trainer.max_epochs=2", "workers=1", "logger=csv"]


def table(shell, name):
    return pd.read_csv(shell.folder / f"out/report/tables/{name}.csv")


def errors(shell, pattern="out/*"):
    """The validation error by run folder."""
    return {
        path.parents[1].name: json.loads(path.read_text())["validation"]["mse"]
        for path in shell.files(f"{pattern}/scores/*.json")
    }


def test_a_training_sweep_is_ranked_by_validation_and_named_by_its_settings(shell):
    launcher = ["hydra/launcher=joblib", "hydra.launcher.n_jobs=2"]
    done = shell.run(*TRAIN, "model.learning_rate=1e-4,1e-2", "seed=1,2", *launcher)
    found = errors(shell)
    slow, quick = np.array([found[name] for name in "0123"]).reshape(2, 2)
    assert quick.mean() < slow.mean()
    assert "The winner is model.learning_rate=0.01." in " ".join(done.stdout.split())
    assert f"out/{2 + quick.argmin()}/best.ckpt" in done.stdout
    shell.run("report", "runs=out", "logger=csv")
    ranking = table(shell, "sweep_ranking")
    assert ranking["model.learning_rate"].tolist() == [0.01, 0.0001]
    assert ranking["Validation MSE"].tolist() == pytest.approx([quick.mean(), slow.mean()])
    assert ranking["±"][0] == pytest.approx(12.706 * abs(quick[0] - quick[1]) / 2, rel=1e-3)
    assert ranking["Validation iterations"].gt(0).all()
    figures = {path.stem for path in shell.files("out/report/figures/*.png")}
    assert figures == {"sweep_curves", "sweep_settings", "sweep_duals", "sweep_epsilon"}
    assert not re.search(r"\[[0-9a-f]{8}\]", (shell.folder / "out/report/index.html").read_text())


@pytest.mark.parametrize("top", [0.007, 0.03, 50])
def test_a_logarithmic_axis_is_labelled_with_plain_numbers(top):
    with plotting.styled():
        canvas, (axes,) = plotting.panels()
        axes.plot([0.004, top])
        plotting.make_logarithmic(axes.yaxis)
        canvas.draw_without_rendering()
    labels = [label for label in axes.get_yticklabels(which="both") if label.get_text()]
    assert len(labels) >= 3
    assert all(float(t.get_text()) == pytest.approx(t.get_position()[1]) for t in labels)


def test_a_second_sweep_into_a_folder_adds_to_the_first(shell):
    sweep = [*TRAIN, "callbacks.evaluation=null"]
    shell.run(*sweep, "model.l2=0,1e-3")
    before = {path: path.read_bytes() for path in shell.files("out/[01]/*.*")}
    done = shell.run(*sweep, "model.l2=1e-2,0", "model.learning_rate=1e9,1e-2", code=1)
    assert all(path.read_bytes() == content for path, content in before.items())
    assert done.stdout.count("from an earlier run") == 1
    assert done.stdout.count("the training diverged") == 2
    assert len(errors(shell)) == 3
    assert len(shell.files("out/multirun*.yaml")) == 2


def test_an_evaluation_sweep_names_its_variants_and_ranks_its_own_jobs_only(shell):
    shell.write_graphs(count=10)
    shell.run(*EVALUATE, "-m", "method=scg")
    limits = ["method=cg,ascg-ffnn", "max_iterations=500,1000", "penalty=0.1,1"]
    ranking = shell.run(*EVALUATE, "-m", *limits).stdout.partition("Methods on folder")[2]
    assert "cg (max_iterations=500)" in ranking
    assert "ascg-ffnn (ε = 0.1, max_iterations=1000)" in ranking
    assert " scg " not in ranking
    shell.run("report", "runs=out", "logger=csv")
    assert table(shell, "runs_folder").Iterations.is_monotonic_increasing
    assert len(shell.files("out/report/figures/runs_folder_[se]*.png")) == 3


def test_an_experiment_that_sweeps_by_itself_takes_a_list_of_checkpoints(shell):
    (shell.folder / "mine/experiment").mkdir(parents=True)
    (shell.folder / "mine/experiment/all.yaml").write_text(
        "# @package _global_\nhydra: {mode: MULTIRUN}\n"
    )
    for run, name in (("a b", "ffnn"), ("c", "gcn")):
        (shell.folder / run / "0").mkdir(parents=True)
        shutil.copy(V1 / f"{name}.safetensors", shell.folder / run / "0/model.safetensors")
    paths = "checkpoint=a b/0/model.safetensors,c/0/model.safetensors"
    settings = ["experiment=all", "method=ascg", "data.validation=2", "data.vertices=20", paths]
    done = shell.run("evaluate", "-cd", "mine", *settings, "split=validation", "logger=csv")
    assert "2 of 2 graphs solved" in done.stdout
    assert "Methods on matilda_like_validation" in done.stdout
    assert "checkpoint=a b/0/model.safetensors" in done.stdout
    assert "The winner's checkpoint" in " ".join(done.stdout.split())


def test_optuna_minimises_the_validation_error_and_survives_a_trial_that_diverges(shell):
    space = ["model.learning_rate=choice(1e-2,1e12)", "hydra.sweeper.n_trials=5"]
    done = shell.run(*SEARCH, *space, "hydra.sweep.dir=out")
    assert 0 < done.stderr.count("the training diverged") == 5 - len(errors(shell)) < 5
    results = (shell.folder / "out/optimization_results.yaml").read_text()
    assert f"best_value: {min(errors(shell).values())}" in results
    lost = shell.error(*SEARCH, "model.learning_rate=1e12", "hydra.sweeper.n_trials=2")
    assert "every trial diverged" in lost


def test_a_study_with_a_storage_goes_on_with_new_trials(shell):
    search = [*SEARCH, "hydra.sweeper.n_trials=2", "hydra.sweeper.storage=sqlite:///new/study.db"]
    shell.run(*search)
    done = shell.run(*search)
    study = optuna.load_study(study_name="ascg", storage=f"sqlite:///{shell.folder}/new/study.db")
    assert len({str(trial.params) for trial in study.trials}) == 4
    assert re.search(r"(?m)^ +4  ", done.stdout)  # The ranking has the earlier trials too.
    assert "hydra.sweeper.storage" in shell.error(*search, "hydra.sweeper.storage=study.db")


@pytest.mark.skipif(not Path("/proc/self/task").exists(), reason="finds the job through /proc")
def test_a_job_that_is_out_of_time_is_no_failure_of_a_graph(shell):
    def the_job(pid):
        return next(n for n, line in children(pid).items() if "submitit.core._submit" in line)

    shell.write_graphs(count=40, size=70)
    launcher = ["hydra/launcher=submitit_local", "hydra.launcher.timeout_min=5"]
    done = shell.kill_when(
        lambda: shell.files("out/results/*.json"),
        *[*EVALUATE, "-m", *launcher, "+hydra.launcher.max_num_timeout=0"],
        send=signal.SIGUSR2,
        to=the_job,
    )
    assert (done.returncode, done.stderr.count("a job ran out of time")) == (1, 1)
    assert {r["status"] for r in shell.documents("out/results/*.json").values()} == {"optimal"}


def test_a_study_resumes_with_its_direction_in_a_list(shell):
    search = [*SEARCH, "hydra.sweeper.n_trials=2", "hydra.sweeper.storage=sqlite:///study.db"]
    for _ in range(2):
        shell.run(*search, "hydra.sweeper.direction=[minimize]")
    study = optuna.load_study(study_name="ascg", storage=f"sqlite:///{shell.folder}/study.db")
    assert len({str(trial.params) for trial in study.trials}) == 4
    assert "one number" in shell.error(*search, "hydra.sweeper.direction=[minimize,maximize]")


def test_a_failure_of_the_users_own_callback_is_shown(shell):
    (shell.folder / "mine").mkdir()
    (shell.folder / "mine/broken.py").write_text(
        "from hydra.experimental.callback import Callback\n"
        "class Broken(Callback):\n"
        "    def on_multirun_start(self, config, **_): 1 / 0\n"
    )
    shell.write_graphs(count=1)
    callback = "+hydra.callbacks.mine._target_=broken.Broken"
    assert "ZeroDivisionError" in shell.run(*EVALUATE, "-m", "-cd", "mine", callback).stderr
