"""Lines of text as rows of cells, whatever separates them, and what the user says of them."""

import csv
import re
import unicodedata
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from itertools import chain, islice
from typing import Any, NamedTuple

from ascg.errors import AscgError
from ascg.files.text import File

COMMENT_MARKS = ("#", "%", "//")
NAME_AFTER_MARK = re.compile(r"\s*(#|%|//)[^\s#%/!=*-]")  # As in a hashtag.
UNCALCULATED = "#UNCALCULATED"  # Stands for a formula without a value, and counts as an error.
# What a spreadsheet shows, in English or German, in place of a value that it could not compute.
ERROR = re.compile(
    r"#(?:N/A|NV|NAME\?|(?:REF|BEZUG|VALUE|WERT|NUM|ZAHL|DIV/0|NULL|SPILL|CALC)!)"
    rf"|Err:5\d\d|{UNCALCULATED}"
)

# Quotes, and the tuples and attribute dictionaries that networkx writes, may hold any delimiter.
_GROUP = re.compile(r'"[^"]*"|\([^()]*\)|\{.*\}')
_WORD = re.compile(r'"([^"]*)"|((?:\([^()]*\)|[^\s"])+)')
_ATTRIBUTES = re.compile(r"""([\s,;|])\{(?:\s*|['"].*:.*)\}\s*$""")
_TRAILING_COMMENT = re.compile(r'\s[#%]\s[^"]*$')
_CONTROL = re.compile(r"[\x00-\x08\x0e-\x1f]")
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


def lines_of(source: File) -> Iterator[tuple[int, str, bool]]:
    """Each line's number and text, and whether it starts like a comment. None is blank."""
    for line, raw in source.lines():
        text = raw.decode(errors="replace")
        marked = is_marked(text)
        if not marked and "\ufffd" in text and text.encode() != raw:
            raise source.error("the text is not UTF-8; save the file as UTF-8", line)
        if not marked and not text.isprintable() and _CONTROL.search(text):
            raise source.error(f"this is binary data, not a {source.holds} in a known format", line)
        if not (len(text) == 5 and text.startswith("sep=")):
            yield line, unicodedata.normalize("NFC", text), marked


def is_marked(text: str) -> bool:
    """Whether the text starts like a comment. An error such as #REF! does not."""
    return text.lstrip().startswith(COMMENT_MARKS) and not ERROR.match(text.lstrip())


def declared_delimiter(source: File) -> str | None:
    """The delimiter that Excel's line "sep=;" names, above all but comments."""
    found = re.match(r"(?:\s*(?:#|%|//).*\n)*+\s*sep=(.)\n", source.data[:4096].decode("latin-1"))
    return found[1] if found else None


def cells_of(
    source: File,
    line: int,
    text: str,
    delimiter: str,
    words: Callable[[str], list[str]],
    below: Iterable[str] = (),
) -> list[str]:
    """Splits a line into cells. `words` does that if the delimiter is a space.

    A cell in quotes may go on in the lines `below`, which are taken only then.
    """
    try:
        if delimiter == " ":
            cells = words(text)
        elif '"' in text:
            texts = (f"{one.strip(' ')}\n" for one in chain([text], below))
            cells = next(csv.reader(texts, delimiter=delimiter, skipinitialspace=True, strict=True))
            if re.search(rf"\d{re.escape(delimiter)}\d.*\n", "".join(cells)):
                raise csv.Error("one cell takes in several lines of numbers")
        else:
            cells = text.split(delimiter)
    except csv.Error as error:
        if is_marked(text):
            return cells_of(source, line, text.replace('"', ""), delimiter, words)
        raise source.error(f"the quotes do not match ({error})", line) from error
    return trimmed(cells)


def trimmed(cells: Iterable[str]) -> list[str]:
    """The cells without spaces around them, and without the empty ones at the end."""
    kept = [cell.strip() for cell in cells]
    while kept and not kept[-1]:
        kept.pop()
    return kept


def rows_of(source: File) -> Iterator[Row]:
    """The rows of a table of names, such as an edge list. Plain comments are left out."""
    common = declared_delimiter(source) or _common_delimiter(source)
    for line, text, marked in _texts(source):
        attributes = _ATTRIBUTES.search(text) if text.rstrip().endswith("}") else None
        text = text[: attributes.start()] if attributes else text
        delimiter = " " if common == "\t" and "\t" not in text.strip() else common
        cells = cells_of(source, line, text, delimiter, _names)
        is_dash = len(cells) == 3 and cells[1] == "-" != cells[2] and common == " "
        is_arrow = len(cells) > 2 and cells[1] in ("--", "->", "<->") and cells.count(cells[1]) == 1
        if is_dash or is_arrow:
            del cells[1]
        if cells:
            yield Row(line, cells, bool(attributes), marked)


def _texts(source: File) -> Iterator[tuple[int, str, bool]]:
    for line, text, marked in lines_of(source):
        if not marked or NAME_AFTER_MARK.match(text):
            has_comment = "#" in text or "%" in text
            yield line, _TRAILING_COMMENT.sub("", text) if has_comment else text, marked


def _common_delimiter(source: File) -> str:
    """The delimiter of the first line, unless most others lack it, as below a title."""
    texts = list(islice((text for _, text, marked in _texts(source) if not marked), _VOTERS))
    texts = texts or [text for _, text, _ in islice(_texts(source), _VOTERS)]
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


def _names(text: str) -> list[str]:
    if text.count('"') % 2:
        raise csv.Error("one is not closed")
    if not _GROUP.search(text):
        return text.split()
    return [quoted or plain for quoted, plain in _WORD.findall(re.sub(r"\s\{.*\}\s*$", "", text))]


def inert(value: Any) -> Any:
    """For a CSV file: a text that a spreadsheet would run as a formula gets an apostrophe."""
    return (
        f"'{value}" if isinstance(value, str) and re.match(r"\s*[=+\-@]|[\t\r]", value) else value
    )


def frame_as_csv(frame: Any, **options: Any) -> str:
    """A DataFrame without its index, whose texts stay texts."""
    return frame.map(inert).rename(columns=inert).to_csv(index=False, **options)
