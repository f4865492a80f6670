"""Where instances come from, and how they are split. Each entry of conf/data is a source."""

import warnings
from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from ascg.data.tudataset import tudatasets_in
from ascg.errors import AscgError, AscgWarning, require_whole, warn
from ascg.files.folder import Contents
from ascg.moved import forwarded
from ascg.problem.protocol import Problem, pin_key
from ascg.solving.family import Family, as_problem, default_family, family_of, named
from ascg.storage import key_of
from ascg.user_code import code_of

_SELECTING = {"train", "validation", "test", "shares", "lists", "min_iterations", "subset", "only"}
_SELECTING |= {"keep_copies_together", "counts"}
_HINTS = ("format", "columns", "header")
_OPTIONAL = (*_HINTS, "problem")
_MOST_NAMED = 20  # Files that are left out.


@dataclass(frozen=True)
class Entry:
    """An instance that is not loaded yet, so that a bad file costs only its own row."""

    name: str
    load: Callable[[], Any]  # Gives a Problem or a graph.
    repeats: int = 1  # How often an epoch of training counts it.
    generated: bool = False
    recipe: str = ""  # For a graph that one of our generators makes: all that decides which.

    def problem(self) -> Problem:
        """Raises AscgError for a bad file, and for a Problem that breaks the protocol."""
        problem = as_problem(self.load())
        pin_key(problem)
        return problem


@dataclass(frozen=True)
class Splits:
    train: list[Entry]
    validation: list[Entry]
    test: list[Entry]


Sieve = Callable[..., list[Entry]]  # `LabelCache.sieve`.


@dataclass(frozen=True, kw_only=True)
class GraphSource(ABC):
    """A set of instances. One that serves any problem has a field `problem`, for its Family."""

    name: str  # How results and reports call this set.
    made_for: ClassVar[str] = ""  # The only problem that it serves, if there is one.

    @property
    def family(self) -> Family:
        return getattr(self, "problem", None) or default_family()

    @property
    def noun(self) -> str:
        return self.family.noun

    @property
    def labels(self) -> dict[str, str]:
        """What stored results say of the problem: nothing, if it is the default."""
        return {} if self.family.is_default else {"problem": self.family.name}

    def of(self, family: Family) -> "GraphSource":
        """The set for `problem=`. A set that has a problem of its own keeps it."""
        own = self.made_for or (getattr(self, "problem", None) and self.family.name)
        if family.is_default:
            return self
        if own and own != family.name:
            raise AscgError(
                f"data={self.name} is for problem={own}, not {family.name}; use data=generated, "
                "or data=folder data.root=DIR"
            )
        return replace(self, problem=family) if hasattr(self, "problem") and not own else self  # type: ignore[call-arg]

    @property
    def identity(self) -> str:
        """Equal for sources whose graphs of one name are the same graph."""
        settings = {
            key: value
            for key, value in vars(self).items()
            if not (
                key in _SELECTING or key.startswith("_") or (key in _OPTIONAL and value is None)
            )
        }
        if "root" in settings:
            settings["root"] = Path(settings["root"]).resolve()
        return key_of(type(self).__name__, settings, *self.family.code, *code_of(type(self)))[:8]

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

    def example(self, sieve: Sieve) -> Problem | None:
        """The first training instance that can be read and has rows, to try a model on."""
        with warnings.catch_warnings(action="ignore", category=AscgWarning):  # They come again.
            found = (first_readable([entry]) for entry in self.splits(sieve).train)
            return next((one for one in found if one is not None and len(one.demands)), None)

    def held_out(self, sieve: Sieve) -> list[Entry]:
        """The graphs that `ascg evaluate` solves."""
        return self.splits(sieve).test


def split_at_random(
    entries: list[Entry], shares: Sequence[float], seed: int, keep_copies_together: bool = False
) -> Splits:
    """Deals the instances out in proportion to `shares`; a share above 0 gets at least one.

    With `keep_copies_together`, an instance and its near-copies are dealt out as one.
    """
    if keep_copies_together:
        first = first_copies(readable(entries))
        dealt = split_at_random([e for e in entries if e.name not in first], shares, seed)
        names = [{entry.name for entry in part} for part in vars(dealt).values()]
        return Splits(*([e for e in entries if first.get(e.name, e.name) in own] for own in names))
    if len(shares) != 3 or min(shares) < 0 or min(shares[:2]) == 0:
        raise AscgError(
            "data.shares needs three numbers, the first two above 0: train, validation, test"
        )
    sizes = [max(round(len(entries) * share / sum(shares)), share > 0) for share in shares[1:]]
    if sum(sizes) >= len(entries):
        raise AscgError(f"{len(entries)} instances are too few to split for training; add more")
    order = np.random.default_rng(seed).permutation(len(entries))
    validation, test, train = np.split(order, np.cumsum(sizes))
    return Splits(*([entries[i] for i in sorted(part)] for part in (train, validation, test)))


