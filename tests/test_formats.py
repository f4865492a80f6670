"""Files that a release stored. Never regenerate them: later versions must go on opening these."""

import json
import runpy
import shutil
import tarfile
from fractions import Fraction
from functools import partial
from importlib import import_module
from pathlib import Path

import numpy as np
import pytest
import yaml
from ascg.cli.answers import COVER
from ascg.cli.steps import PROGRESS
from ascg.graphs.families import mycielski
from hydra.utils import get_object

import ascg
from ascg.cli.solve import SOLUTION
from ascg.data.cache import LabelCache
from ascg.data.sources import Entry, MatildaLike
from ascg.evaluation.callback import EVALUATION
from ascg.evaluation.store import RUN
from ascg.evaluation.tracking import TRACKED
from ascg.report.build import build_report
from ascg.report.runs import Runs
from ascg.reproduction.tables.matilda import matilda

V1 = Path(__file__).parent / "fixtures/v1"
SECOND = V1.with_name("8b6063f")
GRAPH = mycielski(3)


@pytest.mark.parametrize("release", [V1, SECOND], ids=["1e7456a", "8b6063f"])
def test_every_released_name_can_still_be_imported(release):
    lines = map(str.split, (release / "names.txt").read_text().splitlines())
    released = [(import_module(module), name) for module, *names in lines for name in names]
    assert len(released) > 200
    assert [(module, name) for module, name in released if not hasattr(module, name)] == []


@pytest.mark.parametrize("release", [V1, SECOND], ids=["1e7456a", "8b6063f"])
def test_hydra_finds_every_released_target(release):
    targets = (release / "targets.txt").read_text().split()
    assert [get_object(target).__name__ for target in targets] == [
        target.rpartition(".")[2] for target in targets
    ]


def test_a_name_that_has_moved_twice_is_one_object_under_all_its_paths():
    homes = ("coloring.pricers", "coloring.pricing.pricers", "problem.method")
    assert len({import_module(f"ascg.{home}").ExactPricing for home in homes}) == 1
    with pytest.raises(ModuleNotFoundError):
        import_module("ascg.graphs.no_such_module")


def test_the_results_and_trainings_of_the_second_release_are_reused(shell):
    with tarfile.open(SECOND / "sweeps.tar.xz") as archive:
        for member in archive:
            (path := shell.folder / member.name).parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(archive.extractfile(member).read())
    train = "train -m experiment=smoke model=ffnn,gcn5 model.network.width=4 logger=csv"
    done = shell.run(*train.split(), "callbacks.evaluation=null", "hydra.sweep.dir=trained")
    assert done.stdout.count("from an earlier run") == 2
    evaluate = ["evaluate", "-m", "data.test=1", "logger=csv", "hydra.sweep.dir=solved"]
    graphs = ["method=cg,ascg-ffnn,fast", "pricing=auto,heuristic", "data.vertices=12"]
    graphs.append("models.ffnn=ffnn")  # It was `fast`'s default.
    orders = ["problem=cutting_stock", "method=ascg,fast", "problem.settings.items=5"]
    for settings, jobs in ((graphs, 6), (orders, 2)):
        assert shell.run(*evaluate, *settings).stdout.count("(1 stored earlier)") == jobs


def test_a_sweep_keeps_a_training_that_was_evaluated_with_columns_as_priced(shell):
    train = ["train", "-m", "experiment=smoke", "logger=csv", "hydra.sweep.dir=old"]
    shell.run(*train, "callbacks.evaluation.complete_columns=false")
    (path,) = shell.files("old/*/scores/*.json")
    score = json.loads(path.read_text())
    del score["comparison"]  # No release stored one.
    path.write_text(json.dumps(score))
    output = shell.run(*train).stdout
    assert "from an earlier run" in output and "columns as priced" in output


