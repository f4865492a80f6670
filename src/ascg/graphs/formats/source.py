"""A graph file's bytes, decoded to UTF-8 lines, and what the user says about them."""

import codecs
import warnings
from collections.abc import Hashable, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ascg.errors import AscgError, AscgWarning
from ascg.graphs.graph import Graph, check_size

MAX_PARSED = 2**26  # Bytes, for the formats whose parser holds a whole tree of objects.
_MAX_LINE = 2**24
_BLOCK = 2**18


@dataclass(frozen=True)
class Hints:
    """The settings that decide between two readings of a table. None leaves it to the content."""

    format: str | None = None
    columns: Sequence[str | int] | None = None  # An edge's ends: headings, or numbers from 1.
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


@dataclass(frozen=True)
class Source:
    """The content of one graph file. `name` is the file's name without any archive around it."""

    path: str
    name: str
    data: bytes
    encoding: str | None = None  # Set once the data is known to be UTF-8, whatever it declares.
    hints: Hints = Hints()

    def error(self, cause: str, line: int | None = None) -> AscgError:
        return AscgError(f"{self.path}{'' if line is None else f', line {line}'}: {cause}")

    def note(self, remark: str) -> None:
        warnings.warn(f"{self.path}: {remark}", AscgWarning, stacklevel=2)

    def note_loops(self, pairs: np.ndarray) -> None:
        if count := int(np.count_nonzero(pairs[:, 0] == pairs[:, 1])):
            self.note(f"dropped {count} self-loop{'s' * (count > 1)}")

    def either(self, one: str, other: str, line: int | None = None) -> AscgError:
        """For two readings that give different graphs. Each names its setting in brackets."""
        return self.error(f"this could be {one} or {other}; say which", line)

    def graph(self, name: str, vertices: Sequence[Hashable], pairs: ArrayLike) -> Graph:
        """`pairs` are indices into `vertices`."""
        ends = np.asarray(pairs, dtype=np.int32).reshape(-1, 2)
        check_size(len(vertices), 0, self.path)
        self.note_loops(ends)
        return Graph(len(vertices), ends, name, vertices)

    def text(self, kind: str) -> str:
        """The whole content, for a parser that cannot stream. `kind` names the format."""
        if len(self.data) > MAX_PARSED:
            raise self.error(f"{kind} is read up to 64 MB; save a larger graph as an edge list")
        try:
            return self.data.decode()
        except UnicodeDecodeError as error:
            line = self.data.count(b"\n", 0, error.start) + 1
            raise self.error("the text is not UTF-8; save the file as UTF-8", line) from error

    def as_text(self) -> "Source":
        """The same content without a byte-order mark, UTF-16 or carriage returns."""
        data = self.data
        if encoding := _wide_encoding(data):
            try:
                data = data.decode(encoding).encode()
            except UnicodeError as error:
                raise self.error(f"the {encoding.upper()} text is damaged or cut short") from error
        data = data.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")
        if b"\r" in data:
            data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        return replace(self, data=data, encoding="utf-8" if encoding else self.encoding)

    def blocks(self) -> Iterator[tuple[int, bytes]]:
        """Runs of whole lines, each with the number of its first line."""
        start, line = 0, 1
        while start < len(self.data):
            end = self.data.find(b"\n", start + _BLOCK) + 1 or len(self.data)
            if end - start > _MAX_LINE:
                line += self.data.count(b"\n", start, start + _BLOCK)
                raise self.error("the line is longer than 16 MB, so this is no graph file", line)
            block = self.data[start:end]
            yield line, block
            start, line = end, line + block.count(b"\n")

    def lines(self) -> Iterator[tuple[int, bytes]]:
        """The lines that are not blank, with their numbers."""
        for first, block in self.blocks():
            for number, line in enumerate(block.split(b"\n"), first):
                if line.strip():
                    yield number, line


def excerpt(text: bytes) -> str:
    """The start of a line, fit to be quoted in a message."""
    return repr(text.strip()[:40].decode(errors="replace"))


def _wide_encoding(data: bytes) -> str | None:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    zeros = bytes(byte == 0 for byte in data[:4])
    return {b"\0\1\0\1": "utf-16-le", b"\1\0\1\0": "utf-16-be"}.get(zeros)
