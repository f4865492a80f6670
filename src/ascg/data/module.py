"""The Lightning DataModule: solved instances as PyG data with optimal-dual targets."""

import copy
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pytorch_lightning as pl
import torch
from torch.utils.data import DistributedSampler
from torch_geometric.data import Data
from torch_geometric.loader import DataLoader

from ascg.data.cache import LabelCache
from ascg.data.in_memory import as_source
from ascg.data.prepared import stored_features
from ascg.data.sources import Entry, GraphSource, first_copies, first_readable
from ascg.errors import AscgError, warn
from ascg.prediction.features import DUALS, Features, as_features, as_instance, check_fit
from ascg.prediction.pair_features import PairSample
from ascg.prediction.sampled_columns import Sample
from ascg.problem.checked import CheckedProblem
from ascg.problem.protocol import Problem, instance_key
from ascg.solving.family import family_of
from ascg.storage import key_of


@dataclass(frozen=True)
class Example:
    name: str
    graph: Problem
    duals: np.ndarray | None  # None under labels=none.
    repeats: int = 1
    generated: bool = False

    @property
    def cases(self) -> list[tuple[Any, Any]]:
        """What a network is asked about, with the right answer to each."""
        return [(self.graph, self.duals)]


class _SampleData(Data):
    """`entry_index` has each entry's row above its column, and a batch renumbers the two apart."""

    def __inc__(self, key: str, value: Any, *args: Any, **kwargs: Any) -> Any:
        rows = len(self.of_rows) if "of_rows" in self else self.num_nodes
        if key == "entry_index":
            return torch.tensor([[rows], [len(self.of_columns)]])
        if key == "pair_index":
            return rows
        return super().__inc__(key, value, *args, **kwargs)


def as_data(graph: Any, features: np.ndarray | Sample | PairSample, with_edges: bool) -> Data:
    """A network's input for an instance. A graph's `edge_index` has each edge both ways."""
    if isinstance(features, Sample):
        rows, columns = len(features.of_rows), features.columns
        data = _SampleData(
            x=torch.from_numpy(features.of_rows),
            of_columns=torch.from_numpy(features.of_columns),
            entry_index=torch.from_numpy(np.stack([columns.index, columns.owner])),
            shares=torch.from_numpy(features.shares),
            unit=torch.full((rows,), features.unit),
            num_nodes=rows,
        )
    elif isinstance(features, PairSample):
        owners, index = features.has.nonzero()
        arrays = {
            "x": features.of_pairs,
            "of_rows": features.of_rows,
            "of_columns": features.of_columns,
            "entry_index": np.stack([index, owners]),
            "shares": np.column_stack([features.duals[index], features.curvatures[owners]]),
            "pair_index": features.ends,
        }
        tensors = {name: torch.from_numpy(array) for name, array in arrays.items()}
        data = _SampleData(**tensors, num_nodes=len(features.of_pairs))
    else:
        data = Data(x=torch.from_numpy(features), num_nodes=len(features))
    problem = as_instance(graph)
    if not with_edges or not isinstance(problem, Problem):
        return data
    if (edges := family_of(problem).edges(problem)) is not None:
        arcs = np.concatenate([edges, edges[:, ::-1]]).T
        data.edge_index = torch.from_numpy(np.ascontiguousarray(arcs, np.int64))
    return data


