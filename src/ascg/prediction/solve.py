"""One solve of a Problem with its prediction, which is the one that the whole pipeline calls."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ascg.colgen.clock import Clock
from ascg.colgen.columns import Columns
from ascg.colgen.loop import mapped
from ascg.errors import warn
from ascg.methods import changed_settings
from ascg.prediction.branching import rule_for
from ascg.prediction.model_file import load_predictor
from ascg.prediction.predictor import Predictor, forecast
from ascg.problem.method import ExactPricing, Method
from ascg.problem.options import TREE_OPTIONS, Options
from ascg.problem.protocol import Problem
from ascg.problem.result import Outcome
from ascg.solving.family import as_problem, family_of
from ascg.solving.steps import Solving, Step, Steps
from ascg.storage import StrPath

Model = Predictor | StrPath | None  # None is the method's own, for the problem at hand.
_warmed_up: set[object] = set()


def solve_problem(
    problem: Problem, method: Method, options: Options, model: Model = None
) -> Outcome:
    clock = Clock(options.time_limit)
    return Steps(solving(problem, method, options, model, clock), clock).finish()


def solving(
    problem: Problem, method: Method, options: Options, model: Model, clock: Clock
) -> Solving[Outcome]:
    """The solve's steps. It predicts with the model, unless the options hold a prediction."""
    family = family_of(problem)
    family.check_target(options.target)
    for setting in changed_settings(method):
        if not setting.startswith(family.method_settings):
            warn(f"the setting {setting} of {method.name} has no effect on this kind of problem")
    has_tree = options.target == family.tree_target(problem)
    for name in () if has_tree else TREE_OPTIONS:
        if getattr(options, name) != TREE_OPTIONS[name]:
            warn(
                f"{name}= has no effect, since only target=coloring has a tree, and target=integer "
                "for a problem with restricted()"
            )
    if has_tree or options.branching != TREE_OPTIONS["branching"]:
        options = replace(options, branching=rule_for(options.branching, family))
    if options.prediction is None and (predictor := predictor_for(problem, method, model)):
        options = replace(options, prediction=partial(forecast, predictor))
    steps = family.steps(problem, method, options, clock)
    return _acted_on(steps, method.policy.start(problem)) if method.policy else steps


def _acted_on(steps: Solving[Outcome], act: Callable[[Step], None]) -> Solving[Outcome]:
    def acted(step: Step) -> Step:
        act(step)
        return step

    return mapped(steps, acted)


def predictor_for(problem: Problem, method: Method, model: Model = None) -> Predictor | None:
    """None for a method that uses no prediction."""
    if model is None and method.model:
        model = family_of(problem).model_for(method.model)
    return load_predictor(model) if model else None


def warm_up(method: Method, graph: Any, model: Model = None, complete_columns: bool = True) -> None:
    """Compiles or loads the kernels for the graph or Problem, so that its time means solving."""
    family, method = family_of(problem := as_problem(graph)), replace(method, policy=None)
    predictor = predictor_for(problem, method, model)
    parts = (family, method.pricing, method.lp, predictor, getattr(predictor, "features", None))
    if (kind := (method.name, complete_columns, *map(type, parts))) not in _warmed_up:
        options = Options(complete_columns=complete_columns)
        if example := family.example():
            solve_problem(example, method, options, predictor).unless_interrupted()
        else:  # Only the master has kernels, and the model may fit no other problem.
            plain = replace(method, pricing=ExactPricing(), model=None)
            solve_problem(_Triangle(), plain, options).unless_interrupted()
        _warmed_up.add(kind)
    family.load_kernels(problem, method)


class _Triangle(Problem):
    demands = np.ones(3)

    def first_columns(self) -> Columns:
        return Columns(np.eye(3))

    def price(self, duals: np.ndarray) -> Columns:
        return Columns(1 - np.eye(3))
