"""Tables with a row for each vertex or group of edges: adjacency lists, SIF, LGL, edge_index."""

import re
from collections.abc import Iterable
from itertools import islice

from ascg.coloring.graphs.formats.source import Source
from ascg.coloring.graphs.graph import Graph
from ascg.coloring.graphs.tables.edge_list import with_sorted_names
from ascg.coloring.graphs.tables.table import Table, by_networkx
from ascg.files.text import excerpt

Lists = list[list[str]]  # Each starts with a vertex, and goes on with neighbours of it.
_OWNED = re.compile(rb"(?m)^[ \t]*[^\s:#%][^:,;{\t\n]*:([ \t]|\[|$)")
_COUNT = re.compile(r"[0-9]{1,6}")
_SHOWG = re.compile(rb"(?m)^\s*Graph \d+, order \d+\.$")  # nauty's title.


def of_lists(source: Source, name: str, lists: Iterable[list[str]]) -> Graph:
    index: dict[str, int] = {}
    ends = []
    for row in lists:
        owner, *near = (index.setdefault(vertex, len(index)) for vertex in row if vertex)
        ends += [(owner, other) for other in near]
    if not index:
        raise source.error("the file holds no vertices")
    return with_sorted_names(source, name, index, ends)


def _uncommented(source: Source) -> list[tuple[int, bytes]]:
    lines = ((n, line) for n, line in source.lines() if not _SHOWG.match(line))
    return [(n, line) for n, line in lines if not re.match(rb"\s*[#%](\s|$)", line)]


def has_colons(source: Source) -> bool:
    """Whether every line starts as "VERTEX: ", at least at the top of the file."""
    top = Source(source.path, source.name, source.data[:65536].rpartition(b"\n")[0] or source.data)
    lines = [line for _, line in _uncommented(top)]
    tight = all(re.fullmatch(rb"\s*\d+:[\d, ]*", line) for line in lines)
    return bool(lines) and (tight or all(map(_OWNED.match, lines)))


def colon_lists(source: Source, name: str) -> Graph:
    lists: dict[str, list[str]] = {}
    source.text("An adjacency list")  # Checks the size and the encoding.
    for number, line in _uncommented(source):
        owner, colon, rest = line.decode().partition(":")
        words = re.split(r"[,;]" if "," in rest else r"[\s;]+", rest.strip().strip("[]{}"))
        owner, *near = (word.strip().strip("'\"") for word in [owner, *words])
        if not colon or not owner or ":" in rest:
            raise source.error(f"expected 'VERTEX: NEIGHBOURS', found {excerpt(line)}", number)
        if owner in lists:
            raise source.error(f"{owner!r} is listed twice; keep one graph per file", number)
        lists[owner] = [owner, *filter(None, near)]
    named = {other for row in lists.values() for other in row[1:]}
    if named and not named & set(lists) and not source.hints.format:
        raise source.either("an adjacency list (format=adjlist)", "keys with values, and no graph")
    return of_lists(source, name, lists.values())


def arcs_of(lists: Lists) -> list[tuple[str, str]]:
    return [(row[0], other) for row in lists for other in row[1:]]


def is_closed(lists: Lists) -> bool:
    """Whether each vertex has one row, and no row has a loop or a neighbour twice."""
    owners = {row[0] for row in lists}
    simple = (len(set(row)) == len(row) and owners.issuperset(row) for row in lists)
    return len(owners) == len(lists) and all(simple)


def is_symmetric(lists: Lists) -> bool:
    arcs = set(arcs_of(lists))
    return bool(arcs) and arcs == {(v, u) for u, v in arcs}


def by_position(rows: Lists) -> Lists | None:
    """The lists, if row i holds the neighbours of vertex i, counted from 0 or from 1."""
    for first in (0, 1):
        lists = [[str(vertex), *row] for vertex, row in enumerate(rows, first)]
        if is_closed(lists) and is_symmetric(lists):
            return lists
    return None


def refuse_gin_layout(table: Table) -> None:
    """Refuses the layout of the GIN data sets, which would pass for an adjacency list.

    It has the number of graphs, then "VERTICES CLASS" for each, and "TAG DEGREE NEIGHBOURS" for
    each of its vertices. The first graph that has an edge decides.
    """
    rows = iter(table.cells)
    if len(next(rows, ())) != 1:
        return
    for size, *label in rows:
        if len(label) != 1 or not _COUNT.fullmatch(size):
            return
        lists = []
        for vertex, (_, *rest) in enumerate(islice(rows, int(size))):
            if not (rest and _COUNT.fullmatch(rest[0]) and int(rest[0]) < len(rest)):
                return
            lists.append([str(vertex), *rest[1 : 1 + int(rest[0])]])
        has_edge = any(u != v for u, v in arcs_of(lists))
        if has_edge and len(lists) == int(size) and is_symmetric(lists):
            raise table.source.error(
                "this is the text layout of the GIN data sets, which is not read; save the graphs "
                "as graph6, one on each line"
            )


