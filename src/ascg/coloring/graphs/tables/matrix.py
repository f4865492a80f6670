"""Adjacency matrices, with or without the vertices' names above and beside them."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NoReturn

import numpy as np

from ascg.coloring.graphs.graph import Graph
from ascg.coloring.graphs.tables.edge_list import vertex_names
from ascg.coloring.graphs.tables.header import TITLE_ROWS
from ascg.coloring.graphs.tables.table import Table, is_number, value_of
from ascg.errors import AscgError

_WORDS = {"true": 1.0, "false": 0.0, "x": 1.0, "yes": 1.0, "no": 0.0}
_WORDS |= dict.fromkeys(("", "-", "nan", "na", "inf", "infinity"), np.nan)


@dataclass(frozen=True)
class Matrix:
    entries: np.ndarray  # NaN where a cell says "no edge" in words, or is blank.
    names: list[str] | None

    @property
    def linked(self) -> np.ndarray:
        return (self.entries != 0) & ~np.isnan(self.entries)

    @property
    def is_symmetric(self) -> bool:
        return np.array_equal(self.entries, self.entries.T, equal_nan=True)

    @property
    def is_plain(self) -> bool:
        """Whether it has what few other tables have: no loops, and symmetry or only 0 and 1."""
        linked = self.linked
        one_sided = not np.triu(linked).any() or not np.tril(linked).any()
        binary = (self.entries[linked] == 1).all()
        incidence = (linked.sum(axis=0) == 2).all() or (linked.sum(axis=1) == 2).all()
        shaped = self.is_symmetric or one_sided or (binary and not incidence)
        return bool(shaped and not linked.diagonal().any())

    def graph(self, table: Table, name: str) -> Graph:
        """Any entry off the diagonal that is not zero is an edge."""
        source, linked, n = table.source, self.linked, len(self.entries)
        apart = self.entries[~np.eye(n, dtype=bool)]
        if np.isnan(apart).any() and (apart == 0).any() and self.is_symmetric:
            raise source.error("the matrix has zeros and blanks, and either could mean no edge")
        others, last = self.entries[:-1], self.entries[-1]
        if n > 2 and linked[-1, -1] and np.allclose(np.nansum(others, axis=0), last):
            raise source.error("the last row and column are totals; remove them")
        if (self.entries[linked] != 1).any():
            source.note("took every entry but 0 for an edge, and ignored the weights")
        vertices = vertex_names(self.names) if self.names else range(n)
        return source.graph(name, vertices, np.argwhere(linked))


def matrices(table: Table) -> Iterator[Matrix]:
    """Each way in which the table is a square of numbers."""
    rows, header = table.cells, table.source.hints.header
    if all(len(row) == 1 and len(row[0]) == len(rows) > 1 for row in rows):
        rows = [list(row[0]) for row in rows]  # Digits with nothing between them.
    for top in (0, 1) if header is None else (int(header),):
        body, above = rows[top:], rows[top - 1] if 0 < top <= len(rows) else None
        n = len(body)
        if above in ([str(n)], [str(n)] * 2) or (above and header and len(above) < n):
            above = None  # Its size, or a title.
        for left in (0, 1) if n else ():
            if matrix := _matrix(above, body, left):
                yield matrix


def labelled_matrix(table: Table) -> Matrix | None:
    """For a table in which `matrices` finds none, though its headings are mostly its rows' names.

    That may be for a title above. For any other cause it raises AscgError.
    """
    for place, row in enumerate(table.rows[:TITLE_ROWS]):
        above = row.cells[1:]
        if len(words := {name for name in above if not is_number(name)}) < 3:
            continue  # As in most edge lists, whose rows need not be gone through.
        body = table.rows[place + 1 :]
        beside = {other.cells[0] for other in body}
        common = words & beside
        cells = [cell for other in body[:20] for cell in other.cells[1:]]
        numeric = len(common) >= 3 and 2 * sum(map(is_number, cells)) > len(cells)
        if numeric and 2 * len(common) > max(len(above), len(beside)):
            return _matrix(row.cells, [other.cells for other in body], 1) or _refuse(table, place)
    return None


def _refuse(table: Table, place: int) -> NoReturn:
    head, *body = table.rows[place:]
    above = head.cells[1:] if len(head.cells) >= len(body[0].cells) else head.cells

    def fault(cause: str, line: int | None) -> AscgError:
        return table.source.error(f"this looks like an adjacency matrix, but {cause}", line)

    for row in body:
        if row.cells[0] not in above:
            raise fault(f"no column is headed {row.cells[0]!r}, as this row is", row.line)
        if words := [cell for cell in row.cells[1:] if _value(cell) is None]:
            raise fault(f"{words[0]!r} is no number", row.line)
    if absent := set(above) - {row.cells[0] for row in body}:
        raise fault(f"the column {min(absent)!r} has no row", head.line)
    raise fault("it is no full square with each name once", head.line)


def _matrix(above: list[str] | None, body: list[list[str]], left: int) -> Matrix | None:
    n = len(body)
    # Empty cells at a row's end are lost, which only a spreadsheet's empty corner vouches for.
    least = 1 if left and above and not above[0] else n + left
    if not all(least <= len(row) <= n + left for row in body):
        return None
    if above and len(above) not in (n, n + left):
        return None
    beside, above = [row[0] for row in body] if left else None, above and above[-n:]
    if above and not left and n > 2 and [*map(is_number, above)] == [False, *[True] * (n - 1)]:
        return None  # The first heading is a corner, above the rows' labels.
    # R and pandas number a side that has no labels. A two-mode table could look the same.
    counted = [side for side in (above, beside) if side and _is_counted(side)]
    by_position = bool(above and beside and counted and set(above) != set(beside))
    if by_position:
        above, beside = None, beside if above in counted else above
    names = beside or above
    if names and (len(set(names)) < n or "" in names or set(names) != set(above or names)):
        return None
    values = {cell: _value(cell) for cell in {"", *(cell for row in body for cell in row[left:])}}
    if None in values.values():
        return None
    if least > 1 and any("" in row for row in body):
        return None
    padded = (row[left:] + [""] * (n + left - len(row)) for row in body)
    entries = np.array([[values[cell] for cell in row] for row in padded], dtype=np.float32)
    if beside and above:
        place = {name: i for i, name in enumerate(above)}
        entries = entries[:, [place[name] for name in beside]]
    matrix = Matrix(entries, names)
    is_sure = not by_position or (matrix.is_plain and (matrix.is_symmetric or len(counted) == 2))
    return matrix if is_sure else None


def _is_counted(labels: list[str]) -> bool:
    plain = [label.lstrip("VX") for label in labels]
    return any(plain == [*map(str, range(first, first + len(labels)))] for first in (0, 1))


def _value(cell: str) -> float | None:
    """Within the range of float32, since all that counts is whether it is 0, 1 or equal."""
    if not is_number(cell):
        return _WORDS.get(cell.lower())
    value = value_of(cell)
    return value and float(np.copysign(np.clip(abs(value), 1e-30, 1e30), value))
