"""A network's layers in NumPy, by the names of their weights."""

from collections.abc import Mapping
from itertools import count, takewhile

import numpy as np

Weights = Mapping[str, np.ndarray]
NORM_EPSILON = 1e-6
DENSE_UP_TO = 400  # Vertices; larger graphs multiply by a sparse matrix.


def blocks(weights: Weights, pattern: str) -> list[str]:
    """The numbered layers that the weights hold: `pattern` with 0, 1, 2, ... filled in."""
    return list(takewhile(lambda name: f"{name}.weight" in weights, map(pattern.format, count())))


def linear(weights: Weights, layer: str, hidden: np.ndarray) -> np.ndarray:
    return hidden @ weights[f"{layer}.weight"].T + weights.get(f"{layer}.bias", np.float32(0))
