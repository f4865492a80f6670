"""The exchange formats graph6, Matrix Market and GraphML."""

import io
import re
from array import array
from xml.parsers import expat

import numpy as np

from ascg.errors import AscgError
from ascg.graphs.graph import Graph, check_size
from ascg.graphs.source import Source, excerpt


def parse_graph6(source: Source, name: str) -> Graph:
    """Decoded here because networkx spends about 100 bytes on each pair of vertices."""
    lines = source.data.strip().removeprefix(b">>graph6<<").split(maxsplit=1)
    if len(lines) != 1:
        raise source.error("expected exactly one graph6 graph; keep one graph per file", 1)
    digits = np.frombuffer(lines[0], dtype=np.uint8) - np.uint8(63)
    if digits.max() > 63:
        raise source.error("this is not graph6, whose characters run from '?' to '~'", 1)
    first, last = (0, 1) if digits[0] < 63 else (2, 8) if lines[0][:2] == b"~~" else (1, 4)
    n = sum(int(digit) << 6 * i for i, digit in enumerate(digits[first:last][::-1]))
    body, needed = digits[last:], -(-n * (n - 1) // 12)
    check_size(n, int(np.bitwise_count(body).sum()), f"{source.path}, line 1")
    if len(digits) != last + needed:
        cause = f"{n} vertices need {last + needed} characters and the line has {len(digits)}"
        raise source.error(f"{cause}; it is cut short, or this is not graph6", 1)
    used = np.flatnonzero(body)
    which, offset = np.nonzero(np.unpackbits(body[used, None], axis=1)[:, 2:])
    cells = 6 * used[which] + offset
    if len(cells) and cells[-1] >= n * (n - 1) // 2:
        raise source.error("the padding bits are set, so this is not graph6", 1)
    column_starts = np.arange(n) * np.arange(-1, n - 1) // 2
    high = np.searchsorted(column_starts, cells, side="right") - 1
    return Graph(n, np.column_stack([cells - column_starts[high], high]), name)


def parse_matrix_market(source: Source, name: str) -> Graph:
    """Any entry off the diagonal that is not zero is an edge."""
    from scipy.io import mmread
    from scipy.sparse import coo_array

    line, size = next(((i, row) for i, row in source.lines() if row.lstrip()[:1] != b"%"), (1, b""))
    if not re.fullmatch(rb"\s*\d{1,18}(\s+\d{1,18}){1,2}\s*", size):
        raise source.error(f"expected 'ROWS COLUMNS ENTRIES', found {excerpt(size)}", line)
    n, columns, *stated = map(int, size.split())
    if n != columns:
        raise source.error(f"an adjacency matrix is square, not {n} by {columns}", line)
    entries = stated[0] if stated else n * (n - 1) // 2
    check_size(n, entries // 2, f"{source.path}, line {line}")
    if 2 * entries > len(source.data):  # SciPy would set room aside for all of them first.
        raise source.error(f"the file is too short for the {entries} entries declared", line)
    try:
        text = re.sub(rb"(?i)%+matrixmarket", b"%%MatrixMarket", source.data.lstrip(), count=1)
        matrix = coo_array(mmread(io.BytesIO(text + b"\n")))
    except (ValueError, OverflowError, RuntimeError) as error:
        raise source.error(f"this Matrix Market file is broken: {error}") from error
    pairs = np.column_stack(matrix.coords)[matrix.data != 0]
    source.note_loops(pairs)
    if not np.isin(matrix.data, (0, 1)).all():
        source.note("ignored the edge weights")
    return Graph(n, pairs, name, range(1, n + 1))


def parse_graphml(source: Source, name: str) -> Graph:
    """Streamed through expat, which gives line numbers and keeps no tree in memory."""
    parser = expat.ParserCreate(source.encoding, namespace_separator=" ")
    index: dict[str, int] = {}
    first_use: dict[str, int] = {}  # Of the vertices that no <node> has declared yet.
    ends, graphs = array("i"), []

    def refuse(cause: str) -> AscgError:
        return source.error(cause, parser.CurrentLineNumber)

    def start(tag: str, attributes: dict[str, str]) -> None:
        kind = tag.rpartition(" ")[2]
        if kind == "graph":
            graphs.append(kind)
        if kind == "hyperedge" or len(graphs) > 1:
            raise refuse("hyperedges and nested or several graphs are not supported")
        for key in {"node": ("id",), "edge": ("source", "target")}.get(kind, ()):
            if (vertex := attributes.get(key)) is None:
                raise refuse(f"the <{kind}> has no '{key}'")
            if vertex not in index:
                index[vertex], first_use[vertex] = len(index), parser.CurrentLineNumber
                check_size(len(index), 0, source.path)
            if kind == "node":
                first_use.pop(vertex, None)
            else:
                ends.append(index[vertex])

    def entity(*_: object) -> None:
        raise refuse("XML entities are not allowed, since they can expand without end")

    parser.StartElementHandler, parser.EntityDeclHandler = start, entity
    try:
        parser.Parse(source.data, True)
    except AscgError:
        raise
    except (expat.ExpatError, LookupError, ValueError) as error:
        raise refuse(f"the XML is broken or cut short ({error})") from error
    if not graphs:
        raise source.error("the XML holds no GraphML <graph>")
    for vertex, line in first_use.items():
        raise source.error(f"the edge names {vertex!r}, which no <node> declares", line)
    pairs = np.frombuffer(ends, dtype=np.int32).reshape(-1, 2)
    source.note_loops(pairs)
    return Graph(len(index), pairs, name, list(index))
