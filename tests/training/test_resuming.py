"""A resumed training does what today's settings say, and an interrupted one loses nothing."""

import inspect
import warnings
from functools import partial

import numpy as np
import pandas as pd
import pytest
import pytorch_lightning as pl
import torch
import torch_geometric.nn as pyg
from pytorch_lightning.callbacks import EarlyStopping, ModelCheckpoint, StochasticWeightAveraging
from torch.optim import SGD, Adam, AdamW, RMSprop
from torch.optim import lr_scheduler as schedulers

import ascg
from ascg.models.module import DualRegressor
from ascg.models.networks import FFNN
from ascg.training import train
from ascg.training.callbacks import EarlyStop

pytestmark = pytest.mark.filterwarnings("ignore:::pytorch_lightning")


def degrees(graph):
    return np.column_stack([graph.degrees / graph.n, np.ones(graph.n)])


def model(**parts):
    pl.seed_everything(1, verbose=False)
    return DualRegressor(FFNN(degrees, 2, 4), 0.01, **parts)


def other_values(kind, given):
    """For each of the class's arguments that is a number, a flag or a pair: another value."""
    for name, parameter in inspect.signature(kind).parameters.items():
        value = given.get(name, parameter.default)
        if name in ("last_epoch", "capturable", "differentiable"):  # No settings of a CPU training.
            continue
        if isinstance(value, bool):
            yield name, not value
        elif isinstance(value, int):
            yield name, value + 1 if value or name in ("cooldown", "patience") else 0.001
        elif isinstance(value, float):
            yield name, value / 2 or 0.001
        elif isinstance(value, tuple):
            yield name, tuple(part / 2 for part in value)


PARTS = [
    ("optimizer", SGD, {"momentum": 0.9}),
    ("optimizer", Adam, {}),
    ("optimizer", AdamW, {}),
    ("optimizer", RMSprop, {}),
    ("scheduler", schedulers.StepLR, {"step_size": 1}),
    ("scheduler", schedulers.CosineAnnealingLR, {"T_max": 5}),
    ("scheduler", schedulers.ReduceLROnPlateau, {}),
    ("scheduler", schedulers.CyclicLR, {"base_lr": 0.004, "max_lr": 0.02, "step_size_up": 3}),
    ("callback", EarlyStop, {"monitor": "val/loss"}),
]


class Spy(pl.Callback):
    """Notes the settings of the part, as it is built and as it is when training goes on."""

    def __init__(self, role):
        self.role, self.seen = role, []

    def look(self, trainer, pl_module):
        group = trainer.optimizers[0].param_groups[0]
        parts = {
            "optimizer": group | {"lr": group.get("initial_lr")},
            "scheduler": vars(trainer.lr_scheduler_configs[0].scheduler),
            "callback": vars(trainer.early_stopping_callback or self),
        }
        progress = ("params", "optimizer", "last_epoch", "best", "num_bad_epochs", "wait_count")
        self.seen.append(
            {
                key: repr(value)
                for key, value in parts[self.role].items()
                if key not in progress and not key.startswith(("_", "best_", "scale_fn"))
            }
        )

    on_train_start = look


@pytest.mark.parametrize(("role", "kind", "given"), PARTS, ids=[p[1].__name__ for p in PARTS])
def test_every_changed_setting_takes_effect_in_a_resume(role, kind, given, data_with, tmp_path):
    def settings_in(folder, settings, **more):
        part = partial(kind, **given | settings)
        callbacks = [spy := Spy(role), *([part()] if role == "callback" else [])]
        module = model(**({} if role == "callback" else {role: part}))
        train(module, data, tmp_path / folder, callbacks=callbacks, **more)
        return spy.seen[0]

    data, changes = data_with(degrees), dict(other_values(kind, given))
    before = settings_in("first", {}, max_epochs=1)
    assert len(changes) >= 2
    for name, value in changes.items():
        with warnings.catch_warnings(action="ignore"):
            resume = tmp_path / "first/last.ckpt"
            resumed = settings_in(name, {name: value}, max_epochs=2, resume=resume)
        new = settings_in(f"new {name}", {name: value}, max_epochs=1)
        assert resumed == new, name
        assert resumed != before or name.endswith("momentum"), name  # Those go to the optimizer.


