"""Nurse rostering: each nurse gets one roster, and too few or too many on a shift cost extra.

    python examples/rostering.py [FILE]

A file has the format of Curtois and Qu (2014). Days off and the limits of a contract are hard
rules. Requests and the cover of each shift are soft ones.
"""

import copy
import sys
from collections import defaultdict
from pathlib import Path
from typing import NamedTuple

import numba
import numpy as np

import ascg

OFF = -1  # In place of a shift's number.


class Nurse(NamedTuple):
    name: str
    most_shifts: tuple  # For each kind of shift.
    most_minutes: int
    least_minutes: int
    longest_run: int
    shortest_run: int
    shortest_rest: int
    most_weekends: int
    days_off: frozenset = frozenset()


class Rostering(ascg.Problem):
    """A column is one nurse's roster. There is a row for each day and shift, then for each nurse.

    `shifts` maps a name to its minutes and the names that may not follow it. `cover`, `under` and
    `over` have the shape (days, shifts). `dislikes[nurse, day, shift]` is what that choice costs,
    with a last shift that stands for the day off.
    """

    def __init__(self, shifts, nurses, dislikes, cover, under, over):
        self.shifts, self.nurses, self.dislikes = shifts, nurses, dislikes
        self.under, self.over, self.days, self.cells = under, over, len(cover), cover.size
        self.demands = np.append(cover, np.ones(len(nurses)))
        self.senses = "="
        self.names_of_rows = [f"day {day} {name}" for day in range(self.days) for name in shifts]
        self.names_of_rows += [f"nurse {nurse.name}" for nurse in nurses]
        self.branch_rows = range(self.cells, len(self.demands))
        self.bars = np.zeros(dislikes.shape)  # It is inf for a choice that the tree has ruled out.
        self.moves = [allowed_moves(nurse, shifts, self.days) for nurse in nurses]

    def first_columns(self):
        """The slacks: one nurse too few, and one too many. The pricer need not know them."""
        one = np.eye(self.cells, len(self.demands))
        costs = np.append(self.under, self.over)
        return ascg.Columns(np.vstack([one, -one]), costs, continuous=True)

    def price(self, duals):
        """The best roster of every nurse. A nurse's own dual does not change which that is."""
        rewards = np.column_stack([duals[: self.cells].reshape(self.days, -1), np.zeros(self.days)])
        choices, entries, costs, payloads = self.dislikes + self.bars - rewards, [], [], []
        for nurse, moves in enumerate(self.moves):
            if len(roster := cheapest_roster(moves, choices[nurse])):
                works = roster[:, None] == np.arange(len(self.shifts))
                entries.append(np.append(works, np.arange(len(self.nurses)) == nurse))
                costs.append(self.dislikes[nurse, np.arange(self.days), roster].sum())
                payloads.append((nurse, roster.tolist()))
        return ascg.Columns(entries, costs, payloads)

    def restricted(self, decisions):
        """For branch and price: a nurse must work a shift, or must not."""
        child = copy.copy(self)
        child.bars, choices = self.bars.copy(), np.arange(len(self.shifts) + 1)
        for row, cell, together in decisions:
            day, shift = divmod(cell, len(self.shifts))
            child.bars[row - self.cells, day, (choices == shift) != together] = np.inf
        return child


def allowed_moves(nurse, shifts, days):
    """A nurse's rosters as paths. Each row is a move: from a state, to a state, day and shift.

    State 0 is the start and state 1 the end. The others hold all that the hard rules depend on.
    """
    names, minutes = list(shifts), [length for length, _ in shifts.values()]
    can_bind = [
        most * length < nurse.most_minutes
        for most, length in zip(nurse.most_shifts, minutes, strict=True)
    ]

    def after(state, day, shift):
        """The next state, or None. A run that touches an end of the horizon may be short."""
        last, run, worked, weekends, counts = state
        goes_on = (shift == OFF) == (last == OFF)
        shortest = nurse.shortest_rest if last == OFF else nurse.shortest_run
        if not goes_on and run < min(shortest, day):
            return None
        run = run + 1 if goes_on else 1
        if shift == OFF:
            return OFF, min(run, nurse.shortest_rest), worked, weekends, counts
        weekends += day % 7 == 5 or (day % 7 == 6 and last == OFF)
        counts = tuple(n + (k == shift and can_bind[k]) for k, n in enumerate(counts))
        is_allowed = (
            day not in nurse.days_off
            and (last == OFF or names[shift] not in shifts[names[last]][1])
            and run <= nurse.longest_run
            and worked + minutes[shift] <= nurse.most_minutes
            and weekends <= nurse.most_weekends
            and counts[shift] <= nurse.most_shifts[shift]
        )
        return (shift, run, worked + minutes[shift], weekends, counts) if is_allowed else None

    moves, states, count = [], {(OFF, 0, 0, 0, (0,) * len(names)): 0}, 2
    for day in range(days):
        following = {}
        for state, number in states.items():
            for shift in range(OFF, len(names)):
                new = after(state, day, shift)
                if new and new[2] + (days - day - 1) * max(minutes) >= nurse.least_minutes:
                    to = following.setdefault(new, count + len(following)) if day < days - 1 else 1
                    moves.append((number, to, day, shift))
        states, count = following, count + len(following)
    return np.array(moves, np.int32).reshape(-1, 4)