def adjacency_list(table: Table, name: str) -> Graph:
    source, rows = table.source, list(table.from_row(int(table.source.hints.header or 0)))
    if any(row.has_attributes for row in rows):
        return _multiline(table, name)
    lists = [row.cells for row in rows]
    if len({row[0] for row in lists}) < len(lists) and by_position(lists):
        lists = by_position(lists) or []
    graph = of_lists(source, name, lists)
    _check_announced(table, lists, graph.n)
    return graph


def _check_announced(table: Table, lists: Lists, vertices: int) -> None:
    """Refuses another number of vertices than a line above the rows seems to give."""
    source, header = table.source, table.source.hints.header
    if header == 0 or by_networkx(source):
        return
    line, (first, *others), *_ = table.rows[int(header or 1) - 1]
    rows = len(lists) - (header is None)
    if len(others) > 1 or not first.isdecimal() or first != str(rows) or vertices == rows:
        return
    doubt = f"this seems to announce {first} vertices, but the lists name {vertices}"
    if header or not is_closed(lists):
        way_out = "start each row with its vertex, or add header=false if this line is a vertex"
        raise source.error(f"{doubt}; {way_out}", line)
    if not others:
        source.note(f"line {line}: {doubt}; header=true leaves the line out")


def _multiline(table: Table, name: str) -> Graph:
    """networkx's other adjacency list: a vertex and its degree, then one neighbour on each row."""
    lists: Lists = []
    left = 0
    for row in table.rows:
        if row.has_attributes and len(row.cells) == 1 and left:
            lists[-1] += row.cells
            left -= 1
        elif len(row.cells) == 2 and row.cells[1].isdecimal() and not (left or row.has_attributes):
            lists.append(row.cells[:1])
            left = int(row.cells[1])
        else:
            cause = "expected a vertex and its degree, or one of that many neighbours"
            raise table.source.error(cause, row.line)
    if left or not table.whole:
        raise table.source.error("the list is cut short, or too long; save it as an edge list")
    return of_lists(table.source, name, lists)


def edge_index(table: Table, name: str) -> Graph:
    rows = table.cells[int(table.source.hints.header or 0) :]
    if len(rows) != 2 or len(rows[0]) != len(rows[1]):
        raise table.source.error("format=edge-index needs two rows of the same length")
    return of_lists(table.source, name, map(list, zip(*rows, strict=True)))


def parse_sif(source: Source, name: str) -> Graph:
    """Cytoscape's: a vertex, the kind of relation, and any number of others. Tabs go first."""
    text, lists = source.text("SIF"), []
    for number, line in enumerate(text.split("\n"), 1):
        if cells := [
            cell.strip() for cell in line.split("\t" if "\t" in text else None) if cell.strip()
        ]:
            if len(cells) == 2:
                raise source.error("expected 'VERTEX RELATION VERTEX', or a vertex alone", number)
            lists.append([cells[0], *cells[2:]])
    return of_lists(source, name, lists)


def looks_like_lgl(source: Source) -> bool:
    """Whether the "# NAME" lines are a vertex each, and stand between rows of one name."""
    lines = [line.split() for line in source.data[:65536].split(b"\n")[:-1] if line.strip()]
    owners = [words[-1] for words in lines if words[0] == b"#"]
    if not lines or lines[0][0] != b"#" or any(len(words) > 2 for words in lines):
        return False
    return (
        len(owners) > 1
        and any(words[0] in owners for words in lines)
        and not all(words[0] == b"#" for words in lines[: len(owners)])
    )


def parse_lgl(source: Source, name: str) -> Graph:
    """A line "# VERTEX", then one neighbour on each line, with or without a weight."""
    lists: Lists = []
    for number, line in enumerate(source.text("LGL").split("\n"), 1):
        if len(words := line.split()) == 2 and words[0] == "#":
            lists.append(words[1:])
        elif words and (not lists or len(words) > 2):
            raise source.error("expected '# VERTEX', or a neighbour with its weight", number)
        elif words:
            lists[-1].append(words[0])
    return of_lists(source, name, lists)
