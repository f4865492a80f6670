"""A model that is trained already, for `ascg train` to score beside those that it trains."""

from collections.abc import Sequence
from typing import Any

from ascg.data.module import Example
from ascg.models.export import network_for
from ascg.prediction.features import task_of
from ascg.prediction.model_file import NumpyPredictor, load_predictor
from ascg.prediction.predictor import Predictor


class Trained:
    """`checkpoint` is a shipped model's name, or a file that `ascg train` wrote."""

    def __init__(self, checkpoint: str) -> None:
        self.predictor = load_predictor(str(checkpoint))

    @property
    def task(self) -> str:
        return task_of(self.predictor)

    def fit(self, examples: Sequence[Example], seed: int) -> Predictor:
        return self.predictor

    @property
    def details(self) -> dict[str, Any]:
        """What names its row in the model table."""
        if not isinstance(model := self.predictor, NumpyPredictor):
            return {}
        known = {"trained_on": model.origin.trained_on} if model.origin.trained_on else {}
        layers = network_for(model.header, model.weights).depth
        return known | {"architecture": model.header["architecture"], "layers": layers}
