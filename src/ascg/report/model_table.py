"""The model table, and what the evaluation callback found for each network."""

from collections.abc import Iterator, Mapping
from typing import Any

import pandas as pd

from ascg.evaluation.baselines import comparison_frame, work_in
from ascg.evaluation.paired import too_few
from ascg.report.comparison import half_width
from ascg.report.formats import Item, Table
from ascg.report.trainings import OF_TABLE_8, cautions, protocols_note, ranked

_ERRORS = ["Train MSE", "Paper train", "Validation MSE", "Test MSE", "±", "Paper test"]
_FORMATS = dict.fromkeys(_ERRORS, ".2e") | {
    "Features s": ".2f",
    "Predict s": ".2f",
    "Graphs": ".0f",
    "Unfinished": ".2g",
    "Instances": ".0f",
    "Guess MSE": ".2e",
    **dict.fromkeys(("CG s", "ASCG s", "Guess s", "Unlearned s"), ".2f"),
    **dict.fromkeys(("Hand s", "Model s", "Strong s"), ".2f"),
}
_IN_SOLVER = {
    "Graphs": "solver.graphs",
    "Unfinished": "solver.cut_off",
    "CG iterations": "solver.baseline_iterations",
    "ASCG iterations": "solver.iterations",
    "Cut %": "solver.reduction_percent",
    "With the guess": "solver.guess_iterations",
    "Best unlearned": "solver.unlearned_iterations",
    "CG s": "solver.baseline_seconds",
    "ASCG s": "solver.seconds",
    "Guess s": "solver.guess_seconds",
    "Unlearned s": "solver.unlearned_seconds",
}
_IN_TREE = {
    "Graphs": "solver.graphs",
    "Unfinished": "solver.cut_off",
    "Nodes by hand": "solver.baseline_nodes",
    "With the model": "solver.nodes",
    "Cut %": "solver.reduction_percent",
    "Strong": "solver.strong_nodes",
    "Hand s": "solver.baseline_seconds",
    "Model s": "solver.seconds",
    "Strong s": "solver.strong_seconds",
}
_STARS = " A star marks a training that reached its last epoch without stopping early."
_MOST_SHOWN = 8  # With more variants, the terminal shows the ranking alone.
_NETWORKS = {"ffnn": "FFNN", "laplacian_gcn": "GCN", "gcn": "GCN of the equation"}
_OPTIONAL = ["architecture", "layers", "epochs", "stopped_early", "trained_on", "problem", "task"]
_OPTIONAL += ["train.mse", "validation.mse", "test.mse"]  # They need labels.


def models(scores: pd.DataFrame, published: Mapping[str, tuple] = {}) -> Iterator[Item]:
    """`published` has, by config name, a paper's title, training and test MSE, and seconds."""
    printed = {title: figures for title, *figures in published.values()}
    frame = scores.reindex(columns=list(dict.fromkeys([*scores, *_OPTIONAL])))
    frame["title"] = [_title(run, published) for run in frame.itertuples()]
    frame["variant"] = [run.variant for run in frame.run]
    frame["rank"] = frame.title.map({title: i for i, title in enumerate(printed)})
    frame["experiment"] = frame.experiment.replace(OF_TABLE_8, "models")
    frame["task"] = frame.task.astype(object).fillna("")
    for keys, group in frame.groupby(["experiment", "data", "test_data", "task"]):
        experiment, data, test, task = keys
        in_solver = _IN_TREE if task else _IN_SOLVER
        runs = group.sort_values("rank").groupby(["title", "variant"], sort=False)
        details = _details(group)
        table = pd.DataFrame(
            _line(own, details.get(variant), printed, in_solver) for (_, variant), own in runs
        )
        note, is_table_8 = _note(group, str(data), str(test)), experiment == "models"
        if is_table_8 and (absent := [t for t in printed if t not in set(group.title)]):
            note += f" Not run: {'; '.join(absent)}."
        name = f"{experiment or task or 'training'}_{data}_{test}"
        title = "Table 8. Models" if is_table_8 else "Models"
        tried = table[["Model", "Test MSE", *in_solver]].dropna(subset="Graphs")
        errors, few = table.drop(columns=[*in_solver]), len(table) <= _MOST_SHOWN
        if "guess_mse" in group and group.guess_mse.notna().any():
            errors = errors.assign(**{"Guess MSE": group.guess_mse.mean()})
        if group.problem.notna().any():
            tried = tried.rename(columns={"Graphs": "Instances"})
        if task or group.problem.notna().any():  # The paper's figures are for a graph's duals.
            errors = errors.drop(columns=[name for name in errors if name.startswith("Paper")])
        variants = ranked(group.run.tolist())
        note = f"{note} {cautions(variants)}".rstrip()
        stars = _STARS * bool(group.stopped_early.eq(False).any())
        yield Table(
            name, title, errors, note + stars, _FORMATS, is_table_8 or (tried.empty and few)
        )
        if len(tried):
            note += f" {protocols_note(group.run)}"
            tried = tried.dropna(axis=1, how="all")
            if tried.eq(float("inf")).any(axis=None):
                note += " A method with a run that was cut off has the figure inf."
            if "Unfinished" in tried and not tried["Unfinished"].any():
                tried = tried.drop(columns="Unfinished")
            yield Table(f"{name}_solver", "Models in the solver", tried, note, _FORMATS, few)
        if (score := variants[0].runs[0].score).get("comparison"):
            title = f"{variants[0].name}, seed {score['seed']}, beside the baselines"
            yield beside_baselines(score, f"{name}_baselines", title)


