"""GML, through networkx."""

import re

from ascg.coloring.graphs.formats.source import Source
from ascg.coloring.graphs.graph import Graph
from ascg.errors import first_line

OPENING = re.compile(r"(?m)^[^#\n\"]*?\bgraph\s*\[")


def parse_gml(source: Source, name: str) -> Graph:
    """A vertex is named by its label if each has its own, and otherwise by its id."""
    import networkx as nx

    # networkx refuses a repeated edge unless the graph says this, and Gephi's do not.
    text = OPENING.sub(lambda found: f"{found[0]} multigraph 1 ", source.text("GML"), count=1)
    try:
        parsed = nx.parse_gml(text, label=None)
    except (
        nx.NetworkXError,
        AttributeError,
        TypeError,
        ValueError,
        LookupError,
        RecursionError,
    ) as error:
        raise source.error(f"the GML is broken or cut short ({first_line(error)})") from error
    labels = [label for _, label in parsed.nodes(data="label") if isinstance(label, str | int)]
    index = {vertex: i for i, vertex in enumerate(parsed)}
    names = labels if len(set(labels)) == len(index) else list(index)
    return source.graph(name, names, [(index[u], index[v]) for u, v in parsed.edges()])
