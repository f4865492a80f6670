"""Lines of text as rows of cells, whatever separates them, and what the user says of them."""

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import islice
from typing import Any, NamedTuple

from ascg.errors import AscgError
from ascg.files.text import File

COMMENT_MARKS = ("#", "%", "//")
_COMMENT_BYTES = tuple(mark.encode() for mark in COMMENT_MARKS)
_NAME_AFTER_MARK = re.compile(rb"\s*(#|%|//)[^\s#%/!=*-]")  # As in a hashtag.

# Quotes, and the tuples and attribute dictionaries that networkx writes, may hold any delimiter.
_GROUP = re.compile(r'"[^"]*"|\([^()]*\)|\{.*\}')
_WORD = re.compile(r'"([^"]*)"|((?:\([^()]*\)|[^\s"])+)')
_ATTRIBUTES = re.compile(r"""([\s,;|])\{(?:\s*|['"].*:.*)\}\s*$""")
_TRAILING_COMMENT = re.compile(r'\s[#%]\s[^"]*$')
CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
_VOTERS = 30  # Lines that decide the delimiter.


@dataclass(frozen=True)
class Hints:
    """The settings that decide between two readings of a table. None leaves it to the content."""

    format: str | None = None
    columns: Sequence[str | int] | None = None  # Two headings, or numbers from 1.
    header: int | None = None  # How many rows come before the data; True is 1.

    def __post_init__(self) -> None:
        columns = self.columns
        if isinstance(columns, str):
            object.__setattr__(self, "columns", columns := [c.strip() for c in columns.split(",")])
        if columns is not None and not (
            isinstance(columns, Sequence) and len(columns) == 2 and columns[0] != columns[1]
        ):
            raise AscgError(
                f"columns takes two headings or numbers, as in columns=[from,to], not {columns!r}"
            )
        if self.header is not None and not (isinstance(self.header, int) and self.header >= 0):
            raise AscgError(f"header is true, false or a number of rows, not {self.header!r}")


class Row(NamedTuple):
    line: int | None
    cells: list[str]
    has_attributes: bool = False  # Whether a dictionary of networkx's followed the cells.
    marked: bool = False  # Whether it starts like a comment, and may be a name all the same.


def rows_of(source: File) -> Iterator[Row]:
    """The rows that are neither blank nor plainly comments."""
    delimiter = _common_delimiter(source)
    for line, text, marked in _texts(source):
        if len(text) == 5 and text.startswith("sep="):
            continue
        attributes = _ATTRIBUTES.search(text) if text.rstrip().endswith("}") else None
        try:
            cells = _cells(text[: attributes.start()] if attributes else text, delimiter)
        except csv.Error as error:
            if marked:
                continue
            raise source.error(f"the quotes do not match ({error})", line) from error
        if cells:
            yield Row(line, cells, bool(attributes), marked)


def _texts(source: File) -> Iterator[tuple[int, str, bool]]:
    for line, raw in source.lines():
        marked = raw.lstrip().startswith(_COMMENT_BYTES)
        if marked and not _NAME_AFTER_MARK.match(raw):
            continue
        try:
            text = unicodedata.normalize(
                "NFC", raw.decode(errors="replace" if marked else "strict")
            )
        except UnicodeDecodeError as error:
            raise source.error("the text is not UTF-8; save the file as UTF-8", line) from error
        if not text.isprintable() and not marked and CONTROL.search(text):
            raise source.error(f"this is binary data, not a {source.holds} in a known format", line)
        yield line, _TRAILING_COMMENT.sub("", text) if "#" in text or "%" in text else text, marked


def _common_delimiter(source: File) -> str:
    """That of the first line, unless most others lack it, as below a title."""
    texts = list(islice((text for _, text, marked in _texts(source) if not marked), _VOTERS))
    texts = texts or [text for _, text, _ in islice(_texts(source), _VOTERS)]
    if texts and (declared := re.fullmatch(r"sep=(.)", texts[0])):
        return declared[1]
    for found in filter(None, map(_ATTRIBUTES.search, texts)):
        if not re.search(r"[,;|]$", found.string[: found.start()]):
            return found[1] if found[1] in ",;|\t" else " "
    bare = [_GROUP.sub("x", text) for text in texts]
    votes = [_delimiter(text) for text in bare if re.search(r"[\s,;|]", text.strip())] or [" "]
    fits_most = votes[0] != " " and 2 * sum(votes[0] in text for text in bare) > len(votes)
    return votes[0] if fits_most else Counter(votes[::-1]).most_common(1)[0][0]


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
        words = _WORD.findall(re.sub(r"\s\{.*\}\s*$", "", text)) if _GROUP.search(text) else None
        cells = text.split() if words is None else [quoted or plain for quoted, plain in words]
    elif '"' in text:
        reader = csv.reader(
            [text.strip(" ")], delimiter=delimiter, skipinitialspace=True, strict=True
        )
        cells = [cell.strip() for cell in next(reader)]
    else:
        cells = [cell.strip() for cell in text.split(delimiter)]
    while cells and not cells[-1]:
        cells.pop()
    is_dash = len(cells) == 3 and cells[1] == "-" != cells[2] and delimiter == " "
    if is_dash or (
        len(cells) > 2 and cells[1] in ("--", "->", "<->") and cells.count(cells[1]) == 1
    ):
        del cells[1]
    return cells


def inert(value: Any) -> Any:
    """For a CSV file: a text that a spreadsheet would run as a formula gets an apostrophe."""
    return (
        f"'{value}" if isinstance(value, str) and re.match(r"\s*[=+\-@]|[\t\r]", value) else value
    )


def frame_as_csv(frame: Any, **options: Any) -> str:
    """A DataFrame without its index, whose texts stay texts."""
    return frame.map(inert).rename(columns=inert).to_csv(index=False, **options)
