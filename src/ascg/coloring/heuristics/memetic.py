"""Two colourings that are crossed and improved by TabuCol (Moalic and Gondran 2018)."""

from collections.abc import Callable, Iterator
from itertools import count

import numpy as np

from ascg.coloring.heuristics.warm_start import Attempt
from ascg.coloring.instance import Instance

_FIRST_STEPS = 2000  # Of TabuCol on each child. They double whenever the parents have become one.
_CYCLE = 10  # Generations until the best of the cycle before comes back.


def generations(
    instance: Instance, k: int, fresh: Callable[[], np.ndarray]
) -> Iterator[tuple[int, np.ndarray | None]]:
    """After each generation, its TabuCol steps and a proper k-colouring or None. Raises Stopped.

    `fresh` gives a colouring to start from, whose colours from k on are dropped.
    """
    graph, rng = instance.graph, np.random.default_rng([instance.seed, k])
    for restart in count():
        steps = _FIRST_STEPS << min(restart, 10)
        children, elder, elite, least = [fresh(), fresh()], fresh(), fresh(), np.inf
        for generation in count(1):
            parents = []
            for child in children:
                attempt = Attempt.begin(graph, child, k)
                if attempt.run(graph, steps, instance.random, instance.clock):
                    yield steps, attempt.colors
                if (clashes := attempt.clashes[np.arange(graph.n), attempt.colors].sum()) < least:
                    elite, least = attempt.colors, clashes
                parents.append(attempt.colors)
            yield 2 * steps, None
            if generation % _CYCLE == 0:
                parents[0], elder, least = elder, elite, np.inf
            children = [_crossed(parents, k, rng), _crossed(parents[::-1], k, rng)]
            if max(child.max() for child in children) < k:
                break


def _crossed(parents: list[np.ndarray], k: int, rng: np.random.Generator) -> np.ndarray:
    """Takes the largest class that is left from each parent in turn. The rest get the colour k."""
    child, left = np.full(len(parents[0]), k), np.arange(len(parents[0]))
    for color in range(k):
        own = parents[color % 2][left]
        sizes = np.bincount(own, minlength=1)
        chosen = own == np.argmax(sizes + rng.random(len(sizes)))
        child[left[chosen]], left = color, left[~chosen]
    return child
