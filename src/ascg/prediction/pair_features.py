"""A network's input for branching. It takes nothing but a node's rows, columns, weights and duals.

A branch forbids some columns, so other columns must make up for the rows that those covered. The
best features estimate what that costs by one Newton step. They treat the LP as a smooth function
whose curvature is H = A·diag(w)·Aᵀ, where w is large for the columns that are in use.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cache
from typing import ClassVar

import numpy as np
from scipy.linalg import lapack

from ascg.colgen.clock import Clock
from ascg.errors import AscgError, unknown
from ascg.prediction.features import BRANCHING
from ascg.solving.branching import Candidates

_IDLE = 0.02  # The w of a column that has no weight.
_RIDGE = 0.05  # Added to H's diagonal.
_SLACK = 0.003  # The same for a row whose dual is the unit. It grows as the dual falls.

Table = dict[str, np.ndarray]


@dataclass(frozen=True)
class PairFeatures:
    """One line of numbers for each pair. `only` keeps the features of those names."""

    only: Sequence[str] | None = None
    made_for: ClassVar[str] = BRANCHING

    def __post_init__(self) -> None:
        if self.only is not None and (isinstance(self.only, str) or not len(self.only)):
            raise AscgError("model.network.features.only must be a list of names, or null for all")
        for name in self.only or ():
            if name not in _names():
                raise unknown("feature", name, _names())

    @property
    def width(self) -> int:
        return len(self.only or _names())

    def __call__(self, candidates: Candidates, clock: Clock) -> np.ndarray:
        table = _table(_SmoothLP(candidates))
        return np.array([table[name] for name in self.only or table], np.float32).T


@dataclass(frozen=True)
class PairSample:
    """A node's LP as a bipartite graph, with the features of its pairs."""

    of_pairs: np.ndarray
    of_rows: np.ndarray
    of_columns: np.ndarray
    has: np.ndarray  # As in Candidates.
    ends: np.ndarray  # The two rows of each pair, shape (2, pairs).
    duals: np.ndarray  # Of each row: how much its message to a column counts.
    curvatures: np.ndarray  # Of each column: how much its message to a row counts.


@dataclass(frozen=True)
class PairGraph:
    """All that `PairFeatures` gives, and the node's rows and columns with features of their own."""

    made_for: ClassVar[str] = BRANCHING
    row_width: ClassVar[int] = 6
    column_width: ClassVar[int] = 4

    @property
    def width(self) -> int:
        return len(_names())

    def __call__(self, candidates: Candidates, clock: Clock) -> PairSample:
        lp = _SmoothLP(candidates)
        of_columns = [
            lp.curvatures,
            np.log(lp.weights + 1e-3) / 3,
            (candidates.reduced_costs / lp.unit).clip(-1, 3),
            np.log1p(lp.has.sum(axis=1)),
        ]
        tables = _table(lp).values(), lp.of_rows().values(), of_columns
        of_pairs, of_rows, by_column = (np.array([*one], np.float32).T for one in tables)
        ends = np.stack([candidates.rows, candidates.others])
        duals = lp.duals / np.float32(max((lp.has @ lp.duals).mean(), 1e-3))
        curvatures = lp.curvatures / np.float32(max(lp.diagonal.mean(), 1e-3))
        return PairSample(of_pairs, of_rows, by_column, candidates.has, ends, duals, curvatures)


@cache
def _names() -> tuple[str, ...]:
    return tuple(_table(_SmoothLP(Candidates.example())))


