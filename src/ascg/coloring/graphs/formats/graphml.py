"""GraphML, and GEXF and XGMML, whose nodes and edges are written the same way."""

import re
from array import array
from xml.parsers import expat

from ascg.coloring.graphs.formats.source import Source
from ascg.coloring.graphs.graph import Graph, check_size
from ascg.errors import AscgError

_DECLARED = re.compile(rb"""\s*<\?xml[^>]*encoding=["']([\w.-]+)["']""")
_PAYLOAD = ("data", "default")  # What is inside belongs to some program, whatever its tags.


def parse_graphml(source: Source, name: str) -> Graph:
    """A group's own node is a vertex, as are those inside it.

    Streamed through expat, which gives line numbers and keeps no tree in memory. The reader of
    networkx drops the edges inside most groups, and takes the first of several graphs.
    """
    parser = expat.ParserCreate("utf-8", namespace_separator=" ")
    index: dict[str, int] = {}
    first_use: dict[str, int] = {}  # Of the vertices that no <node> has declared yet.
    ends, path, graphs = array("i"), [], []

    def refuse(cause: str) -> AscgError:
        return source.error(cause, parser.CurrentLineNumber)

    def start(tag: str, attributes: dict[str, str]) -> None:
        path.append(kind := tag.rpartition(" ")[2])
        if any(outer in path for outer in _PAYLOAD):
            return
        if kind == "graph" and path.count(kind) == 1:
            graphs.append(kind)
        if kind == "hyperedge" or len(graphs) > 1:
            raise refuse("hyperedges and several graphs in one file are not supported")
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
    parser.EndElementHandler = lambda _: path.pop()
    try:
        parser.Parse(_in_utf8(source).lstrip(), True)
    except expat.ExpatError as error:
        raise refuse(f"the XML is broken or cut short ({error})") from error
    if not graphs:
        raise source.error("the XML holds no GraphML <graph>")
    for vertex, line in first_use.items():
        raise source.error(f"the edge names {vertex!r}, which no <node> declares", line)
    return source.graph(name, list(index), ends)


def _in_utf8(source: Source) -> bytes:
    """Expat knows no code page with several bytes per character."""
    if source.encoding or not (declared := _DECLARED.match(source.data[:200])):
        return source.data
    encoding = declared[1].decode()
    if encoding.lower().startswith("utf"):  # UTF-16 would have been noticed and converted.
        return source.data
    try:
        return source.data.decode(encoding).encode()
    except (LookupError, ValueError) as error:
        cause = f"the text is not in {encoding}, which it declares, or that is no known encoding"
        raise source.error(f"{cause}; save the file as UTF-8", 1) from error
