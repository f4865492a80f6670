"""The search for a colouring as small as the clique, which settles the LP without solving it."""

import numpy as np

from ascg.colgen.bounds import Bounds
from ascg.colgen.loop import Iteration
from ascg.coloring.bitset import below, kernel
from ascg.coloring.pricers import Instance
from ascg.coloring.warm_start import SLICE, Attempt, color_classes, compact, recolor, tabucol


@kernel
def partialcol(
    start: np.ndarray, index: np.ndarray, attempt: Attempt, steps: int, random: np.ndarray
) -> bool:
    """Colours one vertex per step and uncolours its rivals. True once all have a colour.

    After Blöchliger and Zufferey (2008). It finds planted colourings that TabuCol misses.
    """
    colors, clashes, tabu, counters = attempt
    pending, size = np.empty(len(colors), np.int64), 0
    for v in range(len(colors)):
        pending[size] = v
        size += colors[v] < 0
    for step in range(counters[0], counters[0] + steps):
        if size == 0:
            break
        counters[0], counters[1] = step + 1, min(counters[1], size)
        place, color, fewest, ties = (
            below(random, size),
            below(random, clashes.shape[1]),
            len(colors),
            0,
        )
        for i in range(size):
            v = pending[i]
            for c in range(clashes.shape[1]):
                rivals = clashes[v, c]
                if rivals <= fewest and (tabu[v, c] <= step or size - 1 + rivals < counters[1]):
                    ties = ties + 1 if rivals == fewest else 1
                    if ties == 1 or below(random, ties) == 0:
                        place, color, fewest = i, c, rivals
        v = pending[place]
        size -= 1
        pending[place] = pending[size]
        # The tenure swings between short and long, since no one length suits every graph.
        tenure = 6 * size // 10 + (TEN << (step >> 13 & 7))
        for edge in range(start[v], start[v + 1]):
            u = np.int64(index[edge])
            if colors[u] == color:
                recolor(start, index, attempt, u, -1)
                tabu[u, color] = step + 1 + tenure + below(random, 10)
                pending[size] = u
                size += 1
        recolor(start, index, attempt, v, color)
    return size == 0


TEN = 4


class Recoloring:
    """An observer that spends `steps` × vertices tabu steps a round on colouring with `target`.

    It rests once pricing suggests that the LP's value is above the target.
    """

    def __init__(
        self, instance: Instance, bounds: Bounds, colors: np.ndarray, target: int, steps: float
    ) -> None:
        self.colors = colors
        self._instance, self._bounds, self._target, self._steps = instance, bounds, target, steps
        self._attempts: list[Attempt] = []

    def __call__(self, step: Iteration) -> None:
        instance, graph = self._instance, self._instance.graph
        estimate = step.point.sum() / max(step.priced.weight, 1.0)
        if estimate > self._target + 0.01 or self._bounds.upper < self._target + 1e-6:
            return
        searches = (tabucol,)
        with instance.clock.timing("warm_start"):
            if not self._attempts:
                self._attempts = [Attempt.begin(graph, self.colors, self._target) for _ in searches]
            per_slice = SLICE // (graph.n * self._target) + 1
            budget = int(self._steps * step.number * graph.n**2)
            for taken in range(0, budget, per_slice):
                for search, attempt in zip(searches, self._attempts, strict=True):
                    instance.clock.check()
                    if search(
                        *graph.neighbours, attempt, min(per_slice, budget - taken), instance.random
                    ):
                        self.colors = compact(attempt.colors)
                        classes = color_classes(self.colors)
                        self._bounds.offer_cover(classes, np.ones(len(classes)))
                        return
