"""Edge lists and CSV: one edge per line, with any vertex names and an optional header.

Almost any table parses as one, so much of this file tells edge lists from their look-alikes.
"""

import re
import unicodedata
from array import array
from collections.abc import Hashable, Iterable
from itertools import chain, islice, pairwise

import numpy as np

from ascg.graphs.delimited import COMMENT_MARKS, Row, rows_of
from ascg.graphs.graph import MAX_VERTICES, Graph, check_size
from ascg.graphs.source import Source

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
_NUMBER = re.compile(r"[-+]?[0-9]+([.,][0-9]*)?")
# Headings that no one would give to a vertex; "a", "b", "u" and "v" could be either.
_END = re.compile(
    r"(node|vertex)?(source|target|from|to|src|dst|dest|destination|head|tail|start|end)"
    r"(node|vertex|id|name){0,2}|(node|vertex|id|name)[12abuv]"
)
_SAMPLE = 1000  # Rows that decide what kind of table it is.


def parse_edge_list(source: Source, name: str) -> Graph:
    rows = rows_of(source)
    sample = list(islice(rows, _SAMPLE))
    if not sample:
        raise source.error("the file holds no edges")
    _refuse_other_tables(source, sample)
    opening, width = sample[0], len(sample[0][1])
    header = _header(source, sample)
    first, second = header or (0, 1)
    index: dict[str, int] = {}
    ends = array("i")
    for line, cells in chain(sample[bool(header) :], rows):
        # Where a header names the columns, those after the edge's ends may be empty.
        fits = second < len(cells) <= width if header else 2 <= len(cells) == width
        if not (fits and cells[first] and cells[second]):
            found = ", ".join(filter(None, cells))[:60]
            cause = f"expected {max(width, 2)} fields with two vertex names, found {found!r}"
            raise source.error(f"{cause}; the line is cut short, or this is no edge list", line)
        ends.append(index.setdefault(cells[first], len(index)))
        ends.append(index.setdefault(cells[second], len(index)))
        if len(index) > MAX_VERTICES:
            check_size(len(index), 0, f"{source.path}, line {line}")
    if not ends:
        raise source.error("the file holds a header and no edges")
    if width > 2:
        source.note(
            f"took the edges from columns {first + 1} and {second + 1}, and ignored the rest"
        )
    pairs = np.frombuffer(ends, dtype=np.int32).reshape(-1, 2)
    _refuse_doubtful_names(source, index)
    if not header:
        _note_size_line(source, opening, len(index), len(pairs))
    source.note_loops(pairs)
    # Sorted names make the graph independent of the order of the lines.
    numeric = all(map(_INTEGER.fullmatch, index))
    words = sorted(index, key=int if numeric else str)
    rank = np.argsort([index[word] for word in words]).astype(np.int32)
    vertices: list[Hashable] = [int(word) if numeric else word for word in words]
    return Graph(len(words), rank[pairs], name, vertices)


def _all_numbers(cells: Iterable[str]) -> bool:
    return all(map(_NUMBER.fullmatch, cells))


def _header(source: Source, sample: list[Row]) -> tuple[int, int] | None:
    """If the first row is a header, the columns that hold an edge's ends."""
    (line, cells), body = sample[0], [row for _, row in sample[1:] if len(row) == len(sample[0][1])]
    named = [
        i for i, cell in enumerate(cells) if _END.fullmatch(re.sub(r"[\W_]", "", cell.lower()))
    ]
    if len(cells) > 2 and not cells[0] and len(named) < 2:
        return 1, 2  # pandas and R put the row's number first, under an empty heading.
    first, second = named[:2] if len(named) >= 2 else (0, 1)
    if len(cells) < 2 or _NUMBER.fullmatch(cells[first]) or _NUMBER.fullmatch(cells[second]):
        return None
    ends, names = {cells[first], cells[second]}, {row[i] for row in body for i in (first, second)}
    if ends & names:
        return None
    # Words above numbers, as "u" above vertices or "weight" above weights.
    if len(named) >= 2 or any(
        body and not _NUMBER.fullmatch(cell) and _all_numbers(row[i] for row in body)
        for i, cell in enumerate(cells)
    ):
        return first, second
    recur = len(sample) == _SAMPLE and any(source.data.count(end.encode()) > 1 for end in ends)
    if names and not recur:
        source.note(
            f"line {line}: read {cells[first]!r}, {cells[second]!r} as an edge, though neither "
            "vertex occurs again; if it is a header, rename the columns to source and target"
        )
    return None


def _refuse_other_tables(source: Source, sample: list[Row]) -> None:
    rows = [row for _, row in sample]
    if len(rows[0]) < 3 or len(rows) < 3 or any(len(a) != len(b) for a, b in pairwise(rows)):
        return
    for table in (rows, [row[1:] for row in rows[1:]]):  # Without names and with them.
        corner = [row[: len(table)] for row in table]
        square = len(table[0]) == len(table) or len(table[0]) >= _SAMPLE
        if square and len(table) > 2 and _all_numbers(chain(*corner)):
            symmetric = corner == [list(column) for column in zip(*corner, strict=True)]
            if symmetric or set(chain(*corner)) <= {"0", "1", "0.0", "1.0"}:
                cause = (
                    "this looks like an adjacency matrix; list the edges, or pass it to ascg.solve"
                )
                raise source.error(cause, sample[0][0])
    owners = {row[0] for row in rows}
    if len(owners) == len(rows) and all(set(row[1:]) <= owners - {row[0]} for row in rows):
        cause = "this looks like an adjacency list; write one edge per line, under source,target"
        raise source.error(cause, sample[0][0])


def _refuse_doubtful_names(source: Source, names: dict[str, int]) -> None:
    for name in names:
        if name.startswith(COMMENT_MARKS) and f'"{name}"'.encode() not in source.data:
            raise source.error(
                f"the vertex {name!r} starts like a comment; put such names in quotes"
            )
    alike: dict[str, str] = {}
    for name in names:
        plain = unicodedata.normalize("NFKC", name).casefold().rstrip(".")
        if alike.setdefault(plain, name) != name:
            source.note(f"took {alike[plain]!r} and {name!r} for two vertices")
            break
    if _all_numbers(names):
        seen: dict[str, str] = {}
        for name in names:
            if seen.setdefault(value := re.sub(r"^\+?0*(?=\d)|[.,]0*$", "", name), name) != name:
                raise source.error(
                    f"the vertices {seen[value]!r} and {name!r} are one number in two spellings; "
                    "write it one way"
                )


def _note_size_line(source: Source, opening: Row, vertices: int, edges: int) -> None:
    """Many edge lists open with "VERTICES EDGES", which is also a valid edge."""
    line, (first, second, *_) = opening
    if (
        second == str(edges - 1)
        and _INTEGER.fullmatch(first)
        and int(first) >= max(vertices - 2, 3)
    ):
        source.note(
            f"line {line}: read {first} {second} as an edge; if these are the numbers of vertices "
            "and edges, put # before them"
        )
