"""Stored files: written whole or not at all, versioned, and keyed by what made them."""

import dataclasses
import errno
import hashlib
import json
import math
import os
import tempfile
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any

from ascg.errors import AscgError, warn
from ascg.progress import say
from ascg.user_code import identity_of

StrPath = str | os.PathLike[str]
_PACKAGE = Path(__file__).parent
# A wheel carries conf/ inside the package; a checkout has it at the top level.
CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parents[1] / "conf"
DISK_FULL = (errno.ENOSPC, errno.EDQUOT, errno.EFBIG)
_SILENT_WAIT = 2.0  # Seconds.


class NewerFormatError(AscgError):
    """The file is intact, but a later release wrote it, so it must not be overwritten."""


def write_atomically(path: Path, content: bytes | str) -> None:
    """Replaces `path` in one step, so a crash or a full disk leaves the old file as it was."""
    scratch = path.with_name(f".{path.name}.{uuid.uuid4().hex}.tmp")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        scratch.write_bytes(content.encode() if isinstance(content, str) else content)
        sync(scratch)
        with suppress(FileNotFoundError):
            scratch.chmod(path.stat().st_mode)
        scratch.replace(path)
    except OSError as error:
        raise _unwritable(path, error) from error
    finally:
        with suppress(OSError):
            scratch.unlink()


def sync(path: Path) -> None:
    """Gets a file's content onto the disk. After a power cut, a rename alone may leave it empty."""
    with path.open("rb+") as file:
        os.fsync(file.fileno())


def shown(path: Path) -> str:
    """For a message: relative, if it is below the current folder."""
    try:
        relative = os.path.relpath(path)
    except ValueError:  # On Windows, the path is on another drive.
        return str(path)
    return str(path) if relative.startswith("..") else relative


def is_failed_write(error: BaseException) -> bool:
    """Whether the disk is at fault, and neither a setting nor the user's code."""
    return isinstance(error.__cause__ if isinstance(error, AscgError) else error, OSError)


def check_writable(path: Path) -> None:
    """Raises AscgError now if `path` could not be written after some long work."""
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=path.parent).close()
    except OSError as error:
        raise _unwritable(path, error) from error


def _unwritable(path: Path, error: OSError) -> AscgError:
    way_out = "free some space" if error.errno in DISK_FULL else "choose a folder you can write to"
    return AscgError(f"cannot write {path}: {error.strerror}; {way_out} and run again")


def wait_for(lock: Any, activity: str, patience: float = math.inf) -> bool:
    """Takes a FileLock, unless that needs more than `patience` seconds. Says why it takes long."""

    def take(seconds: float) -> bool:
        with suppress(TimeoutError):
            return bool(lock.acquire(-1 if seconds == math.inf else seconds, poll_interval=0.01))
        return False

    if take(_SILENT_WAIT):
        return True
    say(f"Waiting for another process to {activity}; it holds {shown(Path(lock.lock_file))}.")
    return take(max(patience - _SILENT_WAIT, 0))


@contextmanager
def locked(path: Path) -> Iterator[None]:
    """Keeps other processes from making `path` meanwhile. A lock dies with its process."""
    from filelock import FileLock

    lock = FileLock(path.with_name(f".{path.name}.lock"))
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        wait_for(lock, f"finish {shown(path)}")
    except OSError as error:
        raise _unwritable(path, error) from error
    try:
        yield
    finally:
        lock.release()


