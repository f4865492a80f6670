"""The whole LP at once, for a graph whose elimination tables are small.

A fractional colouring is a flow through the tables: what enters a state from its parent's choices
leaves it by its own, and each vertex is taken at least once. That LP has a variable per choice in
place of one per stable set (Martin, Rardin and Campbell 1990), and the same duals.
"""

import numpy as np

from ascg.colgen.bounds import Bounds
from ascg.colgen.clock import Clock
from ascg.colgen.columns import Columns
from ascg.colgen.masters.highs_model import add_columns, new_model, run_long
from ascg.coloring.bitset import random_state
from ascg.coloring.instance import Instance
from ascg.coloring.search.elimination import Elimination, Tables

_DREGS = 1e-11  # Less flow than this is the LP solver's way of writing 0.
FEWEST_VERTICES = 40  # The loop is quicker on fewer.
_MOST_STATES = 40_000


def compact_tables(instance: Instance) -> Elimination | None:
    """None unless their LP is likely to be quicker than column generation."""
    n = instance.graph.n
    return instance.elimination(min(n * n // 4, _MOST_STATES)) if n >= FEWEST_VERTICES else None


def solve_compact(elimination: Elimination, bounds: Bounds, clock: Clock) -> None:
    """Offers an optimal cover and optimal duals to `bounds`. Raises Stopped."""
    tables = elimination.tables
    if (solved := _flow(tables, clock)) is None:
        return
    flow, duals = solved[0], solved[1][np.argsort(tables.order)].clip(0)
    ceiling = elimination.heaviest(duals, 1, random_state(0), clock).ceiling
    bounds.offer_duals(duals, ceiling or np.inf)
    sets, weights = [], []
    while True:
        clock.check()
        states, taken = elimination.descend(flow)
        path = states, taken.view(np.int8)
        if (weight := flow[path].min()) <= _DREGS:
            break
        flow[path] -= weight
        sets.append(taken)
        weights.append(weight)
    columns, shares = elimination.columns(sets), np.array(weights)
    bounds.offer_cover(columns, shares, np.einsum("j,jr->r", shares, columns).min())


def _flow(tables: Tables, clock: Clock) -> tuple[np.ndarray, np.ndarray] | None:
    """The flow by state and choice, and the vertices' duals. None if the LP solver fails."""
    n, states = len(tables.order), len(tables.may_take)
    choices, rows, values = _entries(tables)
    allowed = np.column_stack([np.ones(states, bool), tables.may_take]).ravel()
    by_choice = np.argsort(choices, kind="stable")
    by_choice = by_choice[allowed[choices[by_choice]]]
    used = np.flatnonzero(allowed)
    needs = np.append(np.ones(n), np.zeros(states - 1))
    # The LP is very degenerate, so the interior-point method is up to ten times quicker.
    model = new_model(needs, np.where(needs, np.inf, 0.0), solver="ipm")
    entries = np.searchsorted(used, choices[by_choice]), rows[by_choice], values[by_choice]
    costs = (used // 2 == states - 1).astype(float)
    add_columns(model, Columns.from_triplets(*entries, costs, len(needs)))
    run_long(model, clock)
    clock.check()
    if model.getModelStatus().name != "kOptimal":
        return None
    solution, flow = model.getSolution(), np.zeros(2 * states)
    flow[used] = solution.col_value
    return flow.reshape(states, 2), np.array(solution.row_dual[:n])


def _entries(tables: Tables) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The matrix as triplets. It has a row for each vertex, then for each state but the last."""
    n, states = len(tables.order), len(tables.may_take)
    own, links = np.arange(2 * (states - 1)), np.arange(tables.links.size)
    shift = tables.first[tables.parent[:-1]] - tables.first_link[:-1]
    choices = [
        2 * np.arange(states) + 1,
        own,
        links + 2 * shift.repeat(2 * np.diff(tables.first_link)),
    ]
    rows = [np.arange(n).repeat(np.diff(tables.first)), n + own // 2, n + tables.links.ravel()]
    values = np.repeat([1.0, -1.0], [states + len(own), len(links)])
    return np.concatenate(choices), np.concatenate(rows), values