def _table(lp: "_SmoothLP") -> Table:
    node = lp.node
    first, second = node.has.T[node.rows], node.has.T[node.others]
    forbidden = np.concatenate([first & second, first ^ second]).astype(np.float32)
    table = {}
    for name, values in lp.of_branches(forbidden).items():
        table[f"apart_{name}"], table[f"together_{name}"] = values.reshape(2, -1)
    inverse, diagonal = lp.inverse[node.rows, node.others], lp.inverse.diagonal()
    table["coupling"] = inverse / np.sqrt(diagonal[node.rows] * diagonal[node.others])
    # The pair's two rows, in the order of their duals.
    is_swapped = lp.duals[node.rows] < lp.duals[node.others]
    high = np.where(is_swapped, node.others, node.rows)
    low = node.rows + node.others - high
    for name, values in lp.of_rows().items():
        table[f"high_{name}"], table[f"low_{name}"] = values[high], values[low]
    for name, value in lp.of_node().items():
        table[name] = np.full(len(node), value)
    return table


class _SmoothLP:
    """A node's LP with its curvature. Its duals are absolute values, over a typical dual."""

    def __init__(self, node: Candidates) -> None:
        self.node, self.has, sizes = node, node.has.astype(np.float32), abs(node.duals)
        self.unit = float(sizes @ sizes / sizes.sum()) if sizes.any() else 1.0
        self.duals, self.weights = sizes / self.unit, node.weights.clip(1e-8, 1.0)
        self.curvatures = np.sqrt(self.weights) + _IDLE
        hessian = (self.has.T * self.curvatures) @ self.has
        self.diagonal = hessian.diagonal().copy()
        hessian.flat[:: len(hessian) + 1] += _RIDGE + _SLACK / (self.duals + 0.01) ** 2
        root = lapack.strtri(lapack.spotrf(hessian, lower=1)[0], lower=1)[0]
        self.inverse = root.T @ root

    def of_branches(self, forbidden: np.ndarray) -> Table:
        """For each pair's "apart", and then for each "together".

        `forbidden` has a line for each of those branches, with a 1 for each column that it forbids.
        """
        node, has, branches = self.node, self.has, np.arange(len(forbidden)).reshape(2, -1)
        weight = np.concatenate([node.with_both, node.with_one])
        lost = (forbidden * self.weights) @ has  # The coverage of each row.
        step = lost @ self.inverse  # How the duals would move.
        gain = _dots(step, lost) + 1e-4
        # The step relies in part on forbidden columns, whose share must be made up for again.
        relied = (step @ has.T) * forbidden * self.curvatures
        again = relied @ has
        own_step = (step[branches, node.rows] + step[branches, node.others]).ravel()
        return {
            "weight": weight.clip(max=2.0),
            "log_weight": np.log(weight + 0.01),
            "gain": np.log(gain),
            "reliance": _dots(again, step) / gain,
            "second_reliance": np.sqrt(abs(_dots(again @ self.inverse, again)) / gain),
            "own_step": own_step / np.sqrt(gain),
            "curvature": np.log(forbidden @ self.curvatures + 0.1),
            "concentration": np.log(forbidden @ self.weights**2 + 1e-3),
            "loss": np.log(lost**2 @ self.duals + 1e-3),
        }

    def of_rows(self) -> Table:
        return {
            "dual": self.duals.clip(max=5.0),
            "log_dual": np.log(self.duals + 0.02),
            "coverage": np.log(self.weights @ self.has + 0.01),
            "concentration": np.log(self.weights**2 @ self.has + 1e-3),
            "curvature": np.log(self.diagonal + 0.1),
            "freedom": np.log(self.inverse.diagonal()),
        }

    def of_node(self) -> dict[str, float]:
        total, reduced = self.weights.sum(), abs(self.node.reduced_costs) / self.unit
        return {
            "important_rows": np.log(self.duals.sum() + 0.1) / 2,
            "largest_dual": np.log(self.duals.max() + 0.1),
            "column_size": np.log(self.weights @ self.has.sum(axis=1) / total + 0.1),
            "concentration": np.log(self.weights @ self.weights / total + 1e-3),
            "reduced_cost": np.log(reduced.mean() + 0.01),
        }


def _dots(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    return np.einsum("ij,ij->i", first, second)
