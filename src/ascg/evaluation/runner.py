"""One job of a sweep: one setting on many graphs, each stored as soon as it is solved."""

import hashlib
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ascg.colgen.clock import Clock
from ascg.colgen.masters.gurobi import Gurobi
from ascg.data.cache import LabelCache, in_own_order, in_parallel
from ascg.data.sources import Entry, first_copies, readable
from ascg.errors import AscgError
from ascg.evaluation.job import Job
from ascg.evaluation.oracles import Oracle
from ascg.evaluation.predictions import FreeGuess, PredictionSource
from ascg.evaluation.protocol import protocol_of, short_name
from ascg.evaluation.scores import search_of, shift_for, shifted_geometric_mean
from ascg.evaluation.store import Store
from ascg.files.delimited import frame_as_csv
from ascg.methods import PAPER_METHODS, Method, departures, role_of
from ascg.prediction.branching import identity_of_rule
from ascg.prediction.predictor import Predictor, checked, forecast, origin_of
from ascg.prediction.solve import solve_problem, warm_up
from ascg.problem.checked import CheckedProblem
from ascg.problem.options import Options
from ascg.problem.protocol import Problem, instance_key
from ascg.problem.result import SOLVED, Outcome
from ascg.progress import tracked
from ascg.solving.family import GUESS, family_of
from ascg.stopwatch import process_time
from ascg.storage import describe, key_of, locked, write_atomically
from ascg.user_code import code_of
from ascg.version import REVISION

Record = dict[str, Any]
_START_VERSION, _BOX_VERSION = 2, 2  # Raised when days, or solves with a box, take other paths.
_COLUMNS = ["graph", "status", "value", "lower_bound", "upper_bound", "iterations", "seconds", "lp"]
_COLUMNS += ["cpu_seconds"]


@dataclass(frozen=True)
class Setting:
    """Everything that decides a solve's outcome, but for the graph."""

    method: Method
    cache: LabelCache
    options: dict[str, Any] = field(default_factory=dict)  # For `solve`: seed, time_limit, ...
    model: Predictor | None = None
    model_name: str = ""
    prediction: PredictionSource | None = None  # In place of the model.
    score: bool = False  # Also store the prediction's error against the label.
    start: str = ""  # In a sequence of days, one of `days.STARTS`.
    oracle: Oracle | None = None

    def as_solvable(self) -> "Setting":
        """The setting with the back end that will really do the work on this machine."""
        lp = self.method.lp
        usable = lp.usable() if isinstance(lp, Gurobi) else lp
        return replace(self, method=replace(self.method, lp=usable))

    def described(self) -> dict[str, Any]:
        rule = self.options.get("branching")
        models = [self.model] if isinstance(rule, str | None) else [self.model, rule]
        code = code_of(*(part for one in models for part in (one, getattr(one, "network", None))))
        return ({"code": code} if code else {}) | describe(
            {
                "revision": REVISION,
                "method": replace(self.method, model=role_of(self.method)),
                "weights": self.model and self.model.digest,
                "prediction": self.prediction and self.prediction.name,
                **self.options,
                **({} if rule is None else {"branching": identity_of_rule(rule)}),
                **({"start": self.start} if self.start else {}),
                **({"oracle": self.oracle} if self.oracle else {}),
            }
        )

    def column(self) -> dict[str, Any]:
        """How reports tell this setting from others.

        `variant` covers what the names leave out. `family` is equal for variants whose models
        differ in their training seed alone.
        """
        method, described = self.method, self.described()
        del described["seed"]
        origin, changes = origin_of(self.prediction or self.model), departures(method)
        more = {}
        if self.start:  # The starts of one `sequence` differ in nothing else.
            changes = [*(changes or []), f"start={self.start}"]
            more = {"start": self.start, "sequence": replace(self, start="").column()["variant"]}
        if self.oracle:  # Nor do the oracles of one `unaided` setting.
            unaided = replace(self, oracle=None).column()["variant"]
            more = {"oracle": self.oracle.name, "unaided": unaided}
        return more | {
            "revision": REVISION,
            "method": method.name,
            "changes": ", ".join(changes or []),
            "built_in": changes == [] and self.options.get("target", "value") == "value",
            "model_kind": origin.kind,
            "family": origin.recipe and key_of(described | {"weights": origin.recipe})[:8],
            "training_seed": origin.seed,
            "trained_on": origin.trained_on,
            "model": self.prediction.name if self.prediction else self.model_name,
            "pricing": short_name(method.pricing),
            "penalty": method.rule.epsilon,
            "seed": self.options["seed"],
            **protocol_of(method, self.options),
            "variant": key_of(described, *filter(None, [self.prediction]))[:8],
        }


