"""Weights & Biases: a run, and solves as its tables and charts. Any failure is one warning."""

import math
import os
import uuid
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import count
from pathlib import Path
from typing import Any

from ascg.errors import AscgWarning, first_line, unknown
from ascg.storage import Format, key_of

TRACKED = Format("tracked", 1)
_MODES = ("offline", "online", "disabled")
_OLDER_NAMES = {"": "offline", "dryrun": "offline", "run": "online"}  # In WANDB_MODE.
_LONGEST_NAME = 128
_TRACED = ["epsilon", "reduced_cost", "objective", "lower_bound", "upper_bound", "lagrangian_bound"]
_COLUMNS = ["graph", "iteration", *_TRACED]


@dataclass
class Tracker:
    """One W&B run. Offline, it needs no account and no network; `wandb sync` uploads it later."""

    mode: str = "offline"
    project: str = "ascg"
    entity: str | None = None
    tags: Sequence[str] = ()

    def __post_init__(self) -> None:
        self.mode = _OLDER_NAMES.get(self.mode, self.mode)
        if self.mode not in _MODES:
            raise unknown("logger.mode", self.mode, _MODES)
        self._run: Any = None
        self._bookmark: Path | None = None
        self._step = 0
        self._place: dict[str, Any] = {}  # A continued run keeps its project, name and group.

    @contextmanager
    def running(
        self, folder: Path, job: str, name: str, group: str, config: Mapping, **more: Any
    ) -> Iterator[None]:
        """`more` may give `in_sweep`, the metric for the `axis`, and a `bookmark` file that lets a
        later process continue the run.
        """
        if self.mode != "disabled":
            with self._guarded():
                self._start(folder, job, name, group, config, **more)
        failed = True
        try:
            yield
            failed = False
        finally:
            if self._run is not None:
                with self._guarded():
                    self._run.finish(exit_code=int(failed))
            self._run = None

    def _start(
        self, folder: Path, job: str, name: str, group: str, config: Mapping, **more: Any
    ) -> None:
        if self.mode == "offline":
            os.environ.setdefault("WANDB_ERROR_REPORTING", "false")
        os.environ.setdefault("WANDB_SILENT", "true")
        import wandb

        # The environment names one run, so in a sweep it must not name them all.
        given = {} if more.get("in_sweep") else os.environ
        self._bookmark = more.get("bookmark")
        earlier = (self._bookmark and TRACKED.recall(self._bookmark)) or {}
        self._step = earlier.get("step", 0)
        self._place = earlier.get("place") or {
            "project": str(self.project),
            "entity": self.entity or None,
            "name": given.get("WANDB_NAME") or _shortened(name),
            "group": os.environ.get("WANDB_RUN_GROUP") or _shortened(group),
        }
        folder.mkdir(parents=True, exist_ok=True)
        self._run = wandb.init(
            id=given.get("WANDB_RUN_ID") or earlier.get("id") or uuid.uuid4().hex[:12],
            resume="allow",
            allow_val_change=True,
            mode=self.mode,  # type: ignore[arg-type]
            tags=list(self.tags) or None,
            dir=folder.resolve(),  # W&B's service may have started in another folder.
            job_type=job,
            **self._place,
            config=dict(config),
            reinit="create_new",
            settings=wandb.Settings(console="off", x_disable_stats=True, x_disable_meta=True),
        )
        self._step = max(self._step, self._run.step)
        self._save_bookmark()
        if axis := more.get("axis"):
            self._run.define_metric(axis)
            self._run.define_metric("*", step_metric=axis)

    def _save_bookmark(self) -> None:
        if self._bookmark:
            mark = {"id": self._run.id, "step": self._step, "place": self._place}
            TRACKED.write(self._bookmark, mark)

    @contextmanager
    def _guarded(self) -> Iterator[None]:
        """Also has an offline run stage its artifacts in its own folder, not the user's home."""
        before = os.environ.get("WANDB_DATA_DIR")
        if self._run is not None and self._run.offline:
            os.environ["WANDB_DATA_DIR"] = str(Path(self._run.dir).parent)
        try:
            yield
        except Exception as error:
            self._run = None
            warnings.warn(
                f"W&B failed ({first_line(error)}); the run goes on, and its folder holds all "
                "results",
                AscgWarning,
                stacklevel=3,
            )
        finally:
            os.environ.pop("WANDB_DATA_DIR", None)
            os.environ.update({"WANDB_DATA_DIR": before} if before else {})

    def log(self, values: Mapping[str, Any] | Callable[[Any], Mapping[str, Any]]) -> None:
        """Logs values, or what a function makes of the `wandb` module: tables, charts, images."""
        if self._run is None:
            return
        import wandb

        with self._guarded():
            self._step += 1
            self._save_bookmark()  # First, so that a run which is killed here never repeats a step.
            row = dict(values(wandb) if callable(values) else values)
            self._run.log(row, step=self._step - 1, commit=True)

    def log_tables(self, tables: Mapping[str, Any]) -> None:
        """Logs DataFrames under their names."""
        self.log(lambda wandb: {name: wandb.Table(dataframe=one) for name, one in tables.items()})

    def log_solves(
        self,
        prefix: str,
        table: Any,
        traces: Mapping[str, dict],
        values: Mapping[str, float] = {},
        tables: Mapping[str, Any] = {},
    ) -> None:
        """Logs a DataFrame of solves and their traces, with further values and DataFrames."""

        def row(wandb: Any) -> dict[str, Any]:
            more = {f"{prefix}/{name}": wandb.Table(dataframe=one) for name, one in tables.items()}
            return {**values, **charts(wandb, prefix, table, traces), **more}

        self.log(row)

    def log_model(self, files: Sequence[Path], metadata: Mapping[str, Any]) -> None:
        """Logs the files as the artifact model-RUN_ID, with the alias "best"."""
        if self._run is None:
            return
        import wandb

        with self._guarded():
            artifact = wandb.Artifact(f"model-{self._run.id}", "model", metadata=dict(metadata))
            for file in files:
                artifact.add_file(str(file))
            self._run.log_artifact(artifact, aliases=["best"])


