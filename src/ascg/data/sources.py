"""Where graphs come from, and how they are split: one class per entry of conf/data."""

import warnings
import zipfile
from abc import ABC, abstractmethod
from collections.abc import Callable, Collection, Sequence
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path, PurePosixPath

import numpy as np

from ascg.errors import AscgError, AscgWarning, require_whole, unknown
from ascg.graphs.benchmarks import DEFINITIONS, SUBSETS
from ascg.graphs.diverse import HELD_OUT, TRAINED, diverse, kind_of
from ascg.graphs.folder import Contents, contents
from ascg.graphs.formats.archives import archived_files, load, load_member
from ascg.graphs.formats.source import Hints
from ascg.graphs.generators import matilda_like
from ascg.graphs.graph import Graph
from ascg.graphs.read import graph_name, hints_from, is_graph_file, parse_graph, read_graph
from ascg.storage import key_of

_SELECTING = ("train", "validation", "test", "shares", "lists", "min_iterations", "subset", "only")
_HINTS = ("format", "columns", "header")
_MOST_NAMED = 20  # Files that are left out.


@dataclass(frozen=True)
class Entry:
    """A graph that is not loaded yet, so that a bad file costs only its own row."""

    name: str
    load: Callable[[], Graph]
    repeats: int = 1  # How often an epoch of training counts it.
    generated: bool = False


@dataclass(frozen=True)
class Splits:
    train: list[Entry]
    validation: list[Entry]
    test: list[Entry]


Sieve = Callable[..., list[Entry]]  # `LabelCache.sieve`.


@dataclass(frozen=True, kw_only=True)
class GraphSource(ABC):
    name: str  # How results and reports call this set.

    @property
    def identity(self) -> str:
        """Equal for sources whose graphs of one name are the same graph."""
        settings = {
            key: value
            for key, value in vars(self).items()
            if not (key in _SELECTING or key.startswith("_") or (key in _HINTS and value is None))
        }
        if "root" in settings:
            settings["root"] = Path(settings["root"]).resolve()
        return key_of(type(self).__name__, settings)[:8]

    @property
    def left_out(self) -> list[str]:
        """A sentence for each file that is there and is not taken for a graph."""
        return []

    @abstractmethod
    def splits(self, sieve: Sieve) -> Splits:
        """The graphs for training. Raises AscgError if they cannot be found."""

    def entries(self, sieve: Sieve) -> list[Entry]:
        """Every graph of the set."""
        splits = self.splits(sieve)
        return splits.train + splits.validation + splits.test

    def held_out(self, sieve: Sieve) -> list[Entry]:
        """The graphs that `ascg evaluate` solves."""
        return self.splits(sieve).test


def split_at_random(entries: list[Entry], shares: Sequence[float], seed: int) -> Splits:
    """Deals the graphs out in proportion to `shares`; a share above 0 gets at least one."""
    if len(shares) != 3 or min(shares) < 0 or min(shares[:2]) == 0:
        raise AscgError(
            "data.shares needs three numbers, the first two above 0: train, validation, test"
        )
    sizes = [max(round(len(entries) * share / sum(shares)), share > 0) for share in shares[1:]]
    if sum(sizes) >= len(entries):
        raise AscgError(f"{len(entries)} graphs are too few to split for training; add more graphs")
    order = np.random.default_rng(seed).permutation(len(entries))
    validation, test, train = np.split(order, np.cumsum(sizes))
    return Splits(*([entries[i] for i in sorted(part)] for part in (train, validation, test)))


@dataclass(frozen=True, kw_only=True)
class Generated(GraphSource):
    """Seeded graphs. Each has its own random stream, so more graphs leave the first ones alone."""

    train: int = 800
    validation: int = 200
    test: int = 100
    seed: int = 0

    def __post_init__(self) -> None:
        for key, value in vars(self).items():
            if key != "name":
                require_whole(f"data.{key}", value, 2 if key == "vertices" else 0)

    @abstractmethod
    def generate(self, rng: np.random.Generator, name: str) -> Graph: ...

    def name_of(self, split: str, number: int) -> str:
        return f"{split}{number:04}"

    def splits(self, sieve: Sieve) -> Splits:
        parts = []
        for stream, split in enumerate(("train", "validation", "test")):
            names = [self.name_of(split, number) for number in range(getattr(self, split))]
            loads = [partial(self._load, name, stream, i) for i, name in enumerate(names)]
            parts.append([Entry(*pair, generated=True) for pair in zip(names, loads, strict=True)])
        return Splits(*parts)

    def _load(self, name: str, stream: int, number: int) -> Graph:
        graph = self.generate(np.random.default_rng([self.seed, stream, number]), name)
        graph.name = name
        return graph


@dataclass(frozen=True, kw_only=True)
class MatildaLike(Generated):
    vertices: int = 100

    def generate(self, rng: np.random.Generator, name: str) -> Graph:
        return matilda_like(self.vertices, rng)


