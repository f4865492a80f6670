"""What a training takes from the cache, and what tells two trainings apart."""

import json
import time
from dataclasses import dataclass, replace
from functools import partial

import numba
import numpy as np
import pandas as pd
import pytest
import pytorch_lightning as pl

import ascg
from ascg.colgen.clock import Clock
from ascg.colgen.rules.stabilization import Rule
from ascg.coloring.datasets.generated import Diverse, MatildaLike
from ascg.coloring.learning.features import PaperFeatures
from ascg.data.cache import LabelCache
from ascg.data.module import DualDataModule, as_data
from ascg.data.prepared import stored_features, with_stored_graphs
from ascg.evaluation import store
from ascg.evaluation.callback import SolverEvaluation
from ascg.evaluation.runner import Setting, measured
from ascg.evaluation.tracking import Tracker
from ascg.methods import method_named
from ascg.models.module import DualRegressor
from ascg.models.networks import FFNN
from ascg.prediction.sampled_columns import SampledColumns
from ascg.storage import locked
from ascg.training import train
from tests.commands import logged_run
from tests.problems import random_listed

pytestmark = pytest.mark.filterwarnings("ignore:::pytorch_lightning")
CALLS, SETTINGS = [], {"factor": 1}


def degrees(graph):
    CALLS.append(graph.name)
    return SETTINGS["factor"] * np.column_stack([graph.degrees / graph.n, np.ones(graph.n)])


def model(network=FFNN, seed=1, **parts):
    pl.seed_everything(seed, verbose=False)
    return DualRegressor(network(ascg.FunctionFeatures(degrees)), 0.01, **parts)


def test_baselines_are_solved_once_for_each_protocol_and_kind_of_machine(tmp_path, monkeypatch):
    source = MatildaLike(name="small", train=2, validation=1, test=2, vertices=20)

    def run(name, **protocol):
        data = DualDataModule(source, LabelCache(tmp_path, workers=1), degrees)
        callbacks = [SolverEvaluation(**protocol)]
        scores = train(model(), data, tmp_path / name, callbacks=callbacks, max_epochs=1)
        table = pd.read_csv(tmp_path / name / "evaluation/test.csv")
        assert scores["solver"]["seconds"] == pytest.approx(table.cpu_seconds.sum())
        return table.baseline_seconds.tolist(), len(list(tmp_path.glob("baselines/*/*/*.json")))

    first = run("first")
    assert first[1] == 2 * 6 and run("second") == first
    path = next(tmp_path.glob("baselines/*/*/*.json"))
    for cpu_seconds, status in ((59, "time_limit"), (20, "optimal")):  # The second was starved.
        cut_off = {"status": "time_limit", "seconds": 60, "cpu_seconds": cpu_seconds}
        path.write_text(json.dumps(json.loads(path.read_text()) | cut_off))
        run(status)
        assert json.loads(path.read_text())["status"] == status
    assert run("other", complete_columns=False)[1] == 24
    monkeypatch.setattr(store, "_kind_of_machine", lambda: "another")
    assert run("elsewhere")[1] == 36


def test_two_workers_give_the_figures_of_one(tmp_path, monkeypatch):
    monkeypatch.setattr("ascg.evaluation.callback.cpu_count", lambda **_: 2)
    source, tables = MatildaLike(name="small", train=2, validation=2, test=3, vertices=20), []
    for workers in (1, 2):
        folder = tmp_path / str(workers)
        data = DualDataModule(source, LabelCache(folder, workers=workers), PaperFeatures())
        pl.seed_everything(1, verbose=False)
        module = DualRegressor(FFNN(PaperFeatures()))
        train(module, data, folder, callbacks=[SolverEvaluation()], max_epochs=1)
        tables.append(pd.read_csv(folder / "evaluation/test.csv").filter(regex="graph|iterations"))
    assert tables[0].equals(tables[1])


def test_no_two_rows_of_the_comparison_share_a_name():
    names = SolverEvaluation("fast")._names()
    del names["guess_"]  # Its row is named by its role.
    assert len(set(names.values())) == len(names) > 5


@pytest.mark.parametrize("kind", [MatildaLike, Diverse])
def test_generated_graphs_come_back_from_the_cache_as_they_were_made(kind, tmp_path):
    entries = kind(name="made", train=5, validation=0, test=0).splits(None).train
    made = [(one.name, one.fingerprint) for one in (entry.problem() for entry in entries)]
    with_stored_graphs(entries, tmp_path)
    stored = with_stored_graphs([replace(entry, load=None) for entry in entries], tmp_path)
    assert [(one.name, one.fingerprint) for one in (e.problem() for e in stored)] == made
    (file,) = tmp_path.glob("graphs/*")
    file.write_bytes(file.read_bytes()[:-9])
    assert with_stored_graphs(entries, tmp_path)[-1].problem().fingerprint == made[-1][1]
    other = kind(name="made", train=5, validation=0, test=0, seed=1).splits(None).train
    assert with_stored_graphs(other, tmp_path)[0].problem().fingerprint != made[0][1]


