"""Fetches the paper's graphs, and unpacks them without trusting the archive's paths."""

import shutil
import sys
import tempfile
import zipfile
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from ascg.errors import AscgError, unknown
from ascg.files.archives import archived_files, load_member
from ascg.files.text import File
from ascg.progress import complain
from ascg.storage import check_writable, sync, write_atomically


@dataclass(frozen=True)
class Download:
    """A zip archive, and where below the data folder its parts go.

    `targets` maps each destination to a folder anywhere in the archive, such as "data/lists", or
    to None for the archive itself.
    """

    url: str
    targets: Mapping[str, str | None]
    sha256: str | None = None

    def absent(self, data: Path) -> dict[Path, str | None]:
        """The destinations that do not exist yet, each with its folder in the archive."""
        return {data / t: inside for t, inside in self.targets.items() if not (data / t).exists()}

    def fetch(self, data: Path, show: Callable[[int, int], None] | None = None) -> bool:
        """False if all was there already. `show` gets the bytes fetched and their total.

        Raises AscgError for the destinations that it cannot fill, once it has filled the others.
        None is left half filled.
        """
        import pooch

        if not (absent := self.absent(data)):
            return False
        check_writable(data / "archive")
        downloader = pooch.HTTPDownloader(sys.stderr.isatty(), timeout=30, chunk_size=2**16)
        with tempfile.TemporaryDirectory(dir=data, prefix=".download") as scratch:
            try:
                fetched = pooch.retrieve(
                    self.url, self.sha256, "archive", scratch, None, downloader
                )
                sync(Path(fetched))
                with zipfile.ZipFile(fetched) as archive:
                    ready = {
                        target: _unpack(archive, inside, Path(scratch, str(i)))
                        if inside
                        else fetched
                        for i, (target, inside) in enumerate(absent.items())
                    }
            except (OSError, ValueError, zipfile.BadZipFile) as error:
                raise self._failure(_cause(error), absent) from error
            if show:
                show(size := Path(fetched).stat().st_size, size)
            for target, source in ready.items():
                if source:
                    check_writable(target)
                    shutil.move(source, target)
        if lacking := self.absent(data):
            folders = ", ".join(map(str, lacking.values()))
            kept = ", but the rest is in place" if len(lacking) < len(absent) else ""
            raise self._failure(f"it has no folder {folders}{kept}", lacking)
        return True

    def _failure(self, cause: str, lacking: Mapping[Path, str | None]) -> AscgError:
        steps = ", ".join(
            f"copy its folder {inside} to {target}" if inside else f"save it as {target}"
            for target, inside in lacking.items()
        )
        return AscgError(f"cannot get {self.url} ({cause}); fetch it by hand and {steps}")


def fetch_sets(sets: str | Sequence[str], archives: Mapping[str, Download], data: Path) -> bool:
    """Fetches what is absent of the named archives. False, after a message, if any part failed."""
    names = [sets] if isinstance(sets, str) else list(sets)
    for name in names:
        if name not in archives:
            raise unknown("set", name, archives)
    succeeded = True
    for name in names:
        try:
            state = "now" if archives[name].fetch(data) else "already"
            print(f"{name}: {state} in {', '.join(str(data / t) for t in archives[name].targets)}")
        except AscgError as error:
            complain(str(error))
            succeeded = False
    return succeeded


def _unpack(archive: zipfile.ZipFile, inside: str, destination: Path) -> Path | None:
    """Unpacks the topmost folder of that name. None if the archive has none."""
    members = {name: PurePosixPath(name.replace("\\", "/")) for name in archived_files(archive)}
    for name, path in members.items():
        if ".." in path.parts or path.is_absolute() or ":" in name:
            raise AscgError(f"its member {name!r} points outside the archive")
    roots = {root for path in members.values() for root in path.parents if root.match(inside)}
    if not roots:
        return None
    root = min(roots, key=lambda root: (len(root.parts), root))
    for name, path in members.items():
        if root in path.parents:
            write_atomically(
                destination / path.relative_to(root), load_member(archive, name, File).data
            )
    return destination


def _cause(error: Exception) -> str:
    if "Connection" in type(error).__name__ or "Timeout" in type(error).__name__:
        return "no connection"
    return str(error).splitlines()[0].split(" for url")[0]
