"""The graphs in a folder and below it."""

import re
import warnings
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

from ascg.errors import AscgError
from ascg.graphs.formats.archives import is_paperwork
from ascg.graphs.formats.source import Hints
from ascg.graphs.graph import Graph
from ascg.graphs.read import SUFFIXES, Pending, graph_name, graphs_in, is_graph_file, read_graph

_SURELY_ONE = (".col", ".clq", ".dimacs", ".b", ".mtx", ".graphml")  # No need to look inside yet.


@dataclass(frozen=True)
class Contents:
    graphs: list[Pending]  # Named by their path, with the suffix only where two files would clash.
    left_out: list[str]  # Each other file, with the reason.


def graph_files(folder: Path) -> list[Path]:
    """The files with a graph's suffix, in a folder and below it. Raises AscgError for none."""
    contents(folder, Hints())
    return sorted(path for path in folder.rglob("*") if is_graph_file(path.name) and path.is_file())


def contents(root: Path, hints: Hints) -> Contents:
    """A file with a graph's suffix counts even if it is bad, and any other if it can be read.

    Raises AscgError if there is no graph.
    """
    if not root.is_dir():
        raise AscgError(
            f"the data folder {root} does not exist; check the path, or see `ascg download`"
        )
    found, left_out = {}, []
    for path in sorted(path for path in root.rglob("*") if path.is_file()):
        relative = path.relative_to(root)
        if is_graph_file(path.name):
            found[relative] = _readers(path, hints)
        elif is_paperwork(path.name) or path.suffix.lower() in (".md", ".rst"):
            left_out.append(f"{path}: taken for a description")
        elif not any(part.startswith(".") for part in relative.parts):
            try:
                found[relative] = _readers(path, hints, tried=True)
            except AscgError as error:
                left_out.append(_for_a_folder(error))
    if not found:
        why = f"; {left_out[0]}" if left_out else f" ({', '.join(SUFFIXES)})"
        raise AscgError(f"{root} holds no graph files{why}")
    short = {path: (path.parent / graph_name(path.name)).as_posix() for path in found}
    uses = Counter(short.values())
    graphs: list[Pending] = []
    for path, readers in found.items():
        name, digits = (
            short[path] if uses[short[path]] == 1 else path.as_posix(),
            len(str(len(readers))),
        )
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