@pytest.mark.parametrize("is_released", [False, True])
def test_a_resume_names_what_has_changed_and_keeps_the_rest(is_released, data_with, tmp_path):
    def run(folder, momentum=0.9, patience=5, **more):
        module = model(optimizer=partial(SGD, momentum=momentum))
        callbacks = [EarlyStop("val/loss", patience=patience)]
        with warnings.catch_warnings(record=True, action="always") as said:
            train(module, data_with(degrees), tmp_path / folder, callbacks=callbacks, **more)
        ours = [str(one.message) for one in said if one.category is ascg.AscgWarning]
        return torch.load(tmp_path / folder / "last.ckpt"), " ".join(ours)

    whole, (first, _) = run("whole", max_epochs=4)[0], run("first", max_epochs=2)
    if is_released:
        del first["ascg_settings"]
        states = first["callbacks"].items()
        first["callbacks"] = {k.replace("_Best", "ModelCheckpoint"): v for k, v in states}
        torch.save(first, tmp_path / "first/last.ckpt")
    more = {"max_epochs": 4, "resume": tmp_path / "first/last.ckpt"}
    same, said = run("same", **more)
    assert "afresh" not in said
    assert all(torch.equal(same["state_dict"][k], v) for k, v in whole["state_dict"].items())
    assert sum(key.startswith("_Best") for key in same["callbacks"]) == 1
    said = run("other", momentum=0.5, patience=9, **more)[1]
    assert "optimizer.momentum" in said and "EarlyStop's patience" in said


def test_a_longer_cosine_of_torchs_goes_on_where_it_would_be(data_with, tmp_path):
    for epochs, resume in ((2, None), (4, tmp_path / "2/last.ckpt")):
        module = model(scheduler=partial(schedulers.CosineAnnealingLR, T_max=epochs))
        with warnings.catch_warnings(action="ignore"):
            folder = tmp_path / str(epochs)
            train(module, data_with(degrees), folder, max_epochs=epochs, resume=resume)
    rates = pd.read_csv(folder / "metrics.csv").learning_rate[2:]
    assert rates.tolist() == pytest.approx(0.005 * (1 + np.cos(np.pi * np.array([2, 3]) / 4)))


class Noisy(ascg.Network):
    def __init__(self):
        super().__init__()
        self.features, self.layer = ascg.FunctionFeatures(degrees), pyg.SAGEConv(-1, 1)

    def forward(self, data):
        noise = np.random.normal(1, 0.1 * self.training)  # noqa: NPY002
        inputs = torch.nn.functional.dropout(noise * data.x, 0.3, self.training)
        return self.layer(inputs, data.edge_index)


class Interrupt(pl.Callback):
    epoch = None

    def on_train_epoch_start(self, trainer, pl_module):
        if trainer.current_epoch == Interrupt.epoch:
            raise KeyboardInterrupt


def test_lazy_layers_and_dropout_end_with_the_weights_of_an_unbroken_run(data_with, tmp_path):
    def run(folder, max_epochs=4, **more):
        pl.seed_everything(1, verbose=False)
        more |= {"callbacks": [Interrupt()], "max_epochs": max_epochs}
        train(DualRegressor(Noisy(), 0.01), data_with(degrees), tmp_path / folder, **more)
        weights = torch.load(tmp_path / folder / "last.ckpt")["state_dict"]
        return [weight.tolist() for weight in weights.values()]

    Interrupt.epoch = 2
    with pytest.raises(KeyboardInterrupt):
        run("broken")
    Interrupt.epoch = None
    assert run("short", 2) != run("whole") == run("broken")
    assert run("longer", resume=tmp_path / "short/last.ckpt") == run("whole")


def test_a_training_does_not_decide_the_callers_next_random_numbers(data_with, tmp_path):
    drawn = []
    for seed in (1, 2):
        module = model()
        torch.manual_seed(seed)
        train(module, data_with(degrees), tmp_path / str(seed), max_epochs=1)
        drawn.append(torch.rand(1).item())
    assert drawn[0] != drawn[1]


