"""A file's bytes, decoded to UTF-8 lines."""

import codecs
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import ClassVar, Self

from ascg.errors import AscgError, warn

_MAX_LINE = 2**24
_BLOCK = 2**18


@dataclass(frozen=True)
class File:
    """The content of one file. `name` is the file's name without any archive around it."""

    path: str
    name: str
    data: bytes
    encoding: str | None = None  # Set once the data is known to be UTF-8, whatever it declares.
    holds: ClassVar[str] = "data set"  # What messages call the content.

    def error(self, cause: str, line: int | None = None) -> AscgError:
        return AscgError(f"{self.path}{'' if line is None else f', line {line}'}: {cause}")

    def note(self, remark: str) -> None:
        warn(f"{self.path}: {remark}")

    def either(self, one: str, other: str, line: int | None = None) -> AscgError:
        """For two readings that give different results. Each names its setting in brackets."""
        return self.error(f"this could be {one} or {other}; say which", line)

    def as_text(self) -> Self:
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
        return replace(self, data=data, encoding="utf-8" if encoding else self.encoding)

    def blocks(self) -> Iterator[tuple[int, bytes]]:
        """Runs of whole lines, each with the number of its first line."""
        start, line = 0, 1
        while start < len(self.data):
            end = self.data.find(b"\n", start + _BLOCK) + 1 or len(self.data)
            if end - start > _MAX_LINE:
                line += self.data.count(b"\n", start, start + _BLOCK)
                raise self.error(
                    f"the line is longer than 16 MB, so this is no {self.holds} file", line
                )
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
