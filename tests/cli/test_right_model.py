"""No command returns another run's model or another code's results, or two numbers for one."""

import json
import os
import re
import resource
from functools import partial

import pandas as pd
import pytest
import torch

from tests.commands import Forked, logged_keys
from tests.manual import ROOT, write_files

QUIET = ["train", "experiment=smoke", "logger=csv", "callbacks.evaluation=null"]
ROUTES = ["--config-dir", "mine", "problem=routes", "problem.settings.shops=7", "workers=1"]
NETWORK = """
from ascg.models.networks import FFNN

class Mine(FFNN):
    def forward(self, data):
        self.steps = getattr(self, "steps", 0) + self.training
        assert self.steps < LIMIT, "a slip"
        return super().forward(data)

LIMIT = 10
"""


def weights(shell, run):
    from safetensors.numpy import load_file

    return load_file(shell.folder / run / "model.safetensors")["output.weight"].tolist()


@pytest.mark.parametrize("change", ["graph_size=8", "+model.error_scale=1e-4"])
def test_resuming_with_a_harder_loss_to_reach_exports_the_new_epochs(shell, change):
    shell.run(*QUIET, "hydra.run.dir=a")
    done = shell.run(
        *QUIET, "resume=a/last.ckpt", "trainer.max_epochs=7", change, "hydra.run.dir=b"
    )
    assert "chosen among the new epochs" in done.stderr
    assert weights(shell, "b") != weights(shell, "a")
    losses = pd.read_csv(shell.folder / "b/metrics.csv").groupby("epoch")["val/mse"].last()
    (score,) = shell.documents("b/scores/*.json").values()
    assert pytest.approx(score["validation"]["mse"], rel=1e-4) in losses[5:].tolist()


def test_resuming_on_the_same_data_keeps_the_best_and_says_so_if_it_stays(shell):
    assert "never changed" in shell.run(*QUIET, "model.learning_rate=0", "hydra.run.dir=a").stdout
    done = shell.run(*QUIET, "resume=a/last.ckpt", "trainer.max_epochs=7", "hydra.run.dir=b")
    assert "chosen among" not in done.stderr
    assert "so the model is that one" in done.stderr
    assert "never changed" not in shell.run(*QUIET, "seed=2", "hydra.run.dir=other").stdout
    (shell.folder / "a/best.ckpt").write_bytes((shell.folder / "other/best.ckpt").read_bytes())
    shell.run(*QUIET, "resume=a/last.ckpt", "trainer.max_epochs=7", "hydra.run.dir=c")
    assert weights(shell, "c") == weights(shell, "b")
    assert "never changed the predictions" in shell.run("report", "runs=.", "logger=csv").stdout


def test_an_edited_network_does_not_resume_from_the_old_codes_weights(shell):
    (shell.folder / "mine").mkdir()
    (file := shell.folder / "mine/net.py").write_text(NETWORK)
    command = [*QUIET, "model.network._target_=net.Mine", "--config-dir=mine"]
    with Forked([*command, "hydra.run.dir=a"], shell.folder, dict(os.environ)) as crashing:
        assert "a slip" in crashing.outcome().stderr
    assert shell.files("outputs/cache/training/*/last.ckpt")
    file.write_text(NETWORK.replace("LIMIT = 10", "LIMIT = 1000"))
    assert "Resuming" not in shell.run(*command, "hydra.run.dir=b").stderr
    file.write_text(NETWORK.replace("LIMIT = 10", "LIMIT = 2000"))
    resumed = shell.run(*command, "resume=b/last.ckpt", "trainer.max_epochs=6")
    assert "the code of Mine has changed" in resumed.stderr
    shell.run(*command, "hydra.run.dir=b/edited")
    report = shell.run("report", "runs=b", "logger=csv").stdout
    assert "Your code has been edited since" in " ".join(report.split())


def test_an_edited_pricer_gets_new_labels_and_results(shell):
    write_files(ROOT / "docs/problems.md", shell.folder)
    command = ["evaluate", *ROUTES, "data.test=2", "method=cg", "score=true", "logger=csv"]
    file = shell.folder / "mine/routes.py"
    for old, new, reused, labels in [
        ("", "", False, 2),
        ("# x, y, visits", "# Another comment.", True, 2),
        ("np.argmin(costs", "np.argmin(1.0 * costs", False, 4),
    ]:
        file.write_text(file.read_text().replace(old, new))
        assert ("stored earlier" in shell.run(*command).stdout) == reused
        assert len(shell.files("outputs/cache/label/*.json")) == labels
    assert shell.run("report", "runs=outputs", "logger=csv").stdout.count("Methods on routes") == 2


