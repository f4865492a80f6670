"""A large clique, whose size is a lower bound that needs no pricing."""

import numpy as np

from ascg.coloring.bitset import ONE, bit, bit_count, kernel, lowest_bit


@kernel
def _greedy(rows: np.ndarray, starts: np.ndarray) -> np.ndarray:
    """From each start, adds the candidate with the most neighbours among the candidates."""
    words = rows.shape[1]
    best, best_size = np.zeros(words, np.uint64), 0
    for v in starts:
        clique, candidates, size = np.zeros(words, np.uint64), rows[v].copy(), 0
        while v >= 0:
            clique[v >> 6] |= bit(v)
            size += 1
            for i in range(words):
                candidates[i] &= rows[v, i]
            v, most = -1, max(best_size - size - 1, 0) - 1
            for i in range(words):
                word = candidates[i]
                while word:
                    u, shared = 64 * i + lowest_bit(word), 0
                    word &= word - ONE
                    for j in range(words):
                        shared += bit_count(candidates[j] & rows[u, j])
                    if shared > most:
                        v, most = u, shared
        if size > best_size:
            best, best_size = clique, size
    return best


def greedy_clique(rows: np.ndarray, degrees: np.ndarray) -> np.ndarray:
    """A clique as a boolean array over the vertices, grown from those of highest degree."""
    work = int(degrees.max()) ** 2 * rows.shape[1] // 8 + 1
    starts = np.argsort(-degrees, kind="stable")[: max(1, 50_000_000 // work)]
    clique = _greedy(rows, starts[: max(16, len(degrees) ** 2 // 500)])
    return np.unpackbits(clique.view(np.uint8), count=len(degrees), bitorder="little").astype(bool)
