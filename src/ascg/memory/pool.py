"""The columns and duals that are remembered of one recurring problem, by the keys of its rows."""

from base64 import b64decode, b64encode
from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, Self

import numpy as np

from ascg.colgen.columns import Columns, marks_of, sizes_of
from ascg.memory.plain import decoded, encoded

_KEPT, _RECALLED = 12, 6  # Columns per row.
_KEYS = 5  # Per row. Those that were seen longest ago are forgotten.
_FADING = 0.97  # What is left of a column's use after another solve.
_AVERAGED = 10  # Solves, over which a dual is a running mean.
_PER_REDUCED_COST = 200.0  # What a relative reduced cost of 1 takes from the logarithm of the use.
_TYPES = dict.fromkeys(("duals", "uses", "costs", "entries"), "<f8")
_TYPES |= dict.fromkeys(("solves", "absences", "lengths", "rows"), "<u4")
_EMPTY = partial(np.zeros, 0)

Keys = Sequence[Hashable]


@dataclass(frozen=True, eq=False)
class Pool:
    """`duals`, `solves`, `absences` and the rows of `columns` are those of the `keys`."""

    kind: str = ""  # The problem's class.
    size: int = 0  # The most rows that one instance has had.
    keys: list[Hashable] = field(default_factory=list)
    duals: np.ndarray = field(default_factory=_EMPTY)
    solves: np.ndarray = field(default_factory=_EMPTY)  # That have given the row a dual.
    absences: np.ndarray = field(default_factory=_EMPTY)  # Solves since the last with the row.
    columns: Columns = field(default_factory=partial(Columns.none, 0))
    uses: np.ndarray = field(default_factory=_EMPTY)  # Of each column: its faded sum of weights.

    def duals_for(self, keys: Keys) -> np.ndarray:
        """NaN for a row that has none."""
        known = np.where(self.solves > 0, self.duals, np.nan)
        return np.append(known, np.nan)[places_among(keys, self.keys)]

    def columns_for(self, keys: Keys, duals: np.ndarray) -> Columns:
        """Those of high use and low reduced cost, without their entries in other rows than these.

        A column that would lose half of its entries is left out. Costs are the remembered ones.
        """
        places, columns = places_among(self.keys, keys), self.columns
        known = np.where(places < 0, self.duals, duals[places])  # Its cost includes the lost rows.
        reduced = (columns.costs - columns @ known) / (sizes_of(columns, known) + 1e-300)
        merits = np.log(self.uses + 1e-300) - _PER_REDUCED_COST * reduced
        best = np.argsort(-merits)
        best = best[survives(columns, places)[best]][: _RECALLED * len(keys)]
        return columns[best].moved(places, len(keys))

    def after(
        self, keys: Keys, duals: np.ndarray | None, columns: Columns, weights: np.ndarray
    ) -> Self:
        """With one more solve, whose `duals` are None unless they are optimal."""
        merged, size = list(dict.fromkeys([*self.keys, *keys])), max(self.size, len(keys))
        places, new = places_among(keys, merged), np.zeros(len(merged) - len(self.keys))
        means, solves = np.append(self.duals, new), np.append(self.solves, new)
        absences = np.append(self.absences + 1, new)
        absences[places] = 0
        if duals is not None:
            solves[places] = np.minimum(solves[places] + 1, _AVERAGED)
            means[places] += (duals - means[places]) / solves[places]
        every = Columns.joined([columns.moved(places, len(merged)), self.columns])
        # Of columns with the same entries, the latest gives the cost and the payload.
        _, first, which = np.unique(marks_of(every), return_index=True, return_inverse=True)
        uses = np.bincount(which, np.concatenate([weights, _FADING * self.uses]), len(first))
        best = np.argsort(-uses)[: _KEPT * size]
        rows = merged, means, solves, absences
        pool = type(self)(self.kind, size, *rows, every[first[best]], uses[best])
        return pool._with_rows(np.argsort(absences)[: _KEYS * size])

    def _with_rows(self, rows: np.ndarray) -> Self:
        if len(rows) == len(self.keys):
            return self
        keys = [self.keys[row] for row in rows]
        kept = survives(self.columns, places := places_among(self.keys, keys))
        by_row = {name: getattr(self, name)[rows] for name in ("duals", "solves", "absences")}
        columns = self.columns[kept].moved(places, len(keys))
        return replace(self, keys=keys, columns=columns, uses=self.uses[kept], **by_row)

    def document(self) -> dict[str, Any]:
        """As JSON data, with the arrays in Base64. `encoded` must take the payloads."""
        columns = self.columns
        arrays = vars(self) | {"lengths": np.diff(columns.start), "rows": columns.index}
        arrays |= {"entries": columns.values, "costs": columns.costs}
        packed = {k: b64encode(arrays[k].astype(_TYPES[k]).tobytes()).decode() for k in _TYPES}
        plain = {"keys": encoded(self.keys), "payloads": encoded(columns._payloads)}
        return {"kind": self.kind, "size": self.size} | plain | packed

    @classmethod
    def of(cls, document: dict[str, Any]) -> Self:
        """Raises ValueError, TypeError or KeyError for a document that `document` did not make."""
        keys, payloads = decoded(document["keys"]), decoded(document["payloads"])
        arrays = {k: np.frombuffer(b64decode(document[k]), _TYPES[k]).astype(float) for k in _TYPES}
        lengths, rows = (arrays[name].astype(np.int64) for name in ("lengths", "rows"))
        by_row = [arrays[name] for name in ("duals", "solves", "absences")]
        costs, uses, entries = arrays["costs"], arrays["uses"], arrays["entries"]
        if not (
            {len(own) for own in by_row} == {len(keys)} == {len(set(keys))}
            and all(len(own) == len(costs) for own in (uses, lengths, payloads or costs))
            and len(rows) == len(entries) == lengths.sum()
            and all(np.isfinite(array).all() for array in arrays.values())
            and (rows < len(keys)).all()
            and (uses >= 0).all()
        ):
            raise ValueError("its lists do not match")
        owner = np.repeat(np.arange(len(costs)), lengths)
        if not (entries.all() and (np.diff(owner * len(keys) + rows) > 0).all()):
            raise ValueError("a column's entries are out of order")
        columns = Columns.from_triplets(owner, rows, entries, costs, len(keys), payloads or None)
        size = min(max(int(document["size"]), 0), len(keys))
        return cls(
            str(document["kind"]), size, keys, by_row[0], by_row[1], by_row[2], columns, uses
        )


def places_among(keys: Keys, among: Keys) -> np.ndarray:
    """The place of each key among the others, or −1 if it is not there."""
    places = {key: place for place, key in enumerate(among)}
    return np.array([places.get(key, -1) for key in keys], int)


def survives(columns: Columns, places: np.ndarray) -> np.ndarray:
    """Whether most of a column's entries are in rows with a place."""
    votes = np.where(places < 0, -1.0, 1.0)[columns.index]
    return np.bincount(columns.owner, votes, len(columns)) > 0
