"""`ascg reproduce`: runs the other commands, from the download to the report."""

import shlex
import subprocess
import sys
import textwrap
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from joblib import cpu_count
from omegaconf import DictConfig, OmegaConf

from ascg.cli.configuration import compose, refuse_extra
from ascg.cli.download import fetch_sets
from ascg.cli.flags import CommandLine
from ascg.cli.messages import say
from ascg.cli.signals import INTERRUPTED, Terminated, stop_on_sigterm
from ascg.cli.steps import Command, Ledger, Step, merged, signature, with_needs
from ascg.errors import AscgError, require_whole
from ascg.prediction.model_file import load_predictor
from ascg.report.naming import gaps, listed
from ascg.report.runs import Runs
from ascg.storage import check_writable

_ROLES = ("ffnn", "gcn")
_LAUNCHER = ("hydra/launcher=", "hydra.launcher.", "+hydra.launcher.", "++hydra.launcher.")


def main(arguments: list[str]) -> int:
    dry_run = "--dry-run" in arguments
    launcher = [argument for argument in arguments if argument.startswith(_LAUNCHER)]
    own = [argument for argument in arguments if argument not in ("--dry-run", *launcher)]
    config, extra = compose("reproduce", own)
    refuse_extra("reproduce", extra)
    search = CommandLine.parse(own).typed("--config-dir")
    compose("evaluate", [*search, f"hydra/launcher={config.launcher}", *launcher])  # Fails early.
    reproduction = Reproduction(config, launcher, search)
    print(reproduction.estimate(), flush=True)
    if dry_run:
        for step in reproduction.steps:
            print(f"\n# {step.title}", *map(_typed, reproduction.commands(step)), sep="\n")
        return 0
    check_writable(reproduction.out / "report")
    stop_on_sigterm()
    if config.download:
        fetch_sets(config)  # A failure is told at once, and the steps that lack the files fail.
    if missing := reproduction.run():
        say("\nMissing:\n" + "\n".join(f"  - {line}" for line in missing))
        raise AscgError("the reproduction is incomplete; the same command tries the rest again")
    return 0


