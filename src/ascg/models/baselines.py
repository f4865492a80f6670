"""The regressors that the paper's model table sets beside its networks."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import PolynomialFeatures, StandardScaler
from sklearn.svm import SVR, LinearSVR

from ascg.colgen.clock import Clock
from ascg.data.module import Example
from ascg.errors import AscgError, unknown
from ascg.prediction.features import Features, as_features
from ascg.prediction.predictor import Degree, LearnedPredictor, Predictor, features_of

_KINDS = ("degree", "logistic", "linear", "poly", "rbf")


class _SoftLogistic:
    """Logistic regression on targets in [0, 1]: each counts as a 1 and as a 0, by weight."""

    def fit(self, x: np.ndarray, y: np.ndarray) -> "_SoftLogistic":
        self._model = LogisticRegression(C=1e3, max_iter=1000).fit(
            np.vstack([x, x]), np.repeat([1, 0], len(y)), np.concatenate([y, 1 - y]).clip(0)
        )
        return self

    def predict(self, x: np.ndarray) -> np.ndarray:
        return self._model.predict_proba(x)[:, 1]


class _Fitted(LearnedPredictor):
    def __init__(self, baseline: "Baseline", x: np.ndarray, y: np.ndarray) -> None:
        super().__init__(baseline.features, {"kind": np.array(baseline.kind), "x": x, "y": y})
        self._estimator = baseline.estimator().fit(x, y)

    def forward(self, features: np.ndarray, graph: Any) -> np.ndarray:
        return self._estimator.predict(_inputs(features, graph))


def _inputs(features: np.ndarray, graph: Any) -> np.ndarray:
    return features.astype(float) if features.size else Degree().predict(graph, Clock())[:, None]


@dataclass(frozen=True)
class Baseline:
    """A cubic in the degree, logistic regression, or support vector regression by kernel."""

    kind: str
    features: Features | None = None  # None leaves the degree, or the free guess, alone.
    max_vertices: int = 80_000  # The sample to fit on; kernel methods are quadratic in it.

    def __post_init__(self) -> None:
        if self.kind not in _KINDS:
            raise unknown("baseline", self.kind, _KINDS)
        object.__setattr__(self, "features", as_features(self.features))

    def estimator(self) -> Any:
        if self.kind == "degree":
            return make_pipeline(PolynomialFeatures(3), LinearRegression())
        if self.kind == "logistic":
            return _SoftLogistic()
        if self.kind == "linear":
            loss = "squared_epsilon_insensitive"
            return make_pipeline(StandardScaler(), LinearSVR(epsilon=0.03, loss=loss, dual=False))
        return make_pipeline(
            StandardScaler(), SVR(kernel=self.kind, epsilon=0.05, C=0.1, coef0=1.0)
        )

    def fit(self, examples: Sequence[Example], seed: int) -> Predictor:
        if examples[0].duals is None:
            raise AscgError(f"the {self.kind} baseline is fitted to labels; use labels=interior")
        x = np.vstack(
            [_inputs(features_of(e.graph, self.features, Clock()), e.graph) for e in examples]
        )
        y = np.concatenate([labels for example in examples for _, labels in example.cases])
        sample = np.random.default_rng(seed).permutation(len(y))[: self.max_vertices]
        return _Fitted(self, x[sample], y[sample])
