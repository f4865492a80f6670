"""Reads an order: in the layouts of BPPLIB and of Kraul et al., or as a table."""

import sys
from collections import Counter
from collections.abc import Sequence
from itertools import islice
from pathlib import Path, PurePath

from ascg.cutting_stock.problem import MAX_ITEMS, CuttingStock, check_item
from ascg.cutting_stock.table import Item, OrderFile, number_in, table_items
from ascg.errors import AscgError, unknown
from ascg.files.archives import COMPRESSED_SUFFIXES, load, read_pipe, unpacked
from ascg.files.delimited import Hints, Row, rows_of
from ascg.storage import StrPath

_FORMATS = ("bpplib", "kraul", "csv")
_MOST_ROWS = 10 * MAX_ITEMS  # A file may list each piece on its own.
_GIVE_STOCK = "give the stock length as problem.stock_length=, or in a column headed stock_length"


def read_cutting_stock(
    path: StrPath,
    stock_length: float | None = None,
    *,
    format: str | None = None,
    columns: Sequence[str | int] | None = None,
    header: int | None = None,
) -> CuttingStock:
    """The order in a file, which may be packed; "-" is standard input.

    `stock_length` is needed for a table without one, and replaces a file's own. Where a file can be
    read in two ways, `format` ("bpplib", "kraul" or "csv"), `columns` (those of the length and the
    demand) and `header` decide. Raises AscgError with the file, the line and the cause.
    """
    hints = checked_hints(stock_length, format, columns, header)
    source = _load(path).as_text()
    rows = list(islice(filter(_is_data, rows_of(source)), _MOST_ROWS + 1))
    if not rows:
        raise source.error("the file holds no lengths")
    if len(rows) > _MOST_ROWS:
        raise source.error(f"there are more than {_MOST_ROWS:,} lines, which is the limit")
    own: float | None
    if top := _opening_rows(source, rows, stock_length, hints):
        own, items = _counted_items(source, rows, top, stock_length is None)
    else:
        own, items = table_items(source, rows, hints)
    if (stock := stock_length or own) is None:
        raise source.error(_GIVE_STOCK)
    if own not in (None, stock):
        source.note(f"the stock length is {stock:.12g} as given, not the file's {own:.12g}")
    return _order(source, items, stock)


def checked_hints(
    stock_length: object,
    format: str | None = None,
    columns: Sequence[str | int] | None = None,
    header: int | None = None,
) -> Hints:
    is_number = isinstance(stock_length, int | float) and not isinstance(stock_length, bool)
    if stock_length is not None and not (is_number and 0 < stock_length < float("inf")):  # type: ignore[operator]
        raise AscgError(f"the stock length must be a number above 0, not {stock_length!r}")
    if format not in (None, *_FORMATS):
        raise unknown("format", format, _FORMATS)
    return Hints(format, columns, header)


def order_name(file_name: str) -> str:
    path = PurePath(file_name)
    while path.suffix.lower() in COMPRESSED_SUFFIXES:
        path = path.with_suffix("")
    return path.stem


def _load(path: StrPath) -> OrderFile:
    if path == "-":
        data = read_pipe(sys.stdin.buffer, "standard input")
        return unpacked(OrderFile("standard input", "stdin", data))
    return load(Path(path), OrderFile)


def _is_data(row: Row) -> bool:
    """A row with a name such as #12, or an error such as #N/A, only looks like a comment."""
    first, *others = row.cells
    if not row.marked:
        return not first.startswith("```")
    is_struck_out = len(others) == 1 and number_in(first.lstrip("#%/")) is not None
    return not is_struck_out and any(number_in(cell) is not None for cell in others)


def _opening_rows(source: OrderFile, rows: list[Row], stock: float | None, hints: Hints) -> int:
    """How many rows give the number of items and the stock length: 2, 1, or 0 in a table."""
    if hints.format or hints.columns or hints.header is not None:
        return {"bpplib": 2, "kraul": 1}.get(hints.format or "", 0)
    first = rows[0].cells
    top = 1 if len(first) == 2 else 2
    opening = [cell for row in rows[:top] for cell in row.cells]
    if len(opening) != 2 or not opening[0].isdecimal() or (own := number_in(opening[1])) is None:
        return 0
    if stock is None or own == stock or (top == 2 and rows[2:] and len(rows[2].cells) == 2):
        return top
    lengths = [number_in(row.cells[0]) or 0 for row in rows[top:]]
    if number_in(opening[0]) == len(lengths) and own >= max(lengths, default=0):
        layout = "kraul" if top == 1 else "bpplib"
        counted = f"{opening[0]} items with their stock length (format={layout})"
        raise source.either(counted, "a table of items alone (format=csv)", rows[0].line)
    return 0


def _counted_items(
    source: OrderFile, rows: list[Row], top: int, may_be_table: bool
) -> tuple[float, list[Item]]:
    opening = [(row, cell) for row in rows[:top] for cell in row.cells]
    if len(opening) != 2 or not opening[0][1].isdecimal():
        raise source.error("expected the number of items and the stock length", rows[0].line)
    count, stock = (source.number(cell, row.line) for row, cell in opening)
    if count != len(body := rows[top:]):
        way_out = _GIVE_STOCK if may_be_table else "add format=csv"
        raise source.error(
            f"this announces {count:.0f} items, but {len(body)} follow; if the file is a table of "
            f"lengths and demands, {way_out}",
            rows[0].line,
        )
    width, items = min(len(body[0].cells), 2) if body else 0, []
    for row in body:
        if len(row.cells) != width:
            wanted = "a length and a demand" if width == 2 else "a length alone"
            raise source.error(f"expected {wanted}, found {len(row.cells)} value(s)", row.line)
        items.append(source.item(row.line, *row.cells))
    return stock, items


def _order(source: OrderFile, items: list[Item], stock: float) -> CuttingStock:
    """Lines with a demand stay apart even if their lengths are equal; single pieces add up."""
    for item in items:
        try:
            check_item(item.length, 1 if item.demand is None else item.demand, stock)
        except AscgError as error:
            raise source.error(str(error), item.line) from error
    if not items:
        raise source.error("the file holds no lengths")
    pairs = [(item.length, item.demand) for item in items]
    if items[0].demand is None:
        pairs = list(Counter(length for length, _ in pairs).items())
    lengths, demands = zip(*pairs, strict=True)
    try:
        return CuttingStock(lengths, demands, stock, order_name(source.name))
    except AscgError as error:
        raise source.error(str(error)) from error