@dataclass(frozen=True)
class Task:
    name: str
    key: str
    graph: Problem | None = None
    prediction: np.ndarray | None = None
    error: str | None = None  # Why there is no graph or prediction.
    guess_version: int = 1  # If the prediction is the free guess.
    day: int | None = None  # From 1.

    def about(self) -> dict[str, Any]:
        size = {} if self.graph is None else family_of(self.graph).size(self.graph)
        return {"graph": self.name, "key": self.key, **size} | (
            {"day": self.day} if self.day else {}
        )


def run_tracked_job(
    job: Job, number: int, title: str, setting: Setting, entries: Sequence[Entry], labels: Record
) -> tuple[list[Record], Record]:
    """`run_job` as a W&B run with its own results.csv. Returns the records and their summary."""
    folder, config = job.root / "jobs" / f"{job.name}-{number}", job.config
    bookmark = folder.with_name(f"{key_of(config)}.json")  # Until it is done.
    with job.tracked("evaluate", title, folder, bookmark=bookmark) as tracker:
        shard, workers = (config["shard"], config["shards"]), setting.cache.workers
        records = run_job(
            setting, entries, Store(job.root), labels, shard, workers, job.described()
        )
        table = pd.DataFrame(records, columns=_COLUMNS)
        if any(searches := [search_of(record) for record in records]):
            table = table.join(pd.DataFrame(searches))
        write_atomically(folder / "results.csv", frame_as_csv(table))
        solved = table[table.status.isin(SOLVED)]
        summary = {
            "solved": len(solved),
            "iterations": shifted_geometric_mean(solved.iterations, shift_for(labels["data"])),
            "seconds": float(table.seconds.sum()),
        }
        if any(searches):
            nodes = [search["nodes"] for search in searches if search.get("proven")]
            mean = shifted_geometric_mean(nodes, shift_for(labels["data"]))
            summary |= {"proven": len(nodes), "nodes": mean}
        traces = {record["graph"]: record.get("trace", {}) for record in records}
        tracker.log_solves("evaluate", table, traces, summary)
    bookmark.unlink(missing_ok=True)
    return records, summary


def run_job(
    setting: Setting,
    entries: Sequence[Entry],
    store: Store,
    labels: dict[str, str],
    shard: tuple[int, int] = (0, 1),
    workers: int | None = 1,
    job: Mapping[str, Any] | None = None,
) -> list[Record]:
    """Solves this shard's graphs that the store lacks, and returns a record for each of them.

    `labels` holds the experiment, and the data set's name and identity, and a "problem"
    other than colouring. `job` goes into the plan:
    the "sweep", its "swept" overrides and this job's "config", by which a report names the setting.
    A graph that fails gets the status "error".
    """
    return run_in_turns([setting], entries, store, labels, shard, workers, job)


