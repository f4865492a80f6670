"""The one reader behind every command: it finds a file's format and hands it to the parser."""

import re
from collections.abc import Callable
from pathlib import Path, PurePath

from ascg.errors import AscgError
from ascg.graphs.dimacs import parse_binary_dimacs, parse_dimacs
from ascg.graphs.edge_list import parse_edge_list
from ascg.graphs.exchange import parse_graph6, parse_graphml, parse_matrix_market
from ascg.graphs.graph import Graph
from ascg.graphs.source import COMPRESSED_SUFFIXES, Source, load
from ascg.storage import StrPath

Parser = Callable[[Source, str], Graph]

_BY_SUFFIX: dict[str, Parser] = {
    ".col": parse_dimacs,
    ".clq": parse_dimacs,
    ".dimacs": parse_dimacs,
    ".b": parse_binary_dimacs,
    ".g6": parse_graph6,
    ".graph6": parse_graph6,
    ".mtx": parse_matrix_market,
    ".graphml": parse_graphml,
    **dict.fromkeys((".csv", ".tsv", ".edges", ".edgelist", ".el"), parse_edge_list),
}
_SUFFIXES = (*_BY_SUFFIX, *COMPRESSED_SUFFIXES, ".txt")


def read_graph(path: StrPath) -> Graph:
    """Reads DIMACS (text or binary), an edge list or CSV, graph6, Matrix Market or GraphML.

    The file may be compressed with gzip, xz, bzip2 or zip. Raises AscgError, with the file, line
    and cause, if it is broken, ambiguous or too large. Warns of what it ignores.
    """
    return parse_graph(load(Path(path)))


def parse_graph(source: Source) -> Graph:
    name = graph_name(source.name)
    if re.match(rb"\s*\d+[ \t\r]*\n(?:c.*\n|[ \t\r]*\n)*+p\s", source.data[:65536]):
        return parse_binary_dimacs(source, name)
    text = source.as_text()
    parser = _parser(text)
    return parser(source if parser is parse_binary_dimacs else text, name)


def _parser(source: Source) -> Parser:
    """The content decides where it is unmistakable, and the file's name otherwise."""
    head = source.data[:65536].lstrip().lower()
    if not head and not source.data.strip():
        raise source.error("the file is empty")
    if head.startswith(b"<"):
        if b"<graphml" in head:
            return parse_graphml
        if re.search(rb"<(!doctype html|html|head|body|title|h1|error)\b", head):
            raise source.error("this is a web page, not a graph; download the file again", 1)
        return parse_graphml
    if re.match(rb"%+matrixmarket", head):
        return parse_matrix_market
    if head.startswith(b">>graph6<<"):
        return parse_graph6
    if re.search(rb"(?m)^\s*p\s+[a-z]+\s+\d+\s+\d+\s*$", head):
        return parse_dimacs
    if parser := _BY_SUFFIX.get(PurePath(source.name).suffix.lower()):
        return parser
    if len(re.findall(rb"(?m)^\s*e\s+\d+\s+\d+", head)) > head.count(b"\n") / 2:
        return parse_dimacs  # One that lost its 'p' line, and must not pass for an edge list.
    return parse_edge_list


def graph_name(file_name: str) -> str:
    """The file's name without the suffixes that tell its format."""
    path = PurePath(file_name)
    while path.suffix.lower() in _SUFFIXES:
        path = path.with_suffix("")
    return path.name


def is_graph_file(name: str) -> bool:
    path = PurePath(name)
    return path.suffix.lower() in _SUFFIXES and not path.name.lower().startswith((".", "readme"))


def graph_files(folder: Path) -> list[Path]:
    """The graph files in a folder and below it. Raises AscgError if there are none."""
    if not folder.is_dir():
        raise AscgError(
            f"the data folder {folder} does not exist; check the path, or see `ascg download`"
        )
    files = sorted(p for p in folder.rglob("*") if is_graph_file(p.name) and p.is_file())
    if not files:
        raise AscgError(f"{folder} holds no graph files ({', '.join(_SUFFIXES)})")
    return files
