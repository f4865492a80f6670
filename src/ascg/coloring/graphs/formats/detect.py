"""Finds a file's format: by its content where that is unmistakable, and else by its name."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import PurePath

from ascg.coloring.graphs.formats import foreign, gml, graph6, literal
from ascg.coloring.graphs.formats.dimacs import PROBLEMS, parse_binary_dimacs, parse_dimacs
from ascg.coloring.graphs.formats.graphml import parse_graphml
from ascg.coloring.graphs.formats.matrix_market import parse_matrix_market
from ascg.coloring.graphs.formats.metis import as_metis, parse_metis
from ascg.coloring.graphs.formats.pajek import parse_pajek
from ascg.coloring.graphs.formats.source import Source
from ascg.coloring.graphs.formats.tables import konect, neighbours
from ascg.coloring.graphs.formats.tables.readings import read_table
from ascg.coloring.graphs.formats.tables.table import Table
from ascg.coloring.graphs.graph import Graph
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
    table = Table.read(source)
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
    "konect": konect.parse_konect,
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
    foreign.refuse_binary(source)
    text = source.as_text()
    if not text.data[:65536].strip() and not text.data.strip():
        raise source.error("the file is empty")
    kind = told if told and told not in _TABLES else _by_content(text) or told or by_name
    if kind is None:
        foreign.refuse_text(text)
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
    if konect.OPENING.match(head):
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
