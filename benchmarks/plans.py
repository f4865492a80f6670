"""Cutting plans: on BPPLIB, on orders with very fine lengths, and on very large ones.

The arguments choose among bpplib, fine and large.
"""

import csv
import sys
import time
from collections import defaultdict

import numpy as np
from harness import heading, public_folder, row

import ascg


def planned(order: ascg.CuttingStock, limit: float | None) -> tuple:
    """The result, and the seconds until its plan is known."""
    start = time.perf_counter()
    (result := ascg.solve(order, time_limit=limit)).summary()
    return result, time.perf_counter() - start


def bpplib() -> None:
    with (public_folder() / "reference/cutting_stock.csv").open() as file:
        lines = [line for line in csv.DictReader(file) if line["file"].startswith("bpplib")]
    for limit in (None, 10):
        heading(
            f"BPPLIB, time_limit={limit}", "Set", "Orders", "At the optimum", "Mean s", "Most s"
        )
        found = defaultdict(list)
        for line in lines:
            order = ascg.read_cutting_stock(public_folder() / "data/cutting_stock" / line["file"])
            result, seconds = planned(order, limit)
            assert result.rolls_bound <= int(line["optimal_rolls"]) <= result.rolls
            assert sum(1 for _ in result.pieces()) == order.demands.sum()
            assert all(
                sum(k * n for k, n in cut.pieces.items()) <= order.stock_length
                for cut in result.plan
            )
            for name in (line["file"].split("/")[1], "~All"):
                found[name].append((result.rolls == int(line["optimal_rolls"]), seconds))
        for name, own in sorted(found.items()):
            hits, seconds = np.transpose(own)
            row(
                name.strip("~"),
                len(own),
                int(hits.sum()),
                f"{seconds.mean():.2f}",
                f"{seconds.max():.1f}",
            )


def table(title: str, orders: dict[str, ascg.CuttingStock], limit: float) -> None:
    heading(
        f"{title}, time_limit={limit}", "Order", "Status", "Bound", "Rolls", "LP's s", "Seconds"
    )
    for name, order in orders.items():
        result, seconds = planned(order, limit)
        figures = result.rolls_bound, result.rolls, f"{result.seconds:.1f}", f"{seconds:.1f}"
        row(name, result.status, *figures)


def fine() -> None:
    """Generated with the sizes of Gschwind and Irnich's (2016) classes, and as from CAD."""
    rng, orders, stock = np.random.default_rng(1), {}, 1_500_000
    for items in (125, 250, 500, 1000):
        for least, most in ((200_000, 1_000_000), (10_000, 750_000)):
            lengths = least + rng.choice(most - least, items, replace=False)
            order = ascg.CuttingStock(lengths, rng.integers(1, 101, items), stock)
            orders[f"{items} lengths from {least}"] = order
    for items in (20, 150):
        lengths, demands = rng.uniform(100, 2500, items).round(4), rng.integers(1, 20, items)
        orders[f"{items} with four decimals"] = ascg.CuttingStock(lengths, demands, 6000, kerf=3)
    table("Without a table", orders, 60)


def large() -> None:
    rng, orders = np.random.default_rng(1), {}
    for items in (3000, 10_000, 100_000):
        for stock in (10**4, 10**6, 10**8):
            lengths, demands = (
                rng.integers(stock // 20, stock * 7 // 10, items),
                rng.integers(1, 20, items),
            )
            orders[f"{items} items on {stock}"] = ascg.CuttingStock(lengths, demands, stock)
    table("Large orders", orders, 5)


if __name__ == "__main__":
    for size in (4, 4.0000001):  # Loads the kernels.
        planned(ascg.CuttingStock([3, size], [1, 1], 11), 1)
    parts = {part.__name__: part for part in (bpplib, fine, large)}
    for name in sys.argv[1:] or parts:
        parts[name]()
