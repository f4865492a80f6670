"""The model table, and what the evaluation callback found for each network."""

from collections.abc import Iterator
from typing import Any

import pandas as pd

from ascg.report import paper
from ascg.report.averages import (
    half_width,
)
from ascg.report.items import Item, Table

_ERRORS = ["Train MSE", "Paper train", "Test MSE", "±", "Paper test"]
_FORMATS = dict.fromkeys(_ERRORS, ".2e") | {
    "Features s": ".2f",
    "Predict s": ".2f",
    "Graphs": ".0f",
}
_IN_SOLVER = {
    "Graphs": "solver.graphs",
    "CG iterations": "solver.baseline_iterations",
    "ASCG iterations": "solver.iterations",
    "Cut %": "solver.reduction_percent",
}


def models(scores: list[dict[str, Any]]) -> Iterator[Item]:
    frame = pd.json_normalize(scores)
    frame["rank"] = frame.model.map({name: i for i, name in enumerate(paper.MODELS)})
    for (experiment, data, test), group in frame.groupby(["experiment", "data", "test_data"]):
        runs = group.sort_values("rank").groupby(["model", "variant"], sort=False)
        table = pd.DataFrame(_line(own, group) for _, own in runs)
        sizes = {
            split: "/".join(map(str, group[f"{split}.graphs"].unique()))
            for split in ("train", "test")
        }
        note = f"Trained on {sizes['train']} graphs of {data}, tested on {sizes['test']} of {test}."
        if experiment == "models" and (absent := set(paper.MODELS) - set(group.model)):
            note += f" Not run: {', '.join(sorted(absent))}."
        name = f"{experiment or 'training'}_{data}_{test}"
        tried = table[["Model", "Test MSE", *_IN_SOLVER]].dropna(subset="Graphs")
        yield Table(name, "Models", table.drop(columns=[*_IN_SOLVER]), note, _FORMATS, tried.empty)
        if len(tried):
            yield Table(f"{name}_solver", "Models in the solver", tried, note, _FORMATS)


def _line(runs: pd.DataFrame, others: pd.DataFrame) -> dict[str, Any]:
    """One model's row, averaged over its seeds."""
    model, mean = runs.model.iloc[0], runs.select_dtypes("number").mean()
    title, train, test, seconds = paper.MODELS.get(model, (model, None, None, None))
    if others.variant[others.model == model].nunique() > 1:
        title = f"{title} [{runs.variant.iloc[0]}]"
    return {
        "Model": title,
        "Seeds": len(runs),
        "Train MSE": mean["train.mse"],
        "Paper train": train,
        "Test MSE": mean["test.mse"],
        "±": half_width(runs["test.mse"]),
        "Paper test": test,
        "Features s": mean["test.features_seconds"],
        "Predict s": mean["test.prediction_seconds"],
        "Paper s": seconds,
    } | {column: mean.get(key) for column, key in _IN_SOLVER.items()}
