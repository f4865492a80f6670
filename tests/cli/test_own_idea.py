"""What a researcher changes by config alone."""

import pandas as pd
import pytest
import torch
from tensorboard.backend.event_processing.event_accumulator import EventAccumulator

import ascg
from tests.manual import ROOT

SMOKE = ["train", "experiment=smoke", "trainer.max_epochs=2", "data.train=4"]
QUIET = [*SMOKE, "logger=csv", "callbacks.evaluation=null"]
MYCIEL = ROOT / "examples/myciel5.col"


def test_a_sweep_over_networks_and_losses_is_ranked_by_what_it_monitors(shell):
    sweep = ["-m", "model=gat,logistic", "loss=mse,l1", "monitor=val/iterations"]
    done = shell.run(*QUIET, *sweep, "hydra.sweep.dir=out")
    runs = ascg.load_runs(shell.folder / "out").trainings
    assert sorted(zip(runs.model, runs.loss, strict=True)) == [
        (model, loss) for model in ("gat", "logistic") for loss in ("l1", "mse")
    ]
    table = done.stdout.partition("Ranking by validation iterations")[2].splitlines()[3:7]
    assert [line.split()[-2] for line in table] == [
        f"{value:.1f}" for value in sorted(runs.validation_iterations)
    ]
    assert "this model has no use for loss=" in done.stderr


def test_a_sweep_with_and_without_labels_is_ranked_by_the_solver(shell):
    sweep = ["-m", "loss=bound", "labels=none,interior", "callbacks.evaluation.graphs=1"]
    done = shell.run(*SMOKE, "logger=csv", *sweep, "hydra.sweep.dir=out")
    assert "no labels" in done.stdout and "Ranking by validation iterations" in done.stdout
    runs = ascg.load_runs(shell.folder / "out").trainings.set_index("labels")
    assert runs.test_mse.notna().to_dict() == {"none": False, "interior": True}
    assert runs.validation_iterations.nunique() == 1  # The loss does not look at the labels.
    shell.run("report", "runs=out", "logger=csv")
    assert "nothing to do" in shell.error("label", "labels=none")


def test_the_groups_reach_the_optimizer(shell):
    groups = ["optimizer=sgd", "optimizer.momentum=0.5", "scheduler=constant", "loss=huber"]
    shell.run(*QUIET, *groups, "model.learning_rate=0.02", "hydra.run.dir=run")
    (group,) = torch.load(shell.folder / "run/last.ckpt")["optimizer_states"][0]["param_groups"]
    assert (group["momentum"], group["lr"], group["weight_decay"]) == (0.5, 0.02, 1e-7)


def test_the_groups_that_name_the_defaults_give_the_same_weights(shell):
    shell.run(*QUIET, "hydra.run.dir=plain")
    shell.run(*QUIET, "loss=mse", "optimizer=adam", "scheduler=cosine", "hydra.run.dir=named")
    plain, named = (ascg.predict(MYCIEL, path) for path in shell.files("*/model.safetensors"))
    assert plain == pytest.approx(named, abs=1e-5)


@pytest.mark.parametrize("problem", ["coloring", "cutting_stock"])
def test_a_class_of_pygs_takes_the_place_of_gin(problem, shell):
    sage = "model.network.gnn._target_=torch_geometric.nn.GraphSAGE"
    sizes = ["problem.settings.items=10"] * (problem != "coloring")
    shell.run(*QUIET, "model=gin", sage, f"problem={problem}", *sizes, "hydra.run.dir=run")
    model = ascg.load_model(shell.folder / "run/model.safetensors")
    assert type(model.network.gnn).__name__ == "GraphSAGE"
    instance = MYCIEL if problem == "coloring" else ascg.CuttingStock([5, 4], [3, 2], 11)
    value = ascg.solve(instance).value
    assert ascg.solve(instance, "ascg", model=model).value == pytest.approx(value)


def test_early_stopping_follows_the_monitor(shell):
    frozen = ["model.learning_rate=0", "callbacks.early_stopping.patience=1"]
    more = ["monitor=val/iterations", "trainer.max_epochs=9", "hydra.run.dir=run"]
    shell.run(*QUIET, *frozen, *more)
    assert len(pd.read_csv(shell.folder / "run/metrics.csv")["val/iterations"]) == 2
    states = torch.load(shell.folder / "run/last.ckpt")["callbacks"]
    assert sum("val/iterations" in name for name in states) == 2