@dataclasses.dataclass(frozen=True)
class Format:
    """A kind of stored document and the version that this release writes."""

    name: str
    version: int

    def stamp(self, content: Mapping[str, Any]) -> dict[str, Any]:
        return {"format": f"ascg-{self.name}", "version": self.version, **content}

    def check(self, document: object, source: object) -> dict[str, Any]:
        """Returns `document` if it is of this format. Raises AscgError otherwise."""
        if (
            not isinstance(document, dict)
            or document.get("format") != f"ascg-{self.name}"
            or not isinstance(document.get("version"), int)
        ):
            raise AscgError(f"{source} is not an ascg {self.name} file")
        if document["version"] > self.version:
            raise NewerFormatError(
                f"{source} has {self.name} format {document['version']}, and this release reads "
                f"up to {self.version}; upgrade ascg"
            )
        return document

    def write(self, path: Path, content: Mapping[str, Any]) -> None:
        write_atomically(path, json.dumps(self.stamp(content), separators=(",", ":")) + "\n")

    def read(self, path: Path) -> dict[str, Any]:
        try:
            document = json.loads(path.read_bytes())
        except OSError as error:
            raise AscgError(f"cannot read {path}: {error.strerror}") from error
        except (ValueError, RecursionError) as error:
            raise AscgError(f"{path} is cut short or is not JSON ({error})") from error
        return self.check(document, path)

    def recall(
        self, path: Path, quietly: bool = False, remedy: str = "computing it again"
    ) -> dict[str, Any] | None:
        """The stored document, or None if it is absent or (with a warning) damaged."""
        if not path.exists():
            return None
        try:
            return self.read(path)
        except NewerFormatError:
            raise
        except AscgError as error:
            if not quietly:
                warn(f"{error}; {remedy}")
            return None


def later() -> Any:
    """A dataclass's field that a release lacked. While it is None, it changes no stored key."""
    return dataclasses.field(default=None, metadata={"later": True})


def describe(settings: Any) -> Any:
    """Settings as plain JSON data: an object becomes its class name and its parameters.

    Our own dataclasses are described in full by their fields. Any other object also gets a hash of
    its "code" and of all that it holds.
    """
    if isinstance(settings, float) and settings.is_integer():
        return int(settings)  # penalty=1 and penalty=1.0 are one setting.
    if settings is None or isinstance(settings, str | int | float):
        return settings
    if isinstance(settings, os.PathLike):
        return os.fspath(settings)
    if isinstance(settings, Mapping):
        return {str(key): describe(value) for key, value in settings.items()}
    if isinstance(settings, list | tuple):
        return [describe(value) for value in settings]
    if hasattr(type(settings), "tolist"):  # An array or a tensor.
        return describe(settings.tolist())
    kind = type(settings)
    if not dataclasses.is_dataclass(kind):
        parameters = plain_settings(settings)
    else:
        parameters = {
            field.name: describe(getattr(settings, field.name))
            for field in dataclasses.fields(kind)
            if field.init
            and not (field.metadata.get("later") and getattr(settings, field.name) is None)
        }
        if kind.__module__.startswith("ascg."):
            return {"class": kind.__qualname__, **parameters}
    return {"class": kind.__qualname__, **parameters, "code": [identity_of(settings)]}


def plain_settings(part: Any) -> dict[str, Any]:
    """An object's public attributes that are numbers, texts, or lists and mappings of those."""

    def is_plain(value: Any) -> bool:
        if isinstance(value, Mapping | list | tuple):
            return all(map(is_plain, value.values() if isinstance(value, Mapping) else value))
        return isinstance(value, str | int | float | os.PathLike | None)

    attributes = getattr(part, "__dict__", {}).items()
    return describe({k: v for k, v in attributes if not k.startswith("_") and is_plain(v)})


def as_json(value: Any) -> Any:
    """As strict JSON data. What is not finite becomes None, and an unknown object its text."""
    if isinstance(value, Mapping):
        return {str(key): as_json(item) for key, item in value.items()}
    if isinstance(value, list | tuple | set | frozenset | range):
        return [as_json(item) for item in value]
    if hasattr(value, "tolist"):
        return as_json(value.tolist())
    if isinstance(value, float):
        return value if math.isfinite(value) else None
    return value if value is None or isinstance(value, str | int) else str(value)


def flattened(tree: Any, prefix: str = "") -> dict[str, Any]:
    """Nested mappings as one, with dotted keys."""
    if not isinstance(tree, Mapping):
        return {prefix.removesuffix("."): tree}
    parts = (flattened(value, f"{prefix}{key}.") for key, value in tree.items())
    return {key: value for part in parts for key, value in part.items()}


@cache
def own_source() -> str:
    """A hash of ascg's source, for what is cheap to make again or depends on the code's speed."""
    texts = (path.read_bytes() for path in sorted(_PACKAGE.rglob("*.py")))
    return hashlib.sha256(b"".join(texts)).hexdigest()[:24]


def key_of(*parts: Any) -> str:
    """A file name that changes whenever any of the parts does."""
    return hashlib.sha256(json.dumps(describe(parts), sort_keys=True).encode()).hexdigest()[:24]