@dataclass
class Reproduction:
    config: DictConfig
    launcher: Command  # Hydra's overrides for every sweep.
    search: Command  # The user's --config-dir.
    failed: dict[str, str] = field(default_factory=dict)  # The cause, by step.

    def __post_init__(self) -> None:
        config = self.config
        self.out, self.ledger = Path(config.out), Ledger(Path(config.out))
        self.seeds = _as_list(config.training_seeds)
        for seed in self.seeds or [None]:
            require_whole("training_seeds", seed, 0)
        self.given = {role: _given_models(config.models[role]) for role in _ROLES}
        steps = {
            name: Step(name, **OmegaConf.to_container(entry, resolve=True))  # type: ignore[arg-type]
            for name, entry in config.plan.items()
        }
        self.steps = with_needs(steps, _as_list(config.steps) or steps)

    @property
    def models(self) -> dict[str, list[Path]]:
        """Each role's model files, one per training seed."""
        return {
            role: self.given[role]
            or [self.out / "models" / f"{role}-{seed}" / "model.safetensors" for seed in self.seeds]
            for role in _ROLES
        }

    def commands(self, step: Step, launched: bool = True) -> list[Command]:
        config = self.config
        paths = [*self.search, *(f"paths.{key}={config.paths[key]}" for key in ("data", "cache"))]
        launcher = self.launcher if launched else []
        sweep = [*paths, "-m", *([f"hydra/launcher={config.launcher}"] * launched), *launcher]
        trained = [role for role in _ROLES if not self.given[role]]
        settings = {
            "label": [*paths, *config.size.data],
            "evaluate": [*sweep, f"hydra.sweep.dir={self.out}", *config.evaluate],
            "train": [
                *sweep,
                *config.size.data,
                *config.size.train,
                f"seed={','.join(map(str, self.seeds))}",
                "reuse=true",
                f"hydra.sweep.dir={self.out / 'models'}",
                "hydra.sweep.subdir=${hydra.runtime.choices.model}-${seed}",
                *config.train,
            ],
        }
        if step.name == "train":
            settings["train"].append(f"experiment={','.join(f'paper_{r}' for r in trained)}")
        if step.name in ("label", "train") and not trained:
            return []
        scored = self._scoring(settings["train"]) if step.name == "models" else []
        return [*step.commands(settings, self.models), *scored]

    def _scoring(self, settings: Command) -> list[Command]:
        """The commands that give the user's models their rows in Table 8."""
        own = ["train", "experiment=models", "model=trained", "~data@test_data"]
        return [
            merged([*own, f"model.checkpoint={path}", *settings, "seed=1", subdir])
            for role, paths in self.given.items()
            for path in paths
            for subdir in [
                f"hydra.sweep.subdir=given-{role}-{load_predictor(str(path)).digest[:8]}"
            ]
        ]

    def _inputs(self, step: Step) -> Any:
        """What the step's outcome depends on; not the launcher."""
        files = [Path(self.config.paths.data, name) for name in ("matilda", "gcb")]
        if "train" in (step.name, *step.needs):
            files += [path for paths in self.models.values() for path in paths]
        return [self.commands(step, launched=False), signature(files)]

    def _pending(self) -> list[Step]:
        holes = {name for name, _ in self._gaps()}
        return [
            step
            for step in self.steps
            if self.commands(step)
            and (step.name in holes or not self.ledger.is_done(step, self._inputs(step)))
        ]

    def _gaps(self) -> Iterator[tuple[str, str]]:
        """A step's name and a sentence, for each of its runs that the folder lacks."""
        has_plans = any(self.out.glob("plans/*.json"))
        experiments = dict(Runs.load(self.out).experiments()) if has_plans else {}
        for step in self.steps:
            for name in sorted(step.experiments):
                if name not in experiments:
                    yield step.name, f"{step.title}: no runs of the experiment {name}"
                    continue
                causes: dict[str, set[str]] = {}
                for _, _, _, cause, graphs in gaps(experiments[name]):
                    kind = cause if cause == "not run" else "failed"
                    causes.setdefault(kind, set()).update(graphs.split(", "))
                for kind, graphs in causes.items():
                    yield step.name, f"{step.title}: {kind} on {listed(sorted(graphs))}"

    def _stored(self) -> list[Step]:
        """The steps whose runs the folder seems to hold, as it does after they are unpacked."""
        holes = {name for name, _ in self._gaps()}
        of_roles = {path.parent for paths in self.models.values() for path in paths}
        others = {path.parent for path in self.out.glob("models/*/scores")} - of_roles
        return [
            step
            for step in self.steps
            if (step.name not in holes if step.experiments else step.name == "models" and others)
        ]

    @property
    def preface(self) -> str:
        size = self.config.size
        return f"Size {size.name}: {size.about} {size.get('caveat', '')}".strip()

    def estimate(self) -> str:
        pending, cores = self._pending(), cpu_count()
        width = max(len(step.name) for step in self.steps)
        lines, stored = [textwrap.fill(self.preface, 100), ""], self._stored()
        for step in self.steps:
            idle = "done" if self.commands(step) else "not needed"
            cost = _duration(step.minutes, "core-") if step in pending else idle
            cost += "*" if step in pending and step in stored else " "
            lines.append(f"  {step.name:<{width}}  {cost:>17} {step.title}")
        minutes = sum(step.minutes for step in pending if step not in stored)
        total = (
            f"About {_duration(minutes, 'core-')} to go, less what unfinished steps have stored: "
            f"{_duration(minutes / cores)} on the {cores} core{'s' * (cores > 1)} here."
        )
        if any(step in stored for step in pending):
            total += "\n* Not counted: its runs are stored, and only new or changed ones are made."
        place = f"Results go to {self.out}. After an interruption, the same command resumes."
        return "\n".join([*lines, "", total if pending else "Only the report is left.", place])

    def run(self) -> list[str]:
        """Runs what is left to do and writes the report. Returns what is missing."""
        pending = self._pending()
        self.ledger.introduce(self.preface)
        for number, step in enumerate(self.steps, 1):
            if step.name == "train" and step in pending:  # New models outdate the later steps.
                pending = [s for s in self.steps if s in pending or "train" in s.needs]
            if step in pending:
                left = sum(later.minutes for later in self.steps[number - 1 :] if later in pending)
                heading = f"[{number}/{len(self.steps)}] {step.title}"
                print(f"\n{heading} (about {_duration(left, 'core-')} to go)", flush=True)
                self._run_step(step)
        missing = [f"{s.title}: {self.failed[s.name]}" for s in self.steps if s.name in self.failed]
        missing += [
            line for name, line in self._gaps() if name not in self.failed or " on " in line
        ]
        if any(self.out.glob("plans/*.json")) or any(self.out.glob("models/*/scores")):
            print("\nThe report", flush=True)
            logger = [word for word in self.config.evaluate if word.startswith("logger")]
            if _execute(command := ["report", f"runs={self.out}", *logger]):
                missing.append(f"The report: `{_typed(command)}` failed")
        return missing

    def _run_step(self, step: Step) -> None:
        if "train" in step.needs and "train" in self.failed:
            self.failed[step.name] = "not started, since the training failed"
            say("Skipped, since the training failed.")
            return
        start = time.monotonic()
        if failures := [command for command in self.commands(step) if _execute(command)]:
            self.failed[step.name] = f"`ascg {shlex.join(failures[0][:2])} ...` failed; see above"
        else:
            self.ledger.finish(step, self._inputs(step), time.monotonic() - start)


def _as_list(value: Any) -> list[Any]:
    return list(value) if OmegaConf.is_list(value) else [] if value is None else [value]


def _given_models(value: Any) -> list[Path]:
    """The user's models for one role, checked now and not after hours of other steps."""
    names = [str(name) for name in _as_list(value)]
    if len(names) == 1 and not Path(names[0]).exists():
        names = names[0].split(",")
    for name in names:
        load_predictor(name)
    return [Path(name) for name in names]


def _execute(command: Command) -> int:
    """Runs `ascg` in a process of its own, which ends with this one. Returns its exit code."""
    print(f"$ {_typed(command)}", flush=True)
    with subprocess.Popen([sys.executable, "-m", "ascg", *command]) as process:
        try:
            code = process.wait()
        except (KeyboardInterrupt, Terminated) as stop:
            if isinstance(stop, Terminated):  # Ctrl-C reaches the child by itself.
                process.terminate()
            process.wait()
            raise
    if code == INTERRUPTED:
        raise KeyboardInterrupt
    return code


def _typed(command: Command) -> str:
    return shlex.join(["ascg", *command])


def _duration(minutes: float, unit: str = "") -> str:
    if minutes < 90:
        return f"{max(minutes, 1):.0f} {unit}min"
    return f"{minutes / 60:.{int(minutes < 600)}f} {unit}hours"
