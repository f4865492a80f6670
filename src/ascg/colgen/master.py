"""The restricted master problem, and what it asks of an LP back end."""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from ascg.colgen.clock import Clock


@dataclass(frozen=True)
class Solution:
    """A solution of the restricted master."""

    objective: float  # With the penalty, if any.
    duals: np.ndarray  # Shape (rows,), not negative.
    columns: np.ndarray
    weights: np.ndarray  # One per column.
    coverage: float = 1.0  # Every row is covered at least this much.
    converged: bool = True  # False if the back end stopped short of the optimum on purpose.
    penalized: bool = False  # Whether ε was above 0.


class Master(ABC):
    """The columns found so far, without repeats, and an LP over them.

    With a penalty ε and a centre ŷ, each row gains a slack in [−ε, ε] that costs ŷ. In
    the dual that is the paper's G-RDP: maximise Σπ − ε·|π − ŷ|₁.
    """

    name: str
    breaks_ties = True  # Whether ε = 1 is nudged; see `stabilize`.

    def __init__(self, rows: int, clock: Clock) -> None:
        self.rows = rows
        self.clock = clock
        self.epsilon = 0.0
        self.center = np.zeros(rows)
        self._store = np.zeros((64, rows), dtype=bool)
        self._known: set[bytes] = set()

    @property
    def columns(self) -> np.ndarray:
        return self._store[: len(self._known)]

    def add(self, columns: np.ndarray) -> int:
        """Adds the columns that are new, and returns how many were."""
        before, fresh = len(self._known), []
        for index, key in enumerate(_keys(columns)):
            if key not in self._known:
                self._known.add(key)
                fresh.append(index)
        if len(self._known) > len(self._store):
            grown = np.zeros((2 * len(self._known), self.rows), dtype=bool)
            grown[:before] = self._store[:before]
            self._store = grown
        if fresh:
            self._store[before : len(self._known)] = columns[fresh]
            self._append(self.columns[before:])
        return len(fresh)

    def retire(self, unwanted: np.ndarray) -> None:
        """Removes the columns marked in a boolean array. Pricing may bring them back."""
        columns = self.columns
        self._known.difference_update(_keys(columns[unwanted]))
        self._store = columns[~unwanted]  # A copy, so earlier solutions keep their columns.
        self._remove(unwanted)

    def stabilize(self, center: np.ndarray, epsilon: float) -> None:
        if epsilon == 1 and self.breaks_ties:
            # Raising a dual then gains just what it costs. A warm solve wanders over that tie, so
            # tip the balance towards the centre.
            epsilon += 1e-6
        moved = epsilon > 0 and not np.array_equal(center, self.center)
        if moved:
            self.center = center
        if moved or epsilon != self.epsilon:
            self.epsilon = epsilon
            self._penalize()

    def _vertex(self, objective: float, duals: np.ndarray, weights: np.ndarray) -> Solution:
        duals, coverage = np.maximum(duals, 0.0), 1 - self.epsilon
        return Solution(objective, duals, self.columns, weights, coverage, True, self.epsilon > 0)

    @abstractmethod
    def solve(self, gap: float = 0.0) -> Solution:
        """Solves the LP, or raises Stopped.

        `gap` is the relative error that the caller can bear. A simplex back end ignores it.
        """

    @abstractmethod
    def _append(self, columns: np.ndarray) -> None: ...

    @abstractmethod
    def _remove(self, unwanted: np.ndarray) -> None: ...

    @abstractmethod
    def _penalize(self) -> None:
        """Brings the slacks in line with `center` and `epsilon`."""


class Backend(Protocol):
    """The settings of an LP solver: one entry of conf/lp."""

    def build(self, rows: int, clock: Clock) -> Master: ...


def _keys(columns: np.ndarray) -> list[bytes]:
    packed = np.ascontiguousarray(np.packbits(columns, axis=1))
    return packed.view(f"V{packed.shape[1]}").ravel().tolist()
