"""Random graphs to train on: like the paper's test set in their degrees, or of many kinds."""

from collections.abc import Callable
from functools import cache

import numpy as np

from ascg.coloring.graphs.generators.named import DEFINITIONS, mycielskian
from ascg.coloring.graphs.graph import Graph

Rng = np.random.Generator


def draw(probability: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """A symmetric adjacency matrix with each edge drawn from the upper triangle's chance."""
    upper = np.triu(rng.random(probability.shape) < probability, 1)
    return upper | upper.T


def scaled_to(affinity: np.ndarray, density: float) -> np.ndarray:
    """Edge probabilities in proportion to `affinity`, capped at 1, of about that mean."""
    for _ in range(8):
        affinity = np.minimum(affinity * density / max(affinity.mean(), 1e-9), 1.0)
    return affinity


def planted(n: int, colors: int, unevenness: float, rng: np.random.Generator) -> np.ndarray:
    """Which pairs may be edges if a random colouring is to stay proper."""
    sizes = rng.lognormal(0, unevenness, colors)
    color = np.searchsorted(np.cumsum(sizes) / sizes.sum(), (rng.permutation(n) + 0.5) / n)
    return color[:, None] != color


def even_out(
    adjacency: np.ndarray, allowed: np.ndarray, moves: int, rng: np.random.Generator
) -> None:
    """Moves edges, in place, from vertices of high degree to vertices of low degree."""
    degrees = adjacency.sum(axis=1)
    for _ in range(moves):
        noisy = degrees + rng.normal(0, 2, len(degrees))
        rich, poor = noisy.argmax(), noisy.argmin()
        movable = adjacency[rich] & ~adjacency[poor] & allowed[poor]
        movable[poor] = False
        if movable.any():
            other = rng.choice(np.flatnonzero(movable))
            adjacency[[rich, other], [other, rich]] = False
            adjacency[[poor, other], [other, poor]] = True
            degrees[[rich, poor]] += (-1, 1)


def matilda_like(n: int, rng: np.random.Generator, density: float | None = None) -> Graph:
    """A graph like Matilda's. Its few vertices of low degree scale the paper's features.

    Without a `density`, one is drawn as they occur among the paper's test graphs.
    """
    usual = rng.uniform(0.5, 0.6) if rng.random() < 0.42 else rng.triangular(0.1, 0.36, 0.52)
    allowed = np.ones((n, n), dtype=bool)
    if rng.random() < 0.16:
        density = density or rng.uniform(0.2, 0.6)
        colors = max(4, round(density * rng.uniform(14, 28)))
        allowed = planted(n, colors, rng.uniform(0, 1.4), rng)
    density = density or usual
    shape = rng.choice(["plain", "even", "spread", "tail", "hubs"], p=[0.55, 0.2, 0.06, 0.16, 0.03])
    weights = np.ones(n)
    if shape == "spread":
        weights = rng.lognormal(0, rng.uniform(0.05, 0.2) / np.sqrt(density), n)
    elif shape == "tail":
        few = rng.random(n) < rng.uniform(0.05, 0.25)
        weights[few] = rng.uniform(0.15, 0.9, few.sum())
    elif shape == "hubs":
        few = rng.random(n) < rng.uniform(0.03, 0.25)
        weights[few] = rng.uniform(1.0, 1 / density, few.sum())
    adjacency = draw(scaled_to(np.outer(weights, weights) * allowed, density), rng)
    if shape == "even" or (shape == "plain" and rng.random() < 0.6):
        even_out(
            adjacency,
            allowed,
            int(n * rng.uniform(*((0.6, 1.5) if shape == "even" else (0, 0.5)))),
            rng,
        )
    if rng.random() < {"plain": 0.8, "even": 0.05}.get(shape, 0.3):
        for rank, v in enumerate(rng.choice(n, min(n, int(rng.integers(1, 3))), replace=False)):
            kept = rng.uniform(0.3, 0.8) if rank else rng.uniform(0.08, 0.45) * (rng.random() < 0.6)
            adjacency[v] &= rng.random(n) < kept
            adjacency[:, v] = adjacency[v]
    return Graph(n, np.argwhere(adjacency))


def _size_and_density(rng: Rng, most: float = 300) -> tuple[int, float]:
    """Large graphs stay dense and sparse ones small: the rest take minutes to label."""
    n = int(np.exp(rng.uniform(np.log(30), np.log(most))))
    return n, rng.uniform(np.interp(n, [60, 110, 160, 300], [0.03, 0.08, 0.35, 0.7]), 0.95)


def _graph(adjacency: np.ndarray) -> Graph:
    return Graph(len(adjacency), np.argwhere(adjacency))


def _random(rng: Rng) -> Graph:
    n, density = _size_and_density(rng)
    weights = rng.lognormal(0, rng.choice([0, 0, 0.3]), n)
    return _graph(draw(scaled_to(np.outer(weights, weights), density), rng))


def _planted(rng: Rng) -> Graph:
    n, density = _size_and_density(rng, 130)
    colors = 3 + int(n * density * rng.uniform(0.1, 0.35))
    return _graph(draw(scaled_to(planted(n, colors, rng.uniform(0, 1.2), rng) * 1.0, density), rng))


def _regular(rng: Rng) -> Graph:
    n, density = _size_and_density(rng, 200)
    adjacency = draw(np.full((n, n), density), rng)
    even_out(adjacency, np.ones((n, n), bool), 3 * n, rng)
    return _graph(adjacency)


def _geometric(rng: Rng) -> Graph:
    n, density = _size_and_density(rng, 200)
    points = rng.random((n, rng.integers(2, 6)))
    distances = np.linalg.norm(points[:, None] - points, axis=2)
    near = rng.random() < 0.6
    return _graph(
        distances < np.quantile(distances, density)
        if near
        else distances > np.quantile(distances, 1 - density)
    )


def _scale_free(rng: Rng) -> Graph:
    n = int(rng.integers(30, 160))
    weights = np.arange(1, n + 1) ** -rng.uniform(0.3, 0.9)
    return _graph(draw(scaled_to(np.outer(weights, weights), rng.uniform(0.03, 0.4)), rng))


def _mycielski_type(rng: Rng) -> Graph:
    """Generalized Mycielski steps on a small random base."""
    n = int(rng.integers(4, 30))
    path = np.eye(n, k=1, dtype=bool)
    graph = _graph(draw(np.full((n, n), min(0.7, rng.uniform(0.5, 5) / n)), rng) | path)
    for _ in range(rng.integers(1, 4)):
        levels = int(rng.choice([1, 1, 2, 3, 4]))
        if graph.n < 30 or (levels + 1) * graph.n < 120:
            graph = mycielskian(graph, levels if (levels + 1) * graph.n < 130 else 1)
    return graph


def _board(rng: Rng) -> Graph:
    """Squares of a board with holes, adjacent if a random piece moves between them."""
    rows, columns = rng.integers(5, 12, 2)
    squares = np.argwhere(rng.random((rows, columns)) >= rng.uniform(0.02, 0.2))
    down, across = np.moveaxis(squares[:, None] - squares, 2, 0)
    steps = [(0, 1), (1, 0), (1, 1), (1, -1), (1, 2), (2, -1), (2, 1), (1, -2)]
    chance = np.repeat([0.85, rng.choice([0.0, 0.5])], 4)
    reach = rng.choice([2, 4, 99, 99, 99])
    attacks = (np.abs(down) + np.abs(across) == 1) & (rng.random() < 0.5)
    for (a, b), taken in zip(steps, rng.random(8) < chance, strict=True):
        attacks |= taken & (down * b == across * a) & (np.maximum(abs(down), abs(across)) <= reach)
    return _graph(attacks)


def _conflict(rng: Rng) -> Graph:
    """A timetable: events clash if one attendee has both."""
    n = int(rng.integers(30, 160))
    popularity = rng.lognormal(0, rng.uniform(0, 1), n)
    adjacency, size = np.zeros((n, n), bool), rng.integers(3, 9)
    for _ in range(int(rng.uniform(0.06, 0.9) * n * n / size**2) + 2):
        events = rng.choice(
            n, rng.integers(2, size + 2), replace=False, p=popularity / popularity.sum()
        )
        adjacency[np.ix_(events, events)] = True
    return _graph(adjacency)


def _small_world(rng: Rng) -> Graph:
    n = int(rng.integers(30, 120))
    gap = np.abs(np.arange(n)[:, None] - np.arange(n))
    ring, rewired = np.minimum(gap, n - gap) <= rng.integers(2, n // 4), rng.uniform(0.05, 0.5)
    return _graph(draw(np.where(ring, 1 - rewired, rewired * ring.mean()), rng))


def _communities(rng: Rng) -> Graph:
    n = int(rng.integers(30, 140))
    group = rng.integers(rng.integers(2, 7), size=n)
    return _graph(
        draw(np.where(group[:, None] == group, rng.uniform(0.5, 0.9), rng.uniform(0.1, 0.4)), rng)
    )


def _disjointness(rng: Rng) -> Graph:
    """Part of a Kneser graph: random small sets, adjacent if disjoint."""
    size = rng.integers(2, 5)
    sets = (
        rng.random((rng.integers(30, 120), rng.integers(3 * size, 6 * size))).argsort(axis=1) < size
    )
    return _graph(sets.astype(int) @ sets.T == 0)


TRAINED: dict[str, Callable[[Rng], Graph]] = {
    "random": _random,
    "planted": _planted,
    "regular": _regular,
    "geometric": _geometric,
    "scalefree": _scale_free,
    "mycielski": _mycielski_type,
    "board": _board,
    "conflict": _conflict,
    "matildalike": lambda rng: matilda_like(100, rng),
}
HELD_OUT: dict[str, Callable[[Rng], Graph]] = {
    "smallworld": _small_world,
    "communities": _communities,
    "disjointness": _disjointness,
}


def kind_of(name: str) -> str:
    """Generated graphs are named KIND-SPLITNUMBER."""
    return name.partition("-")[0]


def _degrees(graph: Graph) -> bytes:
    return np.sort(graph.degrees).tobytes()


@cache
def _benchmark_degrees() -> set[bytes]:
    return {_degrees(build()) for build in DEFINITIONS.values()}


def diverse(kind: str, rng: Rng) -> Graph:
    """A graph of that kind, drawn again if it has the degrees of a benchmark we could hit upon.

    Isomorphic graphs share their degrees, so this errs on the safe side. The other benchmark and
    test graphs are random themselves, or (FullIns) come from a construction that no kind uses.
    """
    while True:
        graph = (TRAINED | HELD_OUT)[kind](rng)
        if graph.m and _degrees(graph) not in _benchmark_degrees():
            return graph
