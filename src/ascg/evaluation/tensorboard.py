"""TensorBoard in the place of Weights & Biases."""

import textwrap
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from importlib.util import find_spec
from pathlib import Path
from typing import Any

from ascg.errors import AscgError
from ascg.evaluation.tracking import Tracker
from ascg.storage import flattened

_BY_EPOCH = ("train", "val", "learning_rate")  # As prefixes. The settings are shown with the rest.
_TRACED_GRAPHS = 20  # Each gets a chart of its own.


class TensorBoard(Tracker):
    """Writes a job's metrics, settings, tables and ε traces to tensorboard/ in its folder."""

    def __init__(self) -> None:
        if not find_spec("tensorboard"):
            raise AscgError(
                "logger=tensorboard needs its package; in the clone, run "
                "pip install '.[tensorboard]'"
            )
        super().__init__("disabled")
        self._writer: Any = None
        self._latest: dict[str, float] = {}

    @contextmanager
    def running(
        self, folder: Path, job: str, name: str, group: str, config: Mapping, **more: Any
    ) -> Iterator[None]:
        from torch.utils.tensorboard import SummaryWriter

        settings = {
            key: value if isinstance(value, int | float) else str(value)
            for key, value in flattened(config).items()
        }
        with SummaryWriter(folder / "tensorboard") as self._writer:
            yield
            epoch = self._latest.pop("epoch", 0)
            final = {k: v for k, v in self._latest.items() if not k.startswith(_BY_EPOCH)}
            self._writer.add_hparams(settings, final, run_name=".", global_step=epoch)
        self._writer = None

    def log(self, values: Any) -> None:
        """Takes numbers, by epoch. What a function would make with W&B's classes is left out."""
        if self._writer and not callable(values):
            self._latest |= values
            for name in values.keys() - {"epoch"}:
                self._writer.add_scalar(name, values[name], self._latest.get("epoch", 0))

    def log_tables(self, tables: Mapping[str, Any]) -> None:
        for name, frame in tables.items():
            code_block = textwrap.indent(frame.to_string(index=False), "    ")
            self._writer.add_text(name, code_block, self._latest.get("epoch", 0))

    def log_solves(
        self,
        prefix: str,
        table: Any,
        traces: Mapping[str, dict],
        values: Mapping[str, float] = {},
        tables: Mapping[str, Any] = {},
    ) -> None:
        self.log(values)
        epoch = self._latest.get("epoch", 0)
        self.log_tables({f"{prefix}/{k}": v for k, v in {"per_graph": table, **tables}.items()})
        # A chart has one axis, so each epoch's traces need charts of their own.
        title = f"{prefix}_epsilon" + f"_epoch{epoch + 1}" * (prefix == "validation")
        for graph, trace in list(traces.items())[:_TRACED_GRAPHS]:
            for iteration, epsilon in enumerate(trace.get("epsilon", ()), 1):
                self._writer.add_scalar(f"{title}/{graph}", epsilon, iteration)
