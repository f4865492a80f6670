"""Weights & Biases, kept from ever costing a run: any failure is one warning."""

import os
import warnings
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ascg.errors import AscgWarning, unknown

_MODES = ("offline", "online", "disabled")
_CHARTED = 8


@dataclass
class Tracker:
    """One W&B run. Offline, it needs no account and no network; `wandb sync` uploads it later."""

    mode: str = "offline"
    project: str = "ascg"
    entity: str | None = None
    tags: Sequence[str] = ()

    def __post_init__(self) -> None:
        if self.mode not in _MODES:
            raise unknown("logger.mode", self.mode, _MODES)
        self._run: Any = None

    @contextmanager
    def running(
        self, folder: Path, job: str, name: str, group: str, config: Mapping
    ) -> Iterator[None]:
        self._start(folder, job, name, group, config)
        failed = True
        try:
            yield
            failed = False
        finally:
            self._finish(failed)

    def _start(self, folder: Path, job: str, name: str, group: str, config: Mapping) -> None:
        if self.mode == "disabled":
            return
        if self.mode == "offline":
            os.environ.setdefault("WANDB_ERROR_REPORTING", "false")
        os.environ.setdefault("WANDB_SILENT", "true")
        try:
            import wandb

            self._run = wandb.init(
                mode=self.mode,  # type: ignore[arg-type]
                project=self.project,
                entity=self.entity,
                tags=list(self.tags),
                dir=folder,
                job_type=job,
                name=name,
                group=group,
                config=dict(config),
                reinit="create_new",
                settings=wandb.Settings(console="off", x_disable_stats=True, x_disable_meta=True),
            )
        except Exception as error:
            _give_up(error)

    def log(self, values: Mapping[str, Any] | Callable[[Any], Mapping[str, Any]]) -> None:
        """Logs values, or what a function makes of the `wandb` module: tables, charts, images."""
        if self._run is None:
            return
        import wandb

        try:
            self._run.log(dict(values(wandb) if callable(values) else values))
        except Exception as error:
            self._run = None
            _give_up(error)

    def _finish(self, failed: bool) -> None:
        run, self._run = self._run, None
        try:
            if run is not None:
                run.finish(exit_code=int(failed))
        except Exception as error:
            _give_up(error)


def _give_up(error: Exception) -> None:
    cause = (str(error).strip() or type(error).__name__).splitlines()[0]
    warnings.warn(
        f"W&B failed ({cause}); the run goes on, and its folder holds all results",
        AscgWarning,
        stacklevel=3,
    )


def charts(wandb: Any, prefix: str, table: Any, traces: Mapping[str, dict]) -> dict[str, Any]:
    """A per-graph table (from a DataFrame), and the ε traces of the first graphs as a chart."""
    series = {name: trace["epsilon"] for name, trace in traces.items() if trace}
    shown = dict(list(series.items())[:_CHARTED])
    logged = {f"{prefix}/per_graph": wandb.Table(dataframe=table)}
    if shown:
        logged[f"{prefix}/epsilon"] = wandb.plot.line_series(
            xs=[list(range(1, len(values) + 1)) for values in shown.values()],
            ys=list(shown.values()),
            keys=list(shown),
            title="Penalty ε by iteration",
            xname="iteration",
        )
    return logged
