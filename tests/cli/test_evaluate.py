import os
import shutil
import subprocess

import pandas as pd
import pytest

from tests.commands import logged_keys

SWEEP = ["evaluate", "-m", "data=folder", "data.root=graphs", "method=cg,ascg-ffnn", "seed=1,2"]


def iterations(shell, folder):
    return {key: r["iterations"] for key, r in shell.documents(f"{folder}/results/*.json").items()}


def test_iterations_depend_on_no_launcher_shard_or_worker(shell):
    shell.write_graphs()
    ways = {
        "plain": [],
        "workers": ["workers=2"],
        "joblib": ["hydra/launcher=joblib", "hydra.launcher.n_jobs=2", "shards=2", "shard=0,1"],
        "submitit": ["hydra/launcher=submitit_local"],
    }
    for folder, settings in ways.items():
        shell.run(*SWEEP, *settings, "pricing=heuristic", "logger=csv", f"hydra.sweep.dir={folder}")
        assert iterations(shell, folder) == iterations(shell, "plain")
    assert len(iterations(shell, "plain")) == 16


def test_folders_whose_graphs_share_names_are_reported_apart(shell):
    shell.write_graphs("one", count=2)
    shell.write_graphs("two", count=2, size=15)
    shell.run("evaluate", "-m", "data=folder", "data.root=one,two", "logger=csv")
    assert (
        shell.run("report", "runs=outputs", "logger=csv").stdout.count("Methods on folder [") == 2
    )


def test_the_slurm_launcher_composes(shell):
    assert "SlurmLauncher" in shell.run("evaluate", "hydra/launcher=slurm", "--cfg", "hydra").stdout


def test_a_killed_sweep_resumes_and_the_report_names_what_is_missing(shell):
    shell.write_graphs(count=12, size=45)
    sweep = [*SWEEP, "logger=csv", "hydra.sweep.dir=out"]
    shell.kill_when(lambda: len(shell.files("out/results/*.json")) >= 14, *sweep)
    before = shell.documents("out/results/*.json")
    shell.run("report", "runs=out", "logger=csv")
    assert "g11" in pd.read_csv(shell.folder / "out/report/tables/runs_missing.csv").Graphs.iloc[0]
    shell.run(*sweep)
    after = shell.documents("out/results/*.json")
    assert len(after) == 48
    assert all(after[key] == result for key, result in before.items())  # Times and all.
    shell.run(*SWEEP, "logger=csv", "hydra.sweep.dir=whole")
    assert iterations(shell, "out") == iterations(shell, "whole")
    assert "Missing" not in shell.run("report", "runs=out", "logger=csv").stdout
    assert not shell.files("out/report/tables/runs_missing.*")


@pytest.fixture
def reported(shell):
    folder = shell.write_graphs()
    (folder / "g00.col").rename(folder / "<img src=x onerror=document.write('pwned')>$^$.col")
    (folder / "bad.col").write_text("p edge 3 5\n")
    assert "1 of 5 graphs failed" in shell.run(*SWEEP, "hydra.sweep.dir=out", code=1).stderr
    shell.run("report", "runs=out")
    return shell.folder / "out/report"


def test_the_report_has_every_format_and_reaches_wandb(shell, reported):
    table = pd.read_csv(reported / "tables/runs_folder.csv").set_index("Method")
    assert table.Solved.tolist() == ["8/10", "8/10"]
    assert "5 edges are declared" in (reported / "tables/runs_missing.md").read_text()
    assert {p.suffix for p in reported.glob("[tf]*/*")} == {".md", ".csv", ".tex", ".png", ".pdf"}
    assert {"report", "tables/runs_folder", "figures/runs_folder_solved"} <= logged_keys(
        next(reported.glob("wandb/*/*.wandb"))
    )
    jobs = shell.files("out/jobs/*/wandb/offline-run-*/*.wandb")
    assert len(jobs) == 4
    assert {"iterations", "evaluate/per_graph"} <= logged_keys(jobs[0])


@pytest.mark.skipif(not shutil.which("chromium"), reason="needs chromium on the PATH")
def test_a_browser_shows_graph_names_as_text(shell, reported):
    flags = "--headless --disable-gpu --disable-quic --no-first-run --disable-background-networking"
    flags += " --disable-component-update --disable-sync --dump-dom" + " --no-sandbox" * (
        os.geteuid() == 0
    )
    offline = [
        "--host-resolver-rules=MAP * ~NOTFOUND",
        f"--user-data-dir={shell.folder / 'profile'}",
    ]
    command = ["chromium", *flags.split(), *offline, (reported / "index.html").as_uri()]
    page = subprocess.run(command, capture_output=True, text=True, timeout=120).stdout
    assert "&lt;img src=x" in page
    assert page.count("<img") == page.count('src="data:image/png') == 1


def test_every_experiment_runs_and_is_reported(shell):
    shell.write_graphs(count=3, size=18)
    small = ["logger=csv", "hydra.sweep.dir=out"]
    folder, built = (
        ["data=folder", "data.root=graphs"],
        ["data=gcb", "data.only=[myciel3,queen5_5]"],
    )
    experiments = dict.fromkeys(
        ["matilda", "labels", "penalty", "protocol", "noise", "fast"], folder
    )
    experiments |= dict.fromkeys(
        ["gcb", "generalization", "trajectories", "epsilon", "statistics", "beyond"], built
    )
    experiments["kinds"] = ["data.test=2"]
    for experiment, data in experiments.items():
        seeds = "seed=1,2" if experiment == "matilda" else "seed=1"
        shell.run("evaluate", f"experiment={experiment}", seeds, *data, *small)
    assert "Missing" not in shell.run("report", "runs=out", "logger=csv").stdout
    assert {path.name.split("_")[0] for path in shell.files("out/report/[tf]*/*")} == set(
        experiments
    )
    table = pd.read_csv(shell.folder / "out/report/tables/matilda_iterations.csv").set_index(
        "Method"
    )
    assert table.Paper["ascg-ffnn"] == 163.0
    assert table["± it."].notna().all()
