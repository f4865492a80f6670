"""The pieces, the stock and the kerf that the tables and lines of an order's file give."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import islice
from math import isclose

from ascg.cutting_stock.reading.cells import Item as Item
from ascg.cutting_stock.reading.cells import OrderFile as OrderFile
from ascg.cutting_stock.reading.cells import Sheet
from ascg.cutting_stock.reading.layout import STOCK_WORDS, Layout, of_pieces, of_stock
from ascg.cutting_stock.reading.measures import LENGTH, Measure, is_numeric
from ascg.cutting_stock.reading.measures import number_in as number_in
from ascg.cutting_stock.reading.sections import Table, tables_of
from ascg.cutting_stock.reading.settings import Settings
from ascg.cutting_stock.stock import Stock
from ascg.files.delimited import ERROR, Hints, Row
from ascg.files.headings import UNIT_OF, Heading, heading_of
from ascg.files.text import excerpt

_SETTING = re.compile(rf"(\D+?)[\s:=]+({LENGTH.pattern})")
_TOTAL = re.compile(
    r"(?i)\b((sub)?totals?|sum|\w*summe|\w*ergebnis|(ins)?gesamt(länge|anzahl|menge)?|σ)\b|∑"
)
_DITTO = re.compile(r"(?i)\W*|(dto|dito|ditto|do)\.?")
_EMPTY = "the file holds no lengths; each line needs a length and a demand"
_POINTED = re.compile(r"[1-9]\d{0,2}\.\d{3}")
_TRUTHS = dict.fromkeys(["true", "yes", "y", "1", "x", "wahr", "ja"], True)
_TRUTHS |= dict.fromkeys(["false", "no", "n", "0", "falsch", "nein"], False)


@dataclass
class Contents:
    """What a file says. Each stock comes with its length, whose unit may be any."""

    items: list[Item] = field(default_factory=list)
    stocks: list[tuple[Measure, Stock]] = field(default_factory=list)
    kerfs: list[Measure] = field(default_factory=list)
    columns: str = ""
    left_out: list[str] = field(default_factory=list)


def contents_of(source: OrderFile, sheet: Sheet, settings: Settings) -> Contents:
    contents = Contents()
    rows = [row for row in sheet.rows if not _is_setting(source, row, contents)]
    if not any(re.search(r"\d", "".join(row.cells)) for row in rows):
        raise source.error(_EMPTY)
    tables = list(tables_of(source, rows, sheet.delimiter, settings))
    stock = [table for table in tables if _is_of_stock(table, len(tables))]
    if not (pieces := [table for table in tables if table not in stock]) or not pieces[0].body:
        raise source.error(_EMPTY)
    if len(pieces) > 1:
        raise source.error(
            "a second table of pieces starts here; join the two, with a column Material if they "
            "differ in that, or head the stock's lengths stock_length",
            pieces[1].body[0].line,
        )
    for table in stock:
        of_stock(layout := _layout(source, table, sheet.delimiter), settings)
        for line, cells in _lines(layout, table.body):
            _add_stock(contents, layout, line, cells, "stock", "count")
        contents.columns += f"; {layout.described()}"
    _add_pieces(contents, source, pieces[0], sheet.delimiter, settings)
    return contents


def table_items(
    source: OrderFile, rows: list[Row], hints: Hints
) -> tuple[float | None, list[Item]]:
    """The first stock length, if the table has one, and its items."""
    found = contents_of(source, Sheet(rows, None), Settings(None, **vars(hints)))
    return next((length.value for length, _ in found.stocks), None), found.items


def _is_setting(source: OrderFile, row: Row, contents: Contents) -> bool:
    """Takes a line such as "stock length,6000" or "Kerf: 3 mm"."""
    if row.cells[0][:1].isdigit() or not (found := _SETTING.fullmatch(" ".join(row.cells)[:200])):
        return False
    if (heading := heading_of(found[1])).role not in ("stock", "bar", "kerf"):
        return False
    measure = source.measure(found[2], row.line)
    measure = Measure(measure.value, measure.unit or heading.unit)
    if heading.role == "kerf":
        contents.kerfs.append(measure)
    else:
        contents.stocks.append((measure, Stock(1)))
    return True


def _is_of_stock(table: Table, tables: int) -> bool:
    roles = {heading.role for heading in table.headings}
    is_named = "stock" in roles or "bar" in roles
    return is_named and tables > 1 and roles.isdisjoint({"length", "width"})


def _layout(source: OrderFile, table: Table, delimiter: str | None) -> Layout:
    headings = table.headings
    width = len(headings) or max(len(row.cells) for row in table.body)
    telling = [
        k for k, one in enumerate(headings) if one.role in ("width", "section", "kind", "unit")
    ]
    for line, cells, *_ in table.body:
        for place in (place for place in telling if place < len(cells)):
            source.refuse_error(cells[place], line)
        if len(cells) == 1 < width and not is_numeric(cells[0]):
            way_out = "if it is no piece, remove it or start it with '# '"
            raise source.error(f"{excerpt(cells[0].encode())} is not understood; {way_out}", line)
        # Between spaces, a missing value would move the others into the wrong columns.
        if len(cells) > width or (delimiter == " " and len(cells) < width > 2):
            way_out = "; separate them with commas or tabs" * (delimiter == " ")
            raise source.error(f"there are {len(cells)} values for {width} columns{way_out}", line)
    columns = zip(*(row.cells + [""] * (width - len(row.cells)) for row in table.body), strict=True)
    return Layout(source, headings or [Heading("")] * width, [list(column) for column in columns])


def _lines(layout: Layout, body: list[Row]) -> Iterator[tuple[int | None, dict[str, str]]]:
    """Each row's cells by their role."""
    columns = [(layout.name(place), layout.columns[place]) for place in layout.materials]
    needed = [place for role, place in layout.places.items() if role != "label"]
    for k, row in enumerate(body):
        for place in needed + layout.materials:
            layout.source.refuse_error(layout.columns[place][k], row.line)
        cells = {role: layout.columns[place][k] for role, place in layout.places.items()}
        names = [f"{name} {own[k]}" if is_numeric(own[k]) else own[k] for name, own in columns]
        cells["material"] = " ".join(" ".join(names).split())
        yield row.line, cells


