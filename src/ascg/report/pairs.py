"""Methods compared pair by pair on the same instances, and their performance profiles."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from ascg.evaluation.paired import EXPLANATION, Ratio, paired_ratio, too_few
from ascg.evaluation.scores import shift_for, shifted_geometric_mean
from ascg.report.comparison import comparable, extent, share_cut_off
from ascg.report.formats import Figure, Item, Table
from ascg.report.naming import noun_of, protocol_note
from ascg.report.plotting import legend_below, line_styles, make_logarithmic, panels
from ascg.report.runs import work_of

_MOST_PAIRED = 10  # The best settings, of which every pair is compared.


class Pairs:
    """The named runs on one data set. `order` has their settings, the best first.

    The best has the smallest share of runs that were cut off, and then the fewest iterations.
    """

    def __init__(self, rows: pd.DataFrame) -> None:
        self.rows, self.runs, self.shift = rows, comparable(rows), shift_for(rows.data.iloc[0])
        self.iterations = self._by_instance(np.log(self.runs.iterations + self.shift))
        self.iterations = np.exp(self.iterations) - self.shift
        self.seconds = self._by_instance(self.runs.seconds)
        first = self.runs.groupby("graph").copy_of.first().reindex(self.seconds.index)
        self._is_checked = first.notna().all()
        self.groups = first.where(first.notna(), first.index)
        means = {s: shifted_geometric_mean(own, self.shift) for s, own in self.iterations.items()}
        self.means = pd.Series(means, dtype=float).sort_values(kind="stable")
        self.cut_off = share_cut_off(rows)
        self.order = sorted(self.means.index, key=self.cut_off.get)

    def _by_instance(self, values: pd.Series) -> pd.DataFrame:
        """The mean over seeds, with a row for each instance and a column for each setting."""
        means = values.groupby([self.runs.graph, self.runs.setting]).mean()
        return means.unstack().reindex(columns=self.runs.setting.unique())

    def ratios(self, ours: str, theirs: str) -> tuple[Ratio, Ratio]:
        """Of the mean iterations, and of the total time."""
        calls = paired_ratio(
            self.iterations[ours], self.iterations[theirs], self.groups, self.shift
        )
        time = paired_ratio(self.seconds[ours], self.seconds[theirs], self.groups)
        cut_offs = self.cut_off[ours], self.cut_off[theirs]
        return calls.with_cut_offs(*cut_offs), time.with_cut_offs(*cut_offs)

    @property
    def note(self) -> str:
        noun, count = noun_of(self.rows), self.groups.nunique()
        copies = f"With their near-copies, the {noun}s form {count} groups. "
        if not self._is_checked:
            copies = "These runs did not look for near-copies; run one of their jobs again. "
        elif count == len(self.groups):
            copies = ""
        parts = [extent(self.runs, self.rows), copies + EXPLANATION, too_few(count)]
        return " ".join(filter(None, [*parts, protocol_note(self.rows)]))

    def table(self, name: str, title: str, pairs: Iterable[Sequence[str]], headline: bool) -> Table:
        lines = []
        for ours, theirs in pairs:
            calls, time = self.ratios(ours, theirs)
            lines.append([ours, theirs, str(calls), calls.p, str(time), time.p])
        columns = ["Method", "Over", work_of(self.rows), "p", "Time", "p of time"]
        formats = dict.fromkeys(("p", "p of time"), ".2g")
        note = f"{self.note} No p is corrected for the number of pairs, and no interval covers a "
        note += "drift in the machine's speed between jobs."
        if len({self.cut_off[setting] for setting in self.order}) > 1:
            note += " A method that was cut off more often ranks lower, and is never shown to be"
            note += " the better one, so p is left out where its figure is the smaller."
        return Table(name, title, pd.DataFrame(lines, columns=columns), note, formats, headline)

    def against_the_first(self, name: str) -> Iterator[Table]:
        if others := self.order[1:]:
            pairs = [(self.order[0], other) for other in others]
            yield self.table(f"{name}_ratios", "The leader against the others", pairs, True)

    def items(self, name: str) -> Iterator[Item]:
        yield from self.against_the_first(name)
        if len(leaders := self.order[:_MOST_PAIRED]) > 2:
            yield self.table(f"{name}_pairs", "Every pair", combinations(leaders, 2), False)
        if len(leaders) > 1:
            yield self._profile(f"{name}_profile", leaders)

    def _profile(self, name: str, settings: list[str]) -> Figure:
        """Dolan and Moré's. An instance counts as unsolved if any seed left it so."""
        rows = self.rows[self.rows.setting.isin(settings) & self.rows.present]
        styles, by_cell = line_styles(rows), rows.groupby(["graph", "setting"])
        solved = by_cell.solved.all().unstack().dropna().astype(bool)
        canvas, all_axes = panels(2, 8.5, 3.3 + 0.09 * len(settings))
        for axes, measure, least in zip(
            all_axes, ("iterations", "seconds"), (1, 1e-6), strict=True
        ):
            costs = by_cell[measure].mean().unstack().loc[solved.index].clip(lower=least)
            factors = costs.where(solved).div(costs.where(solved).min(axis=1), axis=0)
            right = 1.1 * factors.max(axis=None)
            for setting in settings:
                steps = np.sort(factors[setting].dropna())
                shares = np.array([*range(len(steps) + 1), len(steps)]) / len(factors)
                axes.step(
                    [1, *steps, right], shares, where="post", label=setting, **styles[setting]
                )
            make_logarithmic(axes.xaxis)
            label = "Seconds" if measure == "seconds" else work_of(rows)
            axes.set(xlabel=f"{label} over the best method's", ylim=(-0.02, 1.02))
        all_axes[0].set_ylabel(f"Share of {noun_of(rows)}s within that factor")
        legend_below(canvas, all_axes)
        note = f"A curve that ends below 1 has unsolved {noun_of(rows)}s. {protocol_note(rows)}"
        return Figure(name, "Performance profiles", canvas, note)
