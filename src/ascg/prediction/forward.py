"""Layers and forward passes in NumPy, by the names of their weights, so solving needs no torch."""

from collections.abc import Callable, Mapping
from functools import partial
from itertools import count, takewhile
from typing import Any

import numpy as np

from ascg.colgen.columns import Columns
from ascg.moved import forwarded
from ascg.prediction.pair_features import PairSample
from ascg.prediction.sampled_columns import Sample
from ascg.solving.family import families

Weights = Mapping[str, np.ndarray]
NORM_EPSILON = 1e-6
DENSE_UP_TO = 400  # Vertices; larger graphs multiply by a sparse matrix.


def blocks(weights: Weights, pattern: str) -> list[str]:
    """The numbered layers that the weights hold: `pattern` with 0, 1, 2, ... filled in."""
    return list(takewhile(lambda name: f"{name}.weight" in weights, map(pattern.format, count())))


def linear(weights: Weights, layer: str, hidden: np.ndarray) -> np.ndarray:
    return hidden @ weights[f"{layer}.weight"].T + weights.get(f"{layer}.bias", np.float32(0))


def ffnn(weights: Weights, features: np.ndarray, graph: Any) -> np.ndarray:
    hidden = features
    for layer in blocks(weights, "hidden.{}"):
        hidden = np.maximum(linear(weights, layer, hidden), 0)
    return linear(weights, "output", hidden)[:, 0]


def _convolved(
    weights: Weights, layer: str, shares: Any, senders: np.ndarray, own: np.ndarray
) -> np.ndarray:
    heard = linear(weights, f"{layer}.lin_rel", shares @ senders)
    return heard + linear(weights, f"{layer}.lin_root", own)


def bipartite(weights: Weights, features: Sample, graph: Any) -> np.ndarray:
    convolve = partial(_convolved, weights)

    def matrix(shares: np.ndarray) -> Any:
        pool = features.columns
        return Columns.from_triplets(pool.owner, pool.index, shares, pool.costs, pool.rows).entries

    gather, spread = matrix(features.shares[:, 0]), matrix(features.shares[:, 1]).T
    rows = np.maximum(linear(weights, "row_input", features.of_rows), 0)
    columns = np.maximum(linear(weights, "column_input", features.of_columns), 0)
    for i, layer in enumerate(blocks(weights, "shared.{}")):
        columns = columns + np.maximum(convolve(f"gather.{i}", gather, rows, columns), 0)
        context = linear(weights, layer, rows.mean(axis=0))
        rows = rows + np.maximum(convolve(f"spread.{i}", spread, columns, rows) + context, 0)
    return features.unit * (features.of_rows[:, 0] + linear(weights, "output", rows)[:, 0])


def pair_bipartite(weights: Weights, features: PairSample, graph: Any) -> np.ndarray:
    convolve, apply = partial(_convolved, weights), partial(linear, weights)
    gather, spread = features.has * features.duals, features.has.T * features.curvatures
    rows = apply("row_input", features.of_rows).clip(0)
    columns = apply("column_input", features.of_columns).clip(0)
    for i in range(len(blocks(weights, "gather.{}.lin_rel"))):
        columns = columns + convolve(f"gather.{i}", gather, rows, columns).clip(0)
        rows = rows + convolve(f"spread.{i}", spread, columns, rows).clip(0)
    first, second = rows[features.ends]
    pairs = apply("pair_input", features.of_pairs) + apply("of_sum", first + second)
    pairs = (pairs + apply("of_product", first * second)).clip(0)
    return apply("output", apply("hidden", pairs).clip(0))[:, 0]


# By the word in a model file: the networks that suit any problem. A Family names its own.
FORWARD: dict[str, Callable[..., np.ndarray]] = {
    "ffnn": ffnn,
    "bipartite": bipartite,
    "pair_bipartite": pair_bipartite,
}


def forward_passes() -> dict[str, Callable[..., np.ndarray]]:
    own = {word: pair[0] for family in families() for word, pair in family.networks.items()}
    return own | FORWARD


__getattr__ = forwarded(__name__)
