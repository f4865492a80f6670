"""The graphs in a folder and below it."""

import re
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

from ascg.coloring.graphs.graph import Graph
from ascg.coloring.graphs.read import (
    SUFFIXES,
    Pending,
    graph_name,
    graphs_in,
    is_graph_file,
    read_graph,
)
from ascg.errors import AscgError
from ascg.files.folder import Contents, files_below, short_names
from ascg.files.hints import Hints

_SURELY_ONE = (".col", ".clq", ".dimacs", ".b", ".mtx", ".graphml")  # No need to look inside yet.


def graph_files(folder: Path) -> list[Path]:
    """The files with a graph's suffix, in a folder and below it. Raises AscgError for none."""
    files = [path for path in files_below(folder, is_graph_file)[0] if is_graph_file(path.name)]
    if not files:
        raise AscgError(f"{folder} holds no graph files ({', '.join(SUFFIXES)})")
    return files


def contents(root: Path, hints: Hints) -> Contents:
    """A file with a graph's suffix counts even if it is bad, and any other if it can be read.

    Raises AscgError if there is no graph.
    """
    found, (files, left_out) = {}, files_below(root, is_graph_file)
    for path in files:
        try:
            found[path.relative_to(root)] = _readers(path, hints, not is_graph_file(path.name))
        except AscgError as error:
            left_out.append(_for_a_folder(error))
    left_out.sort()
    if not found:
        why = f"; {left_out[0]}" if left_out else f" ({', '.join(SUFFIXES)})"
        raise AscgError(f"{root} holds no graph files{why}")
    graphs: list[Pending] = []
    for path, name in short_names(list(found), graph_name).items():
        readers = found[path]
        digits = len(str(len(readers)))
        names = (
            [f"{name}-{i + 1:0{digits}}" for i in range(len(readers))] if readers[1:] else [name]
        )
        graphs += zip(names, readers, strict=True)
    return Contents(graphs, left_out)


def _readers(path: Path, hints: Hints, tried: bool = False) -> list[Callable[[], Graph]]:
    """With `tried`, raises AscgError now for a file that cannot be read."""
    one: list[Callable[[], Graph]] = [partial(_read_one, path, hints)]  # It holds no file's bytes.
    if path.suffix.lower() in _SURELY_ONE and not tried:
        return one
    try:
        with warnings.catch_warnings(action="ignore"):
            readers = [read for _, read in graphs_in(path, hints)]
            if tried:
                readers[0]()
    except AscgError:
        if tried:
            raise
        return one
    return readers if len(readers) > 1 else one


def _read_one(path: Path, hints: Hints) -> Graph:
    try:
        return read_graph(path, **vars(hints))
    except AscgError as error:
        raise AscgError(_for_a_folder(error)) from error


def _for_a_folder(error: AscgError) -> str:
    """The message, with its advice in the keys of data=folder."""
    return re.sub(r"(?<=[( ])(format|columns|header)=", r"data.\1=", str(error))
