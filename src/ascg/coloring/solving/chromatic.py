"""`target=coloring`: the tree and the local search take turns until their bounds meet."""

import math
from collections.abc import Callable

from ascg.colgen.clock import Clock, Stopped
from ascg.coloring.solving.nodes import GraphNodes
from ascg.coloring.solving.run import GraphRun
from ascg.solving.tree import Tree

# The local search's share of the time: while the tree is about to close the gap, while it is about
# to narrow it, and while it is not.
_CLOSING, _NARROWING, _HOPELESS = 0.15, 0.5, 0.75
_TRIAL = 0.5  # Seconds, after which the tree's progress is judged.
_STEPS_PER_NODE = 1000  # Of the local search, if a limit on nodes asks for turns without a clock.


class ChromaticSearch:
    """For one part of a graph, whose LP is solved if it `has_tree`."""

    def __init__(self, run: GraphRun, has_tree: bool) -> None:
        self._recoloring, self._clock, self._options = run.recoloring, run.clock, run.options
        nodes = GraphNodes(run.instance, run.recoloring, run.bounds)
        self.tree = Tree(nodes, run.options.branching, run.bounds.lower)
        self._has_tree, self._attempts = has_tree, run.recoloring.attempts()
        self._credit = 0.0  # What the local search may spend, in seconds or in steps.
        self._tree_seconds = self._last_turn = 0.0

    @property
    def colors(self) -> int:
        return int(self._recoloring.colors.max()) + 1

    @property
    def bound(self) -> int:
        return int(min(self.tree.lower_bound, self.colors))

    def advance(self, is_needed: Callable[[], bool]) -> None:
        """Solves a node, with turns of the local search while that `is_needed`. Raises Stopped."""
        clock, bound = self._clock, self.bound
        if not self._has_tree or self.tree.is_finished:
            next(self._attempts)
        elif self._options.max_nodes is not None:
            self._credit += _STEPS_PER_NODE
            while self._credit > 0 and is_needed():
                self._credit -= next(self._attempts)
            if is_needed():
                self.tree.step()
        else:
            self._last_turn = clock.elapsed
            try:
                with clock.sharing(lambda: self._take_turn(clock, is_needed)):
                    self.tree.step()
                self._earn(clock)
            except Stopped as stop:
                if str(stop) != "target_reached":
                    raise
        if self.bound > bound:
            self._tree_seconds = 0.0

    def _take_turn(self, clock: Clock, is_needed: Callable[[], bool]) -> None:
        """Runs within a node, so that a long one does not starve the local search."""
        self._earn(clock)
        while self._credit > 0:
            next(self._attempts)
            self._credit -= clock.elapsed - self._last_turn
            self._last_turn = clock.elapsed
            if not is_needed():
                raise Stopped("target_reached")

    def _earn(self, clock: Clock) -> None:
        spent, self._last_turn = clock.elapsed - self._last_turn, clock.elapsed
        self._tree_seconds += spent
        needed = self._tree_seconds * (1 / self.tree.done - 1) if self.tree.done else math.inf
        share = _CLOSING if self.colors == self.bound + 1 else _NARROWING
        if self._tree_seconds > _TRIAL and needed > 3 * clock.remaining:
            share = _HOPELESS
        self._credit += spent * share / (1 - share)
