"""What the benchmarks share: the graphs with their reference values, and plain tables."""

import csv
import os
import sys
import tempfile
import warnings
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

import ascg
from ascg.coloring.datasets.matilda import MatildaMixed
from ascg.data.cache import LabelCache
from ascg.data.sources import Splits
from ascg.methods import Method, configure
from ascg.prediction.solve import warm_up

_FOLDERS = {"matilda": "matilda/instances", "gcb": "gcb", "sparse": "sparse"}


@dataclass(frozen=True)
class Case:
    name: str
    path: Path
    value: float | None
    exactcolors: float | None  # Seconds; None where it did not finish in 60.
    in_paper_42: bool


def public_folder() -> Path:
    root = Path(os.environ.get("ASCG_BENCHMARKS") or "/nonexistent")
    if not (root / "reference").is_dir():
        print("Skipped: set ASCG_BENCHMARKS to a folder with the paper's data/ and reference/.")
        sys.exit(0)
    return root


def cases(kind: str) -> list[Case]:
    root = public_folder()
    with (root / "reference" / f"{kind}.csv").open() as file:
        return [
            Case(
                row["graph"],
                root / "data" / _FOLDERS[kind] / f"{row['graph']}.col",
                float(row["value"]) if row["value"] else None,
                float(row["exactcolors_seconds"]) if row["exactcolors_seconds"] else None,
                row.get("in_paper_42") == "1",
            )
            for row in csv.DictReader(file)
        ]


def timed(case: Case, method: Method | str, **options: Any) -> ascg.Result:
    """One solve of a freshly read graph, with compilation left out."""
    warm_up(configure(method), ascg.read_graph(case.path))
    return ascg.solve(ascg.read_graph(case.path), method, **options)


def largest_error(results: list[Any], which: list[Case]) -> float:
    pairs = zip(results, which, strict=True)
    return max(abs(r.value - c.value) for r, c in pairs if c.value and r.status == "optimal")


def geometric_mean(values: ArrayLike) -> float:
    return float(np.exp(np.log(values).mean()))


def heading(title: str, *columns: str) -> None:
    print(f"\n{title}\n")
    row(*columns)
    row(*["---"] * len(columns))


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)


def matilda_splits() -> Splits:
    """The training and validation graphs of the shipped networks."""
    folder = cases("matilda")[0].path.parents[1]
    paths = {"root": folder / "graphs.zip", "lists": folder / "lists", "test_root": "absent"}
    with tempfile.TemporaryDirectory() as cache, warnings.catch_warnings(action="ignore"):
        return MatildaMixed(name="mixed", **paths).splits(LabelCache(cache).sieve)
