"""The rules that choose the pair of rows to branch on, and what a learned rule sees of a node."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from ascg.colgen.columns import Columns
from ascg.solving.tree import Branching, Node, Pairs

_TRIED = 8  # Pairs, by strong branching.
_TOGETHER = 1.5  # For the weight that it forbids, this branch raises the bound more than "apart".
_MOST_ROWS, _MOST_COLUMNS = 300, 1000  # Of the LP that a learned rule sees.


def scores(pairs: Pairs) -> np.ndarray:
    """High for important rows whose two branches both forbid much of the LP's solution."""
    return pairs.importance * np.minimum(pairs.with_both, _TOGETHER * pairs.with_one)


def best_first(pairs: Pairs) -> np.ndarray:
    """The places of the pairs, in the order of their scores."""
    return np.argsort(-scores(pairs), kind="stable")


def fractional(node: Node) -> int:
    return int(scores(node.pairs).argmax())


def strong(node: Node, tried: int = _TRIED) -> int:
    """Solves both children of the best few pairs, and takes the greatest product of their gains."""
    best, most, least = 0, -1.0, 1e-6 * (abs(node.lp.value) or 1.0)
    for place in best_first(node.pairs)[:tried].tolist():
        children = node.child(place, False).lp, node.child(place, True).lp
        if all(child.columns is None for child in children):
            return place
        gains = [max(child.value - node.lp.value, least) for child in children]
        if gains[0] * gains[1] > most:
            best, most = place, gains[0] * gains[1]
    return best


RULES: dict[str, Branching] = {"fractional": fractional, "strong": strong}


@dataclass(frozen=True)
class Candidates:
    """Some pairs of rows that a node may branch on, with the node's LP.

    The LP keeps the pairs' rows and up to 300 of the largest duals, and its best 1000 columns.
    Merged vertices are one row. All numbers are float32.

    Attributes:
        has: Which column has which row, as booleans of shape (columns, rows).
        weights: Of each column in the LP's solution.
        reduced_costs: Of each column.
        duals: Of each row.
        rows: The first row of each pair, as its place in this LP.
        others: The second row of each pair.
        with_both: For each pair, the weight of the columns that "apart" forbids.
        with_one: For each pair, the weight of the columns that "together" forbids.
    """

    has: np.ndarray
    weights: np.ndarray
    reduced_costs: np.ndarray
    duals: np.ndarray
    rows: np.ndarray
    others: np.ndarray
    with_both: np.ndarray
    with_one: np.ndarray

    @classmethod
    def at(cls, node: Node, places: np.ndarray) -> Self:
        """The node's pairs at these places."""
        lp, pairs = node.lp, node.pairs
        ends, sizes = np.stack([pairs.rows[places], pairs.others[places]]), abs(lp.duals)
        is_kept = sizes > np.sort(sizes)[-_MOST_ROWS - 1 : -_MOST_ROWS].max(initial=0.0)
        is_kept[ends] = True
        costs = lp.columns.costs if isinstance(lp.columns, Columns) else 1.0
        reduced = costs - lp.columns @ lp.duals
        best = np.argsort(reduced - sizes.mean() * lp.weights, kind="stable")[:_MOST_COLUMNS]
        has = np.asarray(lp.columns[best])[:, is_kept] != 0
        of_lp = lp.weights[best], reduced[best], lp.duals[is_kept]
        of_pairs = pairs.with_both[places], pairs.with_one[places]
        weights, reduced, duals, both, one = (a.astype(np.float32) for a in (*of_lp, *of_pairs))
        rows, others = (np.cumsum(is_kept) - 1)[ends]
        return cls(has, weights, reduced, duals, rows, others, both, one)

    @classmethod
    def example(cls) -> Self:
        """The root of a cycle of five vertices, on which a model can be tried."""
        rows, half = np.arange(5), np.full(5, 0.5, np.float32)
        has = np.eye(5, dtype=bool) | np.eye(5, dtype=bool)[others := (rows + 2) % 5]
        return cls(has, half, 0 * half, half, rows, others, half, half)

    def __len__(self) -> int:
        return len(self.rows)
