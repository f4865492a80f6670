"""Observations. Each has a `space`, is `reset` for each solve, and is called with each step."""

import math
from dataclasses import dataclass
from typing import Any, Protocol

import numpy as np
from gymnasium import Space, spaces

from ascg.colgen.columns import Columns
from ascg.colgen.pricing import TOLERANCE
from ascg.errors import require_whole
from ascg.problem.protocol import Problem
from ascg.solving.steps import Step

_IN_BASIS = 1e-9  # The weight above which a column counts as basic.
_LARGEST = float(np.finfo(np.float32).max)


class Observation(Protocol):
    @property
    def space(self) -> Space: ...

    def reset(self, problem: Problem) -> None: ...

    def __call__(self, step: Step) -> Any: ...


@dataclass
class Flat:
    """A vector of numbers in [−1, 1], whose length does not depend on the instance.

    Its first eight tell of the solve: the calls so far, the calls for each row, whether a column
    improves, the best reduced cost, the penalty that the method would take, the objective's last
    change, the duals' last move, and their distance from the centre. Four more follow for each of
    the best `candidates` columns: whether there is one, its reduced cost, its share of the rows,
    and the share of its rows that better candidates have too.
    """

    candidates: int = 0

    def __post_init__(self) -> None:
        require_whole("candidates", self.candidates, 0)

    @property
    def space(self) -> Space:
        return spaces.Box(-1, 1, (8 + 4 * self.candidates,), np.float32)

    def reset(self, problem: Problem) -> None:
        self._before: tuple[float, np.ndarray] | None = None

    def __call__(self, step: Step) -> np.ndarray:
        duals, columns = step.duals, step.candidates
        objective, earlier = self._before or (step.objective, duals)
        self._before = step.objective, duals
        reduced = (columns.costs - columns @ duals) / (abs(columns.costs).max(initial=0) or 1.0)
        best, size = reduced.min(initial=0.0), abs(duals).sum() or 1.0
        fall = 100 * (objective - step.objective) / (abs(objective) or 1.0)
        of_solve = [
            math.log1p(step.number) / 5,
            step.number / max(len(duals), 1),
            10.0 * (best < -TOLERANCE),
            best,
            step.epsilon,
            fall if math.isfinite(fall) else 0.0,
            abs(duals - earlier).sum() / size,
            abs(duals - step.center).sum() / size,
        ]
        parts = [np.tanh(of_solve), self._of_candidates(columns, reduced).ravel()]
        return np.concatenate(parts, dtype=np.float32)

    def _of_candidates(self, columns: Columns, reduced: np.ndarray) -> np.ndarray:
        features = np.zeros((self.candidates, 4))
        if count := min(len(columns), self.candidates):
            has = np.zeros((len(columns), columns.rows), bool)
            has[columns.owner, columns.index] = True
            sizes = has[:count].sum(axis=1)
            shared = (has[:count] & (has[:count].cumsum(axis=0) > 1)).sum(axis=1)
            features[:count, 0], features[:count, 1] = 1.0, np.tanh(reduced[:count])
            features[:count, 2], features[:count, 3] = sizes / columns.rows, shared / sizes.clip(1)
        return features


@dataclass
class Bipartite:
    """The graph of rows and columns that Chi et al. (2022) use, as a Gymnasium `GraphInstance`.

    The nodes are the rows, the master's columns and then the candidates, best first. `FEATURES`
    names their numbers. An edge leads from a column to each of its rows, and holds that entry.
    """

    FEATURES = (
        *("is_row", "dual", "degree", "reduced_cost", "weight", "cost"),
        *("times_basic", "times_not_basic", "has_entered", "has_left", "is_candidate"),
    )

    @property
    def space(self) -> Space:
        node, edge = (spaces.Box(-_LARGEST, _LARGEST, (n,)) for n in (len(self.FEATURES), 1))
        return spaces.Graph(node, edge)

    def reset(self, problem: Problem) -> None:
        # Columns may be retired, so each is known by its product with fixed random numbers.
        self._probe = np.random.default_rng(0).random(len(problem.demands))
        self._keys, self._history = np.array([np.inf]), np.zeros((1, 3))

    def __call__(self, step: Step) -> spaces.GraphInstance:
        duals, master, weights = step.duals, step.columns, step.weights
        columns, rows = Columns.joined([master, step.candidates]), len(duals)
        nodes = np.zeros((rows + len(columns), len(self.FEATURES)), np.float32)
        links = np.column_stack([rows + columns.owner, columns.index])
        nodes[:rows, 0], nodes[:rows, 1] = 1, duals
        nodes[:, 2] = np.bincount(links.ravel(), minlength=len(nodes))
        nodes[rows:, 3], nodes[rows:, 5] = columns.costs - columns @ duals, columns.costs
        of_master = nodes[rows : rows + len(master)]
        of_master[:, 4], of_master[:, 6:10] = weights, self._basis(master, weights > _IN_BASIS)
        nodes[rows + len(master) :, 10] = 1
        return spaces.GraphInstance(nodes, columns.values[:, None].astype(np.float32), links)

    def _basis(self, master: Columns, is_basic: np.ndarray) -> np.ndarray:
        """For each column, its steps in and out of the basis, and whether it entered or left."""
        keys = master @ self._probe + master.costs
        places = self._keys.searchsorted(keys)
        times_in, times_out, was_basic = (self._history[places].T) * (self._keys[places] == keys)
        history = np.column_stack([times_in + is_basic, times_out + ~is_basic, is_basic])
        order = keys.argsort()
        self._keys = np.append(keys[order], np.inf)
        self._history = np.vstack([history[order], np.zeros(3)])
        return np.column_stack([history[:, :2], is_basic > was_basic, is_basic < was_basic])

    @staticmethod
    def as_data(observation: spaces.GraphInstance) -> Any:
        """The observation as a PyG `Data`, with each edge in both directions."""
        import torch
        from torch_geometric.data import Data

        nodes, entries, links = map(torch.as_tensor, observation)
        edge_index = torch.cat([links, links.flip(1)]).T.contiguous()
        return Data(x=nodes, edge_index=edge_index, edge_attr=entries.repeat(2, 1))