class DualDataModule(pl.LightningDataModule):
    """Labels the instances of any source. `test_source` replaces the source's own test split.

    A source may also be a list of networkx graphs, PyG `Data` objects or problems, or a PyG data
    set. It is then split at random, as by `InMemory`.
    """

    task = DUALS
    usable = ""  # Which instances give an example, in words.

    def __init__(
        self,
        source: GraphSource | Iterable[Any],
        cache: LabelCache,
        features: Features | None = None,
        with_edges: bool = True,
        batch_size: int = 16,
        seed: int = 1,
        test_source: GraphSource | Iterable[Any] | None = None,
    ) -> None:
        super().__init__()
        if cache.task != self.task:
            raise AscgError(f"{type(self).__name__} needs a cache with labels for {self.task}")
        self.source, self.cache = as_source(source), cache
        self.test_source = None if test_source is None else as_source(test_source)
        self.features, self.with_edges = as_features(features), with_edges
        self.batch_size, self.seed = batch_size, seed
        self.examples: dict[str, list[Any]] = {}
        self.failures: list[str] = []  # Why a graph was left out.
        self.near_copies = 0  # The test graphs that have one in training.

    def setup(self, stage: str = "fit") -> None:
        if self.examples:
            return
        entries = vars(self.source.splits(self.cache.sieve)).copy()
        if self.test_source:
            entries["test"] = self.test_source.held_out(self.cache.sieve)
        # A graph that is also held out would make the held-out scores look better than they are.
        taken: set[str] = set()
        examples = {}
        for split in ("test", "validation", "train"):
            self._check_fit(entries[split])
            labelled, failures = self.cache.labelled(entries[split])
            self.failures += failures
            found = filter(None, (self._example(*one) for one in labelled))
            examples[split] = [one for one in found if one.graph.fingerprint not in taken]
            taken.update(example.graph.fingerprint for example in examples[split])
            if not examples[split]:
                cause = f" ({failures[0]})" if failures else ""
                if self.usable and not failures:
                    cause = f"; take more with data.{split}=, or harder ones"
                raise AscgError(
                    f"data={self.source.name} leaves no {self.source.noun}s {self.usable}for the "
                    f"{split} split{cause}"
                )
        self.examples = examples
        self._warn_of_copies()

    def _example(self, entry: Entry, graph: Problem, label: Any) -> Any:
        """None for an instance that there is nothing to learn from."""
        example = Example(entry.name, graph, label and label.duals, entry.repeats, entry.generated)
        return example if len(graph.demands) else None

    def trial_input(self, problem: Problem) -> Any:
        """What to try a network on before the labelling, given one of the instances."""
        return problem

    def _limits(self, instance: Any) -> np.ndarray:
        return CheckedProblem(instance).limits()

    def _warn_of_copies(self) -> None:
        train, test = self.examples["train"], self.examples["test"]
        first = first_copies(dict(enumerate(example.graph for example in train + test)))
        seen = [
            (e, first[i]) for i, e in enumerate(test, len(train)) if first.get(i, i) < len(train)
        ]
        self.near_copies = len(seen)
        if seen:
            can_split = hasattr(self.source, "keep_copies_together") and not self.test_source
            warn(
                f"{len(seen)} of the {len(test)} test {self.source.noun}s have a near-copy in "
                f"training, such as {seen[0][0].name} and {train[seen[0][1]].name}, which flatters "
                "the test scores" + "; set data.keep_copies_together=true" * can_split
            )

    def _check_fit(self, entries: list[Entry]) -> None:
        """A model for another problem is refused before the labelling, which takes long."""
        if (problem := first_readable(entries)) is not None:
            check_fit(
                self.trial_input(problem), self.features, self.with_edges and not self.features
            )

    @property
    def digest(self) -> str:
        """Changes with the content of the graphs that training sees."""
        return key_of(
            [
                [key for e in self.examples[split] for key in [instance_key(e.graph)] * e.repeats]
                for split in ("train", "validation")
            ]
        )

    @property
    def trained_on(self) -> str:
        """The training graphs, in words."""
        examples, nouns = self.examples["train"], f"{self.source.noun}s"
        made = sum(example.generated for example in examples)
        if made == len(examples):
            return f"{made} generated {nouns} and no real ones"
        return f"{len(examples) - made} real{f' and {made} generated' * bool(made)} {nouns}"

    def digest_of(self, split: str) -> str:
        """Changes with one split's graphs and with the kind of their labels."""
        graphs = [instance_key(example.graph) for example in self.examples[split]]
        return key_of(graphs, self.cache.identity)

    def inputs(self, split: str) -> list[Any]:
        """The features of each of the split's examples, which the cache keeps for other jobs."""
        problems = [example.graph for example in self.examples[split]]
        return stored_features(problems, self.features, self.cache.folder)

    def dataset(self, split: str) -> list[Data]:
        """One `Data` for each case, with its `instance` and, if there are any, its labels in `y`.

        `limits` holds what the solver clips each prediction to.
        """
        dataset = []
        cases = [(*case, one.repeats) for one in self.examples[split] for case in one.cases]
        for (instance, labels, repeats), features in zip(cases, self.inputs(split), strict=True):
            data = as_data(instance, features, self.with_edges)
            data.instance = instance
            if labels is not None:
                data.y = torch.from_numpy(labels.astype(np.float32))
            data.limits = torch.from_numpy(self._limits(instance).astype(np.float32))
            dataset += [data] * (repeats if split == "train" else 1)
        return dataset

    def train_dataloader(self) -> torch.utils.data.DataLoader:
        """Under DDP, each rank gets its share of the graphs."""
        dataset, trainer = self.dataset("train"), self.trainer
        share = (trainer.world_size, trainer.global_rank) if trainer else (1, 0)
        # This sampler draws its order from the seed and the epoch, so a resumed run repeats it.
        sampler: DistributedSampler = DistributedSampler(dataset, *share, seed=self.seed)  # type: ignore[arg-type]
        if self.batch_size == 1:  # One graph is a batch already, and collating it is slow.
            return torch.utils.data.DataLoader(dataset, None, sampler=sampler, collate_fn=copy.copy)  # type: ignore[arg-type]
        return DataLoader(dataset, batch_size=self.batch_size, sampler=sampler)

    def _whole(self, split: str) -> DataLoader:
        """Every rank gets all graphs: Lightning's shares repeat some, which would bend the MSE."""
        dataset = self.dataset(split)
        sampler: DistributedSampler = DistributedSampler(dataset, 1, 0, shuffle=False)  # type: ignore[arg-type]
        return DataLoader(dataset, batch_size=max(self.batch_size, 16), sampler=sampler)

    def val_dataloader(self) -> DataLoader:
        return self._whole("validation")

    def test_dataloader(self) -> DataLoader:
        return self._whole("test")

    def predict_dataloader(self) -> DataLoader:
        """The test graphs, one per batch, in the order of `examples["test"]`."""
        return DataLoader(self.dataset("test"), batch_size=1)
