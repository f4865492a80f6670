"""Where an edge list's edges begin."""

import re
from collections import Counter

from ascg.coloring.graphs.tables.table import (
    Table,
    all_numbers,
    end_columns,
    is_number,
    is_whole,
    names_ends,
    value_of,
)

TITLE_ROWS = 10
_AS_EDGE = "an edge (header=false)"


def rows_above_edges(table: Table) -> tuple[int, list[str]]:
    """How many rows are no edges, and the headings among them. Raises AscgError if unsure."""
    rows, given = table.cells, table.source.hints.header
    if given is not None:
        above = rows[:given]
        fitting = [row for row in above if len(row) >= 2 and not all_numbers(row)]
        asked = [str(name) for name in table.source.hints.columns or ()]
        named = [row for row in above if names_ends(row) or (asked and set(asked) <= set(row))]
        return int(given), next(iter(named or fitting[-1:] or above[-1:]), _commented_header(table))
    if table.rows[0].has_attributes:
        return 0, []
    if (place := _named_header(table)) is not None:
        return place + 1, rows[place]
    return (1, rows[0]) if _opens_with_header(table) else (0, _commented_header(table))


def words_above(table: Table) -> list[str]:
    """Those of a comment on the line above the first row, if there is one for each column."""
    line, first = table.rows[0][:2]
    if not line or line == 1:
        return []
    above = table.source.data[:65536].split(b"\n")[line - 2 : line - 1]
    words = re.findall(r"#(?=[,;|])|[^\s,;|#%]+", b"".join(above).decode(errors="replace"))
    return words[-len(first) :] if len(first) in (len(words), len(words) - words.count("#")) else []


def _commented_header(table: Table) -> list[str]:
    """Headings such as "# id,source,target" on the line above the data, as NumPy writes them."""
    words = words_above(table)
    asked = {str(name) for name in table.source.hints.columns or ()}
    named = end_columns(words) or (asked and asked <= set(words) and not all_numbers(asked))
    return words if named and len(words) > 2 else []


def _named_header(table: Table) -> int | None:
    """The first row with headings such as source,target, if only a title is above it."""
    rows, asked = table.cells, table.source.hints.columns or ()
    for place, row in enumerate(rows[:TITLE_ROWS]):
        by_name = bool(asked) and all(isinstance(name, str) and name in row for name in asked)
        if by_name or names_ends(row):
            names = {cell for other in rows[place + 1 :] if other != row for cell in other}
            _, *ends = end_columns(row)[0] if not by_name else (0, *map(row.index, asked))  # type: ignore[arg-type]
            above = {cell for title in rows[:place] for cell in title[:2] if not is_number(cell)}
            is_title = all(len(title) < 2 or not all_numbers(title) for title in rows[:place])
            # A flow network has vertices called source and target, and they occur again.
            if is_title and not names & (above | {row[end] for end in ends}):
                return place
    return None


def _opens_with_header(table: Table) -> bool:
    source, (first, *body) = table.source, table.cells
    line, shown = table.rows[0].line, " ".join(first)[:40]
    if not body:
        return False
    if len(first) == 1:
        if len(body[0]) == 1:
            return False
        what = "the number of vertices" if is_number(first[0]) else "a title"
        more = "" if all_numbers(body[0]) else ", or header=2 if headings follow it"
        raise source.either(
            f"{what} above the edges (header=true{more})",
            "a vertex of an adjacency list (format=adjlist)",
            line,
        )
    if (len(first) > 2 and not first[0]) or _lacks_index_heading(first, body):
        return True  # pandas and R put the row's name first, under an empty heading or none.
    ends, names = first[:2], Counter(cell for row in body for cell in row[:2])
    if all_numbers(ends):
        if _may_be_sizes(table) or (first[:2] == ["0", "1"] and not any(map(is_number, names))):
            raise source.either(
                "a header, as sizes or column numbers (header=true)", _AS_EDGE, line
            )
        return False
    if any(names[end] for end in ends if not is_number(end)):
        return False
    columns = [[row[i] for row in body if len(row) > i and row[i]] for i in range(len(first))]
    numeric = [i for i, column in enumerate(columns) if column and all_numbers(column)]
    if not any(map(is_number, ends)) and any(not is_number(first[i]) for i in numeric):
        return True  # Words above numbers, as "u" above vertices or "weight" above weights.
    if numeric and all(is_number(first[i]) for i in numeric):
        return False
    if not table.whole and any(source.data.count(end.encode()) > 1 for end in ends):
        return False
    if not numeric and _same_pattern(ends, names):
        return False
    raise source.either(f"the header {shown!r} (header=true)", _AS_EDGE, line)


def _same_pattern(ends: list[str], names: Counter) -> bool:
    """Whether the two are numbered names like all the others, as n7 is among n1, n2 and n3."""
    shapes = [{re.sub(r"\d+", "0", name) for name in group} for group in (ends, names)]
    return shapes[0] <= shapes[1] and all("0" in shape for shape in shapes[0])


def _lacks_index_heading(first: list[str], body: list[list[str]]) -> bool:
    one_more = all(len(row) == len(first) + 1 for row in body)
    return one_more and not any(map(is_number, first)) and len({r[0] for r in body}) == len(body)


def _may_be_sizes(table: Table) -> bool:
    """Many edge lists open with "VERTICES EDGES", which is also a valid edge."""
    first, *body = table.cells
    names = {cell for row in body for cell in row[:2]}
    if not all(map(is_whole, first)) or len(first) > 3:
        return False
    lines = table.source.data.rstrip().count(b"\n") + 1
    rows = len(body) if table.whole else lines - (table.rows[0].line or 1)
    sizes = [value_of(cell) for cell in first]
    top = max((value_of(name) for name in names if is_number(name)), default=0)

    def holds(n: float) -> bool:
        return len(names) <= n and (top <= n or len(names) == n)

    if len(first) == 3:  # As in Matrix Market.
        return sizes[0] == sizes[1] and holds(sizes[0])
    n, m = sizes
    cut_short = n + 1 < m <= n * n and first[1] not in names
    swapped = n == rows > top and holds(m)
    return swapped or (holds(n) and (rows in (m, 2 * m) or cut_short))
