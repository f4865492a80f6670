"""Better colourings while the LP is solved, and from its solution afterwards."""

import numpy as np

from ascg.colgen.bounds import Bounds
from ascg.colgen.loop import Iteration
from ascg.colgen.stopping import rounded_up
from ascg.coloring.heuristics.warm_start import Attempt, color_classes, compact, improve_coloring
from ascg.coloring.instance import Instance


class Recoloring:
    """An observer that runs TabuCol for `clique` colours, which would settle the LP at once.

    Its effort grows with the rounds, and it rests once pricing suggests that the LP's value is
    above the clique's size. `colors` is the best colouring so far.
    """

    def __init__(self, instance: Instance, bounds: Bounds, colors: np.ndarray, clique: int) -> None:
        self.colors = colors
        self._instance, self._bounds, self._clique = instance, bounds, clique
        self._attempt: Attempt | None = None

    def __call__(self, step: Iteration) -> None:
        instance, graph = self._instance, self._instance.graph
        estimate = step.point.sum() / max(step.priced.weight, 1.0)
        if estimate > self._clique + 0.01 or self._bounds.upper < self._clique + 1e-6:
            return
        with instance.clock.timing("warm_start"):
            self._attempt = self._attempt or Attempt.begin(graph, self.colors, self._clique)
            steps = min(step.number, 10) * graph.n**2 // (20 * self._clique)
            if self._attempt.run(graph, steps, instance.random, instance.clock):
                self._offer(compact(self._attempt.colors))

    def round_solution(self) -> None:
        """Colours with the fractional colouring's heaviest sets first. Raises Stopped."""
        instance, enough = self._instance, rounded_up(self._bounds.lower)
        if self.colors.max() < enough:
            return
        columns, weights = self._bounds.cover()
        colors, gains = np.full(instance.graph.n, -1), columns.sum(axis=1)
        while gains.any():
            fresh = columns[np.argmax(gains * np.sqrt(weights))] & (colors < 0)
            colors[fresh] = colors.max() + 1
            gains -= columns[:, fresh].sum(axis=1)
        self._offer(colors)
        steps = min(instance.graph.n**2 // 100, 2000)
        self._offer(
            improve_coloring(
                instance.graph, self.colors, steps, instance.random, instance.clock, enough
            )
        )

    def _offer(self, colors: np.ndarray) -> None:
        if colors.max() < self.colors.max():
            self.colors, classes = colors, color_classes(colors)
            self._bounds.offer_cover(classes, np.ones(len(classes)))
