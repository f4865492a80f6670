"""A job's solves as W&B tables and charts."""

from collections.abc import Iterator, Mapping
from itertools import count
from typing import Any

_TRACED = ["epsilon", "reduced_cost", "objective", "lower_bound", "upper_bound", "lagrangian_bound"]
_COLUMNS = ["graph", "iteration", *_TRACED]


def charts(wandb: Any, prefix: str, table: Any, traces: Mapping[str, dict]) -> dict[str, Any]:
    """A per-graph table (from a DataFrame), and every trace, in as many charts as that takes.

    W&B stores a chart's rows as the table NAME_table, and draws at most `Table.MAX_ROWS` of them.
    """
    limit, logged = wandb.Table.MAX_ROWS, {}
    for number, start in enumerate(range(0, len(table), limit), 1):
        part = wandb.Table(dataframe=table.iloc[start : start + limit])
        logged[_numbered(f"{prefix}/per_graph", number)] = part
    for number, rows in enumerate(_pages(traces, limit), 1):
        title = f"Penalty ε by iteration, {rows[0][0]} to {rows[-1][0]}"
        page = wandb.Table(_COLUMNS, dtype=[str, int, *[float] * len(_TRACED)])
        page.data.extend(rows)  # Checking each row's types would take as long as the solves.
        chart = wandb.plot.line(page, "iteration", "epsilon", stroke="graph", title=title)
        logged[_numbered(f"{prefix}/epsilon", number)] = chart
    return logged


def _numbered(key: str, number: int) -> str:
    return key if number == 1 else f"{key}_{number}"


def _pages(traces: Mapping[str, dict], limit: int) -> Iterator[list[list]]:
    """Rows in lists of at most `limit`. A trace is cut only if it is longer than that."""
    page: list[list] = []
    for graph, trace in traces.items():
        unknown = [None] * len(trace.get("epsilon", ()))
        lists = [trace.get(name, unknown) for name in _TRACED]
        rows = [[graph, *values] for values in zip(count(1), *lists)]
        if page and len(page) + len(rows) > limit:
            yield page
            page = []
        page += rows
        while len(page) > limit:
            yield page[:limit]
            page = page[limit:]
    if page:
        yield page
