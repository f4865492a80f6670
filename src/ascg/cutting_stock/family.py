"""`problem=cutting_stock`, and the predictions that Kraul et al. published."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache, partial
from math import inf
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from ascg.colgen.clock import Clock
from ascg.cutting_stock.learning.features import OrderFeatures, ordernet
from ascg.cutting_stock.plans import output
from ascg.cutting_stock.plans.plan import CuttingResult, cutting_plan
from ascg.cutting_stock.problem import CuttingStock
from ascg.cutting_stock.reading.read import order_name, read_cutting_stock
from ascg.cutting_stock.reading.settings import Settings
from ascg.cutting_stock.reading.table import OrderFile
from ascg.cutting_stock.run import CuttingRun
from ascg.errors import AscgError
from ascg.files.archives import load
from ascg.files.delimited import rows_of
from ascg.files.folder import Pending
from ascg.problem.method import Method
from ascg.problem.options import Options
from ascg.problem.result import Outcome
from ascg.solving.family import Family
from ascg.solving.integer import USUAL_SECONDS
from ascg.solving.run import Run
from ascg.solving.steps import Solving
from ascg.storage import later, write_atomically

_SECONDS_PER_ITEM = 2e-5


@dataclass(frozen=True, kw_only=True)
class Orders(Family):
    name: str = "cutting_stock"
    generator: str | None = "ascg.cutting_stock.generator.random_order"
    stock_length: float | str | None = None  # These are for files, as for `read_cutting_stock`.
    stocks: Any = later()
    kerf: float | str | None = later()
    unit: str | None = later()
    decimal: str | None = later()
    material: Any = later()
    label: Any = later()
    sheet: str | None = later()

    serves = CuttingStock
    run = CuttingRun
    method_settings = ("pricing.columns",)
    model = "cutting_stock"
    solution_files: ClassVar = {".csv": output.CSV_START, ".svg": output.SVG_START}
    features = (OrderFeatures,)
    networks: ClassVar = {"ordernet": (ordernet, "ascg.cutting_stock.learning.network.OrderNet")}
    tables: ClassVar = {"cutting_stock": "ascg.cutting_stock.report.cutting_stock"}

    def __post_init__(self) -> None:
        super().__post_init__()
        Settings(**self._of_files)

    @property
    def _of_files(self) -> dict[str, Any]:
        return {key: getattr(self, key) for key in Settings.__annotations__ if hasattr(self, key)}

    def read(self, path: Path | str, **hints: Any) -> Iterator[Pending]:
        name = "stdin" if path == "-" else order_name(Path(path).name)
        yield name, partial(read_cutting_stock, path, **self._of_files, **hints)

    def steps(
        self, problem: CuttingStock, method: Method, options: Options, clock: Clock
    ) -> Solving[Outcome]:
        """Keeps back the time that it takes to write down a plan, which matters for many items."""
        with clock.until(
            clock.elapsed + clock.remaining - _SECONDS_PER_ITEM * len(problem.lengths)
        ):
            return (yield from super().steps(problem, method, options, clock))

    def search(self, run: Run, result: CuttingResult) -> Outcome:
        patience = USUAL_SECONDS if result._time_left is None else inf
        return result._in_whole_numbers(run.clock, patience)

    def load_kernels(self, problem: CuttingStock, method: Method) -> None:
        load_kernels(problem._is_fine)

    def example(self) -> CuttingStock:
        return CuttingStock([5, 4, 3], [3, 2, 7], 11)

    def findings(self, problem: CuttingStock, result: CuttingResult) -> tuple[str, dict[str, str]]:
        return output.findings(problem, result)

    def remarks(self, problem: CuttingStock, result: CuttingResult) -> dict[str, Any]:
        read = {"read": {**problem.as_read, "unit": problem.unit, "kerf": problem.kerf}}
        return read | ({"error": result._shortage} if result._shortage else {})

    def save_solution(self, name: str, problem: Any, result: Any, path: Path) -> None:
        if write := {".csv": output.as_csv, ".svg": output.as_svg}.get(path.suffix.lower()):
            write_atomically(path, write(problem, result))
        else:
            super().save_solution(name, problem, result, path)


@cache
def load_kernels(is_fine: bool) -> None:
    """Compiles the kernels that build a plan, and those that price without a table."""
    order = CuttingStock([3, 4 + 1e-7 * is_fine], [1, 1], 11)
    cutting_plan(order, order.price(np.ones(2)), np.ones(1), 1, Clock(0))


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
