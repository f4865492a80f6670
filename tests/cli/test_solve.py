import json
import signal
import subprocess
from subprocess import PIPE

import pytest

import ascg
from ascg.cli.usage import COMMANDS
from ascg.coloring.graphs.generators.named import mycielski
from ascg.methods import METHODS
from ascg.prediction.predictor import read_prediction
from ascg.storage import CONF
from tests.commands import ASCG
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


def test_graphs_on_standard_input_are_answered_one_by_one(shell):
    with subprocess.Popen(
        [*ASCG, "solve", "--json"], stdin=PIPE, stdout=PIPE, bufsize=0
    ) as process:
        answers = []
        for line in (b"Dhc\n", b"Dh\n", b":Bc\n"):  # Each answer comes before the next question.
            process.stdin.write(line)
            answers.append(json.loads(process.stdout.readline()))
    assert [(row["graph"], row.get("value")) for row in answers] == [
        ("stdin-1", pytest.approx(2.5)),
        ("stdin-2", None),
        ("stdin-3", 2),
    ]
    assert process.returncode == 1


def test_a_file_of_many_graphs_gets_a_certificate_for_each(shell):
    (shell.folder / "all.g6").write_text(">>graph6<<Dhc\nC~\n")
    assert len(rows(shell.run("solve", "all.g6", "--json", "certificate=proofs"))) == 2
    assert "exactly 4" in shell.run("verify", "all.g6", "proofs/all-2.certificate.json").stdout


def test_settings_decide_the_reading_and_json_carries_the_warnings(shell):
    (shell.folder / "g.csv").write_text("room,first exam,second exam\n1,a,b\n2,b,c\n3,c,c\n")
    (shell.folder / "guess.txt").write_text("# from R\n0,5\n\n0,25 # low\n1\n")
    assert "columns=[" in shell.error("solve", "g.csv")
    hint = "columns=[first exam,second exam]"
    more = ["method=ascg", "prediction_file=guess.txt", "certificate=p.json"]
    (row,) = rows(shell.run("solve", "g.csv", "--json", hint, *more))
    assert (row["value"], row["warnings"]) == (2, ["g.csv: dropped 1 self-loop"])
    assert "exactly 2" in shell.run("verify", "g.csv", "p.json", hint).stdout
    assert read_prediction(shell.folder / "guess.txt").tolist() == [0.5, 0.25, 1]


def test_a_folder_gives_what_solve_takes_and_names_the_rest(shell):
    files = {"a.g6": "Dhc\nC~\n", "b": "1 2\n", "c.json": "[[1, 2]]", "d.csv": "x,y\na,b\nb,c\n"}
    files |= {"e.col": format_dimacs(mycielski(3)), "f.dot": "graph { a -- b }", "README": "Hi"}
    (shell.folder / "graphs").mkdir()
    for name, content in files.items():
        (shell.folder / "graphs" / name).write_text(content)
    done = shell.run(
        "evaluate", "data=folder", "data.root=graphs", "data.header=true", "logger=csv"
    )
    assert "5 of 5 graphs solved with highs (3 other file(s) left out)" in done.stdout
    assert all(f"left out graphs/{name}" in done.stderr for name in ("b", "f.dot", "README"))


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
