"""What predicts a graph's optimal duals, and the check that every prediction passes."""

import hashlib
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from ascg.colgen.clock import Clock
from ascg.errors import AscgError, NotFiniteError
from ascg.graphs.formats.archives import load
from ascg.graphs.formats.source import excerpt
from ascg.graphs.graph import Graph
from ascg.prediction.features import Features
from ascg.storage import key_of


@dataclass(frozen=True)
class Origin:
    """Where a prediction comes from, so that a report can tell which rows belong together."""

    kind: str = ""  # "degree", "ffnn", "gcn" or "dualnet"; empty for anything else.
    recipe: str = ""  # Equal for trainings that differ in their seed alone; empty if unknown.
    seed: int = 0
    trained_on: str = ""  # In words.


def origin_of(source: object) -> Origin:
    """The `origin` of a predictor or of a source of predictions, which need not have one."""
    return getattr(source, "origin", Origin())


@runtime_checkable
class Predictor(Protocol):
    @property
    def digest(self) -> str:
        """Changes whenever the predictions would, so stored results are never mixed up."""
        ...

    def predict(self, graph: Graph, clock: Clock) -> np.ndarray:
        """One number per vertex. Books its time on the clock, as "features" and "prediction"."""
        ...


class Degree:
    """The paper's baseline without learning: degree / (n − 1)."""

    digest = "degree"
    origin = Origin("degree")

    def predict(self, graph: Graph, clock: Clock) -> np.ndarray:
        with clock.timing("prediction"):
            return graph.degrees / max(graph.n - 1, 1)


class LearnedPredictor:
    """Features, then a function of them. Subclasses give `forward`."""

    origin = Origin()

    def __init__(self, features: Features | None, weights: Mapping[str, np.ndarray]) -> None:
        self.features = features
        self.weights = weights

    @property
    def digest(self) -> str:
        content = b"".join(self.weights[name].tobytes() for name in sorted(self.weights))
        return key_of(self.features, hashlib.sha256(content).hexdigest())

    def predict(self, graph: Graph, clock: Clock) -> np.ndarray:
        with clock.timing("features"):
            features = features_of(graph, self.features, clock)
        with clock.timing("prediction"):
            return self.forward(features, graph)

    def forward(self, features: np.ndarray, graph: Graph) -> np.ndarray:
        raise NotImplementedError


def features_of(graph: Graph, features: Features | None, clock: Clock) -> np.ndarray:
    return features(graph, clock) if features else np.zeros((graph.n, 0), np.float32)


def checked(prediction: ArrayLike, graph: Graph) -> np.ndarray:
    """The prediction clipped to [0, 1], with the duals that are known put in.

    Those are 0 for an isolated vertex and 1 for one adjacent to all others. Raises AscgError
    unless the prediction is one number per vertex.
    """
    try:
        values = np.asarray(prediction, dtype=float)
    except (TypeError, ValueError) as error:
        raise AscgError("a prediction is an array of numbers, one per vertex") from error
    if values.shape != (graph.n,):
        raise AscgError(
            f"the prediction has shape {values.shape}, but {graph.name} has {graph.n} vertices; "
            "give one number per vertex"
        )
    if not np.isfinite(values).all():
        vertex = graph.vertices[int(np.argmin(np.isfinite(values)))]
        raise NotFiniteError(
            f"the prediction for vertex {vertex} of {graph.name} is NaN or infinite"
        )
    return np.clip(values, *dual_limits(graph).T)


def dual_limits(graph: Graph) -> np.ndarray:
    """The least and the greatest value that a prediction may take, shape (vertices, 2)."""
    universal = graph.degrees == graph.n - 1
    return np.column_stack([universal, universal | (graph.degrees > 0)]).astype(np.float32)


def read_prediction(path: Path) -> np.ndarray:
    """A text file with one number per line, in the order of the graph's vertices.

    A decimal comma will do for a point, and # or % starts a comment.
    """
    source, values, before_commas = load(path).as_text(), [], []
    for number, line in source.lines():
        if not (text := re.split(rb"[#%]|^\s*//", line)[0].strip(b' \t";')):
            continue
        try:
            values.append(float(text.replace(b",", b".")))
        except ValueError as error:
            raise source.error(f"expected one number, found {excerpt(line)}", number) from error
        before_commas += [int(values[-1])] if re.fullmatch(rb"\d+,\d+", text) else []
    if len(values) > 2 and before_commas in ([*range(k, k + len(values))] for k in (0, 1)):
        raise source.error("the lines look like VERTEX,VALUE; keep the values alone")
    return np.array(values)
