"""Stored results as one table, with a row for every run that was planned or is implied."""

from collections import defaultdict
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import networkx as nx
import pandas as pd

from ascg.errors import AscgError
from ascg.evaluation.scores import SEARCH, search_of
from ascg.evaluation.store import PLAN, RESULT, RUN_FILE, SCORE, Store, stored, stored_below
from ascg.methods import METHODS, PAPER_METHODS
from ascg.moved import forwarded
from ascg.problem.result import SOLVED
from ascg.report.naming import PROTOCOL
from ascg.report.variants import Settings, distinct_names
from ascg.version import REVISION

_MEASURES = ["value", "iterations", "seconds", "cpu_seconds", "lp_seconds", "pricing_seconds"]
_MEASURES += ["rolls", "rolls_bound"]
_OPTIONAL = [*_MEASURES, "vertices", "edges", "mse", *SEARCH]
# What a plan of revision 1 does not say.
_UNSTATED = {
    "problem": "",  # Nor does any plan for colouring.
    "start": "",  # Nor does any plan but for a sequence of days.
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
    """`rows` has the status "missing" or "error" where there is no result.

    A row's `jobs` are the settings of all jobs that asked for its variant. Its `copy_of` names the
    first of its instance's near-copies, and is empty if no job has looked for those.
    """

    rows: pd.DataFrame
    scores: list[dict[str, Any]]

    @classmethod
    def load(cls, folder: Path, sweep: str | None = None) -> "Runs":
        """Reads every store below `folder`, or one sweep's jobs. Raises AscgError for no store."""
        if not folder.is_dir():
            cause = (
                f"{folder} is a file" if folder.exists() else f"the folder {folder} does not exist"
            )
            raise AscgError(f"{cause}; runs= takes a sweep's folder")
        plans = sorted(
            stored_below(folder, "plans/*.json", PLAN), key=lambda pair: pair[1]["created"]
        )
        scores = [score for _, score in stored_below(folder, "scores/*.json", SCORE)]
        if not plans and not scores and not any(folder.rglob(RUN_FILE)):
            raise AscgError(f"{folder} holds no results; run `ascg evaluate` or `ascg train` first")
        plans = [pair for pair in plans if sweep in (None, (pair[1].get("job") or {}).get("sweep"))]
        rows: dict[tuple, dict[str, Any]] = {}
        copies = nx.Graph()  # Jobs on different samples of a data set each know some links.
        titles, jobs = _data_titles([plan for _, plan in plans]), defaultdict(list)
        for path, plan in plans:
            store, column = Store(path.parents[1]), _UNSTATED | plan["column"]
            column["data"] = titles[column["data"], column["source"]]
            cell = tuple(column[name] for name in ("experiment", "data", "variant", "seed"))
            jobs[cell[:3]].append(_settings(plan, store))
            column |= {"jobs": jobs[cell[:3]], "created": plan["created"]}
            for graph in plan["graphs"]:  # Another shard's graphs, until its plan turns up.
                rows.setdefault((*cell, graph), column | {"graph": graph, "status": "missing"})
            for run in plan["runs"]:
                rows[*cell, run["graph"]] = column | _sized(run) | _outcome(store, run["key"])
            for graph in plan["graphs"] if "copies" in plan else ():
                first = plan["copies"].get(graph, graph)
                copies.add_edge((column["data"], graph), (column["data"], first))
        firsts = {one: min(group)[1] for group in nx.connected_components(copies) for one in group}
        for row in rows.values():
            row["copy_of"] = firsts.get((row["data"], row["graph"]))
        frame = pd.DataFrame(rows.values())
        return cls(_tidy(frame) if rows else frame, scores)

    def experiments(self) -> Iterator[tuple[str, pd.DataFrame]]:
        if len(self.rows):
            yield from self.rows.groupby("experiment")


def _sized(run: dict[str, Any]) -> dict[str, Any]:
    """Another problem's rows count as a graph's vertices do."""
    return run | {"vertices": run["rows"]} if "rows" in run else run


def _settings(plan: dict[str, Any], store: Store) -> Settings:
    """A plan that does not hold its job's config has results that describe their solver."""
    if job := plan.get("job"):
        return Settings.of(job["config"], job["given"])
    results = (stored(store.result_path(run["key"]), RESULT) for run in plan["runs"])
    described = next(filter(None, results), {}).get("settings", {})
    return Settings.of({key: value for key, value in described.items() if key != "weights"})


def _data_titles(plans: list[dict[str, Any]]) -> dict[tuple[str, str], str]:
    """By name and source. Sets that share a name are told apart by their settings."""
    sources: dict[str, dict[str, dict]] = defaultdict(dict)
    for plan in plans:
        sources[plan["column"]["data"]][plan["column"]["source"]] = plan
    titles = {}
    for name, own in sources.items():
        configs = [(plan.get("job") or {}).get("config", {}) for plan in own.values()]
        settings = [
            Settings.of({key: config.get(key) or {} for key in ("data", "problem")})
            for config in configs
        ]
        details = distinct_names(settings, [plan["created"] for plan in own.values()])
        for source, detail in zip(own, details, strict=True):
            titles[name, source] = f"{name} ({detail})" if detail else name
    return titles


def _outcome(store: Store, key: str) -> dict[str, Any]:
    paths = (store.result_path(key), store.handed_over_path(key))
    found = [(path, result) for path in paths if (result := stored(path, RESULT))]
    if not found:
        return {"status": "missing"}
    path, result = min(found, key=lambda pair: pair[1]["status"] == "error")
    label = result.get("label", {})
    fields = {name: result.get(name) for name in ("status", "error", "fingerprint", *_MEASURES)}
    fields |= search_of(result)
    return fields | {"mse": label.get("mse"), "path": path, "solved_by": result.get("lp")}


def _tidy(rows: pd.DataFrame) -> pd.DataFrame:
    texts = ["error", "path", "solved_by", "fingerprint"]
    rows = rows.reindex(columns=list(dict.fromkeys([*rows, *_OPTIONAL, *texts])))
    rows[[*_OPTIONAL, "time_limit"]] = rows[[*_OPTIONAL, "time_limit"]].astype(float)
    rows = _with_real_back_end(_without_outdated(rows))
    rank = rows.method.map({name: i for i, name in enumerate(METHODS)})
    order = ["rank", "method", "model", "penalty", "pricing", *PROTOCOL, "graph", "seed"]
    return rows.assign(
        rank=rank,
        paper=[_paper_method(row) for row in rows.itertuples()],
        solved=rows.status.isin(SOLVED),
        present=~rows.status.isin(["missing", "error"]),
        density=2 * rows.edges / (rows.vertices * (rows.vertices - 1)),
    ).sort_values(order, ignore_index=True)


def _without_outdated(rows: pd.DataFrame) -> pd.DataFrame:
    """If an instance changed between two jobs, the earlier one's result counts as a failure."""
    by_instance = rows.sort_values("created").groupby(["experiment", "data", "graph"])
    latest = by_instance.fingerprint.transform("last").reindex(rows.index)
    is_outdated = rows.fingerprint.notna() & (rows.fingerprint != latest)
    return rows.assign(
        status=rows.status.mask(is_outdated, "error"),
        error=rows.error.astype(object).mask(is_outdated, "it has changed since; run it again"),
    )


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


def as_trees(rows: pd.DataFrame) -> pd.DataFrame:
    """Runs that compare trees, with nodes as their `iterations` and proofs as what is `solved`.

    Any other runs are returned as they are.
    """
    if rows.nodes[rows.present].isna().any() or not (rows.nodes > 0).any():
        return rows
    is_proven, gap = rows.proven == 1, (rows.integer_value - rows.integer_bound).clip(lower=0)
    return rows.assign(
        work="nodes",
        iterations=rows.nodes,
        solved=is_proven,
        status=rows.status.mask(rows.present, "time_limit").mask(is_proven, "optimal"),
        gap=(gap / rows.integer_value.abs()).clip(upper=1).fillna(1).mask(is_proven, 0),
    )


def work_of(rows: pd.DataFrame) -> str:
    """What the runs' `iterations` count, for a heading."""
    return "Nodes" if "work" in rows else "Iterations"


def trace_of(row: Any, of_search: bool = False) -> dict[str, list]:
    return lists_in(RESULT.read(row.path).get("trace", {}), of_search)


def lists_in(lists: dict[str, list], of_search: bool) -> dict[str, list]:
    """A trace's lists with an entry per iteration, or those of the search for whole numbers."""
    return {
        name.removeprefix("search_"): values
        for name, values in lists.items()
        if name.startswith("search_") == of_search
    }


__getattr__ = forwarded(__name__)
