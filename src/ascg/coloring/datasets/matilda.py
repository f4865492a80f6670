"""The paper's Matilda graphs, from as much of the archive as is there."""

import zipfile
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from pathlib import Path, PurePosixPath
from typing import ClassVar

from ascg.coloring.datasets.generated import MatildaLike
from ascg.coloring.graphs.formats.source import load, load_member
from ascg.coloring.graphs.read import graph_name, is_graph_file, parse_graph
from ascg.data.sources import (
    Entry,
    GraphSource,
    Sieve,
    Splits,
    Stored,
    folder_entries,
    split_at_random,
)
from ascg.errors import AscgError, require_whole, warn
from ascg.files.archives import archived_files

_SHARES = (800, 200, 0)  # The paper's training and validation graphs.


@dataclass(frozen=True, kw_only=True)
class Matilda(Stored):
    """The Matilda archive, zipped or unpacked, whole or in part.

    Without `lists`, the graphs that take CG more than `min_iterations` are split in the paper's
    proportions. With it, the authors' train.txt (validation included) and test.txt decide.
    """

    root: str
    lists: str | None = None
    min_iterations: int = 100
    shares: Sequence[float] = (800, 200, 258)
    seed: int = 0
    keep_copies_together: bool = False
    made_for: ClassVar[str] = "coloring"

    def whole_splits(self, sieve: Sieve) -> Splits:
        entries = archive_entries(Path(self.root))
        if self.lists is None:
            hard = sieve(entries, self.min_iterations)
            return split_at_random(hard, self.shares, self.seed, self.keep_copies_together)
        if self.keep_copies_together:
            raise AscgError("data.lists fixes the split; leave it out to keep near-copies together")
        known, test = (self._listed(entries, name) for name in ("train.txt", "test.txt"))
        fitted = split_at_random(known, (*self.shares[:2], 0), self.seed) if known else None
        return Splits(fitted.train, fitted.validation, test) if fitted else Splits([], [], test)

    def _listed(self, entries: list[Entry], file_name: str) -> list[Entry]:
        path = Path(self.lists or "") / file_name
        names = listed_names(path)
        found = among(entries, names)
        if len(found) < len(names):
            message = f"{self.root} has {len(found)} of the {len(names)} graphs in {path}"
            warn(message)
        return found


@dataclass(frozen=True, kw_only=True)
class MatildaMixed(GraphSource):
    """The authors' split, with generated graphs in place of the training graphs that are absent.

    `train` and `validation` count the generated graphs if none of the authors' is there. They fall
    in proportion to 0 with the whole archive. Real training graphs are repeated until they make up
    about `real_share` of an epoch.
    """

    root: str
    lists: str
    test_root: str
    train: int = 1600
    validation: int = 200
    test: int = 100  # Generated, only if `test_root` is absent.
    real_share: float = 0.2
    vertices: int = 100
    seed: int = 0
    made_for: ClassVar[str] = "coloring"

    def __post_init__(self) -> None:
        self._generated(1.0)  # Checks the counts.
        if not isinstance(self.real_share, int | float) or not 0 <= self.real_share < 1:
            raise AscgError(f"data.real_share must be from 0 to below 1, not {self.real_share!r}")

    def splits(self, sieve: Sieve) -> Splits:
        real, absent = self._real()
        made = self._generated(absent).splits(sieve)
        wanted = self.real_share / (1 - self.real_share) * len(made.train)
        repeats = max(1, round(wanted / max(len(real.train), 1)))
        train = [replace(entry, repeats=repeats) for entry in real.train]
        test = folder_entries(root) if (root := Path(self.test_root)).exists() else made.test
        return Splits(train + made.train, real.validation + made.validation, test)

    def _generated(self, share: float) -> MatildaLike:
        every = MatildaLike(
            name=self.name,
            **{
                key: getattr(self, key)
                for key in ("train", "validation", "test", "vertices", "seed")
            },
        )
        return replace(
            every, train=round(share * self.train), validation=round(share * self.validation)
        )

    def _real(self) -> tuple[Splits, float]:
        """The authors' training graphs that are there, and the share of them that is not."""
        archive, listing = Path(self.root), Path(self.lists, "train.txt")
        if absent := [path for path in (archive, listing) if not path.exists()]:
            cause = f"{absent[0]} is absent (see `ascg download`)"
        else:
            names = listed_names(listing)
            if len(found := among(archive_entries(archive), names)) > 1:
                return split_at_random(found, _SHARES, self.seed), max(
                    1 - len(found) / len(names), 0
                )
            cause = f"{archive} has too few of the graphs in {listing}"
        warn(f"{cause}, so training uses generated graphs only")
        return Splits([], [], []), 1.0


@dataclass(frozen=True, kw_only=True)
class MatildaSieved(Stored):
    """Every graph of the archive and the test set that takes CG more than `min_iterations`."""

    root: str
    test_root: str
    min_iterations: int = 100
    made_for: ClassVar[str] = "coloring"

    def __post_init__(self) -> None:
        super().__post_init__()
        require_whole("data.min_iterations", self.min_iterations, 0)

    def whole_splits(self, sieve: Sieve) -> Splits:
        archive = archive_entries(root) if (root := Path(self.root)).exists() else []
        entries: dict[str, Entry] = {
            PurePosixPath(entry.name).name: entry
            for entry in archive + folder_entries(Path(self.test_root))
        }
        return Splits([], [], sieve(list(entries.values()), self.min_iterations, corrected=True))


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