def _measure(layout: Layout, line: int | None, cells: dict[str, str], role: str) -> Measure:
    """The length in this role, with the unit of its cell, its row or its heading."""
    value, unit = layout.source.measure(cells[role], line)
    unit = unit or layout.headings[layout.places[role]].unit
    if (word := cells.get("unit")) and not (unit and role != "length"):
        if (named := UNIT_OF.get(word.casefold())) is None or unit not in (None, named):
            raise layout.source.error(f"the unit {word[:40]!r} does not fit {cells[role]}", line)
        unit = named
    return Measure(value, unit)


def _add_stock(
    contents: Contents, layout: Layout, line: int | None, cells: dict[str, str], *roles: str
) -> None:
    """Adds the row's stock. `roles` name the cells of its length and its count."""
    count, price = (
        layout.source.number(text, line, f"a {role}")
        if (text := cells.get(role, "").strip("$€£ "))
        else None
        for role in (roles[1], "price")
    )
    stock = Stock(1, price, count, cells["material"] or None)  # type: ignore[arg-type]
    contents.stocks.append((_measure(layout, line, cells, roles[0]), stock))
    contents.kerfs += [_measure(layout, line, cells, "kerf")] if cells.get("kerf") else []


def _add_pieces(
    contents: Contents, source: OrderFile, table: Table, delimiter: str | None, settings: Settings
) -> None:
    notes = {k for k, heading in enumerate(table.headings) if heading.role == "note"}
    named = (
        (row.line, cell) for row in table.body for k, cell in enumerate(row.cells) if k not in notes
    )
    totals = {line for line, cell in named if _TOTAL.search(cell)}
    if not (body := [row for row in table.body if row.line not in totals]):
        raise source.error("every line looks like a total; rename the parts", table.body[0].line)
    of_pieces(layout := _layout(source, Table(table.headings, body), delimiter), settings)
    if table.unit and not (own := layout.headings[layout.places["length"]]).unit:
        layout.headings[layout.places["length"]] = own._replace(unit=table.unit)
    places, stocks = layout.places, {}  # type: ignore[var-annotated]
    _check_totals(source, table.body, totals, places.get("demand", places["length"]))
    for role in {"length", "demand", "stock"}.intersection(places):
        if delimiter and not settings.decimal:
            _refuse_grouping(source, body, layout.columns[places[role]], delimiter)
    for line, cells in _lines(layout, body):
        if (is_on := _TRUTHS.get(cells.get("enabled", "true").casefold())) is None:
            raise source.error(f"{layout.name(places['enabled'])} must be true or false", line)
        if not is_on:
            source.note(f"left out line {line}, which is not enabled")
        elif STOCK_WORDS.fullmatch(cells.get("kind", "")):
            _add_stock(contents, layout, line, cells, "length", "demand")
        else:
            contents.items.append(_item(layout, line, cells, settings))
            contents.kerfs += [_measure(layout, line, cells, "kerf")] if cells.get("kerf") else []
            length = _measure(layout, line, cells, "stock") if cells.get("stock") else None
            if length and stocks.setdefault(cells["material"], length) != length:
                cause = f"the stock length {length.value:.12g} differs from that above"
                way_out = "list the stocks in a table of their own, or give problem.stock_length="
                raise source.error(f"{cause}; {way_out}", line)
    is_shared = len(set(stocks.values())) == 1
    for material, length in list(stocks.items())[: 1 if is_shared else None]:
        contents.stocks.append((length, Stock(1, material=None if is_shared else material)))
    for item in islice((item for item in contents.items if ERROR.fullmatch(item.label)), 1):
        source.note(f"line {item.line} has the error {item.label} in place of its label")
    if "demand" not in places and not settings.columns:
        source.note("there is no column of demands, so each line counts as one piece")
    contents.columns = layout.described() + contents.columns
    contents.left_out = [*map(layout.name, layout.unused)]
    contents.left_out += [f"the title {excerpt(' '.join(r.cells).encode())}" for r in table.titles]
    _check_last(source, contents.items, bool(settings.columns))


