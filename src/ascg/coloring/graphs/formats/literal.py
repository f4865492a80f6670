"""JSON and printed Python values: lists of rows, node-link data, and dictionaries of neighbours."""

import ast
import json
from collections.abc import Hashable
from contextlib import suppress
from typing import Any

from ascg.coloring.graphs.formats.source import Source
from ascg.coloring.graphs.graph import Graph
from ascg.coloring.graphs.tables.edge_list import with_sorted_names
from ascg.coloring.graphs.tables.neighbours import is_closed, of_lists
from ascg.coloring.graphs.tables.readings import read_table
from ascg.coloring.graphs.tables.table import Table, names_ends

_MAX_PYTHON = 2**23  # Characters. Python's parser takes 200 bytes for each.
_NO_LITERAL = (ValueError, SyntaxError, TypeError, RecursionError, MemoryError)
_ENDS = (("source", "target"), ("from", "to"), ("src", "dst"), ("u", "v"))


def literal_in(source: Source) -> Any:
    """The file's value, or the list of its lines' values. None if it has neither."""
    text = source.text("JSON").strip()
    for parse in (json.loads, ast.literal_eval)[: 1 + (len(text) <= _MAX_PYTHON)]:
        with suppress(*_NO_LITERAL):
            value = parse(text)
            return list(value) if isinstance(value, tuple | set) else value
        with suppress(*_NO_LITERAL):
            return [parse(line.strip()) for line in text.splitlines() if line.strip()]
    return None


def parse_json(source: Source, name: str) -> Graph:
    if (value := literal_in(source)) is None:
        try:
            json.loads(source.text("JSON"))
        except json.JSONDecodeError as error:
            raise source.error(
                f"the JSON is broken or cut short ({error.msg})", error.lineno
            ) from error
        except (ValueError, RecursionError) as error:
            raise source.error("the JSON is nested too deeply, or has a huge number") from error
    return graph_of_value(source, value, name)


def graph_of_value(source: Source, value: Any, name: str) -> Graph:
    try:
        graph = _of_list(source, value, name) if _is_list(value) else _of_dict(source, value, name)
    except (LookupError, TypeError, AttributeError) as error:
        what = f"an entry has no {error}" if isinstance(error, KeyError) else "its shape is unknown"
        raise source.error(
            f"this JSON is no graph: {what}; write a list of pairs, or node-link data"
        ) from error
    return graph


def _is_list(value: Any) -> bool:
    return isinstance(value, list | tuple | set)


def _table(source: Source, rows: list, name: str, headings: list | None = None) -> Graph:
    def cell(value: Any) -> str:
        return "" if value is None else str(_name(value))

    if not all(map(_is_list, rows)):
        raise TypeError
    # networkx puts an edge's attributes last, as a dictionary.
    cells = [[cell(value) for value in row if not isinstance(value, dict)] for row in rows]
    if not all(cells):  # Only a list of each vertex's neighbours has empty rows.
        lists = [[str(vertex), *row] for vertex, row in enumerate(cells)]
        if not is_closed(lists):
            raise TypeError
        return of_lists(source, name, lists)
    return read_table(Table.of(source, cells, headings and list(map(str, headings))), name)


def _name(value: Any) -> Hashable:
    return tuple(map(_name, value)) if isinstance(value, list | tuple) else value


def _of_list(source: Source, items: list, name: str) -> Graph:
    if not items or not isinstance(items[0], dict):
        return _table(source, items, name)
    if len(items) == 1 and "nodes" in items[0]:
        return _of_dict(source, items[0], name)
    if all("data" in item for item in items):  # Cytoscape's elements, in one list.
        nodes = [item for item in items if "source" not in item["data"]]
        return _linked(source, nodes, [item for item in items if "source" in item["data"]], name)
    headings = list(items[0])
    return _table(source, [[item.get(key) for key in headings] for item in items], name, headings)


