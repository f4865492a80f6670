"""Two methods on the same instances: a ratio with its interval, and a paired test."""

from dataclasses import astuple, dataclass

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

_LEVEL = 0.05
_FEWEST = 6  # Pairs with which the test can reach that level.
_RESAMPLES = 2000
_MOST_EXACT = 50  # Pairs for which the test counts out its distribution.
EXPLANATION = (
    "Intervals are 95% bootstrap intervals over instances, with near-copies drawn together. A "
    "difference is shown if the interval leaves out 1 and Wilcoxon's signed-rank test has p < 0.05."
)


def too_few(groups: int) -> str:
    """A sentence, if the test could not reach its level however the pairs fell."""
    sentence = f"It takes {_FEWEST} independent instances to show any difference."
    return sentence * (groups < _FEWEST)


@dataclass(frozen=True)
class Ratio:
    value: float
    low: float = np.nan
    high: float = np.nan
    p: float = np.nan

    @property
    def differs(self) -> bool:
        return self.p < _LEVEL and not self.low <= 1 <= self.high

    def __str__(self) -> str:
        value, low, high = (
            "inf" if x > 1e9 else format(x, "#.2g" if x < 0.1 else ".2f")  # Over a mean of 0.
            for x in astuple(self)[:3]
        )
        interval = "" if np.isnan(self.low) else f" ({low} to {high})"
        return f"{value}{interval}" + ", no difference shown" * (not self.differs)


def paired_ratio(
    ours: ArrayLike, theirs: ArrayLike, groups: ArrayLike, shift: float | None = None
) -> Ratio:
    """The ratio of two geometric means with this `shift`, or without one of two sums.

    The arrays have one entry per instance. Instances with the same entry in `groups` are not
    independent, so they are resampled together and count once in the test.
    """
    from scipy import stats

    pair = np.column_stack([ours, theirs]).astype(float)
    logs = np.log(np.maximum(pair + (shift or 0), 1e-12))
    terms = [pair if shift is None else logs, logs[:, 0] - logs[:, 1], np.ones(len(pair))]
    by_group = pd.DataFrame(np.column_stack(terms)).groupby(np.asarray(groups)).sum()
    first, second, differences, sizes = by_group.to_numpy().T

    def ratio(drawn: np.ndarray, axis: int = -1) -> np.ndarray:
        sums = np.array([first[drawn].sum(axis), second[drawn].sum(axis)])
        means = sums if shift is None else np.exp(sums / sizes[drawn].sum(axis)) - shift
        return np.maximum(means[0], 1e-12) / np.maximum(means[1], 1e-12)

    if len(every := np.arange(len(sizes))) < 2:
        return Ratio(float(ratio(every)) if len(every) else np.nan)
    low, high = stats.bootstrap(
        (every,), ratio, n_resamples=_RESAMPLES, method="percentile", random_state=0
    ).confidence_interval
    unequal = (differences / sizes)[differences != 0]
    way = "exact" if len(unequal) <= _MOST_EXACT else "auto"
    p = stats.wilcoxon(unequal, method=way).pvalue if len(unequal) else 1.0
    return Ratio(float(ratio(every)), float(low), float(high), float(p))
