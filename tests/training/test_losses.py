"""Losses that see the instances, training without labels, and any logged metric as the monitor."""

import numpy as np
import pandas as pd
import pytest
import pytorch_lightning as pl
import torch

import ascg
from ascg.coloring.datasets.generated import MatildaLike
from ascg.coloring.learning.features import PaperFeatures
from ascg.data.cache import LabelCache
from ascg.data.module import DualDataModule
from ascg.models.baselines import Baseline
from ascg.models.losses import LagrangianBound
from ascg.models.module import DualRegressor
from ascg.models.networks import FFNN
from ascg.report.ranking import training_ranking
from ascg.report.trainings import load_trainings, ranked
from ascg.reproduction.report import build_report
from ascg.solving.family import as_problem
from ascg.training import train
from tests.oracles import enumerated_optimum, maximal_stable_sets, random_graph
from tests.problems import random_listed

pytestmark = pytest.mark.filterwarnings("ignore:::pytorch_lightning")
FEATURES = PaperFeatures()


def unlabelled(folder, train=4):
    source = MatildaLike(name="small", train=train, validation=3, test=2, vertices=20)
    return DualDataModule(source, LabelCache(folder / "cache", None), FEATURES, batch_size=2)


@pytest.mark.parametrize("seed", range(5))
def test_the_public_pricer_finds_the_heaviest_stable_set(seed):
    graph, duals = random_graph(12, 0.4, seed), np.random.default_rng(seed).normal(0.3, 0.4, 12)
    heaviest = (maximal_stable_sets(graph) @ duals.clip(0)).max()
    for given in (duals, torch.tensor(duals, requires_grad=True)):
        assert (ascg.price(graph, given) @ duals).max() == pytest.approx(heaviest)
    with pytest.raises(ascg.AscgError, match="has 12 vertices"):
        ascg.price(graph, duals[1:])


@pytest.mark.parametrize("unit_costs", [False, True])
@pytest.mark.parametrize("seed", range(10))
def test_the_bound_is_farleys_at_its_scale_and_never_above_the_optimum(seed, unit_costs):
    rng = np.random.default_rng(seed)
    problem = random_listed(rng, unit_costs=unit_costs)
    duals = rng.random(len(problem.demands))
    duals /= (problem.entries @ duals / problem.all_costs).max()

    def bound(duals):
        return -float(LagrangianBound(1.5)(torch.tensor(duals), None, [problem]))

    assert bound(1.5 * duals) == pytest.approx(problem.demands @ duals)
    assert max(bound(0.2 * duals), bound(duals), bound(2 * duals)) < bound(1.5 * duals)
    assert bound(rng.normal(0, 1, len(duals))) <= problem.optimum + 1e-9


def test_descent_on_the_bound_from_negative_duals_reaches_the_lps_value():
    graph, loss = as_problem(random_graph(10, 0.5, 1)), LagrangianBound(1)
    duals = torch.full((10,), -0.1, requires_grad=True)
    optimizer = torch.optim.Adam([duals])
    for rate in np.geomspace(0.05, 0.001, 400):
        optimizer.param_groups[0]["lr"] = rate
        optimizer.zero_grad()
        loss(duals, None, [graph]).backward()
        optimizer.step()
    assert duals.sum().item() == pytest.approx(enumerated_optimum(graph), rel=0.02)


def test_the_bound_refuses_a_problem_with_other_rows():
    problem = random_listed(np.random.default_rng(0), 3)
    problem.senses = ["=", ">=", ">="]
    with pytest.raises(ascg.AscgError, match="needs a covering problem"):
        LagrangianBound()(torch.ones(3), None, [problem])


