"""Habits from Hydra's manual."""

import subprocess
import sys
from pathlib import Path

import pytest
import yaml

V1 = Path(__file__).parents[1] / "fixtures/v1"
QUIET = ["experiment=smoke", "logger=csv", "callbacks.evaluation=null"]


@pytest.mark.parametrize(
    ("arguments", "shown"),
    [
        ("train --info", "Installed Hydra Plugins"),
        ("train model=gcn -i defaults-tree seed=2", "model: gcn"),
        ("solve g.col --info=searchpath", "Config search path"),
        ("train model=gcn -c job -p model.network", "layers: 20"),
        ("evaluate --cfg hydra -p hydra.sweep", "/evaluate"),
        ("report runs=here --cfg job --resolve", "out: here/report"),
        ("label --hydra-help", "== Flags =="),
        ("train --version", "Hydra 1."),
        ("train -cn evaluate --cfg job", "shards: 1"),
    ],
)
def test_a_flag_prints_what_it_should_and_runs_nothing(shell, arguments, shown):
    assert shown in shell.run(*arguments.split()).stdout
    assert not shell.files("*")


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ("train trainer.precision=64", "write +trainer.precision=... to add"),
        ("train task=branch", "did you mean 'branching'"),
        ("train experiment=smok", "did you mean 'smoke'"),
        ("evaluate experiment=headrom", "did you mean 'headroom'"),
        ("train data@test_data=gbc", "unknown data 'gbc'"),
        ("train --cfg jbo", "did you mean 'job'"),
        ("train -m --cfg job", "do not go together"),
        ("train --resolve", "goes with `--cfg job`"),
        ("train -cn", "needs a value"),
        ("train -cn absent", "is in none of"),
        ("train -cp absent", "is not a folder"),
        ("solve -m g.col", "is for `ascg label`"),
        ("-sc install=csh", "install=bash"),
    ],
)
def test_a_misused_flag_gets_a_sentence(shell, arguments, cause):
    assert cause in shell.error(*arguments.split())


def test_a_stored_run_is_repeated_from_its_config(shell):
    shell.run("train", *QUIET, "model=gcn5", "seed=3", "hydra.run.dir=run")
    shell.run("train", "-cp", "run", "-cn", "config")
    (again,) = shell.files("outputs/train/*")
    for name in ("config.yaml", "metrics.csv"):
        assert (again / name).read_text() == (shell.folder / "run" / name).read_text()
    done = shell.run("train", "-cn", "run/config.yaml", "-m", "model.l2=0,0.1")
    assert "gcn5 (model.l2=0.1)" in done.stdout
    assert "is a config of `ascg train`" in shell.error("evaluate", "-cn", "run/config.yaml")
    (shell.folder / "bad.yaml").write_text("a: [1")
    assert "not valid YAML" in shell.error("train", "-cn", "bad.yaml")


def test_a_config_that_the_first_release_stored_still_runs(shell):
    shell.run("train", "-cn", V1 / "train.yaml", "hydra.run.dir=run")
    assert (shell.folder / "run/model.safetensors").exists()


def test_the_environment_keeps_a_colleagues_online_run_offline(shell):
    (shell.folder / "theirs.yaml").write_text("logger: {mode: online, project: theirs}")
    shown = shell.run("train", "-cn", "theirs.yaml", "--cfg", "job", "-p", "logger").stdout
    assert "mode: offline\nproject: theirs" in shown


@pytest.mark.parametrize("flag", ["-cp", "--config-dir"])
def test_a_primary_config_of_the_users_builds_on_ours(shell, flag):
    (shell.folder / "mine").mkdir()
    (shell.folder / "mine/big.yaml").write_text(
        "defaults: [train, _self_, {override model: gcn}]\nbatch_size: 64\n"
    )
    config = yaml.safe_load(shell.run("train", flag, "mine", "-cn", "big", "-c", "job").stdout)
    assert (config["batch_size"], config["model"]["network"]["layers"]) == (64, 20)


def test_under_chdir_paths_count_from_where_the_command_was_typed(shell):
    shell.write_graphs(count=1)
    settings = ["data=folder", "data.root=graphs", "logger=csv", "hydra.job.chdir=true"]
    done = shell.run("evaluate", "-m", *settings, "hydra/hydra_logging=default")
    assert "Launching 1 jobs locally" in done.stdout
    assert len(shell.files("outputs/evaluate/results/*.json")) == 1


def test_bash_completes_commands_groups_and_keys(shell):
    script = """
        eval "$(ascg -sc install=bash)"
        for COMP_LINE in "ascg tr" "ascg train -m seed=1,2 model=gcn1" "ascg solve g.col time_"; do
            read -ra typed <<< "$COMP_LINE"; COMP_CWORD=$((${#typed[@]} - 1))
            hydra_bash_completion; echo "${COMPREPLY[@]}"
        done
    """
    path = f"PATH={Path(sys.executable).parent}:$PATH\n"
    done = subprocess.run(["bash", "-c", path + script], capture_output=True, text=True)
    assert done.stdout.split() == ["train", "model=gcn10", "time_limit="]
