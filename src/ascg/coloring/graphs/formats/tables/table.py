"""A table's first rows, which decide what it is, and the rest as a stream."""

import re
import sys
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import chain, islice

from ascg.coloring.graphs.formats.source import Source
from ascg.coloring.graphs.formats.tables.headings import is_number, names_ends
from ascg.coloring.graphs.graph import MAX_VERTICES
from ascg.files.delimited import COMMENT_MARKS, Row, rows_of

_HELD = MAX_VERTICES + 20  # Rows. A longer table has no row for each vertex.
_FROM_NETWORKX = re.compile(rb"#.*\n# GMT .*\n")  # The top of its adjacency lists.


@dataclass
class Table:
    source: Source
    rows: list[Row]
    rest: Iterator[Row] = field(default_factory=lambda: iter(()))
    whole: bool = True  # Whether `rows` are all there are.

    @classmethod
    def of(cls, source: Source, rows: list[list[str]], headings: list[str] | None) -> "Table":
        """From cells that are already apart. Whether there is a header is then known too."""
        source = replace(source, hints=replace(source.hints, header=int(bool(headings))))
        return cls(source, [Row(None, cells) for cells in [*filter(None, [headings]), *rows]])

    @classmethod
    def read(cls, source: Source) -> "Table":
        stream = (row for row in rows_of(source) if not (row.line == 1 and by_networkx(source)))
        held = [_shared(row) for row in islice(stream, _HELD)]
        is_data = _Hashtags(source, held).is_data
        return cls(source, [*filter(is_data, held)], filter(is_data, stream), len(held) < _HELD)

    @property
    def cells(self) -> list[list[str]]:
        return [row.cells for row in self.rows]

    def from_row(self, start: int) -> Iterable[Row]:
        """Runs through the stream, so it can be used once."""
        return chain(self.rows[start:], self.rest)


def by_networkx(source: Source) -> bool:
    return bool(_FROM_NETWORKX.match(source.data[:4096]))


def _shared(row: Row) -> Row:
    """A matrix repeats a few values many times, which should not each take memory."""
    return row._replace(cells=[*map(sys.intern, row.cells)]) if len(row.cells) > 20 else row


class _Hashtags:
    """Tells a row whose first name starts with # or % from a comment."""

    def __init__(self, source: Source, rows: list[Row]) -> None:
        self._source, self._noted = source, False
        plain = [row for row in rows if not row.marked]
        if len(plain) == len(rows) < _HELD:
            return
        self._plain = {cell for row in plain for cell in row.cells}
        self._later = {cell for row in rows for cell in row.cells[1:]}
        self._widths = {len(row.cells) for row in plain[-50:]}
        self._numeric = bool(plain) and all(is_number(row.cells[0]) for row in plain[1:] or plain)
        headers = [row.line or 0 for row in plain[:10] if names_ends(row.cells)]
        self._header_line = headers[0] if headers else None

    def is_data(self, row: Row) -> bool:
        if not row.marked:
            return True
        first, *others = row.cells
        if by_networkx(self._source):  # Its only comments are the three lines at the top.
            return True
        if first in self._later or (row.has_attributes and not self._is_struck_out(first)):
            return True
        if not others or names_ends(row.cells):
            return False
        fits, known = len(row.cells) in self._widths or not self._widths, others[0] in self._plain
        if self._source.hints.format == "adjlist":  # Its rows have any length.
            fits = known = not self._plain.isdisjoint(others) or any(
                o[0] in "#%" for o in others if o
            )
        below_header = self._header_line is not None and self._header_line < (row.line or 0)
        if self._is_struck_out(first) or self._numeric:
            if fits and known:
                self._note(row)
            return False
        if fits and (below_header or self._source.hints.header is not None):
            return True
        if known or not self._widths:
            raise self._source.either(
                "a comment (put a space after the mark)",
                f"the vertex {first!r} (header=false, or put the name in quotes)",
                row.line,
            )
        if fits:
            self._note(row)
        return False

    def _is_struck_out(self, first: str) -> bool:
        """Whether a mark was put before a vertex that other rows have."""
        return first.lstrip("".join(COMMENT_MARKS)) in self._plain

    def _note(self, row: Row) -> None:
        if not self._noted:
            self._noted = True
            remark = f"took {row.cells[0]!r} for the start of a comment; a name would need quotes"
            self._source.note(f"line {row.line}: {remark}")
