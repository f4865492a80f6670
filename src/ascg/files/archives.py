"""Gets a file's bytes out of a file, a pipe or an archive, within the size limits."""

import bz2
import gzip
import io
import lzma
import re
import tarfile
import zipfile
import zlib
from collections.abc import Callable
from pathlib import Path, PurePosixPath
from typing import IO, Any, TypeVar

from ascg.errors import AscgError
from ascg.files.text import File

MAX_BYTES = 2**30
COMPRESSED_SUFFIXES = (".gz", ".xz", ".bz2", ".zip", ".tar", ".tgz")
_MAX_RATIO = 100  # Edge lists compress 3 to 30 times.
_ALWAYS_SAFE = 2**25  # Below this size any ratio passes: a complete graph in graph6 is one letter.
_MAX_DEPTH = 3  # As in a gzipped graph inside a gzipped tar.
_BLOCK = 2**18
_CODEC_ERRORS = (zlib.error, lzma.LZMAError, zipfile.BadZipFile, tarfile.TarError)
_DAMAGE = (OSError, EOFError, RuntimeError, ValueError, *_CODEC_ERRORS)
# What comes beside a graph. The last two are KONECT's.
_PAPERWORK = re.compile(r"(read_?me|licen[cs]e|copying|citation|changelog)\b|(meta|ent)\.", re.I)

Source = TypeVar("Source", bound=File)
Chooser = Callable[[list[Source]], list[Source]]  # Keeps those of several files that are wanted.


def load(path: Path, kind: type[Source], choose: Chooser = list) -> Source:
    """Reads a file, unpacking gzip, xz, bzip2, zip and tar. Raises AscgError past the limit."""
    try:
        if path.stat().st_size > MAX_BYTES:
            raise AscgError(f"{path}: the file is larger than the limit of 1 GB")
        with path.open("rb") as file:
            raw = file.read() if path.is_file() else read_pipe(file, str(path))
    except OSError as error:
        raise AscgError(f"{path}: {(error.strerror or 'cannot be read').lower()}") from error
    return unpacked(kind(str(path), path.name, raw), choose)


def read_pipe(file: IO[bytes], path: str) -> bytes:
    data = file.read(MAX_BYTES // 4 + 1)
    if len(data) > MAX_BYTES // 4:
        raise AscgError(f"{path}: more than 256 MB came through a pipe; save it to a file")
    return data


def unpacked(source: Source, choose: Chooser = list) -> Source:
    limit = expansion_limit(len(source.data))
    try:
        for _ in range(_MAX_DEPTH):
            if codec := _codec(source.data):
                source = _decompressed(source, codec, limit)
            elif (members := _members(source, limit)) is not None:
                source = _the_one(source, members, choose)
    except AscgError:
        raise
    except _DAMAGE as error:
        raise source.error(f"the archive is damaged or cut short ({error})") from error
    return source


def expansion_limit(compressed_size: int) -> int:
    return min(MAX_BYTES, max(_ALWAYS_SAFE, _MAX_RATIO * compressed_size))


def _too_large(source: File, limit: int) -> AscgError:
    return source.error(
        f"the archive expands past {limit >> 20} MB, the limit for its size; if it is a real "
        f"{source.holds} under 1 GB, unpack it first"
    )


def _codec(data: bytes) -> Any:
    if data[:3] + data[4:10] == b"BZh1AY&SY":
        return bz2
    return gzip if data.startswith(b"\x1f\x8b") else lzma if data.startswith(b"\xfd7zXZ") else None


def _decompressed(source: Source, codec: Any, most: int) -> Source:
    # The first pass keeps nothing, and compares with what it has read so far, so that refusing an
    # archive takes no memory and little time.
    packed, size = io.BytesIO(source.data), 0
    with codec.open(packed) as stream:
        while chunk := stream.read(_BLOCK):
            if (size := size + len(chunk)) > (limit := min(most, expansion_limit(packed.tell()))):
                raise _too_large(source, limit)
    inner = PurePosixPath(source.name)
    name = inner.stem if inner.suffix.lower() in COMPRESSED_SUFFIXES else source.name
    with codec.open(io.BytesIO(source.data)) as stream:
        return type(source)(source.path, name, stream.read())


def _members(source: Source, limit: int) -> list[Source] | None:
    """The files of a zip or a tar. None for anything else, and for a document that is a zip."""
    packed = io.BytesIO(source.data)
    if source.data.startswith((b"PK\3\4", b"PK\5\6")):
        with zipfile.ZipFile(packed) as archive:
            names = archived_files(archive)
            if any(n.endswith((".npy", "[Content_Types].xml", "mimetype", ".pkl")) for n in names):
                return None
            if sum(archive.getinfo(name).file_size for name in names) > limit:
                raise _too_large(source, limit)
            return [_inside(source, name, _read(archive, name)) for name in names]
    if source.data[257:262] != b"ustar":
        return None
    with tarfile.open(fileobj=packed, mode="r:") as tar:
        files = [member for member in tar if member.isfile() and not _is_hidden(member.name)]
        if sum(member.size for member in files) > limit:  # A sparse file is larger than it looks.
            raise _too_large(source, limit)
        return [_inside(source, m.name, tar.extractfile(m).read()) for m in files]  # type: ignore[union-attr]


def _inside(archive: Source, name: str, data: bytes) -> Source:
    return type(archive)(archive.path, PurePosixPath(name).name, data)


def is_paperwork(name: str) -> bool:
    return bool(_PAPERWORK.match(name))


def _the_one(archive: Source, members: list[Source], choose: Chooser) -> Source:
    files = [member for member in members if not is_paperwork(member.name)] or members
    # SuiteSparse puts NAME_coord.mtx and the like beside NAME.mtx.
    stems = tuple(f"{file.name[:-4]}_" for file in files if file.name.endswith(".mtx"))
    files = [file for file in files if not file.name.startswith(stems)]
    wanted = files if len(files) < 2 else choose(files)
    if len(wanted) != 1:
        names = ", ".join(file.name for file in (wanted or files)[:3]) or "none"
        raise archive.error(
            f"the archive holds {len(wanted or files)} files ({names}), not one {archive.holds}; "
            "unpack it"
        )
    return wanted[0]


def load_member(archive: zipfile.ZipFile, name: str, kind: type[Source]) -> Source:
    """One file out of an archive of many."""
    where, member = f"{archive.filename}:{name}", archive.getinfo(name)
    if member.file_size > expansion_limit(member.compress_size):
        raise AscgError(f"{where}: expands to {member.file_size >> 20} MB, too much for its size")
    try:
        return kind(where, PurePosixPath(name).name, _read(archive, name))
    except _DAMAGE as error:
        raise AscgError(f"{where}: the archive is damaged ({error})") from error


def _read(archive: zipfile.ZipFile, name: str) -> bytes:
    """No more than the size that the archive declares, whatever the stream would expand to."""
    with archive.open(name) as stream:
        return stream.read(archive.getinfo(name).file_size + 1)


def _is_hidden(name: str) -> bool:
    return PurePosixPath(name).name.startswith(".")


def archived_files(archive: zipfile.ZipFile) -> list[str]:
    """The files of a zip archive, without the hidden ones that macOS adds."""
    return [name for name in archive.namelist() if not name.endswith("/") and not _is_hidden(name)]