def run_in_turns(
    settings: Sequence[Setting],
    entries: Sequence[Entry],
    store: Store,
    labels: dict[str, str],
    shard: tuple[int, int] = (0, 1),
    workers: int | None = 1,
    job: Mapping[str, Any] | None = None,
) -> list[Record]:
    """`run_job` for several settings, which take turns on each graph.

    So a drift in the machine's speed changes all their times alike.
    """
    settings = [setting.as_solvable() for setting in settings]
    plans = [planned(setting, entries, store, labels, shard, job) for setting in settings]
    turns = [pair for own in zip(*plans, strict=True) for pair in zip(own, settings, strict=True)]
    records = {task.key: store.finished(task.key) for task, _ in turns}
    todo = {
        task.key: partial(_run, task, setting, store)
        for task, setting in turns
        if not _is_complete(records[task.key], setting)
    }
    names = ", ".join(dict.fromkeys(setting.method.name for setting in settings))
    activity = f"{names}, seed {settings[0].options['seed']}"
    records.update(tracked(in_parallel(list(todo.values()), workers), len(todo), activity))
    return [
        {**(records[task.key] or {}), "graph": task.name, "reused": task.key not in todo}
        for task, _ in turns
    ]


def planned(
    setting: Setting,
    entries: Sequence[Entry],
    store: Store,
    labels: dict[str, str],
    shard: tuple[int, int],
    job: Mapping[str, Any] | None,
) -> list[Task]:
    """This shard's tasks, after storing their plan."""
    index, shards = shard
    if not 0 <= index < shards:
        raise AscgError(f"shard must be between 0 and shards − 1 = {shards - 1}, not {index}")
    described, column = setting.described(), labels | setting.column()
    if "problem" in labels:
        column |= {"built_in": False}  # The paper's methods are for colouring.
    tasks = [_prepare(entry, setting, described) for entry in entries[index::shards]]
    for day, task in enumerate(tasks if setting.start else ()):
        # A day's result depends on all earlier days, and on how a start is taken over.
        before = tasks[day - 1].key if day else _START_VERSION
        tasks[day] = replace(task, key=key_of(task.key, before), day=day + 1)
    if (version := max((task.guess_version for task in tasks), default=1)) > 1:
        column["variant"] = key_of(column["variant"], version)[:8]
    plan = {"column": column, "graphs": [entry.name for entry in entries], "created": time.time()}
    runs = [task.about() for task in tasks]
    loaded = {task.name: task.graph for task in tasks if task.graph is not None}
    plan["copies"] = first_copies(loaded if shards == 1 else readable(entries))
    # Jobs that differ in a key which their method ignores are one setting, but each keeps a plan.
    identity = [column, plan["graphs"], shard, *(job["swept"] if job else [])]
    store.save_plan(identity, plan | {"runs": runs, "job": job})
    return tasks


def solved_once(
    settings: Sequence[Setting], problems: Sequence[tuple[str, Problem]], store: Store
) -> list[list[Record]]:
    """For each setting, a record for each named problem. Only what the store lacks is solved.

    Raises AscgError if a solve fails.
    """
    tasks = []
    for setting in (setting.as_solvable() for setting in settings):
        described = setting.described()
        tasks.append([(_task(*pair, setting, described), setting) for pair in problems])
    records = {task.key: store.finished(task.key) for own in tasks for task, _ in own}
    for key in [key for key, record in records.items() if record and _was_starved(record)]:
        store.forget(key)
        records[key] = None
    todo = [(task, setting) for own in tasks for task, setting in own if not records[task.key]]
    jobs = [partial(_run, task, setting, store) for task, setting in in_own_order(todo)]
    solves = in_parallel(jobs, min(setting.cache.workers or 1 for setting in settings))
    records.update(tracked(solves, len(jobs), "Solving without the model"))
    found = [[records[task.key] or {} for task, _ in own] for own in tasks]
    for record in (record for own in found for record in own if record["status"] == "error"):
        raise AscgError(record["error"])
    return found


def solved_anew(setting: Setting, problems: Sequence[Problem], activity: str) -> list[Record]:
    """A record for each problem, of which none is stored. Raises whatever a solve does."""
    jobs = [partial(_numbered, number, problem, setting) for number, problem in enumerate(problems)]
    records = dict(tracked(in_parallel(jobs, setting.cache.workers), len(jobs), activity))
    return [records[number] for number in range(len(jobs))]


def _numbered(number: int, problem: Problem, setting: Setting) -> tuple[int, Record]:
    return number, measured(problem, setting)


