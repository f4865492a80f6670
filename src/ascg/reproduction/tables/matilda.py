"""The methods on Matilda, beside the paper's table and beside its authors' own runs."""

from collections.abc import Iterator

import pandas as pd

from ascg.methods import METHODS
from ascg.report.comparison import MEANS, comparable, extent, shift_for, solved_curve, summary
from ascg.report.formats import Item, Table
from ascg.report.naming import PROTOCOL, by_protocol, in_words
from ascg.report.pairs import Pairs
from ascg.reproduction import paper


def matilda(rows: pd.DataFrame) -> Iterator[Item]:
    """The paper's first table and its curve, once for each protocol that was run."""
    for tag, group in by_protocol(rows):
        runs = comparable(group)
        frame = summary(group, runs, shift_for("matilda"))
        absent = [method for method in paper.MATILDA if method not in {*frame.method, *frame.paper}]
        frame = frame.reindex([*frame.index, *absent])
        frame = frame.fillna({"paper": frame.index.to_series(), "Solved": "not run"})
        columns = ["Paper", "Paper cut %", "Paper wins", "Paper s", "Paper time cut %"]
        columns += ["Paper time wins", "Paper pricing"]
        printed = pd.DataFrame.from_dict(paper.MATILDA, orient="index", columns=columns)
        if caution := paper.caution(runs.graph.nunique()):  # Counts and sums grow with the graphs.
            printed[["Paper wins", "Paper s", "Paper time wins"]] = float("nan")
        frame = frame.join(printed, on="paper").reset_index(names="Method")
        about = f"{extent(runs, group)}{caution} Protocol: {in_words(group.iloc[0], PROTOCOL)}. "
        about += MEANS.format(shift_for("matilda"))
        for name in sorted(METHODS.keys() & {*group.method}):
            if METHODS[name].stop_when_bounds_meet:
                about += f" Unlike the paper's methods, {name} stops when its bounds meet."
        whole = ("Seeds", "Wins", "Time wins", "Cut %", "Time cut %", "Seconds", *columns[1:6])
        formats = dict.fromkeys(whole, ".0f") | dict.fromkeys(("Pricing", "Paper pricing"), ".2f")
        shown = [
            "Method",
            "Solved",
            "Iterations",
            "± it.",
            "Paper",
            "Cut %",
            "Paper cut %",
            "Wins",
            "Paper wins",
        ]
        yield Table(
            f"iterations{tag}", "Table 1. Matilda: iterations", frame[shown], about, formats
        )
        shown = [
            "Method",
            "Seconds",
            "Paper s",
            "Time cut %",
            "Paper time cut %",
            "Time wins",
        ]
        shown += ["Paper time wins", "Pricing", "Paper pricing"]
        about += " Pricing is time per call over CG's."
        yield Table(f"time{tag}", "Table 1. Matilda: time", frame[shown], about, formats)
        if group.solved.any():
            yield solved_curve(
                f"solved{tag}", "Figure 3. Matilda runs solved within an iteration limit", group
            )
            yield from Pairs(group).items(f"paired{tag}")


def authors(rows: pd.DataFrame) -> Iterator[Item]:
    """The solver alone: our iterations on the authors' predictions, beside their own runs'."""
    for tag, group in by_protocol(rows):
        runs = comparable(group)
        frame = summary(group, runs, shift_for("matilda"))
        theirs = frame.paper.map(paper.AUTHORS_RUNS)
        frame = frame.assign(**{"Authors' runs": theirs})
        caution = paper.caution(runs.graph.nunique())
        frame["Difference %"] = float("nan") if caution else 100 * (frame.Iterations / theirs - 1)
        shown = ["Method", "Solved", "Iterations", "± it.", "Authors' runs", "Difference %", "MSE"]
        note = f"{extent(runs, group)} The authors' runs are of their seed 1.{caution} "
        note += f"Protocol: {in_words(group.iloc[0], PROTOCOL)}."
        yield Table(
            f"iterations{tag}",
            "The solver on the authors' predictions",
            frame.reset_index(names="Method")[shown],
            note,
            {"MSE": ".2e", "Difference %": "+.1f"},
        )
