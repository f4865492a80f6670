"""The networks' forward passes in NumPy, so that solving never loads torch."""

from collections.abc import Callable, Mapping
from itertools import count, takewhile
from typing import Any

import numpy as np

from ascg.graphs.graph import Graph
from ascg.prediction.sampled_features import ROUNDS

Weights = Mapping[str, np.ndarray]
NORM_EPSILON = 1e-6
DENSE_UP_TO = 400  # Vertices; larger graphs multiply by a sparse matrix.


def _blocks(weights: Weights, pattern: str) -> list[str]:
    """The numbered layers that the weights hold: `pattern` with 0, 1, 2, ... filled in."""
    return list(takewhile(lambda name: f"{name}.weight" in weights, map(pattern.format, count())))


def _linear(weights: Weights, layer: str, hidden: np.ndarray) -> np.ndarray:
    return hidden @ weights[f"{layer}.weight"].T + weights.get(f"{layer}.bias", np.float32(0))


def _standardized(weights: Weights, layer: int, hidden: np.ndarray) -> np.ndarray:
    if (mean := weights.get(f"norms.{layer}.running_mean")) is None:
        return hidden
    return (hidden - mean) / np.sqrt(weights[f"norms.{layer}.running_var"] + NORM_EPSILON)


def _adjacency(graph: Graph) -> Any:
    if graph.n <= DENSE_UP_TO:
        return graph.adjacency().astype(np.float32)
    from scipy.sparse import csr_array

    start, index = graph.neighbours
    return csr_array((np.ones(len(index), np.float32), index, start), shape=(graph.n, graph.n))


def ffnn(weights: Weights, features: np.ndarray, graph: Graph) -> np.ndarray:
    hidden = features
    for layer in _blocks(weights, "hidden.{}"):
        hidden = np.maximum(_linear(weights, layer, hidden), 0)
    return _linear(weights, "output", hidden)[:, 0]


def gcn(weights: Weights, features: np.ndarray, graph: Graph) -> np.ndarray:
    adjacency = _adjacency(graph)
    scale = ((graph.degrees + 1.0) ** -0.5).astype(np.float32)[:, None]
    hidden = np.ones((graph.n, weights["output.weight"].shape[1]), np.float32)
    layers = _blocks(weights, "convolutions.{}.lin")
    for i, layer in enumerate(layers):
        message = scale * _linear(weights, layer, _standardized(weights, i, hidden))
        hidden = np.maximum(scale * (adjacency @ message + message) + hidden, 0)
    return _linear(weights, "output", _standardized(weights, len(layers), hidden))[:, 0]


def laplacian_gcn(weights: Weights, features: np.ndarray, graph: Graph) -> np.ndarray:
    adjacency = _adjacency(graph)
    scale = (np.maximum(graph.degrees, 1) ** -0.5).astype(np.float32)[:, None]
    hidden = np.ones((graph.n, weights["layers.0.weight"].shape[1] // 2), np.float32)
    for layer in _blocks(weights, "layers.{}"):
        hidden = np.maximum(hidden, 0)
        rough = hidden - scale * (adjacency @ (scale * hidden))
        hidden = _linear(weights, layer, np.hstack([hidden, rough]))
    return hidden[:, 0]


def dualnet(weights: Weights, features: np.ndarray, graph: Graph) -> np.ndarray:
    hidden = np.maximum(_linear(weights, "input", features), 0)
    estimate = features[:, ROUNDS - 1]
    for i, layer in enumerate(_blocks(weights, "own.{}")):
        pooled = np.concatenate([hidden.mean(axis=0), estimate @ hidden / estimate.sum()])
        context = _linear(weights, f"shared.{i}", pooled)
        hidden = hidden + np.maximum(_linear(weights, layer, hidden) + context, 0)
    gates = _linear(weights, "output", hidden)
    return estimate + (gates[:, 1:] * features[:, :ROUNDS]).sum(axis=1) + 0.1 * gates[:, 0]


FORWARD: dict[str, Callable[[Weights, np.ndarray, Graph], np.ndarray]] = {
    "ffnn": ffnn,
    "gcn": gcn,
    "laplacian_gcn": laplacian_gcn,
    "dualnet": dualnet,
}
