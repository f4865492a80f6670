"""The trainings below a folder, as variants that each gather their seeds."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import yaml

from ascg.evaluation.store import RUN, RUN_FILE, SCORE, stored_below
from ascg.report.variants import Settings, distinct_names

OF_TABLE_8 = ["models", "paper_ffnn", "paper_gcn"]  # These experiments share one table.


@dataclass(frozen=True)
class Training:
    folder: Path
    score: dict[str, Any]
    settings: Settings
    sweep: str
    time: float
    swept: Sequence[str] = ()  # Its overrides that the sweep varied, but for the seed.

    @classmethod
    def at(cls, path: Path, score: dict[str, Any]) -> "Training":
        folder = path.parents[1]
        record = RUN.recall(folder / RUN_FILE, quietly=True) or {}
        config = record.get("config") or _stored_config(folder)
        config = {"choices": {"model": score["model"]}} | config
        settings = Settings.of(config, record.get("given", ()))
        sweep = record.get("sweep", str(folder))
        swept = [word for word in record.get("swept", ()) if not word.startswith("seed=")]
        return cls(folder, {"revision": 1} | score, settings, sweep, path.stat().st_mtime, swept)

    @property
    def variant(self) -> str:
        return f"{self.score['revision']} {self.score['variant']} {self.settings.key}"

    @property
    def error(self) -> float:
        return self.score["validation"]["mse"]


def _stored_config(folder: Path) -> dict[str, Any]:
    try:
        config = yaml.safe_load((folder / "config.yaml").read_bytes())
    except (OSError, yaml.YAMLError):
        return {}
    return config if isinstance(config, dict) else {}


def load_trainings(folders: Iterable[Path]) -> list[Training]:
    """Oldest first. Of two runs of one variant and seed, the later one counts."""
    found = [
        Training.at(*pair) for f in folders for pair in stored_below(f, "scores/*.json", SCORE)
    ]
    found.sort(key=lambda run: run.time)
    return list({(run.variant, run.score["seed"]): run for run in found}.values())


def without_result(folders: Iterable[Path]) -> Iterator[tuple[Path, dict[str, Any]]]:
    """The folder and the record of each training that failed or has not finished."""
    for folder in folders:
        for path, record in stored_below(folder, RUN_FILE, RUN):
            if not any(path.parent.glob("scores/*.json")):
                yield path.parent, record


@dataclass(frozen=True)
class Variant:
    name: str
    runs: list[Training]  # One per seed, the best first.

    @property
    def settings(self) -> Settings:
        return self.runs[0].settings

    @property
    def error(self) -> float:
        return float(np.mean([run.error for run in self.runs]))


def ranked(runs: Sequence[Training]) -> list[Variant]:
    """By the mean validation MSE, the best first."""
    seeds = defaultdict(list)
    for run in sorted(runs, key=lambda run: run.error):
        seeds[run.variant].append(run)
    best = [own[0] for own in seeds.values()]
    names = distinct_names([run.settings for run in best], [run.time for run in best])
    variants = (
        Variant(name or " ".join(own[0].swept) or f"model={own[0].score['model']}", own)
        for name, own in zip(names, seeds.values(), strict=True)
    )
    return sorted(variants, key=lambda variant: variant.error)


def rivals(runs: Sequence[Training]) -> list[list[Training]]:
    """Runs compete if they share their experiment and data set, or a sweep joins them."""
    links = nx.Graph()
    for run in runs:
        experiment = run.score["experiment"]
        topic = ("models" if experiment in OF_TABLE_8 else experiment, run.score["data"])
        links.add_edge(run.sweep, topic)
    return [[r for r in runs if r.sweep in part] for part in nx.connected_components(links)]
