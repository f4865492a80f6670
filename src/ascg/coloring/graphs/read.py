"""The one reader behind every command: files, archives, pipes and folders of graphs."""

import re
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from pathlib import Path, PurePath
from typing import IO

from ascg.coloring.graphs.formats import graph6
from ascg.coloring.graphs.formats.detect import (
    BY_SUFFIX,
    LINE_BY_LINE,
    PARSERS,
    checked_format,
    detected,
)
from ascg.coloring.graphs.formats.source import Source, load
from ascg.coloring.graphs.graph import Graph
from ascg.errors import AscgError, warn
from ascg.files.archives import COMPRESSED_SUFFIXES, read_pipe, unpacked
from ascg.files.delimited import Hints
from ascg.files.folder import TUDATASET_INDEX, Contents, Pending, files_below, short_names
from ascg.storage import StrPath

STANDARD_INPUT = "-"
_TABLE_SUFFIXES = (".csv", ".tsv", ".edges", ".edgelist", ".el", ".txt")
SUFFIXES = (*BY_SUFFIX, *_TABLE_SUFFIXES, *COMPRESSED_SUFFIXES)
_SHARED_SUFFIXES = (".json", ".net", ".graph", ".gr", ".lst", ".mat", ".adj", ".ncol", ".cyjs")

_TUDATASET_PART = re.compile(r"_(A|(graph|node|edge)_(labels|attributes))\.txt$")
_SURELY_ONE = (".col", ".clq", ".dimacs", ".b", ".mtx", ".graphml")  # No need to look inside yet.


def read_graph(
    path: StrPath,
    *,
    format: str | None = None,
    columns: Sequence[str | int] | None = None,
    header: int | None = None,
) -> Graph:
    """Reads the graph in a file of any format in the manual, which may be packed.

    Where a table can be read in two ways, `format`, `columns` (two headings, or numbers from 1) and
    `header` (True, False, or the number of rows above the data) decide. Raises AscgError, with the
    file, line and cause, if it is broken, ambiguous or too large. Warns of what it ignores.
    """
    return _only(str(path), graphs_in(Path(path), hints_from(format, columns, header)))


def hints_from(
    format: str | None = None, columns: Sequence[str | int] | None = None, header: int | None = None
) -> Hints:
    """Raises AscgError for a value that is none of theirs."""
    return Hints(checked_format(format), columns, header)


def parse_graph(source: Source) -> Graph:
    return _only(source.path, _graphs(source))


def parse_graph6(source: Source, name: str) -> Graph:
    """The one graph of a text in graph6 or sparse6."""
    return _only(source.path, _line_by_line(replace(source, name=name), source.lines(), False))


def _only(path: str, graphs: Iterator[Pending]) -> Graph:
    (_, read), *more = islice(graphs, 2)
    if more:
        raise AscgError(
            f"{path}: there are several graphs; keep one graph per file, or give the file to "
            "`ascg solve` or data=folder, which take them all"
        )
    return read()


def graphs_in(path: StrPath, hints: Hints) -> Iterator[Pending]:
    """At least one. From a pipe, or "-" for standard input, each comes as soon as its line has.

    Raises AscgError for a file that is bad as a whole. A bad graph raises it when it is read.
    """
    if path == STANDARD_INPUT:
        yield from _from_pipe(sys.stdin.buffer, Source("standard input", "stdin", b"", hints=hints))
    elif (path := Path(path)).is_fifo():
        with path.open("rb") as pipe:
            yield from _from_pipe(pipe, Source(str(path), path.name, b"", hints=hints))
    else:
        index = path.parent / _TUDATASET_PART.sub(TUDATASET_INDEX, path.name)
        if index.is_file() and path.name.endswith("_A.txt"):
            warn(f"{path}: these are the edges of a whole TUDataset, and are read as one graph")
        else:
            _refuse_tudataset(str(one) for one in [index, *path.glob("*.txt")] if one.is_file())
        source = load(path, partial(_graphs_among, hints))
        yield from _graphs(replace(source, hints=hints))


def _from_pipe(pipe: IO[bytes], source: Source) -> Iterator[Pending]:
    opening = pipe.readline(2**24)
    told = source.hints.format
    if told == LINE_BY_LINE or (not told and graph6.is_graph6(opening)):
        lines = enumerate(chain([opening], iter(partial(pipe.readline, 2**24), b"")), 1)
        yield from _line_by_line(source, lines, numbered=True)
    else:
        whole = replace(source, data=opening + read_pipe(pipe, source.path))
        inner = unpacked(whole, partial(_graphs_among, source.hints))
        yield from _graphs(replace(inner, hints=source.hints))


def _graphs(source: Source) -> Iterator[Pending]:
    name, (kind, source) = graph_name(source.name), detected(source)
    if kind != LINE_BY_LINE:
        yield name, partial(PARSERS[kind], source, name)
        return
    several = (
        len(list(islice((1 for _, line in source.lines() if not graph6.is_blank(line)), 2))) > 1
    )
    yield from _line_by_line(replace(source, data=b""), source.lines(), several)


def _line_by_line(
    source: Source, lines: Iterable[tuple[int, bytes]], numbered: bool
) -> Iterator[Pending]:
    count, stem = 0, graph_name(source.name)
    filled = ((number, line) for number, line in lines if not graph6.is_blank(line))
    for count, (number, line) in enumerate(filled, 1):
        name = f"{stem}-{count}" if numbered else stem
        yield name, partial(graph6.parse_graph6_line, source, name, line, number)
    if not count:
        raise source.error("the file holds no graph")


def _graphs_among(hints: Hints, files: list[Source]) -> list[Source]:
    """Those of an archive's files that have a graph format's suffix, or can be read."""

    def is_graph(file: Source) -> bool:
        with suppress(AscgError), warnings.catch_warnings(action="ignore"):
            return next(_graphs(replace(unpacked(file), hints=hints)))[1]().m > 1
        return False

    _refuse_tudataset(f"{file.path}, {file.name}" for file in files)
    return [f for f in files if PurePath(f.name).suffix.lower() in BY_SUFFIX or is_graph(f)]


def _refuse_tudataset(paths: Iterable[str]) -> None:
    """Its files would pass for one large edge list and several adjacency lists."""
    for path in (path for path in paths if path.endswith(TUDATASET_INDEX)):
        raise AscgError(
            f"{path}: this is a data set in TUDataset's layout; give its unpacked folder to "
            "`ascg train` or `ascg evaluate`, as data=folder data.root=DIR"
        )


def graph_name(file_name: str) -> str:
    """The file's name without the suffixes that tell its format."""
    path, strippable = PurePath(file_name), (*SUFFIXES, *_SHARED_SUFFIXES)
    while (suffix := path.suffix.lower()) in strippable:
        path = path.with_suffix("")
        strippable = strippable if suffix in COMPRESSED_SUFFIXES else SUFFIXES
    return path.name


def is_graph_file(name: str) -> bool:
    """Whether the name alone says so."""
    path = PurePath(name)
    is_readme = path.name.lower().startswith((".", "readme"))
    return path.suffix.lower() in SUFFIXES and not is_readme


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
    _refuse_tudataset(map(str, files))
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
