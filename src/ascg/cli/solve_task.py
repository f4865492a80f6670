"""What `ascg solve` is to do, and the case that needs no Hydra.

Importing Hydra and composing a config take a quarter of the time of `ascg solve FILE`. With no
setting on the command line, and the configs as they ship, the outcome is the Python API's defaults.
"""

import zlib
from dataclasses import dataclass, field
from typing import Any

from ascg.builtin import DEFAULT_FAMILY
from ascg.cli.flags import CONF, CommandLine
from ascg.methods import METHODS
from ascg.prediction.model_file import load_predictor
from ascg.problem.family import Family

CONFIGS = ("solve", "common/solver", "method/fast", "lp/auto", "pricing/auto", "problem/coloring")
# Their checksum while they say what `plain_task` does. Edited, they go to Hydra.
SHIPPED = 0x1FC4354C


@dataclass(frozen=True)
class Task:
    family: Family
    files: list[str]
    settings: dict[str, Any]  # The keyword arguments of `solve`.
    hints: dict[str, Any] = field(default_factory=dict)  # Those of the family's reader.
    targets: dict[str, str] = field(default_factory=dict)  # Where to save, by kind of file.
    remarks: list[str] = field(default_factory=list)  # Warnings about the settings.


def checksum() -> int | None:
    try:
        return zlib.crc32(b"".join((CONF / f"{name}.yaml").read_bytes() for name in CONFIGS))
    except OSError:
        return None


def plain_task(arguments: list[str]) -> Task | None:
    """None unless the arguments are all files, and the configs are unchanged."""
    line = CommandLine.parse(arguments)
    if line.flags or line.overrides or checksum() != SHIPPED:
        return None
    method = METHODS["fast"]
    model = load_predictor(method.model) if method.model else None
    settings = {"method": method, "model": model, "complete_columns": True, "time_limit": None}
    return Task(DEFAULT_FAMILY, line.extra, settings)
