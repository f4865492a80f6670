"""Files that are recognized and not read, so that none of them passes for an edge list."""

import re
from pathlib import PurePath

from ascg.coloring.graphs.formats.source import Source

_AS_CSV = "save the edges as CSV"
_AS_GRAPHML = "export the graph as GraphML or an edge list"
_IN_PYTHON = "load it in Python and pass it to ascg.solve, or save it as text"
_UNPACK = "unpack it first"
# A pattern for the start of the file, what the file then is, and the way out.
_BINARY = [
    (rb"\x93NUMPY", "a NumPy .npy file", _IN_PYTHON),
    (rb"PK\x03\x04.{26}[^\0]{1,80}?\.npy", "a NumPy or SciPy .npz file", _IN_PYTHON),
    (rb"PK\x03\x04.{26,300}?\.pkl|\x80[\x02-\x05]", "a pickle", _IN_PYTHON),
    (rb"PK\x03\x04|\xd0\xcf\x11\xe0", "a spreadsheet or another office document", _AS_CSV),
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
