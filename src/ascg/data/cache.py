"""Per-instance results on disk, keyed by content and settings, computed in parallel when absent."""

import os
import random
from collections.abc import Callable, Iterator, Sequence
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ascg.data.labels import Label, Labeller
from ascg.data.prepared import with_stored_graphs
from ascg.data.records import RECORDS, Recorder, packed, unpacked
from ascg.data.sources import Entry
from ascg.errors import AscgError, require_whole
from ascg.kernel_cache import compile_in_turn
from ascg.methods import method_named
from ascg.prediction.features import BRANCHING, DUALS
from ascg.prediction.solve import solve_problem
from ascg.problem.method import ExactPricing
from ascg.problem.options import Options
from ascg.problem.protocol import Problem, instance_key
from ascg.progress import tracked
from ascg.solving.family import as_problem
from ascg.storage import Format, key_of, locked
from ascg.version import REVISION

LABEL = Format("label", 1)
DIFFICULTY = Format("difficulty", 1)
_FIRST_CG = method_named("cg", start="classes", pricing=ExactPricing(incumbents=False))

Document = dict[str, Any]


def in_parallel(jobs: Sequence[Callable[[], Any]], workers: int | None) -> Iterator[Any]:
    """The jobs' results as they finish. Each worker is a process with one thread."""
    from joblib import Parallel, cpu_count, delayed, parallel_config

    if workers is not None:
        require_whole("workers", workers, 1)
    count = min(workers or cpu_count(), len(jobs))
    if count <= 1:
        yield from (job() for job in jobs)
        return
    with parallel_config("loky", inner_max_num_threads=1):
        parallel = Parallel(count, return_as="generator_unordered", batch_size=1)
        yield from parallel(delayed(_in_worker)(job) for job in jobs)


def in_own_order(work: Sequence[Any]) -> list[Any]:
    """The work shuffled, so that processes which all need it share it and do not queue."""
    return random.Random(os.getpid()).sample(work, len(work))


def _in_worker(job: Callable[[], Any]) -> Any:
    compile_in_turn()
    return job()


@dataclass(frozen=True)
class LabelCache:
    """Labels, made once. Several processes may share the folder.

    A label holds optimal duals. If the labeller is a `Recorder`, it is a list of records. If the
    labeller is None, so is every label, and nothing is solved.
    """

    folder: str | os.PathLike[str]
    labeller: Labeller | Recorder | None = Labeller()  # noqa: RUF009  (frozen)
    workers: int | None = None
    time_limit: float | None = None  # Seconds per graph.

    @property
    def task(self) -> str:
        return BRANCHING if isinstance(self.labeller, Recorder) else DUALS

    @property
    def identity(self) -> Any:
        """All that decides a label, besides its instance."""
        return self.labeller.identity if isinstance(self.labeller, Recorder) else self.labeller

    def labels(self, graphs: Sequence[Any]) -> list[Any]:
        """One label per graph or Problem, or the AscgError that stands in for it."""
        if self.labeller is None:
            return [None] * len(graphs)
        kind = RECORDS if self.task == BRANCHING else LABEL
        compute = partial(_label, self.labeller, self.time_limit)
        problems = [as_problem(graph) for graph in graphs]
        return [
            found if isinstance(found, AscgError) else _as_label(found)
            for found in self._fetch(kind, self.identity, compute, problems, "Labelling")
        ]

    def require(self, graphs: Sequence[Any]) -> list[Any]:
        """One label per graph. Raises the first error, once all the others are stored."""
        labels = self.labels(graphs)
        for label in labels:
            if isinstance(label, AscgError):
                raise label
        return labels

    def labelled(
        self, entries: Sequence[Entry]
    ) -> tuple[list[tuple[Entry, Problem, Any]], list[str]]:
        """The entries that can be read and labelled, and a message for each of the others."""
        readable, failures = _load(with_stored_graphs(entries, self.folder))
        outcomes = list(zip(readable, self.labels([graph for _, graph in readable]), strict=True))
        failures += [str(label) for _, label in outcomes if isinstance(label, AscgError)]
        return [(*pair, one) for pair, one in outcomes if not isinstance(one, AscgError)], failures

    def degenerate(self, entries: list[Entry]) -> list[Entry]:
        """Drops the graphs with one optimal basis. A bad file stays, for its reader to report."""
        plain = {
            entry.name for entry, _, label in self.labelled(entries)[0] if not label.degeneracy
        }
        return [entry for entry in entries if entry.name not in plain]

    def sieve(self, entries: list[Entry], iterations: int, corrected: bool = False) -> list[Entry]:
        """The paper's rule: drops the graphs that CG solves within `iterations`.

        Unless `corrected`, that is the CG of revision 1. It decides the split of data=matilda,
        which must not move: a model trained on it would meet its training graphs in the test set.
        """
        readable, compute = _load(entries)[0], partial(_difficulty, iterations, corrected)
        settings = [iterations, REVISION] if corrected else iterations
        found = self._fetch(DIFFICULTY, settings, compute, [g for _, g in readable], "Selecting")
        easy = {
            entry.name
            for (entry, _), verdict in zip(readable, found, strict=True)
            if isinstance(verdict, dict) and not verdict["hard"]
        }
        return [entry for entry in entries if entry.name not in easy]

    def _fetch(
        self,
        kind: Format,
        settings: object,
        compute: Callable[[Problem], Document],
        graphs: Sequence[Problem],
        activity: str,
    ) -> list[Document | AscgError]:
        folder = Path(self.folder) / kind.name
        paths = [folder / f"{key_of(instance_key(graph), settings)}.json" for graph in graphs]
        found: dict[Path, Any] = {path: kind.recall(path) for path in paths}
        absent = {path: graph for path, graph in zip(paths, graphs, strict=True) if not found[path]}
        jobs = [partial(_store, kind, path, compute, graph) for path, graph in absent.items()]
        found.update(tracked(in_parallel(in_own_order(jobs), self.workers), len(jobs), activity))
        return [found[path] for path in paths]


def _load(entries: Sequence[Entry]) -> tuple[list[tuple[Entry, Problem]], list[str]]:
    readable, failures = [], []
    for entry in entries:
        try:
            readable.append((entry, entry.problem()))
        except AscgError as error:
            failures.append(str(error))
    return readable, failures


def _store(
    kind: Format, path: Path, compute: Callable[[Problem], Document], graph: Problem
) -> tuple[Path, Document | AscgError]:
    with locked(path):
        if document := kind.recall(path, quietly=True):  # Another process got there first.
            return path, document
        try:
            document = compute(graph)
        except AscgError as error:
            return path, error
        kind.write(path, document)
    return path, document


def _label(labeller: Labeller | Recorder, time_limit: float | None, graph: Problem) -> Document:
    if isinstance(label := labeller(graph, time_limit), list):
        return {"records": [packed(record) for record in label]}
    return asdict(label) | {"duals": label.duals.tolist()}


def _as_label(document: Document) -> Any:
    if "records" in document:
        return [unpacked(text) for text in document["records"]]
    fields = (document[name] for name in ("value", "degeneracy", "averaged"))
    return Label(np.array(document["duals"]), *fields)


def _difficulty(iterations: int, corrected: bool, graph: Problem) -> Document:
    method = method_named("cg") if corrected else _FIRST_CG
    result = solve_problem(
        graph, method, Options(complete_columns=False, max_iterations=iterations)
    )
    return {"hard": result.unless_interrupted().status != "optimal"}
