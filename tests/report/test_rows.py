"""Which runs share a row, and which rows stand beside the paper's."""

import json
import shutil
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from ascg import Graph
from ascg.colgen.masters import gurobi
from ascg.coloring.graphs.generators.named import mycielski
from ascg.data.cache import LabelCache
from ascg.data.sources import Entry
from ascg.evaluation import store
from ascg.evaluation.runner import Setting, run_job
from ascg.methods import configure, method_named
from ascg.prediction.model_file import SHIPPED, NumpyPredictor, load_predictor, read_model
from ascg.problem.method import ExactPricing
from ascg.report.runs import Runs
from ascg.reproduction.report import build_report
from tests.oracles import random_graph

V1 = Path(__file__).parents[1] / "fixtures/v1"
GRAPHS = [random_graph(30, 0.45, seed) for seed in range(3)]


@pytest.fixture
def run(tmp_path):
    def run(method, model=None, name=None, graphs=GRAPHS, experiment="matilda", **options):
        method = configure(method)
        model = model or method.model
        setting = Setting(
            method,
            LabelCache(tmp_path),
            {"seed": 1, "complete_columns": False, "time_limit": None} | options,
            model and load_predictor(model),
            name or model or "",
        )
        entries = [Entry(graph.name, lambda graph=graph: graph) for graph in graphs]
        labels = {"experiment": experiment, "data": "folder", "source": "4cd7a2b9"}
        return run_job(setting, entries, store.Store(tmp_path), labels)

    return run


def table(folder, section="matilda"):
    first = build_report(folder)[section][0]
    return first.frame[first.frame.Solved != "not run"].set_index("Method"), first.note


def trained(seed, scale, recipe="one"):
    header, weights = read_model(SHIPPED / "ffnn.safetensors")
    header["training"] = {"recipe": recipe, "seed": seed, "data": "7 real graphs"}
    return NumpyPredictor(header, weights | {"output.weight": scale * weights["output.weight"]})


def test_only_the_papers_own_methods_stand_beside_its_figures(run, tmp_path):
    for method in ("ascg-deg", "ascg-ffnn", "ascg-gcn"):
        run(method, "ffnn")
    run("ascg", "gcn")
    run("ascg", "dualnet")
    run(method_named("ascg-ffnn", rule={"revive": True}))
    run(configure("scg", penalty=10))
    run(configure("scg-ffnn", pricing="heuristic"))
    run(configure("cg", pricing=ExactPricing(columns=5)))
    frame, _ = table(tmp_path)
    assert len(frame) == 9
    assert frame.Paper.dropna().to_dict() == {"ascg-ffnn": 163.0, "ascg (gcn)": 166.5}
    assert {"ascg-deg (ffnn)", "ascg-ffnn (revive=True)", "cg (columns=5)"} <= set(frame.index)


def test_training_seeds_make_one_row_with_an_interval_over_them(run, tmp_path):
    means = []
    for seed, scale in enumerate([0.6, 1, 1.4]):
        jobs = [run("ascg-ffnn", trained(seed, scale), f"m{seed}", seed=s) for s in (1, 2)]
        counts = np.array([[record["iterations"] for record in job] for job in jobs])
        means.append((np.exp(np.log(counts + 10).mean(axis=1)) - 10).mean())
    frame, note = table(tmp_path)
    assert frame.Iterations.to_dict() == {"ascg-ffnn": pytest.approx(np.mean(means))}
    interval = 4.303 * np.std(means, ddof=1) / np.sqrt(3)
    assert frame["± it."].iloc[0] == pytest.approx(interval, rel=1e-3)
    assert "3 training seeds" in note
    assert "Trained on 7 real graphs: m0, m1, m2" in note


