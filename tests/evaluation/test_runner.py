from dataclasses import replace

import pytest

from ascg import AscgWarning
from ascg.data.cache import LabelCache
from ascg.data.sources import folder_entries
from ascg.evaluation.predictions import NoisyLabel, PredictionFiles
from ascg.evaluation.runner import Setting, run_job
from ascg.evaluation.store import Store
from ascg.methods import configure
from ascg.prediction.model_file import load_predictor

OPTIONS = {"seed": 1, "complete_columns": True, "time_limit": None}


@pytest.fixture
def job(shell):
    folder = shell.write_graphs(count=3)
    base = Setting(
        configure("ascg-ffnn"), LabelCache(shell.folder, workers=1), OPTIONS, load_predictor("ffnn")
    )

    def job(**changes):
        labels = {"experiment": "", "data": "folder", "source": ""}
        return run_job(
            replace(base, **changes), folder_entries(folder), Store(shell.folder), labels
        )

    return job


def reused(records):
    return [record["reused"] for record in records]


def test_only_the_same_settings_weights_and_graph_count_as_finished(job, shell):
    assert reused(job()) == [False] * 3
    assert reused(job()) == [True] * 3
    for change in (
        {"model": load_predictor("gcn")},
        {"options": OPTIONS | {"seed": 2}},
        {"options": OPTIONS | {"time_limit": 50}},
        {"method": configure("ascg-ffnn", pricing="heuristic")},
        {"method": configure("ascg-ffnn", penalty=1)},
    ):
        assert reused(job(**change)) == [False] * 3
    (shell.folder / "graphs/g01.col").write_text("p edge 2 1\ne 1 2\n")
    assert reused(job()) == [True, False, True]


def test_an_edited_prediction_file_is_solved_again(job, shell):
    (shell.folder / "p").mkdir()
    files = {"prediction": PredictionFiles(str(shell.folder / "p")), "model": None}
    for value in (0.1, 0.2):
        (shell.folder / "p/g00.pred").write_text(f"{value}\n" * 25)
        first, second, _ = job(**files)
        assert (first["status"], first["reused"]) == ("optimal", False)
    assert "no prediction for g01" in second["error"]


def test_a_bad_graph_costs_its_own_row(job, shell):
    (shell.folder / "graphs/g01.col").write_text("p edge 2 1\ne 1 3\n")
    assert [record["status"] for record in job()] == ["optimal", "error", "optimal"]


def test_a_truncated_result_is_solved_again(job, shell):
    job()
    shell.files("results/*.json")[0].write_text('{"format": "ascg-res')
    with pytest.warns(AscgWarning, match="computing it again"):
        assert sorted(reused(job())) == [False, True, True]


def test_scoring_adds_the_error_to_a_stored_result(job):
    exact = {"prediction": NoisyLabel(), "model": None}
    before, after = job(**exact), job(**exact, score=True)
    assert [record["seconds"] for record in after] == [record["seconds"] for record in before]
    assert [record["label"]["mse"] for record in after] == pytest.approx([0] * 3, abs=1e-15)
