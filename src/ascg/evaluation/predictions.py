"""Predictions that come from no model: files, a free guess, or the labels. See conf/prediction."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any, ClassVar, Protocol

import numpy as np

from ascg.data.cache import LabelCache
from ascg.data.labels import Labeller
from ascg.errors import AscgError
from ascg.prediction.predictor import Origin, free_guess, read_prediction
from ascg.problem.checked import CheckedProblem
from ascg.solving.family import GUESS


class PredictionSource(Protocol):
    @property
    def name(self) -> str:
        """How reports call it."""
        ...

    def __call__(self, graph: Any, cache: LabelCache) -> np.ndarray: ...


@dataclass(frozen=True)
class PredictionFiles:
    """A folder with one file per graph, named after it, with one number per line."""

    root: str
    name: str = "files"
    network: str = ""  # "ffnn" or "gcn", if one of the paper's networks made them.

    @property
    def origin(self) -> Origin:
        return Origin(self.network)

    def __post_init__(self) -> None:
        if not Path(self.root).is_dir():
            raise AscgError(
                f"the prediction folder {self.root} does not exist; see `ascg download`"
            )

    def __call__(self, graph: Any, cache: LabelCache) -> np.ndarray:
        name = CheckedProblem(graph).name
        for path in sorted(Path(self.root).iterdir()):
            if path.name == name or path.name.startswith(f"{name}."):
                return read_prediction(path)
        raise AscgError(f"{self.root} has no prediction for {name}")


@dataclass(frozen=True)
class PredictionsByRole:
    """A folder of prediction files for each network, of which a method takes its own."""

    root: str
    name: str
    roles: Sequence[str] = ("ffnn", "gcn")

    def for_role(self, role: str) -> PredictionFiles | None:
        if role not in self.roles:
            return None
        return PredictionFiles(str(Path(self.root, role)), f"{self.name}_{role}", role)


@dataclass(frozen=True)
class FreeGuess:
    name: ClassVar[str] = GUESS

    def __call__(self, graph: Any, cache: LabelCache) -> np.ndarray:
        return free_guess(graph)


@dataclass(frozen=True)
class NoisyLabel:
    """An optimal dual plus Gaussian noise, `noise` times the mean dual in standard deviation.

    With `shuffle`, the values go to the wrong vertices: a prediction that says nothing.
    """

    extreme: bool = False
    noise: float = 0.0
    shuffle: bool = False

    @property
    def name(self) -> str:
        kind = "extreme" if self.extreme else "interior"
        return "shuffled" if self.shuffle else f"{kind}+{self.noise:g}" if self.noise else kind

    def __call__(self, graph: Any, cache: LabelCache) -> np.ndarray:
        if self.extreme:
            cache = replace(cache, labeller=Labeller(max_duals=0))
        duals = cache.require([graph])[0].duals
        rng = np.random.default_rng(int(graph.fingerprint[:8], 16))
        noisy = duals + rng.normal(0, self.noise * duals.sum() / max(len(duals), 1), len(duals))
        return rng.permutation(noisy) if self.shuffle else noisy
