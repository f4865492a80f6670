"""The units in which an LP solver gets the master, since its tolerances are absolute.

All are powers of 2, so scaling rounds nothing, and all are 1 for an LP of ordinary numbers.
"""

import numpy as np

from ascg.colgen.columns import Columns

_LEAST, _MOST = 2.0**-10, 2.0**15  # The ordinary sizes of an entry.
_PASSES = 20
DEAREST = 1e12  # In the LP solver's unit. A column in use that costs as much changes that unit.


def unit_for(size: float) -> float:
    """A power of 1024 that brings the size between 1/32 and 2^15; 1 if it is there, or is 0."""
    power = np.log2(size or 1.0) / 10
    return float(1024.0 ** (np.floor(power + 0.5) if power < 0 else max(np.ceil(power - 1.5), 0)))


def are_ordinary(values: np.ndarray) -> bool:
    sizes = abs(values)
    return bool(sizes.min(initial=1) >= _LEAST and sizes.max(initial=1) <= _MOST)


def column_factors(columns: Columns, row_units: np.ndarray) -> np.ndarray:
    """What to multiply each column by, so that its entries are about 1 in the rows' units."""
    if are_ordinary(values := columns.values / row_units[columns.index]):
        return np.ones(len(columns))
    return 2.0 ** -_means(columns.owner, np.log2(abs(values)), len(columns)).round()


def row_units(columns: Columns, demands: np.ndarray) -> np.ndarray:
    """Those that bring the entries nearest to 1, by least squares (Curtis and Reid 1972).

    The demands count as one more column.
    """
    both = Columns.joined([columns, Columns(demands)])
    logarithms, of_rows = np.log2(abs(both.values)), np.zeros(both.rows)
    telling = np.bincount(both.owner)[both.owner] > 1  # A lone entry says nothing about its row.
    for _ in range(_PASSES):
        of_columns = _means(both.owner, logarithms - of_rows[both.index], len(both))
        errors = (logarithms - of_columns[both.owner])[telling]
        of_rows = _means(both.index[telling], errors, both.rows)
    return 2.0 ** (of_rows - np.median(of_rows)).round()


def _means(keys: np.ndarray, values: np.ndarray, count: int) -> np.ndarray:
    return np.bincount(keys, values, count) / np.maximum(np.bincount(keys, minlength=count), 1)


def usual_size(values: np.ndarray) -> float:
    """The median size of those that are not 0, or 1 if all are."""
    return float(np.median(abs(values[values != 0]))) if values.any() else 1.0


def clipped(costs: np.ndarray) -> np.ndarray:
    return np.maximum(np.minimum(costs, DEAREST), -DEAREST)