def test_features_are_made_once_unless_they_are_random(tmp_path):
    graphs = [e.problem() for e in MatildaLike(name="a", train=3, vertices=9).splits(None).train]
    features = ascg.FunctionFeatures(degrees)
    first = stored_features(graphs, features, tmp_path)
    CALLS.clear()
    assert np.array_equal(stored_features(graphs, features, tmp_path), first)
    assert graphs[1].name not in CALLS
    SETTINGS["factor"] = 2
    assert np.array_equal(stored_features(graphs, features, tmp_path), 2 * np.array(first))
    SETTINGS["factor"] = 1
    noise = ascg.FunctionFeatures(lambda graph: np.random.default_rng().random(graph.n))
    assert not np.array_equal(*(stored_features(graphs, noise, tmp_path) for _ in range(2)))


def test_sampled_columns_come_back_from_the_cache_whole(tmp_path):
    def problems():
        return [random_listed(np.random.default_rng(rows), rows) for rows in (4, 9)]

    features = SampledColumns()
    for _ in range(2):
        samples = stored_features(problems(), features, tmp_path)
    assert len(list(tmp_path.glob("features/*"))) == 1
    for problem, sample in zip(problems(), samples, strict=True):
        found, made = (as_data(problem, one, False) for one in (sample, features(problem, Clock())))
        assert all(np.array_equal(found[key], value) for key, value in made)


class Scaled(FFNN):
    def __init__(self, features, factor):
        super().__init__(features)
        self._factor = factor

    def forward(self, data):
        return self._factor * super().forward(data)


def power(exponent):
    return lambda output, labels: (output - labels).abs() ** exponent


@dataclass
class Unhashable(pl.Callback):
    setting: int


DIFFERENCES = {
    "dataclass": lambda k: (model(), [Unhashable(k)]),
    "callback": lambda k: (model(), [pl.callbacks.EMAWeightAveraging(decay=0.9)][: k - 1]),
    "its setting": lambda k: (model(), [pl.callbacks.EMAWeightAveraging(decay=k / 4)]),
    "loss": lambda k: (model(loss=power(k)), []),
    "network": lambda k: (model(partial(Scaled, factor=k)), []),
    "first weights": lambda k: (model(seed=k), []),
}


@pytest.mark.parametrize("make", DIFFERENCES.values(), ids=DIFFERENCES)
def test_trainings_that_differ_in_anything_are_rows_of_their_own(make, data_with, tmp_path):
    for folder, k in (("a", 1), ("b", 2), ("b again", 2)):
        module, callbacks = make(k)
        train(module, data_with(degrees), tmp_path / folder, callbacks=callbacks, max_epochs=1)
    assert [path.name for path in ascg.load_runs(tmp_path).trainings.folder] == ["a", "b again"]


@dataclass
class Compiling(Rule):
    """Compiles for a moment, and then waits without working."""

    def update(self, solution, point, priced):
        numba.njit(lambda values: np.sort(values).sum())(point)
        time.sleep(0.05)


def test_a_solves_times_leave_out_compiling_and_its_cpu_time_waiting(tmp_path):
    options = {"complete_columns": True, "max_iterations": 1}
    setting = Setting(method_named("cg"), LabelCache(tmp_path), options)
    graph = MatildaLike(name="a", vertices=30).splits(None).test[0].problem()
    measured(graph, setting)
    with numba.core.event.install_timer("numba:compiler_lock", (compiling := []).append):
        begun = time.perf_counter()
        record = measured(graph, replace(setting, method=method_named("cg", rule=Compiling())))
        elapsed = time.perf_counter() - begun
    assert record["seconds"] <= elapsed - 0.99 * compiling[0]
    assert 0 < record["cpu_seconds"] < record["seconds"] - 0.03


def test_a_long_folder_name_gives_a_group_that_wandb_accepts(data_with, tmp_path):
    folder = tmp_path / ("long" * 40)
    train(model(), data_with(degrees), folder, tracker=Tracker(), max_epochs=1)
    assert len(logged_run(*folder.glob("wandb/offline-run-*/*.wandb")).run_group) == 128


def test_a_lock_works_where_there_is_no_relative_path(tmp_path, monkeypatch):
    def refuse(path):
        raise ValueError("path is on mount 'D:', start on mount 'C:'")

    with monkeypatch.context() as windows:
        windows.setattr("os.path.relpath", refuse)
        with locked(tmp_path / "file"):
            (tmp_path / "file").write_text("made")
    assert (tmp_path / "file").exists()
