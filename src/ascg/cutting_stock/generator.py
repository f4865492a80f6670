"""Random orders, after Kraul, Seizinger and Brunner (2023) and Berden et al. (2026)."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from ascg.cutting_stock.problem import CuttingStock
from ascg.errors import AscgError, require_whole

Span = int | Sequence[int]  # One number, or the least and the greatest to draw from.


def random_order(
    rng: np.random.Generator,
    items: Span = (40, 140),
    stock_length: Span = (300, 1500),
    mean_demand: Span = 10,
    distinct: bool = False,
) -> CuttingStock:
    """Lengths are uniform between two shares of the stock, from [0.05, 0.45] and [0.5, 0.85].

    Demands are random shares of `mean_demand` × items, and at least 1. With `distinct`, no length
    occurs twice, so there are fewer items if the shares leave no room for all.
    """
    count, stock = _draw(rng, "items", items, 1), _draw(rng, "stock_length", stock_length, 20)
    mean = _draw(rng, "mean_demand", mean_demand, 1)
    least, most = (
        max(round(stock * rng.uniform(*ends)), 1) for ends in ((0.05, 0.45), (0.5, 0.85))
    )
    count = min(count, most - least + 1) if distinct else count
    lengths = least + rng.choice(most - least + 1, count, replace=not distinct)
    return CuttingStock(np.sort(lengths)[::-1], _demands(rng, count, mean), stock)


def daily_order(
    rng: np.random.Generator,
    shop: int = 0,
    items: Span = 300,
    stock_length: Span = 10_000,
    mean_demand: Span = 10,
) -> CuttingStock:
    """New demands for the lengths of one `random_order`, whose seed is `shop`."""
    require_whole("problem.settings.shop", shop, 0)
    usual = random_order(np.random.default_rng(shop), items, stock_length, distinct=True)
    demands = _demands(rng, len(usual.lengths), _draw(rng, "mean_demand", mean_demand, 1))
    return CuttingStock(usual.lengths, demands, usual.stock_length)


def training_order(rng: np.random.Generator, large_share: float = 0.1) -> CuttingStock:
    """Mostly small orders, whose labels are cheap, and some large ones on a long stock."""
    if rng.random() < large_share:
        return random_order(rng, (150, 700), (2000, 12_000), (1, 15), distinct=True)
    return random_order(rng, (20, 150), (100, 2000), (1, 15))


def _demands(rng: np.random.Generator, count: int, mean: int) -> np.ndarray:
    shares = rng.random(count)
    return np.maximum(np.rint(count * mean * shares / shares.sum()), 1)


def _draw(rng: np.random.Generator, name: str, span: Span, least: int) -> int:
    ends: list[Any] = list(span) if isinstance(span, list | tuple) else [span, span]
    for end in ends:
        require_whole(f"problem.settings.{name}", end, least)
    if len(ends) != 2 or ends[0] > ends[1]:
        raise AscgError(f"problem.settings.{name} is a number or [least, greatest], not {span}")
    return int(rng.integers(ends[0], ends[1], endpoint=True))
