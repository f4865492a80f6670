"""What answers a sweep's question, which settings did best: its ranking, and figures of it."""

from collections.abc import Iterator, Sequence
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ascg.evaluation.scores import shifted_geometric_mean
from ascg.methods import METHODS, role_of
from ascg.report.comparison import (
    MEANS,
    PLAIN_MEANS,
    by_seed,
    comparable,
    extent,
    half_width,
    per_graph,
    share_cut_off,
    shift_for,
    solved_curve,
    summary,
)
from ascg.report.formats import Figure, Item, Table, noted
from ascg.report.naming import named, noun_of, protocol_note
from ascg.report.oracles import has_oracle
from ascg.report.pairs import Pairs
from ascg.report.plotting import line_styles
from ascg.report.runs import Runs, as_trees, trace_of, work_of
from ascg.report.sweep_figures import (
    TRACED_GRAPHS,
    Point,
    against_data,
    against_settings,
    bounds_over_time,
    epsilon_traces,
)
from ascg.report.trainings import (
    BY_ERROR,
    Variant,
    cautions,
    load_trainings,
    protocols_note,
    ranked,
    without_result,
)
from ascg.report.variants import differing, texts
from ascg.storage import shown

_FORMATS = dict.fromkeys(("Validation MSE", "±", "Test MSE"), ".2e") | {"Rank": "d", "Seeds": "d"}
_MOST_CURVES = 10  # The best settings, which get a line in a figure.


def of_trainings(folders: Sequence[Path]) -> list[Table]:
    """For the end of a sweep: all that its folders hold, of the latest revision."""
    runs = load_trainings(folders)
    latest = [run for run in runs if run.score["revision"] == runs[-1].score["revision"]]
    return [*([training_ranking(ranked(latest))] if runs else []), *unfinished(folders)]


def of_evaluations(folder: Path, sweep: str) -> list[Table]:
    """For the end of a sweep: its own jobs, whatever else the folder holds."""
    rows = Runs.load(folder, sweep).rows if any(folder.glob("plans/*.json")) else pd.DataFrame()
    rows = rows[~has_oracle(rows)]  # An oracle is no method to rank.
    if rows.empty or not (rows.present & (rows.time_limit != 0)).any():  # Nothing to rank.
        return []
    return [
        table
        for data, own in _by_data(rows)
        for table in (ranked_methods(own), *Pairs(named(own)).against_the_first(data))
    ]


