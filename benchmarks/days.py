"""What a Memory saves after 30 days, over a cold solve and a start from yesterday's result.

The arguments choose among cutting, one_column, routing, turnover, changes and strangers. With
`validation`, they use the shops and towns on which the memory's constants were chosen.
"""

import sys
from collections.abc import Callable
from copy import deepcopy
from functools import partial
from pathlib import Path

import numpy as np
from harness import geometric_mean, heading, public_folder, row

import ascg
from ascg.cutting_stock.generator import daily_order
from ascg.evaluation.paired import paired_ratio

sys.path.append(str(Path(__file__).parents[1] / "examples"))
from assignment import random_assignment
from routing import Routing

IS_VALIDATION = "validation" in sys.argv
FIRST = 100 * IS_VALIDATION  # Of the seeds of shops and towns.
LEARNING = 30  # Days.

Days = Callable[[int], ascg.Problem]


def shop(seed: int, day: int) -> ascg.CuttingStock:
    return daily_order(np.random.default_rng([seed, day]), seed)


def town(seed: int, customers: int = 100) -> list:
    """The arguments of a Routing, like Solomon's random ones. Odd seeds have long routes."""
    rng, is_long = np.random.default_rng(seed), seed % 2
    end, width = (700, 50) if is_long else (230, 15 + 15 * (seed // 2 % 3))
    places = np.vstack([[35, 35], rng.integers(0, 71, (customers, 2))])
    away = np.linalg.norm(places - places[0], axis=1)
    middles, widths = (
        rng.uniform(away + 1, end - away - 11),
        width * rng.uniform(0.5, 1.5, len(away)),
    )
    opens, closes = np.maximum(middles - widths, 0), np.minimum(middles + widths, end - away - 10)
    windows = np.column_stack([opens, closes]).round()
    windows[0] = 0, end
    return [
        places,
        np.append(0, rng.integers(1, 35, customers)),
        windows,
        10,
        200 + 500 * is_long,
        30,
    ]


def solomon(path: Path) -> list:
    import vrplib

    data = vrplib.read_instance(path, compute_edge_weights=False)
    keys = ["node_coord", "demand", "time_window", "service_time", "capacity", "vehicles"]
    return [data[key] for key in keys]


def visiting(whole: list, ids: np.ndarray) -> Routing:
    return Routing(*(table[np.append(0, ids)] for table in whole[:3]), *whole[3:], ids)


def regulars(whole: list, day: int) -> Routing:
    """90 of 100 customers in a new order, so a tenth were not there the day before."""
    return visiting(whole, 1 + np.random.default_rng(day).permutation(100)[:90])


def newcomers(whole: list, day: int) -> Routing:
    """Each day 9 of 90 customers leave for good, and 9 come who were never there."""
    ids = np.arange(1, 91)
    for past in range(day):
        ids[np.random.default_rng(past).permutation(90)[:9]] = 91 + 9 * past + np.arange(9)
    return visiting(whole, ids)


def compare(title: str, sequences: list[Days], measured: int, method: str = "fast") -> None:
    """The starts take turns on each day. Intervals draw whole sequences."""
    starts = ["Cold", "From yesterday's result", "With a memory"]
    if is_cutting := isinstance(sequences[0](0), ascg.CuttingStock):
        starts.insert(1, "Cold, on the free guess")
    results: dict[str, list] = {start: [] for start in starts}
    for days in sequences:
        memory, last = ascg.Memory(), None
        for day in range(LEARNING):
            ascg.solve(days(day), method, memory=memory)
            if day >= LEARNING - 5:  # A result holds its start's best columns too.
                last = ascg.solve(days(day), method, start=last)
        for day in range(LEARNING, LEARNING + measured):
            results["Cold"].append(ascg.solve(days(day), method))
            if is_cutting:
                results[starts[1]].append(ascg.solve(days(day), method, model="guess"))
            last = ascg.solve(days(day), method, start=last)
            results["From yesterday's result"].append(last)
            results["With a memory"].append(ascg.solve(days(day), method, memory=memory))
    table(title, results, np.repeat(range(len(sequences)), measured))


def table(title: str, results: dict[str, list], groups: np.ndarray) -> None:
    """Each start over the last one."""
    heading(title, "Start", "Seconds", "Over the last", "Calls", "Over the last", "Value's error")
    figures = {
        start: np.array([(one.seconds, one.iterations, one.value) for one in own]).T
        for start, own in results.items()
    }
    assert all(one.status == "optimal" for own in results.values() for one in own)
    last = [*figures.values()][-1]
    for start, (seconds, calls, values) in figures.items():
        time, work = paired_ratio(seconds, last[0], groups, 0), paired_ratio(calls, last[1], groups)
        error = f"{abs(values / last[2] - 1).max():.0e}"
        row(start, f"{geometric_mean(seconds):.3f}", time, f"{calls.mean():.1f}", work, error)
    first = next(iter(figures.values()))[0] / last[0]
    each = [geometric_mean(first[groups == group]) for group in np.unique(groups)]
    print(f"\nBy sequence, the first takes {min(each):.2f} to {max(each):.2f} of the last's time.")


def shops(count: int, is_hard: bool) -> list[Days]:
    """A hard one has a length below a fifth of the stock's. The others take a few iterations."""
    seeds = (s for s in range(FIRST, FIRST + 100) if (min(shop(s, 0).lengths) < 2000) == is_hard)
    return [partial(shop, seed) for seed in seeds][:count]


def towns() -> list[list]:
    if IS_VALIDATION:
        return [town(FIRST + seed) for seed in range(6)]
    return [solomon(path) for path in sorted((public_folder() / "data/routing").glob("*.vrp"))]


def changed(whole: list, day: int) -> Routing:
    """On odd days the vehicles shrink, and on every third the roads are a fifth longer."""
    places, loads, windows, service, capacity, _ = whole
    longer = 1.2 if day % 3 == 2 else 1.0
    limits = windows * longer, service, capacity * (0.6 if day % 2 else 1), 90
    return regulars([places * longer, loads, *limits], day)


def changes() -> None:
    results: dict[str, list] = {"Cold": [], "With a memory": []}
    for whole in (wholes := towns()):
        memory = ascg.Memory()
        for day in range(6):
            results["Cold"].append(ascg.solve(changed(whole, day)))
            results["With a memory"].append(ascg.solve(changed(whole, day), memory=memory))
    table("Routing, as capacities and costs change", results, np.repeat(range(len(wholes)), 6))


def strangers() -> None:
    """A memory of five other instances, most of whose rows have the same keys as today's."""

    def assignment(seed: int) -> ascg.Problem:
        return random_assignment(np.random.default_rng(FIRST + seed), 10, 100)

    kinds = {
        "Cutting stock": (lambda seed: shop(FIRST + seed, 0), 40),
        "Cutting stock, with lengths in common": (
            lambda seed: daily_order(np.random.default_rng(seed), FIRST + seed, 300, 1000),
            40,
        ),
        "Assignment": (assignment, 40),
        "Routing": (lambda seed: regulars(town(FIRST + 6 * seed + 2), 0), 20),
    }
    for title, (make, count) in kinds.items():
        full, results = ascg.Memory(), {"With another's memory": [], "Cold": []}
        for seed in range(count, count + 5):
            ascg.solve(make(seed), memory=full)
        for seed in range(count):
            results["With another's memory"].append(ascg.solve(make(seed), memory=deepcopy(full)))
            results["Cold"].append(ascg.solve(make(seed)))
        table(title, results, np.arange(count))


def cutting() -> None:
    compare("Cutting stock, hard shops", shops(20, True), 10)
    compare("Cutting stock, easy shops", shops(20, False), 10)


def one_column() -> None:
    compare("Hard shops, one column per call", shops(8, True), 3, "blend")
    compare("Easy shops, one column per call", shops(8, False), 3, "blend")


def routing() -> None:
    compare("Routing, regular customers", [partial(regulars, whole) for whole in towns()], 5)


def turnover() -> None:
    sequences = [partial(newcomers, town(FIRST + seed, 450)) for seed in range(6)]
    compare("Routing, new customers", sequences, 3)


if __name__ == "__main__":
    parts = {f.__name__: f for f in (cutting, one_column, routing, turnover, changes, strangers)}
    for part in [word for word in sys.argv[1:] if word != "validation"] or parts:
        parts[part]()
