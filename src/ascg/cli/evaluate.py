"""`ascg evaluate`."""

from dataclasses import replace
from pathlib import Path
from typing import Any

from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig

from ascg.cli.configuration import instantiate
from ascg.cli.job import as_task, job_from, label_cache_from, source_from
from ascg.cli.settings import (
    chosen_model,
    chosen_predictor,
    method_from,
    options_from,
    takes_prediction,
    warn_of_ignored,
    warn_of_other_kind,
    warn_of_unused_model,
)
from ascg.data.cache import LabelCache
from ascg.data.sources import Entry, GraphSource, first_readable
from ascg.errors import AscgError, require_whole, unknown
from ascg.evaluation.days import run_days
from ascg.evaluation.job import Job
from ascg.evaluation.predictions import PredictionsByRole
from ascg.evaluation.protocol import in_words, parts_for, protocol_of
from ascg.evaluation.runner import Record, Setting, run_in_turns, run_tracked_job
from ascg.evaluation.scores import as_tree, iterations_to_minimize, shift_for
from ascg.evaluation.store import Store
from ascg.methods import role_of
from ascg.prediction.features import DUALS
from ascg.prediction.model_file import load_predictor
from ascg.problem.method import ExactPricing, Method
from ascg.progress import complain
from ascg.solving.family import AUTO, Family, family_of
from ascg.storage import shown

_SPLITS = ("test", "validation")


@as_task
def evaluate(config: DictConfig) -> float:
    """Returns what a Hydra sweeper minimises: the mean iterations, or the nodes under a tree."""
    source, cache = source_from(config), label_cache_from(config)
    for key, least in (("every", 1), ("shards", 1), ("shard", 0)):
        require_whole(key, config[key], least)
    method, options = method_from(config, source.family), options_from(config)
    job, entries = job_from(config), _entries(config, source, cache)
    family = source.family if (example := first_readable(entries)) is None else family_of(example)
    family.check_target(config.target)
    if cache.task != DUALS or cache.labeller is None:
        raise AscgError("`ascg evaluate` labels instances with duals; use labels=interior")
    if options.get("branching") == AUTO:  # A stored result is keyed by the rule itself.
        options["branching"] = family.branching
    data = source.name if config.split == "test" else f"{source.name}_{config.split}"
    swept = " ".join(w for w in job.swept if not w.startswith(("method=", "seed=", "data=")))
    title = f"{method.name}{swept and f' ({swept})'}, seed {config.seed}"
    labels = {"experiment": job.experiment, "data": data, "source": source.identity} | source.labels
    number = HydraConfig.get().job.num if job.sweep_folder else 0
    warn_of_unused_model(config, job.overrides)
    among_others = any(word.startswith(("method=", "prediction=")) for word in job.swept)
    is_one_of_many = among_others or any(word.startswith("checkpoint=") for word in job.swept)
    if not (is_one_of_many and job.experiment):  # An experiment gives each job what it takes.
        warn_of_ignored(method, config, among_others)
    setting = _setting(config, method, cache, options, family)
    if config.get("headroom"):
        job = replace(job, name=f"{job.name}-{number}")
        return _headroom(config, job, setting, entries, labels)
    if config.get("days"):
        return _days(config, replace(job, name=f"{job.name}-{number}"), setting, entries, labels)
    records, summary = run_tracked_job(job, number, title, setting, entries, labels)
    nouns, reused = f"{source.noun}s", sum(record["reused"] for record in records)
    backends = ", ".join(sorted({record.get("lp", "none") for record in records} - {"none"}))
    others = f" ({len(source.left_out)} other file(s) left out)" * bool(source.left_out)
    outcome = (
        f"{summary['solved']} of {len(records)} {nouns} solved{backends and f' with {backends}'}"
    )
    if config.time_limit == 0:
        outcome = f"{len(records)} {nouns} read"
    mean = f", {summary['iterations']:.1f} iterations" if summary["solved"] else ""
    if 0 < summary["solved"] < len(records):
        mean += " on those alone"
    if "proven" in summary:
        mean += f", {summary['proven']} proven"
        mean += f" in {summary['nodes']:.1f} nodes" if summary["nodes"] > 0 else ""
    parts = [part for part in parts_for(labels.get("problem")) if part != "lp"]
    protocol = in_words(protocol_of(method, options), parts)
    print(
        f"{title} on {data}: {outcome}{others}{mean}, {summary['seconds']:.1f} s"
        f"{f' ({reused} stored earlier)' if reused else ''}; {protocol}; results are in "
        f"{shown(job.root)}",
        flush=True,
    )
    _raise_failures(records, nouns)
    if example is not None and config.target == family.tree_target(example):
        return iterations_to_minimize([*map(as_tree, records)], shift_for(data), "nodes")
    return iterations_to_minimize(records, shift_for(data))