def beside_baselines(
    score: Mapping[str, Any], name: str = "baselines", title: str = "Beside the baselines"
) -> Table:
    """What the evaluation callback found for one training."""
    solver, comparison = score["solver"], score["comparison"]
    counts = "Nodes" if work_in(solver) == "nodes" else "Pricing calls, or iterations,"
    note = f"{counts} are a shifted geometric mean, and seconds a sum. A ratio "
    note += "is the model's figure over the row's, with its 95% interval over instances. "
    note += "A difference is shown if that leaves out 1 and Wilcoxon's test agrees. "
    note += f"Protocol: {comparison['protocol']}."
    if any(row["method"].startswith("central") for row in comparison["rows"]):
        note += " central has its own interior-point master."
    note = " ".join(filter(None, [note, too_few(solver["graphs"]), _of_cut_offs(solver)]))
    formats = dict.fromkeys(("Seconds", "CPU seconds"), ".2f")
    return Table(name, title, comparison_frame(comparison), note, formats)


def _of_cut_offs(solver: Mapping[str, Any]) -> str:
    if not (unsolved := solver["unsolved"]):
        return ""
    sentence = f"Some run was cut off on {unsolved} of the instances"
    if "cut_off" not in solver:
        return f"{sentence}, and these figures of an earlier release may favour it."
    return (
        f"{sentence}. Such a run counts as the worst on its instance, and a method with more of "
        "them is shown no gain; raise callbacks.evaluation.time_limit."
    )


def _title(run: Any, published: Mapping[str, tuple]) -> str:
    """A network is named by what it is. A score of revision 1 has only its config's name."""
    if run.architecture in _NETWORKS and pd.isna(run.task):  # A branching model keeps its name.
        layers = "1 layer" if run.layers == 1 else f"{run.layers:.0f} layers"
        return f"{_NETWORKS[run.architecture]}, {layers}"
    if pd.isna(run.architecture) and run.model in published:
        return published[run.model][0].replace("GCN", _NETWORKS["gcn"])
    return run.model


def _note(runs: pd.DataFrame, data: str, test: str) -> str:
    graphs = runs.trained_on.astype(object).fillna(runs["train.graphs"].astype(str) + " graphs")
    tested = "/".join(map(str, runs["test.graphs"].unique()))
    of_test = "its test split" if test == data else test
    return f"Trained on {' or '.join(graphs.unique())} ({data}). Tested on {tested} of {of_test}."


def _details(runs: pd.DataFrame) -> dict[str, str]:
    """By variant, the settings that tell it from the others of its title, if there are any."""
    namesakes = (ranked(own.run.tolist()) for _, own in runs.groupby("title"))
    return {v.runs[0].variant: v.name for own in namesakes if len(own) > 1 for v in own}


def _line(
    runs: pd.DataFrame,
    detail: str | None,
    printed: Mapping[str, list],
    in_solver: Mapping[str, str],
) -> dict[str, Any]:
    """One model's row, averaged over its seeds."""
    title, mean = runs.title.iloc[0], runs.select_dtypes("number").mean()
    train, test, seconds = printed.get(title, (None, None, None))
    star = "*" * bool(runs.stopped_early.eq(False).any())
    return {
        "Model": f"{title} ({detail})" if detail else title,
        "Seeds": len(runs),
        "Epochs": f"{mean['epochs']:.0f}{star}" if runs.epochs.notna().any() else None,
        "Train MSE": mean["train.mse"],
        "Paper train": train,
        "Validation MSE": mean["validation.mse"],
        "Test MSE": mean["test.mse"],
        "±": half_width(runs["test.mse"]),
        "Paper test": test,
        "Features s": mean["test.features_seconds"],
        "Predict s": mean["test.prediction_seconds"],
        "Paper s": seconds,
    } | {column: mean.get(key) for column, key in in_solver.items()}
