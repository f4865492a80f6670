"""METIS: a line of sizes, then one line of neighbours per vertex, which may be empty."""

import re

from ascg.coloring.graphs.formats.source import Source
from ascg.coloring.graphs.graph import Graph, check_size
from ascg.errors import AscgError
from ascg.files.text import excerpt

_SIZES = re.compile(rb"\s*(\d{1,18})\s+(\d{1,18})(?:\s+([01]{1,3})(?:\s+(\d{1,4}))?)?\s*")
_OPENING = re.compile(rb"(?:\s*%.*\n)*+\s*(.*)")


def _lines(source: Source) -> list[tuple[int, bytes]]:
    lines = enumerate(source.data.split(b"\n"), 1)
    kept = [(number, line) for number, line in lines if not line.lstrip().startswith(b"%")]
    filled = [i for i, (_, line) in enumerate(kept) if line.strip()]
    return kept[filled[0] : filled[-1] + 1] if filled else [(1, b"")]


def as_metis(source: Source, name: str) -> Graph | None:
    """The graph, if the file fits the format in every count and lists each edge at both ends."""
    sizes = _SIZES.fullmatch(_OPENING.match(source.data[:65536])[1])  # type: ignore[index]
    if not sizes or source.data.rstrip().count(b"\n") > int(sizes[1]) + source.data.count(b"%"):
        return None
    try:
        return parse_metis(source, name) if int(sizes[2]) else None
    except AscgError:
        return None


def parse_metis(source: Source, name: str) -> Graph:
    (start, opening), *lines = _lines(source)
    if not (sizes := _SIZES.fullmatch(opening)):
        raise source.error(f"expected METIS's 'VERTICES EDGES', found {excerpt(opening)}", start)
    n, m = int(sizes[1]), int(sizes[2])
    check_size(n, m, f"{source.path}, line {start}")
    if len(lines) > n:
        raise source.error(f"{n} vertices are declared, but there are more lines", lines[n][0])
    has_size, has_weights, weighted_edges = (
        flag == ord("1") for flag in (sizes[3] or b"").zfill(3)
    )
    skipped = has_size + has_weights * int(sizes[4] or 1)
    arcs = []
    for vertex, (number, line) in enumerate(lines):
        words = line.split()[skipped :: 1 + weighted_edges]
        arcs += [(vertex, source.vertex(word, n, number)) for word in words]
    if len(arcs) != 2 * m or set(arcs) != {(v, u) for u, v in arcs if u != v}:
        raise source.error(
            f"{m} edges are declared, each to be listed at both ends, but the {len(arcs)} "
            "neighbours do not make those; the file is cut short, or it is not METIS",
            start,
        )
    if skipped or weighted_edges:
        source.note("ignored the weights")
    return source.graph(name, range(1, n + 1), arcs)
