"""Finds a file's format: by its content where that is unmistakable, and else by its name.

Formats that are not read are recognized too, so that none of them passes for an edge list.
"""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import PurePath

from ascg.coloring.graphs.formats import gml, graph6, literal
from ascg.coloring.graphs.formats.dimacs import PROBLEMS, parse_binary_dimacs, parse_dimacs
from ascg.coloring.graphs.formats.graphml import parse_graphml
from ascg.coloring.graphs.formats.matrix_market import parse_matrix_market
from ascg.coloring.graphs.formats.metis import as_metis, parse_metis
from ascg.coloring.graphs.formats.pajek import parse_pajek
from ascg.coloring.graphs.formats.source import Source
from ascg.coloring.graphs.graph import Graph
from ascg.coloring.graphs.tables import neighbours
from ascg.coloring.graphs.tables.edge_list import KONECT_OPENING, parse_konect
from ascg.coloring.graphs.tables.readings import read_table
from ascg.coloring.graphs.tables.table import Table
from ascg.errors import unknown

Parser = Callable[[Source, str], Graph]
LINE_BY_LINE = "graph6"  # It has no parser of whole files.
_TABLES = ("edgelist", "matrix", "adjlist", "edge-index")
_SYNONYMS = {"sparse6": "graph6", "pace": "dimacs", "csv": "edgelist", "gexf": "graphml"}
# The suffixes that stand for one format. Others, such as .graph, .net and .json, are used for many.
BY_SUFFIX = {
    **dict.fromkeys((".col", ".clq", ".dimacs"), "dimacs"),
    **dict.fromkeys((".g6", ".graph6", ".s6", ".sparse6"), "graph6"),
    **{f".{name}": name for name in ("mtx", "graphml", "gml", "metis", "adjlist", "sif", "lgl")},
    ".b": "dimacs-binary",
    ".gexf": "graphml",
}
_BINARY_DIMACS = re.compile(rb"\s*\d+[ \t\r]*\n(?:c.*\n|[ \t\r]*\n)*+p\s")
_PROBLEM_LINE = re.compile(rb"(?m)^\s*p\s+(%s)\s+\d+\s+\d+\s*$" % b"|".join(PROBLEMS))
_AS_CSV = "save the edges as CSV"
_AS_GRAPHML = "export the graph as GraphML or an edge list"
_IN_PYTHON = "load it in Python and pass it to ascg.solve, or save it as text"
_UNPACK = "unpack it first"
# A pattern for the start of the file, what the file then is, and the way out.
_BINARY = [
    (rb"\x93NUMPY", "a NumPy .npy file", _IN_PYTHON),
    (rb"PK\x03\x04.{26}[^\0]{1,80}?\.npy", "a NumPy or SciPy .npz file", _IN_PYTHON),
    (rb"PK\x03\x04.{26,300}?\.pkl|\x80[\x02-\x05]", "a pickle", _IN_PYTHON),
    (
        rb"PK\x03\x04|\xd0\xcf\x11\xe0",
        "a spreadsheet or another office document",
        f"{_AS_CSV}, or for a cut list add problem=cutting_stock",
    ),
    (rb"MATLAB \d", "a MATLAB file", "save the matrix as Matrix Market or CSV"),
    (rb"\x89HDF", "an HDF5 file", _IN_PYTHON),
    (rb"PAR1|ARROW1", "a Parquet or Feather table", _AS_CSV),
    (rb"SQLite format", "a SQLite database", _AS_CSV),
    (rb"RD[XA][23]\n|X\n\0\0", "an R data file", _AS_CSV),
    (rb"%PDF-|\x89PNG|\xff\xd8\xff|GIF8[79]a", "a picture or a PDF", "give the graph's data"),
    (rb"\x28\xb5\x2f\xfd|7z\xbc\xaf|Rar!\x1a", "a zstd, 7z or RAR archive", _UNPACK),
    (rb">>(planar|edge|multi)_code", "a file of plantri's codes", "convert it to graph6"),
]
_COMMENTS = rb"(?:\s*+(?:(?:#|//|c\b)[^\n]*\n|/\*.*?\*/))*+\s*+"
_TEXT = [
    (rb"(strict\s+)?(di)?graph(\s+(\w+|\"[^\"\n]*\"))?\s*\{", "Graphviz DOT", _AS_GRAPHML),
    (rb"leda\.graph", "LEDA's format", _AS_GRAPHML),
    (rb"nodedef>", "GUESS's GDF", _AS_GRAPHML),
    (rb"dl[\s,]+n[rc]?\s*=?\s*\d|dl\s*\n", "UCINET's DL", "export the graph as Pajek"),
    (rb"\*node (data|properties)|\*tie data", "NetDraw's VNA", "export the graph as Pajek"),
    (rb"\(tlp\s", "Tulip's TLP", _AS_GRAPHML),
    (rb"name\s*:.*\bdimension\s*:", "TSPLIB's format", _AS_GRAPHML),
    (rb"33d32945|section\s+(graph|comment)", "SteinLib's STP", _AS_GRAPHML),
    (rb"p\s+w?cnf\s+\d", "a SAT formula in DIMACS CNF", "give the graph itself"),
    (rb"p\s+(sp|max|min|asn)\s+\d+\s+\d", "a DIMACS flow or path problem", "list its edges"),
    (rb"version https://git-lfs", "a Git LFS pointer", "run `git lfs pull`"),
    (
        rb"(array\()?\[\[\s*[-\d.]+[ \t]+[-\d]",
        "a printed NumPy array",
        "save it with numpy.savetxt",
    ),
    (rb"graph \d+, order \d+\.\s*\d[\d ]*\n", "showg's matrix or edges", "give the graph6 itself"),
    (rb"(\w+-\w+[ \t]*\n){3}", "a list of pairs like 1-2", "separate the ends by a space or comma"),
    (rb"\\begin\{", "LaTeX", _AS_CSV),
    (rb"\|[^\n]*\n\s*\|?[ :]*-{2,}[-|: ]*\n", "a Markdown table", _AS_CSV),
    (rb"\xe2\x95[\x99\x9f]\xe2\x94\x80", "a drawing by networkx", _AS_GRAPHML),
]
_BY_SUFFIX = {
    ".tgf": ("the Trivial Graph Format", _AS_GRAPHML),
    ".hgr": ("a hypergraph", "list the edges of its graph"),
    **dict.fromkeys((".rb", ".hb"), ("a Rutherford-Boeing matrix", "save it as Matrix Market")),
    **dict.fromkeys((".yaml", ".yml"), ("YAML", "save the graph as JSON")),
}


