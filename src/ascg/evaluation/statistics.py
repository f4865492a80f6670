"""The paper's averages."""

import numpy as np
from numpy.typing import ArrayLike

MATILDA_SHIFT = 10.0
BENCHMARK_SHIFT = 1.0


def shift_for(data: str) -> float:
    return BENCHMARK_SHIFT if data == "gcb" else MATILDA_SHIFT


def shifted_geometric_mean(values: ArrayLike, shift: float = MATILDA_SHIFT) -> float:
    """exp(mean(log(value + shift))) − shift, or NaN for no values."""
    array = np.asarray(values, dtype=float)
    return float(np.exp(np.log(array + shift).mean()) - shift) if array.size else np.nan


def reduction(value: float, baseline: float) -> float:
    """How far `value` is below `baseline`, in per cent."""
    return 100 * (1 - value / baseline) if baseline else np.nan
