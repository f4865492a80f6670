"""The Lightning DataModule for branching: records of strong branching as PyG data."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ascg.colgen.clock import Clock
from ascg.data.module import DualDataModule
from ascg.data.records import Record
from ascg.data.sources import Entry
from ascg.prediction.features import BRANCHING, features_of
from ascg.problem.protocol import Problem
from ascg.progress import tracked
from ascg.solving.branching import Candidates


@dataclass(frozen=True)
class RecordedExample:
    """An instance with its records, which all stay in its split."""

    name: str
    graph: Problem
    records: list[Record]
    repeats: int = 1
    generated: bool = False

    @property
    def cases(self) -> list[tuple[Candidates, np.ndarray]]:
        return [(record.candidates, record.scores) for record in self.records]


class BranchingDataModule(DualDataModule):
    """Records strong branching on the instances of any source. Its cache needs a `Recorder`.

    A `Data` is one node, with a line of `x` and a score in `y` for each of its pairs. An instance
    that needs no tree is left out.
    """

    task = BRANCHING
    usable = "that need a tree "

    def trial_input(self, problem: Problem) -> Candidates:
        return Candidates.example()

    def inputs(self, split: str) -> list[Any]:
        nodes = [record.candidates for one in self.examples[split] for record in one.records]
        made = (features_of(node, self.features, Clock()) for node in nodes)
        return list(tracked(made, len(nodes), "Making features"))

    def _example(self, entry: Entry, graph: Problem, label: Any) -> Any:
        return label and RecordedExample(entry.name, graph, label, entry.repeats, entry.generated)

    def _limits(self, instance: Any) -> np.ndarray:
        return np.tile([-np.inf, np.inf], (len(instance), 1))
