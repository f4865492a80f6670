"""How well and how fast a predictor fits the labels."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ascg.colgen.clock import Clock
from ascg.prediction.predictor import Predictor, checked

if TYPE_CHECKING:
    from ascg.data.module import Example


def score(predictor: Predictor, examples: Sequence["Example"]) -> dict[str, Any]:
    """The mean squared error over all vertices, and the seconds spent on all graphs."""
    clock = Clock()
    errors = [checked(predictor.predict(e.graph, clock), e.graph) - e.duals for e in examples]
    return {
        "mse": float(np.mean(np.concatenate(errors) ** 2)),
        "graphs": len(examples),
        "features_seconds": clock.seconds["features"],
        "prediction_seconds": clock.seconds["prediction"],
    }
