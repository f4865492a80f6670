"""Better colourings before the LP is solved, meanwhile, and from its solution afterwards."""

from collections.abc import Callable, Iterator
from itertools import count

import numpy as np

from ascg.colgen.bounds import Bounds, rounded_up
from ascg.colgen.loop import Iteration
from ascg.coloring.heuristics.eviction import Eviction
from ascg.coloring.heuristics.fraction_search import FractionSearch, SubgraphDuals
from ascg.coloring.heuristics.warm_start import Attempt, color_classes, compact, improve_coloring
from ascg.coloring.instance import Instance

# The fraction search's work over n³, which is about how the time of a master grows.
_BEFORE, _PER_ROUND = 0.6, 0.05
_LEAST = 150  # Vertices for that search. A smaller LP is over too soon.
_LARGEST = 1000  # Vertices, beyond which the work grows no more, ...
_HUGE = 5000  # ... until the loop has little hope and needs much memory. Then it grows with n.
_QUICK_TO_ROUND = 10_000_000  # Columns times vertices, which are rounded even after the time limit.
_FIRST_STEPS = 2000  # Of TabuCol on each child. They double whenever the parents have become one.
_CYCLE = 10  # Generations until the best of the cycle before comes back.


class Recoloring:
    """Owns `colors`, the best colouring so far, and offers each better one to the bounds.

    As an observer it goes on with the fraction search, with more effort in later rounds, unless
    pricing suggests that the LP's value is above the lower bound. All methods raise Stopped.
    """

    def __init__(
        self,
        instance: Instance,
        bounds: Bounds,
        colors: np.ndarray,
        clique: int,
        duals_of: SubgraphDuals | None = None,
    ) -> None:
        self.colors, self._instance, self._bounds, self._clique = colors, instance, bounds, clique
        self._fractions = FractionSearch(instance, bounds, duals_of)
        bounds.offer_cover(classes := color_classes(colors), np.ones(len(classes)))
        self._scale = min(instance.graph.n, _LARGEST) ** 3 * max(instance.graph.n / _HUGE, 1)

    def before_master(self) -> None:
        """Runs the fraction search. While that is undecided, it drops colours by eviction."""
        instance, graph = self._instance, self._instance.graph
        if graph.n < _LEAST:
            return
        self._advance(_BEFORE / 4)
        work = _BEFORE / 8 * self._scale
        with instance.clock.timing("warm_start"):
            while self._fractions.is_under_way and self.colors.max() > rounded_up(
                self._bounds.lower
            ):
                eviction = self._eviction()
                if not eviction.run(graph, work, instance.random, instance.clock):
                    break
                self.offer(compact(eviction.colors))
        self._advance(_BEFORE * 3 / 4)

    def __call__(self, step: Iteration) -> None:
        if self._instance.graph.n < _LEAST:
            return
        estimate = step.point.sum() / max(step.priced.weight, 1.0)
        if estimate <= max(self._bounds.lower, self._clique) + 0.01:
            self._advance(_PER_ROUND * min(step.number, 10))

    def _advance(self, effort: float) -> None:
        instance = self._instance
        self._bounds.offer_floor(self._clique)
        with instance.clock.timing("warm_start"):
            self.offer(self._fractions.advance(self.colors, effort * self._scale))

    def round_solution(self) -> None:
        """Colours with the fractional colouring's heaviest sets first."""
        instance, enough = self._instance, rounded_up(self._bounds.lower)
        if self.colors.max() < enough:
            return
        self.offer_rounded(*self._bounds.cover())
        steps = min(instance.graph.n**2 // 100, 2000)
        self.offer(
            improve_coloring(
                instance.graph, self.colors, steps, instance.random, instance.clock, enough
            )
        )

    def offer_rounded(self, columns: np.ndarray, weights: np.ndarray) -> None:
        self.offer(self._rounded(columns, weights))

    def attempts(self) -> Iterator[int]:
        """Looks for fewer colours for ever. After each short while, it yields TabuCol's steps.

        Eviction and crossing take turns. Crossing starts from random roundings of the fractional
        colouring.
        """
        instance, graph = self._instance, self._instance.graph
        (columns, weights), rng = self._bounds.cover(), np.random.default_rng(instance.seed)

        def fresh() -> np.ndarray:
            return self._rounded(columns, weights * rng.random(len(weights)))

        while True:
            k, work, steps = int(self.colors.max()), 100 * (graph.m + graph.n), 0
            crossing, eviction = generations(instance, k, fresh), self._eviction()
            while self.colors.max() == k:
                found: np.ndarray | None
                if eviction.run(graph, work, instance.random, instance.clock):
                    found = eviction.colors
                else:
                    steps, found = next(crossing)
                    work = steps * (graph.n // 2 + graph.m // graph.n + 2 * k)  # Half of the time.
                if found is not None:
                    self.offer(compact(found))
                yield steps

    def _eviction(self) -> Eviction:
        """For a colouring without the smallest class."""
        by_size = np.argsort(np.argsort(-np.bincount(self.colors), kind="stable"))
        return Eviction.begin(self._instance.graph, by_size[self.colors], self.colors.max())

    def _rounded(self, columns: np.ndarray, weights: np.ndarray) -> np.ndarray:
        colors, gains = np.full(columns.shape[1], -1), columns.sum(axis=1)
        merits, color = np.sqrt(weights), 0
        while gains.any():
            if columns.size > _QUICK_TO_ROUND:
                self._instance.clock.check()
            fresh = columns[np.argmax(gains * merits)] & (colors < 0)
            colors[fresh], color = color, color + 1
            gains -= columns[:, fresh].sum(axis=1)
        return colors

    def offer(self, colors: np.ndarray) -> None:
        if colors.max() < self.colors.max():
            self.colors, classes = colors, color_classes(colors)
            self._bounds.offer_cover(classes, np.ones(len(classes)))


def generations(
    instance: Instance, k: int, fresh: Callable[[], np.ndarray]
) -> Iterator[tuple[int, np.ndarray | None]]:
    """After each generation, its TabuCol steps and a proper k-colouring or None. Raises Stopped.

    Two colourings are crossed and improved by TabuCol (Moalic and Gondran 2018). `fresh` gives a
    colouring to start from, whose colours from k on are dropped.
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
