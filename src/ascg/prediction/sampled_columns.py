"""A network's input that takes nothing but the pricer: rows, and a few columns sampled from it.

Each call prices the problem's free guess, discounted for the rows that earlier calls have covered,
so the columns spread over all rows. The guess is scaled down whenever a column outweighs it.
"""

from dataclasses import dataclass
from itertools import islice
from math import ceil
from typing import Any, ClassVar

import numpy as np

from ascg.colgen.clock import Clock
from ascg.colgen.columns import Columns, largest_by, weigh
from ascg.errors import AscgError, require_whole
from ascg.prediction.features import OwnFeatures
from ascg.problem.checked import CheckedProblem
from ascg.solving.family import as_problem
from ascg.solving.start import first_answers, scaled_to_costs

_OVERSHOOT = 1.5  # Under duals that are feasible, the best column tells little.
_DISCOUNT = 0.5
_WAVES = 4  # A row's position, in case the rows mean the same in every instance.
_FARTHEST = 6.0  # A ratio's logarithm is capped here.


@dataclass(frozen=True)
class Sample:
    """The bipartite graph of rows and columns. Duals are in `unit`, their estimated mean."""

    of_rows: np.ndarray  # The first feature is an estimate of the dual.
    of_columns: np.ndarray
    columns: Columns  # The first ones, then the sampled.
    shares: np.ndarray  # Per entry: of its column's worth, and of its row's entries.
    unit: float
    calls: int


@dataclass(frozen=True)
class SampledColumns:
    """Takes `calls_per_row` × rows pricing calls, up to `most_calls`.

    `own` is the number of the problem's `features()`, if the network is to see them too.
    """

    calls_per_row: float = 0.25
    most_calls: int = 100
    own: int = 0
    column_width: ClassVar[int] = 4

    def __post_init__(self) -> None:
        require_whole("model.network.features.most_calls", self.most_calls, 0)
        require_whole("model.network.features.own", self.own, 0)
        if not (isinstance(self.calls_per_row, int | float) and 0 <= self.calls_per_row < np.inf):
            raise AscgError("model.network.features.calls_per_row must be a number, 0 or more")

    @property
    def width(self) -> int:
        return 10 + 2 * _WAVES + self.own

    def __call__(self, problem: Any, clock: Clock) -> Sample:
        checked = CheckedProblem(as_problem(problem))
        calls = min(ceil(self.calls_per_row * checked.rows), self.most_calls)
        columns, estimate = _sample(checked, calls, clock)
        unit = float(abs(estimate).mean())
        of_rows = _row_features(checked, columns, estimate, unit)
        if self.own:
            of_rows = np.column_stack([of_rows, OwnFeatures(self.own)(problem, clock)])
        sizes = np.bincount(columns.owner, minlength=len(columns))
        of_columns = [
            _weights(columns, estimate),
            np.log1p(sizes),
            _logarithm(abs(columns.costs) / unit),
            np.arange(len(columns)) < len(checked.first_columns),
        ]
        amounts = abs(columns)
        worth = amounts.values * abs(estimate)[columns.index]
        shares = [
            np.sign(columns.values) * worth / (amounts @ abs(estimate))[columns.owner],
            columns.values / (np.ones(len(columns)) @ amounts)[columns.index],
        ]
        tables = (of_rows, np.column_stack(of_columns), np.column_stack(shares))
        of_rows, by_column, by_entry = (table.astype(np.float32) for table in tables)
        return Sample(of_rows, by_column, columns, by_entry, unit, calls)


def _sample(checked: CheckedProblem, calls: int, clock: Clock) -> tuple[Columns, np.ndarray]:
    """All columns, and the guess at a scale that they allow. No estimate is 0."""
    guess = checked.clipped(checked.unscaled_guess())
    if not checked.is_covering:
        return _sample_any_rows(checked, guess, calls, clock)
    estimate = guess + 1e-3 * (guess.mean() or 1.0)
    batches, seen = [checked.first_columns], np.zeros(checked.rows)
    for _ in range(calls):
        clock.check()
        point = _OVERSHOOT * estimate * _DISCOUNT ** (seen - np.median(seen)).clip(-1, 4)
        if len(found := checked.price(point)):
            found = found[np.argsort(found.costs - found @ point)[: checked.rows]]
            estimate = estimate / max(weigh(found, estimate).max(), 1.0)
            seen[found[0].index] += 1
            batches.append(found)
    return Columns.joined(batches), estimate


def _sample_any_rows(
    checked: CheckedProblem, guess: np.ndarray, calls: int, clock: Clock
) -> tuple[Columns, np.ndarray]:
    """Prices random points around the guess. Without a guess, the first calls find the scale."""
    batches, rng = [checked.first_columns], np.random.default_rng(0)
    if not guess.any():
        answers = list(islice(first_answers(checked, checked.price, guess), calls))
        batches += [found for _, found in answers]
        guess, calls = scaled_to_costs(*answers[-1]) if answers else guess, calls - len(answers)
    for _ in range(calls):
        clock.check()
        found = checked.price(point := guess * rng.uniform(_DISCOUNT, _OVERSHOOT, len(guess)))
        batches.append(found[np.argsort(found.costs - found @ point)[: checked.rows]])
    least = 1e-3 * (abs(guess).mean() or 1.0)
    return Columns.joined(batches), guess + np.where(
        (guess < 0) | (checked.signs < 0), -least, least
    )


def _weights(columns: Columns, estimate: np.ndarray) -> np.ndarray:
    return weigh(columns, estimate).clip(-np.exp(_FARTHEST), np.exp(_FARTHEST))


def _row_features(
    checked: CheckedProblem, columns: Columns, estimate: np.ndarray, unit: float
) -> np.ndarray:
    demands, rows = checked.demands, checked.rows
    position = (np.arange(rows) + 0.5) / rows
    angles = np.outer(2 * np.pi * position, np.arange(1, _WAVES + 1))
    tightest = largest_by(columns.index, _weights(columns, estimate)[columns.owner], rows)
    table = [
        estimate / unit,
        _logarithm(abs(estimate) / unit),
        _logarithm(checked.limits()[:, 1] / unit),
        tightest,
        demands / (abs(demands).mean() or 1.0),
        np.log1p(abs(demands)),
        np.log1p(np.bincount(columns.index, minlength=rows)),
        np.argsort(np.argsort(estimate, kind="stable")) / rows,
        np.full(rows, np.log(rows / 30)),
        position,
    ]
    return np.column_stack([*table, 0.3 * np.sin(angles), 0.3 * np.cos(angles)])


def _logarithm(ratios: np.ndarray) -> np.ndarray:
    return np.log(ratios.clip(np.exp(-_FARTHEST), np.exp(_FARTHEST)))
