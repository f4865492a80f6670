"""Edge lists, as CSV or in KONECT's layout: one edge per row, with any vertex names."""

import re
import unicodedata
from array import array
from collections.abc import Hashable
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from ascg.coloring.graphs.formats.source import Source
from ascg.coloring.graphs.graph import MAX_VERTICES, Graph, check_size
from ascg.coloring.graphs.tables.columns import Pair, chosen_columns
from ascg.coloring.graphs.tables.header import rows_above_edges
from ascg.coloring.graphs.tables.stray_rows import (
    check_zero_weights,
    refuse_lost_rows,
    refuse_stray_rows,
)
from ascg.coloring.graphs.tables.table import Table, all_numbers, is_whole, names_ends, value_of

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
_SAMPLE = 2000  # Rows that decide which columns are the ends.
KONECT_OPENING = re.compile(
    rb"\s*%\s*(bip|a?sym)\s+[a-z]+\s*\n(?:%\s*(\d{1,18})\s+(\d{1,18})\s+(\d{1,18})\s*\n)?"
)


@dataclass(frozen=True)
class Layout:
    start: int  # The first row with an edge.
    headings: list[str]
    ends: Pair

    @classmethod
    def of(cls, table: Table) -> "Layout":
        start, headings = rows_above_edges(table)
        if not (rows := [row for row in table.cells[start : start + _SAMPLE] if row != headings]):
            raise table.source.error(f"the file holds {'a header and ' * bool(start)}no edges")
        if table.rows[start].has_attributes and not table.source.hints.columns:
            return cls(start, headings, (0, 1))
        return cls(start, headings, chosen_columns(table.source, headings, rows))


def edge_list(table: Table, name: str, layout: Layout) -> Graph:
    source, headings, (first, second) = table.source, layout.headings, layout.ends
    opening = table.rows[layout.start]
    width = 2 if opening.has_attributes else max(len(headings), len(opening.cells))
    # Where the columns are named, those beside the edge's ends may be empty.
    told = source.hints.columns or source.hints.format
    shortest = max(first, second) + 1 if headings or told else max(width, 2)
    longest = float("inf") if told else width
    index: dict[str, int] = {}
    ends = array("i")
    for line, cells, has_attributes, _ in table.from_row(layout.start):
        if has_attributes and len(cells) != 2:
            raise source.error(
                "expected two names before the {...}; write names that have spaces with another "
                "delimiter, or in quotes",
                line,
            )
        if not (shortest <= len(cells) <= longest and cells[first] and cells[second]):
            found = ", ".join(filter(None, cells))[:60]
            cause = f"expected {max(width, shortest)} fields with two vertex names, found {found!r}"
            causes = ["the line is cut short"]
            if not names_ends(headings) and any(row.cells[1:] for row in table.rows):
                header = f" header={layout.start}" if layout.start else ""
                causes.append(f"this is an adjacency list (format=adjlist{header})")
            if len(cells) <= max(first, second) or not (cells[first] and cells[second]):
                causes.insert(0, "an end is empty")
            else:
                causes.append(f"the rows are uneven (columns=[{first + 1},{second + 1}])")
            raise source.error(f"{cause}; {', or '.join(causes)}", line)
        if cells == headings and not all_numbers(cells):  # Files that were joined end to end.
            continue
        ends.append(index.setdefault(cells[first], len(index)))
        ends.append(index.setdefault(cells[second], len(index)))
        if len(index) > MAX_VERTICES:
            check_size(len(index), 0, f"{source.path}, line {line}")
    if not told:
        refuse_stray_rows(table, layout.start, layout.ends, index, ends)
        refuse_lost_rows(source, len(ends) // 2)
    if width > 2 and not opening.has_attributes:
        check_zero_weights(table, layout.start, layout.ends, headings)
    if width > 2 and not source.hints.columns:
        source.note(
            f"took the edges from columns {first + 1} and {second + 1}, and ignored the rest"
        )
    _add_counted_vertices(table, layout, index, len(ends) // 2)
    return with_sorted_names(source, name, index, ends)


def _add_counted_vertices(table: Table, layout: Layout, index: dict[str, int], edges: int) -> None:
    """A header "VERTICES EDGES" or "VERTICES" tells of the vertices that have no edge."""
    sizes = table.rows[layout.start - 1].cells if layout.start else []
    if not sizes or len(sizes) > 3 or not all(map(is_whole, sizes)) or sizes[:2] == ["0", "1"]:
        return
    n, first = int(value_of(sizes[0])), int("0" not in index)
    is_count = edges in (value_of(sizes[-1]), 2 * value_of(sizes[-1])) if sizes[1:] else n != edges
    if is_count and n <= MAX_VERTICES and set(index) <= {*map(str, range(first, first + n))}:
        for vertex in range(first, first + n):
            index.setdefault(str(vertex), len(index))


def with_sorted_names(source: Source, name: str, index: dict[str, int], ends: ArrayLike) -> Graph:
    """`ends` are values of `index`. Sorting makes the graph independent of the order of rows."""
    _check_spellings(source, index)
    words = sorted(index, key=int if all(map(_INTEGER.fullmatch, index)) else str)
    rank = np.argsort([index[word] for word in words]).astype(np.int32)
    return source.graph(name, vertex_names(words), rank[np.asarray(ends, dtype=np.int32)])


def vertex_names(words: list[str]) -> list[Hashable]:
    """As integers, if all of them are."""
    return [*map(int, words)] if all(map(_INTEGER.fullmatch, words)) else [*words]


def _check_spellings(source: Source, names: dict[str, int]) -> None:
    alike: dict[str, str] = {}
    for name in names:
        plain = unicodedata.normalize("NFKC", name).casefold().rstrip(".")
        if alike.setdefault(plain, name) != name:
            source.note(f"took {alike[plain]!r} and {name!r} for two vertices")
            break
    if all_numbers(names):
        seen: dict[str, str] = {}
        for name in names:
            value = re.sub(r"^\+?0*(?=\d)|[.,]0*$", "", name)
            if re.search(r"[eE][-+]", name):
                value = f"{number:.0f}" if (number := value_of(name)) % 1 == 0 else repr(number)
            if seen.setdefault(value, name) != name:
                raise source.error(
                    f"the vertices {seen[value]!r} and {name!r} are one number in two spellings; "
                    "write it one way"
                )


def parse_konect(source: Source, name: str) -> Graph:
    """The vertices of a bipartite graph are named L1, L2, ... and R1, R2, ..."""
    opening = KONECT_OPENING.match(source.data[:400])
    table = Table.read(replace(source, hints=replace(source.hints, columns=(1, 2), header=0)))
    if not table.rows:
        raise source.error("the file holds no edges")
    if not opening or opening[1] != b"bip":
        return edge_list(table, name, Layout(0, [], (0, 1)))
    pairs = []
    for line, cells, *_ in table.from_row(0):
        if len(cells) < 2 or not all(re.fullmatch(r"[1-9][0-9]{0,17}", cell) for cell in cells[:2]):
            raise source.error("expected two vertices, each counted from 1 on its side", line)
        pairs.append((int(cells[0]), int(cells[1])))
    edges, *declared = (int(size or 0) for size in opening.groups()[1:])
    if len(pairs) < edges:
        raise source.error(f"{edges} edges are declared but {len(pairs)} are listed", 2)
    left, right = (max(declared[side], *(pair[side] for pair in pairs)) for side in (0, 1))
    check_size(left + right, 0, source.path)
    names = [f"{side}{i + 1}" for side, count in (("L", left), ("R", right)) for i in range(count)]
    return source.graph(name, names, [(u - 1, left + v - 1) for u, v in pairs])
