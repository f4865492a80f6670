"""Decides what a table is. Almost any parses as an edge list, so that reading needs evidence too.

A reading wins if the table fits it in a way that would be a coincidence under the others, as
symmetry is for a matrix. Two readings that fit equally well and give different graphs are refused.
"""

import re
from contextlib import suppress
from itertools import pairwise, starmap

from ascg.coloring.graphs.graph import MAX_VERTICES, Graph
from ascg.coloring.graphs.tables import neighbours
from ascg.coloring.graphs.tables.columns import is_simple
from ascg.coloring.graphs.tables.edge_list import Layout, edge_list
from ascg.coloring.graphs.tables.header import TITLE_ROWS, words_above
from ascg.coloring.graphs.tables.matrix import labelled_matrix, matrices
from ascg.coloring.graphs.tables.table import (
    Table,
    all_numbers,
    by_networkx,
    end_columns,
    is_number,
    is_whole,
    names_ends,
    names_no_vertex,
    plain,
    value_of,
)
from ascg.errors import AscgError
from ascg.files.headings import PIECES, are_of_an_order

_EDGES = "an edge list (format=edgelist)"
_MATRIX = "an adjacency matrix (format=matrix)"
_LISTS = "an adjacency list (format=adjlist)"
_CUT = re.compile(rf"(?i)\d\S* ({PIECES}|@|mm|cm|ft)\.? \D*\d")  # As "4 x 1200" starts.


def read_table(table: Table, name: str) -> Graph:
    hints = table.source.hints
    if not table.rows:
        raise table.source.error("the file holds no edges")
    if hints.format == "matrix":
        return _told_matrix(table, name)
    if hints.format == "adjlist":
        return neighbours.adjacency_list(table, name)
    if hints.format == "edge-index":
        return neighbours.edge_index(table, name)
    if hints.format or hints.columns:
        return edge_list(table, name, Layout.of(table))
    if _is_an_order(table):
        raise table.source.either("an order (problem=cutting_stock)", _EDGES, table.rows[0].line)
    if table.whole and (graph := _as_matrix(table, name) or _as_lists(table, name)):
        return graph
    if table.whole and not any(matrices(table)) and (matrix := labelled_matrix(table)):
        return matrix.graph(table, name)
    _refuse_edge_index(table)
    layout = Layout.of(table)
    if not table.rows[layout.start].has_attributes:
        _require_evidence(table, layout)
    return edge_list(table, name, layout)


def _is_an_order(table: Table) -> bool:
    """By its words, by a count of its lines beside a stock length, or by lopsided numbers."""
    top = [row.cells for row in table.rows[:TITLE_ROWS]]
    lines = [words_above(table), *top]
    if any(starmap(are_of_an_order, pairwise(lines))):
        return not any(map(end_columns, lines))
    if all(_CUT.match(" ".join(row.cells[:4])) for row in table.rows):
        return True
    if not table.whole:
        return False
    # A title has a blank line below it, and headings have none.
    has_title = len(top) > 1 and (table.rows[1].line or 0) > (table.rows[0].line or 0) + 1
    rows = table.cells[int(table.source.hints.header or (has_title and not all_numbers(top[0]))) :]
    if not all(len(row) <= 2 and all_numbers(row) for row in rows):
        return False
    numbers = [[value_of(cell) for cell in row] for row in rows]
    split = 1 if numbers and len(numbers[0]) == 2 else 2
    opening, body = [n for row in numbers[:split] for n in row], numbers[split:]
    if len(opening) == 2 and opening[0] == len(body) > 0:  # As in BPPLIB.
        return opening[1] >= max(row[0] for row in body) > 2 * len(body) + 2
    if len(numbers) < 2 or any(len(row) != 2 for row in numbers):
        return False
    demands, lengths = sorted(zip(*numbers, strict=True), key=max)
    least = min(demands)
    if least < 2 and sorted(demands) == [least + k for k in range(len(demands))]:
        return False  # Numbered vertices.
    is_spread = max(lengths) - min(lengths) > 10 * len(lengths) == 10 * len(set(lengths))
    return is_spread and min(lengths) > max(demands)


def _told_matrix(table: Table, name: str) -> Graph:
    found = sorted(matrices(table), key=lambda matrix: not matrix.is_plain)
    if not (matrix := found[0] if found else labelled_matrix(table)):
        size = f"{len(table.rows)} rows and {len(table.rows[-1].cells)} columns"
        raise table.source.error(
            f"an adjacency matrix is a square of numbers, with the same labels above and beside it "
            f"if it has both; these {size} are not"
        )
    return matrix.graph(table, name)


def _has_simple_edges(table: Table) -> bool:
    """Whether it reads as an edge list without loops or repeats."""
    with suppress(AscgError, IndexError):
        layout = Layout.of(table)
        return is_simple(table.cells[layout.start :], layout.ends)
    return False


