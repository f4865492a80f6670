"""The commands on cutting stock. The manual's worked example covers a user's own problem."""

import json

import pytest

from tests.commands import logged_keys
from tests.manual import ROOT, write_files

ROUTES = ["--config-dir", "mine", "problem=routes"]


@pytest.fixture(autouse=True)
def worked_example(tmp_path):
    write_files(ROOT / "docs/problems.md", tmp_path)


def test_the_worked_example_has_at_most_60_lines(tmp_path):
    files = ("mine/routes.py", "mine/problem/routes.yaml")
    assert sum((tmp_path / file).read_text().count("\n") for file in files) <= 60


def test_solve_prints_and_saves_a_cutting_plan(shell):
    (shell.folder / "mill.csv").write_text("length,demand\n45,97\n36,610\n31,395\n14,211\n")
    command = ["solve", "problem=cutting_stock", "mill.csv"]
    assert "problem.stock_length=" in shell.error(*command)
    text = shell.run(*command, "problem.stock_length=100", "solution=plan.json").stdout
    assert "452.250000 (optimal)" in text
    assert "453 (optimal)" in text
    saved = shell.documents("plan.json")["plan.json"]
    assert (saved["format"], sum(cut["rolls"] for cut in saved["plan"])) == ("ascg-cover", 453)
    assert "is for graphs" in shell.error(*command, "certificate=proof.json")


def test_cutting_stock_goes_from_training_to_its_own_tables(shell):
    small = ["problem.settings.items=15", "workers=1"]
    done = shell.run(
        "train", "problem=cutting_stock", "experiment=smoke", *small, "hydra.run.dir=o/run"
    )
    assert "The free guess has" in done.stdout
    assert "test/guess_iterations" in logged_keys(*shell.files("o/run/wandb/*run-*/*.wandb"))
    sweep = ["experiment=cutting_stock", "data=generated", "data.test=3", "method=cg,blend"]
    shell.run(
        "evaluate",
        *sweep,
        *small,
        "models.dualnet=o/run/best.ckpt",
        "logger=csv",
        "hydra.sweep.dir=o",
    )
    report = shell.run("report", "runs=o", "logger=csv").stdout
    for expected in (
        "Time over CG",
        "blend (guess)",
        "blend (run/best.ckpt)",
        "3 instances",
        "With the guess",
    ):
        assert expected in report


def test_a_users_reader_serves_solve_and_its_bad_file_costs_one_sentence(shell):
    (shell.folder / "good.csv").write_text("3,4,2\n")
    (shell.folder / "bad.csv").write_text("3,four,2\n")
    done = shell.run("solve", *ROUTES, "good.csv", "bad.csv", "--json", "solution=out", code=1)
    good, bad = map(json.loads, done.stdout.splitlines())
    assert good["value"] == pytest.approx(2 * (30 + 10))
    assert "bad.csv: routes.read_week cannot read it" in bad["error"]
    assert shell.documents("out/*")["good.solution.json"]["columns"] == [
        {"rows": [0], "entries": [1], "cost": 40}
    ]


@pytest.mark.parametrize(
    "arguments, sentence",
    [
        (["label", *ROUTES, "problem.generator=routes.nothing"], "cannot import routes.nothing"),
        (["label", *ROUTES, "+problem.settings.vans=2"], "unexpected keyword argument 'vans'"),
        (["label", *ROUTES, "data=gcb"], "data=gcb is for problem=coloring"),
        (["label", "data=generated"], "problem="),
        (["train", *ROUTES, "model=ffnn"], "use one trained on its own kind"),
    ],
)
def test_a_mismatch_is_told_before_any_work(shell, arguments, sentence):
    assert sentence in shell.error(*arguments)
    assert not shell.files("outputs/cache/label/*")
