"""Which two columns of an edge list hold the ends of its edges."""

import re
from itertools import combinations

from ascg.coloring.graphs.formats.source import Source
from ascg.coloring.graphs.tables.table import (
    CERTAIN,
    LIKELY,
    VAGUE,
    all_numbers,
    end_columns,
    is_number,
    is_whole,
    names_no_vertex,
    plain,
    value_of,
)

Pair = tuple[int, int]
Rows = list[list[str]]
_TIME = re.compile(r"\d+[-/:.]\d+[-/:.]\d+|\d\d?:\d\d")
_WEIGHED = 8  # Columns that are considered as ends.


def chosen_columns(source: Source, headings: list[str], rows: Rows) -> Pair:
    """The user's, or those that headings or content single out. Raises AscgError if unsure."""
    if headings and all(len(row) == len(headings) + 1 for row in rows):
        headings = ["", *headings]
    if source.hints.columns:
        first, second = (_column(source, headings, name) for name in source.hints.columns)
        return first, second
    width = max(len(headings), len(rows[0]))
    rows = [row + [""] * (width - len(row)) for row in rows]
    pair, rival = _by_headings(headings, rows) or _by_content(headings, rows, width)
    if rival and not _same_graph(rows, pair, rival):
        raise source.either(_reading(headings, pair), _reading(headings, rival))
    return pair


def _column(source: Source, headings: list[str], name: str | int) -> int:
    if isinstance(name, str) and name in headings:
        return headings.index(name)
    if (
        isinstance(name, str)
        and (alike := [plain(h) == plain(name) for h in headings]).count(True) == 1
    ):
        return alike.index(True)
    if str(name).isdecimal() and int(name) > 0:
        return int(name) - 1
    known = f"the headings are {', '.join(headings[:12])}" if headings else "there is no header"
    raise source.error(f"columns names {name!r}, but {known}, and numbers count from 1")


def _reading(headings: list[str], pair: Pair) -> str:
    named = all(i < len(headings) and re.fullmatch(r"[^\W\d]\w*", headings[i]) for i in pair)
    first, second = (headings[i] if named else i + 1 for i in pair)
    return f"edges in the columns {first} and {second} (columns=[{first},{second}])"


def _by_headings(headings: list[str], rows: Rows) -> tuple[Pair, Pair | None] | None:
    found = [(rank, (i, j)) for rank, i, j in end_columns(headings)]
    timeless = [(rank, pair) for rank, pair in found if not _TIME.search(rows[0][pair[0]])]
    if not timeless:
        return None
    (rank, pair), *others = timeless
    rivals = [other for level, other in others if level == rank == CERTAIN]
    # Columns further left are the first that a reader would take.
    rivals += [other for _, other in others if other[1] < pair[0]]
    left = [i for i in range(pair[0]) if not names_no_vertex(headings[i])]
    columns = [[row[i] for row in rows] for i in range(pair[1] + 1)]
    both = (left[0], left[1]) if len(left) >= 2 else None
    if both and (rank != CERTAIN or _overlap(columns, both) > _overlap(columns, pair)):
        rivals.append(both)  # Even from and to may be years.
    elif rank == VAGUE and left and all_numbers(row[pair[0]] for row in rows):
        rivals.append((left[0], pair[0]))  # As for tasks with a start and an end.
    if rank == LIKELY and others and pair[0] == 0:
        rivals += [other for level, other in others if level == VAGUE]
    return pair, next((r for r in rivals if not _same_graph(rows, pair, r)), None)