def _raise_failures(records: list[Record], nouns: str) -> None:
    if errors := [record["error"] for record in records if record["status"] == "error"]:
        for error in dict.fromkeys(errors):
            complain(error)
        raise AscgError(f"{len(errors)} of {len(records)} {nouns} failed; the others are stored")


def _headroom(
    config: DictConfig, job: Job, own: Setting, entries: list[Entry], labels: Record
) -> float:
    """Prints the findings. Returns the best baseline's mean iterations."""
    from ascg.report.formats import as_text
    from ascg.report.headroom import Findings
    from ascg.report.oracles import savings
    from ascg.report.runs import Runs

    plan, cache, remarks = instantiate(config.headroom), own.cache, []
    pricing = instantiate(config.pricing) or ExactPricing()
    settings = plan.settings(pricing, instantiate(config.lp), cache, own.options)
    if (example := first_readable(entries)) is not None:
        settings += plan.with_oracles(own, example)
        remarks = list(plan.left_out(own.method, example))
    with job.tracked("evaluate", "headroom", job.root / "jobs" / job.name) as tracker:
        chosen, store = entries[: plan.instances], Store(job.root)
        records = run_in_turns(
            settings, chosen, store, labels, (0, 1), cache.workers, job.described()
        )
        rows = Runs.load(job.root, job.name).rows
        tables = list(savings(rows, "headroom/oracles"))
        if (found := Findings(rows)).is_complete:
            tables.append(found.table("headroom", found.pairs.note))
            remarks.append(found.sentence)
        tracker.log_tables({table.name: table.as_shown() for table in tables})
        print(*map(as_text, tables), f"Results are in {shown(job.root)}.\n", *remarks, sep="\n")
    _raise_failures(records, "solves")
    if not found.is_complete:
        raise AscgError("no instance was solved by every method; raise time_limit")
    return float(found.pairs.means[found.best])


def _days(
    config: DictConfig, job: Job, setting: Setting, entries: list[Entry], labels: Record
) -> float:
    """Prints the comparison of the starts. Returns the mean iterations with the memory."""
    from ascg.report.days import Starts
    from ascg.report.formats import as_text
    from ascg.report.runs import Runs

    if config.shards > 1:
        raise AscgError("a day needs the days before it, so experiment=days takes no shards=")
    is_chosen = bool(chosen_model(setting.method, config))
    with job.tracked("evaluate", "days", job.root / "jobs" / job.name) as tracker:
        records = run_days(setting, is_chosen, entries, Store(job.root), labels, job.described())
        if (found := Starts(Runs.load(job.root, job.name).rows)).is_complete:
            tables = {"days": found.table("days"), "by_day": found.by_day("by_day")}
            tracker.log_tables({name: table.as_shown() for name, table in tables.items()})
            swept = "".join(f"{word}\n" for word in job.swept)
            print(f"{swept}{as_text(tables['days'])}Results are in {shown(job.root)}.")
    _raise_failures(records, "solves")
    if found.disagreement:
        raise AscgError(found.disagreement.replace("The", "the", 1).removesuffix("."))
    if not found.is_complete:
        raise AscgError("no day after the first was solved from every start; add days or time")
    return found.iterations


def _entries(config: DictConfig, source: GraphSource, cache: LabelCache) -> list[Entry]:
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


def _setting(
    config: DictConfig, method: Method, cache: LabelCache, options: dict[str, Any], family: Family
) -> Setting:
    chosen = chosen_predictor(method, config)
    if not (role := role_of(method)):
        return Setting(method, cache, options, score=config.score)
    if isinstance(given := instantiate(config.prediction), PredictionsByRole):
        given = given.for_role(role)
    if given and not takes_prediction(method, "prediction"):
        given = None
    warn_of_other_kind(method, given, "prediction")
    name = (chosen and chosen_model(method, config)) or family.model_for(str(method.model))
    model = None if given else chosen or load_predictor(name)
    short_name = "/".join(Path(name).parts[-2:])  # A checkpoint's file with its run's folder.
    return Setting(method, cache, options, model, short_name, given, config.score)
