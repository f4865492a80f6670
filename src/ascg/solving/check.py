"""`ascg.check`: probes a pricer for the usual mistakes."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

from ascg.colgen.columns import Columns, improving, largest_by
from ascg.colgen.masters.master import signed
from ascg.errors import closest
from ascg.problem.checked import CheckedProblem
from ascg.solving.audit import WRONG_SIGN, misses
from ascg.solving.nodes import BranchRows, BrokenPromise
from ascg.solving.start import first_answers
from ascg.solving.tree import Decision, Decisions

_PROBES = 30
_MOST_ROWS = 50  # So many rows are probed one by one.
_DEPTH = 3  # Decisions in one probe of `restricted`.
_MEMBERS = "senses first_columns price_heuristically whole_costs names_of_rows row_keys confirm"
_MEMBERS += " restricted branch_rows"
_NEGATE = "give minus the profit as the cost, and return a column of least cost − duals·entries"


def mistakes(problem: CheckedProblem, seed: int) -> Iterator[str]:
    """A sentence for each mistake that some dozens of pricing calls show."""
    rows, rng, first = problem.rows, np.random.default_rng(seed), problem.first_columns
    for name in set(dir(problem.problem)) - set(members := _MEMBERS.split()):
        if (meant := closest(name, members, 0.9)) and not hasattr(problem.problem, meant):
            yield f"The member {name} is not read; did you mean {meant}?"
    tries = list(first_answers(problem, problem.price, np.zeros(rows)))
    start, found = tries[-1]
    if _maximises(problem, Columns.joined([answer for _, answer in tries]), rng):
        yield f"price() seems to maximise, but ascg minimises; {_NEGATE}."
        return
    if not (found @ start > found.costs).any():
        if misses(found, problem.price(-start), start):
            yield f"price() finds columns only under the negated duals, so {WRONG_SIGN}."
        elif start.any():
            yield "price() returns no column of negative reduced cost, however high the duals are."
        elif (found.costs > 0).any():
            cause = "No row needs a column and none has a negative cost, so the optimum is 0"
            yield f"{cause}. If you mean to maximise, {_NEGATE}."
        return
    # Each row's dual may move a column's reduced cost by about the column's cost.
    cost, sizes = abs(found.costs).mean() or 1.0, np.where(problem.demands, abs(problem.demands), 1)
    spread = np.where(start, abs(start), cost / sizes)
    noises = rng.uniform(-1, 1, (_PROBES, rows)) * rng.choice([0.1, 0.5, 1], (_PROBES, 1))
    scales = 2 ** rng.uniform(-2, 4, (_PROBES, 1))
    points = list(signed(scales * (start + spread * noises), problem.signs))
    answers = [problem.price(point) for point in points]
    known, pairs = Columns.joined([found, *answers]), list(zip(points, answers, strict=True))
    wrong = sum(misses(answer, known, point) for point, answer in pairs)
    if ignored := _ignored_rows(problem, pairs, known, 100 * abs(known.costs).max() + cost):
        names = ", ".join(map(str, problem.row_names(ignored)))
        cause = f"it seems to negate or leave out the duals of the row(s) {names}"
        yield f"price() is not exact: {cause}."
    elif wrong:
        yield (
            f"price() is not exact: in {wrong} of {_PROBES} calls it missed a better column that "
            f"it gave in another.{_explanation(problem, pairs, known)}"
        )
    costs = np.concatenate([first.costs, known.costs])
    if len(first) and first.has_costs != found.has_costs and (costs != 1).any():
        yield "Only one of first_columns() and price() gives costs, so the other's are all 1."
    if problem.has_heuristic and any(
        misses(answer, problem.price(point, "price_heuristically"), point)
        for point, answer in pairs
    ):
        yield "price_heuristically() finds better columns than price(), which must be exact."
    if problem.can_confirm:
        point = spread * rng.random(rows)  # Columns that differ have other reduced costs there.
        old, new = (one.costs - one @ point for one in (known, problem.confirm(known)))
        if not all(np.isclose(old, value, 1e-7, 1e-9 * cost).any() for value in new):
            yield "confirm() changes the entries or the cost of a column that price() has given."
    is_probed = problem.can_restrict and not (ignored or wrong)
    if is_probed and (mistake := next(restricted_mistakes(problem, points, known, rng), None)):
        yield f"restricted() is wrong: {mistake}."
    errors = abs(known.values - known.values.round())
    if 1e-9 < errors.max(initial=0) < 1e-4 and abs(known.values).max() > 0.5:
        yield "The entries are nearly whole numbers; round them, or no plan may meet the rows."
    if getattr(problem.problem, "whole_costs", False) and (known.costs % 1).any():
        yield "whole_costs is set, but a column's cost is no whole number."


def restricted_mistakes(
    problem: CheckedProblem, points: list[np.ndarray], known: Columns, rng: np.random.Generator
) -> Iterator[str]:
    """Prices at each point under decisions that forbid its best columns, one after another.

    The `known` columns are the pricer's own. A restriction is most likely to forbid too much in
    the two rows of a decision, so it is also priced with the dual of each of them raised.
    """
    rows = BranchRows(problem, Columns.joined([problem.first_columns, known]))
    if not rows.may_branch.any():
        yield "no row is used at most once, and branch_rows names none"
    try:
        rows.probe(range(0, problem.rows, problem.rows // len(points) + 1))
    except BrokenPromise as broken:
        yield str(broken)
    sizes = largest_by(known.index, abs(known.values), known.rows)
    worth = abs(known.costs).max(initial=1.0)
    for point in points:
        decisions: Decisions = ()
        left, answer = known, problem.price(point)
        found = answer
        for _ in range(_DEPTH):
            best = _best(point, found).index
            choice = rows.pairs(left, np.ones(len(left)), point)
            if not len(places := np.flatnonzero(np.isin(choice.rows, best))):
                break
            place = rng.choice(places)
            row, other = int(choice.rows[place]), int(choice.others[place])
            decisions += (Decision(row, other, other not in best),)
            child = CheckedProblem(problem.restricted(decisions))
            found, left = child.price(point), known[rows.obey(known, decisions)]
            raised = np.tile(point, (2, 1))
            raised[[0, 1], [row, other]] += worth / sizes[[row, other]]
            if misses(problem.price(point), answer, point):
                yield "it changes the problem itself, where it should change copies of its arrays"
            elif (breaks := ~rows.obey(found, decisions) & improving(found, point)).any():
                yield rows.breach(found[breaks], decisions)
            elif misses(found, left, point) or any(
                misses(child.price(one), left, one) for one in signed(raised, problem.signs)
            ):
                listed = [tuple(one) for one in decisions]
                yield f"it forbids too much, for its pricer misses a column that obeys {listed}"


def _maximises(problem: CheckedProblem, found: Columns, rng: np.random.Generator) -> bool:
    """Whether its answers differ, and each is the most profitable one if costs are profits."""
    cost, demands = abs(found.costs).max(initial=0.0), abs(problem.demands)
    sizes = rng.choice([0.03, 0.3, 3], (_PROBES, 1)) * cost / np.where(demands, demands, 1)
    signs = np.where(problem.signs, problem.signs, rng.choice([1, -1], (_PROBES, 1)))
    pairs = [(point, problem.price(point)) for point in signs * sizes * rng.random(sizes.shape)]
    known = Columns.joined([found, *(answer for _, answer in pairs)])
    if len(set(known.costs)) < 2 or not any(
        len(answer) and _least(answer, point) > _least(known, point) + 1e-6 * cost
        for point, answer in pairs
    ):
        return False
    profits = [(point, answer.with_costs(-answer.costs)) for point, answer in pairs if len(answer)]
    known = known.with_costs(-known.costs)
    return any(  # Its author may take the duals with either sign.
        all(
            np.isclose(_least(answer, way * point), _least(known, way * point))
            for point, answer in profits
        )
        for way in (1, -1)
    )


def _least(columns: Columns, duals: np.ndarray, of_costs: int = 1) -> float:
    return (of_costs * columns.costs - columns @ duals).min()


def _ignored_rows(problem: CheckedProblem, pairs: list, known: Columns, worth: float) -> list[int]:
    """The rows whose dual can be made decisive without changing the pricer's answer."""
    sizes, ignored = largest_by(known.index, abs(known.values), known.rows), []
    point, answer = max(pairs, key=lambda pair: (pair[1] @ pair[0] - pair[1].costs).max(initial=0))
    rows = np.flatnonzero(sizes)
    for row in rows[:: len(rows) // _MOST_ROWS + 1]:
        for way in (1, -1) if not problem.signs[row] else (problem.signs[row],):
            # A ≤ row can only repel, so it needs an answer that lies in the row.
            base, given = next(
                (pair for pair in pairs if (way < 0) == (row in _best(*pair).index)),
                (point, answer),
            )
            moved = base.copy()
            moved[row] += way * (worth + abs(base) @ sizes) / sizes[row]
            found = problem.price(moved)
            best = min(found.costs - found @ moved, default=0.0)
            is_beaten = (known.costs - known @ moved).min() < best - 0.01 * worth
            if np.array_equal(found, given) and is_beaten:
                ignored.append(int(row))
                break
    return ignored


def _best(duals: np.ndarray, answer: Columns) -> Columns:
    """The answer's column of least reduced cost, if that is negative."""
    reduced = answer.costs - answer @ duals
    return answer[np.argsort(reduced)[: int(reduced.min(initial=0) < 0)]]


def _explanation(problem: CheckedProblem, pairs: list, known: Columns) -> str:
    """Names another objective under which every answer would be the best, if there is one."""
    at_most = problem.signs < 0
    readings: dict[str, tuple[int, Callable[[np.ndarray], np.ndarray]]] = {
        "it leaves out the duals of the '<=' rows": (1, lambda duals: duals * ~at_most),
        "it negates the duals of the '<=' rows, which are at most 0 already": (
            1,
            lambda duals: np.where(at_most, -duals, duals),
        ),
        "it takes negative duals for 0": (1, lambda duals: np.maximum(duals, 0)),
        "it leaves out the columns' costs": (0, np.positive),
        WRONG_SIGN: (1, np.negative),
    }
    for sentence, (with_costs, reading) in readings.items():
        least = partial(_least, of_costs=with_costs)
        seen = [(answer, reading(point)) for point, answer in pairs if len(answer)]
        if all(np.isclose(least(answer, duals), least(known, duals)) for answer, duals in seen):
            return f" It seems that {sentence}."
    return ""
