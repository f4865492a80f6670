"""One step of Mehrotra's predictor-corrector method on a covering LP.

Primal: min Σx with Ax − w = demand. Dual: max demand·y with Aᵀy + s = 1. All four vectors stay
positive, and the dual stays feasible. Column j holds the rows `index[start[j]:start[j + 1]]`,
and `entries` has their values; None is all ones.
"""

from typing import NamedTuple

import numpy as np

from ascg.kernels import cached

FAST_MATH = {"reassoc", "contract"}
kernel = cached(fastmath=FAST_MATH)

_SPREAD_FROM = 4  # Rows per entry of a column.

Entries = np.ndarray | None


class Point(NamedTuple):
    primal: np.ndarray  # x, then w.
    dual: np.ndarray  # s, then y: each is complementary to the primal entry in its place.


@kernel
def compress(columns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Boolean columns as `(start, index)`."""
    start = np.zeros(len(columns) + 1, np.uint64)
    entries = 0
    for j in range(len(columns)):
        for row in range(columns.shape[1]):
            entries += columns[j, row]
    index, filled = np.empty(entries + 1, np.uint32), np.uint64(0)
    for j in range(len(columns)):
        for row in range(columns.shape[1]):
            index[filled] = row
            filled += np.uint64(columns[j, row])
        start[j + 1] = filled
    return start, index[:filled]


@kernel
def dense_sums(columns: np.ndarray, values: np.ndarray) -> np.ndarray:
    """`column_sums` for boolean columns."""
    sums = np.empty(len(columns))
    for j in range(len(columns)):
        total = 0.0
        for row in range(len(values)):
            total += values[row] * columns[j, row]
        sums[j] = total
    return sums


@kernel
def _entry(entries: Entries, k: int) -> float:
    if entries is None:  # Decided when the kernel is compiled.
        return 1.0
    return entries[k]


@kernel
def column_sums(
    start: np.ndarray, index: np.ndarray, values: np.ndarray, entries: Entries = None
) -> np.ndarray:
    sums = np.empty(len(start) - 1)
    for j in range(len(sums)):
        total = 0.0
        for k in range(start[j], start[j + 1]):
            total += _entry(entries, k) * values[index[k]]
        sums[j] = total
    return sums


@kernel
def row_sums(
    start: np.ndarray, index: np.ndarray, values: np.ndarray, rows: int, entries: Entries = None
) -> np.ndarray:
    sums = np.zeros(rows)
    for j in range(len(start) - 1):
        value = values[j]
        for k in range(start[j], start[j + 1]):
            sums[index[k]] += _entry(entries, k) * value
    return sums


@kernel
def add_outer_products(
    start: np.ndarray,
    index: np.ndarray,
    scale: np.ndarray,
    matrix: np.ndarray,
    entries: Entries = None,
) -> None:
    """Adds A·diag(scale)·Aᵀ to the upper triangle of `matrix`."""
    rows, spread = np.uint64(len(matrix)), np.zeros(len(matrix))
    for j in range(len(start) - 1):
        end = start[j + 1]
        if (end - start[j]) * _SPREAD_FROM > rows:  # Whole rows, whose loop is vectorized.
            for k in range(start[j], end):
                spread[index[k]] = _entry(entries, k)
            for k in range(start[j], end):
                row, value = index[k], _entry(entries, k) * scale[j]
                for i in range(np.uint64(row), rows):
                    matrix[row, i] += spread[i] * value
                spread[row] = 0.0
            continue
        for k in range(start[j], end):
            row, value = index[k], _entry(entries, k) * scale[j]
            for other in range(k, end):
                matrix[row, index[other]] += _entry(entries, other) * value


@kernel
def _substitute(factor: np.ndarray, vector: np.ndarray) -> None:
    """Solves UᵀU·v = vector in place."""
    n = np.uint64(len(vector))  # Unsigned indices spare the test for wrapping around.
    for i in range(n):
        value = vector[i] = vector[i] / factor[i, i]
        for j in range(i + np.uint64(1), n):
            vector[j] -= factor[i, j] * value
    for back in range(len(vector)):
        k, total = n - np.uint64(back + 1), 0.0
        for j in range(k + np.uint64(1), n):
            total += factor[k, j] * vector[j]
        vector[k] = (vector[k] - total) / factor[k, k]


@kernel
def _direction(
    start: np.ndarray,
    index: np.ndarray,
    factor: np.ndarray,
    demand: np.ndarray,
    point: Point,
    aim: np.ndarray,
    entries: Entries,
) -> Point:
    """The Newton step to primal feasibility and `primal * dual == aim * dual`."""
    m, n = len(start) - 1, len(factor)
    change = row_sums(start, index, aim, n, entries)
    for i in range(n):
        change[i] = demand[i] + aim[m + i] - change[i]
    _substitute(factor, change)
    sums = column_sums(start, index, change, entries)
    step = Point(np.empty(m + n), np.empty(m + n))
    for k in range(m + n):
        step.dual[k] = -sums[k] if k < m else change[k - m]
    for k in range(m + n):
        step.primal[k] = aim[k] - point.primal[k] * (1.0 + step.dual[k] / point.dual[k])
    return step


@kernel
def _reach(values: np.ndarray, change: np.ndarray) -> float:
    """How far the values can move along `change` before one reaches 0."""
    steepest = 1e-9
    for k in range(len(values)):
        steepest = max(steepest, -change[k] / values[k])
    return 1.0 / steepest


@kernel
def advance(
    start: np.ndarray,
    index: np.ndarray,
    factor: np.ndarray,
    demand: np.ndarray,
    point: Point,
    tied: bool,
    entries: Entries = None,
) -> np.ndarray:
    """Moves the point, given the Cholesky factor of its normal matrix. Returns Ax.

    `tied` makes both sides take the same step, as they must when the demand depends on y.
    """
    primal, dual = point
    aim = np.zeros(len(primal))
    step = _direction(start, index, factor, demand, point, aim, entries)
    along, across = min(1.0, _reach(primal, step.primal)), min(1.0, _reach(dual, step.dual))
    gap = predicted = total = 0.0
    for k in range(len(aim)):
        total += primal[k] * (k < len(start) - 1)
        gap += primal[k] * dual[k]
        predicted += (primal[k] + along * step.primal[k]) * (dual[k] + across * step.dual[k])
    centring = (predicted / gap) ** 2
    # A gap far below the tolerance only ruins the matrix, which must still mend infeasibility.
    product = max(centring * gap, 2e-10 * total) / len(aim)
    for k in range(len(aim)):
        aim[k] = (product - step.primal[k] * step.dual[k]) / dual[k]
    step = _direction(start, index, factor, demand, point, aim, entries)
    caution = 1.0 - min(0.1, max(centring, 1e-3))
    along = min(1.0, caution * _reach(primal, step.primal))
    across = min(1.0, caution * _reach(dual, step.dual))
    if tied:
        along = across = min(along, across)
    for k in range(len(aim)):
        primal[k] += along * step.primal[k]
        dual[k] += across * step.dual[k]
    return row_sums(start, index, primal, len(factor), entries)
