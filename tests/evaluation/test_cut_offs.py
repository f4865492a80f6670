"""A run that was cut off is named, and never helps its method."""

import json

import numpy as np
import pandas as pd
import pytest

from ascg import load_runs
from ascg.evaluation.baselines import compared, comparison_frame, headline
from ascg.evaluation.paired import Ratio
from ascg.evaluation.scores import iterations_to_minimize
from ascg.report.naming import named
from ascg.report.pairs import Pairs
from ascg.report.ranking import ranked_methods
from ascg.report.runs import Runs

NAMES = {"": "ascg", "baseline_": "cg", "guess_": "ascg"}


def comparison(ours, theirs):
    """Each is a list of iterations, where a negative number is a run that was cut off there."""
    table = {}
    for prefix, counts in zip(NAMES, np.array([ours, theirs, theirs]), strict=True):
        table[f"{prefix}status"] = np.where(counts < 0, "time_limit", "optimal")
        table[f"{prefix}iterations"] = abs(counts)
        table[f"{prefix}seconds"] = np.where(counts < 0, 60, counts / 100)
    return compared(pd.DataFrame(table), NAMES, range(len(ours)), 10)


@pytest.mark.parametrize("reached", [5, 5000])
def test_a_model_that_is_cut_off_on_the_hard_half_gets_no_credit(reached):
    summary, rows = comparison([100] * 10 + [-reached] * 10, [*range(200, 220)])
    ratio = Ratio(**rows[1]["iterations_ratio"])
    assert summary["reduction_percent"] <= 0
    assert not (ratio.differs and ratio.value < 1)
    assert "10 runs with the model and 0 without were cut off" in headline(summary, "graph")
    assert comparison_frame({"rows": rows})["Unfinished"].tolist() == [10, 0, 0, 0]


def test_where_every_run_is_cut_off_the_slower_method_does_not_win():
    summary, rows = comparison([-100] * 20, [*range(-220, -200)])
    assert summary["reduction_percent"] == 0
    assert rows[1]["iterations_ratio"]["value"] == 1
    assert "no gain shown" in headline(summary, "graph")


def test_a_baseline_that_is_cut_off_early_does_not_beat_a_model_that_finishes():
    summary, _ = comparison([100] * 20, [200] * 10 + [-5] * 10)
    assert summary["baseline_iterations"] == pytest.approx((210 * 110) ** 0.5 - 10)


def test_a_search_prefers_the_setting_that_finishes():
    slow = [{"status": "optimal", "iterations": 300}] * 4
    failing = [{"status": "optimal", "iterations": 100}] * 3
    failing.append({"status": "time_limit", "iterations": 3})
    assert iterations_to_minimize(slow, 10) == pytest.approx(300)
    assert iterations_to_minimize(failing, 10) > 300


def test_a_training_that_is_cut_off_does_not_look_best_beside_others(shell):
    sweep = ["-m", "callbacks.evaluation.time_limit=0,60", "trainer.max_epochs=1", "logger=csv"]
    said = shell.run("train", "experiment=smoke", *sweep, "hydra.sweep.dir=out").stdout
    assert "no gain shown; 3 runs with the model and 3 without were cut off" in said
    cut, whole = load_runs(shell.folder / "out").trainings.itertuples()
    assert (cut.test_cut_off, cut.test_iterations, cut.unlearned_iterations) == (3, np.inf, np.inf)
    assert whole.test_cut_off == 0 < whole.test_iterations < whole.baseline_iterations < np.inf
    report = shell.run("report", "runs=out", "logger=csv").stdout
    assert "cut off has the figure inf" in " ".join(report.split())


def test_a_method_that_is_cut_off_does_not_lead_a_sweep(shell):
    data = ["data.vertices=30", "data.test=9", "logger=csv", "hydra.sweep.dir=out"]
    shell.run("evaluate", "-m", "method=cg,fast", *data)

    def leaders():
        pairs = Pairs(named(rows := Runs.load(shell.folder / "out").rows))
        ranking = ranked_methods(rows).frame.Method.tolist()
        (fast,) = set(ranking) - {"cg"}
        note = next(pairs.against_the_first("methods")).note
        assert ("cut off more often" in note) == (pairs.order[0] == "cg")
        return ranking[0] == fast, pairs.order[0] == fast, pairs.ratios(fast, "cg")[0].differs

    assert leaders() == (True, True, True)
    results = {path: json.loads(path.read_text()) for path in shell.files("out/results/*.json")}
    path = next(p for p, one in results.items() if one["settings"]["method"]["name"] == "fast")
    path.write_text(json.dumps(results[path] | {"status": "time_limit"}))
    assert leaders() == (False, False, False)
