"""The columns that a master holds, without repeats."""

import numpy as np

from ascg.colgen.columns import Columns


class IncidencePool:
    """0/1 columns of cost 1, as a boolean array."""

    dual_limit = 1.0  # No feasible dual of a covered row is greater.

    def __init__(self, rows: int) -> None:
        self._store = np.zeros((64, rows), dtype=bool)
        self._known: set[bytes] = set()

    @property
    def columns(self) -> np.ndarray:
        return self._store[: len(self._known)]

    def add(self, columns: np.ndarray) -> np.ndarray:
        """Adds the columns that are new, and returns them."""
        before, fresh = len(self._known), _fresh(self._keys(columns), self._known)
        if len(self._known) > len(self._store):
            grown = np.zeros((2 * len(self._known), self._store.shape[1]), dtype=bool)
            grown[:before] = self._store[:before]
            self._store = grown
        self._store[before : len(self._known)] = columns[fresh]
        return self.columns[before:]

    def remove(self, unwanted: np.ndarray) -> None:
        columns = self.columns
        self._known.difference_update(self._keys(columns[unwanted]))
        self._store = columns[~unwanted]  # A copy, so earlier solutions keep their columns.

    @staticmethod
    def _keys(columns: np.ndarray) -> list[bytes]:
        packed = np.ascontiguousarray(np.packbits(columns, axis=1))
        return packed.view(f"V{packed.shape[1]}").ravel().tolist()


class SparsePool:
    """Any columns. Two are the same if their entries and their costs are."""

    dual_limit = np.inf

    def __init__(self, columns: Columns) -> None:
        self.columns = columns
        self._known = set(self._keys(columns))

    def add(self, columns: Columns) -> Columns:
        """Adds the columns that are new, and returns them."""
        fresh = _fresh(self._keys(columns), self._known)
        columns = columns if len(fresh) == len(columns) else columns[fresh]
        self.columns = Columns.joined([self.columns, columns])
        return columns

    def remove(self, unwanted: np.ndarray) -> None:
        self._known.difference_update(self._keys(self.columns[unwanted]))
        self.columns = self.columns[~unwanted]

    @staticmethod
    def _keys(columns: Columns) -> list[tuple[float, bytes]]:
        pairs = np.column_stack([columns.index, columns.values])
        data, ends = pairs.tobytes(), (2 * pairs.itemsize * columns.start).tolist()
        return [
            (cost, data[ends[j] : ends[j + 1]]) for j, cost in enumerate(columns.costs.tolist())
        ]


def _fresh(keys: list, known: set) -> list[int]:
    """Adds the keys to `known`, and returns the places of those that were new."""
    fresh = []
    for place, key in enumerate(keys):
        if key not in known:
            known.add(key)
            fresh.append(place)
    return fresh
