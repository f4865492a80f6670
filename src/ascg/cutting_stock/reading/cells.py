"""An order's file as rows of cells: from text with any delimiter, or from a workbook."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from itertools import islice
from pathlib import PurePath
from typing import Any, ClassVar, NamedTuple

from ascg.cutting_stock.problem import MAX_ITEMS
from ascg.cutting_stock.reading.measures import (
    LENGTH,
    Measure,
    Unclear,
    demand_in,
    is_numeric,
    length_in,
    ungrouped,
)
from ascg.cutting_stock.reading.measures import number_in as number_in
from ascg.cutting_stock.reading.workbook import workbook_rows
from ascg.errors import AscgError
from ascg.files.delimited import (
    ERROR,
    UNCALCULATED,
    Row,
    cells_of,
    declared_delimiter,
    is_marked,
    lines_of,
)
from ascg.files.headings import heading_of
from ascg.files.text import File, excerpt

_MOST_ROWS = 10 * MAX_ITEMS  # A file may list each piece on its own.
_VOTERS = 60  # Lines that decide the delimiter.
_WORD = re.compile(rf'((?:{LENGTH.pattern})(?!\S))|"[^"]*"(?!\S)|\S+(?: [(\[][^\s()]*[)\]](?!\S))?')
# Other kinds of file, known by what they start with or by their suffix.
_FOREIGN = [
    (rb"\s*(\{\s*[\"']|\[\s*[\[{\d])", ".json", "JSON"),
    (rb"\s*<[?!a-zA-Z]", ".xml .html", "XML or HTML"),
    (rb"---\s*\n\s*\w+:|(\w+:.*\n)*\w+:\s*\n\s*- ", ".yaml .yml", "YAML"),
    (rb"%PDF", ".pdf", "PDF"),
    (rb"\xd0\xcf\x11\xe0", "", "an old .xls workbook, or one with a password"),
    (rb"PK\x03\x04.{26}mimetype", ".ods", "an OpenDocument file"),
    (rb"(?!)", ".vbp .mvp", "VPSolver's format"),
    (rb"\s*(\d+\s+)?[ut]\d+_\d+\s+[\d.]+ \d+ \d+\s", "", "OR-Library's format for bin packing"),
]


class Item(NamedTuple):
    line: int | None
    length: float
    demand: float | None  # None where each line is one piece.
    unit: str | None = None
    label: str = ""
    material: str = ""


@dataclass(frozen=True)
class OrderFile(File):
    decimal: str | None = None  # As for `amount_in`.
    holds: ClassVar[str] = "cutting stock order"

    def number(self, cell: str, line: int | None, what: str = "a number") -> float:
        """A count, which may be followed by a word such as `pcs`."""
        return self._parsed(demand_in, cell, line, what)

    def measure(self, cell: str, line: int | None, what: str = "a length") -> Measure:
        return self._parsed(length_in, cell, line, what)

    def item(self, line: int | None, length: str, demand: str | None = None) -> Item:
        value, unit = self.measure(length, line)
        return Item(
            line, value, None if demand is None else self.number(demand, line, "a demand"), unit
        )

    def refuse_error(self, cell: str, line: int | None) -> None:
        """Raises AscgError if the cell holds a spreadsheet's error in place of a value."""
        if cell == UNCALCULATED:
            way_out = "recalculate the workbook (Ctrl+Shift+F9 in LibreOffice), and save it"
            raise self.error(f"a formula has no stored value; {way_out}", line)
        if ERROR.fullmatch(cell):
            raise self.error(f"a cell holds the error {cell}; correct its formula", line)

    def _parsed(self, parse: Any, cell: str, line: int | None, what: str) -> Any:
        self.refuse_error(cell, line)
        try:
            value = parse(cell, self.decimal)
        except Unclear as error:
            raise self.error(f"{error}; say which", line) from error
        if value is None:
            found = excerpt(cell.encode()) if cell else "nothing"
            raise self.error(f"expected {what}, found {found}", line)
        return value


class Sheet(NamedTuple):
    """A row that is `marked` starts like a comment. A workbook has no `delimiter`."""

    rows: list[Row]
    delimiter: str | None


