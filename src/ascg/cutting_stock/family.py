"""`problem=cutting_stock`, and the predictions that Kraul et al. published."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from ascg.cutting_stock.cells import OrderFile
from ascg.cutting_stock.problem import CuttingStock
from ascg.cutting_stock.read import checked_hints, order_name, read_cutting_stock
from ascg.errors import AscgError
from ascg.files.archives import load
from ascg.files.delimited import rows_of
from ascg.files.folder import Pending
from ascg.problem.family import Family


@dataclass(frozen=True, kw_only=True)
class Orders(Family):
    name: str = "cutting_stock"
    generator: str | None = "ascg.cutting_stock.generator.random_order"
    stock_length: float | None = None  # For files: in place of their own, or where they have none.

    def __post_init__(self) -> None:
        super().__post_init__()
        checked_hints(self.stock_length)

    def read(self, path: Path | str, **hints: Any) -> Iterator[Pending]:
        name = "stdin" if path == "-" else order_name(Path(path).name)
        yield name, partial(read_cutting_stock, path, self.stock_length, **hints)


@dataclass(frozen=True)
class PredictionTable:
    """A CSV file with a line for each order: its name, then the duals, longest item first."""

    root: str
    name: str = "table"

    def __post_init__(self) -> None:
        _predictions(Path(self.root).resolve())

    def __call__(self, order: Any, cache: object) -> np.ndarray:
        duals = _predictions(Path(self.root).resolve()).get(getattr(order, "name", ""))
        if duals is None or not isinstance(order, CuttingStock):
            raise AscgError(f"{self.root} has no prediction for {getattr(order, 'name', order)}")
        if len(duals) != len(order.lengths):
            raise AscgError(
                f"{self.root} has {len(duals)} duals for the {len(order.lengths)} items of "
                f"{order.name}"
            )
        return duals[np.argsort(np.argsort(-order.lengths, kind="stable"))]


@cache
def _predictions(path: Path) -> dict[str, np.ndarray]:
    source = load(path, OrderFile).as_text()
    return {
        row.cells[0]: np.array([source.number(cell, row.line) for cell in row.cells[1:]])
        for row in rows_of(source)
    }
