"""metrics.csv, as a Lightning logger that a resumed run adds to."""

import csv
import io
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from pytorch_lightning.loggers import Logger
from pytorch_lightning.utilities import rank_zero_only

from ascg.errors import AscgError
from ascg.storage import write_atomically

METRICS = "metrics.csv"
Row = dict[str, Any]


def rows_until(path: Path, step: int) -> list[Row]:
    """The rows that a checkpoint of this global step has behind it. Training repeats the others."""
    if not path.exists():
        return []
    try:
        with path.open(newline="", encoding="utf-8") as file:
            rows = [row for row in csv.DictReader(file) if row.get("step")]
        return [row for row in rows if float(row["step"]) < step or not row.get("epoch")]
    except (ValueError, csv.Error) as error:
        raise AscgError(
            f"{path} is damaged ({error}); move it away to resume without it"
        ) from error


class MetricsLog(Logger):
    """Lightning's CSV layout, in each of `folders`. Its own CSVLogger erases an existing file."""

    name, version = "", ""

    def __init__(self, folders: Sequence[Path], earlier: Sequence[Row] = ()) -> None:
        super().__init__()
        self._folders, self._rows, self._saved = folders, list(earlier), 0
        self._columns: list[str] = []
        self._text = ""

    @property
    def save_dir(self) -> str:
        return str(self._folders[0])

    @rank_zero_only
    def log_metrics(self, metrics: Mapping[str, float], step: int | None = None) -> None:
        self._rows.append({**metrics, "step": step})

    def log_hyperparams(self, *_: Any, **__: Any) -> None:
        """config.yaml has them."""

    @rank_zero_only
    def save(self) -> None:
        if not (new := self._rows[self._saved :]):
            return
        columns, buffer = sorted(set(self._columns).union(*new)), io.StringIO()
        writer = csv.DictWriter(buffer, columns, lineterminator="\n")
        if columns != self._columns:
            self._columns, self._text, new = columns, "", self._rows
            writer.writeheader()
        writer.writerows(new)
        self._text += buffer.getvalue()
        self._saved = len(self._rows)
        for folder in self._folders:
            write_atomically(folder / METRICS, self._text)

    def finalize(self, status: str) -> None:
        self.save()
