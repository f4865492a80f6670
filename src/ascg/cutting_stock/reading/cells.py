"""An order's file as rows of cells: from text with any delimiter, or from a workbook."""

import csv
import io
import re
import unicodedata
import warnings
import zipfile
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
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
)
from ascg.cutting_stock.reading.measures import number_in as number_in
from ascg.errors import AscgError, first_line
from ascg.files.archives import expansion_limit
from ascg.files.delimited import COMMENT_MARKS, CONTROL, Row
from ascg.files.headings import UNIT_OF, heading_of
from ascg.files.text import File, excerpt

_MOST_ROWS = 10 * MAX_ITEMS  # A file may list each piece on its own.
_VOTERS = 60  # Lines that decide the delimiter.
_MARK = re.compile(rf"\s*({'|'.join(COMMENT_MARKS)})")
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

    def _parsed(self, parse: Any, cell: str, line: int | None, what: str) -> Any:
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
        sheet = Sheet(list(islice(_workbook_rows(source, name), _MOST_ROWS + 1)), None)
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
    if found := CONTROL.search(text):
        line = text.count("\n", 0, found.start()) + 1
        raise source.error("this is binary data, and neither text nor an .xlsx workbook", line)
    lines = unicodedata.normalize("NFC", text).split("\n", 2 * _MOST_ROWS)
    if declared := re.fullmatch(r"sep=(.)", lines[0]):
        lines[0] = ""
    is_decimal = source.decimal == "comma" and not re.search(r"\D,|,\D|,\d+,", text[:9999] + "0")
    marks = "\t;| " if is_decimal else "\t;,| "
    delimiter = declared[1] if declared else max(marks, key=lambda d: _score(source, lines, d))
    return Sheet(list(islice(_text_rows(source, lines, delimiter), _MOST_ROWS + 1)), delimiter)


def _score(source: OrderFile, lines: list[str], delimiter: str) -> int:
    """Scores a delimiter by the numbers and headings that it puts in cells of their own."""
    score = 0
    with suppress(AscgError):
        for _, cells, _, marked in islice(_text_rows(source, lines, delimiter), _VOTERS):
            words = [cell for cell in cells if not is_numeric(cell)]
            if delimiter == " " and any(re.search(r"[,;|]", cell) for cell in words):
                continue
            roles = {heading_of(cell).role for cell in words}
            is_heading = len(words) == len(cells) and len(roles - {None}) > 1 and delimiter != " "
            score += 2 * _VOTERS * is_heading + min(len(cells) - len(words), 2) * (not marked)
    return score


def _text_rows(source: OrderFile, lines: list[str], delimiter: str) -> Iterator[Row]:
    texts = (f"{_closed(t, delimiter) if _MARK.match(t) else t.strip(' ')}\n" for t in lines)
    reader = csv.reader(texts, delimiter=delimiter, skipinitialspace=True, strict=True)
    spaced = map(_words, texts)
    line = 1
    try:
        for cells in spaced if delimiter == " " else reader:
            is_long = delimiter != " " and reader.line_num > line
            if is_long and re.search(rf"\d{re.escape(delimiter)}\d.*\n", "".join(cells)):
                raise csv.Error("one cell takes in several lines of numbers")
            if row := _row(line, cells):
                yield row
            line = line + 1 if delimiter == " " else reader.line_num + 1
    except csv.Error as error:
        raise source.error(f"the quotes do not match ({error})", line) from error


def _closed(comment: str, delimiter: str) -> str:
    """Removes a comment's quotes, if one would open a cell that this line does not close."""
    try:
        next(csv.reader([comment], delimiter=delimiter, skipinitialspace=True, strict=True))
    except csv.Error:
        return comment.replace('"', "")
    return comment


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
    cells = [cell.replace("\xa0", " ").strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    if not any(map(re.compile(r"\w").search, cells)) or cells[0].startswith("```"):
        return None
    if (found := re.fullmatch(r"(.+?)\s+[#%]\s.*", cells[-1])) and is_numeric(found[1]):
        cells[-1] = found[1]
    return Row(line, cells, marked=bool(_MARK.match(cells[0])))


def _workbook_rows(source: OrderFile, name: str | None) -> Iterator[Row]:
    formulas, values = (_worksheet(source, name, computed) for computed in (False, True))
    for line, pair in enumerate(zip(formulas.iter_rows(), values.iter_rows(), strict=True), 1):
        for formula, cell in zip(*pair, strict=True):
            if formula.data_type == "f" and cell.value is None and cell.data_type != "str":
                cause = f"the formula in {cell.coordinate} has no stored value"
                raise source.error(
                    f"{cause}; open the workbook in a spreadsheet, and save it", line
                )
        if row := _row(line, [_as_text(cell.value, cell.number_format) for cell in pair[1]]):
            if values.row_dimensions[line].hidden or any(cell.font.strike for cell in pair[1]):
                source.note(f"line {line} is hidden or struck out, and is read all the same")
            yield row


def _as_text(value: object, number_format: str) -> str:
    """A number keeps the unit that its format shows after it, as 0 "cm" does."""
    if isinstance(value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value)
    shown = re.split(r"[0#?]|General", number_format.split(";")[0])[-1].replace("\\", "").strip()
    unit = UNIT_OF.get(shown.strip('" ').casefold() or shown, "")
    return f"{value:{'.0f' if value % 1 == 0 else '.13g'}} {unit}"


def _worksheet(source: OrderFile, name: str | None, computed: bool) -> Any:
    import openpyxl

    try:
        with zipfile.ZipFile(data := io.BytesIO(source.data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
        if size > expansion_limit(0):
            raise ValueError(f"it unpacks to {size >> 20} MB")
        with warnings.catch_warnings(action="ignore"):  # The warnings are about styles.
            book = openpyxl.load_workbook(data, data_only=computed, keep_links=False)
    except Exception as error:  # It fails on a damaged file in any way that Python has.
        cause = f"the workbook cannot be read ({first_line(error)})"
        raise source.error(f"{cause}; save the list as CSV") from error
    filled = [one for one in book.worksheets if one.dimensions != "A1:A1"] or book.worksheets[:1]
    chosen = [one for one in filled if name in (None, one.title)]
    if len(chosen) != 1:
        titles = ", ".join(one.title for one in filled)
        raise source.error(f"the workbook has the sheets {titles}; name one as problem.sheet=")
    if chosen[0].max_row * chosen[0].max_column > _MOST_ROWS:
        raise source.error(f"the sheet spans {chosen[0].dimensions}; save the list as CSV")
    return chosen[0]
