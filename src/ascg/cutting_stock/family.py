"""`problem=cutting_stock`, and the predictions that Kraul et al. published."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from ascg.cutting_stock.features import OrderFeatures, ordernet
from ascg.cutting_stock.plan import CuttingResult
from ascg.cutting_stock.problem import CuttingStock
from ascg.cutting_stock.read import checked_hints, order_name, read_cutting_stock
from ascg.cutting_stock.run import CuttingRun
from ascg.cutting_stock.table import OrderFile
from ascg.errors import AscgError
from ascg.files.archives import load
from ascg.files.delimited import rows_of
from ascg.files.folder import Pending
from ascg.problem.family import Family

_MOST_CUTS = 40  # Lines of a plan on the terminal.


@dataclass(frozen=True, kw_only=True)
class Orders(Family):
    name: str = "cutting_stock"
    generator: str | None = "ascg.cutting_stock.generator.random_order"
    stock_length: float | None = None  # For files: in place of their own, or where they have none.

    serves = CuttingStock
    run = CuttingRun
    model = "cutting_stock"
    features = (OrderFeatures,)
    networks: ClassVar = {"ordernet": (ordernet, "ascg.cutting_stock.network.OrderNet")}
    tables: ClassVar = {"cutting_stock": "ascg.cutting_stock.tables.cutting_stock"}

    def __post_init__(self) -> None:
        super().__post_init__()
        checked_hints(self.stock_length)

    def read(self, path: Path | str, **hints: Any) -> Iterator[Pending]:
        name = "stdin" if path == "-" else order_name(Path(path).name)
        yield name, partial(read_cutting_stock, path, self.stock_length, **hints)

    def example(self) -> CuttingStock:
        return CuttingStock([5, 4, 3], [3, 2, 7], 11)

    def findings(self, problem: CuttingStock, result: CuttingResult) -> tuple[str, dict[str, str]]:
        plan, bound, rolls = result.plan, result.rolls_bound, result.rolls
        digits = len(str(max((cut.rolls for cut in plan), default=0)))
        lines = [
            f"{cut.rolls:{digits}} roll{'s:' if cut.rolls > 1 else ': '} "
            + " + ".join(f"{f'{n} x ' * (n > 1)}{size:.12g}" for size, n in cut.pieces.items())
            + f", waste {cut.waste:.12g}" * (cut.waste > 0)
            for cut in plan[:_MOST_CUTS]
        ]
        if (more := len(plan) - _MOST_CUTS) > 0:
            lines.append(f"and {more} more patterns; solution=FILE.json saves all")
        verdict = "optimal" if rolls == bound else f"no plan takes fewer than {bound}"
        pieces = f"{problem.demands.sum()} pieces of {len(set(problem.lengths))} lengths"
        return f"{pieces}, from stock of {problem.stock_length:.12g}", {
            "LP bound": result.value_in_words(),
            "rolls": f"{rolls} ({verdict})",
            "plan": "\n".join(lines) or "nothing to cut",
        }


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
