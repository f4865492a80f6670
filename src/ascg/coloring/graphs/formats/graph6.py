"""nauty's graph6 and sparse6, which hold one graph on each line."""

import re

import numpy as np

from ascg.coloring.graphs.formats.source import Source
from ascg.coloring.graphs.graph import Graph, check_size

_HEADER = re.compile(rb"^>>(graph|sparse|digraph)6<<")
_LINE = re.compile(rb"[:;&]?[?-~]+")


def _bare(line: bytes) -> bytes:
    return _HEADER.sub(b"", line.strip())


def _order(code: bytes) -> tuple[int, int]:
    """The number of vertices, and of the characters that state it."""
    first, last = (0, 1) if code[:1] != b"~" else (2, 8) if code[:2] == b"~~" else (1, 4)
    return sum(byte - 63 << 6 * i for i, byte in enumerate(code[first:last][::-1])), last


def _length(code: bytes) -> int:
    n, start = _order(code)
    return start - (-n * (n - 1) // 12)


def is_graph6(line: bytes) -> bool:
    """Whether a line is either format's by its characters and its length, which no word is."""
    code = _bare(line)
    fits = _LINE.fullmatch(code) and (code[:1] in b":&" or len(code) == _length(code))
    return bool(fits or _HEADER.match(line.strip()))


def is_blank(line: bytes) -> bool:
    """Also a header on a line of its own, and what geng reports on standard error."""
    return not _bare(line) or line.startswith((b">A ", b">Z "))


def parse_graph6_line(source: Source, name: str, line: bytes, number: int) -> Graph:
    code = _bare(line)
    if not _LINE.fullmatch(code):
        raise source.error("this is not graph6, whose characters run from '?' to '~'", number)
    if code[:1] in b";&":
        kind = "digraph6" if code[:1] == b"&" else "incremental sparse6"
        raise source.error(f"this is {kind}, which is not read; convert it to graph6", number)
    if code[:1] == b":":
        return _sparse6(source, name, code, number)
    n, start = _order(code)
    # Decoded here because networkx spends about 100 bytes on each pair of vertices.
    body = np.frombuffer(code, dtype=np.uint8)[start:] - np.uint8(63)
    check_size(n, int(np.bitwise_count(body).sum()), f"{source.path}, line {number}")
    if len(code) != _length(code):
        cause = f"{n} vertices need {_length(code)} characters and the line has {len(code)}"
        raise source.error(f"{cause}; it is cut short, or this is not graph6", number)
    used = np.flatnonzero(body)
    which, offset = np.nonzero(np.unpackbits(body[used, None], axis=1)[:, 2:])
    cells = 6 * used[which] + offset
    if len(cells) and cells[-1] >= n * (n - 1) // 2:
        raise source.error("the padding bits are set, so this is not graph6", number)
    column_starts = np.arange(n) * np.arange(-1, n - 1) // 2
    high = np.searchsorted(column_starts, cells, side="right") - 1
    return Graph(n, np.column_stack([cells - column_starts[high], high]), name)


def _sparse6(source: Source, name: str, code: bytes, number: int) -> Graph:
    import networkx as nx

    n, start = _order(code[1:])
    check_size(n, 0, f"{source.path}, line {number}")
    if len(code) <= start:
        raise source.error("the sparse6 line is cut short", number)
    return source.graph(name, range(n), list(nx.from_sparse6_bytes(code).edges()))