def _of_dict(source: Source, data: dict, name: str) -> Graph:
    for wrapper in ("elements", "graph"):
        if isinstance(inner := data.get(wrapper), dict | list) and "nodes" not in data and inner:
            return graph_of_value(source, inner, name)
    nodes: Any = data.get("nodes", data.get("vertices", data.get("num_nodes", data.get("n"))))
    if "adjacency" in data and _is_list(nodes):
        rows = zip(nodes, data["adjacency"], strict=False)
        return _linked(source, nodes, [(u["id"], v["id"]) for u, near in rows for v in near], name)
    for key in ("edges", "links"):
        if isinstance(edges := data.get(key), list):
            if nodes is None or isinstance(nodes, int):
                return _counted(source, nodes, edges, name)
            return _linked(source, nodes, edges, name)
    if len(ends := data.get("edge_index", ())) == 2 and len(ends[0]) == len(ends[1]):
        return _counted(source, nodes, [*zip(*ends, strict=True)], name)
    if {"schema", "data"} <= set(data):  # pandas, with orient="table".
        return _of_list(source, data["data"], name)
    records = [
        row for row in data.values() if isinstance(row, dict) and names_ends([*map(str, row)])
    ]
    if len(records) == len(data) > 0 and not _is_closed(data):  # With orient="index".
        return _of_list(source, records, name)
    if {"columns", "data"} <= set(data):  # pandas, with orient="split".
        return _table(source, data["data"], name, data["columns"])
    if names_ends([str(key) for key in data]) and not _is_closed(data):  # A table, by column.
        columns = [list(c.values()) if isinstance(c, dict) else c for c in data.values()]
        if len(set(map(len, columns))) == 1:
            return _table(source, list(zip(*columns, strict=True)), name, list(data))
    return _of_neighbours(source, data, name)


def _counted(source: Source, n: int | None, edges: list, name: str) -> Graph:
    """Edges without a list of their vertices. A count adds those that have no edge."""
    if not n:
        return _of_list(source, edges, name)
    ends = [end for edge in edges for end in _ends(edge)]
    first = int(0 not in ends and n in ends)
    return _linked(source, range(first, first + min(n, 10**6)), edges, name)


def _ends(edge: Any) -> tuple[Any, Any]:
    if _is_list(edge) and (len(edge) == 2 or len(edge) == 3):
        return _name(edge[0]), _name(edge[1])
    fields = edge.get("data", edge) if "source" not in edge else edge
    keys = next((pair for pair in _ENDS if pair[0] in fields), _ENDS[0])
    return _name(fields[keys[0]]), _name(fields[keys[1]])


def _linked(source: Source, nodes: Any, edges: list, name: str) -> Graph:
    """networkx's own readers add a vertex for each end that is not declared, and so hide a typo."""
    fields = [node.get("data", node) if isinstance(node, dict) else {"id": node} for node in nodes]
    key = next((k for k in ("id", "key", "name") if all(k in node for node in fields)), None)
    names = [_name(node[key]) for node in fields] if key else list(range(len(fields)))
    index, pairs = {str(vertex): i for i, vertex in enumerate(names)}, list(map(_ends, edges))
    if len(index) < len(names):
        raise source.error("two nodes have the same id")
    ends = {end for pair in pairs for end in pair}
    # D3 and early networkx count an edge's ends by their place in the list.
    if all(type(end) is int for end in ends) and not any(key.isdigit() for key in index):
        index = {str(i): i for i in range(len(names))}
    for end in ends:
        if str(end) not in index:
            raise source.error(f"an edge names {end!r}, which is not among the nodes")
    return source.graph(name, names, [(index[str(u)], index[str(v)]) for u, v in pairs])


def _neighbours(near: Any) -> list[str]:
    """A number in place of an edge's attributes is a matrix's entry, where 0 means no edge."""
    if isinstance(near, dict):
        return [str(v) for v, entry in near.items() if entry or isinstance(entry, dict)]
    if not _is_list(near):
        raise TypeError
    return [str(_name(vertex)) for vertex in near]


def _is_closed(data: dict) -> bool:
    keys = set(map(str, data))
    return all(keys.issuperset(_neighbours(near)) for near in data.values())


def _of_neighbours(source: Source, data: dict, name: str) -> Graph:
    lists = {str(vertex): _neighbours(near) for vertex, near in data.items()}
    near = {other for own in lists.values() for other in own}
    is_simple = all(len(set(own)) == len(own) and v not in own for v, own in lists.items())
    if not lists or not (is_simple and (near & set(lists) or not near)):
        raise TypeError
    index = {vertex: i for i, vertex in enumerate(dict.fromkeys([*lists, *sorted(near)]))}
    pairs = [(index[vertex], index[other]) for vertex, own in lists.items() for other in own]
    return with_sorted_names(source, name, index, pairs)
