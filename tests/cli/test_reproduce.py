import json
import re
import shutil
import time
from pathlib import Path

import pandas as pd
import pytest

import ascg
from ascg.prediction.model_file import load_predictor
from tests.commands import children
from tests.forking import FORK_STEPS
from tests.oracles import format_dimacs, random_graph

V1 = Path(__file__).parents[1] / "fixtures/v1"
TINY = """
defaults: [quick, _self_]
name: tiny
data: [data.train=6, data.validation=2, data.vertices=20]
train: [trainer.max_epochs=2, callbacks.evaluation=null]
matilda: seed=1,2
authors: seed=1
gcb: seed=1 data=gcb data.only=[myciel3,queen5_5]
trajectories: data.only=[myciel3]
epsilon: data.only=[myciel3]
statistics: data=matilda_test,gcb30 every=29
labels: seed=1 data.min_iterations=2
sparse: seed=1 data.counts=[1,0] complete_columns=true
penalty: seed=1 every=3 penalty=0.1,1
protocol: seed=1 every=3
beyond: seed=1 every=3
noise: seed=1 every=3 prediction.noise=0,1
kinds: data.test=1
"""
REPRODUCE = ["reproduce", "--config-dir=mine", "size=tiny", "paths.data=data", "download=false"]
REPRODUCE += ["launcher=basic", "out=o u,t", "train=['logger=csv']", "evaluate=['logger=csv']"]


@pytest.fixture
def study(shell):
    """The layout of `ascg download`, with three test graphs and five of ten training graphs."""
    (shell.folder / "mine/size").mkdir(parents=True)
    (shell.folder / "mine/size/tiny.yaml").write_text(TINY)
    root = shell.folder / "data/matilda"
    for folder in ("lists", "predictions/ffnn", "predictions/gcn", "../gcb"):
        (root / folder).mkdir(parents=True)
    for path in shell.write_graphs("data/matilda/instances", 3, 18).iterdir():
        for network in ("ffnn", "gcn"):
            values = "\n".join(map(str, ascg.predict(path, network)))
            (root / "predictions" / network / f"{path.stem}.pred").write_text(values)
    (root / "../gcb/DSJC125.1.col").write_text(format_dimacs(random_graph(9, 0.5, 0)))
    shutil.make_archive(root / "graphs", "zip", shell.write_graphs("archive", 5, 24))
    (root / "lists/train.txt").write_text("".join(f"g{i:02}\n" for i in range(10)))
    return shell.folder / "o u,t"


def digests(folder):
    results = (json.loads(path.read_text()) for path in folder.glob("results/*.json"))
    return {result["settings"]["weights"] for result in results} - {None, "degree", "guess"}


@pytest.mark.slow
def test_one_command_makes_every_table_from_the_models_that_it_trains(shell, study):
    done = shell.run(*REPRODUCE, env=FORK_STEPS)
    assert "[13/13]" in done.stdout
    assert "not the paper's method" not in done.stderr
    assert "has no use for" not in done.stderr
    assert "sparse_generated" in (study / "report/tables/labels_iterations_2.md").read_text()
    trained = {
        load_predictor(study / f"models/{m}-1/model.safetensors").digest for m in ("ffnn", "gcn")
    }
    assert digests(study) == trained | {load_predictor(m).digest for m in ("dualnet", "sampled")}
    made = {path.name.split("_")[0] for path in study.glob("report/[tf]*/*")}
    assert made == {
        *("matilda", "authors", "gcb", "generalization", "trajectories", "epsilon", "statistics"),
        *("labels", "penalty", "models", "protocol", "formulation", "beyond", "noise", "kinds"),
        "sweep",  # The trainings' own figures.
    }
    first = pd.read_csv(study / "report/tables/matilda_iterations.csv").set_index("Method")
    assert (first.Paper["ascg-ffnn"], first.Paper.count(), first["± it."].count()) == (163, 8, 10)
    authors = pd.read_csv(study / "report/tables/authors_iterations.csv")
    assert authors["Authors' runs"].count() == 7
    (models,) = map(pd.read_csv, study.glob("report/tables/models_*.csv"))
    assert models.Model[models["Paper test"].isna()].tolist() == ["GCN of the equation, 20 layers"]
    assert len(models) == 12
    page = (study / "report/index.html").read_text()
    assert "Trained on 4 real and 3 generated graphs" in page
    assert "central stops when its bounds meet" in page
    assert "The samples are too small" in page.partition("<nav>")[0]
    assert first["Paper wins"].count() == authors["Difference %"].count() == 0  # Not the 259.
    assert not re.search(r"\bnan\b|\b0 graphs|\s-0(\.0*)?\s", done.stdout)
    line = re.search(r"^cg \(pricing=exact\), seed 1 on gcb: .* (\S+) iter", done.stdout, re.M)
    table = pd.read_csv(study / "report/tables/gcb_iterations.csv")
    assert line[1] == f"{table.Iterations[0]:.1f}"
    assert "Only the report is left" in shell.run(*REPRODUCE, "--dry-run").stdout
    (study / "steps/matilda.json").unlink()
    assert "About 1 core-min to go" in shell.run(*REPRODUCE, "--dry-run").stdout
    next(study.glob("results/*.json")).unlink()
    assert "Only the report is left" not in shell.run(*REPRODUCE, "--dry-run").stdout


