"""The rules that choose the pair of rows to branch on."""

import numpy as np

from ascg.solving.tree import Branching, Pairs, Probe, Relaxation

_CANDIDATES = 8
_TOGETHER = 1.5  # For the weight that it forbids, this branch raises the bound more than "apart".


def scores(pairs: Pairs) -> np.ndarray:
    """High for important rows whose two branches both forbid much of the LP's solution."""
    return pairs.importance * np.minimum(pairs.with_both, _TOGETHER * pairs.with_one)


def fractional(lp: Relaxation, pairs: Pairs, probe: Probe) -> int:
    return int(scores(pairs).argmax())


def strong(lp: Relaxation, pairs: Pairs, probe: Probe) -> int:
    """Solves both children of the best few pairs, and takes the greatest product of their gains."""
    best, most, least = 0, -1.0, 1e-6 * (abs(lp.value) or 1.0)
    for place in np.argsort(-scores(pairs), kind="stable")[:_CANDIDATES].tolist():
        children = probe(place, False), probe(place, True)
        if all(child.columns is None for child in children):
            return place
        gains = [max(child.value - lp.value, least) for child in children]
        if gains[0] * gains[1] > most:
            best, most = place, gains[0] * gains[1]
    return best


BRANCHINGS: dict[str, Branching] = {"fractional": fractional, "strong": strong}
