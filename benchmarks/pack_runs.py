"""Packs a reproduction's runs into docs/report/runs.tar.xz, small enough for the repository.

    python benchmarks/pack_runs.py outputs/paper-docs

Checkpoints and W&B's files stay out, and so do the traces that no figure of the paper shows. It
also prints what each step's solves took, as conf/size/docs.yaml gives it.
"""

import io
import json
import os
import sys
import tarfile
from collections.abc import Iterator
from pathlib import Path

import pandas as pd
import yaml

from ascg.report.runs import Runs
from ascg.reproduction.steps import Step
from ascg.storage import CONF

ARCHIVE = Path(__file__).parents[1] / "docs" / "report" / "runs.tar.xz"
TRACED = ("trajectories", "epsilon")
OF_A_TRAINING = ("config.yaml", "run.json", "metrics.csv", "model.safetensors", "scores/*.json")


def contents(folder: Path) -> Iterator[tuple[Path, bytes]]:
    traced = set()
    for path in sorted(folder.glob("plans/*.json")):
        plan = json.loads(path.read_bytes())
        if plan["column"]["experiment"] in TRACED:
            traced.update(run["key"] for run in plan["runs"])
        yield path, path.read_bytes()
    results = {path: json.loads(path.read_bytes()) for path in folder.glob("results/*.json")}
    # Neighbours with equal settings compress well.
    for path in sorted(results, key=lambda p: (str(results[p]["settings"]), results[p]["graph"])):
        result = results[path] if path.stem in traced else results[path] | {"trace": {}}
        yield path, json.dumps(result).encode()
    for training in sorted(path.parent for path in folder.glob("models/*/scores")):
        for path in (path for pattern in OF_A_TRAINING for path in training.glob(pattern)):
            yield path, path.read_bytes()


def costs(rows: pd.DataFrame) -> dict[str, dict]:
    """The "minutes" of each step that solves, and those of them "shared" with each earlier one."""
    plan = yaml.safe_load((CONF / "reproduce.yaml").read_text())["plan"]
    minutes, shared, first = {}, {}, {}
    for name, entry in plan.items():
        own = rows[rows.experiment.isin(Step(name, "", entry["run"]).experiments)]
        if (own := own.drop_duplicates("path")).empty:
            continue
        minutes[name] = max(round(own.seconds.sum() / 60), 1)
        earlier = (own.seconds.groupby(own.path.map(first)).sum() / 60).round()
        shared |= {name: earlier[earlier > 0].astype(int).to_dict()} if earlier.any() else {}
        first = dict.fromkeys(own.path, name) | first
    return {"minutes": minutes, "shared": shared}


def main(folder: Path) -> None:
    files = [(path.relative_to(folder.parent), content) for path, content in contents(folder)]
    if not files:
        sys.exit(f"{folder} holds no runs")
    if public := os.environ.get("ASCG_BENCHMARKS"):  # The configs should not name this machine.
        files = [(path, content.replace(f"{public}/".encode(), b"")) for path, content in files]
    with tarfile.open(ARCHIVE, "w:xz", format=tarfile.USTAR_FORMAT) as archive:
        for path, content in files:
            member = tarfile.TarInfo(path.as_posix())
            member.size = len(content)
            archive.addfile(member, io.BytesIO(content))
    print(f"{len(files)} files in {ARCHIVE.stat().st_size / 1e6:.1f} MB")
    print(yaml.safe_dump(costs(Runs.load(folder).rows), sort_keys=False))


if __name__ == "__main__":
    main(Path(sys.argv[1] if sys.argv[1:] else "outputs/paper-docs"))
