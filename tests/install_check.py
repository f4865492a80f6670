"""Installs the package as a stranger would. It needs pip's index: see `make test-install`."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]


def run(*command, **options):
    done = subprocess.run(list(map(str, command)), capture_output=True, text=True, **options)
    assert done.returncode == 0, done.stderr
    return done.stdout


@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_a_read_only_install_works_from_any_folder(origin, tmp_path):
    venv, home, work = tmp_path / "venv", tmp_path / "home", tmp_path / "some folder"
    package = f"git+{ROOT.as_uri()}"
    if origin == "wheel":
        run(sys.executable, "-m", "build", "--outdir", tmp_path / "dist", ROOT)
        (package,) = tmp_path.glob("dist/*.whl")
    run(sys.executable, "-m", "venv", venv)
    run(
        venv / "bin/pip",
        "install",
        "--no-compile",
        "--constraint",
        ROOT / "constraints.txt",
        package,
    )
    (installed,) = venv.glob("lib/*/site-packages/ascg")
    assert (installed / "py.typed").exists()
    # Root ignores modes, so a file also stands wherever a cache folder would have to go.
    for module in installed.rglob("__init__.py"):
        (module.parent / "__pycache__").touch()
    run("chmod", "-R", "a-w", installed)
    work.mkdir()
    environment = {"PATH": os.defpath, "HOME": str(home), "WANDB_ERROR_REPORTING": "false"}
    if origin == "wheel":
        home.mkdir()
    else:
        environment["NUMBA_OPT"] = "0"  # Every command has to compile, so let that be quick.
        home.touch()  # As in a container whose user has no home.
    try:
        ascg = [venv / "bin/ascg"]
        line = run(
            *ascg, "solve", ROOT / "examples/myciel5.col", "--json", cwd=work, env=environment
        )
        assert json.loads(line)["value"] == pytest.approx(969581 / 272890)
        assert "iterations with the model" in run(
            *ascg, "train", "experiment=smoke", cwd=work, env=environment
        )
    finally:
        run("chmod", "-R", "u+w", installed)
