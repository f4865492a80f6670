"""A graph file's bytes: unpacked within the size limit, and decoded to UTF-8 lines."""

import bz2
import codecs
import gzip
import io
import lzma
import warnings
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import IO, Any

import numpy as np

from ascg.errors import AscgError, AscgWarning

MAX_BYTES = 2**30
COMPRESSED_SUFFIXES = (".gz", ".xz", ".bz2", ".zip")
_MAX_RATIO = 100  # Edge lists compress 3 to 30 times.
_ALWAYS_SAFE = 2**25  # Below this size any ratio passes: a complete graph in graph6 is one letter.
_MAX_LINE = 2**24
_BLOCK = 2**18
_DAMAGE = (EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError, ValueError)


@dataclass(frozen=True)
class Source:
    """The content of one graph file. `name` is the file's name without any archive around it."""

    path: str
    name: str
    data: bytes
    encoding: str | None = None  # Set once the data is known to be UTF-8, whatever it declares.

    def error(self, cause: str, line: int | None = None) -> AscgError:
        return AscgError(f"{self.path}{'' if line is None else f', line {line}'}: {cause}")

    def note(self, remark: str) -> None:
        warnings.warn(f"{self.path}: {remark}", AscgWarning, stacklevel=2)

    def note_loops(self, pairs: np.ndarray) -> None:
        if count := int(np.count_nonzero(pairs[:, 0] == pairs[:, 1])):
            self.note(f"dropped {count} self-loop{'s' * (count > 1)}")

    def as_text(self) -> "Source":
        """The same content without a byte-order mark, UTF-16 or carriage returns."""
        data = self.data
        if encoding := _wide_encoding(data):
            try:
                data = data.decode(encoding).encode()
            except UnicodeError as error:
                raise self.error(f"the {encoding.upper()} text is damaged or cut short") from error
        data = data.removeprefix(codecs.BOM_UTF8).removesuffix(b"\x1a")
        if b"\r" in data:
            data = data.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        return Source(self.path, self.name, data, "utf-8" if encoding else None)

    def blocks(self) -> Iterator[tuple[int, bytes]]:
        """Runs of whole lines, each with the number of its first line."""
        start, line = 0, 1
        while start < len(self.data):
            end = self.data.find(b"\n", start + _BLOCK) + 1 or len(self.data)
            if end - start > _MAX_LINE:
                line += self.data.count(b"\n", start, start + _BLOCK)
                raise self.error("the line is longer than 16 MB, so this is no graph file", line)
            block = self.data[start:end]
            yield line, block
            start, line = end, line + block.count(b"\n")

    def lines(self) -> Iterator[tuple[int, bytes]]:
        """The lines that are not blank, with their numbers."""
        for first, block in self.blocks():
            for number, line in enumerate(block.split(b"\n"), first):
                if line.strip():
                    yield number, line


def excerpt(text: bytes) -> str:
    """The start of a line, fit to be quoted in a message."""
    return repr(text.strip()[:40].decode(errors="replace"))


def _wide_encoding(data: bytes) -> str | None:
    if data.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return "utf-32"
    if data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return "utf-16"
    zeros = bytes(byte == 0 for byte in data[:4])
    return {b"\0\1\0\1": "utf-16-le", b"\1\0\1\0": "utf-16-be"}.get(zeros)


def load(path: Path) -> Source:
    """Reads a file, unpacking gzip, xz, bzip2 or zip. Raises AscgError past the size limit."""
    try:
        if path.stat().st_size > MAX_BYTES:
            raise AscgError(f"{path}: the file is larger than the limit of 1 GB")
        with path.open("rb") as file:
            raw = file.read() if path.is_file() else _read_pipe(file, path)
    except OSError as error:
        raise AscgError(f"{path}: {(error.strerror or 'cannot be read').lower()}") from error
    if not raw.startswith((b"\x1f\x8b", b"\xfd7zXZ\0", b"PK\3\4", b"PK\5\6")) and (
        raw[:3] + raw[4:10] != b"BZh1AY&SY"
    ):
        return Source(str(path), path.name, raw)
    packed = io.BytesIO(raw)
    try:
        # The first pass keeps nothing, and compares with what it has read so far, so that
        # refusing an archive takes no memory and little time.
        with _unpacked(packed, path) as (_, stream):
            size = 0
            while chunk := stream.read(_BLOCK):
                if (size := size + len(chunk)) > (limit := expansion_limit(packed.tell())):
                    raise AscgError(
                        f"{path}: the archive expands past {limit >> 20} MB, the limit for its "
                        "size; if it is a real graph under 1 GB, unpack it first"
                    )
        with _unpacked(io.BytesIO(raw), path) as (name, stream):
            return Source(str(path), name, stream.read())
    except AscgError:
        raise
    except (OSError, *_DAMAGE) as error:
        raise AscgError(f"{path}: the archive is damaged or cut short ({error})") from error


def expansion_limit(compressed_size: int) -> int:
    return min(MAX_BYTES, max(_ALWAYS_SAFE, _MAX_RATIO * compressed_size))


def load_member(archive: zipfile.ZipFile, name: str) -> Source:
    """One file out of an archive of many."""
    where, member = f"{archive.filename}:{name}", archive.getinfo(name)
    if member.file_size > expansion_limit(member.compress_size):
        raise AscgError(f"{where}: expands to {member.file_size >> 20} MB, too much for its size")
    try:
        with archive.open(member) as stream:
            return Source(where, PurePosixPath(name).name, stream.read(member.file_size + 1))
    except (OSError, *_DAMAGE) as error:
        raise AscgError(f"{where}: the archive is damaged ({error})") from error


def _read_pipe(file: IO[bytes], path: Path) -> bytes:
    data = file.read(MAX_BYTES // 4 + 1)
    if len(data) > MAX_BYTES // 4:
        raise AscgError(f"{path}: more than 256 MB came through a pipe; save the graph to a file")
    return data


def archived_files(archive: zipfile.ZipFile) -> list[str]:
    """The files of a zip archive, without the hidden ones that macOS adds."""
    return [
        name
        for name in archive.namelist()
        if not name.endswith("/") and not PurePosixPath(name).name.startswith(".")
    ]


@contextmanager
def _unpacked(packed: io.BytesIO, path: Path) -> Iterator[tuple[str, Any]]:
    magic = packed.read(1)
    packed.seek(0)
    if magic == b"P":
        with zipfile.ZipFile(packed) as archive:
            names = archived_files(archive)
            if len(names) != 1:
                raise AscgError(
                    f"{path}: the archive holds {len(names)} files, not one graph; unpack it first"
                )
            with archive.open(names[0]) as member:
                yield PurePosixPath(names[0]).name, member
    else:
        codec: Any = {0x1F: gzip, 0xFD: lzma}.get(magic[0], bz2)
        with codec.open(packed) as stream:
            yield path.stem if path.suffix.lower() in COMPRESSED_SUFFIXES else path.name, stream
