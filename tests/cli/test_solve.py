import json
import signal

import pytest

import ascg
from ascg.cli.configuration import CONF
from ascg.cli.usage import COMMANDS
from ascg.graphs.families import mycielski
from ascg.methods import METHODS
from tests.oracles import format_dimacs, random_graph


@pytest.fixture
def graph(shell):
    path = shell.folder / "a b,c=d.col"
    path.write_text(format_dimacs(mycielski(4)))
    return path.name


def rows(done):
    return [json.loads(line) for line in done.stdout.splitlines()]


def test_help_and_version_are_there_for_every_command(shell):
    overview = shell.run("--help").stdout
    for command in COMMANDS:
        assert command in overview
        assert shell.run(command, "--help").stdout.startswith(f"usage: ascg {command}")
    assert shell.run("--version").stdout == f"ascg {ascg.__version__}\n"


def test_every_method_has_a_config():
    assert set(METHODS) <= {path.stem for path in (CONF / "method").iterdir()}


def test_a_bad_file_costs_its_own_row_and_sets_the_exit_code(shell, graph):
    (shell.folder / "bad.col").write_text("p edge 2 1\ne 1 3\n")
    done = shell.run("solve", "bad.col", graph, "--json", "method=ascg-gcn", "lp=gurobi", code=1)
    bad, good = rows(done)
    assert (bad["graph"], bad["status"]) == ("bad", "error")
    assert "bad.col, line 2" in done.stderr
    assert (good["graph"], good["status"], good["lp"]) == ("a b,c=d", "optimal", "gurobi")
    assert good["value"] == pytest.approx(941 / 290)


def test_a_certificate_verifies_and_an_altered_one_does_not(shell, graph):
    assert "exactly 941/290" in shell.run("solve", graph, "certificate=p q,r=s.json").stdout
    assert "exactly 941/290" in shell.run("verify", graph, "p q,r=s.json").stdout
    proof = shell.folder / "p q,r=s.json"
    proof.write_text(proof.read_text().replace("941/290", "10/3"))
    assert "certificate is wrong" in shell.error("verify", graph, proof)


def test_the_solution_file_uses_the_users_names(shell):
    (shell.folder / "exams.csv").write_text("source,target\nart,law\nlaw,math\n")
    shell.run("solve", "exams.csv", "solution=s.json")
    solution = shell.documents("s.json")["s.json"]
    assert solution["vertices"] == ["art", "law", "math"]
    assert sorted(solution["columns"]) == [["art", "math"], ["law"]]


def test_ctrl_c_after_live_bounds_prints_them_and_exits_130(shell):
    (shell.folder / "hard.col").write_text(format_dimacs(random_graph(400, 0.1, 0)))
    with shell.start("solve", "hard.col", "--json") as process:
        assert any("gap" in line for line in process.stderr)
        process.send_signal(signal.SIGINT)
        row = json.loads(process.stdout.read())
    assert (process.returncode, row["status"]) == (130, "interrupted")
    assert 3 <= row["lower_bound"] < row["upper_bound"]


def test_an_unusable_gurobi_licence_does_not_lose_the_solve(shell, graph):
    licence = shell.folder / "gurobi.lic"
    licence.write_text("TYPE=NODE\nVERSION=9\nEXPIRATION=2001-01-01\nKEY=0\n")
    done = shell.run(
        "solve", graph, "--json", "method=cg", "lp=gurobi", env={"GRB_LICENSE_FILE": str(licence)}
    )
    assert done.stderr.count("Gurobi cannot start") == 1
    assert (rows(done)[0]["status"], rows(done)[0]["lp"]) == ("optimal", "highs")


@pytest.mark.parametrize(
    ("setting", "cause"),
    [
        ("method=ascg-fnn", "did you mean 'ascg-ffnn'"),
        ("sed=1", "unknown config key 'sed'"),
        ("time_limit=soon", "time_limit must be"),
        ("seed=1,2", "need `ascg evaluate -m`"),
        ("checkpoint=none.ckpt", "does not exist"),
        ("certificate=a b,c=d.col", "would overwrite"),
        ("prediction_file=a b,c=d.col", "line 1: expected one number"),
        ("--jsno", "unexpected argument"),
    ],
)
def test_a_bad_setting_gets_one_sentence(shell, graph, setting, cause):
    assert cause in shell.error("solve", graph, setting)
