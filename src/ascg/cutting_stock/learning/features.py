"""An item's features: its size, its chances of a partner, and the duals of classic lower bounds.

A dual feasible function maps lengths to values so that no pattern is worth more than 1 (see
Clautiaux, Alves and Valério de Carvalho 2010). Those that give a good bound for an order are likely
to resemble its optimal duals. No LP is solved and no pattern is priced.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import ClassVar

import numpy as np

from ascg.colgen.clock import Clock
from ascg.cutting_stock.problem import CuttingStock
from ascg.errors import AscgError
from ascg.prediction.forward import Weights, blocks, linear

_MOST_THRESHOLDS = 256
_MOST_VALUES = 600_000  # Thresholds times lengths, which bounds the time.
_STAIRS = (1, 2, 3, 4)
_TEMPERATURES = (1e-4, 1e-3, 1e-2)  # How far, relatively, a bound may fall short and still count.
_FAMILIES = 2 + len(_STAIRS)

# The features start with the estimates of the dual. Those that are one for the whole order follow.
ESTIMATES = slice(0, 1 + len(_TEMPERATURES) + _FAMILIES)
OF_ORDER = slice(ESTIMATES.stop, ESTIMATES.stop + 4 + 2 * _FAMILIES)


@dataclass(frozen=True)
class OrderFeatures:
    width: ClassVar[int] = OF_ORDER.stop + 6 + len(_TEMPERATURES)
    made_for: ClassVar[str] = "cutting_stock"

    def suit(self, order: object) -> bool:
        """Whether a model on these features can take the order. If not, the free guess does."""
        return getattr(order, "_is_plain", True)

    def __call__(self, order: CuttingStock, clock: Clock) -> np.ndarray:
        if not self.suit(order):
            raise AscgError(
                f"{order.name} has materials or a choice of stock, which no model takes"
            )
        sizes, kinds = np.unique(order.sizes, return_inverse=True)
        demands = np.bincount(kinds, order.demands) + 1e-9
        estimates, nearness, spreads = _of_bounds([*_functions(sizes, order.capacity)], demands)
        shares = sizes / order.capacity
        of_order = [3 * shares[0], shares[-1], 3 * (np.average(shares, weights=demands) - 0.4)]
        of_order += [np.log(len(sizes) / 100).clip(-2, 2) / 2, *nearness]
        table = [shares, *estimates, *of_order, *spreads]
        table += _of_lengths(sizes, demands, order.capacity)
        return np.column_stack(np.broadcast_arrays(*table))[kinds].astype(np.float32)


def _of_lengths(sizes: np.ndarray, demands: np.ndarray, capacity: int) -> Iterator[np.ndarray]:
    """The features that depend on the lengths alone. `sizes` must ascend."""
    below = np.concatenate([[0], np.cumsum(demands)]) / demands.sum()
    fitting = below[np.searchsorted(sizes, capacity - sizes, side="right")]
    yield from (1 / (capacity // sizes), 2 * sizes > capacity)
    yield np.minimum((capacity - sizes) // sizes[0], 4) / 4  # How many more pieces can join it.
    yield from (below[1:], fitting, np.tanh(5 * (fitting - 1 + below[:-1])))


def _functions(sizes: np.ndarray, capacity: int) -> Iterator[np.ndarray]:
    """For each family, its functions' values, shape (thresholds, sizes)."""
    nearer_end = np.minimum(sizes, capacity - sizes)
    limits = np.unique(
        np.concatenate([[1], nearer_end, nearer_end + 1]).clip(1, (capacity + 1) // 2)
    )
    count = min(_MOST_THRESHOLDS, _MOST_VALUES // len(sizes))
    limits = limits[np.unique(np.linspace(0, len(limits) - 1, count).astype(int)), None]
    # Martello and Toth: the shortest items are free, and those that only they could join cost 1.
    rounded = np.where(sizes > capacity - limits, capacity, np.where(sizes < limits, 0, sizes))
    yield rounded / capacity
    for k in _STAIRS:  # Fekete and Schepers.
        stair, rest = np.divmod(rounded * (k + 1), capacity)
        yield np.where(rest == 0, rounded / capacity, stair / k)
    # Carlier, Clautiaux and Moukrim: count the items of the threshold's length that one displaces.
    counted = nearer_end // limits / (capacity // limits)
    yield np.where(2 * sizes == capacity, 0.5, np.where(2 * sizes > capacity, 1 - counted, counted))


def _of_bounds(families: list[np.ndarray], demands: np.ndarray) -> tuple[list, list, list]:
    """Averages of the functions with the best bounds, over all and within each family.

    Also how near each family comes to the best bound, and how much the best functions differ.
    """

    def average(values: np.ndarray, shortfalls: np.ndarray, temperature: float) -> np.ndarray:
        weights = np.exp((shortfalls.min() - shortfalls) / temperature)
        return weights @ values / weights.sum()

    every = np.vstack(families)
    bounds = every @ demands
    shortfalls = 1 - bounds / bounds.max()
    estimates, nearness, spreads = [], [], []
    for temperature in _TEMPERATURES:
        estimates.append(mean := average(every, shortfalls, temperature))
        spreads.append(3 * np.sqrt(average((every - mean) ** 2, shortfalls, temperature)))
    for values, own in zip(families, np.split(shortfalls, len(families)), strict=True):
        estimates.append(average(values, own, _TEMPERATURES[1]))
        nearness += [np.exp(-own.min() / scale) for scale in (0.003, 0.03)]
    return estimates, nearness, spreads


def ordernet(weights: Weights, features: np.ndarray, order: object) -> np.ndarray:
    """The forward pass of `network.OrderNet` on these features, in NumPy."""

    def through(pattern: str, hidden: np.ndarray) -> np.ndarray:
        for i, layer in enumerate(blocks(weights, pattern)):
            hidden = linear(weights, layer, np.maximum(hidden, 0) if i else hidden)
        return hidden

    gates = through("shared.{}", features[0, OF_ORDER]).astype(float)
    shares = np.exp(gates[1:] - gates[1:].max())
    opening = (1 + np.tanh(gates[0] / 2)) / 2
    return (
        features[:, ESTIMATES] @ shares / shares.sum() + opening * through("own.{}", features)[:, 0]
    )
