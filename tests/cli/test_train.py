import json

import pandas as pd
import pytest
import torch

import ascg
from tests.commands import logged_keys, wandb_records
from tests.oracles import random_graph

SMOKE = ["train", "experiment=smoke"]
QUIET = [*SMOKE, "logger=csv", "callbacks.evaluation=null"]


def test_a_sweep_trains_evaluates_and_tracks_each_model(shell):
    models = "model=ffnn,gcn,dualnet"
    done = shell.run(
        *SMOKE,
        "-m",
        models,
        "callbacks.evaluation.every_n_epochs=2",
        "hydra.sweep.dir=a b,c=d",
        fresh=True,
    )
    assert [
        line
        for line in done.stderr.splitlines()
        if not line.startswith(("Compiling", "Epoch", "Generating", "Label", "Making", "Solving"))
    ] == []
    runs = []
    for folder in shell.files("a b,c=d/[0-9]"):
        table = pd.read_csv(folder / "evaluation/test.csv")
        assert table.value.tolist() == pytest.approx(table.baseline_value.tolist())
        traces = json.loads((folder / "evaluation/test.json").read_text())["traces"]
        assert [len(trace["epsilon"]) for trace in traces.values()] == table.iterations.tolist()
        assert (folder / "evaluation/epoch4.csv").exists()
        assert {"train/mse", "val/mse", "test/iterations"} <= set(
            pd.read_csv(folder / "metrics.csv")
        )
        assert torch.load(folder / "best.ckpt", weights_only=True)["ascg"]["version"] == 1
        graph = random_graph(20, 0.4, 0)
        assert (
            ascg.predict(graph, folder / "best.ckpt")
            == ascg.predict(graph, folder / "model.safetensors")
        ).all()
        (file,) = folder.glob("wandb/offline-run-*/*.wandb")
        wanted = {
            "val/mse",
            "test/iterations",
            "test/reduction_percent",
            "test/per_graph",
            "test/epsilon_table",
        }
        assert wanted <= logged_keys(file)
        runs.append(next(record.run for record in wandb_records(file) if record.HasField("run")))
    assert (len({run.run_id for run in runs}), len({run.run_group for run in runs})) == (3, 1)
    assert "ascg.models.networks.build_gcn" in str(runs[1].config)
    assert "Models in the solver" in shell.run("report", "runs=a b,c=d", "logger=csv").stdout


def test_a_killed_training_ends_with_the_same_weights(shell):
    command = [*QUIET, "model=gcn5", "trainer.max_epochs=40"]
    shell.run(*command, "hydra.run.dir=whole")
    shell.kill_when(
        lambda: shell.files("outputs/cache/training/*/last.ckpt"), *command, "hydra.run.dir=killed"
    )
    assert "Resuming" in shell.run(*command, "hydra.run.dir=resumed").stderr
    whole, resumed = (shell.folder / run / "metrics.csv" for run in ("whole", "resumed"))
    assert resumed.read_text() == whole.read_text()
    for name in ("best.ckpt", "last.ckpt"):
        whole, resumed = (
            torch.load(shell.folder / run / name)["state_dict"] for run in ("whole", "resumed")
        )
        assert all(torch.equal(whole[key], resumed[key]) for key in whole)


def test_a_finished_run_trains_on_from_its_last_epoch(shell):
    shell.run(*QUIET, "hydra.run.dir=first")
    shell.run(*QUIET, "resume=first/last.ckpt", "trainer.max_epochs=8", "hydra.run.dir=second")
    assert sorted(set(pd.read_csv(shell.folder / "second/metrics.csv").epoch)) == list(range(8))
    assert "another network" in shell.error(*QUIET, "model=gcn", "resume=first/last.ckpt")
    assert "needs the run's last.ckpt" in shell.error(*QUIET, "resume=first/model.safetensors")


