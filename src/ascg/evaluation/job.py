"""One job, alone or in a sweep: its settings, its folders and its W&B run."""

import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from ascg.evaluation.tracking import Tracker
from ascg.storage import write_atomically


@dataclass(frozen=True)
class Job:
    config: dict[str, Any]  # Resolved. Its "choices" name the option taken in each config group.
    folder: Path
    name: str  # Shared by the jobs of one sweep.
    tracker: Tracker = field(default_factory=lambda: Tracker("disabled"))
    overrides: Sequence[str] = ()
    swept: Sequence[str] = ()  # The overrides whose keys the sweep varies.
    sweep_folder: Path | None = None

    @property
    def root(self) -> Path:
        return self.sweep_folder or self.folder

    @property
    def experiment(self) -> str:
        return self.config["choices"].get("experiment") or ""

    def described(self) -> dict[str, Any]:
        """What lets a report name this job by its settings."""
        given = [override_key(word) for word in self.overrides]
        return {"sweep": self.name, "swept": self.swept, "given": given, "config": self.config}

    def leave_no_folder(self) -> None:
        """Removes the job's folder if it is empty."""
        with suppress(OSError):
            self.folder.rmdir()

    @contextmanager
    def tracked(self, command: str, title: str, folder: Path, **more: Any) -> Iterator[Tracker]:
        """Stores the config in `folder`, and opens this job's W&B run there.

        In a sweep, the swept settings name the run in place of `title`.
        """
        write_atomically(folder / "config.yaml", as_yaml(self.config))
        title = " ".join(word.lstrip("+") for word in self.swept) or title
        more["in_sweep"] = self.sweep_folder is not None
        with self.tracker.running(folder, command, title, self.name, self.config, **more):
            yield self.tracker


def override_key(override: str) -> str:
    return override.partition("=")[0].lstrip("+~")


class _Dumper(yaml.SafeDumper):
    """Quotes a text such as 1e-3, which Hydra's loader would read as a number."""


_Dumper.add_implicit_resolver(
    "tag:yaml.org,2002:float", re.compile(r"[-+]?[\d._]+[eE][-+]?\d+$"), None
)


def as_yaml(config: dict[str, Any]) -> str:
    return yaml.dump(config, Dumper=_Dumper, sort_keys=False, allow_unicode=True)