def parse_table(source: Source, name: str) -> Graph:
    """Text that does not say what it is."""
    told, suffix = source.hints.format or source.hints.columns, PurePath(source.name).suffix.lower()
    if source.data.lstrip()[:1] in b"[{(" and (value := literal.literal_in(source)):
        return literal.graph_of_value(source, value, name)
    if not told and re.match(rb'\s*(\[\s*[\[{]|\{\s*")', source.data[:4096]):
        return literal.parse_json(source, name)
    if told in (None, "adjlist") and neighbours.has_colons(source):
        return neighbours.colon_lists(source, name)
    if not told and neighbours.looks_like_lgl(source):
        raise source.either("LGL (format=lgl)", "an edge list with comments (format=edgelist)", 1)
    if not told and re.search(rb"(?m)\A[^#]+^#[ \t]*\n(?=\w)", source.data[:65536]):
        raise source.either("TGF, which is not read", "an edge list (format=edgelist)")
    neighbours.refuse_gin_layout(table := Table.read(source))
    if not told and source.hints.header is None and (graph := as_metis(source, name)):
        if suffix == ".graph" or any(len(row) != 2 for row in table.cells):
            return graph
        raise source.either("METIS (format=metis)", "an edge list (format=edgelist)", 1)
    if not told and suffix == ".graph" and len({*map(len, table.cells[1:])}) > 1:
        return parse_metis(source, name)  # For its message.
    return read_table(table, name)


