import os
from pathlib import Path

import pytest

from tests.commands import Shell

os.environ.update(WANDB_MODE="offline", WANDB_ERROR_REPORTING="false", OMP_NUM_THREADS="1")
os.environ["LOKY_MAX_CPU_COUNT"] = "1"  # A test that wants workers says how many.
os.environ.pop("ASCG_CACHE", None)
if os.environ.get("ASCG_BENCHMARKS"):  # Commands run in other folders.
    os.environ["ASCG_BENCHMARKS"] = str(Path(os.environ["ASCG_BENCHMARKS"]).resolve())


@pytest.fixture(scope="session")
def shared():
    folder = Path(os.environ.get("ASCG_BENCHMARKS") or "/nonexistent")
    if not (folder / "reference").is_dir():
        pytest.skip("set ASCG_BENCHMARKS to a folder with the paper's data/ and reference/")
    return folder


@pytest.fixture
def shell(tmp_path):
    return Shell(tmp_path)
