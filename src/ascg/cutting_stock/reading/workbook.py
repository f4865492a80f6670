"""The cells of an .xlsx workbook as text, each number with the unit that its format shows."""

import io
import re
import warnings
import zipfile
from collections.abc import Iterator
from functools import lru_cache
from itertools import takewhile
from typing import Any

from ascg.errors import first_line
from ascg.files.archives import expansion_limit
from ascg.files.delimited import UNCALCULATED, trimmed
from ascg.files.headings import PIECES_WORD, UNIT_OF
from ascg.files.text import File

# A program that cannot calculate stores 0 for each formula, and leaves one of these marks. They
# are read from the XML, since openpyxl reports the first for every workbook that lacks it.
_NOT_CALCULATED = re.compile(rb'fullCalcOnLoad="(1|true)"|calcOnSave="(0|false)"')
# The parts of a number format: three kinds of text that is shown, and then what is not text.
_FORMAT = re.compile(r'"([^"]*)"|\\(.)|\[\$([^\]-]*)[^\]]*\]|[_*].|\[[^\]]*\]|General|(.)')
_WORD = re.compile(r"[^\W\d_]+|''|’’|[^\w\s.]")


def workbook_rows(
    source: File, name: str | None, decimal: str | None, most_cells: int
) -> Iterator[tuple[int, list[str]]]:
    """The number and the cells of each row of the sheet `name`, or of the only sheet."""
    formulas, values = (_worksheet(source, name, computed) for computed in (False, True))
    if values.max_row * values.max_column > most_cells:
        raise source.error(f"the sheet spans {values.dimensions}; save the list as CSV")
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        parts = [part for part in archive.namelist() if part.endswith("workbook.xml")]
        has_placeholders = any(_NOT_CALCULATED.search(archive.read(part)) for part in parts)
    for column in values.columns:
        _check_formats(source, [cell for cell in column if cell.data_type == "n" and cell.value])
    for line, (written, cells) in enumerate(zip(formulas.rows, values.rows, strict=True), 1):
        texts = [_as_text(cell, decimal) for cell in cells]
        for k, cell in enumerate(cells):
            is_missing = cell.value is None and cell.data_type != "str"
            if written[k].data_type == "f" and (
                is_missing or (has_placeholders and not cell.value)
            ):
                texts[k] = UNCALCULATED
        if any(texts) and (values.row_dimensions[line].hidden or any(c.font.strike for c in cells)):
            source.note(f"line {line} is hidden or struck out, and is read all the same")
        yield line, trimmed(texts)


def _check_formats(source: File, numbers: list[Any]) -> None:
    """Refuses or warns where a column's number formats show more than a number and its unit."""
    texts: dict[str, str] = {}
    for cell in numbers:
        units, text, is_scaled = _shown(cell.number_format)
        if len(units) > 1 or (units and is_scaled):
            cause = f"the number format of {cell.coordinate} scales its value or shows two units"
            raise source.error(f"{cause}; use the format General, with the unit in the heading")
        if re.search(r"\w", text) and not units and not PIECES_WORD.fullmatch(text):
            texts.setdefault(text, cell.coordinate)
    shown = " and ".join(f"{text!r} in {place}" for text, place in list(texts.items())[:2])
    if len(texts) > 1:
        raise source.error(f"number formats show {shown}; type these texts into the cells")
    if texts:
        source.note(f"left out the text that a number format shows: {shown}")


def _as_text(cell: Any, decimal: str | None) -> str:
    if isinstance(value := cell.value, bool) or not isinstance(value, int | float):
        return "" if value is None else str(value)
    number = format(value, ".0f" if value % 1 == 0 else ".13g")
    number = number.replace(".", ",") if decimal == "comma" else number
    return " ".join([number, *_shown(cell.number_format)[0]])


@lru_cache(256)
def _shown(number_format: str) -> tuple[set[str], str, bool]:
    """The units that a format shows, the text beside a positive number, and whether it scales."""
    parts, units = _FORMAT.findall(number_format), set()
    for text in re.split(r"[\d#?;]", "".join(map("".join, parts)).casefold()):
        words = _WORD.findall(text.strip("()[] "))
        units |= {UNIT_OF[w] for w in words if w in UNIT_OF and (w != "in" or w == words[-1])}
    positive = takewhile(lambda part: part[-1] != ";", parts)
    # A comma after the last digit divides the value by 1000.
    is_scaled = re.search(r"[0#?],(?![0#?])", "".join(part[-1] for part in parts))
    return units, "".join("".join(part[:-1]) for part in positive).strip(), bool(is_scaled)


def _worksheet(source: File, name: str | None, computed: bool) -> Any:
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
    return chosen[0]
