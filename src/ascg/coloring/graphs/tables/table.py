"""A table's first rows, which decide what it is, and what a cell says about its column."""

import re
import sys
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field, replace
from itertools import chain, islice

from ascg.coloring.graphs.formats.source import Source
from ascg.coloring.graphs.graph import MAX_VERTICES
from ascg.files.delimited import COMMENT_MARKS, Row, rows_of

_HELD = MAX_VERTICES + 20  # Rows. A longer table has no row for each vertex.
_FROM_NETWORKX = re.compile(rb"#.*\n# GMT .*\n")  # The top of its adjacency lists.
_NUMBER = re.compile(r"[-+]?([0-9]+([.,][0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
_SIDES = {"source": 0, "from": 0, "src": 0, "target": 1, "to": 1, "dst": 1, "dest": 1}
_SIDES |= {"destination": 1, "tgt": 1}
_VAGUE_SIDES = {"start": 0, "tail": 0, "origin": 0, "end": 1, "head": 1}  # Times, too.
_DIRECTED = re.compile(
    rf"(?:node|vertex)?({'|'.join([*_SIDES, *_VAGUE_SIDES])})((?:node|vertex|id|name|label){{0,2}})"
)
_NUMBERED = re.compile(r"(.*?)([12abuvij])")
_OF_VERTICES = ("node", "vertex", "id", "name", "nodeid")
_NO_VERTEX = re.compile(r"(edge)?(id|index|no|nr|key|weight|cost|label|type|time|date|unnamed0)?")
CERTAIN, LIKELY, VAGUE = range(3)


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


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def all_numbers(cells: Iterable[str]) -> bool:
    return all(map(_NUMBER.fullmatch, cells))


def value_of(cell: str) -> float:
    return float(cell.replace(",", "."))


def is_whole(cell: str) -> bool:
    return is_number(cell) and value_of(cell).is_integer()


def plain(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading.lower())


def names_no_vertex(heading: str) -> bool:
    return bool(_NO_VERTEX.fullmatch(plain(heading)))


def end_columns(headings: list[str]) -> list[tuple[int, int, int]]:
    """Pairs of columns whose headings belong together, each with how surely they are an edge's."""
    groups: dict[tuple, dict[int, int]] = defaultdict(dict)
    for column, word in enumerate(map(plain, headings[:200])):
        if found := _DIRECTED.fullmatch(word):
            rank = CERTAIN if found[1] in _SIDES else VAGUE
            groups[rank, found[2]].setdefault((_SIDES | _VAGUE_SIDES)[found[1]], column)
        elif (found := _NUMBERED.fullmatch(word)) and not word.isdigit():
            place = "12abuvij".index(found[2])
            rank = CERTAIN if found[1] in _OF_VERTICES else LIKELY
            groups[rank, found[1], place // 2].setdefault(place % 2, column)
    pairs = [(key[0], *sorted(sides.values())) for key, sides in groups.items() if len(sides) == 2]
    if not pairs:  # Sides that are spelled differently, as source_id and target.
        sides = [
            i for i, word in enumerate(map(plain, headings[:200])) if _DIRECTED.fullmatch(word)
        ]
        pairs = [(VAGUE, *sides)] * (len(sides) == 2)
    return sorted(pairs)  # type: ignore[arg-type]


def names_ends(cells: list[str]) -> bool:
    """Whether these are headings that no one would give to vertices, unlike "a" and "b"."""
    return any(rank != LIKELY for rank, *_ in end_columns(cells))