@pytest.mark.parametrize("kind", [EarlyStop, EarlyStopping])
def test_an_early_stop_serves_one_fold_after_another(kind, data_with, tmp_path):
    callbacks = [kind("val/loss", patience=2, min_delta=10)]
    for fold in "ab":
        scores = train(model(), data_with(degrees), tmp_path / fold, callbacks=callbacks)
        assert scores["epochs"] == 3


@pytest.mark.parametrize(("steps", "by_batch"), [(None, True), (10, True), (5, False)])
def test_one_cycle_spans_the_training(steps, by_batch, data_with, tmp_path):
    """Five epochs have two batches each."""
    cycle = partial(schedulers.OneCycleLR, max_lr=0.1, total_steps=steps)
    train(model(scheduler=cycle), data_with(degrees), tmp_path, max_epochs=5)
    last = pd.read_csv(tmp_path / "metrics.csv").learning_rate.iloc[-1]
    assert last == pytest.approx(0.1 / 25 / 1e4)
    stepped = torch.load(tmp_path / "last.ckpt")["lr_schedulers"][0]["last_epoch"]
    assert stepped == (10 if by_batch else 5)


def test_a_cycle_that_is_too_short_is_refused(data_with, tmp_path):
    cycle = partial(schedulers.OneCycleLR, max_lr=0.1, total_steps=7)
    with pytest.raises(ascg.AscgError, match="takes 7 steps, and the training has 10"):
        train(model(scheduler=cycle), data_with(degrees), tmp_path, max_epochs=5)


def test_averaged_weights_are_the_model_or_a_warning_says_why_not(data_with, tmp_path):
    swa = partial(StochasticWeightAveraging, 0.1, swa_epoch_start=2, annealing_epochs=1)
    train(module := model(), data_with(degrees), tmp_path, callbacks=[used := swa()], max_epochs=5)
    exported = ascg.load_model(tmp_path / "model.safetensors", features=degrees)
    last = torch.load(tmp_path / "last.ckpt")["state_dict"]["network.output.bias"]
    assert exported.weights["output.bias"] == module.network.output.bias.item() != last.item()
    early = [swa(), EarlyStop("val/loss", patience=2, min_delta=10)]
    with pytest.warns(ascg.AscgWarning, match="before its weights were averaged"):
        train(model(), data_with(degrees), tmp_path / "early", callbacks=early, max_epochs=9)
    with pytest.warns(ascg.AscgWarning, match="still has its state"):
        train(model(), data_with(degrees), tmp_path / "again", callbacks=[used], max_epochs=1)


def test_a_users_checkpoints_stand_beside_ours(data_with, tmp_path):
    top = ModelCheckpoint(tmp_path / "top", monitor="val/loss", save_top_k=2)
    train(model(), data_with(degrees), tmp_path, callbacks=[top], max_epochs=3)
    ours, theirs = (torch.load(path) for path in (tmp_path / "best.ckpt", top.best_model_path))
    assert len(list(tmp_path.glob("top/*.ckpt"))) == 2
    assert ours["epoch"] == theirs["epoch"]


@pytest.mark.parametrize(("rates", "expected"), [([], 0.01), ([0.05], 0.05), ([0.1], 0.1)])
def test_a_resume_may_drop_or_change_weight_averaging(rates, expected, data_with, tmp_path):
    swa = partial(StochasticWeightAveraging, swa_epoch_start=2, annealing_epochs=1)
    train(model(), data_with(degrees), tmp_path, callbacks=[swa(0.1)], max_epochs=4)
    more = {"callbacks": list(map(swa, rates)), "resume": tmp_path / "last.ckpt", "max_epochs": 7}
    with warnings.catch_warnings(record=True, action="always") as said:
        train(model(), data_with(degrees), tmp_path / "on", **more)
    assert any("afresh" in str(one.message) for one in said) == (rates != [0.1])
    assert pd.read_csv(tmp_path / "on/metrics.csv").learning_rate.iloc[-1] == pytest.approx(
        expected
    )