def test_a_run_into_a_used_folder_keeps_what_was_there(shell):
    def files(folder):
        names = ("best.ckpt", "last.ckpt", "model.safetensors", "metrics.csv", "config.yaml")
        return [(shell.folder / folder / name).read_bytes() for name in names]

    shell.run(*QUIET, "hydra.run.dir=run")
    first = files("run")
    shell.run(*QUIET, "resume=run/last.ckpt", "trainer.max_epochs=7", "hydra.run.dir=run")
    second = files("run")
    assert second[3].startswith(first[3])
    assert "is now in" in shell.run(*QUIET, "seed=2", "hydra.run.dir=run").stderr
    assert [files("run/earlier/1"), files("run/earlier/2")] == [first, second]
    assert len(shell.files("run/scores/*.json")) == 1


@pytest.mark.parametrize("standardize", [0, 100])
def test_a_gcn_of_the_equation_resumes_without_naming_its_layer(shell, standardize):
    first = ["model=gcn5", f"model.network.standardize={standardize}", "hydra.run.dir=first"]
    shell.run(*QUIET, *first)
    more = ["resume=first/last.ckpt", "trainer.max_epochs=6", "hydra.run.dir=second"]
    shell.run(*QUIET, "model=gcn5", *more)
    checkpoint = torch.load(shell.folder / "second/last.ckpt")
    assert (checkpoint["ascg"]["architecture"], checkpoint["epoch"]) == ("gcn", 5)


def test_the_papers_settings_and_the_baselines_train_on_a_folder_of_mixed_sizes(shell):
    shell.write_graphs(count=10)
    data = ["data=folder", "data.root=graphs", "logger=csv", "workers=1", "trainer.max_epochs=2"]
    models = "model=degree,logistic,svr_linear,svr_poly,svr_rbf"
    shell.run("train", "-m", models, *data)
    shell.run("train", "-m", "experiment=paper_ffnn,paper_gcn", *data)
    errors = {
        s["model"]: s["test"]["mse"] for s in shell.documents("outputs/**/scores/*.json").values()
    }
    assert len(errors) == 7
    assert all(0 < error < 1 for error in errors.values())
    assert errors["logistic"] != errors["svr_linear"]


def test_a_failing_wandb_does_not_lose_the_run(shell):
    done = shell.run(*SMOKE, "logger.project=not/a/name", "hydra.run.dir=run")
    assert done.stderr.count("W&B failed") == 1
    assert (shell.folder / "run/evaluation/test.csv").exists()


def test_a_bad_file_is_left_out_of_training_and_sets_the_exit_code(shell):
    (shell.write_graphs(count=14) / "bad.col").write_text("p edge 3 1\n")
    settings = ["data=folder", "data.root=graphs", "model=degree", "logger=csv", "workers=1"]
    done = shell.run("train", *settings, code=1)
    assert "bad.col, line 1" in done.stderr
    assert "degree: MSE" in done.stdout


def test_a_missing_data_folder_is_named_before_any_work(shell):
    assert "the data folder nowhere does not exist" in shell.error(
        "train", "data=folder", "data.root=nowhere"
    )
    assert "data.root is required" in shell.error("label", "data=folder")


def test_more_epochs_go_on_at_the_stored_rate_on_the_longer_cosine(shell):
    shell.run(*QUIET, "trainer.max_epochs=2", "model.learning_rate=0.004", "hydra.run.dir=a")
    more = ["resume=a/last.ckpt", "trainer.max_epochs=4", "model.learning_rate=0.1"]
    assert "model.learning_rate stays 0.004" in shell.run(*QUIET, *more, "hydra.run.dir=b").stderr
    assert "learning_rate: 0.004" in (shell.folder / "b/config.yaml").read_text()
    rates = pd.read_csv(shell.folder / "b/metrics.csv").groupby("epoch").learning_rate.last()
    assert rates.tolist() == pytest.approx([0.004, 0.002, 0.002, 0.002 * (1 - 0.5**0.5)])
