"""Two methods on the same instances: a ratio with its interval, and a paired test."""

from dataclasses import astuple, dataclass, replace

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

_LEVEL = 0.05
_FEWEST = 6  # Pairs with which the test can reach that level.
_MOST_EXACT = 50  # Pairs for which the test counts out its distribution.
_LEAST_SKEW = 0.5  # A sample that misses the long tail shows none, and is the one that errs.
_TINY = 1e-12  # Stands for a mean of 0.
EXPLANATION = (
    "Intervals are 95% jackknife intervals over instances, with near-copies counted as one. A "
    "difference is shown if the interval leaves out 1 and Wilcoxon's signed-rank test has p < 0.05."
)


def too_few(groups: int) -> str:
    """A sentence, if the test could not reach its level however the pairs fell."""
    if groups >= _FEWEST:
        return ""
    return f"It takes {_FEWEST} independent instances to show any difference."


@dataclass(frozen=True)
class Ratio:
    value: float
    low: float = np.nan
    high: float = np.nan
    p: float = np.nan

    @property
    def differs(self) -> bool:
        return self.p < _LEVEL and not self.low <= 1 <= self.high

    def with_cut_offs(self, ours: float, theirs: float) -> "Ratio":
        """Takes each method's number or share of cut-off runs, whose true cost is not known.

        The method that was cut off more often is never shown to be the better one.
        """
        is_flattered = self.value < 1 if ours > theirs else self.value > 1 and ours < theirs
        return replace(self, p=np.nan) if is_flattered else self

    def __str__(self) -> str:
        value, low, high = map(_in_digits, astuple(self)[:3])
        interval = "" if np.isnan(self.low) else f" ({low} to {high})"
        return f"{value}{interval}" if self.differs else f"{value}{interval}, no difference shown"


def _in_digits(ratio: float) -> str:
    """A mean of 0 gives a ratio beyond all measure, and so may an interval on two instances."""
    if ratio > 1e6 or ratio < 1e-6:
        return "inf" if ratio > 1 else "0"
    return format(ratio, "#.2g" if ratio < 0.1 else ".2f")


def paired_ratio(
    ours: ArrayLike, theirs: ArrayLike, groups: ArrayLike, shift: float | None = None
) -> Ratio:
    """The ratio of two geometric means with this `shift`, or without one of two sums.

    The arrays have one entry per instance. Instances with the same entry in `groups` are not
    independent, so they count as one in the interval and in the test.
    """
    from scipy import stats

    pair = np.column_stack([ours, theirs]).astype(float)
    logs = np.log(np.maximum(pair + (shift or 0), _TINY))
    terms = [pair if shift is None else logs, np.ones(len(pair)), logs[:, 0] - logs[:, 1]]
    sums = pd.DataFrame(np.column_stack(terms)).groupby(np.asarray(groups)).sum().to_numpy().T
    first, second, sizes, differences = sums
    if not len(sizes):
        return Ratio(np.nan)

    def log_ratio(totals: np.ndarray) -> np.ndarray:
        means = totals[:2] if shift is None else np.exp(totals[:2] / totals[2]) - shift
        return np.log(np.maximum(means[0], _TINY) / np.maximum(means[1], _TINY))

    estimate = log_ratio(totals := sums.sum(axis=1))
    if len(sizes) < 2:
        return Ratio(float(np.exp(estimate)))
    weights = sizes if shift is not None else first / np.exp(estimate) + second + _TINY
    low, high = _jackknife(log_ratio(totals[:, None] - sums), weights)
    unequal = (differences / sizes)[differences != 0]
    way = "exact" if len(unequal) <= _MOST_EXACT else "auto"
    p = stats.wilcoxon(unequal, method=way).pvalue if len(unequal) else 1.0
    value, low, high = np.exp(np.minimum(estimate + np.array([0, low, high]), 700)).tolist()
    return Ratio(value, low, high, float(p))


def _jackknife(left_out: np.ndarray, weights: np.ndarray) -> tuple[float, float]:
    """The ends of an estimate's interval, as distances from it.

    `left_out` holds the estimate without each group, and `weights` each group's part in it. This is
    Student's interval, with two changes that keep its level on few instances. Its degrees of
    freedom come from the effective number of groups, which is small if a few outweigh the rest. And
    each side is lengthened for the groups' skewness, by the term of Johnson (1978).
    """
    from scipy.special import stdtrit

    count, influences = len(left_out), left_out.mean() - left_out
    if (spread := influences.std()) < _TINY:
        return 0.0, 0.0
    effective = weights.sum() ** 2 / (weights**2).sum()
    reach, plain = stdtrit([max(effective - 1, 1), count - 1], 1 - _LEVEL / 2)
    skewness, per_skewness = (
        ((influences / spread) ** 3).mean(),
        (2 * plain**2 + 1) / 6 / count**0.5,
    )
    below, above = (reach + per_skewness * max(side * skewness, _LEAST_SKEW) for side in (-1, 1))
    error = spread * (count - 1) ** 0.5
    return -error * below, error * above
