"""The numbers in an order's file."""

import re
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from ascg.files.text import File, excerpt

_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[1-9]\d{0,2},\d{3}")


class Item(NamedTuple):
    line: int | None
    length: float
    demand: float | None  # None where each line is one piece.


def number_in(cell: str) -> float | None:
    """A decimal comma will do for a point."""
    return float(cell.replace(",", ".")) if _NUMBER.fullmatch(cell) else None


@dataclass(frozen=True)
class OrderFile(File):
    holds: ClassVar[str] = "cutting stock order"

    def number(self, cell: str, line: int | None, what: str = "a number") -> float:
        if (value := number_in(cell)) is None:
            found = excerpt(cell.encode()) if cell else "nothing"
            way_out = "; write numbers in plain digits, without units" * any(map(str.isdigit, cell))
            raise self.error(f"expected {what}, found {found}{way_out}", line)
        if _GROUPED.fullmatch(cell):
            raise self.error(
                f"{cell} could be {value:g} or {cell.replace(',', '')}; write one of those", line
            )
        return value

    def item(self, line: int | None, length: str, demand: str | None = None) -> Item:
        wanted = None if demand is None else self.number(demand, line, "a demand")
        return Item(line, self.number(length, line, "a length"), wanted)