@dataclass(frozen=True, kw_only=True)
class Generated(GraphSource):
    """Seeded instances. Each has its own random stream, so more leave the first ones alone."""

    train: int = 800
    validation: int = 200
    test: int = 100
    seed: int = 0

    def __post_init__(self) -> None:
        for key, value in vars(self).items():
            if key not in ("name", "problem", "settings"):
                require_whole(f"data.{key}", value, 2 if key == "vertices" else 0)

    @abstractmethod
    def generate(self, rng: np.random.Generator, name: str) -> Any: ...

    def name_of(self, split: str, number: int) -> str:
        return f"{split}{number:04}"

    def splits(self, sieve: Sieve) -> Splits:
        is_ours = self.made_for and type(self).__module__.startswith("ascg.")
        parts, identity = [], self.identity if is_ours else ""
        for stream, split in enumerate(("train", "validation", "test")):
            names = [self.name_of(split, number) for number in range(getattr(self, split))]
            loads = [partial(self._load, name, stream, i) for i, name in enumerate(names)]
            parts.append(
                [
                    Entry(name, load, generated=True, recipe=identity and f"{identity} {name}")
                    for name, load in zip(names, loads, strict=True)
                ]
            )
        return Splits(*parts)

    def _load(self, name: str, stream: int, number: int) -> Any:
        return named(self.generate(np.random.default_rng([self.seed, stream, number]), name), name)


@dataclass(frozen=True, kw_only=True)
class FromGenerator(Generated):
    """What a problem's generator makes. `settings` replace those of the problem's config."""

    name: str = ""  # By default the problem's.
    problem: Family | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.problem and not self.name:
            object.__setattr__(self, "name", self.problem.name)

    def generate(self, rng: np.random.Generator, name: str) -> Problem:
        settings = {**self.family.settings, **self.settings}
        return replace(self.family, settings=settings).generate(rng, name)

    def splits(self, sieve: Sieve) -> Splits:
        self.generate(np.random.default_rng(0), self.name)  # A bad setting is told once.
        return super().splits(sieve)


@dataclass(frozen=True, kw_only=True)
class Stored(GraphSource):
    """Instances in files. `train`, `validation` and `test` keep that many of a split; None all."""

    train: int | None = None
    validation: int | None = None
    test: int | None = None

    def __post_init__(self) -> None:
        for split in ("train", "validation", "test"):
            if (most := getattr(self, split)) is not None:
                require_whole(f"data.{split}", most, 0)

    @abstractmethod
    def whole_splits(self, sieve: Sieve) -> Splits: ...

    def splits(self, sieve: Sieve) -> Splits:
        whole = vars(self.whole_splits(sieve))
        return Splits(*(entries[: getattr(self, split)] for split, entries in whole.items()))


@dataclass(frozen=True, kw_only=True)
class Unsplit(Stored):
    """Instances that training splits at random by `shares`. Evaluation takes all of them."""

    shares: Sequence[float] = (0.7, 0.15, 0.15)
    seed: int = 0
    keep_copies_together: bool = False

    @abstractmethod
    def entries(self, sieve: Sieve) -> list[Entry]: ...

    def held_out(self, sieve: Sieve) -> list[Entry]:
        return self.entries(sieve)[: self.test]

    def whole_splits(self, sieve: Sieve) -> Splits:
        return split_at_random(
            self.entries(sieve), self.shares, self.seed, self.keep_copies_together
        )


@dataclass(frozen=True, kw_only=True)
class Folder(Unsplit):
    """The user's files, of any sizes and formats, or a data set in TUDataset's layout."""

    root: str
    format: str | None = None  # These three as for `read_graph`.
    columns: Sequence[str | int] | None = None
    header: int | None = None
    problem: Family | None = None

    @cached_property
    def _contents(self) -> Contents:
        if self.family.is_default and (graphs := tudatasets_in(Path(self.root))):
            return graphs
        return self.family.contents(Path(self.root), **{k: getattr(self, k) for k in _HINTS})

    @property
    def left_out(self) -> list[str]:
        return self._contents.left_out

    def entries(self, sieve: Sieve) -> list[Entry]:
        return [Entry(*pending) for pending in _announced(self._contents).instances]


def folder_entries(root: Path) -> list[Entry]:
    return [Entry(*pending) for pending in _announced(default_family().contents(root)).instances]


def readable(entries: Sequence[Entry]) -> dict[str, Problem]:
    """By name. The errors and warnings of a file are left for whoever reads it to use it."""
    return {e.name: one for e in entries if (one := first_readable([e])) is not None}


def first_copies(problems: Mapping[Any, Problem]) -> dict[Any, Any]:
    """For each instance that is a near-copy of earlier ones, the key of the first of those."""
    if not problems:
        return {}
    numbers = family_of(next(iter(problems.values()))).near_copies(list(problems.values()))
    first: dict[int, Any] = {}
    pairs = zip(problems, numbers, strict=True)
    return {key: first[number] for key, number in pairs if first.setdefault(number, key) != key}


def first_readable(entries: Sequence[Entry]) -> Problem | None:
    with warnings.catch_warnings(action="ignore"):  # They are for whoever reads it to use it.
        for entry in entries:
            with suppress(AscgError):
                return entry.problem()
    return None


def _announced(found: Contents) -> Contents:
    more = [f"{len(found.left_out) - _MOST_NAMED} more files"] * (len(found.left_out) > _MOST_NAMED)
    for sentence in found.left_out[:_MOST_NAMED] + more:
        warn(f"left out {sentence}")
    return found


__getattr__ = forwarded(__name__)
