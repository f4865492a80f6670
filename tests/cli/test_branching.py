import pandas as pd
import pytest

import ascg
from ascg.prediction.model_file import model_path
from tests.commands import logged_keys

SMOKE = ["train", "task=branching", "experiment=smoke"]


@pytest.mark.slow
def test_a_sweep_of_branching_rules_is_tracked_ranked_reported_and_evaluated(shell):
    sweep = [*SMOKE, "-m", "model=pair_mlp,pair_gnn", "hydra.sweep.dir=runs"]
    printed = shell.run(*sweep).stdout
    assert printed.count("nodes with the model") == 2 and "Validation nodes" in printed
    assert "iterations" not in printed and "Pricing calls" not in printed
    wanted = {"val/mse", "test/nodes", "test/baseline_nodes", "test/strong_seconds"}
    wanted |= {"test/bounds_table", "best/validation_nodes"}
    assert wanted <= logged_keys(shell.files("runs/0/wandb/*/*.wandb")[0])
    report = shell.run("report", "runs=runs", "logger=csv").stdout
    assert "Nodes by hand" in report and "Paper" not in report
    assert shell.files("runs/report/figures/*bounds.png")
    trainings = ascg.load_runs(shell.folder / "runs").trainings
    assert trainings.test_nodes.notna().all() and trainings.validation_iterations.isna().all()

    rules = "branching=fractional,runs/0/best.ckpt,runs/1/model.safetensors"
    data = ["data=trees", "+graph_size=30", "data.test=3", "logger=csv"]
    shell.run("evaluate", "-m", "method=fast", "target=coloring", rules, *data)
    results = ascg.load_runs(shell.folder / "outputs/evaluate").results
    assert results.branching.nunique() == 3 and results.proven.all()
    assert (results.groupby("graph").integer_value.nunique() == 1).all()

    more = ["logger=csv", "callbacks.evaluation=null", "trainer.max_epochs=7"]
    shell.run(*SMOKE, *more, "resume=runs/0/last.ckpt", "hydra.run.dir=longer")
    assert pd.read_csv(shell.folder / "longer/metrics.csv").epoch.max() == 6


def test_a_result_is_not_reused_once_its_rule_is_another_model(shell):
    shell.write_graphs(count=1)
    solve = ["evaluate", "data=folder", "data.root=graphs", "method=fast", "target=coloring"]
    for name, is_new in (("learned", True), ("learned", False), ("formula", True)):
        weights = model_path(name).read_bytes()
        (shell.folder / "rule.safetensors").write_bytes(weights)
        printed = shell.run(*solve, "branching=rule.safetensors", "logger=csv").stdout
        assert ("stored earlier" not in printed) is is_new


def test_a_mix_of_the_two_tasks_is_one_sentence(shell):
    assert "the model is for duals" in shell.error(*SMOKE, "model=ffnn")
    assert "task=branching" in shell.error("train", "experiment=smoke", "model=pair_mlp")
    assert "labels=interior" in shell.error("evaluate", "labels=strong")
    assert "has no method restricted" in shell.error(*SMOKE, "problem=cutting_stock", "workers=1")
