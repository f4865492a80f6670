"""Reads an order: in the layouts of BPPLIB and of Kraul et al., or as a table."""

import re
import sys
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path, PurePath
from typing import Any

from ascg.cutting_stock.problem import CuttingStock, check_item
from ascg.cutting_stock.reading.cells import Item, OrderFile, sheet_of
from ascg.cutting_stock.reading.layout import MOST_PER_BAR
from ascg.cutting_stock.reading.measures import FEET_AND_INCHES, Measure, number_in
from ascg.cutting_stock.reading.sections import without_comments
from ascg.cutting_stock.reading.settings import Column, Settings
from ascg.cutting_stock.reading.table import Contents, contents_of
from ascg.cutting_stock.stock import Stock, folded
from ascg.errors import AscgError
from ascg.files.archives import COMPRESSED_SUFFIXES, load, read_pipe, unpacked
from ascg.files.delimited import Hints, Row
from ascg.files.headings import UNITS
from ascg.storage import StrPath

_GIVE_STOCK = "give the stock length as problem.stock_length=, or in a column headed stock_length"
_GIVE_UNIT = "say which unit the numbers without one are in, as in problem.unit=mm or in"
_WIDEST_KERF = 20  # Millimetres.


def read_cutting_stock(
    path: StrPath,
    stock_length: float | str | None = None,
    *,
    format: str | None = None,
    columns: Sequence[Column] | None = None,
    header: int | None = None,
    stocks: Sequence[Any] | None = None,
    kerf: float | str | None = None,
    unit: str | None = None,
    decimal: str | None = None,
    material: Sequence[Column] | Column | None = None,
    label: Column | None = None,
    sheet: str | None = None,
) -> CuttingStock:
    """The order in a text file or an .xlsx workbook, which may be packed; "-" is standard input.

    Each argument wins over what the file says. A length may be a text with a unit, such as "6 m",
    and a column is a heading or a number from 1. The order's `as_read` says what was read.

    Args:
        stock_length: For a file without one, or in place of its own.
        format: "bpplib", "kraul" or "csv".
        columns: Those of the length and the demand, or of the length alone.
        header: The number of lines above the pieces.
        stocks: In place of `stock_length`: a list with lengths, `Stock` tuples or their mappings.
        kerf: What the saw takes between two pieces.
        unit: Of numbers without one, and of the order: "mm", "cm", "dm", "m", "in", "ft" or "yd".
        decimal: "point" or "comma". The other may then separate thousands.
        material: The column or columns whose pieces never share a bar; False for none.
        label: The column that names the pieces; False for none.
        sheet: The name of a workbook's sheet.

    Raises:
        AscgError: With the file, the line and the cause.
    """
    settings = Settings(**{name: value for name, value in locals().items() if name != "path"})
    source = replace(_load(path), decimal=decimal)
    table = sheet_of(source, None if sheet is None else str(sheet), is_told=bool(format or columns))
    if not (rows := without_comments(source, table.rows)):
        raise source.error("the file holds no lengths")
    if top := _opening_rows(source, rows, settings):
        contents = _counted_items(source, rows, top, not settings.given_stocks())
    else:
        contents = contents_of(source, table._replace(rows=rows), settings)
    return _order(source, contents, settings)


def checked_hints(
    stock_length: object,
    format: str | None = None,
    columns: Sequence[str | int] | None = None,
    header: int | None = None,
) -> Hints:
    Settings(stock_length, format, columns, header)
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


def _opening_rows(source: OrderFile, rows: list[Row], hints: Settings) -> int:
    """How many rows give the number of items and the stock length: 2, 1, or 0 in a table."""
    if hints.format or hints.columns or hints.header is not None:
        return {"bpplib": 2, "kraul": 1}.get(hints.format or "", 0)
    first = rows[0].cells
    top = 1 if len(first) == 2 else 2
    opening = [cell for row in rows[:top] for cell in row.cells]
    if len(opening) != 2 or not opening[0].isdecimal() or (own := number_in(opening[1])) is None:
        return 0
    given = [length.value for length, _ in hints.given_stocks()]
    if not given or own in given or (top == 2 and rows[2:] and len(rows[2].cells) == 2):
        return top
    lengths = [number_in(row.cells[0]) or 0 for row in rows[top:]]
    if number_in(opening[0]) == len(lengths) and own >= max(lengths, default=0):
        layout = "kraul" if top == 1 else "bpplib"
        counted = f"{opening[0]} items with their stock length (format={layout})"
        raise source.either(counted, "a table of items alone (format=csv)", rows[0].line)
    return 0


def _counted_items(source: OrderFile, rows: list[Row], top: int, may_be_table: bool) -> Contents:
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
    layout = f"{'Kraul et al.' if top == 1 else 'BPPLIB'}'s layout, with the stock length on top"
    return Contents(items, [(Measure(stock), Stock(1))], columns=layout)