def _item(layout: Layout, line: int | None, cells: dict[str, str], settings: Settings) -> Item:
    source, label = layout.source, cells.get("label", "")
    (length, unit), text = _measure(layout, line, cells, "length"), cells.get("demand")
    demand = None if text is None else source.number(text, line, "a demand")
    if (
        settings.label is None
        and label
        and label[0].isalpha()
        and (STOCK_WORDS.fullmatch(label) or re.fullmatch(r"(?i)kerf|stock.?length", label))
    ):
        piece = f"a piece of that name (problem.label={layout.places['label'] + 1})"
        raise source.either(piece, f"the {label} (remove it, and use its setting)", line)
    if layout.materials and _DITTO.fullmatch(cells["material"]):
        way_out = "fill it in, or let all pieces share bars with problem.material=false"
        raise source.error(f"this piece has no material, though others have; {way_out}", line)
    if (
        unit == "ft"
        and demand is not None
        and not layout.headings[0].text
        and demand < 12
        and not settings.columns
    ):
        raise source.either(
            "feet and a demand (columns=[1,2])", "feet and inches (mark those)", line
        )
    return Item(line, length, demand, unit, label, cells["material"])


def _check_totals(source: OrderFile, body: list[Row], totals: set[int | None], summed: int) -> None:
    """A row that is called a total has to add up the rows above it, or those since the last."""
    whole = part = 0.0
    for row in body if totals else ():
        value = number_in("".join(row.cells[summed : summed + 1]))
        if row.line not in totals:
            whole, part = whole + (value or 0), part + (value or 0)
        elif value is None or isclose(value, whole) or isclose(value, part):
            source.note(f"left out the total in line {row.line}")
            part = 0.0
        else:
            cause = f"this looks like a total, but the lines above add up to {whole:.12g}"
            raise source.error(f"{cause}; remove it, or rename the part", row.line)


def _check_last(source: OrderFile, items: list[Item], is_told: bool) -> None:
    """A last row without a name may be the sums of the columns."""
    if len(items) < 3 or (last := items[-1]).label or last.demand is None:
        return
    lengths, demands = [item.length for item in items[:-1]], [i.demand or 0 for i in items[:-1]]
    if last.demand == sum(demands) and isclose(last.length, sum(lengths)):
        if any(item.label for item in items) and not is_told:
            raise source.either("the sums (remove it)", "a piece (give it a label)", last.line)
        source.note(f"line {last.line} is read as a piece, though it adds up the lines above")


def _refuse_grouping(source: OrderFile, body: list[Row], column: list[str], delimiter: str) -> None:
    """1.200 is 1.2, unless the file suggests that a point separates thousands."""
    if "." not in "".join(column):
        return
    cells = [re.sub(r" ?[a-zA-Z]+$", "", cell) for cell in column]
    pointed = [
        (row.line, c) for row, c in zip(body, cells, strict=True) if "." in c and "," not in c
    ]
    if not all(_POINTED.fullmatch(cell) for _, cell in pointed):
        return
    has_comma = delimiter == ";" or any("," in cell for cell in cells)
    whole = max((float(cell) for cell in cells if cell.isdecimal()), default=0)
    for line, cell in pointed:
        # No format writes trailing zeros in some cells and whole numbers in others.
        if has_comma or (whole and cell.endswith("0")) or whole > 20 * float(cell):
            readings = f"{float(cell):g} (problem.decimal=point) or {cell.replace('.', '')}"
            raise source.error(
                f"{cell} could be {readings} (problem.decimal=comma); say which", line
            )
