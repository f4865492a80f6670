"""KONECT's edge lists, whose first line says whether the two columns count separate vertices."""

import re
from dataclasses import replace

from ascg.coloring.graphs.formats.source import Source
from ascg.coloring.graphs.formats.tables.edge_list import Layout, edge_list
from ascg.coloring.graphs.formats.tables.table import Table
from ascg.coloring.graphs.graph import Graph, check_size

OPENING = re.compile(
    rb"\s*%\s*(bip|a?sym)\s+[a-z]+\s*\n(?:%\s*(\d{1,18})\s+(\d{1,18})\s+(\d{1,18})\s*\n)?"
)


def parse_konect(source: Source, name: str) -> Graph:
    """The vertices of a bipartite graph are named L1, L2, ... and R1, R2, ..."""
    opening = OPENING.match(source.data[:400])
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
