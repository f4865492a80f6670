"""The forward passes, in NumPy, of the networks that need a graph."""

from typing import Any

import numpy as np

from ascg.coloring.graphs.graph import Graph
from ascg.coloring.learning.sampled_features import ROUNDS
from ascg.prediction.forward import DENSE_UP_TO, NORM_EPSILON, Weights, blocks, linear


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


def gcn(weights: Weights, features: np.ndarray, graph: Graph) -> np.ndarray:
    adjacency = _adjacency(graph)
    scale = ((graph.degrees + 1.0) ** -0.5).astype(np.float32)[:, None]
    hidden = np.ones((graph.n, weights["output.weight"].shape[1]), np.float32)
    layers = blocks(weights, "convolutions.{}.lin")
    for i, layer in enumerate(layers):
        message = scale * linear(weights, layer, _standardized(weights, i, hidden))
        hidden = np.maximum(scale * (adjacency @ message + message) + hidden, 0)
    return linear(weights, "output", _standardized(weights, len(layers), hidden))[:, 0]


def laplacian_gcn(weights: Weights, features: np.ndarray, graph: Graph) -> np.ndarray:
    adjacency = _adjacency(graph)
    scale = (np.maximum(graph.degrees, 1) ** -0.5).astype(np.float32)[:, None]
    hidden = np.ones((graph.n, weights["layers.0.weight"].shape[1] // 2), np.float32)
    for layer in blocks(weights, "layers.{}"):
        hidden = np.maximum(hidden, 0)
        rough = hidden - scale * (adjacency @ (scale * hidden))
        hidden = linear(weights, layer, np.hstack([hidden, rough]))
    return hidden[:, 0]


def dualnet(weights: Weights, features: np.ndarray, graph: Graph) -> np.ndarray:
    hidden = np.maximum(linear(weights, "input", features), 0)
    estimate = features[:, ROUNDS - 1]
    for i, layer in enumerate(blocks(weights, "own.{}")):
        pooled = np.concatenate([hidden.mean(axis=0), estimate @ hidden / estimate.sum()])
        context = linear(weights, f"shared.{i}", pooled)
        hidden = hidden + np.maximum(linear(weights, layer, hidden) + context, 0)
    gates = linear(weights, "output", hidden)
    return estimate + (gates[:, 1:] * features[:, :ROUNDS]).sum(axis=1) + 0.1 * gates[:, 0]