@pytest.mark.parametrize("batch_size", [1, 3])
def test_a_loss_gets_its_batch_and_the_logged_loss_is_the_mean_of_the_steps(
    batch_size, data_with, tmp_path
):
    steps, data = [], data_with(FEATURES, batch_size)
    data.setup()
    labels_of = {e.name: e.duals for examples in data.examples.values() for e in examples}

    def worst_error(output, labels, batch, instances):
        for instance, own in zip(instances, labels.split(batch.ptr.diff().tolist()), strict=True):
            assert own.numpy() == pytest.approx(labels_of[instance.name])
        loss = (output - labels).abs().max()
        steps.extend([loss.item()] * output.requires_grad)
        return loss

    train(DualRegressor(FFNN(FEATURES), loss=worst_error), data, tmp_path, max_epochs=1)
    assert len(steps) == -(-4 // batch_size)
    logged = pd.read_csv(tmp_path / "metrics.csv")["train/loss"].dropna()
    assert logged.tolist() == pytest.approx([np.mean(steps)])


def test_a_parameter_that_would_get_no_value_is_named():
    with pytest.raises(ascg.AscgError, match="no value for its parameter graphs"):
        DualRegressor(FFNN(FEATURES), loss=lambda output, labels, graphs: output)


def test_a_parameter_with_a_value_of_its_own_is_left_alone():
    module = DualRegressor(FFNN(FEATURES), loss=lambda output, labels, batch=4: output / batch)
    assert module._loss(torch.ones(2), torch.ones(2)) == 0.25


@pytest.mark.filterwarnings("ignore:no new epoch")
def test_without_labels_nothing_is_solved_and_the_bound_rises(tmp_path, monkeypatch):
    monkeypatch.setattr("ascg.solving.steps.Steps.finish", None)
    pl.seed_everything(0)
    data, run = unlabelled(tmp_path, train=16), tmp_path / "run"
    model = DualRegressor(FFNN(FEATURES), 0.01, loss=LagrangianBound())
    scores = train(model, data, run, max_epochs=15)
    values = [enumerated_optimum(example.graph) for example in data.examples["validation"]]
    assert 0.6 * np.mean(values) < -scores["monitored"] <= np.mean(values)
    assert "mse" not in scores["test"] and not (tmp_path / "cache/label").exists()
    assert ascg.load_runs(run).trainings.test_mse.isna().all()
    assert "Learning curves" in [item.title for item in build_report(run)["training"]]
    more = train(model, data, tmp_path / "on", resume=run / "last.ckpt", max_epochs=16)
    assert more["monitored"] <= scores["monitored"]


@pytest.mark.parametrize(
    ("model", "more", "cause"),
    [
        (DualRegressor(FFNN(FEATURES)), {}, "this loss needs labels"),
        (DualRegressor(FFNN(FEATURES), loss=torch.nn.L1Loss()), {}, "this loss needs labels"),
        (DualRegressor(FFNN(FEATURES), 0.1, 0, "constant", 2, loss=LagrangianBound()), {}, "short"),
        (DualRegressor(FFNN(FEATURES)), {"monitor": "val/mse"}, "val/loss"),
        (DualRegressor(FFNN(FEATURES)), {"monitor_mode": "max"}, "monitor_mode=min"),
        (Baseline("logistic", FEATURES), {}, "fitted to labels"),
        (
            DualRegressor(FFNN(FEATURES), loss=lambda y, labels, batch: y - labels),
            {},
            "seems to use",
        ),
        (
            DualRegressor(FFNN(FEATURES), loss=lambda y, labels, batch: y.detach()),
            {},
            "no gradient",
        ),
        (FFNN(FEATURES), {}, "not a bare network"),
    ],
)
def test_what_cannot_work_without_labels_is_refused(model, more, cause, tmp_path):
    with pytest.raises(ascg.AscgError, match=cause):
        train(model, unlabelled(tmp_path), tmp_path / "run", max_epochs=1, **more)


class Scripted(pl.Callback):
    def __init__(self, values):
        self.values = values

    def on_validation_epoch_end(self, trainer, pl_module):
        pl_module.log("val/mine", self.values[trainer.current_epoch])


@pytest.mark.parametrize(("mode", "epoch", "order"), [("min", 2, [0, 1]), ("max", 1, [-9, -7])])
def test_a_metric_of_the_users_picks_the_checkpoint_and_ranks(
    mode, epoch, order, data_with, tmp_path
):
    for name, values in {"a": [4.0, 7.0, 1.0, 5.0], "b": [4.0, 9.0, 0.0, 5.0]}.items():
        model, callbacks = DualRegressor(FFNN(FEATURES)), [Scripted(values)]
        more = {"monitor": "val/mine", "monitor_mode": mode, "max_epochs": 4}
        train(model, data_with(FEATURES), tmp_path / name, callbacks=callbacks, **more)
        assert torch.load(tmp_path / name / "best.ckpt")["epoch"] == epoch
    table = training_ranking(ranked(load_trainings([tmp_path])))
    assert table.frame[table.title.removeprefix("Ranking by ")].tolist() == order


def test_a_metric_that_nobody_logs_is_named(data_with, tmp_path):
    model, more = DualRegressor(FFNN(FEATURES)), {"monitor": "val/mien", "max_epochs": 1}
    with pytest.raises(ascg.AscgError, match=r"val/mien.*val/mine"):
        train(model, data_with(FEATURES), tmp_path, callbacks=[Scripted([1.0])], **more)
