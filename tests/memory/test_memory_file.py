"""A memory on disk, and the commands that use one."""

import json
import multiprocessing
import shutil
from pathlib import Path

import numpy as np
import pytest

import ascg
from ascg.memory.plain import decoded, encoded, plain_keys
from tests.commands import logged_keys

V1 = Path(__file__).parents[1] / "fixtures/v1/memory.json"


def order(stock=100):
    return ascg.CuttingStock([45, 36, 31, 14], [97, 610, 395, 211], stock)


def test_a_file_of_version_1_still_saves_the_calls(tmp_path):
    result = ascg.solve(order(), "cg", memory=ascg.Memory(shutil.copy(V1, tmp_path)))
    assert result.value == pytest.approx(452.25) and len(result.trace) == 1


def test_payloads_come_back_with_their_types():
    payload = [
        (1, "a"),
        {2: [None, 0.5], (3,): {"tuple": True}},
        {4},
        frozenset([(5,)]),
        np.int8(6),
    ]
    assert decoded(json.loads(json.dumps(encoded(payload)))) == payload
    array = decoded(json.loads(json.dumps(encoded(np.eye(2, 3, dtype=np.float32)))))
    assert array.dtype == np.float32 and np.array_equal(array, np.eye(2, 3))
    for strange in (Path(), [np.array([None])], {"a": print}):
        with pytest.raises(TypeError):
            encoded(strange)


def test_equal_keys_of_other_types_match_and_repeats_stay_apart():
    assert plain_keys([np.int64(3), (np.str_("a"), 1.0), [2]]) == [3.0, ("a", 1), (2,)]
    assert len(set(plain_keys([1, 1, 1.0, Path("a"), "a"]))) == 5


def _solve_each(path, stocks):
    memory = ascg.Memory(path)
    for stock in stocks:
        ascg.solve(order(stock), "cg", memory=memory)


def test_two_processes_lose_nothing_of_each_others(tmp_path):
    shares, fork = (range(100, 130, 2), range(101, 130, 2)), multiprocessing.get_context("fork")
    _solve_each(tmp_path / "alone.json", range(100, 130))
    both = [fork.Process(target=_solve_each, args=(tmp_path / "both.json", s)) for s in shares]
    for process in both:
        process.start()
    for process in both:
        process.join()
    assert (
        len(ascg.Memory(tmp_path / "both.json")) == len(ascg.Memory(tmp_path / "alone.json")) > 30
    )


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        (lambda text: text[:100], "cut short"),
        (lambda text: "length,demand\n4,5\n", "is not JSON"),
        (lambda text: "[]", "not an ascg memory file"),
        (lambda text: text.replace('"version":1', '"version":2'), "upgrade ascg"),
        (lambda text: text.replace('"rows":"', '"rows":"AAAA'), "damaged"),
        (lambda text: text.replace('"keys":[', '"keys":[7,'), "damaged"),
        (lambda text: text.replace('"payloads":null', '"payloads":[{"eval":"1"}]'), "damaged"),
        (lambda text: text.replace('"pools":[', '"pools":[3,'), "damaged"),
    ],
)
def test_a_file_that_cannot_be_read_is_refused_and_left_alone(tmp_path, change, cause):
    (path := tmp_path / "memory.json").write_text(text := change(V1.read_text()))
    with pytest.raises(ascg.AscgError, match=cause):
        ascg.Memory(path)
    assert path.read_text() == text


def test_no_change_of_one_character_changes_the_answer(tmp_path):
    text, rng, opened = V1.read_text(), np.random.default_rng(0), 0
    for place in rng.integers(len(text), size=150):
        path = tmp_path / "memory.json"
        path.write_text(text[:place] + rng.choice(list("Af/9")) + text[place + 1 :])
        try:
            memory = ascg.Memory(path)
        except ascg.AscgError:
            continue
        opened += 1
        assert ascg.solve(order(), memory=memory).value == pytest.approx(452.25)
    assert opened > 20


