"""A mistyped key gets its correction before any large library is imported."""

import inspect
import subprocess
import sys
from pkgutil import resolve_name

import pytest
import yaml

import ascg
from ascg.cli.configuration import compose
from ascg.cli.signatures import arguments_of
from ascg.errors import AscgError
from ascg.storage import CONF, flattened


@pytest.fixture
def mine(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "path", [*sys.path])
    monkeypatch.setenv("PYTHONPATH", "")
    files = {
        "model/slip": "defaults: [ffnn, _self_]\nlearnig_rate: 1",
        "model/own": "_target_: typo_parts.Net\nwidht: 3",
        "experiment/top": "# @package _global_\nbatch_sise: 3",
        "experiment/nested": "# @package _global_\ntrainer: {max_epoch: 3}",
        "experiment/inherited": "# @package _global_\ndata: {validaton: 3}",
        "experiment/fine": "# @package _global_\nseeds: 3\nseed: ${seeds}\nnote: x\n"
        "trainer: {min_epochs: 2}\ncallbacks: {progress2: {_target_: a.B}}",
    }
    for name, text in files.items():
        (tmp_path / name).parent.mkdir(exist_ok=True)
        (tmp_path / f"{name}.yaml").write_text(text)
    (tmp_path / "typo_parts.py").write_text("1 / 0\nclass Net:\n def __init__(self, width): ...")
    return f"--config-dir={tmp_path}"


@pytest.mark.parametrize(
    ("line", "meant"),
    [
        ("train model.learnig_rate=1", "model.learning_rate"),
        ("train +model.learnig_rate=1", "model.learning_rate"),
        ("train lr=1", "model.learning_rate"),
        ("train max_epochs=1", "trainer.max_epochs"),
        ("train optimiser=sgd", "optimizer"),
        ("train model=gin model.network.gnn.num_layer=2", "model.network.gnn.num_layers"),
        ("train trainer.precison=64", "+trainer.precision"),
        ("train hydra.sweep.dri=x", "hydra.sweep.dir"),
        ("train model=slip", "model.learning_rate"),
        ("train model=own", "model.width"),
        ("train experiment=top", "batch_size"),
        ("train experiment=nested", "trainer.max_epochs"),
        ("train experiment=inherited", "data.validation"),
        ("solve method=ascg +method.rule.revve=true", "method.rule.revive"),
        ("solve method=ascg revive=true", "+method.rule.revive"),
        ("solve problem=cutting_stock stock_length=1", "problem.stock_length"),
        ("report run=x", "runs"),
    ],
)
def test_a_typo_gets_its_correction(line, meant, mine):
    command, *words = line.split()
    with pytest.raises(AscgError) as error:
        compose(command, [mine, *words])
    assert f"(did you mean '{meant}'?)" in str(error.value)
    if words[0] in ("model=slip", "experiment=top"):
        assert f"{words[0].replace('=', '/')}.yaml: " in str(error.value)


def test_keys_of_the_users_own_are_left_alone(mine):
    assert compose("train", [mine, "experiment=fine", "+trial=1"])[0].seed == 3
    with pytest.warns(ascg.AscgWarning, match="'time_limit'.*nothing reads it"):
        compose("solve", ["+time_limt=1"])


@pytest.mark.parametrize(
    "line",
    [
        "train -m model=ffnn,slip",
        "train model=slip",
        "evaluate -m sed=1,2",
        "solve sed=1",
        "reproduce sise=quick",
    ],
)
def test_a_typo_is_told_before_the_large_imports(line, mine, tmp_path):
    command = [sys.executable, "-X", "importtime", "-m", "ascg", *line.split(), mine]
    done = subprocess.run(command, capture_output=True, text=True, cwd=tmp_path)
    imported = {row.split("|")[-1].strip() for row in done.stderr.splitlines()}
    assert done.returncode == 1 and "did you mean" in done.stderr
    assert "hydra" in imported and not imported & {"torch", "numba", "pandas"}


def test_a_source_tells_no_fewer_arguments_than_its_class_takes():
    configs = [flattened(yaml.safe_load(path.read_text())) for path in CONF.rglob("*.yaml")]
    targets = {v for one in configs for key, v in one.items() if key.endswith("_target_") and v}
    read = {target: names for target in targets if (names := arguments_of(target))}
    assert len(read) > 30 and "pytorch_lightning.Trainer" in read
    for target, names in read.items():
        assert set(inspect.signature(resolve_name(target)).parameters) <= set(names), target


def test_solve_names_the_keyword_that_was_meant():
    with pytest.raises(TypeError, match="did you mean 'time_limit'"):
        ascg.solve([(0, 1)], timelimit=1)
    with pytest.raises(AscgError, match=r"method_named\('ascg', rule=\{'revive'"):
        ascg.solve([(0, 1)], "ascg", revve=True)


@pytest.mark.parametrize("given", [{"prediction": [1, 1]}, {"model": "gcn"}, {"penalty": 1}])
def test_solve_warns_of_what_its_method_ignores(given):
    with pytest.warns(ascg.AscgWarning, match=f"cg has no use for {next(iter(given))}="):
        ascg.solve([(0, 1)], "cg", **given)


def test_a_folder_of_configs_may_be_named_after_hydra(shell):
    (shell.folder / "my_hydra").mkdir()
    done = shell.run("reproduce", "size=quick", "--dry-run", "--config-dir", "my_hydra")
    assert "my_hydra" in done.stdout
