"""Reads stored files for a report, which a damaged one must not stop."""

import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from ascg.errors import AscgError, AscgWarning
from ascg.storage import Format, NewerFormatError


def read(path: Path, kind: Format) -> dict[str, Any] | None:
    try:
        return kind.read(path) if path.exists() else None
    except NewerFormatError:
        raise
    except AscgError as error:
        warnings.warn(f"{error}; run its sweep again to replace it", AscgWarning, stacklevel=2)
        return None


def documents(folder: Path, pattern: str, kind: Format) -> Iterator[tuple[Path, dict[str, Any]]]:
    """Those that match the pattern, anywhere below the folder."""
    for path in sorted(folder.rglob(pattern)):
        if document := read(path, kind):
            yield path, document