def test_the_released_fit_and_graph_files_still_work(tmp_path):
    import pytorch_lightning as pl
    from ascg.graphs.read import graph_files
    from ascg.models.training import fit

    from ascg.data.module import DualDataModule
    from ascg.models.module import DualRegressor

    module = DualRegressor.load_from_checkpoint(V1 / "ffnn.ckpt")
    source = MatildaLike(name="small", train=2, validation=1, test=1, vertices=12)
    data = DualDataModule(source, LabelCache(tmp_path, workers=1), module.network.features)
    trainer = partial(pl.Trainer, max_epochs=1, accelerator="cpu", logger=False)
    fit(module, data, trainer, [], tmp_path / "workspace", tmp_path / "run")
    assert ascg.predict(GRAPH, tmp_path / "run/model.safetensors").shape == (11,)
    assert [path.name for path in graph_files(V1.parents[2] / "examples")] == ["myciel5.col"]


def test_a_version_1_cache_is_found_and_used(tmp_path):
    folder = shutil.copytree(V1 / "cache", tmp_path / "cache")
    cache = LabelCache(folder, workers=1, time_limit=0)  # No time to label anything afresh.
    assert cache.require([GRAPH])[0].duals == pytest.approx([0.3] * 5 + [0.2] * 5 + [0.4])
    assert cache.sieve([Entry("myciel3", lambda: GRAPH)], 100) == []
    assert len(list(folder.glob("*/*.json"))) == 2


@pytest.mark.parametrize(
    "name", ["ffnn.ckpt", "ffnn.safetensors", "gcn.safetensors", "dualnet.safetensors"]
)
def test_a_version_1_model_predicts_what_it_did(name):
    expected = json.loads((V1 / "predictions.json").read_text())[Path(name).stem]
    assert ascg.predict(GRAPH, V1 / name) == pytest.approx(np.array(expected), abs=1e-4)


def test_a_version_1_certificate_verifies():
    assert ascg.verify(GRAPH, V1 / "certificate.json") == (Fraction(29, 10),) * 2


def test_version_1_results_plans_and_scores_are_reported():
    sections = build_report(V1 / "sweep")
    assert sections["runs"][0].frame[["Method", "Solved"]].values.tolist() == [["ascg-ffnn", "1/1"]]
    assert sections["training"][0].frame.Model.tolist() == ["FFNN, 3 layers"]


def test_a_version_1_solution_and_evaluation_open():
    assert sum(SOLUTION.read(V1 / "solution.json")["weights"]) == pytest.approx(2.9)
    assert EVALUATION.read(V1 / "evaluation.json")["summary"]["graphs"] == 1


def test_a_version_1_cutting_plan_opens():
    assert sum(cut["rolls"] for cut in COVER.read(V1 / "cover.json")["plan"]) == 453


def test_version_1_records_of_a_run_and_of_a_step_open():
    assert RUN.read(V1 / "run.json")["swept"] == ["model.l2=0"]
    assert TRACKED.read(V1 / "tracked.json")["place"]["name"] == "model.l2=0"
    assert PROGRESS.read(V1 / "reproduction.json")["seconds"] > 0


def test_the_runs_behind_the_manual_open_and_give_its_table_and_costs(tmp_path):
    root = V1.parents[2]
    with tarfile.open(root / "docs/report/runs.tar.xz") as archive:
        for member in archive:
            (path := tmp_path / member.name).parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(archive.extractfile(member).read())
    rows = Runs.load(tmp_path / "paper-docs").rows
    assert rows.present.all()
    costs = runpy.run_path(str(root / "benchmarks/pack_runs.py"))["costs"](rows)
    size = yaml.safe_load((root / "conf/size/docs.yaml").read_text())
    assert size["shared"] == costs["shared"]
    assert size["minutes"].keys() - costs["minutes"].keys() == {"label", "train", "models"}
    assert size["minutes"].items() >= costs["minutes"].items()
    table = next(matilda(rows[rows.experiment == "matilda"])).frame
    page = (root / "docs/reproduction.md").read_text().lower().replace("`", "")
    assert len(table) == 10
    assert all(f"| {row.Method} | {row.Iterations:.1f} |" in page for row in table.itertuples())
