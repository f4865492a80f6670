"""An order as a spreadsheet saves it: its numbers, and the columns of lengths and demands."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from math import isclose
from typing import ClassVar, NamedTuple

from ascg.files.delimited import Hints, Row, rows_of
from ascg.files.text import File, excerpt

_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_GROUPED = re.compile(r"[1-9]\d{0,2},\d{3}")
_POINTED = re.compile(r"[1-9]\d{0,2}\.\d{3}")
# By role, the words of a heading. The first role that matches counts.
_ROLES = {
    "stock": {"stock", "capacity", "stocklength"},
    "other": {"id", "no", "nr", "index", "total", "sum", "price", "cost", "unnamed"},
    "demand": {"demand", "quantity", "qty", "count", "pieces", "pcs", "amount", "d", "q", "n"},
    "length": {"length", "len", "width", "size", "weight", "l", "w"},
}
_STOCK_OF = {"roll", "bar", "raw", "bin", "board"}  # As in "roll width".
# The headings that pandas writes for columns without names, and their roles.
_UNNAMED: dict[tuple[str, ...], list[str | None]] = {
    ("0", "1"): ["length", "demand"],
    ("", "0", "1"): ["other", "length", "demand"],
}
_TOTAL = re.compile(r"(grand |sub-? ?)?(totals?|sum|summe|gesamt)\W*", re.IGNORECASE)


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


def table_items(
    source: OrderFile, rows: list[Row], hints: Hints
) -> tuple[float | None, list[Item]]:
    """The stock length, if the table has one, and its items."""
    stocks = [(row.line, row.cells[1]) for row in rows if _is_stock_row(row)]
    rows = [row for row in rows if not _is_stock_row(row)]
    above = list(takewhile(_is_heading, rows)) if hints.header is None else rows[: hints.header]
    if not (body := rows[len(above) :]):
        raise source.error("the file holds no lengths; each line needs a length and a demand")
    # A title may stand above the headings, and units below them.
    candidates = [row.cells for row in above[::-1]] or [_commented_headings(source, body[0], hints)]
    headings = max(candidates, key=lambda cells: (len(cells) >= len(body[0].cells), _known(cells)))
    roles = _UNNAMED.get(tuple(headings)) or [_role(heading) for heading in headings]
    width = len(headings or body[0].cells)
    if hints.columns:
        places = [_place(source, column, headings, width) for column in hints.columns]
    else:
        places = _places(source, headings, roles, body)
    if len(places) == 1:
        source.note("there is no column of demands, so each line counts as one piece")
    body, items = _without_totals(source, body, places[-1]), []
    for place in places:
        source.refuse_grouping([(row.line, "".join(row.cells[place : place + 1])) for row in body])
    for row in body:
        if len(row.cells) > width and (above or len(places) == width):
            raise source.error(f"there are {len(row.cells)} values for {width} columns", row.line)
        cells = row.cells + [""] * width
        items.append(source.item(row.line, *(cells[place] for place in places)))
        own = (i for i, role in enumerate(roles) if role == "stock" and i not in places)
        stocks += [(row.line, cells[place]) for place in own if cells[place]]
    return _only_stock(source, stocks), items


def _without_totals(source: OrderFile, body: list[Row], summed: int) -> list[Row]:
    """A row that is called a total has to add up the rows above it, or those since the last."""
    kept, whole, part = [], 0.0, 0.0
    for row in body:
        value = number_in("".join(row.cells[summed : summed + 1]))
        if not any(map(_TOTAL.fullmatch, row.cells)):
            kept.append(row)
            whole, part = whole + (value or 0), part + (value or 0)
        elif value is None or isclose(value, whole) or isclose(value, part):
            source.note(f"left out the total in line {row.line}")
            part = 0.0
        else:
            cause = f"this looks like a total, but the lines above add up to {whole:.12g}"
            raise source.error(f"{cause}; remove it, or rename the part", row.line)
    return kept


def _is_heading(row: Row) -> bool:
    return all(number_in(cell) is None for cell in row.cells) or tuple(row.cells) in _UNNAMED


def _is_stock_row(row: Row) -> bool:
    """As in "stock length,6000"."""
    if len(row.cells) != 2 or number_in(row.cells[1]) is None:
        return False
    return _role(row.cells[0]) == "stock"


def _role(heading: str) -> str | None:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", re.sub(r"[(\[].*", "", heading))
    words = {word.removesuffix("s") for word in re.findall(r"[^\W\d_]+", spaced.lower())}
    words |= {f"{word}s" for word in words} | ({"quantity"} if "quantitie" in words else set())
    if not heading:
        return "other"
    role = next((role for role, known in _ROLES.items() if words & known), None)
    return "stock" if role == "length" and words & _STOCK_OF else role


def _known(headings: list[str]) -> int:
    return len({"length", "demand"} & set(map(_role, headings)))


def _commented_headings(source: OrderFile, first: Row, hints: Hints) -> list[str]:
    """Those in a comment just above the data, as NumPy writes them."""
    above = [text for number, text in takewhile(lambda line: line[0] != first.line, source.lines())]
    if hints.header is not None or not above or not above[-1].isascii():
        return []
    bare = replace(source, data=above[-1].lstrip(b"#%/ \t").replace(b'"', b""))
    cells = next((row.cells for row in rows_of(bare)), [])
    return cells if len(cells) == len(first.cells) and _known(cells) else []


def _place(source: OrderFile, column: str | int, headings: Sequence[str], width: int) -> int:
    names = [heading.casefold() for heading in headings]
    if isinstance(column, str) and column.casefold() in names:
        return names.index(column.casefold())
    if str(column).isdecimal() and 1 <= int(column) <= width:
        return int(column) - 1
    known = ", ".join(headings) or f"1 to {width}"
    raise source.error(f"there is no column {column!r}; the columns are {known}")


def _places(
    source: OrderFile, headings: list[str], roles: list[str | None], body: list[Row]
) -> list[int]:
    """The column of the lengths, and that of the demands if there is one."""
    numeric = [i for i, cell in enumerate(body[0].cells) if number_in(cell) is not None]
    if not roles:
        if len(numeric) > 2:
            raise source.error(
                "more than two columns hold numbers; name the length's and the demand's, as in "
                "columns=[1,2]"
            )
        # A column that is numbers further down has a bad cell in its first row.
        later = body[-1].cells[: len(body[0].cells)]
        numeric += [i for i, cell in enumerate(later) if number_in(cell) is not None]
        return sorted(set(numeric))[:2] or [0]
    lengths, demands = (
        [i for i, r in enumerate(roles) if r == role] for role in ("length", "demand")
    )
    unnamed = [i for i in numeric if i >= len(roles) or roles[i] is None]
    if len(unnamed) == 1 and len(demands) == 1 and not lengths:
        lengths = unnamed
    if len(lengths) != 1 or len(demands) > 1 or (unnamed and not demands):
        cause = "the headings do not tell the lengths and the demands from the other columns"
        known = ", ".join(filter(None, headings))
        raise source.error(f"{cause}; name two of {known}, as columns=[LENGTH,DEMAND]")
    return lengths + demands


def _only_stock(source: OrderFile, cells: list[tuple[int | None, str]]) -> float | None:
    lengths = [source.number(cell, line, "a stock length") for line, cell in cells]
    for (line, _), length in zip(cells, lengths, strict=True):
        if length != lengths[0]:
            cause = f"the stock length {length:.12g} is not {lengths[0]:.12g}, as above"
            raise source.error(f"{cause}; an order has one stock length", line)
    return lengths[0] if lengths else None