@pytest.mark.parametrize(
    "settings", [["data.vertices=30"], ["problem=cutting_stock", "problem.settings.items=15"]]
)
def test_train_evaluate_and_the_report_give_the_same_figures(shell, settings):
    trained = shell.run("train", "experiment=smoke", *settings, "hydra.run.dir=run").stdout
    methods = ["method=cg,ascg,ascg-guess,central", "checkpoint=run/best.ckpt", "data.test=3"]
    swept = shell.run("evaluate", "-m", *settings, *methods, "logger=csv").stdout
    report = shell.run("report", "runs=outputs/evaluate", "logger=csv").stdout
    lines = dict(re.findall(r"^([\w-]+), seed 1 .* ([\d.]+) iterations", swept, re.M))
    for role, method in [
        ("The model", "ascg"),
        ("Plain CG", "cg"),
        ("The free guess", "ascg-guess"),
    ]:
        assert re.search(rf"{role} \(\w+\) +{lines[method]} ", trained)
        assert re.search(rf"\d  {method}( \(\S+\))? +3/3 +1 +{lines[method]} ", report)
    best = re.search(r"Best unlearned( in calls)? \(\S+\) +([\d.]+)", trained)
    assert float(best[2]) <= float(lines["central"])
    assert all("warm LP" in " ".join(text.split()) for text in (trained, swept, report))
    assert all("It takes 6 independent" in " ".join(text.split()) for text in (trained, report))
    assert "highs (interior for central)" in " ".join(report.split())
    wanted = {"test/comparison", "test/guess_seconds", "test/unlearned_iterations", "test/seconds"}
    assert wanted <= logged_keys(*shell.files("run/wandb/*run-*/*.wandb"))


def test_headroom_ends_with_its_sentence_and_has_its_own_page(shell):
    command = ["evaluate", "experiment=headroom", "data.vertices=30", "headroom.instances=8"]
    done = shell.run(*command, "headroom.noise=[0.1,3]", "logger=csv")
    sentence = done.stdout.splitlines()[-1]
    assert re.fullmatch(
        r"The best baseline is .* exact duals would save .* (MSE|error) .*", sentence
    )
    stored = sorted(shell.files("outputs/evaluate/results/*.json"), key=os.path.getmtime)
    graphs = [json.loads(path.read_text())["graph"] for path in stored]
    assert graphs == sorted(graphs)  # The methods took turns on each.
    rows = re.findall(r"^\S+ +(?:guess +\S+|–) +([\d.]+) ", done.stdout, re.M)
    assert len(rows) == 6
    assert f"with {min(rows, key=float)} pricing calls" in sentence
    shell.run("report", "runs=outputs/evaluate", "logger=csv")
    assert sentence in (shell.folder / "outputs/evaluate/report/index.html").read_text()
    for text in (done.stdout, (shell.folder / "outputs/evaluate/report/index.html").read_text()):
        assert "What an oracle would save fast" in text and "90% of the optimal columns" in text
    assert "did you mean 'columns'" in shell.error(*command, "headroom.oracles=[colums]")
    assert "a list of numbers" in shell.error(*command, "headroom.noise=[-1]")


def test_headroom_names_the_prediction_and_the_oracles_that_change_nothing(shell):
    command = ["experiment=headroom", "data.vertices=20", "headroom.instances=2", "logger=csv"]
    own = ["headroom.noise=[]", "headroom.oracles=[selection]", "method=ascg-plus"]
    text = shell.run("evaluate", *command, *own).stdout
    assert "whose prediction is dualnet" in text and text.count("it changed no solve") == 2
    text = shell.run("evaluate", *command, *own, "checkpoint=sampled").stdout
    assert re.search("What an oracle would save .*sampled", text)
    assert "meant for another command" in shell.error("train", *command)


def test_a_checkpoint_given_as_model_is_not_silently_ignored(shell):
    file = shell.write_graphs(count=1) / "g00.col"
    evaluate = ["evaluate", "data=folder", "data.root=graphs", "logger=csv"]
    for command in (["solve", file], evaluate):
        assert "write checkpoint=gcn" in shell.run(*command, "model=gcn").stderr
    assert "graphs is a folder" in shell.error("solve", file, "checkpoint=graphs")


PARTS = """
from dataclasses import dataclass
from pathlib import Path

import torch

from ascg.colgen.rules.stabilization import ConstantPenalty

def loss(path):
    return torch.nn.HuberLoss(delta=float(Path(path).read_text()) / 1)

@dataclass
class Learned(ConstantPenalty):
    def __post_init__(self):
        self._network = torch.nn.Linear(1, 1)
        self._network.load_state_dict(torch.load("network.pt"))
"""


def test_a_sweep_notices_a_named_file_a_factory_and_the_network_in_a_rule(shell):
    (shell.folder / "mine").mkdir()
    (code := shell.folder / "mine/parts.py").write_text(PARTS)
    train = [*QUIET, "-m", "-cd", "mine", "loss._target_=parts.loss", "+loss.path=delta"]
    for delta, old, is_reused in [
        ("1", "", False),
        ("1", "", True),
        ("2", "", False),
        ("2", "/ 1", False),
    ]:
        (shell.folder / "delta").write_text(delta)
        code.write_text(PARTS.replace(old, old and "/ 10"))
        assert ("earlier run" in shell.run(*train, "hydra.sweep.dir=out").stdout) == is_reused
    evaluate = ["evaluate", "-cd", "mine", "logger=csv", "data.test=1", "data.vertices=12"]
    for seed, is_reused in [(1, False), (1, True), (2, False)]:
        torch.manual_seed(seed)
        torch.save(torch.nn.Linear(1, 1).state_dict(), shell.folder / "network.pt")
        done = shell.run(*evaluate, "+method.rule._target_=parts.Learned")
        assert ("stored earlier" in done.stdout) == is_reused


def test_a_full_disk_is_not_blamed_on_the_network(shell):
    limit = partial(resource.setrlimit, resource.RLIMIT_FSIZE, (6000, 6000))
    sentence = shell.error(*QUIET, preexec_fn=limit, env={"PYTHONDONTWRITEBYTECODE": "1"})
    assert re.fullmatch("ascg: error: cannot write .*; free some space and run again", sentence)
