"""The table that answers a sweep's question: which settings did best?"""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from ascg.report.any_sweep import ranked_methods
from ascg.report.averages import half_width
from ascg.report.items import Table
from ascg.report.runs import Runs
from ascg.report.trainings import Variant, load_trainings, ranked, without_result
from ascg.report.variants import differing, texts
from ascg.storage import shown

_MEASURES = {  # A column, that of its interval, and where a score has the figure.
    ("Validation MSE", "±"): ("validation", "mse"),
    ("Validation iterations", "± it."): ("solver", "validation_iterations"),
    ("Test MSE", "± test"): ("test", "mse"),
}
_FORMATS = dict.fromkeys(("Validation MSE", "±", "Test MSE"), ".2e") | {"Rank": "d", "Seeds": "d"}


def of_trainings(folders: Sequence[Path]) -> list[Table]:
    """For the end of a sweep: all that its folders hold, of the latest revision."""
    runs = load_trainings(folders)
    latest = [run for run in runs if run.score["revision"] == runs[-1].score["revision"]]
    return [*([training_ranking(ranked(latest))] if runs else []), *unfinished(folders)]


def of_evaluations(folder: Path, sweep: str) -> list[Table]:
    """For the end of a sweep: its own jobs, whatever else the folder holds."""
    rows = Runs.load(folder, sweep).rows if any(folder.glob("plans/*.json")) else pd.DataFrame()
    if rows.empty or not (rows.present & (rows.time_limit != 0)).any():  # Nothing to rank.
        return []
    return [ranked_methods(own) for _, own in rows.groupby("data")]


def training_ranking(variants: Sequence[Variant], name: str = "ranking") -> Table:
    settings = [variant.settings for variant in variants]
    columns: dict[str, Any] = {key: texts(settings, key) for key in differing(settings)}
    if len(set(zip(*columns.values(), strict=True))) < len(variants):
        columns = {"Variant": [variant.name for variant in variants]}
    figures = pd.DataFrame(map(_figures, variants)).drop(columns="± test")
    frame = pd.DataFrame({"Rank": range(1, len(variants) + 1), **columns}).join(figures)
    title = "Ranking by validation MSE"
    return Table(name, title, frame.dropna(axis=1, how="all"), _verdict(variants), _FORMATS)


def _figures(variant: Variant) -> dict[str, float]:
    line: dict[str, float] = {"Seeds": len(variant.runs)}
    for (column, interval), (part, key) in _MEASURES.items():
        values = pd.Series([run.score.get(part, {}).get(key) for run in variant.runs], dtype=float)
        line |= {column: values.mean(), interval: half_width(values.dropna())}
    return line


def _verdict(variants: Sequence[Variant]) -> str:
    runs, best = [run for variant in variants for run in variant.runs], variants[0].runs[0]
    sentences = ["± is a 95% interval over seeds."] * (len(runs) > len(variants))
    if len({run.score.get("validated_on", run.score["data"]) for run in runs}) > 1:
        sentences.append(
            "The validation graphs or labels differ, so the errors are not comparable."
        )
    if len(variants) > 1 and _overlap(*variants[:2]):
        sentences.append("The intervals of the first two overlap.")
    sentences.append(f"The winner is {variants[0].name}.")
    if (checkpoint := best.folder / "best.ckpt").exists():
        sentences.append(f"Its best checkpoint, of seed {best.score['seed']}: {shown(checkpoint)}")
    return " ".join(sentences)


def _overlap(first: Variant, second: Variant) -> bool:
    widths = pd.Series([_figures(variant)["±"] for variant in (first, second)])  # NaN for one seed.
    return second.error - first.error < widths.sum()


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
