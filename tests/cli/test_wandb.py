"""What reaches W&B, read back from real offline runs."""

import json
from pathlib import Path

import pandas as pd
import pytest
import wandb

from ascg.evaluation.tracking import Tracker, charts
from tests.commands import logged_keys, logged_rows, logged_run, wandb_records

SMOKE = ["train", "experiment=smoke"]
RUN_FILE = "wandb/offline-run-*/*.wandb"


def artifacts(run_file):
    return [record.artifact for record in wandb_records(run_file) if record.HasField("artifact")]


def test_a_sweeps_runs_are_apart_named_complete_and_inside_their_folders(shell):
    environment = {"WANDB_PROJECT": "ours", "WANDB_ENTITY": "lab", "WANDB_RUN_ID": "one"}
    sweep = [*SMOKE, "-m", "model.learning_rate=1e-3,1e-2", "hydra.sweep.dir=out"]
    shell.run(*sweep, env=environment | {"WANDB_DATA_DIR": str(shell.folder / "elsewhere")})
    files = shell.files(f"out/*/{RUN_FILE}")
    runs = [logged_run(file) for file in files]
    assert [run.display_name for run in runs] == [f"model.learning_rate={v}" for v in (1e-3, 1e-2)]
    assert {(run.project, run.entity) for run in runs} == {("ours", "lab")}
    assert len({run.run_id for run in runs}) == 2

    metrics = [record.metric for record in wandb_records(files[0]) if record.HasField("metric")]
    assert ("*", "epoch") in {(metric.glob_name, metric.step_metric) for metric in metrics}
    rows = pd.DataFrame(logged_rows(files[0]))
    epochs = rows.dropna(subset="val/mse")
    assert epochs.epoch.tolist() == [0, 1, 2, 3, 4]
    assert epochs.learning_rate.iloc[0] == pytest.approx(1e-3)
    assert epochs.learning_rate.is_monotonic_decreasing
    at_best = epochs.loc[epochs["val/loss"].idxmin(), "val/mse"]
    assert rows["best/validation_mse"].dropna().item() == pytest.approx(at_best, rel=1e-4)

    (model,) = [artifact for artifact in artifacts(files[0]) if artifact.type == "model"]
    stored = {entry.path: Path(entry.local_path) for entry in model.manifest.contents}
    assert stored["best.ckpt"].read_bytes() == (shell.folder / "out/0/best.ckpt").read_bytes()
    assert len(json.loads(model.metadata)["data_digest"]) == 24
    staged = [entry.local_path for one in artifacts(files[0]) for entry in one.manifest.contents]
    assert len(staged) == 5
    assert all(
        Path(path).is_relative_to(files[0].parent) and Path(path).exists() for path in staged
    )


def test_the_environment_sets_the_mode_unless_the_command_does(shell):
    shell.write_graphs(count=1)
    command = ["evaluate", "data=folder", "data.root=graphs"]
    shell.run(*command, env={"WANDB_MODE": "disabled"})
    assert not shell.files(f"**/{RUN_FILE}")
    shell.run(*command, "logger.mode=offline", env={"WANDB_MODE": "disabled", "WANDB_RUN_ID": "me"})
    assert [logged_run(file).run_id for file in shell.files(f"**/{RUN_FILE}")] == ["me"]


def test_a_resumed_training_continues_its_run(shell):
    command = [*SMOKE, "callbacks.evaluation=null", "callbacks.early_stopping=null"]
    shell.kill_when(
        lambda: shell.files("outputs/cache/training/*/last.ckpt"),
        *[*command, "trainer.max_epochs=30", "hydra.run.dir=a"],
        send=15,
        to=lambda pid: pid,
    )
    shell.run(*command, "trainer.max_epochs=30", "hydra.run.dir=b")
    more = [*command, "trainer.max_epochs=32", "resume=b/last.ckpt"]
    shell.run(*more, "hydra.run.dir=c", env={"WANDB_PROJECT": "other"})
    shell.run(*more, "hydra.run.dir=d")  # A second branch from one checkpoint is another run.
    *parts, branch = shell.files(f"[a-d]/{RUN_FILE}")
    assert len({logged_run(file).run_id for file in parts} - {logged_run(branch).run_id}) == 1
    assert len({(run.project, run.run_group) for run in map(logged_run, parts)}) == 1
    rows = pd.DataFrame(row for file in parts for row in logged_rows(file))
    assert rows["_step"].is_monotonic_increasing and rows["_step"].is_unique
    assert set(rows.dropna(subset="val/mse").epoch) == set(range(32))


def test_every_trace_arrives_whole_however_many_rows_there_are(tmp_path, monkeypatch):
    monkeypatch.setattr(wandb.Table, "MAX_ROWS", 100)
    lengths = {f"g{i}": length for i, length in enumerate([30] * 9 + [250, 1])}
    columns = ("epsilon", "reduced_cost", "lower_bound", "upper_bound")
    traces = {name: dict.fromkeys(columns, tuple(range(n))) for name, n in lengths.items()}
    tracker, table = Tracker(), pd.DataFrame({"graph": list(traces)})
    with tracker.running(tmp_path, "evaluate", "name", "group", {}):
        tracker.log(lambda module: charts(module, "test", table, traces))
    wandb.teardown()
    pages = tmp_path.glob("wandb/offline-run-*/files/media/table/test/epsilon*")
    rows = pd.concat(pd.DataFrame(**json.loads(page.read_text())) for page in pages)
    assert rows.graph.value_counts().to_dict() == lengths
    assert all((rows[column] == rows.iteration - 1).all() for column in columns)


def test_a_relative_folder_gets_its_run_wherever_the_service_started(tmp_path, monkeypatch):
    for name in "ab":
        (tmp_path / name).mkdir()
        monkeypatch.chdir(tmp_path / name)
        with (tracker := Tracker()).running(Path("run"), "evaluate", name, "group", {}):
            tracker.log({name: 1})
    wandb.teardown()  # Waits for the service to write its files.
    for name in "ab":
        (file,) = tmp_path.glob(f"{name}/run/{RUN_FILE}")
        assert name in logged_keys(file)
