"""Sets of vertices as rows of 64-bit words, and the random numbers that kernels draw."""

from typing import Any

import numpy as np
from numba import types
from numba.extending import intrinsic

from ascg.kernels import inline, kernel
from ascg.moved import forwarded

ONE = np.uint64(1)
_instruction: Any = intrinsic  # Callers leave out the first argument, which numba supplies.


@_instruction
def lowest_bit(_context: Any, word: Any) -> Any:
    """The position of the lowest set bit of a word that is not zero."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(types.boolean, True))

    return types.int64(types.uint64), generate


@_instruction
def fresh(_context: Any, cells: Any) -> Any:
    """The first of some 64-bit integers, read anew each time: another thread may write it."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        first = context.make_array(cells)(context, builder, arguments[0]).data
        return builder.load_atomic(first, "monotonic", 8)

    return types.int64(cells), generate


@_instruction
def bit_count(_context: Any, word: Any) -> Any:
    def generate(_context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return types.int64(types.uint64), generate


@inline
def bit(vertex: int | np.int64) -> np.uint64:
    """The mask of a vertex within its word, which is word `vertex >> 6`."""
    return ONE << np.uint64(vertex & 63)


@kernel
def induced_bitsets(
    start: np.ndarray, index: np.ndarray, order: np.ndarray, words: int
) -> np.ndarray:
    """The adjacency rows of the subgraph on `order`, whose vertex i is `order[i]`."""
    position = np.full(len(start) - 1, -1, np.int64)
    for i in range(len(order)):
        position[order[i]] = i
    rows = np.zeros((len(order), words), np.uint64)
    for i in range(len(order)):
        for edge in range(start[order[i]], start[order[i] + 1]):
            j = position[index[edge]]
            rows[i, max(j, 0) >> 6] |= bit(j) * np.uint64(j >= 0)  # A branch would be a toss-up.
    return rows


def full_set(size: int, words: int) -> np.ndarray:
    return np.packbits(np.arange(64 * words) < size, bitorder="little").view(np.uint64)


def unpack(sets: np.ndarray, order: np.ndarray, n: int) -> np.ndarray:
    """Bitsets over `order` as boolean columns over all n vertices."""
    columns = np.zeros((len(sets), n), dtype=bool)
    columns[:, order] = np.unpackbits(sets.view(np.uint8), 1, len(order), bitorder="little")
    return columns


def random_state(seed: int) -> np.ndarray:
    return np.array([seed % 2**64], dtype=np.uint64)


@inline
def below(state: np.ndarray, bound: int) -> int:
    """A random integer in [0, bound), from SplitMix64: the same on every machine and thread."""
    state[0] += np.uint64(0x9E3779B97F4A7C15)
    z = state[0]
    z = (z ^ (z >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    z = (z ^ (z >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return np.int64(((z >> np.uint64(32)) * np.uint64(bound)) >> np.uint64(32))  # type: ignore[return-value]


@inline
def uniform(state: np.ndarray) -> float:
    """A random number in (0, 1)."""
    return (below(state, 1 << 30) + 0.5) / (1 << 30)


__getattr__ = forwarded(__name__)
