"""What `experiment=days` found: the time by day with a memory, from yesterday's result and cold."""

from collections.abc import Iterator

import numpy as np
import pandas as pd
from matplotlib.ticker import MaxNLocator

from ascg.evaluation.days import STARTS
from ascg.evaluation.paired import Ratio, paired_ratio, too_few
from ascg.report.formats import Figure, Item, Table
from ascg.report.naming import protocol_note
from ascg.report.plotting import COLORS, legend_below, panels
from ascg.report.ranking import any_methods

_NAMES = dict(zip(STARTS, ("Cold", "From yesterday's result", "With a memory"), strict=True))
_COLORS = dict(zip(STARTS, (COLORS[0], COLORS[2], COLORS[4]), strict=True))


def days(rows: pd.DataFrame) -> Iterator[Item]:
    if len(others := rows[rows.start == ""]):
        yield from any_methods(others)
    for data, group in rows[rows.start != ""].groupby("data"):
        for number, (_, own) in enumerate(group.groupby("sequence", sort=False), 1):
            if (found := Starts(own)).is_complete:
                name = f"{data}_{own.method.iloc[0]}" + f"_{number}" * (number > 1)
                yield from (found.table(name), found.figure(f"{name}_time"))
                yield found.by_day(f"{name}_by_day")


class Starts:
    """From the runs of one setting on one data set. Each frame has a row for each day."""

    def __init__(self, rows: pd.DataFrame) -> None:
        self.rows, solved = rows, rows[rows.solved]
        self.seconds, self.calls, self.values = (
            solved.groupby(["day", "start"])[name].mean().unstack().reindex(columns=list(STARTS))
            for name in ("seconds", "iterations", "value")
        )
        self.seconds, self.calls = (
            frame.reindex(sorted(set(rows.day.dropna()))) for frame in (self.seconds, self.calls)
        )
        complete = self.seconds.dropna().index
        self.late = complete[complete > max(rows.day.max() // 2, 1)]
        self.is_complete = len(self.late) > 0

    @property
    def iterations(self) -> float:
        return float(self.calls.memory[self.late].mean())

    @property
    def _errors(self) -> pd.Series:
        """How far each day's values are apart, as a share."""
        spread = self.values.max(axis=1) - self.values.min(axis=1)
        return spread / self.values.abs().max(axis=1).clip(lower=1e-3)

    @property
    def disagreement(self) -> str:
        """A sentence, if the starts have given different answers."""
        by_day = self.rows[self.rows.status.isin(["optimal", "infeasible", "unbounded"])].groupby(
            "day"
        )
        wrong = {*self._errors.index[self._errors > 1e-5]}
        wrong |= {day for day, own in by_day if own.status.nunique() > 1}
        if not wrong:
            return ""
        return (
            f"The starts give DIFFERENT values on {len(wrong)} day(s), first on day "
            f"{min(wrong):g}, so confirm() accepts a wrong column or cost, or price() is not exact."
        )

    @property
    def _subject(self) -> str:
        cold = self.rows[self.rows.start == STARTS[0]].iloc[0]
        changes = cold.changes.removesuffix(f"start={cold.start}").removesuffix(", ")
        details = ", ".join(filter(None, [cold.model, changes, f"{cold.pricing} pricing"]))
        return f"{cold.method} ({details}) on {cold.data}, seed {cold.seed}"

    def _ratio(self, frame: pd.DataFrame, start: str, shift: float | None) -> Ratio:
        return paired_ratio(frame[start][self.late], frame.memory[self.late], self.late, shift)

    def table(self, name: str) -> Table:
        lines = [
            {
                "Start": _NAMES[start],
                "Seconds": np.exp(np.log(self.seconds[start][self.late]).mean()),
                "Over the memory's": str(self._ratio(self.seconds, start, 0.0)),
                "Pricing calls": self.calls[start][self.late].mean(),
                "Calls over the memory's": str(self._ratio(self.calls, start, None)),
            }
            for start in STARTS
        ]
        lines[-1] |= {"Over the memory's": "", "Calls over the memory's": ""}
        agreement = f"On no day do the starts' values differ by more than {self._errors.max():.0e}."
        left_out = self.rows.day.nunique() - len(self.seconds.dropna())
        note = (
            f"Means per day, geometric for seconds, over {len(self.late)} day(s) from day "
            f"{self.late[0]:g} on. Intervals are 95% intervals over those days. "
            + f"{left_out} day(s) without an optimum from every start are left out. "
            * bool(left_out)
            + (self.disagreement or agreement)
        )
        note = " ".join(filter(None, [note, too_few(len(self.late)), protocol_note(self.rows)]))
        title = f"The later days: {self._subject}"
        return Table(name, title, pd.DataFrame(lines), note, {"Seconds": ".3f"})

    def by_day(self, name: str) -> Table:
        frame = self.seconds.rename(columns=_NAMES).rename_axis(index="Day", columns=None)
        frame.insert(0, "Instance", self.rows.groupby("day").graph.first())
        frame = frame.reset_index().astype({"Day": int})
        formats = dict.fromkeys(_NAMES.values(), ".3f")
        return Table(name, f"Seconds by day: {self._subject}", frame, "", formats, headline=False)

    def figure(self, name: str) -> Figure:
        canvas, all_axes = panels(2, 8.5)
        measures = {"Seconds": self.seconds, "Pricing calls": self.calls}
        for axes, (label, frame) in zip(all_axes, measures.items(), strict=True):
            for start in STARTS:
                axes.plot(frame[start], ".-", color=_COLORS[start], label=_NAMES[start])
            axes.set(xlabel="Day", ylabel=label, ylim=(0, None))
            axes.xaxis.set_major_locator(MaxNLocator(integer=True))
        legend_below(canvas, all_axes)
        return Figure(name, f"Time by day: {self._subject}", canvas, protocol_note(self.rows))
