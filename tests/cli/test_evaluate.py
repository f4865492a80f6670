import shutil
from pathlib import Path

import networkx as nx
import pandas as pd
import pytest

import ascg
from tests.commands import logged_keys, page_in_browser
from tests.oracles import format_dimacs

V1 = Path(__file__).parents[1] / "fixtures/v1"
SWEEP = ["evaluate", "-m", "data=folder", "data.root=graphs", "method=cg,ascg-ffnn", "seed=1,2"]


def iterations(shell, folder):
    return {key: r["iterations"] for key, r in shell.documents(f"{folder}/results/*.json").items()}


@pytest.mark.slow
def test_iterations_depend_on_no_launcher_shard_or_worker(shell):
    shell.write_graphs()
    ways = {
        "plain": [],
        "workers": ["workers=2"],
        "joblib": ["hydra/launcher=joblib", "hydra.launcher.n_jobs=2", "shards=2", "shard=0,1"],
    }
    common = ["pricing=heuristic", "logger=csv"]
    for folder, settings in ways.items():
        shell.run(*SWEEP, *settings, *common, f"hydra.sweep.dir={folder}")
        assert iterations(shell, folder) == iterations(shell, "plain")
    assert len(iterations(shell, "plain")) == 16
    submitit = ["hydra/launcher=submitit_local", "hydra.sweep.dir=submitit"]
    shell.run(*SWEEP[:4], "method=ascg-ffnn", "seed=2", *common, *submitit)
    assert len(iterations(shell, "submitit").items() & iterations(shell, "plain").items()) == 4


def test_folders_whose_graphs_share_names_are_reported_apart(shell):
    shell.write_graphs("one", count=2)
    shell.write_graphs("two", count=2, size=15)
    shell.run("evaluate", "-m", "data=folder", "data.root=one,two", "logger=csv")
    assert (
        shell.run("report", "runs=outputs", "logger=csv").stdout.count(
            "Methods on folder (data.root="
        )
        == 2
    )


def test_a_sweep_compares_branching_rules_by_their_nodes(shell):
    (shell.folder / "graphs").mkdir()
    for k in (3, 4, 5):
        graph = ascg.Graph(3 * 2 ** (k - 2) - 1, list(nx.mycielski_graph(k).edges))
        (shell.folder / f"graphs/m{k}.col").write_text(format_dimacs(graph))
    sweep = [*SWEEP[:4], "method=fast", "target=coloring", "branching=fractional,strong"]
    printed = shell.run(*sweep, "max_nodes=9").stdout
    assert printed.count("2 proven in") == 2 and "Nodes" in printed and "Gap %" in printed
    assert "evaluate/bounds_table" in logged_keys(shell.files("outputs/**/*.wandb")[0])
    shell.run("report", "runs=outputs/evaluate", "logger=csv")
    assert shell.files("outputs/evaluate/report/**/*folder_bounds.png")
    runs = ascg.load_runs(shell.folder / "outputs")
    results = runs.results[runs.results.branching == "strong"].set_index("graph")
    assert results.integer_value.tolist() == [3, 4, 5] and results.proven.tolist() == [1, 1, 0]
    assert (results.nodes["m3"], results.nodes["m5"]) == (0, 9)
    last = runs.searches.groupby(level=0).last()
    assert last.lower_bound.tolist() == runs.results.integer_bound.tolist()
    assert runs.traces.epsilon.notna().all()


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
    page = page_in_browser((reported / "index.html").as_uri(), shell.folder)
    assert "&lt;img src=x" in page
    assert page.count("<img") == page.count('src="data:image/png') == 3


def test_a_run_without_a_gurobi_licence_is_highs_and_is_not_reused_as_gurobis(shell):
    shell.write_graphs(count=2)
    (shell.folder / "bad.lic").write_text("TYPE=NODE\n")
    command = ["evaluate", "data=folder", "data.root=graphs", "lp=gurobi", "logger=csv"]
    unlicensed = shell.run(*command, env={"GRB_LICENSE_FILE": str(shell.folder / "bad.lic")})
    assert "solved with highs" in unlicensed.stdout
    assert "Protocol: highs" in shell.run("report", "runs=outputs", "logger=csv").stdout
    licensed = shell.run(*command).stdout
    assert "solved with gurobi" in licensed
    assert "stored earlier" not in licensed


def test_a_role_replaces_one_network_and_a_checkpoint_warns_of_the_others(shell):
    shell.write_graphs(count=1)
    shutil.copy(V1 / "ffnn.safetensors", shell.folder / "my model,1.safetensors")
    sweep = [*SWEEP[:4], "method=ascg-deg,ascg-ffnn,ascg-gcn", "logger=csv"]
    for key, models, warnings in (
        ("models.ffnn", {"degree", "my model,1.safetensors", "gcn"}, 0),
        ("checkpoint", {"my model,1.safetensors"}, 2),
    ):
        done = shell.run(*sweep, f"{key}=my model,1.safetensors", f"hydra.sweep.dir={key}")
        plans = shell.documents(f"{key}/plans/*.json").values()
        assert {plan["column"]["model"] for plan in plans} == models
        assert done.stderr.count("not the paper's method") == warnings


def test_the_fast_experiment_runs(shell):
    shell.write_graphs(count=2, size=18)
    shell.run("evaluate", "experiment=fast", *SWEEP[2:4], "seed=1", "logger=csv")
    assert len(shell.files("outputs/evaluate/results/*.json")) == 8