@pytest.mark.slow
def test_a_killed_run_resumes_and_without_the_archive_says_so(shell, study):
    (shell.folder / "data/matilda/graphs.zip").unlink()
    command = [*REPRODUCE, "steps=matilda", "training_seeds=[1,2]"]
    command.append("size.matilda='seed=1 method=cg,ascg-gcn'")
    shell.kill_when(lambda: list(study.glob("models/ffnn-2/scores/*.json")), *command)
    assert shell.run(*command, env=FORK_STEPS).stdout.count("from an earlier run") == 2
    table = (study / "report/tables/matilda_iterations.md").read_text()
    assert "6 generated graphs and no real ones" in table
    assert "ascg-gcn is the mean of 2 training seeds" in table
    changed = shell.run(
        *command, "size.train=['trainer.max_epochs=3']", code=1, env=FORK_STEPS
    ).stderr
    assert "holds a model trained with other settings" in changed


@pytest.mark.slow
def test_the_users_models_go_in_the_tables_and_what_is_missing_is_listed(shell, study):
    shutil.rmtree(shell.folder / "data/matilda/predictions")
    models = {role: V1 / f"{role}.safetensors" for role in ("ffnn", "gcn")}
    done = shell.run(
        *REPRODUCE,
        *(f"models.{role}={path}" for role, path in models.items()),
        "steps=[authors,gcb]",
        "size.gcb='seed=1 data=gcb data.only=[myciel3,DSJC250.5]'",
        code=1,
        env=FORK_STEPS,
    )
    missing = done.stderr.partition("Missing:")[2]
    assert "the benchmarks: failed on DSJC250.5" in missing
    assert "The solver on the authors' predictions" in missing
    assert digests(study) == {load_predictor(path).digest for path in models.values()}
    assert not (study / "models").exists()
    assert (study / "report/tables/gcb_iterations.csv").exists()


@pytest.mark.skipif(not Path("/proc/self/task").exists(), reason="finds the step through /proc")
def test_a_step_and_its_workers_end_when_the_command_is_killed(shell):
    def is_running(process):
        status = Path(f"/proc/{process}/stat")
        return status.exists() and status.read_text().rpartition(") ")[2][0] != "Z"

    def command_alone(process):
        started.update(children(process))
        return process

    step = "plan.statistics.run=['evaluate method=cg seed=1,2 data.test=999 logger=csv']"
    settings = ["download=false", "steps=statistics", step, "hydra.launcher.n_jobs=2", "out=out"]
    started = {}
    shell.kill_when(
        lambda: shell.files("out/results/*.json"), "reproduce", *settings, to=command_alone
    )
    assert len(started) >= 3
    deadline = time.monotonic() + 60
    while any(map(is_running, started)):
        assert time.monotonic() < deadline, started
        time.sleep(0.05)


def test_the_users_models_have_their_rows_in_the_model_table(shell, study):
    given = ["models.ffnn=ffnn", f"models.gcn={V1 / 'gcn.safetensors'}"]
    shell.run(*REPRODUCE, *given, "steps=models", "plan.models.run=[]", env=FORK_STEPS)
    (table,) = map(pd.read_csv, study.glob("report/tables/models_*.csv"))
    rows = table.set_index("Model")
    assert rows["Paper test"]["FFNN, 3 layers"] == 3.34e-3
    assert [name.partition(",")[0] for name in rows.index] == ["FFNN", "GCN of the equation"]
    assert rows["Test MSE"].between(0, 1, "neither").all()


@pytest.mark.parametrize("size", ["quick", "docs", "full"])
def test_a_dry_run_gives_the_cost_and_the_commands_with_their_launcher(shell, size):
    launcher = ["launcher=slurm", "hydra.launcher.partition=batch"]
    lines = shell.run("reproduce", f"size={size}", "--dry-run", *launcher).stdout.splitlines()
    sweeps = [line for line in lines if line.startswith(("ascg evaluate", "ascg train"))]
    assert len(sweeps) == 23
    assert all("hydra/launcher=slurm hydra.launcher.partition=batch" in line for line in sweeps)
    assert any(line.startswith("About") and "core-" in line for line in lines)
    assert not shell.files("*")


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("size=quik", "did you mean 'quick'"),
        ("steps=[matlida]", "did you mean 'matilda'"),
        ("launcher=slrum", "did you mean 'slurm'"),
        ("models.gcn=no/such.ckpt", "does not exist"),
        ("size=null", "a config group takes the name of an option"),
        ("training_seeds=[one]", "training_seeds must be"),
    ],
)
def test_a_bad_setting_is_refused_before_any_work(shell, setting, cause):
    assert cause in shell.error("reproduce", "download=false", setting)
    assert not shell.files("*")
