"""A solve that starts from an earlier result or a memory, and adds to that memory."""

from collections.abc import Hashable
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ascg.colgen.clock import Clock, Stopped
from ascg.colgen.columns import Columns, weigh
from ascg.errors import warn
from ascg.memory.memory import Memory
from ascg.memory.plain import decoded, encoded, plain_keys
from ascg.memory.pool import Pool
from ascg.memory.start import completed, confirmable, started, with_source
from ascg.prediction.predictor import Guess, forecast
from ascg.prediction.solve import Model, predictor_for, solving
from ascg.problem.checked import CheckedProblem
from ascg.problem.method import Method
from ascg.problem.options import Options
from ascg.problem.protocol import Problem
from ascg.problem.result import Outcome
from ascg.solving.family import family_of
from ascg.solving.steps import Solving, Steps

_TRIAL_CALLS = 2  # The pricing calls that compare the remembered duals with the free guess.
_MARGIN = 0.01  # The share by which their bound may be lower.
_HOPELESS = 0.25  # The relative reduced cost from which another problem's column is left out.


def resuming(
    problem: Problem,
    method: Method,
    options: Options,
    model: Model,
    start: Any = None,
    memory: Memory | None = None,
) -> Steps[Any]:
    """A solve that may begin from a `start` and a `memory`, and whose result can be a start."""
    clock, takes_duals = Clock(options.time_limit), options.prediction is None and model is None
    family_of(problem).check_target(options.target)
    predictor_for(problem, method, model)  # Loads the model before the clock starts.

    def steps() -> Solving[Outcome]:
        with clock.timing("warm_start"):
            given = options if start is None else started(problem, start, options, takes_duals)
        if memory is None:
            return (yield from solving(problem, method, given, model, clock))
        return (yield from _with_memory(problem, method, given, model, clock, memory))

    return Steps(with_source(problem, steps()), clock)


def _with_memory(
    problem: Problem, method: Method, options: Options, model: Model, clock: Clock, memory: Memory
) -> Solving[Outcome]:
    """A solve whose seconds and iterations include those of the memory."""
    checked = CheckedProblem(problem)
    if not checked.can_confirm:
        sentence = f"{checked.kind} has no method confirm(columns), so memory= gives it the "
        warn(f"{sentence}remembered duals alone, and no columns")
    keys = plain_keys(checked.row_keys)
    recall = _Recall(checked, memory._pool_for(checked.kind, keys), keys, clock)
    if options.time_limit != 0 and options.max_iterations not in range(_TRIAL_CALLS + 1):
        with suppress(Stopped):
            options = recall.options(method, options, model)
    options = replace(options, earlier_calls=recall.calls)
    result = yield from solving(problem, method, options, model, clock)
    _remember(memory, checked, result, keys)
    return replace(result, seconds=clock.elapsed, _pool=None)  # The memory keeps its own.


class _Recall:
    def __init__(
        self, problem: CheckedProblem, pool: Pool, keys: list[Hashable], clock: Clock
    ) -> None:
        self._problem, self._pool, self._keys, self._clock = problem, pool, keys, clock
        self.calls, self._is_foreign = 0, False

    def options(self, method: Method, options: Options, model: Model) -> Options:
        """With remembered columns to start from, and with duals unless a prediction is given."""
        problem = self._problem
        predictor = predictor_for(problem.problem, method, model)
        if options.prediction is None and model is None:
            options = replace(options, prediction=self._duals(isinstance(predictor, Guess | None)))
        if not (len(self._pool.columns) and problem.can_confirm):
            return options
        if not isinstance(duals := options.prediction, np.ndarray):
            found = forecast(predictor or Guess(), problem.problem, self._clock)
            options, duals = replace(options, prediction=lambda *_: found), found.duals
        with self._clock.timing("warm_start"):
            confirmed = problem.confirm(self._pool.columns_for(self._keys, duals))
            if self._is_foreign:
                reduced = confirmed.costs - confirmed @ duals
                confirmed = confirmed[reduced <= _HOPELESS * abs(confirmed.costs)]
        start = confirmed if options.start is None else Columns.joined([options.start, confirmed])
        return replace(options, start=start if len(start) else None)

    def _duals(self, would_guess: bool) -> np.ndarray | None:
        """The remembered duals, unless the free guess shows that they are another problem's."""
        problem, remembered = self._problem, self._pool.duals_for(self._keys)
        if np.isnan(remembered).all():
            return None
        with self._clock.timing("prediction"):
            guess = problem.clipped(problem.guess())
            duals = problem.clipped(completed(remembered, problem))
        bound = self._bound(duals)
        bound += _MARGIN * abs(bound)
        if bound >= problem.demands @ guess or bound >= self._bound(guess):
            return duals
        self._is_foreign = True
        return guess if would_guess else None

    def _bound(self, duals: np.ndarray) -> float:
        """About the lower bound that the duals give."""
        problem, value = self._problem.problem, float(self._problem.demands @ duals)
        self.calls += 1
        with self._clock.timing("pricing"):
            found = family_of(problem).good_columns(problem, duals)
        return value - abs(value) * (1 - 1 / weigh(found, duals).max(initial=1.0))


def _remember(
    memory: Memory, problem: CheckedProblem, result: Outcome, keys: list[Hashable]
) -> None:
    columns, weights = result._used()
    kept = confirmable(problem, columns) & problem.can_confirm
    columns, weights = columns[kept], weights[kept]
    try:
        columns._payloads = decoded(encoded(columns._payloads))  # The result's may be changed.
    except TypeError as error:
        if memory.path:
            cause = f"a file cannot hold a payload with a {error}, so only the duals are remembered"
            problem.warn("price()", f"{cause}; use numbers, texts, arrays, lists, tuples and dicts")
            columns, weights = columns[:0], weights[:0]
    duals = result.duals if result.status == "optimal" else None
    if duals is not None or len(columns):
        memory._change(problem.kind, keys, lambda pool: pool.after(keys, duals, columns, weights))
