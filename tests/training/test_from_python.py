import json

import numpy as np
import pytest

from ascg import AscgError
from ascg.coloring.datasets.generated import MatildaLike
from ascg.coloring.learning.features import PaperFeatures
from ascg.data.cache import LabelCache
from ascg.data.module import DualDataModule
from ascg.evaluation.callback import SolverEvaluation
from ascg.models.baselines import Baseline
from ascg.models.module import DualRegressor
from ascg.models.networks import FFNN
from ascg.reproduction.report import build_report
from ascg.reproduction.reproduce import reproduce
from ascg.training import train


def test_trainings_from_python_leave_folders_that_the_report_ranks(tmp_path):
    source = MatildaLike(name="small", train=4, validation=2, test=2, vertices=20)
    data = DualDataModule(source, LabelCache(tmp_path / "cache", workers=1), PaperFeatures())
    errors = {}
    for rate in (1e-5, 1e-2):
        model, folder = DualRegressor(FFNN(PaperFeatures()), rate), tmp_path / f"runs/{rate}"
        scores = train(model, data, folder, callbacks=[SolverEvaluation()], max_epochs=2)
        assert (scores["epochs"], scores["solver"]["graphs"]) == (2, 2)
        assert (folder / "model.safetensors").exists()
        errors[rate] = scores["validation"]["mse"]
    ranking = build_report(tmp_path / "runs")["training"][0].frame
    assert ranking["model.learning_rate"].map(float).tolist() == sorted(errors, key=errors.get)
    degree = train(Baseline("degree"), data, tmp_path / "degree")
    labels = np.concatenate([example.duals for example in data.examples["train"]])
    assert degree["train"]["mse"] < labels.var()  # A cubic fits better than a constant.


def test_a_step_of_the_reproduction_runs_from_python(tmp_path):
    run = "evaluate experiment=statistics data=gcb data.only=[myciel3]"
    settings = {"download": False, "launcher": "basic", "evaluate": ["logger=csv"]}
    paths = {"outputs": str(tmp_path), "data": str(tmp_path)}
    plan = {"statistics": {"run": [run]}}
    page = reproduce("quick", steps=["statistics"], plan=plan, paths=paths, **settings)
    assert "Table 6" in page.read_text()
    assert json.loads(next(tmp_path.glob("*/results/*.json")).read_text())["vertices"] == 11
    with pytest.raises(AscgError, match="did you mean 'steps'"):
        reproduce("quick", step=["statistics"])
