"""The steps of a reproduction: their commands, their order and which of them are done."""

import shlex
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import cycle, islice
from pathlib import Path

from ascg.errors import unknown
from ascg.storage import Format, key_of
from ascg.version import REVISION

PROGRESS = Format("reproduction", 1)
_PREFACE = "reproduction.json"

Command = list[str]  # The arguments of `ascg`.


@dataclass(frozen=True)
class Step:
    """One entry of `plan` in conf/reproduce.yaml."""

    name: str
    title: str
    run: Sequence[str]  # Commands, as they would be typed after `ascg`.
    minutes: float = 0.0  # On one core.
    needs: Sequence[str] = field(default_factory=tuple)
    shared: Mapping[str, float] = field(default_factory=dict)  # Minutes that other steps save it.

    @property
    def experiments(self) -> set[str]:
        """Those of `ascg evaluate`, whose results the report checks."""
        words = [w for line in self.run if line.startswith("evaluate") for w in line.split()]
        return {w.removeprefix("experiment=") for w in words if w.startswith("experiment=")}

    def minutes_after(self, others: Iterable["Step"]) -> float:
        """Its cost in a folder where the other steps have run."""
        return self.minutes - sum(self.shared.get(other.name, 0) for other in others)

    def commands(
        self, settings: Mapping[str, Command], models: Mapping[str, Sequence[Path]]
    ) -> list[Command]:
        """`settings` holds more arguments by command; they replace the step's own of that key.

        An evaluation that needs the networks runs once for each of their training seeds. It gets
        all but those that its command sets itself, as `models.gcn=null` does.
        """
        commands = []
        for name, *own in map(shlex.split, self.run):
            words = merged([*own, *settings[name]])
            if name != "evaluate" or "train" not in self.needs:
                commands.append([name, *words])
                continue
            trainings = max(map(len, models.values()))
            for paths in islice(zip(*map(cycle, models.values()), strict=False), trainings):
                chosen = (f"models.{role}={path}" for role, path in zip(models, paths, strict=True))
                commands.append([name, *merged([*chosen, *words])])
        return commands


def merged(arguments: Command) -> Command:
    """Of the arguments with one key, the last counts."""
    return list({word.partition("=")[0]: word for word in arguments}.values())


def with_needs(steps: Mapping[str, Step], wanted: Iterable[str]) -> list[Step]:
    """The wanted steps and all that they need, in the order of `steps`."""
    chosen, queue = set(), list(wanted)
    while queue:
        if (name := queue.pop()) not in steps:
            raise unknown("step", name, steps)
        chosen.add(name)
        queue += steps[name].needs
    return [step for name, step in steps.items() if name in chosen]


@dataclass(frozen=True)
class StepRecords:
    """Remembers each finished step with a digest of its commands and of the files they read."""

    folder: Path

    def _path(self, step: Step) -> Path:
        return self.folder / "steps" / f"{step.name}.json"

    def is_done(self, step: Step, inputs: object) -> bool:
        record = PROGRESS.recall(self._path(step))
        return bool(record and record["inputs"] == key_of(REVISION, inputs))

    def finish(self, step: Step, inputs: object, seconds: float) -> None:
        PROGRESS.write(self._path(step), {"inputs": key_of(REVISION, inputs), "seconds": seconds})

    @property
    def preface(self) -> str:
        """What the folder's report opens with."""
        return (PROGRESS.recall(self.folder / _PREFACE, quietly=True) or {}).get("preface", "")

    def save_preface(self, preface: str) -> None:
        PROGRESS.write(self.folder / _PREFACE, {"preface": preface})


def file_stamps(paths: Iterable[Path]) -> list[tuple[str, int, int]]:
    """Changes when a file at or below one of the paths is added, removed or written."""
    files = [file for path in paths for file in [path, *sorted(path.rglob("*"))] if file.is_file()]
    return [(str(file), file.stat().st_size, file.stat().st_mtime_ns) for file in files]