def _as_matrix(table: Table, name: str) -> Graph | None:
    if max(map(len, table.cells[:2])) == 2 and len(table.rows[-1].cells) == 2:
        return None  # Either reading is one edge, or there is none and the edge list says so.
    found = sorted(matrices(table), key=lambda m: (not m.is_plain, not m.is_symmetric))
    if not found or (not found[0].is_plain and neighbours.is_closed(table.cells)):
        return None
    matrix, has_edges = found[0], _has_simple_edges(table)
    n, named = len(matrix.entries), names_ends(table.rows[0].cells)
    if matrix.is_symmetric and n >= 4:
        return matrix.graph(table, name)
    if named or (has_edges and not matrix.is_plain and not (matrix.is_symmetric and n == 3)):
        return None
    if matrix.is_plain and not has_edges and n > 1:
        return matrix.graph(table, name)
    if not matrix.is_plain and (n == 1 or (n < 4 and matrix.entries.diagonal().any())):
        return None
    raise table.source.either(_MATRIX, _EDGES, table.rows[0].line)


def _as_lists(table: Table, name: str) -> Graph | None:
    source, header = table.source, table.source.hints.header
    lists = table.cells[int(header or 0) :]
    if any(row.has_attributes for row in table.rows[:200]):
        return neighbours.adjacency_list(table, name) if by_networkx(source) else None
    if not lists or (header and names_ends(table.rows[0].cells)):
        return None
    widths, line = {len(row) for row in lists}, table.rows[0].line
    if placed := neighbours.by_position(lists):
        edges = [{frozenset(arc) for arc in neighbours.arcs_of(rows)} for rows in (placed, lists)]
        if widths == {2} and edges[0] == edges[1]:
            return None
        if not neighbours.is_closed(lists) and not _has_simple_edges(table):
            return neighbours.of_lists(source, name, placed)
        numbered = "the neighbours of each vertex in turn (put the vertex before each row)"
        raise source.either(numbered, _EDGES, line)
    if by_networkx(source) and any(row[1:] != ["0"] for row in lists):
        return neighbours.adjacency_list(table, name)
    if widths == {2} and not by_networkx(source):
        return None  # Both readings give the same edges.
    if not neighbours.is_closed(lists) and not by_networkx(source):
        return None
    arcs = neighbours.arcs_of(lists)
    each_once = 1 in widths and max(widths) > 2 and len({*map(frozenset, arcs)}) == len(arcs)
    counted = len(lists[0]) == 1 and lists[0][0] == str(len(lists) - 1) and len(widths) <= 2
    if (neighbours.is_symmetric(lists) or each_once) and not counted:
        return neighbours.of_lists(source, name, lists)
    if len(widths) > 1 and max(widths) == 2:
        return None  # The edge list's reader names the short row.
    raise source.either(
        _LISTS, _EDGES if max(widths) > 1 else "a list of names, and no graph", line
    )


def _refuse_edge_index(table: Table) -> None:
    """Two rows may be the two ends of many edges, as in PyG."""
    if len(table.rows) != 2 or table.source.hints.header or table.rows[0].has_attributes:
        return
    tails, heads = table.cells
    if len(tails) != len(heads) or end_columns(tails):
        return
    cells, has_loop = tails + heads, tails[0] == tails[-1] or heads[0] == heads[-1]
    indices = all(is_whole(cell) and value_of(cell) <= MAX_VERTICES for cell in cells)
    fits = (indices or not any(map(is_number, cells))) and not any(map(str.__eq__, tails, heads))
    if (fits and len(tails) > 2) or (len(tails) == 2 and has_loop):
        raise table.source.either("two rows of ends (format=edge-index)", _EDGES)


def _require_evidence(table: Table, layout: Layout) -> None:
    """Refuses the tables whose first two columns only happen to be there."""
    rows = table.cells[layout.start : layout.start + 2000]
    numbered = len(layout.headings) > 4 and not names_ends(layout.headings)  # As V1, V2, V3, ...
    if any(len(row) <= max(layout.ends) for row in rows):
        return  # The edge list's reader names a short row.
    if end_columns(layout.headings) and not numbered:
        return
    first, second = ([row[i] for row in rows] for i in layout.ends)
    other = None
    if len(table.rows) == 1 and (not all_numbers(rows[0][2:]) or second[0][-1:] in ".!?:"):
        other = "a sentence, and no graph"
    elif _is_matrix_like(rows, first, second):
        other = "a matrix of other rows than columns (list its edges)"
    elif {"weight", "cost"} & {plain(h) for i, h in enumerate(layout.headings) if i in layout.ends}:
        other = "a table of values, and no graph"
    elif len(set(first)) == len(rows) > 1 and not set(first) & set(second):
        # One record per row: no vertex on the left has a second edge, or any on the right.
        fractions = all_numbers(second) and not all(map(is_whole, first + second))
        attributes = len(layout.headings) == 2 and any(map(names_no_vertex, layout.headings))
        if fractions or attributes or all_numbers(first) != all_numbers(second):
            other = "a table of values, and no graph"
    if other:
        raise table.source.either(other, _EDGES, table.rows[layout.start].line)


def _is_matrix_like(rows: list[list[str]], first: list[str], second: list[str]) -> bool:
    """Whether it has the loops, the zeros or the width of an incidence or two-mode matrix."""
    if not all_numbers(first + second):
        return False
    loops, width = sum(map(str.__eq__, first, second)), len(rows[0])
    values = [value_of(cell) for row in rows[:100] for cell in row[:100] if is_number(cell)]
    if (loops or (width > 2 and len(rows) > 1)) and {*map(value_of, first + second)} <= {-1, 0, 1}:
        return True
    sparse = width > 3 and 2 * values.count(0) >= len(values)
    return width > 2 and (sparse or loops > max(1, len(rows) / 4) or width > max(len(rows), 4))
