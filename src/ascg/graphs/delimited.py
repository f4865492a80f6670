"""Lines of text as rows of cells, whatever separates them."""

import csv
import re
import unicodedata
from collections.abc import Iterator

from ascg.graphs.source import Source

Row = tuple[int, list[str]]  # The line's number, and its cells.
COMMENT_MARKS = ("#", "%", "//")
_COMMENT_BYTES = tuple(mark.encode() for mark in COMMENT_MARKS)

# Quotes, and the tuples and attribute dictionaries that networkx writes, may hold any delimiter.
_GROUP = re.compile(r'"[^"]*"|\([^()]*\)|\{.*\}')
_WORD = re.compile(r'"([^"]*)"|((?:\([^()]*\)|[^\s"])+)')
_TRAILING_COMMENT = re.compile(r'\s[#%]\s[^"]*$')
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")


def rows_of(source: Source) -> Iterator[Row]:
    """The rows that are neither blank nor comments. The first decides the delimiter."""
    delimiter: str | None = None
    for line, raw in source.lines():
        if raw.lstrip().startswith(_COMMENT_BYTES):
            continue
        try:
            text = _TRAILING_COMMENT.sub("", unicodedata.normalize("NFC", raw.decode()))
        except UnicodeDecodeError as error:
            raise source.error("the text is not UTF-8; save the file as UTF-8", line) from error
        if not text.isprintable() and _CONTROL.search(text):
            raise source.error("this is binary data, not a graph in a known format", line)
        if delimiter is None and (declared := re.fullmatch(r"sep=(.)", text)):
            delimiter = declared[1]
            continue
        delimiter = delimiter or _delimiter(_GROUP.sub("x", text))
        try:
            cells = _cells(text, delimiter)
        except csv.Error as error:
            raise source.error(f"the quotes do not match ({error})", line) from error
        if cells:
            yield line, cells


def _delimiter(text: str) -> str:
    if re.fullmatch(r"\s*\S+\s+\S+\s+-?\d+,\d+\s*", text) and text.count(",") == 1:
        return "\t" if "\t" in text else " "  # A weight with a decimal comma.
    if "\t" in text.strip() and not re.search(r"[,;|]\s*\t|\t\s*[,;|]", text):
        return "\t"
    return next((mark for mark in ";,|" if mark in text), " ")


def _cells(text: str, delimiter: str) -> list[str]:
    if delimiter == " " or (delimiter == "\t" and "\t" not in text.strip()):
        if text.count('"') % 2:
            raise csv.Error("one is not closed")
        words = _WORD.findall(re.sub(r"\s\{.*\}\s*$", "", text))
        cells = [quoted or plain for quoted, plain in words]
    elif '"' in text:
        reader = csv.reader(
            [text.strip(" ")], delimiter=delimiter, skipinitialspace=True, strict=True
        )
        cells = [cell.strip() for cell in next(reader)]
    else:
        cells = [cell.strip() for cell in text.split(delimiter)]
    while cells and not cells[-1]:
        cells.pop()
    if len(cells) > 2 and cells[1] in ("--", "->", "-", "<->"):
        del cells[1]
    return cells
