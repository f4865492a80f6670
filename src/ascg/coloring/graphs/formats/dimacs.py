"""DIMACS graph files, text and binary, and PACE's, which leave out the 'e' before an edge."""

import re
from dataclasses import dataclass, field

import numpy as np

from ascg.coloring.graphs.formats.source import Source
from ascg.coloring.graphs.graph import MAX_EDGES, Graph, check_size
from ascg.files.text import excerpt

_PLAIN_EDGES = re.compile(rb"(?:[eE][ \t]++\d{1,9}+[ \t]++\d{1,9}+[ \t]*+\n)++")
_NUMBER = re.compile(rb"[-+]?(\d+[.,]?\d*|\.\d+)(e[-+]?\d+)?")
PROBLEMS = (b"edge", b"edges", b"col", b"tw", b"td", b"tdp", b"tww", b"ds", b"cep", b"vc")
_DESCRIPTORS = (b"d", b"v", b"x")  # The geometry and the parameters that a graph was made from.


@dataclass
class _Parser:
    source: Source
    n: int = -1
    declared: int = 0
    header_line: int = 0
    ignored: set[str] = field(default_factory=set)

    def block(self, first: int, block: bytes) -> np.ndarray:
        """The edges in a run of lines, shape (k, 2), with vertices counted from 0."""
        if not self.header_line and (end := block.find(b"\ne ") + 1):
            preamble = self._lines(first, block[:end])  # Apart, so that the rest can be plain.
            return np.concatenate(
                [preamble, self._edges(first + block.count(b"\n", 0, end), block[end:])]
            )
        return self._edges(first, block)

    def _edges(self, first: int, block: bytes) -> np.ndarray:
        if _PLAIN_EDGES.fullmatch(block):
            ends = np.fromstring(block.translate(None, b"eE"), dtype=np.int32, sep=" ")
            if ends.min() >= 1 and ends.max() <= self.n:
                return ends.reshape(-1, 2) - 1
        return self._lines(first, block)

    def _lines(self, first: int, block: bytes) -> np.ndarray:
        edges = []
        for number, line in enumerate(block.split(b"\n"), first):
            words = line.lower().replace(b"\xc2\xa0", b" ").split()
            if not words or words[0].startswith((b"c", b"#", b"%")):
                continue
            if words[0] == b"e":
                edges.append(self._edge(words, number))
            elif words[0].isdigit() and self.header_line and len(words) == 2:
                edges.append(self._edge([b"e", *words], number))
            elif words[0] in _DESCRIPTORS:
                continue
            elif words[0] == b"p":
                self._header(words, number)
            elif words[0] == b"n":
                self.ignored.add("vertex weights ('n' lines)")
            else:
                cause = f"{excerpt(line)} is not a DIMACS line, such as 'e U V' or 'c REMARK'"
                raise self.source.error(cause, number)
        return np.array(edges, dtype=np.int32).reshape(-1, 2) - 1

    def _header(self, words: list[bytes], line: int) -> None:
        if self.header_line:
            raise self.source.error("a second 'p' line; keep one graph per file", line)
        if len(words) != 4 or words[1] not in PROBLEMS or not all(map(_is_count, words[2:])):
            found = excerpt(b" ".join(words))
            raise self.source.error(f"expected 'p edge VERTICES EDGES', found {found}", line)
        self.n, self.declared, self.header_line = int(words[2]), int(words[3]), line
        listed_twice = MAX_EDGES < self.declared <= 2 * MAX_EDGES
        check_size(self.n, 0 if listed_twice else self.declared, f"{self.source.path}, line {line}")

    def _edge(self, words: list[bytes], line: int) -> tuple[int, int]:
        if not self.header_line:
            raise self.source.error("an edge comes before the 'p edge VERTICES EDGES' line", line)
        if len(words) < 3:
            raise self.source.error("the line is cut short: an edge needs two vertices", line)
        if len(words) > 3 and not words[3].startswith((b"c", b"#", b"%")):
            if len(words) > 4 or not _NUMBER.fullmatch(words[3]):
                found = excerpt(b" ".join(words))
                raise self.source.error(f"expected 'e U V' or 'e U V WEIGHT', found {found}", line)
            self.ignored.add("edge weights")
        for word in words[1:3]:
            if not _is_count(word) or not 1 <= int(word) <= self.n:
                cause = (
                    f"vertex {excerpt(word)} is outside 1..{self.n}, which the 'p' line declares"
                )
                raise self.source.error(cause, line)
        return int(words[1]), int(words[2])

    def require_header(self) -> None:
        if not self.header_line:
            raise self.source.error("there is no 'p edge VERTICES EDGES' line")

    def finish(self, pairs: np.ndarray, name: str) -> Graph:
        self.require_header()
        graph = Graph(self.n, pairs, name, range(1, self.n + 1))
        loops = pairs[pairs[:, 0] == pairs[:, 1], 0]
        counts = {len(pairs), len(pairs) - len(loops), graph.m, graph.m + len(set(loops))}
        # A file that lists both directions and lost its second half also has half the lines.
        uniform = len(pairs) - len(loops) in (graph.m, 2 * graph.m)
        doubled = {2 * graph.m, 2 * graph.m + len(loops), 2 * len(pairs)} if uniform else set()
        if self.declared not in counts | doubled and 2 * self.declared not in counts:
            raise self.source.error(
                f"{self.declared} edges are declared but {len(pairs)} are listed ({graph.m} "
                "distinct); if the file is complete, correct this line",
                self.header_line,
            )
        if self.declared not in counts and self.declared > len(pairs):
            self.source.note(f"{self.declared} edges are declared; took that to count each twice")
        self.source.note_loops(pairs)
        if self.ignored:
            self.source.note(f"ignored the {' and '.join(sorted(self.ignored))}")
        return graph


def _is_count(word: bytes) -> bool:
    return word.isdigit() and len(word) < 30


def parse_dimacs(source: Source, name: str) -> Graph:
    parser = _Parser(source)
    blocks = [parser.block(first, block) for first, block in source.blocks()]
    pairs = np.concatenate([np.empty((0, 2), np.int32), *blocks])
    blocks.clear()
    return parser.finish(pairs, name)


def parse_binary_dimacs(source: Source, name: str) -> Graph:
    """The preamble's length, a text preamble, then the lower triangle row by row, in bits."""
    length, _, rest = source.data.partition(b"\n")
    if not _is_count(length.strip()) or int(length) > len(rest):
        raise source.error("expected the length of the binary DIMACS preamble", 1)
    parser = _Parser(source)
    parser.block(2, rest[: int(length)])
    parser.require_header()
    triangle = np.frombuffer(rest, dtype=np.uint8, offset=int(length))
    ends = np.cumsum(np.arange(parser.n + 1) + 7 >> 3)
    if len(triangle) != ends[-1]:
        raise source.error(
            f"{parser.n} vertices need {ends[-1]} bytes of edges and the file has {len(triangle)}; "
            "fetch it again in binary mode"
        )
    check_size(parser.n, int(np.bitwise_count(triangle).sum()), source.path)
    rows = [np.empty((0, 2), np.int32)]
    for v in range(parser.n):
        lower = np.flatnonzero(np.unpackbits(triangle[ends[v] : ends[v + 1]], count=v + 1))
        rows.append(np.column_stack([lower, np.full(len(lower), v)]).astype(np.int32))
    return parser.finish(np.concatenate(rows), name)
