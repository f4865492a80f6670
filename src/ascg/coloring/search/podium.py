"""The heaviest sets that a search has found so far."""

from typing import NamedTuple

import numpy as np

from ascg.coloring.bitset import inline

SLACK = 1e-10  # Sets that tie with the threshold are not searched.


class Podium(NamedTuple):
    """A set must outweigh `threshold[0]` to enter."""

    sets: np.ndarray
    weights: np.ndarray  # A min-heap, with −1 in free places.
    slots: np.ndarray  # The set that weighs weights[i] is sets[slots[i]].
    threshold: np.ndarray

    @classmethod
    def empty(cls, places: int, words: int, above: float) -> "Podium":
        sets = np.zeros((places, words), np.uint64)
        return cls(sets, np.full(places, -1.0), np.arange(places), np.array([above], float))


@inline
def admit(podium: Podium, weight: float) -> int:
    """Evicts the lightest set, and returns the emptied row of `sets` for the caller to fill."""
    weights, slots = podium.weights, podium.slots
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
    podium.threshold[0] = max(podium.threshold[0], weights[0])
    for i in range(podium.sets.shape[1]):
        podium.sets[slot, i] = 0
    return slot