def test_a_file_that_cannot_be_written_later_does_not_cost_the_answer(tmp_path):
    memory = ascg.Memory(tmp_path / "folder/memory.json")
    (tmp_path / "folder").rmdir()
    (tmp_path / "folder").touch()
    with pytest.warns(ascg.AscgWarning, match="this solve is not remembered"):
        assert ascg.solve(order(), memory=memory).value == pytest.approx(452.25)


def test_solve_takes_no_path_for_a_memory():
    with pytest.raises(ascg.AscgError, match=r"memory= takes ascg.Memory\(\)"):
        ascg.solve(order(), memory="memory.json")


def write_days(folder, count):
    folder.mkdir()
    lengths = np.random.default_rng(0).choice(np.arange(100, 600), 24, replace=False)
    for day in range(1, count + 1):
        rng = np.random.default_rng(day)
        lines = [f"{length} {rng.integers(1, 30)}" for length in rng.permutation(lengths)[:22]]
        (folder / f"day{day}.txt").write_text("\n".join(["22 1000", *lines]))


def test_the_command_keeps_a_memory_between_runs(shell):
    write_days(shell.folder / "days", 1)
    command = ["solve", "problem=cutting_stock", "days/day1.txt", "method=cg", "--json"]
    first, second = (json.loads(shell.run(*command, "memory=m.json").stdout) for _ in range(2))
    assert second["value"] == pytest.approx(first["value"])
    assert second["iterations"] < first["iterations"] / 3
    assert "is not JSON" in shell.error(*command, "memory=days/day1.txt")
    assert "would overwrite" in shell.error(*command, "memory=m.json", "solution=m.json")


def test_a_data_set_runs_as_days_in_the_order_of_their_numbers(shell):
    write_days(shell.folder / "days", 12)
    data = ["problem=cutting_stock", "data=folder", "data.root=days", "hydra.run.dir=runs"]
    command = ["evaluate", "experiment=days", *data, "method=cg"]
    printed = shell.run(*command).stdout
    assert "From yesterday's result" in printed and "from day 7 on" in printed
    assert {"days", "by_day"} <= logged_keys(*shell.files("runs/**/*.wandb"))
    stored = shell.documents("runs/results/*.json")
    shell.run(*command, "logger=csv")
    assert len(stored) == 36 and shell.documents("runs/results/*.json") == stored
    results = ascg.load_runs(shell.folder / "runs").results
    assert (results.graph == "day" + results.day.astype(int).astype(str)).all()
    assert (results.groupby("day").value.std() < 1e-6).all()
    late = results[results.day > 6].groupby("start").iterations.mean()
    assert late.memory < late.yesterday < late.cold
    shell.run("report", "runs=runs", "logger=csv")
    assert shell.files("runs/report/figures/days_folder_cg_time.png")
    assert "takes no shards" in shell.error(*command, "shards=2")


def test_a_file_keeps_its_permissions(tmp_path):
    (path := tmp_path / "memory.json").touch(0o600)
    ascg.solve(order(), memory=ascg.Memory(path))
    assert path.stat().st_size and path.stat().st_mode & 0o777 == 0o600


CARELESS = """
import numpy as np, ascg

class Careless(ascg.Problem):
    demands = np.ones(2)
    price = lambda self, duals: ascg.Columns([1, 1], 2.0)
    confirm = lambda self, columns: columns.with_costs(np.ones(len(columns)))

def day(rng):
    return Careless()
"""


def test_days_on_which_the_starts_disagree_are_an_error(shell):
    (shell.folder / "careless.py").write_text(CARELESS)
    problem = ["--config-dir", ".", "problem=custom", "problem.generator=careless.day"]
    sentence = shell.error("evaluate", "experiment=days", *problem, "data.test=3", "logger=csv")
    assert "DIFFERENT values on 2 day(s), first on day 2" in sentence