@dataclass(frozen=True, kw_only=True)
class Diverse(Generated):
    """Many kinds in turn. The test split also has kinds that training never sees."""

    def name_of(self, split: str, number: int) -> str:
        kinds = [*TRAINED, *HELD_OUT] if split == "test" else list(TRAINED)
        return f"{kinds[number % len(kinds)]}-{super().name_of(split, number)}"

    def generate(self, rng: np.random.Generator, name: str) -> Graph:
        return diverse(kind_of(name), rng)


@dataclass(frozen=True, kw_only=True)
class Folder(GraphSource):
    """The user's graphs, of any sizes and formats. Evaluation takes all of them."""

    root: str
    shares: Sequence[float] = (0.7, 0.15, 0.15)
    seed: int = 0
    format: str | None = None  # These three as for `read_graph`.
    columns: Sequence[str | int] | None = None
    header: int | None = None

    @cached_property
    def _contents(self) -> Contents:
        return _announced(Path(self.root), hints_from(self.format, self.columns, self.header))

    @property
    def left_out(self) -> list[str]:
        return self._contents.left_out

    def entries(self, sieve: Sieve) -> list[Entry]:
        return [Entry(*graph) for graph in self._contents.graphs]

    def held_out(self, sieve: Sieve) -> list[Entry]:
        return self.entries(sieve)

    def splits(self, sieve: Sieve) -> Splits:
        return split_at_random(self.entries(sieve), self.shares, self.seed)


@dataclass(frozen=True, kw_only=True)
class Matilda(GraphSource):
    """The Matilda archive, zipped or unpacked, whole or in part.

    Without `lists`, the graphs that take CG more than `min_iterations` are split in the paper's
    proportions. With it, the authors' train.txt (validation included) and test.txt decide.
    """

    root: str
    lists: str | None = None
    min_iterations: int = 100
    shares: Sequence[float] = (800, 200, 258)
    seed: int = 0

    def splits(self, sieve: Sieve) -> Splits:
        entries = archive_entries(Path(self.root))
        if self.lists is None:
            return split_at_random(sieve(entries, self.min_iterations), self.shares, self.seed)
        known, test = (self._listed(entries, name) for name in ("train.txt", "test.txt"))
        fitted = split_at_random(known, (*self.shares[:2], 0), self.seed) if known else None
        return Splits(fitted.train, fitted.validation, test) if fitted else Splits([], [], test)

    def _listed(self, entries: list[Entry], file_name: str) -> list[Entry]:
        path = Path(self.lists or "") / file_name
        names = listed_names(path)
        found = among(entries, names)
        if len(found) < len(names):
            message = f"{self.root} has {len(found)} of the {len(names)} graphs in {path}"
            warnings.warn(message, AscgWarning, stacklevel=2)
        return found


@dataclass(frozen=True, kw_only=True)
class Benchmarks(GraphSource):
    """The paper's benchmark graphs. One whose file is absent is built, if it has a definition."""

    root: str
    subset: str = "paper42"
    only: Sequence[str] = field(default_factory=tuple)  # Graph names, in place of the subset.

    def splits(self, sieve: Sieve) -> Splits:
        if self.subset not in SUBSETS:
            raise unknown("data.subset", self.subset, SUBSETS)
        root = Path(self.root)
        files = {graph_name(path.name): path for path in sorted(root.glob("*"))}

        def entry(name: str) -> Entry:
            if name not in files and name in DEFINITIONS:
                return Entry(name, DEFINITIONS[name])
            return Entry(name, partial(read_graph, files.get(name, root / f"{name}.col")))

        return Splits([], [], [entry(name) for name in self.only or SUBSETS[self.subset]])


def folder_entries(root: Path) -> list[Entry]:
    return [Entry(*graph) for graph in _announced(root, Hints()).graphs]


def _announced(root: Path, hints: Hints) -> Contents:
    found = contents(root, hints)
    more = [f"{len(found.left_out) - _MOST_NAMED} more files"] * (len(found.left_out) > _MOST_NAMED)
    for sentence in found.left_out[:_MOST_NAMED] + more:
        warnings.warn(f"left out {sentence}", AscgWarning, stacklevel=3)
    return found


def listed_names(path: Path) -> set[str]:
    if not path.is_file():
        raise AscgError(f"{path} does not exist; data.lists needs train.txt and test.txt")
    return set(map(graph_name, load(path).as_text().data.decode(errors="replace").split()))


def among(entries: list[Entry], names: Collection[str]) -> list[Entry]:
    """The entries with one of these names, in whatever folder."""
    return [entry for entry in entries if PurePosixPath(entry.name).name in names]


def archive_entries(path: Path) -> list[Entry]:
    """The graphs of a zip archive, or of the folder that it was unpacked into."""
    if not path.is_file():
        return folder_entries(path)
    try:
        archive = zipfile.ZipFile(path)
    except zipfile.BadZipFile as error:
        raise AscgError(f"{path} is damaged or is not a zip archive; download it again") from error
    return [
        Entry(graph_name(member), lambda member=member: parse_graph(load_member(archive, member)))  # type: ignore[misc]
        for member in sorted(filter(is_graph_file, archived_files(archive)))
    ]
