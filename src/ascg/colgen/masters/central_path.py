"""Newton steps from a starting point to the optimum of a covering LP with a pull on its duals.

The pull turns a row's demand into 1 − pull·(y − center). The matrix is as in `newton`.
"""

import numpy as np

from ascg.colgen.masters.newton import (
    FAST_MATH,
    Entries,
    Point,
    add_outer_products,
    advance,
    column_sums,
    row_sums,
)
from ascg.kernels import cached

kernel = cached(fastmath=FAST_MATH)

CONVERGED = 1e-9  # The relative gap that counts as solved.
_MAX_STEPS = 60
# The entries of a `state`: the relative error, the least coverage of a row, the relative raise of
# the diagonal, the steps so far, and those among them that had no gap left to close.
ERROR, COVERAGE, SHIFT, _STEPS, _IDLE = range(5)
START = np.array([np.inf, 0.0, 1e-15, 0.0, 0.0])
RAISE = 30.0  # The shift's factor after a failed factorization. At 1 the method has broken down.


@kernel
def starting_point(
    start: np.ndarray,
    index: np.ndarray,
    entries: Entries,
    duals: np.ndarray,
    weights: np.ndarray,
    is_first: bool,
) -> tuple[np.ndarray, np.ndarray]:
    """The last solution, pulled into the interior as far as the new columns cut it off.

    The first time, `duals` is a guess. Returns the two parts of a `Point`.
    """
    m, n, mean = len(weights), len(duals), 0.0
    for value in duals:
        mean += value / n
    depth, lift = 0.2, 0.3 * mean + 1e-3
    if not is_first:
        depth = min(0.5, max(column_sums(start, index, duals, entries).max() - 1, 1e-3))
        lift = depth * mean
    primal, dual = np.empty(m + n), np.empty(m + n)
    for i in range(n):
        dual[m + i] = duals[i] + lift
    sums = column_sums(start, index, dual[m:], entries)
    covered = row_sums(start, index, weights, n, entries)
    scale = 1 / (sums.max() * (1 + depth))
    product = depth * scale * (mean + lift) * n / (m + n)
    for k in range(m + n):
        dual[k] = 1 - scale * sums[k] if k < m else scale * dual[k]
        old = weights[k] if k < m else max(covered[k - m] - 1, 0.0)
        primal[k] = (1 - depth) * old + product / dual[k]
    return primal, dual


@kernel
def _cholesky(matrix: np.ndarray) -> bool:
    """Turns the upper triangle into U with UᵀU = matrix, if it can. Quicker than LAPACK if small.

    It finishes 8 rows at a time, and then takes them from all later rows in one pass.
    """
    n = np.uint64(len(matrix))
    for first in range(0, len(matrix), 8):
        for i in range(first, min(first + 8, len(matrix))):
            row = matrix[i]
            for k in range(first, i):
                share = matrix[k, i]
                for j in range(np.uint64(i), n):
                    row[j] -= share * matrix[k, j]
            if not row[i] > 0:
                return False
            share = 1 / np.sqrt(row[i])
            for j in range(np.uint64(i), n):
                row[j] *= share
        if first + 8 < len(matrix):
            _take_from_later_rows(matrix, first)
    return True


@kernel
def _take_from_later_rows(matrix: np.ndarray, first: int) -> None:
    """Each row's loop starts a whole number of vectors before its end, so as to have no tail."""
    n = len(matrix)
    a, b, c, d = matrix[first], matrix[first + 1], matrix[first + 2], matrix[first + 3]
    e, f, g, h = matrix[first + 4], matrix[first + 5], matrix[first + 6], matrix[first + 7]
    for i in range(first + 8, n):
        row, x = matrix[i], (a[i], b[i], c[i], d[i], e[i], f[i], g[i], h[i])
        for j in range(np.uint64(i - (i - n) % 8), np.uint64(n)):
            front = x[0] * a[j] + x[1] * b[j] + x[2] * c[j] + x[3] * d[j]
            row[j] -= front + x[4] * e[j] + x[5] * f[j] + x[6] * g[j] + x[7] * h[j]


@kernel
def _factorize(
    start: np.ndarray,
    index: np.ndarray,
    entries: Entries,
    point: Point,
    pull: np.ndarray,
    shift: float,
    matrix: np.ndarray,
) -> bool:
    """Makes `matrix` the Cholesky factor of the normal matrix, if it can."""
    m, scale = len(start) - 1, np.empty(len(point.primal))
    for k in range(len(scale)):
        scale[k] = point.primal[k] / point.dual[k]
    matrix.fill(0.0)
    add_outer_products(start, index, scale, matrix, entries)
    for i in range(len(pull)):
        matrix[i, i] += scale[m + i] + pull[i] + shift * matrix[i, i]
    return _cholesky(matrix)


@kernel
def follow(
    start: np.ndarray,
    index: np.ndarray,
    entries: Entries,
    primal: np.ndarray,
    dual: np.ndarray,
    center: np.ndarray,
    pull: np.ndarray,
    goal: float,
    state: np.ndarray,
    factor: np.ndarray,
    attempts: int,
) -> bool:
    """Moves the point. True once the error is down to `goal`, or will fall no further.

    With 0 `attempts` it takes one step with the given factor. Otherwise it factorizes so often.
    """
    m, demand, point = len(start) - 1, np.empty(len(pull)), Point(primal, dual)
    for _ in range(max(attempts, 1)):
        if attempts and not _factorize(start, index, entries, point, pull, state[SHIFT], factor):
            state[SHIFT] *= RAISE
            return False
        for i in range(len(pull)):
            demand[i] = 1 - pull[i] * (dual[m + i] - center[i])
        covered = advance(start, index, factor, demand, point, pull[0] > 0, entries)
        gap = total = shortfall = 0.0
        for k in range(len(primal)):
            gap, total = gap + primal[k] * dual[k], total + primal[k] * (k < m)
        least = covered[0]
        for i in range(len(pull)):
            least = min(least, covered[i])
            shortfall = max(shortfall, 1 - pull[i] * (dual[m + i] - center[i]) - covered[i])
        state[ERROR], state[COVERAGE] = gap / total + shortfall, least
        state[_STEPS] += 1
        state[_IDLE] += gap / total < CONVERGED
        if state[ERROR] <= max(goal, CONVERGED) or state[_IDLE] > 3 or state[_STEPS] >= _MAX_STEPS:
            return True
    return False
