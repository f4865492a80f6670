"""The numbers in an order's file."""

import re
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

from ascg.files.text import File, excerpt

_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[1-9]\d{0,2},\d{3}")
_POINTED = re.compile(r"[1-9]\d{0,2}\.\d{3}")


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

    def refuse_grouping(self, column: list[tuple[int | None, str]]) -> None:
        """1.200 is 1.2, unless the file suggests that a point separates thousands."""
        pointed = [(line, cell) for line, cell in column if "." in cell]
        if not all(_POINTED.fullmatch(cell) for _, cell in pointed):
            return
        for line, cell in pointed:
            # No format writes trailing zeros in some cells and whole numbers in others.
            if b";" in self.data or (cell.endswith("0") and len(pointed) < len(column)):
                whole = cell.replace(".", "")
                raise self.error(f"{cell} could be {cell}0 or {whole}; write one of those", line)

    def item(self, line: int | None, length: str, demand: str | None = None) -> Item:
        wanted = None if demand is None else self.number(demand, line, "a demand")
        return Item(line, self.number(length, line, "a length"), wanted)