def parse_edge_list(source: Source, name: str) -> Graph:
    """As an edge list, whatever else it could be."""
    return parse_table(replace(source, hints=replace(source.hints, format="edgelist")), name)


PARSERS: dict[str, Parser] = {
    "dimacs": parse_dimacs,
    "dimacs-binary": parse_binary_dimacs,
    "mtx": parse_matrix_market,
    "graphml": parse_graphml,
    "gml": gml.parse_gml,
    "pajek": parse_pajek,
    "metis": parse_metis,
    "json": literal.parse_json,
    "konect": parse_konect,
    "sif": neighbours.parse_sif,
    "lgl": neighbours.parse_lgl,
    **dict.fromkeys(_TABLES, parse_table),
}


def checked_format(name: str | None) -> str | None:
    """The name under which `PARSERS` has it. Raises AscgError for an unknown one."""
    known = [*PARSERS, LINE_BY_LINE]
    if name is not None and name not in (*known, *_SYNONYMS):
        raise unknown("format", name, known)
    return _SYNONYMS.get(name or "", name)


def detected(source: Source) -> tuple[str, Source]:
    """The format, and the source as its parser needs it.

    A file that says what it is overrules a hint of a table, so that one serves a mixed folder.
    """
    told, by_name = source.hints.format, BY_SUFFIX.get(PurePath(source.name).suffix.lower())
    if told == "dimacs-binary" or _BINARY_DIMACS.match(source.data[:65536]):
        return "dimacs-binary", source
    refuse_binary(source)
    text = source.as_text()
    if not text.data[:65536].strip() and not text.data.strip():
        raise source.error("the file is empty")
    kind = told if told and told not in _TABLES else _by_content(text) or told or by_name
    if kind is None:
        refuse_text(text)
    if kind == "adjlist" and not text.hints.columns:
        text = replace(text, hints=replace(text.hints, format=kind))
    return kind or "edgelist", source if kind == "dimacs-binary" else text


def _by_content(source: Source) -> str | None:
    head = source.data[:65536].lstrip()
    lines, lower = head.split(b"\n", 20)[:20], head.lower()
    if re.match(rb"<(\?xml|!|[\w:]*(graph|gexf|html|head|body|title|h1|error)\w*[\s>])", lower):
        if b"<graphml" not in lower and re.search(
            rb"<(!doctype html|html|head|body|title|h1|error)\b", lower
        ):
            raise source.error("this is a web page, not a graph; download the file again", 1)
        return "graphml"
    if re.match(rb"%+matrixmarket", lower):
        return "mtx"
    if _PROBLEM_LINE.search(lower):
        return "dimacs"
    if KONECT_OPENING.match(head):
        return "konect"
    if re.match(rb"(\s*%.*\n)*+\s*\*(vertices|network)\b", lower):
        return "pajek"
    if gml.OPENING.search(head[:4096].decode(errors="replace")) and re.search(
        rb"\bnode\s*\[", head
    ):
        return "gml"
    filled = [line for line in lines if not graph6.is_blank(line)]
    if filled and graph6.is_graph6(filled[0]) and not any(len(line.split()) > 1 for line in filled):
        return LINE_BY_LINE
    if len(re.findall(rb"(?m)^\s*e\s+\d+\s+\d+", lower)) > lower.count(b"\n") / 2:
        return "dimacs"  # One that lost its 'p' line, and must not pass for an edge list.
    return None


def refuse_binary(source: Source) -> None:
    for pattern, kind, way_out in _BINARY:
        if re.match(pattern, source.data[:400], re.DOTALL):
            raise source.error(f"this is {kind}, which is not read; {way_out}")


def refuse_text(source: Source) -> None:
    head = source.data[:65536]
    head = head[re.match(_COMMENTS, head, re.DOTALL).end() :]  # type: ignore[union-attr]
    found = [rest for pattern, *rest in _TEXT if re.match(pattern, head[:2000], re.I | re.DOTALL)]
    for kind, way_out in found or filter(None, [_BY_SUFFIX.get(PurePath(source.name).suffix)]):
        raise source.error(f"this is {kind}, which is not read; {way_out}")
