"""Matilda-like graphs: random graphs shaped after the degree statistics of the paper's test set."""

import numpy as np

from ascg.coloring.graphs.graph import Graph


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


def matilda_like(n: int, rng: np.random.Generator) -> Graph:
    """One graph. Its few vertices of very low degree set the scale of the paper's features."""
    density = rng.uniform(0.5, 0.6) if rng.random() < 0.42 else rng.triangular(0.1, 0.36, 0.52)
    allowed = np.ones((n, n), dtype=bool)
    if rng.random() < 0.16:
        density = rng.uniform(0.2, 0.6)
        colors = max(4, round(density * rng.uniform(14, 28)))
        allowed = planted(n, colors, rng.uniform(0, 1.4), rng)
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
