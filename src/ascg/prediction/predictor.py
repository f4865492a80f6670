"""What predicts a problem's optimal duals, and the check that every prediction passes."""

import hashlib
import re
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Protocol, runtime_checkable

import numpy as np
from numpy.typing import ArrayLike

from ascg.colgen.clock import Clock
from ascg.files.archives import load
from ascg.files.text import File, excerpt
from ascg.prediction.features import Features, features_of
from ascg.prediction.sampled_columns import SampledColumns
from ascg.problem.checked import CheckedProblem
from ascg.problem.options import Forecast
from ascg.solving.family import GUESS, as_problem
from ascg.storage import key_of


@dataclass(frozen=True)
class Origin:
    """Where a prediction comes from, so that a report can tell which rows belong together."""

    kind: str = ""  # "degree", "guess" or a built-in architecture; empty for anything else.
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

    def predict(self, graph: Any, clock: Clock) -> np.ndarray:
        """One number per row of a graph or Problem. Books "features" and "prediction" seconds."""
        ...


def free_guess(graph: Any) -> np.ndarray:
    return CheckedProblem(as_problem(graph)).guess()


class Guess:
    """A problem's free guess."""

    digest = GUESS
    origin = Origin(GUESS)

    def predict(self, graph: Any, clock: Clock) -> np.ndarray:
        with clock.timing("prediction"):
            return free_guess(graph)


class Degree:
    """The paper's degree / (n − 1). Any other problem than colouring gets its free guess."""

    digest = "degree"
    origin = Origin("degree")

    def predict(self, graph: Any, clock: Clock) -> np.ndarray:
        with clock.timing("prediction"):
            return CheckedProblem(as_problem(graph)).unscaled_guess()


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

    def predict(self, graph: Any, clock: Clock) -> np.ndarray:
        return self.predict_from(self.inputs(graph, clock), graph, clock)

    def inputs(self, problem: Any, clock: Clock) -> Any:
        with clock.timing("features"):
            return features_of(problem, self.features, clock)

    def predict_from(self, inputs: Any, problem: Any, clock: Clock) -> np.ndarray:
        with clock.timing("prediction"):
            return self.forward(inputs, problem)

    def forward(self, features: Any, graph: Any) -> np.ndarray:
        raise NotImplementedError


def forecast(predictor: Predictor, problem: Any, clock: Clock) -> Forecast:
    """The checked prediction, and whatever the predictor has asked of the pricer for it."""
    features = getattr(predictor, "features", None)
    if (suit := getattr(features, "suit", None)) and not suit(problem):
        predictor = Guess()
    if not isinstance(predictor, LearnedPredictor) or not isinstance(features, SampledColumns):
        return Forecast(checked(predictor.predict(problem, clock), problem))
    sample = predictor.inputs(problem, clock)
    duals = checked(predictor.predict_from(sample, problem, clock), problem)
    return Forecast(duals, sample.calls, sample.columns)


def checked(prediction: ArrayLike, graph: Any) -> np.ndarray:
    """The prediction for a graph or Problem, within the limits that its duals are known to have.

    Raises AscgError unless it is one number per row.
    """
    return CheckedProblem(as_problem(graph)).clipped(prediction)


def read_prediction(path: Path) -> np.ndarray:
    """A text file with one number per line, in the order of the vertices or rows.

    A decimal comma will do for a point, and # or % starts a comment.
    """
    source, values, before_commas = load(path, File).as_text(), [], []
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
