"""Branch and price: the one tree, for graphs and for any problem with `restricted`."""

import heapq
import math
from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import count
from typing import NamedTuple, Protocol

import numpy as np

from ascg.colgen.columns import Batch

_MOST_OPEN = 100_000  # Nodes. Beyond that, the worse half is forgotten, and found again later.
_MOST_BYTES = 200e6  # For the columns that open nodes inherit.
_PLUNGE = 0.45  # A child is solved next if its bound is within this share of the gap.


class Decision(NamedTuple):
    """Either a column with `row` has `other` too, or no column has both."""

    row: int
    other: int
    together: bool


Decisions = tuple[Decision, ...]


@dataclass(frozen=True)
class Relaxation:
    """A node's LP, on the rows of the whole problem. It has no columns if it was cut off."""

    bound: float  # Proven.
    value: float  # Of the last master, which need not be proven optimal.
    columns: Batch = None
    weights: np.ndarray = field(default_factory=lambda: np.zeros(0))
    duals: np.ndarray = field(default_factory=lambda: np.zeros(0))
    size: int = 0  # In bytes, roughly.


@dataclass(frozen=True)
class Pairs:
    """The pairs of rows that a node may branch on, as parallel arrays."""

    rows: np.ndarray
    others: np.ndarray
    with_both: np.ndarray  # The weight of the columns that "apart" forbids.
    with_one: np.ndarray  # The weight of those that "together" forbids.
    importance: np.ndarray  # How much the two rows matter, by the kind of problem's own measure.


class Space(Protocol):
    """What the tree asks of a kind of problem."""

    @property
    def cutoff(self) -> float:
        """A node whose bound reaches this holds no better solution than the best one known."""

    def rounded(self, bound: float) -> float:
        """The least cost that a solution in whole numbers can have, given an LP's bound."""

    def solve(
        self, decisions: Decisions, parent: Relaxation | None, bound: float, in_full: bool = False
    ) -> Relaxation:
        """Solves a node's LP and keeps any solution in whole numbers. Raises Stopped.

        Unless it is to solve `in_full`, it may stop once it knows whether the LP exceeds `bound`.
        """

    def pairs(self, decisions: Decisions, lp: Relaxation) -> Pairs: ...


@dataclass
class Node:
    """A node whose LP is solved, as a branching rule sees it."""

    space: Space
    decisions: Decisions
    lp: Relaxation
    bound: float  # Rounded, and at least the parent's.
    proven: dict[Decision, float] = field(default_factory=dict)  # The bounds of solved children.

    @classmethod
    def solved(
        cls,
        space: Space,
        decisions: Decisions,
        parent: Relaxation | None,
        bound: float,
        in_full: bool = False,
    ) -> "Node":
        lp = space.solve(decisions, parent, bound, in_full)
        return cls(space, decisions, lp, max(bound, space.rounded(lp.bound)))

    @cached_property
    def pairs(self) -> Pairs:
        return self.space.pairs(self.decisions, self.lp)

    @property
    def can_branch(self) -> bool:
        return self.lp.columns is not None and len(self.pairs.rows) > 0

    def decision(self, place: int, together: bool) -> Decision:
        """The decision about the pair at that place among the `pairs`."""
        return Decision(int(self.pairs.rows[place]), int(self.pairs.others[place]), together)

    def child(self, place: int, together: bool, in_full: bool = False) -> "Node":
        """Solves one of a pair's two children."""
        decisions = (*self.decisions, decision := self.decision(place, together))
        child = Node.solved(self.space, decisions, self.lp, self.bound, in_full)
        self.proven[decision] = child.bound
        return child


Branching = Callable[[Node], int]  # Returns the place of one of the node's pairs.


@dataclass(order=True)
class _Open:
    bound: float
    order: int  # Among equal bounds the latest node is first, so the search goes deep.
    decisions: Decisions = field(compare=False, default=())
    parent: Relaxation | None = field(compare=False, default=None)


class Tree:
    """Solves the node of least bound next, but follows a promising child at once.

    `done` estimates the share of the work that has been done towards the next rise of the bound.
    """

    def __init__(self, space: Space, branching: Branching, bound: float) -> None:
        self._space, self._branching, self._numbers = space, branching, count(0, -1)
        self._open: list[_Open] = []
        self._next: _Open | None = _Open(space.rounded(bound), next(self._numbers))
        self._forgotten = self._stuck = math.inf  # The least bounds of such nodes.
        self.nodes, self.done, self._bytes = 0, 0.0, 0

    @property
    def lower_bound(self) -> float:
        """No solution that is better than the best known one costs less."""
        return min(self._least_open, self._forgotten, self._stuck)

    @property
    def is_finished(self) -> bool:
        return min(self._least_open, self._forgotten) >= self._space.cutoff

    def step(self) -> None:
        """Solves one node. If that raises Stopped, the node stays open."""
        node, before = self._chosen(), self.lower_bound
        children = self._children(node)
        self.nodes, self._next = self.nodes + 1, None
        if len(children) < 2:
            self.done += 0.5 ** len(node.decisions)
        elif children[-1].bound - before <= _PLUNGE * (self._space.cutoff - before):
            self._next = children.pop()
        for child in children:
            heapq.heappush(self._open, child)
        if self.lower_bound > before:
            self.done = 0.0
        if self._bytes > _MOST_BYTES or len(self._open) > _MOST_OPEN:
            self._forget()

    @property
    def _least_open(self) -> float:
        return min((one.bound for one in (self._next, *self._open[:1]) if one), default=math.inf)

    def _chosen(self) -> _Open:
        if self._next and self._next.bound < self._space.cutoff:
            return self._next
        if self._open and self._open[0].bound < self._forgotten:
            self._next = heapq.heappop(self._open)
        else:  # The forgotten nodes are due, so the search begins again with their bound.
            self._next = _Open(self._forgotten, next(self._numbers))
            self._open, self._forgotten = [], math.inf
        return self._next

    def _children(self, waiting: _Open) -> list[_Open]:
        node = Node.solved(self._space, waiting.decisions, waiting.parent, waiting.bound)
        if node.bound >= self._space.cutoff:
            return []
        if node.lp.columns is None and node.bound > waiting.bound:
            return [replace(waiting, bound=node.bound, order=next(self._numbers))]
        if not node.can_branch:
            self._stuck = min(self._stuck, node.bound)
            return []
        place, self._bytes = self._branching(node), self._bytes + node.lp.size
        children = []
        for decision in (node.decision(place, False), node.decision(place, True)):
            bound, decisions = node.proven.get(decision, node.bound), (*node.decisions, decision)
            children.append(_Open(bound, next(self._numbers), decisions, node.lp))
        return children

    def _forget(self) -> None:
        """Takes the inheritance from the worse nodes, and drops half if there are too many."""
        self._open = sorted(node for node in self._open if node.bound < self._space.cutoff)
        self._bytes = 0
        for node in self._open:
            if node.parent and self._bytes < _MOST_BYTES / 2:
                self._bytes += node.parent.size
            else:
                node.parent = None
        if len(self._open) > _MOST_OPEN:
            self._forgotten = min(self._forgotten, self._open[_MOST_OPEN // 2].bound)
            del self._open[_MOST_OPEN // 2 :]
