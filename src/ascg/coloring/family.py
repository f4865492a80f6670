"""`problem=coloring`: graphs, from files of any format."""

from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ascg.errors import AscgError
from ascg.files.folder import Contents, Pending
from ascg.graphs.folder import contents
from ascg.graphs.read import graphs_in, hints_from
from ascg.problem.family import Family


@dataclass(frozen=True, kw_only=True)
class Graphs(Family):
    name: str = "coloring"

    @property
    def noun(self) -> str:
        return "graph"

    def generate(self, rng: Any, name: str) -> Any:
        raise AscgError(
            "data=generated needs a problem= other than coloring; for graphs, use "
            "data=matilda_like or data=diverse"
        )

    def read(self, path: Path | str, **hints: Any) -> Iterator[Pending]:
        return graphs_in(path, hints_from(**hints))

    def contents(self, root: Path, **hints: Any) -> Contents:
        return contents(root, hints_from(**hints))