def _was_starved(record: Record) -> bool:
    """Whether the solve may have hit its time limit only because the machine was busy."""
    return record["status"] == "time_limit" and record["cpu_seconds"] < 0.8 * record["seconds"]


def _prepare(entry: Entry, setting: Setting, described: dict[str, Any]) -> Task:
    try:
        return _task(entry.name, entry.problem(), setting, described)
    except AscgError as error:
        return Task(entry.name, key_of(entry.name, described), error=str(error))


def _task(name: str, graph: Problem, setting: Setting, described: dict[str, Any]) -> Task:
    source = setting.prediction
    given = checked(source(graph, setting.cache), graph) if source else None
    content = None if given is None else hashlib.sha256(given.round(9).tobytes()).hexdigest()
    is_guess = origin_of(setting.model).kind == GUESS or isinstance(source, FreeGuess)
    version = family_of(graph).guess_version if is_guess else 1
    key = key_of(instance_key(graph), described, content or (str(version) if version > 1 else None))
    if setting.method.name not in PAPER_METHODS and not CheckedProblem(graph).is_covering:
        key = key_of(key, _BOX_VERSION)
    return Task(name, key, graph, given, guess_version=version)


def _is_complete(record: Record | None, setting: Setting) -> bool:
    if record is None or not setting.score:
        return record is not None
    return record.get("label", {}).get("settings") == describe(setting.cache.labeller)


def _run(task: Task, setting: Setting, store: Store) -> tuple[str, Record]:
    with locked(store.result_path(task.key)):
        record = store.finished(task.key, quietly=True)
        if record is None:
            record = attempt(task, setting)
            store.save_result(task.key, record)
        if (
            task.graph is not None
            and record["status"] != "error"
            and not _is_complete(record, setting)
        ):
            record["label"] = _score(task.graph, task.prediction, setting)
            store.save_result(task.key, record)
    return task.key, record


def attempt(task: Task, setting: Setting, solve: Callable[..., Outcome] = solve_problem) -> Record:
    """The record of one solve, or of its failure."""
    return task.about() | {"settings": setting.described()} | _outcome(task, setting, solve)


def _outcome(task: Task, setting: Setting, solve: Callable[..., Outcome]) -> Record:
    if task.graph is None:
        return {"status": "error", "error": task.error}
    try:
        return measured(task.graph, setting, task.prediction, solve)
    except Exception as error:  # Whatever went wrong, the other graphs are still worth solving.
        cause = repr(error) if isinstance(error, LookupError) or not str(error) else str(error)
        return {"status": "error", "error": f"{task.name}: {cause}"}


def measured(
    problem: Problem,
    setting: Setting,
    prediction: np.ndarray | None = None,
    solve: Callable[..., Outcome] = solve_problem,
) -> Record:
    """Solves the problem, and returns the result's figures, its CPU time and its trace."""
    warm_up(setting.method, problem, setting.model, setting.options["complete_columns"])
    method, options = setting.method, Options(**setting.options, prediction=prediction)
    if setting.oracle:
        method, options = setting.oracle.advice(problem, method, options, setting.model)
    begun = process_time()
    result = solve(problem, method, options, setting.model).unless_interrupted()
    spent = process_time() - begun
    summary = Outcome.summary(result) if setting.start else result.summary()  # Days time LPs alone.
    return summary | {
        "cpu_seconds": spent,
        "fingerprint": problem.fingerprint,
        "trace": result.trace.as_dict(),
    }


def _score(graph: Problem, given: np.ndarray | None, setting: Setting) -> Record:
    label = replace(setting.cache, workers=1).labels([graph])[0]
    if isinstance(label, AscgError):
        return {"error": str(label)}
    scored = {"settings": describe(setting.cache.labeller), "degeneracy": label.degeneracy}
    if len(label.duals) and (setting.model or given is not None):
        prediction = forecast(setting.model, graph, Clock()).duals if setting.model else given
        scored["mse"] = float(np.mean((prediction - label.duals) ** 2))
    return scored
