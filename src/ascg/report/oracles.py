"""What each oracle of `experiment=headroom` saves a method."""

from collections.abc import Iterator

import pandas as pd

from ascg.evaluation.oracles import NO_ORACLE
from ascg.report.comparison import comparable
from ascg.report.formats import Table
from ascg.report.naming import named
from ascg.report.pairs import Pairs
from ascg.report.runs import as_trees, work_of

_NOTE = (
    "An oracle's own time is left out, so a model that imitates it can hardly do better than it. A "
    "ratio is the oracle's figure over the first row's, which has your own settings."
)


def has_oracle(rows: pd.DataFrame) -> pd.Series:
    return rows.reindex(columns=["oracle"]).oracle.notna()


def savings(rows: pd.DataFrame, name: str) -> Iterator[Table]:
    """A table for each method's LP and one for its tree, from the runs on one data set."""
    if (rows := rows[has_oracle(rows)]).empty:
        return
    rows = rows.sort_values("created", kind="stable")
    for number, (_, runs) in enumerate(rows.groupby("unaided", sort=False), 1):
        runs = as_trees(runs)
        if (unaided := runs[runs.oracle == NO_ORACLE]).empty:
            continue
        is_tree = runs.nodes.notna().any()
        title = f"What an oracle would save {named(unaided).setting.iloc[0]}"
        title += " in its tree" if is_tree else ""
        if (model := unaided.model.iloc[0]) and model not in title:
            title += f", whose prediction is {model}"
        if is_tree and not (runs.nodes > 0).any():
            note = "No instance needed a tree, so there is no branching to learn."
            frame = pd.DataFrame({"Oracle": [NO_ORACLE], "Nodes": [0]})
            yield Table(f"{name}{number}", title, frame, note)
        else:
            yield _table(f"{name}{number}", title, runs)


def _table(name: str, title: str, runs: pd.DataFrame) -> Table:
    runs = runs.assign(setting=runs.oracle, seconds=runs.cpu_seconds)
    work = "Nodes" if work_of(runs) == "Nodes" else "Pricing calls"
    if comparable(runs).empty:
        note = "No instance was solved with every oracle; raise time_limit or headroom.max_nodes."
        return Table(name, title, pd.DataFrame({"Oracle": runs.oracle.unique()}), note)
    pairs, lines = Pairs(runs), []
    for oracle in pairs.seconds:
        if oracle == NO_ORACLE:
            calls = time = ""
        elif pairs.iterations[oracle].equals(pairs.iterations[NO_ORACLE]):
            calls, time = "it changed no solve", ""  # As for selection with one column per call.
        else:
            calls, time = map(str, pairs.ratios(oracle, NO_ORACLE))
        lines.append([oracle, pairs.means[oracle], calls, pairs.seconds[oracle].sum(), time])
    columns = ["Oracle", work, f"Ratio of {work.split()[-1].lower()}", "CPU seconds"]
    frame = pd.DataFrame(lines, columns=[*columns, "Ratio of time"])
    return Table(name, title, frame, f"{_NOTE} {pairs.note}", {"CPU seconds": ".2f"})