def _shortened(name: str) -> str:
    """A name that W&B accepts. A long one keeps its end, behind a hash of the whole."""
    return name if len(name) <= _LONGEST_NAME else f"{key_of(name)[:8]}-{name[9 - _LONGEST_NAME :]}"


def charts(wandb: Any, prefix: str, table: Any, traces: Mapping[str, dict]) -> dict[str, Any]:
    """A per-graph table (from a DataFrame), and every trace, in as many charts as that takes.

    W&B stores a chart's rows as the table NAME_table, and draws at most `Table.MAX_ROWS` of them.
    """
    limit, logged = wandb.Table.MAX_ROWS, {}
    for number, start in enumerate(range(0, len(table), limit), 1):
        part = wandb.Table(dataframe=table.iloc[start : start + limit])
        logged[_numbered(f"{prefix}/per_graph", number)] = part
    for number, rows in enumerate(_pages(traces, limit), 1):
        title = f"Penalty ε by iteration, {rows[0][0]} to {rows[-1][0]}"
        page = wandb.Table(_COLUMNS, dtype=[str, int, *[float] * len(_TRACED)])
        page.data.extend(rows)  # Checking each row's types would take as long as the solves.
        chart = wandb.plot.line(page, "iteration", "epsilon", stroke="graph", title=title)
        logged[_numbered(f"{prefix}/epsilon", number)] = chart
    bounds = [
        [f"{graph}, {side}", seconds, bound]
        for graph, trace in traces.items()
        for side in ("lower", "upper")
        for seconds, bound in zip(
            trace.get("search_seconds", ()), trace.get(f"search_{side}_bound", ()), strict=True
        )
        if bound is not None and math.isfinite(bound)
    ]
    for number, start in enumerate(range(0, len(bounds), limit), 1):
        page = wandb.Table(["graph", "seconds", "bound"], bounds[start : start + limit])
        title = "Bounds on the solution in whole numbers"
        chart = wandb.plot.line(page, "seconds", "bound", stroke="graph", title=title)
        logged[_numbered(f"{prefix}/bounds", number)] = chart
    return logged


def _numbered(key: str, number: int) -> str:
    return key if number == 1 else f"{key}_{number}"


def _pages(traces: Mapping[str, dict], limit: int) -> Iterator[list[list]]:
    """Rows in lists of at most `limit`. A trace is cut only if it is longer than that."""
    page: list[list] = []
    for graph, trace in traces.items():
        unknown = [None] * len(trace.get("epsilon", ()))
        lists = [trace.get(name, unknown) for name in _TRACED]
        rows = [[graph, *values] for values in zip(count(1), *lists)]
        if page and len(page) + len(rows) > limit:
            yield page
            page = []
        page += rows
        while len(page) > limit:
            yield page[:limit]
            page = page[limit:]
    if page:
        yield page
