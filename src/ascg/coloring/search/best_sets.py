"""The heaviest sets that a search has found so far."""

from typing import NamedTuple

import numpy as np

from ascg.kernels import inline

SLACK = 1e-10  # Sets that tie with the threshold are not searched.


class BestSets(NamedTuple):
    """A fixed number of sets. A new one must outweigh `threshold[0]` to replace the lightest."""

    sets: np.ndarray
    weights: np.ndarray  # A min-heap, with −1 in free places.
    slots: np.ndarray  # The set that weighs weights[i] is sets[slots[i]].
    threshold: np.ndarray

    @classmethod
    def empty(cls, places: int, words: int, above: float) -> "BestSets":
        sets = np.zeros((places, words), np.uint64)
        return cls(sets, np.full(places, -1.0), np.arange(places), np.array([above], float))


@inline
def admit(best_sets: BestSets, weight: float) -> int:
    """Evicts the lightest set, and returns the emptied row of `sets` for the caller to fill."""
    weights, slots = best_sets.weights, best_sets.slots
    slot, place = slots[0], 0
    while 2 * place + 1 < len(weights):
        child = 2 * place + 1
        if child + 1 < len(weights) and weights[child + 1] < weights[child]:
            child += 1
        if weights[child] >= weight:
            break
        weights[place], slots[place] = weights[child], slots[child]
        place = child
    weights[place], slots[place] = weight, slot
    best_sets.threshold[0] = max(best_sets.threshold[0], weights[0])
    for i in range(best_sets.sets.shape[1]):
        best_sets.sets[slot, i] = 0
    return slot
