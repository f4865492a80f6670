"""Fetches the paper's graphs, and unpacks them without trusting the archive's paths."""

import shutil
import tempfile
import zipfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from pathlib import Path, PurePosixPath

from ascg.errors import AscgError
from ascg.graphs.source import archived_files, load_member
from ascg.storage import check_writable, write_atomically


class _Meter:
    """The part of tqdm's interface that pooch drives."""

    def __init__(self, show: Callable[[int, int], None]) -> None:
        self.total, self._done, self._show = 0, 0, show

    def update(self, size: int) -> None:
        self._done += size
        self._show(self._done, self.total)

    def reset(self) -> None:
        self._done = 0

    def close(self) -> None:
        pass


@dataclass(frozen=True)
class Download:
    """A zip archive, and where below the data folder its parts go.

    `targets` maps each destination to the name of a folder anywhere in the archive, or to None
    for the archive itself.
    """

    url: str
    targets: Mapping[str, str | None]
    sha256: str | None = None

    def fetch(self, data: Path, show: Callable[[int, int], None]) -> bool:
        """False if all was there already. Raises AscgError, and then leaves no part behind."""
        import pooch

        absent = {data / t: inside for t, inside in self.targets.items() if not (data / t).exists()}
        if not absent:
            return False
        for target in absent:
            check_writable(target)
        downloader = pooch.HTTPDownloader(progressbar=_Meter(show), timeout=30, chunk_size=2**16)
        with tempfile.TemporaryDirectory(dir=data, prefix=".download") as scratch:
            try:
                fetched = pooch.retrieve(
                    self.url, self.sha256, "archive", scratch, None, downloader
                )
                with zipfile.ZipFile(fetched) as archive:
                    ready = {
                        target: _unpack(archive, inside, Path(scratch, str(i)))
                        if inside
                        else fetched
                        for i, (target, inside) in enumerate(absent.items())
                    }
            except (OSError, ValueError, zipfile.BadZipFile) as error:
                steps = ", ".join(
                    f"copy its folder {inside} to {target}" if inside else f"save it as {target}"
                    for target, inside in absent.items()
                )
                message = f"cannot get {self.url} ({_cause(error)}); fetch it by hand and {steps}"
                raise AscgError(message) from error
            for target, source in ready.items():
                shutil.move(source, target)
        return True


def _unpack(archive: zipfile.ZipFile, inside: str, folder: Path) -> Path:
    for name in archived_files(archive):
        parts = PurePosixPath(name.replace("\\", "/")).parts
        if ".." in parts or parts[0] == "/" or ":" in name:
            raise AscgError(f"its member {name!r} points outside the archive")
        if inside in parts[:-1]:
            relative = parts[parts.index(inside) + 1 :]
            write_atomically(folder.joinpath(*relative), load_member(archive, name).data)
    if not folder.exists():
        raise AscgError(f"it has no folder {inside}")
    return folder


def _cause(error: Exception) -> str:
    if "Connection" in type(error).__name__ or "Timeout" in type(error).__name__:
        return "no connection"
    return str(error).splitlines()[0].split(" for url")[0]
