"""A graph file's content, and what the user says about it."""

import zipfile
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import ClassVar

import numpy as np
from numpy.typing import ArrayLike

from ascg.coloring.graphs.graph import Graph, check_size
from ascg.files import archives
from ascg.files.delimited import Hints
from ascg.files.text import File, excerpt

MAX_PARSED = 2**26  # Bytes, for the formats whose parser holds a whole tree of objects.


@dataclass(frozen=True)
class Source(File):
    hints: Hints = Hints()  # noqa: RUF009  (frozen)
    holds: ClassVar[str] = "graph"

    def note_loops(self, pairs: np.ndarray) -> None:
        if count := int(np.count_nonzero(pairs[:, 0] == pairs[:, 1])):
            self.note(f"dropped {count} self-loop{'s' * (count > 1)}")

    def graph(self, name: str, vertices: Sequence[Hashable], pairs: ArrayLike) -> Graph:
        """`pairs` are indices into `vertices`."""
        ends = np.asarray(pairs, dtype=np.int32).reshape(-1, 2)
        check_size(len(vertices), 0, self.path)
        self.note_loops(ends)
        return Graph(len(vertices), ends, name, vertices)

    def vertex(self, word: bytes, n: int, line: int) -> int:
        """The index of a vertex that is numbered from 1 to n."""
        if not (word.isdigit() and len(word) < 19 and 1 <= int(word) <= n):
            raise self.error(f"vertex {excerpt(word)} is outside 1..{n}", line)
        return int(word) - 1

    def text(self, kind: str) -> str:
        """The whole content, for a parser that cannot stream. `kind` names the format."""
        if len(self.data) > MAX_PARSED:
            raise self.error(f"{kind} is read up to 64 MB; save a larger graph as an edge list")
        try:
            return self.data.decode()
        except UnicodeDecodeError as error:
            line = self.data.count(b"\n", 0, error.start) + 1
            raise self.error("the text is not UTF-8; save the file as UTF-8", line) from error


def load(path: Path, choose: Callable[[list[Source]], list[Source]] = list) -> Source:
    return archives.load(path, Source, choose)


def load_member(archive: zipfile.ZipFile, name: str) -> Source:
    return archives.load_member(archive, name, Source)