def test_a_shipped_model_is_tuned_on_a_folder_and_logged_to_tensorboard(shell):
    shell.write_graphs(count=9)
    data = ["data=folder", "data.root=graphs", "callbacks.evaluation.graphs=1"]
    shell.run(*SMOKE, *data, "init_from=gcn", "logger=tensorboard", "hydra.run.dir=run")
    (score,) = shell.documents("run/scores/*.json").values()
    assert (score["model"], score["train"]["graphs"]) == ("gcn", 4)
    events = EventAccumulator(str(shell.folder / "run/tensorboard")).Reload()
    logged = pd.read_csv(shell.folder / "run/metrics.csv")["val/mse"][:2].tolist()
    assert [one.value for one in events.Scalars("val/mse")] == pytest.approx(logged)
    ((graph, trace),) = shell.documents("run/evaluation/*.json")["test.json"]["traces"].items()
    traced = [one.value for one in events.Scalars(f"test_epsilon/{graph}")]
    assert traced == pytest.approx(trace["epsilon"])
    assert not shell.files("run/wandb")


def test_results_have_their_swept_settings_as_columns(shell):
    shell.write_graphs(count=2, size=10)
    sweep = ["-m", "data=folder", "data.root=graphs", "logger=csv", "method=cg,ascg"]
    done = shell.run(
        "evaluate", *sweep, "prediction=guess", "penalty=0.1,1", "+method.tabu_steps=5"
    )
    for key in ("prediction", "penalty"):
        assert f"the method cg has no use for {key}=" in done.stderr
    assert "the method ascg" not in done.stderr
    runs = ascg.load_runs(str(shell.folder / "outputs/evaluate"))
    assert runs.trainings.empty and "validation_mse" in runs.trainings
    counts = runs.results.groupby(["method", "penalty"], dropna=False).size()
    assert counts.tolist() == [2, 2, 2] and counts["ascg"].index.tolist() == [0.1, 1]
    stored = shell.documents("outputs/evaluate/results/*.json").values()
    assert sorted(runs.results.iterations) == sorted(one["iterations"] for one in stored)
    assert (runs.results.lp_seconds.between(0, runs.results.seconds, "neither")).all()
    assert sorted(runs.results.cpu_seconds) == sorted(one["cpu_seconds"] for one in stored)
    assert runs.traces.groupby(level=0).iteration.max().equals(runs.results.iterations.astype(int))
    assert not runs.traces.join(runs.results.method).query("method == 'cg'").epsilon.any()


def test_gin_trains_on_single_graphs_even_of_one_vertex_and_resumes_on_batches(shell):
    (shell.folder / "g").mkdir()
    (shell.folder / "g/small.g6").write_text("@\nA_\nBg\nBw\nCh\nCl\nCs\n")
    command = [*QUIET, "model=gin", "data=folder", "data.root=g", "data.train=null"]
    for seed in (0, 1):
        done = shell.run(*command, "batch_size=1", f"data.seed={seed}", "hydra.run.dir=run")
    assert "LayerNorm replaces it" in done.stderr
    assert "norm: layer_norm" in (shell.folder / "run/config.yaml").read_text()
    shell.run(*command, "batch_size=16", "resume=run/last.ckpt", "trainer.max_epochs=3")
    insisting = ["batch_size=1", "model.network.gnn.norm=batch_norm", "data.shares=[9,1,1]"]
    assert "BatchNorm cannot train on" in shell.error(*command, *insisting)


def test_tensorboard_gets_the_tables_of_headroom_and_days(shell):
    small = ["evaluate", "logger=tensorboard", "data.vertices=12", "data.test=3"]
    shell.run(*small, "experiment=headroom", "headroom.noise=[]")
    shell.run(*small, "experiment=days")
    folders = shell.files("outputs/evaluate/jobs/*/tensorboard")
    tags = {tag for one in folders for tag in EventAccumulator(str(one)).Reload().Tags()["tensors"]}
    assert {tag.partition("/")[0] for tag in tags} == {"headroom", "days", "by_day"}


def test_a_setting_that_another_replaces_is_named(shell):
    done = shell.run(*QUIET, "optimizer=adamw", "model.l2=0.1")
    assert "optimizer.weight_decay takes the place of model.l2" in done.stderr
