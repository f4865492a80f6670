"""Rows of an edge list that may be no edges, and rows that it may have lost."""

import re
from array import array
from collections import Counter

import numpy as np

from ascg.coloring.graphs.formats.source import Source
from ascg.coloring.graphs.tables.columns import Pair
from ascg.coloring.graphs.tables.table import Table, all_numbers, is_number, plain, value_of
from ascg.files.delimited import ERROR

_MISSING = {"na", "nan", "n/a", "null", "none", "<na>", "-", "?"}
_WEIGHTS = ("weight", "value", "freq", "count", "n")


def refuse_stray_rows(
    table: Table, start: int, pair: Pair, index: dict[str, int], ends: array
) -> None:
    """Units below the header, a total at the bottom, a rule or a missing value make no edge."""
    source, rows = table.source, table.rows[start:]
    uses, names = np.bincount(ends), list(index)
    words = [name for name in names if not is_number(name)]
    among_numbers = len(words) <= 3 <= len(names) - len(words)
    if all(u == v for u, v in zip(ends[::2], ends[1::2], strict=True)):
        raise source.either("loops alone (format=edgelist)", "an empty matrix (format=matrix)")
    for row in rows[:1] + rows[-1:] * table.whole:
        own = Counter(row.cells[i] for i in pair)
        lone = [cell for cell, n in own.items() if uses[index.get(cell, 0)] == n and cell in words]
        odd = len(own) == 1 or among_numbers or _breaks_a_numeric_column(row.cells, rows)
        told = row is rows[0] and source.hints.header is not None
        if lone and odd and len(rows) > 2 and not told and not row.has_attributes:
            is_first = row is rows[0]
            way_out = f"header={start + 1}" if is_first else "remove it"
            kind = "a row of units or remarks" if is_first else "a total or a remark"
            raise source.either(f"{kind} ({way_out})", "an edge (format=edgelist)", row.line)
    for word in words:
        missing = word.lower() in _MISSING and (among_numbers or word in ("nan", "NaN"))
        missing = missing or bool(ERROR.fullmatch(word))
        if missing or re.fullmatch(r"[-=_:*]{2,}|\.\.\.|[\[{(]+[^\]})]*|[^\[{(]*[\]})]+", word):
            line = next((row.line for row in rows if word in row.cells), None)
            kind = "a missing value or punctuation (remove it)"
            raise source.either(kind, f"the vertex {word!r} (format=edgelist)", line)
        if len(parts := re.split(r"\s*[,;]\s*", word)) > 1 and sum(p in index for p in parts) > 1:
            kind = "a list of neighbours (give each edge a line)"
            raise source.either(kind, f"the vertex {word[:40]!r} (format=edgelist)")


def _breaks_a_numeric_column(cells: list[str], rows: list) -> bool:
    others = [row.cells for row in rows[:50] if row.cells is not cells]
    return any(
        cell and not is_number(cell) and all(len(row) > i and is_number(row[i]) for row in others)
        for i, cell in enumerate(cells)
    )


def refuse_lost_rows(source: Source, rows: int) -> None:
    """SNAP's files count their edges in a comment, some in both directions."""
    found = re.search(rb"(?m)^# Nodes: \d{1,12} Edges: (\d{1,12})\s*$", source.data[:4096])
    if found and rows < (declared := int(found[1])) != 2 * rows:
        raise source.error(
            f"{declared} edges are declared, but there are {rows}; the file is cut short, or "
            "meant to be a part (format=edgelist)"
        )


def check_zero_weights(table: Table, start: int, pair: Pair, headings: list[str]) -> None:
    """A weight of 0 still makes an edge, unless every pair has a row, as in a melted matrix."""
    source, rows = table.source, table.cells[start:]
    last = len(rows[0]) - 1
    is_weight = plain(headings[-1]) in _WEIGHTS if headings else last == 2
    if last in pair or not is_weight or any(len(row) <= last for row in rows):
        return
    weights = {row[last] for row in rows}
    if not all_numbers(weights) or all(map(value_of, weights)):
        return
    arcs = {(row[pair[0]], row[pair[1]]) for row in rows}
    n, edges = len({end for arc in arcs for end in arc}), {frozenset(arc) for arc in arcs}
    complete = sum(len(edge) == 2 for edge in edges) == n * (n - 1) // 2 and n > 3
    crossed = len(arcs) == len({u for u, _ in arcs}) * len({v for _, v in arcs}) > n
    if (complete or crossed) and not source.hints.format:
        kind = "a matrix with a row for each pair, where 0 means no edge (remove those rows)"
        raise source.either(kind, "edges, some of weight 0 (format=edgelist)")
    source.note("took the rows of weight 0 for edges too")
