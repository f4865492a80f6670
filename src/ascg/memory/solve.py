"""A solve that starts from a memory, and adds to it."""

import warnings
from collections.abc import Hashable
from dataclasses import replace

import numpy as np

from ascg.colgen.clock import Clock
from ascg.colgen.columns import Columns, marks_of, weigh
from ascg.errors import AscgWarning
from ascg.memory.memory import Memory
from ascg.memory.plain import decoded, encoded, plain_keys
from ascg.memory.pool import Pool
from ascg.prediction.predictor import Guess, forecast
from ascg.prediction.solve import Model, one_blas_thread, predictor_for, solve_problem
from ascg.problem.checked import CheckedProblem
from ascg.problem.method import Method
from ascg.problem.options import Options
from ascg.problem.protocol import Problem
from ascg.problem.result import CoveringResult, Outcome
from ascg.solving.family import family_of

_TRIAL_CALLS = 2  # The pricing calls that compare the remembered duals with the free guess.
_MARGIN = 0.01  # The share by which their bound may be lower.
_HOPELESS = 0.25  # The relative reduced cost from which another problem's column is left out.


def solve_with_memory(
    problem: Problem, method: Method, options: Options, model: Model, memory: Memory
) -> Outcome:
    """`solve_problem`, whose seconds and iterations include those of the memory."""
    clock, checked = Clock(), CheckedProblem(problem)
    if not checked.can_confirm:
        sentence = f"{checked.kind} has no method confirm(columns), so memory= gives it the "
        warnings.warn(f"{sentence}remembered duals alone, and no columns", AscgWarning, 3)
    keys, calls = plain_keys(checked.row_keys), 0
    if options.time_limit != 0 and options.max_iterations not in range(_TRIAL_CALLS + 1):
        with one_blas_thread():
            recall = _Recall(checked, memory._pool_for(checked.kind, keys), keys, clock)
            options, calls = recall.options(method, options, model), recall.calls
    if options.time_limit:
        options = replace(options, time_limit=max(options.time_limit - clock.elapsed, 0.0))
    if options.max_iterations:
        options = replace(options, max_iterations=options.max_iterations - calls)
    result = solve_problem(problem, method, options, model)
    _remember(memory, checked, result, keys)
    times = {part: seconds + clock.seconds[part] for part, seconds in result.times.items()}
    return replace(result, seconds=clock.elapsed, iterations=result.iterations + calls, times=times)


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
            duals = problem.clipped(completed(remembered, guess))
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


def completed(duals: np.ndarray, guess: np.ndarray) -> np.ndarray:
    """A row without a dual gets the guess, or if that says nothing, the median of the others."""
    is_new = np.isnan(duals)
    return np.where(is_new, guess if guess.any() else np.median(duals[~is_new]), duals)


def useful_columns(problem: CheckedProblem, result: Outcome) -> tuple[Columns, np.ndarray]:
    """Those in use that `confirm` can take, and their weights. First columns come again anyway."""
    if not (isinstance(result, CoveringResult) and problem.can_confirm):
        return Columns.none(problem.rows), np.zeros(0)
    columns, whole = result.columns, result.integer_weights
    weights = result.weights if whole is None else result.weights + whole
    is_new = ~np.isin(marks_of(columns), marks_of(problem.first_columns))
    if any(given := [payload is not None for payload in columns._payloads or ()]):
        is_new &= given  # `confirm` may need a payload, which those of `start=` may lack.
    return columns[is_new], weights[is_new]


def _remember(
    memory: Memory, problem: CheckedProblem, result: Outcome, keys: list[Hashable]
) -> None:
    columns, weights = useful_columns(problem, result)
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
