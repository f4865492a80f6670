"""`ascg evaluate`."""

from pathlib import Path
from typing import Any

import pandas as pd

from ascg.cli.configuration import instantiate
from ascg.cli.job import Job, as_task
from ascg.cli.launch import launch
from ascg.cli.messages import complain
from ascg.cli.solver_settings import (
    method_from,
    model_for,
    options_from,
    predictor_for,
    warn_of_other_kind,
)
from ascg.data.cache import LabelCache
from ascg.data.sources import Entry, GraphSource, first_readable
from ascg.errors import AscgError, require_whole, unknown
from ascg.evaluation.charts import charts
from ascg.evaluation.predictions import PredictionsByRole
from ascg.evaluation.runner import Setting, run_job
from ascg.evaluation.statistics import shift_for, shifted_geometric_mean
from ascg.evaluation.store import Store
from ascg.methods import Method, renamed
from ascg.problem.protocol import Problem
from ascg.problem.result import SOLVED
from ascg.storage import key_of, shown, write_atomically

_COLUMNS = ["graph", "status", "value", "lower_bound", "upper_bound", "iterations", "seconds", "lp"]
_SPLITS = ("test", "validation")


def main(arguments: list[str]) -> int:
    return launch("evaluate", evaluate, arguments)


@as_task
def evaluate(job: Job) -> float:
    """Returns the mean iterations, which a Hydra sweeper minimises."""
    config = job.config
    source, cache = job.source(), job.label_cache()
    for key, least in (("every", 1), ("shards", 1), ("shard", 0)):
        require_whole(key, config[key], least)
    method = renamed(method_from(config)) if source.labels else method_from(config)
    options, nouns = options_from(config), f"{source.noun}s"
    entries = _entries(job, source, cache)
    setting = _setting(job, method, options, first_readable(entries))
    data = source.name if config.split == "test" else f"{source.name}_{config.split}"
    swept = " ".join(w for w in job.swept if not w.startswith(("method=", "seed=", "data=")))
    name = f"{setting.method.name}{swept and f' ({swept})'}, seed {config.seed}"
    folder = job.root / "jobs" / f"{job.sweep}-{job.number}"
    bookmark = job.root / "jobs" / f"{key_of(job.resolved())}.json"  # There until the job is done.
    with job.tracked("evaluate", name, folder, bookmark=bookmark) as tracker:
        labels = {"experiment": job.experiment, "data": data, "source": source.identity}
        labels |= source.labels
        shard = (config.shard, config.shards)
        store = Store(job.root)
        records = run_job(setting, entries, store, labels, shard, job.workers, job.described())
        table = pd.DataFrame(records, columns=_COLUMNS)
        write_atomically(folder / "results.csv", table.to_csv(index=False))
        solved = table[table.status.isin(SOLVED)]
        summary: dict[str, Any] = {
            "solved": len(solved),
            "iterations": shifted_geometric_mean(solved.iterations, shift_for(data)),
            "seconds": float(table.seconds.sum()),
        }
        traces = {record["graph"]: record.get("trace", {}) for record in records}
        tracker.log(lambda wandb: summary | charts(wandb, "evaluate", table, traces))
    bookmark.unlink(missing_ok=True)
    reused = sum(record["reused"] for record in records)
    backends = ", ".join(sorted(set(table.lp.dropna()) - {"none"}))
    others = f" ({len(source.left_out)} other file(s) left out)" * bool(source.left_out)
    outcome = f"{len(solved)} of {len(table)} {nouns} solved{backends and f' with {backends}'}"
    if config.time_limit == 0:
        outcome = f"{len(table)} {nouns} read"
    mean = f", {summary['iterations']:.1f} iterations" * bool(len(solved))
    print(
        f"{name} on {data}: {outcome}{others}{mean}, {summary['seconds']:.1f} s"
        f"{f' ({reused} stored earlier)' if reused else ''}; results are in {shown(job.root)}",
        flush=True,
    )
    if errors := [record["error"] for record in records if record["status"] == "error"]:
        for error in errors:
            complain(error)
        raise AscgError(f"{len(errors)} of {len(records)} {nouns} failed; the others are stored")
    return summary["iterations"]


def _entries(job: Job, source: GraphSource, cache: LabelCache) -> list[Entry]:
    config = job.config
    if config.split not in _SPLITS:
        raise unknown("split", config.split, _SPLITS)
    is_test = config.split == "test"
    entries = source.held_out(cache.sieve) if is_test else source.splits(cache.sieve).validation
    entries = entries[:: config.every]
    if config.degenerate_only:
        entries = cache.degenerate(entries)
    if not entries:
        raise AscgError(f"data={source.name} has no {config.split} {source.noun}s")
    return entries


def _setting(job: Job, method: Method, options: dict[str, Any], example: Problem | None) -> Setting:
    """`example` is one of the instances, whose problem decides what the method's own model is."""
    config = job.config
    given = instantiate(config.prediction) if method.model else None
    if isinstance(given, PredictionsByRole):
        given = given.for_role(str(method.model))
    warn_of_other_kind(method, given, "prediction")
    return Setting(
        method,
        job.label_cache(),
        options,
        model=None if given else predictor_for(method, config, example),
        model_name=_model_name(str(model_for(method, config, example))) if method.model else "",
        prediction=given,
        score=config.score,
    )


def _model_name(model: str) -> str:
    """A shipped model's name, or a checkpoint's file with the run's folder."""
    return "/".join(Path(model).parts[-2:])