def _by_content(headings: list[str], rows: Rows, width: int) -> tuple[Pair, Pair | None]:
    """The first two columns, and any other two that look as much like an edge's ends."""
    start = int(width > 2 and bool(headings) and not headings[0])
    pair = (start, start + 1)
    columns = [[row[i] for row in rows] for i in range(min(width, _WEIGHED))]
    if width <= start + 2:
        return pair, None
    if headings and any(names_no_vertex(headings[i]) for i in pair if i < len(headings)):
        rest = [i for i in range(len(headings)) if not names_no_vertex(headings[i])]
        if len(rest) >= 2:
            return pair, (rest[0], rest[1])
    ours = _overlap(columns, pair)
    if _is_row_number(columns[start]) and _are_ends(rows, rival := (start + 1, start + 2)):
        # A weighted ring or path also counts up in its first column.
        onward = set(columns[start + 1])
        is_chain = len(onward) == len(rows) and len(onward - set(columns[start])) <= 1
        if not (is_chain and _overlap(columns, rival) < ours and is_simple(rows, pair)):
            return pair, rival
    if _opens_with_times(rows, columns, start):
        return pair, (start + 1, start + 2)
    repeats = 2 * len({(row[start], row[start + 1]) for row in rows}) <= len(rows)
    if repeats and not headings and not any(map(is_number, columns[start + 2])):
        return pair, (start, start + 2)  # The first two may be one name with a space.
    for other in combinations(range(start, len(columns)), 2):
        if other == pair or not _alike(columns, other):
            continue
        words, theirs = not all_numbers(columns[other[1]]), _overlap(columns, other)
        if words and other[0] in pair and 2 * theirs > ours:
            return pair, other  # A further column names the same vertices.
        if (words or not _alike(columns, pair)) and theirs > ours:
            return pair, other
        varied = min(len(set(columns[i])) for i in other) >= min(len(set(columns[i])) for i in pair)
        if (words or not _alike(columns, pair)) and not ours and varied and _are_ends(rows, other):
            return pair, other
    return pair, None


def _opens_with_times(rows: Rows, columns: Rows, start: int) -> bool:
    """Whether the first column may be a time or a layer, and the next two the ends."""
    pair, later = (start, start + 1), (start + 1, start + 2)
    first, tails, heads = columns[start : start + 3]
    if not _alike(columns, later) or len(set(heads)) < 3 or any(map(str.__eq__, tails, heads)):
        return False
    if _overlap(columns, later) <= max(2 * _overlap(columns, pair), 0.15):
        return False
    # In a short list, whole weights may fall among the vertices by chance.
    numeric = all_numbers(first + tails + heads)
    apart = numeric and min(map(value_of, first)) > max(map(value_of, tails + heads))
    return apart or not is_simple(rows, pair) or (len(rows) > 12 and _overlap(columns, later) > 0.4)


def _overlap(columns: Rows, pair: Pair) -> float:
    one, other = (set(columns[i]) - {""} for i in pair)
    return len(one & other) / max(len(one | other), 1)


def _alike(columns: Rows, pair: Pair) -> bool:
    """Whether both hold whole numbers, or both hold words."""
    cells = [columns[i] for i in pair]
    if any(all_numbers(column) for column in cells):
        return all(is_whole(cell) for column in cells for cell in column)
    return all(all(column) for column in cells)


def _is_row_number(column: list[str]) -> bool:
    if not all(map(is_whole, column)):
        return False
    start = int(value_of(column[0]))
    return start in (0, 1) and [*map(value_of, column)] == [*range(start, start + len(column))]


def _are_ends(rows: Rows, pair: Pair) -> bool:
    columns = [[row[i] for row in rows] for i in pair]
    arcs = set(zip(*columns, strict=True))
    return _alike(columns, (0, 1)) and len(arcs) == len(rows) and all(u != v for u, v in arcs)


def is_simple(rows: Rows, pair: Pair) -> bool:
    """Whether no edge is a loop or is listed twice."""
    edges = {frozenset(row[i] for i in pair) for row in rows}
    return len(edges) == len(rows) and all(len(edge) == 2 for edge in edges)


def _same_graph(rows: Rows, pair: Pair, other: Pair) -> bool:
    """Whether the columns name the same vertices in another way, as ids and names do."""
    names = {(row[i], row[j]) for row in rows for i, j in zip(pair, other, strict=True)}
    return len(names) == len({one for one, _ in names}) == len({two for _, two in names})
