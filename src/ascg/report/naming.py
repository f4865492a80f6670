"""What a report calls its rows, and what it says of where they come from."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import pandas as pd

from ascg.evaluation.protocol import PROTOCOL as PROTOCOL
from ascg.evaluation.protocol import WORDING, parts_for
from ascg.evaluation.protocol import in_words as in_words
from ascg.methods import METHODS
from ascg.report.variants import Settings, differing, distinct_names

_MOST_LISTED = 40


def protocol_note(rows: pd.DataFrame) -> str:
    """Names what the runs' protocols share, and each method's back end. Settings name the rest."""
    parts = parts_for("problem" in rows and rows.problem.any())
    shared = [name for name in parts if rows[name].nunique(dropna=False) == 1]
    words = [in_words(rows.iloc[0], shared)]
    if "lp" not in shared and (by_method := rows.groupby("method").lp).nunique().eq(1).all():
        usual, *others = (lps := by_method.first()).value_counts().index
        own = "; ".join(f"{lp} for {', '.join(lps.index[lps == lp])}" for lp in others)
        words.insert(0, f"{usual} ({own})")
    return f"Protocol: {', '.join(filter(None, words))}." * any(words)


def noun_of(rows: pd.DataFrame) -> str:
    """What the runs solved. Their `problem` is empty for colouring."""
    return "instance" if "problem" in rows and rows.problem.any() else "graph"


def listed(names: list[str]) -> str:
    more = len(names) - _MOST_LISTED
    return ", ".join(names[:_MOST_LISTED]) + (f" and {more} more" if more > 0 else "")


def named(rows: pd.DataFrame) -> pd.DataFrame:
    """Adds `setting`: the method, and whatever else tells it from the others in `rows`.

    Variants whose models differ in their training seed alone share a setting.
    """
    variants = rows.drop_duplicates("variant").set_index("variant")
    leaders = _first_training(variants)
    more = leaders.value_counts() - 1
    variants = variants.loc[leaders.unique()]
    variants["model"] = [
        f"{row.model} and {more[variant]} more" if more[variant] else row.model
        for variant, row in variants.iterrows()
    ]
    names = {}
    # A method may have its own back end, but any other difference in protocol bends a comparison.
    unequal = [name for name in PROTOCOL[1:] if variants[name].nunique(dropna=False) > 1]
    for method, kin in variants.groupby("method", sort=False):
        varied = [name for name in WORDING if kin[name].nunique(dropna=False) > 1]
        for variant, row in kin.iterrows():
            telling = {"model": not _has_usual_model(row), "changes": True}
            shown = [name for name in WORDING if name in varied + unequal or telling.get(name)]
            names[variant] = f"{method} ({detail})" if (detail := in_words(row, shown)) else method
    for name, alike in variants.groupby(variants.index.map(names)):
        if len(alike) > 1:
            details = distinct_names([*map(_decisive, alike.jobs)], alike.created.tolist())
            start = f"{name.removesuffix(')')}, " if name.endswith(")") else f"{name} ("
            for variant, detail in zip(alike.index, details, strict=True):
                names[variant] = f"{start}{detail})" if detail else name
    return rows.assign(setting=rows.variant.map(leaders).map(names))


def _decisive(jobs: list[Settings]) -> Settings:
    """Without the keys that the variant ignores, which is why its jobs may differ in them."""
    ignored, last = set(differing(jobs)), jobs[-1]
    return replace(last, values={k: v for k, v in last.values.items() if k not in ignored})


def names_without(rows: pd.DataFrame, swept: str) -> dict[str, str]:
    """Each variant's name among those with its value of `swept`, so without that value."""
    groups = (named(own) for _, own in rows.groupby(swept))
    return {run.variant: run.setting for group in groups for run in group.itertuples()}


def by_protocol(rows: pd.DataFrame, *more: str) -> Iterator[tuple[str, pd.DataFrame]]:
    """The named runs of each data set and protocol, with a suffix for their tables' names."""
    for number, (_, group) in enumerate(rows.groupby(["data", *PROTOCOL, *more], dropna=False), 1):
        yield f"_{number}" if number > 1 else "", named(group)


def _has_usual_model(row: Any) -> bool:
    """Whether the method's name says which kind of model it used."""
    own = getattr(METHODS.get(row.method), "model", None)
    if row.method.endswith("-guess"):
        own = "guess"
    return row.method != "ascg" and (row.model in ("", own) or row.paper == row.method)


def _first_training(variants: pd.DataFrame) -> pd.Series:
    """For each variant, the one that stands for all training seeds of its model."""
    leaders = variants.index.to_series()
    for _, kin in variants[variants.family != ""].groupby("family"):
        if kin.training_seed.is_unique:  # If not, some are two checkpoints of one training.
            leaders[kin.index] = kin.training_seed.idxmin()
    return leaders


def provenance(rows: pd.DataFrame) -> str:
    """Says which models the runs used, and which runs Gurobi did not finish itself."""
    sentences = []
    models = rows[
        rows.model_kind.isin(["ffnn", "gcn", "dualnet", "bipartite", "ordernet"])
    ].drop_duplicates("model")
    for data, own in models.groupby("trained_on"):
        names = ", ".join(own.model)
        sentences.append(f"Trained on {data}: {names}." if data else f"Predictions: {names}.")
    if len(finished := rows[rows.handed_over]):
        sentences.append(
            f"HiGHS took over from Gurobi (gurobi+highs) in {len(finished)} of {len(rows)} runs, "
            f"on {listed(sorted(set(finished.graph)))}."
        )
    return " ".join(sentences)


def gaps(rows: pd.DataFrame) -> Iterator[list[Any]]:
    """Data set, setting, seed, cause and graphs, for every hole in the grid of one experiment."""
    for data, group in rows.groupby("data"):
        seeds = sorted(group.seed.unique())
        for (setting, _), own in named(group).groupby(["setting", "variant"], sort=False):
            for seed in seeds:
                runs = own[own.seed == seed]
                if absent := sorted(set(own.graph) - set(runs.graph[runs.status != "missing"])):
                    yield [data, setting, seed, "not run", ", ".join(absent)]
                for run in runs[runs.status == "error"].itertuples():
                    yield [data, setting, seed, run.error, run.graph]
