"""`start=`: an earlier result or columns, brought onto today's rows and confirmed."""

import hashlib
import pickle
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ascg.colgen.columns import Columns, marks_of, sizes_of
from ascg.contents import Contents, attributes_of
from ascg.errors import AscgError, warn
from ascg.memory.plain import plain_keys
from ascg.memory.pool import places_among, survives
from ascg.problem.checked import CheckedProblem
from ascg.problem.options import Options
from ascg.problem.result import Outcome
from ascg.solving.steps import Solving

_NEAR = 0.5  # The share of the tight columns that must still be tight for a cheap restart.
_PER_ROW = 6  # Columns that were not in use.
_NOT_OF_COLUMNS = ("demands", "senses", "name", "fingerprint")


@dataclass(frozen=True)
class Source:
    """What a result knows of its problem, so that it can start another solve.

    A problem without `confirm` leaves the hashes of each attribute in `data`. They are from before
    and after the solve, which may itself change a counter or a cache.
    """

    keys: list[Any] | None
    data: dict[str, set[bytes | None]] | None


def with_source(problem: Any, solving: Solving[Outcome]) -> Solving[Outcome]:
    """The solve, with a result that knows its `Source`."""
    checked, keys = CheckedProblem(problem), None
    with suppress(AscgError):  # Faulty names matter only once they are used.
        keys = checked.row_keys
    before = None if checked.can_confirm else _hashes(problem)
    result, data = (yield from solving), None
    if before is not None:
        after = _hashes(problem)
        data = {name: {before.get(name), after.get(name)} for name in before | after}
    return replace(result, _source=Source(keys, data))


def started(problem: Any, start: Any, options: Options, takes_duals: bool) -> Options:
    """The options with the start's columns. If it `takes_duals`, those become the prediction."""
    checked = CheckedProblem(problem)
    if isinstance(start, Columns):
        _check_rows(start, checked)
        return replace(options, start=_confirmed_if_possible(checked, start) or None)
    if not isinstance(start, Outcome):
        raise AscgError(f"start= takes a result or ascg.Columns, not a {type(start).__name__}")
    source, earlier = start._source or Source(None, None), _best_columns(start)
    if source.keys is None or not checked.has_row_keys:
        _check_rows(earlier, checked)
        places = (
            np.arange(earlier.rows) if earlier.rows == checked.rows else np.full(earlier.rows, -1)
        )
    else:
        places = places_among(plain_keys(source.keys), plain_keys(checked.row_keys))
    columns = earlier[survives(earlier, places)].moved(places, checked.rows)
    if checked.can_confirm:
        columns = checked.confirm(columns[confirmable(checked, columns) | checked.is_built_in])
    elif changed := _changed(source, problem):
        cause = f"{checked.kind}.{changed} has changed, and there is no method confirm(columns)"
        warn(f"{cause}, so start= gives only its duals, and no columns")
        columns = columns[:0]
    options = replace(options, start=columns or None)
    duals = np.full(checked.rows, np.nan)
    duals[places[places >= 0]] = start.duals[places >= 0]
    if not (takes_duals and np.nan_to_num(duals).any()):
        return options
    duals = checked.clipped(completed(duals, checked))
    is_near = _tight(columns, duals) >= max(_NEAR * _tight(earlier, start.duals), 1)
    return replace(options, prediction=duals, is_restart=is_near and start.status == "optimal")


def completed(duals: np.ndarray, problem: CheckedProblem) -> np.ndarray:
    """A row whose dual is NaN gets the guess, or if that says nothing, the median of the others."""
    if not (is_new := np.isnan(duals)).any():
        return duals
    guess = problem.guess()
    return np.where(is_new, guess if guess.any() else np.median(duals[~is_new]), duals)


def confirmable(problem: CheckedProblem, columns: Columns) -> np.ndarray:
    """Which columns `confirm` can take. First columns may be artificial, and come again anyway."""
    is_new = ~np.isin(marks_of(columns), marks_of(problem.first_columns))
    if any(given := [payload is not None for payload in columns._payloads or ()]):
        is_new &= given  # `confirm` may need a payload, which those of `start=` may lack.
    return is_new


def _best_columns(result: Outcome) -> Columns:
    """Those in use, and those of the last master with the least reduced costs."""
    used = result._used()[0]
    if (pool := result._pool) is None:
        return used
    pool = pool[~np.isin(marks_of(pool), marks_of(used))]
    best = np.argsort(pool.costs - pool @ result.duals, kind="stable")[: _PER_ROW * pool.rows]
    return Columns.joined([used, pool[best]])


def _confirmed_if_possible(problem: CheckedProblem, columns: Columns) -> Columns:
    try:
        return problem.confirm(columns) if problem.can_confirm else columns
    except Exception:
        if columns._payloads is not None or problem.is_built_in:
            raise
        problem.warn("confirm()", "it fails on columns without payloads, so start= is trusted")
        return columns


def _check_rows(columns: Columns, problem: CheckedProblem) -> None:
    if len(columns) and columns.rows != problem.rows:
        raise AscgError(
            f"the columns of start= have {columns.rows} rows, but the problem has {problem.rows}"
        )


def _tight(columns: Columns, duals: np.ndarray) -> int:
    return int((abs(columns.costs - columns @ duals) <= 1e-6 * sizes_of(columns, duals)).sum())


def _hashes(problem: Any) -> dict[str, bytes]:
    """A hash of each attribute that may decide the problem's columns, its class's included."""
    data = {"__class__": type(problem).__qualname__}
    for kind in reversed(type(problem).__mro__):
        data |= {k: v for k, v in vars(kind).items() if k[0] != "_" and not hasattr(v, "__get__")}
    demands, data = problem.demands, data | attributes_of(problem)
    return {k: _hash(v) for k, v in data.items() if k not in _NOT_OF_COLUMNS and v is not demands}


def _hash(value: Any) -> bytes:
    try:
        content = pickle.dumps(value)  # Every solve pays for this, and `Contents` is far slower.
    except Exception:  # An object may refuse in any way.
        content = Contents(value, code_only=True).as_bytes(with_files=False)
    return hashlib.sha256(content).digest()


def _changed(source: Source, problem: Any) -> str | None:
    """The name of an attribute that differs from the source's, if possible not a counter's."""
    if (before := source.data) is None:
        return "__class__"
    now = _hashes(problem)
    changed = [name for name in [*now, *before] if now.get(name) not in before.get(name, ())]
    return min(changed, key=lambda name: len(before.get(name, ())), default=None)
