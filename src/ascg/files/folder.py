"""The files in a folder and below it, and what to call them."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ascg.errors import AscgError
from ascg.files.archives import is_paperwork

Pending = tuple[str, Callable[[], Any]]  # An instance's name, and what reads it.
TUDATASET_INDEX = "_graph_indicator.txt"  # This file says which graph each vertex belongs to.


@dataclass(frozen=True)
class Contents:
    instances: list[Pending]
    left_out: list[str]  # Each other file, with the reason.


def files_below(
    root: Path, surely: Callable[[str], bool] = lambda name: False
) -> tuple[list[Path], list[str]]:
    """The files that are neither hidden nor descriptions, and a sentence for each description.

    A file whose name is `surely` an instance's is always among them.
    """
    if not root.is_dir():
        raise AscgError(
            f"the data folder {root} does not exist; check the path, or see `ascg download`"
        )
    files, left_out = [], []
    for path in sorted(path for path in root.rglob("*") if path.is_file()):
        if surely(path.name):
            files.append(path)
        elif is_paperwork(path.name) or path.suffix.lower() in (".md", ".rst"):
            left_out.append(f"{path}: taken for a description")
        elif not any(part.startswith(".") for part in path.relative_to(root).parts):
            files.append(path)
    return files, left_out


def short_names(paths: Sequence[Path], stem: Callable[[str], str]) -> dict[Path, str]:
    """Each relative path, with its suffix only where two files would clash."""
    short = {path: (path.parent / stem(path.name)).as_posix() for path in paths}
    uses = Counter(short.values())
    return {path: name if uses[name] == 1 else path.as_posix() for path, name in short.items()}