@pytest.mark.parametrize("other", [{"seed": 1}, {"seed": 2, "recipe": "two"}])
def test_models_that_differ_in_more_than_their_seed_keep_their_own_rows(run, tmp_path, other):
    run("ascg-ffnn", trained(1, 1), "best")
    run("ascg-ffnn", trained(scale=0.8, **other), "other")
    assert table(tmp_path)[0].index.tolist() == ["ascg-ffnn (best)", "ascg-ffnn (other)"]


def test_a_result_from_before_the_corrections_is_reported_apart_and_not_reused(run, tmp_path):
    shutil.copytree(V1 / "sweep", tmp_path, dirs_exist_ok=True)
    (old,) = [json.loads(path.read_text()) for path in tmp_path.glob("results/*.json")]
    options = {
        k: v for k, v in old["settings"].items() if k not in ("method", "weights", "prediction")
    }
    (new,) = run("ascg-ffnn", graphs=[mycielski(3)], experiment="", **options)
    assert not new["reused"]
    for section, result, is_old in (("runs", new, False), ("runs_revision1", old, True)):
        frame, note = table(tmp_path, section)
        assert frame.Iterations.tolist() == pytest.approx([result["iterations"]])
        assert ("corrected since" in note) == is_old


def test_an_old_result_that_highs_solved_for_gurobi_is_labelled_as_highs(tmp_path):
    shutil.copytree(V1 / "sweep", tmp_path, dirs_exist_ok=True)
    (plan,) = tmp_path.glob("plans/*.json")
    plan.write_text(plan.read_text().replace('"lp":"highs"', '"lp":"gurobi"'))
    assert "Protocol: highs" in table(tmp_path, "runs")[1]


@pytest.mark.filterwarnings("ignore:the master outgrew")
def test_a_result_that_highs_took_over_is_labelled_and_keyed_so(run, tmp_path, monkeypatch):
    if not gurobi.licence_is_size_limited():
        pytest.skip("needs the size-limited licence that comes with gurobipy")
    method = replace(configure("scg-deg", lp="gurobi-dual"), tabu_steps=1)
    job = {"graphs": [random_graph(700, 0.98, 0)], "max_iterations": 3}  # 2100 variables.
    (first,), (again,) = run(method, **job), run(method, **job)
    assert (first["lp"], first["reused"], again["reused"]) == ("gurobi+highs", False, True)
    assert "HiGHS took over from Gurobi (gurobi+highs) in 1 of 1 runs" in table(tmp_path)[1]
    monkeypatch.setattr(store, "licence_is_size_limited", lambda: False)  # A full licence arrives.
    assert not run(method, **job)[0]["reused"]


def test_runs_on_two_versions_of_the_free_guess_are_not_averaged(run, tmp_path, monkeypatch):
    run("ascg-guess", experiment="")
    monkeypatch.setattr("ascg.coloring.family.Graphs.guess_version", 1)
    run("ascg-guess", experiment="", seed=2)
    assert table(tmp_path, "runs")[0].Seeds.tolist() == [1, 1]


def test_a_result_is_not_paired_with_one_on_a_changed_graph_of_its_name(run, tmp_path):
    changed = random_graph(31, 0.45, 0)
    changed.name = GRAPHS[0].name
    run("cg", experiment="")
    run("ascg-ffnn", graphs=[changed, *GRAPHS[1:]], experiment="")
    frame, note = table(tmp_path, "runs")
    assert frame.Solved.to_dict() == {"ascg-ffnn": "3/3", "cg": "2/3"}
    assert note.startswith("2 graphs")
    assert "changed since" in build_report(tmp_path)["runs"][-1].frame.Cause[0]


def test_a_later_job_on_a_sample_does_not_split_a_group_of_near_copies(run, tmp_path):
    copies = [Graph(30, GRAPHS[0].edges[i:], f"copy{i}") for i in range(3)]
    run("cg", graphs=copies)
    run("cg", graphs=copies[1:], experiment="sample")
    assert set(Runs.load(tmp_path).rows.copy_of) == {"copy0"}