def _by_data(rows: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    return [(str(data), as_trees(own)) for data, own in rows.groupby("data")]


def training_ranking(variants: Sequence[Variant], name: str = "ranking") -> Table:
    settings = [variant.settings for variant in variants]
    columns: dict[str, Any] = {key: texts(settings, key) for key in differing(settings)}
    if len(set(zip(*columns.values(), strict=True))) < len(variants):
        columns = {"Variant": [variant.name for variant in variants]}
    figures = pd.DataFrame(map(_figures, variants))
    frame = pd.DataFrame({"Rank": range(1, len(variants) + 1), **columns}).join(figures)
    title = f"Ranking by {variants[0].measure.replace('Validation', 'validation')}"
    formats = dict(_FORMATS)
    if (measure := variants[0].measure) not in frame:
        widths = [half_width(pd.Series(variant.values)) for variant in variants]
        frame.insert(2 + len(columns), measure, [variant.value for variant in variants])
        frame.insert(3 + len(columns), f"± {measure}", widths)
        formats |= {measure: ".4g", f"± {measure}": ".2g"}
    return Table(name, title, frame.dropna(axis=1, how="all"), _verdict(variants), formats)


def _figures(variant: Variant) -> dict[str, float]:
    first, errors = variant.runs[0], pd.Series([run.error for run in variant.runs], dtype=float)
    iterations = pd.Series([run.iterations for run in variant.runs], dtype=float)
    return {
        "Seeds": len(variant.runs),
        BY_ERROR: errors.mean(),
        "±": half_width(errors),
        first.by_work: iterations.mean(),
        "± it." if first.work == "iterations" else "± nodes": half_width(iterations.dropna()),
        "Test MSE": pd.Series(
            [run.score["test"].get("mse", np.nan) for run in variant.runs]
        ).mean(),
    }


def _verdict(variants: Sequence[Variant]) -> str:
    runs, best = [run for variant in variants for run in variant.runs], variants[0].runs[0]
    sentences = ["± is a 95% interval over seeds."] * (len(runs) > len(variants))
    is_comparable = len({run.score.get("validated_on", run.score["data"]) for run in runs}) == 1
    if not is_comparable:
        sentences.append(
            "The validation graphs or labels differ, so the errors are not comparable."
        )
    if len(variants) > 1 and _overlap(*variants[:2]):
        sentences.append("The intervals of the first two overlap.")
    sentences += filter(None, [protocols_note(runs), cautions(variants)])
    sentences.append(f"The {'winner' if is_comparable else 'first'} is {variants[0].name}.")
    if (checkpoint := best.folder / "best.ckpt").exists():
        sentences.append(f"Its best checkpoint, of seed {best.score['seed']}: {shown(checkpoint)}")
    return " ".join(sentences)


def _overlap(first: Variant, second: Variant) -> bool:
    widths = [half_width(pd.Series(one.values)) for one in (first, second)]  # NaN for one seed.
    return second.value - first.value < np.nansum(widths)


def _cause(record: dict[str, Any]) -> str:
    return record.get("error", "not finished").partition(";")[0]


def unfinished(folders: Sequence[Path]) -> Iterator[Table]:
    lines = [
        [" ".join(record["swept"]), shown(folder), _cause(record)]
        for folder, record in without_result(folders)
    ]
    if lines:
        frame = pd.DataFrame(lines, columns=["Settings", "Folder", "Cause"])
        yield Table("training_missing", "Trainings without a result", frame)


def ranked_methods(rows: pd.DataFrame) -> Table:
    """The settings that ran on one data set, by their cut-off runs and then their iterations."""
    group, data, experiment = named(rows), rows.data.iloc[0], rows.experiment.iloc[0]
    runs, shift = comparable(group), shift_for(data)
    frame = summary(group, runs, shift).reset_index(names="Method")
    frame["share"] = -frame.Method.map(group.groupby("setting").solved.mean())
    frame["cut_off"] = frame.Method.map(share_cut_off(group))
    frame = frame.sort_values(["cut_off", "Iterations", "share"], kind="stable", ignore_index=True)
    frame["Rank"] = frame.index + 1
    shown = ["Rank", "Method", "Solved", "Seeds", "Iterations", "± it.", "Cut %", "Seconds"]
    means = MEANS if frame["± it."].notna().any() else f"{PLAIN_MEANS}."
    work = work_of(rows)
    means = means.format(shift).replace("Iterations", work)
    note = f"{extent(runs, group)} {means} {protocol_note(group)}".rstrip()
    if frame.cut_off.any():
        note += f" A method that was cut off more often ranks lower, whatever its {work.lower()}."
    if "gap" in group:
        frame["Gap %"] = frame.Method.map(100 * group[group.present].groupby("setting").gap.mean())
        shown = [name for name in shown if name != "Cut %"] + ["Gap %"]
        note += " A run is solved if its tree has ended. The gap is the mean over all runs, and "
        note += "100% for one without a solution."
    elif frame["Cut %"].notna().any():
        note += f" Cut % is the saving in {work.lower()} over plain CG."
    names = {"Iterations": work, "± it.": "± it." if work == "Iterations" else "±"}
    swept = differing([jobs[-1] for jobs in group.drop_duplicates("variant").jobs])
    return Table(
        data,
        f"Methods on {data}" + f" ({experiment})" * bool(experiment),
        frame[[*shown, "MSE"]].dropna(axis=1, how="all").rename(columns=names),
        note + _advice(group[group.setting == frame.Method[0]].iloc[0], swept),
        {"MSE": ".2e", "Seconds": ".2f", "Gap %": ".2f"},
    )


def _advice(winner: pd.Series, swept: list[str]) -> str:
    """Where the winner's model is, and a caution if test graphs have picked it."""
    values = winner.jobs[-1].values
    role = winner.method in METHODS and role_of(METHODS[winner.method])
    key = "checkpoint" if values.get("checkpoint") else f"models.{role}"
    path = values.get(key)
    if not winner.model or not path or key not in swept:
        return ""
    tested = "instances" if winner.problem else "graphs"
    caution = f" These are test {tested}; to choose a model, use split=validation."
    return f" The winner's checkpoint is {path}.{caution * ('_validation' not in winner.data)}"


def any_methods(rows: pd.DataFrame) -> Iterator[Item]:
    """What an experiment without tables of its own gets."""
    yield from _against_data(rows)
    for data, group in _by_data(rows):
        yield (ranking := ranked_methods(group))
        group = named(group)
        leaders = group[group.setting.isin(ranking.frame.Method[:_MOST_CURVES])]
        yield from _searches(f"{data}_bounds", leaders[leaders.nodes > 0])
        if not group.solved.any():
            continue
        yield from Pairs(group).items(data)
        noun, work = noun_of(group), work_of(group)
        table = per_graph(group[group.solved], "iterations").reset_index(names=noun.title())
        yield Table(f"{data}_{noun}s", f"{work} by {noun} on {data}", table, headline=False)
        title = f"Runs solved within a limit on {work.lower()}, {data}"
        yield solved_curve(f"{data}_solved", title, leaders)
        figures = [
            *_against_settings(f"{data}_settings", group),
            *_traces(f"{data}_epsilon", leaders[leaders.present & (leaders.penalty > 0)]),
        ]
        yield from (noted(figure, protocol_note(group)) for figure in figures)


def _points(rows: pd.DataFrame) -> list[Point]:
    """The mean of each job on one data set."""
    styles, points = line_styles(rows.assign(setting=rows.method)), {}
    mean = partial(shifted_geometric_mean, shift=shift_for(rows.data.iloc[0]))
    for _, own in comparable(rows).groupby("setting", sort=False):
        values, run = by_seed(own, "iterations", mean), own.iloc[0]
        for job in run.jobs:
            points[job.key] = Point(job, values.mean(), values.tolist(), styles[run.method])
    return list(points.values())


def _against_settings(name: str, rows: pd.DataFrame) -> Iterator[Figure]:
    points = _points(rows)
    keys = differing([point.settings for point in points])
    if keys and keys != ["method"] and all(point.settings.groups for point in points):
        yield against_settings(name, work_of(rows), points, keys)


def _against_data(rows: pd.DataFrame) -> Iterator[Figure]:
    """A figure for each number in which the data sets differ, such as data.vertices."""
    groups = [group for _, group in _by_data(rows) if group.solved.any()]
    if len(groups) < 2 or len({work_of(group) for group in groups}) > 1:
        return
    points = [point for group in groups for point in _points(named(group))]
    for key in differing([point.settings for point in points]):
        is_number = all(type(point.settings.values.get(key)) in (int, float) for point in points)
        if is_number and key.startswith(("data.", "problem.")):
            yield against_data(f"by_{key}", work_of(groups[0]), points, key)


def _searches(name: str, rows: pd.DataFrame) -> Iterator[Figure]:
    largest = rows.groupby("graph").nodes.max().nlargest(TRACED_GRAPHS).index
    runs = rows[rows.graph.isin(largest)].drop_duplicates(["graph", "setting"])
    traces: dict[str, dict[str, dict]] = {}
    for run in runs.itertuples():
        traces.setdefault(run.graph, {})[run.setting] = trace_of(run, of_search=True)
    if traces:
        yield bounds_over_time(name, traces, line_styles(rows), "The largest trees, with one seed.")


def _traces(name: str, rows: pd.DataFrame) -> Iterator[Figure]:
    runs = rows[rows.graph.isin(rows.graph.unique()[:TRACED_GRAPHS])]
    traces: dict[str, dict[str, list]] = {}
    for run in runs.drop_duplicates(["graph", "setting"]).itertuples():
        if values := trace_of(run).get("epsilon"):
            traces.setdefault(run.graph, {})[run.setting] = values
    if traces:
        yield epsilon_traces(name, traces, line_styles(runs))
