"""Oracles, which give a solve for free what a perfect model of some kind would give it.

The clocks stand still while an oracle works. So a solve's time is what it would be if the model
cost nothing, and a model that imitates the oracle can hardly save more.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy.optimize import LinearConstraint, milp

from ascg.colgen.columns import Columns, sizes_of
from ascg.colgen.pricing import TOLERANCE
from ascg.data.labels import Labeller
from ascg.evaluation.scores import search_of
from ascg.prediction.predictor import checked
from ascg.prediction.solve import Model, solve_problem
from ascg.problem.checked import CheckedProblem
from ascg.problem.method import Method, Policy
from ascg.problem.options import Options
from ascg.problem.protocol import Problem
from ascg.solving.branching import strong
from ascg.solving.steps import Step
from ascg.solving.tree import Node
from ascg.stopwatch import paused

NO_ORACLE = "None"
_IN_USE = 1e-7  # A column with less than this share of all weight is taken to have none.

Advice = tuple[Method, Options]


@dataclass(frozen=True)
class Oracle:
    """This one gives nothing, and marks the solves that the others are compared with."""

    @property
    def name(self) -> str:
        return NO_ORACLE

    def advice(self, problem: Problem, method: Method, options: Options, model: Model) -> Advice:
        """The method and the options to solve with. This is called before the solve's time runs."""
        return method, options


@dataclass(frozen=True)
class ExactDuals(Oracle):
    """The label takes the place of the method's prediction."""

    labeller: Labeller

    @property
    def name(self) -> str:
        return "The exact duals"

    def advice(self, problem: Problem, method: Method, options: Options, model: Model) -> Advice:
        duals = checked(self.labeller(problem, options.time_limit).duals, problem)
        return method, replace(options, prediction=duals)


@dataclass(frozen=True)
class FirstColumns(Oracle):
    """The solve also starts with a random `share` of the columns of its own optimum."""

    share: float

    @property
    def name(self) -> str:
        return f"{self.share:.0%} of the optimal columns"

    def advice(self, problem: Problem, method: Method, options: Options, model: Model) -> Advice:
        result = solve_problem(problem, method, options, model).unless_interrupted()
        columns, weights = result._used()
        used = np.flatnonzero(weights > _IN_USE * weights.sum())
        chosen = np.random.default_rng(options.seed).permutation(used)
        chosen = np.sort(chosen[: round(self.share * len(used))])
        return method, replace(options, start=columns[chosen] or None)


@dataclass(frozen=True)
class Selection(Oracle):
    """Of the priced columns, only those enter that the next master would use.

    That is the expert which published learners imitate. With a `labeller` it looks further ahead,
    and takes the columns that are tight under the exact duals.
    """

    labeller: Labeller | None = None

    @property
    def name(self) -> str:
        return "Selection by the exact duals" if self.labeller else "Selection by the next master"

    def advice(self, problem: Problem, method: Method, options: Options, model: Model) -> Advice:
        choose = partial(_used_next, CheckedProblem(problem))
        if self.labeller:
            choose = partial(_tight, self.labeller(problem, options.time_limit).duals)
        return replace(method, policy=_Expert(method.policy, choose)), options


@dataclass(frozen=True)
class _Expert:
    """A Policy that lets no more columns enter than the method's `own` policy does.

    `choose` gives places among a step's candidates, the best first. If it gives none, the
    step stays as it is.
    """

    own: Policy | None
    choose: Callable[[Step], np.ndarray]

    def start(self, problem: Any) -> Callable[[Step], None]:
        own = self.own and self.own.start(problem)

        def select(step: Step) -> None:
            if own:
                own(step)
            with paused():
                if len(step.candidates) > 1 and len(chosen := self.choose(step)):
                    step.keep = chosen[: len(step.keep)]

        return select


def _used_next(problem: CheckedProblem, step: Step) -> np.ndarray:
    """The candidates that the LP uses if all enter, ordered by weight times gain."""
    candidates = step.candidates
    columns = Columns.joined([step.columns, candidates])
    rows = np.unique(columns.index)  # A graph is solved in parts.
    demands, signs = problem.demands[rows], problem.signs[rows]
    sides = np.where(signs < 0, -np.inf, demands), np.where(signs > 0, np.inf, demands)
    lp = milp(columns.costs, constraints=LinearConstraint(columns.entries.T.tocsr()[rows], *sides))
    if not lp.success:  # The master is not feasible yet.
        return np.zeros(0, int)
    weights = lp.x[-len(candidates) :]
    order = np.argsort(weights * (candidates.costs - candidates @ step.duals), kind="stable")
    return order[weights[order] > _IN_USE * lp.x.sum()]


def _tight(duals: np.ndarray, step: Step) -> np.ndarray:
    """The candidates whose reduced cost under these duals is the least, as it is if it is 0."""
    candidates = step.candidates
    reduced = candidates.costs - candidates @ duals
    return np.flatnonzero(reduced <= reduced.min() + TOLERANCE * sizes_of(candidates, duals))


@dataclass(frozen=True)
class Branching(Oracle):
    """Strong branching among so many `pairs` chooses at each node.

    That takes long, so a tree that the method's own rule does not end is not tried.
    """

    pairs: int = 30

    @property
    def name(self) -> str:
        return f"Strong branching among {self.pairs} pairs"

    def advice(self, problem: Problem, method: Method, options: Options, model: Model) -> Advice:
        unaided = solve_problem(problem, method, options, model).unless_interrupted()
        if not search_of(unaided.summary())["proven"]:
            return method, replace(options, max_nodes=0)
        return method, replace(options, branching=self._choose)

    def _choose(self, node: Node) -> int:
        """The tree is not told the children's bounds, since a model would prove none."""
        with paused():
            place = strong(node, self.pairs)
            node.proven.clear()
        return place