@numba.njit
def cheapest_roster(moves, costs):
    """The shift of each day on the cheapest path. It is empty if no roster obeys the rules."""
    best, last_move = np.full(len(moves) + 2, np.inf), np.empty(len(moves) + 2, np.int32)
    best[0] = 0
    for k in range(len(moves)):
        state, to, cost = moves[k, 0], moves[k, 1], costs[moves[k, 2], moves[k, 3]]
        if best[state] + cost < best[to]:
            best[to], last_move[to] = best[state] + cost, k
    roster, state = np.empty(len(costs) if best[1] < np.inf else 0, np.int64), 1
    for day in range(len(roster) - 1, -1, -1):
        state, roster[day] = moves[last_move[state], 0], moves[last_move[state], 3]
    return roster


def read_rostering(path):
    sections, name = defaultdict(list), ""
    for line in map(str.strip, Path(path).read_text("utf-8-sig").splitlines()):
        if line.startswith("SECTION_"):
            name = line.removeprefix("SECTION_")
        elif line and not line.startswith("#"):
            sections[name].append(line.split(","))
    for name in ("HORIZON", "SHIFTS", "STAFF", "COVER"):
        if not sections[name]:
            raise ValueError(f"it has no SECTION_{name}")
    days = int(sections["HORIZON"][0][0])
    shifts = {name: (int(length), bars.split("|")) for name, length, bars in sections["SHIFTS"]}
    days_off = {name: frozenset(map(int, listed)) for name, *listed in sections["DAYS_OFF"]}
    nurses = []
    for name, limits, *numbers in sections["STAFF"]:
        most = dict(limit.split("=") for limit in limits.split("|"))
        most_shifts = tuple(int(most.get(shift, days)) for shift in shifts)
        nurses.append(Nurse(name, most_shifts, *map(int, numbers), days_off.get(name, ())))
    nurse_of, shift_of = [nurse.name for nurse in nurses].index, list(shifts).index
    dislikes = np.zeros((len(nurses), days, len(shifts) + 1))
    for kind, is_wanted in (("SHIFT_ON_REQUESTS", True), ("SHIFT_OFF_REQUESTS", False)):
        for name, day, shift, weight in sections[kind]:
            is_named = np.arange(len(shifts) + 1) == shift_of(shift)
            dislikes[nurse_of(name), int(day)] += int(weight) * (is_named != is_wanted)
    tables = np.zeros((3, days, len(shifts)))
    for day, shift, *numbers in sections["COVER"]:
        tables[:, int(day), shift_of(shift)] = numbers
    return Rostering(shifts, nurses, dislikes, *tables)


def random_rostering(rng, nurses=12, days=14):
    """An early and a late shift. Most nurses work full time, and each has a few requests."""
    shifts, staff = {"E": (480, []), "L": (480, ["E"])}, []
    for k in range(nurses):
        most = round(days * rng.choice([0.65, 0.65, 0.35]))
        limits = 480 * most, 480 * (most - 2), 5, 2, 2, max(days // 14, 1)
        staff.append(Nurse(str(k), (days, days), *limits, frozenset([rng.integers(days)])))
    dislikes = rng.integers(1, 4, (nurses, days, 3)) * (rng.random((nurses, days, 3)) < 0.1)
    cover = rng.binomial(nurses, 0.28, (days, 2))
    return Rostering(shifts, staff, dislikes, cover, np.full((days, 2), 100), np.ones((days, 2)))


if __name__ == "__main__":
    files, rng = sys.argv[1:], np.random.default_rng(1)
    try:
        problem = read_rostering(files[0]) if files else random_rostering(rng)
    except (OSError, ValueError, IndexError) as error:
        sys.exit(f"{files[0]} cannot be read as a rostering instance: {error}.")
    result = ascg.solve(problem, target="integer", time_limit=30)
    if result.integer_value is None:
        sys.exit(f"No roster was found. The LP's status is {result.status}.")
    print(f"The roster costs {result.integer_value:g}, and none is below {result.integer_bound:g}.")
    plan, letters = result.columns[result.integer_weights > 0], [*problem.shifts, "."]
    for nurse, roster in sorted(plan[~plan.continuous].payloads):
        print(f"{problem.nurses[nurse].name:>4}", *(letters[shift] for shift in roster))
