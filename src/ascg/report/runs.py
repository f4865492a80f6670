"""Stored results as one table, with a row for every run that was planned or is implied."""

import warnings
from collections import Counter
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ascg.errors import AscgError, AscgWarning
from ascg.evaluation.store import PLAN, RESULT, SCORE, Store
from ascg.methods import METHODS, PAPER_METHODS
from ascg.report.naming import PROTOCOL, gaps, in_words, named
from ascg.result import SOLVED
from ascg.storage import Format, NewerFormatError
from ascg.version import REVISION

__all__ = ["PROTOCOL", "Runs", "as_published", "gaps", "in_words", "named", "trace_of"]

_MEASURES = ["value", "iterations", "seconds", "pricing_seconds"]
_OPTIONAL = [*_MEASURES, "vertices", "edges", "mse"]
# What a plan of revision 1 does not say.
_UNSTATED = {
    "revision": 1,
    "changes": "",
    "built_in": False,
    "model_kind": "",
    "family": "",
    "training_seed": 0,
    "trained_on": "",
}


@dataclass(frozen=True)
class Runs:
    """`rows` has the status "missing" or "error" where there is no result."""

    rows: pd.DataFrame
    scores: list[dict[str, Any]]

    @classmethod
    def load(cls, folder: Path) -> "Runs":
        """Reads every store below `folder`. Raises AscgError if there is none."""
        if not folder.is_dir():
            raise AscgError(f"the folder {folder} does not exist; runs= takes a sweep's folder")
        plans = sorted(_documents(folder, "plans", PLAN), key=lambda found: found[1]["created"])
        scores = [score for _, score in _documents(folder, "scores", SCORE)]
        if not plans and not scores:
            raise AscgError(f"{folder} holds no results; run `ascg evaluate` or `ascg train` first")
        rows: dict[tuple, dict[str, Any]] = {}
        sources = {(plan["column"]["data"], plan["column"]["source"]) for _, plan in plans}
        namesakes = Counter(name for name, _ in sources)
        for path, plan in plans:
            store, column = Store(path.parents[1]), _UNSTATED | plan["column"]
            if namesakes[column["data"]] > 1:
                column["data"] += f" [{column['source']}]"
            cell = tuple(column[name] for name in ("experiment", "data", "variant", "seed"))
            for graph in plan["graphs"]:  # Another shard's graphs, until its plan turns up.
                rows.setdefault((*cell, graph), column | {"graph": graph, "status": "missing"})
            for run in plan["runs"]:
                rows[*cell, run["graph"]] = column | run | _outcome(store, run["key"])
        frame = pd.DataFrame(rows.values())
        return cls(_tidy(frame) if rows else frame, scores)

    def experiments(self) -> Iterator[tuple[str, pd.DataFrame]]:
        if len(self.rows):
            yield from self.rows.groupby("experiment")


def _read(path: Path, kind: Format) -> dict[str, Any] | None:
    try:
        return kind.read(path) if path.exists() else None
    except NewerFormatError:
        raise
    except AscgError as error:
        warnings.warn(f"{error}; run its sweep again to replace it", AscgWarning, stacklevel=2)
        return None


def _documents(folder: Path, name: str, kind: Format) -> Iterator[tuple[Path, dict[str, Any]]]:
    for path in sorted(folder.rglob(f"{name}/*.json")):
        if document := _read(path, kind):
            yield path, document


def _outcome(store: Store, key: str) -> dict[str, Any]:
    paths = (store.result_path(key), store.handed_over_path(key))
    stored = [(path, result) for path in paths if (result := _read(path, RESULT))]
    if not stored:
        return {"status": "missing"}
    path, result = min(stored, key=lambda found: found[1]["status"] == "error")
    label = result.get("label", {})
    fields = {name: result.get(name) for name in ("status", "error", *_MEASURES)}
    return fields | {"mse": label.get("mse"), "path": path, "solved_by": result.get("lp")}


def _tidy(rows: pd.DataFrame) -> pd.DataFrame:
    rows = rows.reindex(
        columns=list(dict.fromkeys([*rows, *_OPTIONAL, "error", "path", "solved_by"]))
    )
    rows[[*_OPTIONAL, "time_limit"]] = rows[[*_OPTIONAL, "time_limit"]].astype(float)
    rows = _with_real_back_end(rows)
    rank = rows.method.map({name: i for i, name in enumerate(METHODS)})
    order = ["rank", "method", "model", "penalty", "pricing", *PROTOCOL, "graph", "seed"]
    return rows.assign(
        rank=rank,
        paper=[_paper_method(row) for row in rows.itertuples()],
        solved=rows.status.isin(SOLVED),
        present=~rows.status.isin(["missing", "error"]),
        density=2 * rows.edges / (rows.vertices * (rows.vertices - 1)),
    ).sort_values(order, ignore_index=True)


def _with_real_back_end(rows: pd.DataFrame) -> pd.DataFrame:
    """Relabels the jobs that asked for Gurobi and got HiGHS, and marks the runs it took over."""
    solver, asked = rows.solved_by.fillna("").astype(str), rows.lp.str.startswith("gurobi")
    by_highs = asked & solver.str.contains("highs")
    by_gurobi = solver.str.contains("gurobi").groupby([rows.variant, rows.seed]).transform("any")
    replaced = by_highs.groupby([rows.variant, rows.seed]).transform("any") & ~by_gurobi
    return rows.assign(
        lp=rows.lp.mask(replaced, "highs"),
        variant=rows.variant.mask(replaced, rows.variant + "-highs"),
        handed_over=by_highs & ~replaced,
    )


def _paper_method(row: Any) -> str:
    """Which of the paper's methods a run is, but for its pricer and penalty; "" if none."""
    name = row.method
    if name == "ascg":
        name = f"ascg-{row.model_kind.replace('degree', 'deg')}"
    is_stock = row.built_in and row.revision == REVISION and name in PAPER_METHODS
    return name if is_stock and (METHODS[name].model or "") == row.model_kind else ""


def as_published(rows: pd.DataFrame) -> pd.Series:
    """The paper's method that each run is, with the paper's penalty too; "" if none."""
    usual = rows.paper.map({name: METHODS[name].rule.epsilon for name in PAPER_METHODS})
    return rows.paper.where(rows.penalty == usual, "")


def trace_of(row: Any) -> dict[str, list]:
    return RESULT.read(row.path)["trace"]
