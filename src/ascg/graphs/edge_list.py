"""Edge lists and CSV: one edge per line, with any vertex names and an optional header."""

import csv
import re
from array import array
from collections.abc import Hashable, Iterator
from itertools import chain, islice

import numpy as np

from ascg.graphs.graph import MAX_VERTICES, Graph, check_size
from ascg.graphs.source import Source

_INTEGER = re.compile(r"0|-?[1-9][0-9]{0,17}")
_NUMBER = re.compile(r"[-+]?[0-9]+([.,][0-9]*)?")
_END = r"(source|target|from|to|src|dst|dest|destination|head|tail|start|end)"
_THING = r"(node|vertex|id|name)"
# Headers that no one would give to two vertices; "a,b" and "u,v" could be either.
_CERTAIN_HEADER = re.compile(
    rf"({_THING}?{_END}{_THING}{{0,2}},{_THING}?{_END}{_THING}{{0,2}}|{_THING}[1au],{_THING}[2bv])"
)
_SAMPLE = 1000

Row = tuple[int, list[str]]


def parse_edge_list(source: Source, name: str) -> Graph:
    rows = _rows(source)
    sample = list(islice(rows, _SAMPLE))
    if not sample:
        raise source.error("the file holds no edges")
    _refuse_matrix(source, sample)
    width = len(sample[0][1])
    header = sample.pop(0) if _is_header(source, sample) else None
    first, second = _end_columns(header[1]) if header else (0, 1)
    index: dict[str, int] = {}
    ends = array("i")
    for line, cells in chain(sample, rows):
        if len(cells) != width or width < 2 or not cells[first] or not cells[second]:
            found = ", ".join(filter(None, cells))[:60]
            cause = f"expected {max(width, 2)} fields with two vertex names, found {found!r}"
            raise source.error(f"{cause}; the line is cut short, or this is no edge list", line)
        ends.append(index.setdefault(cells[first], len(index)))
        ends.append(index.setdefault(cells[second], len(index)))
        if len(index) > MAX_VERTICES:
            check_size(len(index), 0, f"{source.path}, line {line}")
    if width > 2:
        source.note("ignored every column but the edge's two ends")
    _refuse_doubtful_names(source, index)
    pairs = np.frombuffer(ends, dtype=np.int32).reshape(-1, 2)
    source.note_loops(int(np.count_nonzero(pairs[:, 0] == pairs[:, 1])))
    # Sorted names make the graph independent of the order of the lines.
    numeric = all(map(_INTEGER.fullmatch, index))
    words = sorted(index, key=int if numeric else str)
    rank = np.argsort([index[word] for word in words]).astype(np.int32)
    vertices: list[Hashable] = [int(word) if numeric else word for word in words]
    return Graph(len(words), rank[pairs], name, vertices)


def _texts(source: Source) -> Iterator[tuple[int, str]]:
    for line, raw in source.lines():
        if not raw.lstrip().startswith((b"#", b"%", b"//")):
            try:
                yield line, raw.decode()
            except UnicodeDecodeError as error:
                raise source.error("the text is not UTF-8; save the file as UTF-8", line) from error


def _rows(source: Source) -> Iterator[Row]:
    """The cells of each line that is neither blank nor a comment."""
    delimiter: str | None = None
    for line, text in _texts(source):
        if delimiter is None:
            if declared := re.fullmatch(r"sep=(.)", text):
                delimiter = declared[1]
                continue
            bare = re.sub(r'"[^"]*"|\{.*\}', "", text.strip())
            delimiter = next((mark for mark in ";,|\t" if mark in bare), " ")
            if delimiter == "," and "\t" in bare and not re.search(r",\s*\t|\t\s*,", bare):
                delimiter = "\t"
        if not text.isprintable() and re.search(r"[\x00-\x08\x0e-\x1f]", text):
            raise source.error("this is binary data, not a graph in a known format", line)
        if cells := _cells(source, line, text, delimiter):
            yield line, cells


def _cells(source: Source, line: int, text: str, delimiter: str) -> list[str]:
    if delimiter == " " or (delimiter == "\t" and "\t" not in text.strip()):
        # networkx writes each edge's attributes as a dictionary at the end of the line.
        text, delimiter = " ".join(re.sub(r"\s(\{.*\}|#\s.*)\s*$", "", text).split()), " "
    if '"' in text:
        try:
            cells = next(
                csv.reader([text.strip()], delimiter=delimiter, skipinitialspace=True, strict=True)
            )
        except csv.Error as error:
            raise source.error(f"the quotes do not match ({error})", line) from error
    else:
        cells = text.split(delimiter)
    cells = [cell.strip() for cell in cells]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _word(cell: str) -> str:
    return re.sub(r"[\W_]", "", cell.lower())


def _end_columns(header: list[str]) -> tuple[int, int]:
    """Where the header puts an edge's ends: side by side, and first unless it says otherwise."""
    for i in range(len(header) - 1):
        if _CERTAIN_HEADER.fullmatch(f"{_word(header[i])},{_word(header[i + 1])}"):
            return i, i + 1
    return 0, 1


def _is_header(source: Source, sample: list[Row]) -> bool:
    line, cells = sample[0]
    if len(cells) < 2:
        return False
    first, second = _end_columns(cells)
    ends = {cells[first], cells[second]}
    names = {cell for _, row in sample[1:] for cell in row[first : second + 1]}
    if ends & names or any(map(_NUMBER.fullmatch, ends)):
        return False
    if _CERTAIN_HEADER.fullmatch(f"{_word(cells[first])},{_word(cells[second])}"):
        return True
    if names and all(map(_NUMBER.fullmatch, names)):
        return True
    if any(
        not _NUMBER.fullmatch(cells[i]) and all(_NUMBER.fullmatch(row[i]) for _, row in sample[1:])
        for i in range(2, min(len(row) for _, row in sample) * (len(sample) > 1))
    ):
        return True  # A word above a column of numbers, such as "weight".
    if names and not any(
        source.data.count(end.encode()) > 1 and len(sample) == _SAMPLE for end in ends
    ):
        source.note(
            f"line {line}: read {cells[first]!r}, {cells[second]!r} as an edge, though neither "
            "vertex occurs again; if it is a header, rename the columns to source and target"
        )
    return False


def _refuse_matrix(source: Source, sample: list[Row]) -> None:
    """A square table of zeros and ones would pass for edges between the vertices 0 and 1."""
    body = [row[1:] for _, row in sample[1:]]
    if len(body) >= 2 and all(
        len(row) >= 2 and set(row) <= {"0", "1", "0.0", "1.0"} for row in body
    ):
        raise source.error(
            "this looks like an adjacency matrix; list the edges, or pass the matrix to ascg.solve",
            sample[0][0],
        )


def _refuse_doubtful_names(source: Source, names: dict[str, int]) -> None:
    """7 and 7.0 in one file may be one vertex or two."""
    if all(map(_NUMBER.fullmatch, names)):
        seen: dict[str, str] = {}
        for name in names:
            value = re.sub(r"^\+?0*(?=\d)|[.,]0*$", "", name)
            if seen.setdefault(value, name) != name:
                raise source.error(
                    f"the vertices {seen[value]!r} and {name!r} are one number in two spellings; "
                    "write it one way"
                )
