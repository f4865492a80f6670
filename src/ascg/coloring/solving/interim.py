"""Lower bounds while the LP is being solved, for a solve that may be cut short.

The loop proves nothing until its last pricing call. So a share of the time goes to two cheaper
kinds of proof, each in steps that grow. The loop's own path does not depend on them.
"""

from collections.abc import Sequence
from contextlib import suppress
from math import log

import numpy as np

from ascg.colgen.bounds import Bounds
from ascg.colgen.clock import Clock, Stopped
from ascg.colgen.loop import Criterion, Iteration, first_status
from ascg.coloring.heuristics.clique import degeneracy_order
from ascg.coloring.heuristics.fraction_search import SubgraphDuals
from ascg.coloring.instance import Instance
from ascg.coloring.pricing.pricers import denoised
from ascg.coloring.search.exact import heaviest_stable_sets

_QUIET = 0.5  # Seconds, or this share of the time limit, before the first step.
_SHARE, _SHARE_AT_LIMIT = 0.03, 0.45  # Of the time so far, but no more than ...
_SECONDS, _SHARE_BEYOND = 4.0, 0.05  # ... this, since twice the time gains only a few per cent.
_RUNNER_UP = 0.1  # Of that share, for the kind that did not give the best bound.
_SLACK = 0.005  # What a subgraph's bound gives away, to save most of its long proofs.
_NEAR = 1e-4  # A relative gain below this is not worth a proof.


class _Subgraphs:
    """Solves the LP of ever more of the graph's densest part, in about twice the time each."""

    def __init__(self, instance: Instance, duals_of: SubgraphDuals) -> None:
        self._graph, self._duals_of, self._order = instance.graph, duals_of, np.zeros(0, int)
        self._size, self._growth, self._seconds = 50.0, 0.3, np.inf

    def is_ready(self, bounds: Bounds) -> bool:
        return self._size * (1 + self._growth) < 0.9 * self._graph.n

    def step(self, bounds: Bounds, clock: Clock) -> None:
        if not len(self._order):
            self._order = degeneracy_order(self._graph)[::-1]
        size = self._size * (1 + self._growth)
        slack = _SLACK if bounds.upper > (1 + 3 * _SLACK) * bounds.lower else 0.0  # It may be all.
        bounds.offer_duals(self._duals_of(np.sort(self._order[: int(size)]), slack, clock), 1.0)
        if clock.remaining <= 0:
            self._growth = max(self._growth / 2, 0.01)
            return
        slowdown = log(max(clock.elapsed / self._seconds, 1.6), 2)
        self._size, self._seconds = size, clock.elapsed
        self._growth = min(max(self._growth / slowdown, 0.03), 0.4)


class _LooseProofs:
    """Proves that no stable set outweighs a threshold above 1, which costs far less than 1 does."""

    def __init__(self, instance: Instance) -> None:
        self._graph, self._threads = instance.graph, instance.threads
        self._duals, self._estimate, self._stride, self._seconds = np.zeros(0), 0.0, 0.05, 0.0

    def take(self, step: Iteration) -> None:
        if (estimate := step.point.sum() / max(step.priced.weight, 1.0)) > self._estimate:
            self._duals, self._estimate = denoised(step.point), estimate

    def is_ready(self, bounds: Bounds) -> bool:
        return self._estimate > bounds.lower * (1 + 2 * _NEAR)

    def step(self, bounds: Bounds, clock: Clock) -> None:
        aim, total = bounds.lower + self._stride * self._estimate, self._duals.sum()
        above = total / min(aim, self._estimate * (1 - _NEAR))
        try:
            found = heaviest_stable_sets(
                self._graph, self._duals, clock, above=above, threads=self._threads
            )
        except Stopped:
            self._stride /= 2
            raise
        bound = bounds.offer_duals(self._duals, found.ceiling or np.inf)
        if len(found.weights):  # Pricing has missed a set, and these duals prove no more.
            self._estimate = bound
        is_cheap = clock.elapsed < max(1.5 * self._seconds, 0.05)
        self._stride, self._seconds = min(self._stride * (2 if is_cheap else 1), 1), clock.elapsed


class InterimBounds:
    """An observer of the loop, whose `take_turn` is to share the clock with it."""

    def __init__(
        self,
        instance: Instance,
        bounds: Bounds,
        duals_of: SubgraphDuals,
        criteria: Sequence[Criterion],
    ) -> None:
        self._criteria = criteria
        self._clock, self._bounds, self._start = instance.clock, bounds, instance.clock.elapsed
        self._proofs, subgraphs = _LooseProofs(instance), _Subgraphs(instance, duals_of)
        self._spent: dict[_Subgraphs | _LooseProofs, float] = {subgraphs: 0.0, self._proofs: 0.0}
        self._best: object = subgraphs

    def __call__(self, step: Iteration) -> None:
        self._proofs.take(step)

    def take_turn(self) -> None:
        """Takes the steps that are due. Raises Stopped, also if they meet a criterion."""
        clock, bounds = self._clock, self._bounds
        elapsed, limit = clock.elapsed, clock.elapsed + clock.remaining
        if elapsed < _QUIET * min(limit, 1):
            return
        nearness = min(elapsed / (0.8 * limit), 1)
        allowed = (elapsed - self._start) * (_SHARE + (_SHARE_AT_LIMIT - _SHARE) * nearness**2)
        allowed = min(allowed, _SECONDS + _SHARE_BEYOND * elapsed)
        for kind in self._spent:
            while kind.is_ready(bounds) and self._spent[kind] < (
                own := allowed * (1 - _RUNNER_UP if kind is self._best else _RUNNER_UP)
            ):
                patience = 2 if kind is self._best else 0.5  # A step that is cut short is lost.
                before, inner = bounds.lower, clock.inner(patience * own + 0.05)
                with suppress(Stopped):
                    kind.step(bounds, inner)
                is_vain = kind is not self._best and inner.remaining <= 0
                self._spent[kind] += inner.elapsed * (4 if is_vain else 1)
                if bounds.lower > before:
                    self._best = kind
                    if status := first_status(self._criteria, bounds, 0):
                        raise Stopped(status)
                clock.check()
