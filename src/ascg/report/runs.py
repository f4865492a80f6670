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
from ascg.methods import METHODS
from ascg.result import SOLVED
from ascg.storage import Format, NewerFormatError

PROTOCOL = ["lp", "warm_lp", "complete_columns", "time_limit"]
_MEASURES = ["value", "iterations", "seconds", "pricing_seconds"]
_OPTIONAL = [*_MEASURES, "vertices", "edges", "mse"]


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
            store, column = Store(path.parents[1]), plan["column"]
            if namesakes[column["data"]] > 1:
                column["data"] += f" [{column['source']}]"
            cell = tuple(column[name] for name in ("experiment", "data", "variant", "seed"))
            for graph in plan["graphs"]:  # Another shard's graphs, until its plan turns up.
                rows.setdefault((*cell, graph), column | {"graph": graph, "status": "missing"})
            for run in plan["runs"]:
                rows[*cell, run["graph"]] = column | run | _outcome(store.result_path(run["key"]))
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


def _outcome(path: Path) -> dict[str, Any]:
    if (result := _read(path, RESULT)) is None:
        return {"status": "missing"}
    label = result.get("label", {})
    fields = {name: result.get(name) for name in ("status", "error", *_MEASURES)}
    return fields | {"mse": label.get("mse"), "path": path}


def _tidy(rows: pd.DataFrame) -> pd.DataFrame:
    rows = rows.reindex(columns=list(dict.fromkeys([*rows, *_OPTIONAL, "error", "path"])))
    rows[[*_OPTIONAL, "time_limit"]] = rows[[*_OPTIONAL, "time_limit"]].astype(float)
    rank = rows.method.map({name: i for i, name in enumerate(METHODS)})
    order = ["rank", "method", "model", "penalty", "pricing", *PROTOCOL, "graph", "seed"]
    return rows.assign(
        rank=rank,
        solved=rows.status.isin(SOLVED),
        present=~rows.status.isin(["missing", "error"]),
        density=2 * rows.edges / (rows.vertices * (rows.vertices - 1)),
    ).sort_values(order, ignore_index=True)


def trace_of(row: Any) -> dict[str, list]:
    return RESULT.read(row.path)["trace"]


_WORDING = {
    "model": "{}".format,
    "penalty": "ε = {:g}".format,
    "pricing": "{} pricing".format,
    "lp": "{}".format,
    "warm_lp": {True: "warm LP", False: "LP from scratch"}.get,
    "complete_columns": {True: "completed columns", False: "columns as priced"}.get,
    "time_limit": lambda limit: "no cut-off" if pd.isna(limit) else f"cut-off {limit:g} s",
}


def in_words(row: Any, names: list[str]) -> str:
    return ", ".join(filter(None, (_WORDING[name](row[name]) for name in names)))  # type: ignore[operator]


def named(rows: pd.DataFrame) -> pd.DataFrame:
    """Adds `setting`: the method, and whatever else tells it from the others in `rows`."""
    variants, names = rows.drop_duplicates("variant").set_index("variant"), {}
    for method, kin in variants.groupby("method", sort=False):
        differing = [name for name in _WORDING if kin[name].nunique(dropna=False) > 1]
        for variant, row in kin.iterrows():
            usual = row.model in ("", getattr(METHODS.get(str(method)), "model", None))
            shown = differing if usual or "model" in differing else ["model", *differing]
            names[variant] = f"{method} ({detail})" if (detail := in_words(row, shown)) else method
    taken = list(names.values())
    unique = {v: name if taken.count(name) == 1 else f"{name} [{v}]" for v, name in names.items()}
    return rows.assign(setting=rows.variant.map(unique))


def gaps(rows: pd.DataFrame) -> Iterator[list[Any]]:
    """Data set, setting, seed, cause and graphs, for every hole in the grid of one experiment."""
    for data, group in rows.groupby("data"):
        seeds = sorted(group.seed.unique())
        for setting, own in named(group).groupby("setting", sort=False):
            for seed in seeds:
                runs = own[own.seed == seed]
                if absent := sorted(set(own.graph) - set(runs.graph[runs.status != "missing"])):
                    yield [data, setting, seed, "not run", ", ".join(absent)]
                for run in runs[runs.status == "error"].itertuples():
                    yield [data, setting, seed, run.error, run.graph]