def sheet_of(source: OrderFile, name: str | None = None, is_told: bool = False) -> Sheet:
    """Reads the text, or the workbook's sheet `name`. If `is_told`, the suffix does not count."""
    if source.data.startswith(b"PK") and b"xl/workbook.xml" in source.data:
        rows = (_row(*one) for one in workbook_rows(source, name, source.decimal, _MOST_ROWS))
        sheet = Sheet([*filter(None, rows)], None)
    else:
        sheet = _text_sheet(source.as_text() if source.data[:2] != b"PK" else source, is_told)
    if len(sheet.rows) > _MOST_ROWS:
        raise source.error(f"there are more than {_MOST_ROWS:,} lines, which is the limit")
    return sheet


def _text_sheet(source: OrderFile, is_told: bool) -> Sheet:
    for start, suffixes, kind in _FOREIGN:
        has_suffix = PurePath(source.name).suffix.lower() in suffixes.split() and not is_told
        if has_suffix or re.match(start, source.data[:2000]):
            raise source.error(f"this is {kind}, which is not read; save the list as CSV or .xlsx")
    try:
        text = source.data.decode()
    except UnicodeDecodeError:
        text = source.data.decode("cp1252", "replace")
    source = replace(source, data=text.encode())
    delimiter = declared_delimiter(source) or _delimiter(source, text[:9999], is_told)
    return Sheet(list(islice(_text_rows(source, delimiter), _MOST_ROWS + 1)), delimiter)


def _delimiter(source: OrderFile, start: str, is_told: bool) -> str:
    """The delimiter with the best score. `start` is the first part of the text."""
    # The first wins a tie, as in "2 200,5". That has its demand first only if a setting says so.
    marks = "\t;| ," if is_told else "\t;|, "
    if source.decimal == "comma" and not re.search(r"\D,|,\D|,\d+,", f"{start}0"):
        marks = marks.replace(",", "")
    if (best := max(marks, key=lambda mark: _score(source, mark))) != " ":
        return best
    # In a single column, the spaces may stand between thousands.
    first, *others = [ungrouped(one.strip()) for one in start.splitlines() if one.strip()] or [""]
    if not all(map(is_numeric, others)) or " ".join(others) in " ".join(start.split()):
        return best
    is_headed = heading_of(first).role == "length" and heading_of(first).is_plain
    if (is_headed and not is_numeric(first)) or re.search(r"\d 0\d\d\b|\d[\u2009\u202f]\d", start):
        return "\t"
    if is_numeric(first) and not is_told:
        source.note("read two columns; if the spaces stand between thousands, add a heading Length")
    return best


def _score(source: OrderFile, delimiter: str) -> int:
    """Scores a delimiter by the numbers and headings that it puts in cells of their own."""
    score = 0
    with suppress(AscgError):
        for k, (_, cells, _, marked) in enumerate(islice(_text_rows(source, delimiter), _VOTERS)):
            words = [cell for cell in cells if not is_numeric(cell)]
            if delimiter == " " and any(re.search(r"[,;|]", cell) for cell in words):
                continue
            roles = {heading_of(cell).role for cell in words}
            is_heading = len(words) == len(cells) and len(roles - {None}) > 1 and delimiter != " "
            score += 2 * _VOTERS * is_heading + min(len(cells) - len(words), 2) * (not marked)
            score += k == 0 and len(words) == len(cells) > 1 and "length" in roles
    return score


def _text_rows(source: OrderFile, delimiter: str) -> Iterator[Row]:
    for line, text, marked in (lines := lines_of(source)):
        below = () if marked else (later for _, later, _ in lines)
        if row := _row(line, cells_of(source, line, text, delimiter, _words, below)):
            yield row


def _words(text: str) -> list[str]:
    """The cells between spaces, up to a comment. A length keeps its fraction and its unit."""
    if "".join(cells := text.split()).isdecimal():
        return cells
    cells = [word[0] for word in _WORD.finditer(text)]
    marks = [k for k, cell in enumerate(cells) if k and cell in ("#", "%")]
    return [
        cell[1:-1] if cell[0] == '"' == cell[-1] else cell
        for cell in cells[: min(marks, default=None)]
    ]


def _row(line: int, cells: list[str]) -> Row | None:
    """The row, or None if it has no word or number, as a ruled line or Markdown's fence."""
    if cells and all(map(str.isdecimal, cells)):
        return Row(line, cells)
    if not any(map(re.compile(r"\w").search, cells)) or cells[0].startswith("```"):
        return None
    if (found := re.fullmatch(r"(.+?)\s+[#%]\s.*", cells[-1])) and is_numeric(found[1]):
        cells[-1] = found[1]
    return Row(line, [*map(ungrouped, cells)], marked=is_marked(cells[0]))
