"""The trainings below a folder, as variants that each gather their seeds."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import networkx as nx
import numpy as np
import pandas as pd
import yaml

from ascg.errors import first_line, warn
from ascg.evaluation.baselines import across_trainings
from ascg.evaluation.protocol import in_words, parts_for
from ascg.evaluation.store import RUN, RUN_FILE, SCORE, stored_below
from ascg.prediction.features import BRANCHING
from ascg.report.variants import Settings, distinct_names
from ascg.user_code import is_other_code

OF_TABLE_8 = ["models", "paper_ffnn", "paper_gcn"]  # These experiments share one table.
BY_ERROR = "Validation MSE"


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
        score = {"revision": 1} | score | {"solver": across_trainings(score.get("solver", {}))}
        return cls(folder, score, settings, sweep, path.stat().st_mtime, swept)

    @property
    def variant(self) -> str:
        return f"{self.score['revision']} {self.score['variant']} {self.settings.key}"

    @property
    def error(self) -> float | None:
        """The validation MSE. A training without labels has none."""
        return self.score["validation"].get("mse")

    @property
    def work(self) -> str:
        """What the solver's figures count."""
        return "nodes" if self.score.get("task") == BRANCHING else "iterations"

    @property
    def by_work(self) -> str:
        return f"Validation {self.work}"

    @property
    def by_monitor(self) -> str:
        """The monitored metric's name, with a minus sign if more is better."""
        sign = "−" if self.score.get("monitor_mode") == "max" else ""
        return sign + self.score.get("monitor", "")

    @property
    def wanted(self) -> str | None:
        """The measure that its monitor asks to rank by, if that is neither loss nor MSE."""
        if (monitor := self.score.get("monitor")) == f"val/{self.work}":
            return self.by_work
        return None if monitor in (None, "val/loss", "val/mse") else self.by_monitor

    @property
    def measures(self) -> dict[str, float]:
        """All that it can be ranked by, the most telling first. Less is better in each."""
        monitored = self.score.get("monitored")
        if monitored is not None and self.score["monitor_mode"] == "max":
            monitored = -monitored
        figures = {BY_ERROR: self.error, self.by_work: self.iterations, self.by_monitor: monitored}
        return {name: figure for name, figure in figures.items() if figure is not None}

    def measured(self, measure: str) -> float:
        return self.measures.get(measure, math.inf)

    @property
    def iterations(self) -> float | None:
        """The solver's iterations or nodes on validation instances, if they were counted."""
        earlier = self.score.get("solver", {}).get("validation_iterations")
        return self.score["validation"].get(self.work, earlier)

    @property
    def protocol(self) -> str:
        """That of the solver's figures. An earlier release's score leaves it to the config."""
        if comparison := self.score.get("comparison"):
            return comparison["protocol"]
        given = (_stored_config(self.folder).get("callbacks") or {}).get("evaluation") or {}
        parts = [part for part in parts_for(self.score.get("problem")) if part in given]
        return in_words(given, parts) or "unknown"

    @cached_property
    def history(self) -> pd.DataFrame:
        """The training and validation MSE and loss by epoch. A baseline has none."""
        try:
            epochs = pd.read_csv(self.folder / "metrics.csv").groupby("epoch").last()
            return epochs.reindex(columns=["train/mse", "val/mse", "train/loss", "val/loss"])
        except (FileNotFoundError, KeyError):
            pass
        except (OSError, ValueError) as error:
            cause = f"{self.folder / 'metrics.csv'} cannot be read ({first_line(error)})"
            warn(f"{cause}, so its curves are left out")
        return pd.DataFrame()

    @property
    def never_changed(self) -> bool:
        """Whether its predictions were the same in every epoch, as when all of them are clipped."""
        errors = self.history.get("val/mse", pd.Series()).dropna()
        return len(errors) > 1 and errors.max() <= errors.min() * (1 + 1e-6)


def _stored_config(folder: Path) -> dict[str, Any]:
    try:
        config = yaml.safe_load((folder / "config.yaml").read_bytes())
    except (OSError, yaml.YAMLError):
        return {}
    return config if isinstance(config, dict) else {}


def load_trainings(folders: Iterable[Path]) -> list[Training]:
    """Oldest first. Of two runs of one variant and seed, the later one counts.

    Two from Python both count unless they ended with the same weights.
    """
    found = [
        Training.at(*pair) for f in folders for pair in stored_below(f, "scores/*.json", SCORE)
    ]
    found.sort(key=lambda run: run.time)
    runs = {(run.variant, run.score["seed"], run.score.get("weights")): run for run in found}
    return list(runs.values())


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
    measure: str = BY_ERROR  # What it is ranked by.

    @property
    def settings(self) -> Settings:
        return self.runs[0].settings

    @property
    def values(self) -> list[float]:
        """Of the measure, by seed."""
        return [run.measured(self.measure) for run in self.runs]

    @property
    def value(self) -> float:
        return float(np.mean(self.values))


def ranked(runs: Sequence[Training]) -> list[Variant]:
    """The best first, by a measure that all have.

    That is what a training's monitor asks for, or else the MSE, the solver's work or the loss.
    """
    choices = [*(run.wanted for run in runs if run.wanted), *runs[0].measures]
    measure = next((m for m in choices if all(m in run.measures for run in runs)), BY_ERROR)
    seeds = defaultdict(list)
    for run in sorted(runs, key=lambda run: (run.measured(measure), run.measured(BY_ERROR))):
        seeds[run.variant].append(run)
    best = [own[0] for own in seeds.values()]
    names = distinct_names([run.settings for run in best], [run.time for run in best])
    variants = (
        Variant(name or " ".join(own[0].swept) or f"model={own[0].score['model']}", own, measure)
        for name, own in zip(names, seeds.values(), strict=True)
    )
    return sorted(variants, key=lambda variant: variant.value)


def cautions(variants: Sequence[Variant]) -> str:
    """What a reader must know before trusting these trainings' figures."""
    unchanged = [
        variant.name + f" with seed {', '.join(seeds)}" * (len(seeds) < len(variant.runs))
        for variant in variants
        if (seeds := [str(run.score["seed"]) for run in variant.runs if run.never_changed])
    ]
    runs = sorted((run for variant in variants for run in variant.runs), key=lambda run: run.time)
    latest = {run.settings.key: run.score.get("code") for run in runs}
    edited = [
        variant.name
        for variant in variants
        if is_other_code(variant.runs[0].score.get("code"), latest[variant.settings.key] or [])
    ]
    copies = max(run.score.get("near_copies", 0) for run in runs)
    sentences = {
        f"Training never changed the predictions of {'; '.join(unchanged)}.": unchanged,
        f"Your code has been edited since {'; '.join(edited)}.": edited,
        f"Near-copies of {copies} test instance(s) were trained on.": copies,
    }
    return " ".join(sentence for sentence, applies in sentences.items() if applies)


def rivals(runs: Sequence[Training]) -> list[list[Training]]:
    """Runs compete if they share their experiment and data set, or a sweep joins them."""
    links = nx.Graph()
    for run in runs:
        experiment = run.score["experiment"]
        topic = ("models" if experiment in OF_TABLE_8 else experiment, run.score["data"])
        links.add_edge(run.sweep, topic)
    return [[r for r in runs if r.sweep in part] for part in nx.connected_components(links)]


def protocols_note(runs: Iterable[Training]) -> str:
    protocols = sorted({run.protocol for run in runs if run.score.get("solver")})
    return f"Protocol: {'; or '.join(protocols)}." * bool(protocols)