def _order(source: OrderFile, contents: Contents, settings: Settings) -> CuttingStock:
    """Lines with a demand stay apart even if their lengths are equal; single pieces add up."""
    given, kerf, items = settings.given_stocks(), settings.given_kerf(), contents.items
    if not items:
        raise source.error("the file holds no lengths")
    if not (measured := given or contents.stocks):
        raise source.error(_GIVE_STOCK)
    kerfs = [kerf] if kerf else contents.kerfs
    unit = settings.unit or _unit(source, items, [length for length, _ in measured], kerfs)
    stocks, own = _stocks(measured, unit), _stocks(contents.stocks, unit)
    if own and own != stocks:
        ours, theirs = (", ".join(f"{one.length:.12g}" for one in side) for side in (stocks, own))
        terms = " with its counts and prices" * any(one[1:3] != (None, None) for one in own)
        source.note(f"the stock length is {ours} as given, not the file's {theirs}{terms}")
    if len(widths := {one.in_unit(unit) for one in kerfs} or {0}) > 1:
        raise source.error("the file has several kerfs; choose one with problem.kerf=")
    longest, spellings = max(stock.length for stock in stocks), dict[str, str]()
    counts = defaultdict[tuple, float](float)
    for place, item in enumerate(items):
        length = Measure(item.length, item.unit).in_unit(unit) if item.unit else item.length
        try:
            check_item(length, demand := 1 if item.demand is None else item.demand, longest)
        except AscgError as error:
            way_out = f"; if it is in another unit, {_GIVE_UNIT}" * bool(unit and length > longest)
            raise source.error(f"{error}{way_out}", item.line) from error
        material = spellings.setdefault(folded(item.material), item.material)
        counts[length, item.label, material, place * (item.demand is not None)] += demand
    (lengths, labels, materials, _), demands = zip(*counts, strict=True), [*counts.values()]
    _refuse_short_pieces(source, lengths, longest)
    try:
        more: Any = {"kerf": min(widths), "labels": labels, "materials": materials}
        order = CuttingStock(lengths, demands, stocks, order_name(source.name), **more)
    except AscgError as error:
        raise source.error(str(error)) from error
    order.unit, order.as_read = unit, {"columns": contents.columns, "left_out": contents.left_out}
    return order


def _stocks(measured: list[tuple[Measure, Stock]], unit: str | None) -> list[Stock]:
    """The stocks in that unit. One without a count is listed once, however often it is named."""
    stocks: dict[object, Stock] = {}
    for place, (length, stock) in enumerate(measured):
        key = length.in_unit(unit), stock.price, folded(stock.material or "")
        stocks.setdefault(key if stock.count is None else place, stock._replace(length=key[0]))
    return list(stocks.values())


def _unit(
    source: OrderFile, items: list[Item], stocks: list[Measure], kerfs: list[Measure]
) -> str | None:
    """The pieces' unit, or else the stock's. Raises AscgError if a bare number may have two."""
    of_pieces, of_stocks = {item.unit for item in items}, {stock.unit for stock in stocks}
    of_kerfs = {kerf.unit for kerf in kerfs if kerf.value}
    units = of_stocks if of_pieces == {None} else of_pieces
    if None not in (every := of_pieces | of_stocks | of_kerfs):
        named = ("in" if unit == FEET_AND_INCHES else str(unit) for unit in of_pieces)
        return min(named, key=UNITS.__getitem__)
    if len(units) > 1 or FEET_AND_INCHES in units or (units == {None} != every):
        found = ", ".join(sorted(filter(None, every)))
        raise source.error(f"some lengths are in {found}, but others have no unit; {_GIVE_UNIT}")
    if (unit := units.pop()) is None:
        return None
    longest = max(item.length for item in items)
    if max(stock.in_unit(unit) for stock in stocks) > MOST_PER_BAR * longest:
        raise source.error(f"the stock would be far longer than any piece in {unit}; {_GIVE_UNIT}")
    if any(kerf.unit is None and kerf.value * UNITS[unit] > _WIDEST_KERF for kerf in kerfs):
        cause = f"a kerf of {kerfs[0].value:g} {unit} is wider than usual"
        raise source.error(
            f"{cause}; give it with its unit, as in problem.kerf={kerfs[0].value:g}mm"
        )
    return unit


def _refuse_short_pieces(source: OrderFile, lengths: Sequence[float], stock: float) -> None:
    """Very short pieces with decimals may be in metres, or have separators between thousands."""
    is_short = any(length % 1 for length in lengths) and stock >= 1000 * max(lengths)
    if is_short and not source.decimal:
        other = "lengths in another unit (give the stock length in theirs)"
        if re.search(rb"\d\.\d{3}\b", source.data.replace(b"\0", b"")):  # UTF-16 has zeros.
            other += ", or with thousands separators (problem.decimal=comma)"
        raise source.either("very short pieces (problem.decimal=point)", other)
