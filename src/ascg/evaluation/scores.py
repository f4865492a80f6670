"""How well and how fast a predictor fits the labels."""

from collections.abc import Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from ascg.colgen.clock import Clock
from ascg.prediction.predictor import Predictor, checked

if TYPE_CHECKING:
    from ascg.data.module import Example

_SAMPLED = 1500  # Vertices whose prediction is kept, for the report's scatter plot.


def score(
    predictor: Predictor, examples: Sequence["Example"], sample: bool = False
) -> dict[str, Any]:
    """The mean squared error over all vertices, and the seconds spent on all graphs."""
    clock = Clock()
    guess = np.concatenate([checked(predictor.predict(e.graph, clock), e.graph) for e in examples])
    truth = np.concatenate([example.duals for example in examples])
    kept = np.random.default_rng(0).permutation(len(truth))[: _SAMPLED * sample]
    return {
        "mse": float(np.mean((guess - truth) ** 2)),
        "labels": truth[kept].round(4).tolist(),
        "predictions": guess[kept].round(4).tolist(),
        "graphs": len(examples),
        "features_seconds": clock.seconds["features"],
        "prediction_seconds": clock.seconds["prediction"],
    }
