"""The whole reproduction, from the download to the report. Each step is an `ascg` command."""

import os
import shlex
import subprocess
import sys
import textwrap
import time
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

from joblib import cpu_count
from omegaconf import OmegaConf

from ascg.data.download import Download, fetch_sets
from ascg.errors import INTERRUPTED, IS_STEP, AscgError, require_whole, unknown
from ascg.prediction.model_file import load_predictor
from ascg.progress import say
from ascg.report.naming import gaps, listed
from ascg.report.runs import Runs
from ascg.reproduction.steps import Command, Step, StepRecords, file_stamps, merged, with_needs
from ascg.storage import CONF, check_writable

_ROLES = ("ffnn", "gcn")


def reproduce(size: str = "docs", **settings: Any) -> Path:
    """Does what `ascg reproduce` does, and returns the report's page. The same call resumes.

    `settings` are that command's, as in `steps=["matilda"]` or `models={"ffnn": path}`. Raises
    AscgError if anything is missing at the end.
    """
    if size not in (sizes := sorted(path.stem for path in (CONF / "size").glob("*.yaml"))):
        raise unknown("size", size, sizes)
    usual = {"paths": _loaded("paths/default"), "size": _loaded("size/docs")}
    parts = [usual, {"size": _loaded(f"size/{size}")}, _loaded("download"), _loaded("reproduce")]
    config = OmegaConf.merge(*parts)
    for key in settings.keys() - set(config):
        raise unknown("setting", key, map(str, config))
    resolved: Any = OmegaConf.to_container(OmegaConf.merge(config, settings), resolve=True)
    for name, entry in resolved["archives"].items():
        resolved["archives"][name] = Download(entry["url"], entry["targets"], entry["sha256"])
    return Reproduction(resolved).run()


def _loaded(name: str) -> Any:
    """A config file without its list of defaults."""
    config: Any = OmegaConf.load(CONF / f"{name}.yaml")
    config.pop("defaults", None)
    return config


class Reproduction:
    """`config` is as conf/reproduce.yaml, with a Download for each of its archives.

    `launcher` has more arguments for every sweep, and `search` for every command.
    """

    def __init__(
        self, config: Mapping[str, Any], launcher: Sequence[str] = (), search: Sequence[str] = ()
    ) -> None:
        self.config, self.launcher, self.search = config, launcher, search
        self.out, self.records = Path(config["out"]), StepRecords(Path(config["out"]))
        self.failed: dict[str, str] = {}  # The cause, by step.
        self.seeds = _as_list(config["training_seeds"])
        for seed in self.seeds or [None]:
            require_whole("training_seeds", seed, 0)
        self.given = {role: _given_models(config["models"][role]) for role in _ROLES}
        shared = config["size"].get("shared") or {}
        steps = {
            name: Step(name, **entry, shared=shared.get(name, {}))
            for name, entry in config["plan"].items()
        }
        self.steps = with_needs(steps, _as_list(config["steps"]) or steps)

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
        paths = [
            *self.search,
            *(f"paths.{key}={config['paths'][key]}" for key in ("data", "cache")),
        ]
        launcher = self.launcher if launched else []
        sweep = [*paths, "-m", *([f"hydra/launcher={config['launcher']}"] * launched), *launcher]
        trained = [role for role in _ROLES if not self.given[role]]
        settings = {
            "label": [*paths, *config["size"]["data"]],
            "evaluate": [*sweep, f"hydra.sweep.dir={self.out}", *config["evaluate"]],
            "train": [
                *sweep,
                *config["size"]["data"],
                *config["size"]["train"],
                f"seed={','.join(map(str, self.seeds))}",
                "reuse=true",
                f"hydra.sweep.dir={self.out / 'models'}",
                "hydra.sweep.subdir=${hydra.runtime.choices.model}-${seed}",
                *config["train"],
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
        files = [Path(self.config["paths"]["data"], name) for name in ("matilda", "gcb")]
        if "train" in (step.name, *step.needs):
            files += [path for paths in self.models.values() for path in paths]
        return [self.commands(step, launched=False), file_stamps(files)]

    def _pending_and_stored(self) -> tuple[list[Step], list[Step]]:
        incomplete = {name for name, _ in self._gaps()}  # This reads every stored run.
        return self._pending(incomplete), self._stored(incomplete)

    def _pending(self, incomplete: set[str]) -> list[Step]:
        return [
            step
            for step in self.steps
            if self.commands(step)
            and (step.name in incomplete or not self.records.is_done(step, self._inputs(step)))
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

    def _stored(self, incomplete: set[str]) -> list[Step]:
        """The steps whose runs the folder seems to hold, as it does after they are unpacked."""
        of_roles = {path.parent for paths in self.models.values() for path in paths}
        others = {path.parent for path in self.out.glob("models/*/scores")} - of_roles
        return [
            step
            for step in self.steps
            if (
                step.name not in incomplete
                if step.experiments
                else step.name == "models" and others
            )
        ]

    def _minutes(self, steps: Sequence[Step]) -> float:
        """What some of this run's steps cost. A solve that two steps share counts for the first."""
        return sum(step.minutes_after(self.steps) for step in steps)

    @property
    def preface(self) -> str:
        size = self.config["size"]
        return f"Size {size['name']}: {size['about']} {size.get('caveat', '')}".strip()

    def estimate(self) -> str:
        pending, stored = self._pending_and_stored()
        cores = cpu_count()
        width = max(len(step.name) for step in self.steps)
        lines = [textwrap.fill(self.preface, 100), ""]
        for step in self.steps:
            idle = "done" if self.commands(step) else "not needed"
            cost = _duration(step.minutes, "core-") if step in pending else idle
            cost += "*" if step in pending and step in stored else " "
            lines.append(f"  {step.name:<{width}}  {cost:>17} {step.title}")
        minutes = self._minutes([step for step in pending if step not in stored])
        total = (
            f"About {_duration(minutes, 'core-')} to go, less what unfinished steps have stored: "
            f"{_duration(minutes / cores)} on the {cores} core{'s' * (cores > 1)} here."
        )
        if any(step.minutes_after(self.steps) < step.minutes for step in pending):
            total += "\nSome steps share solves, which the total counts once."
        if any(step in stored for step in pending):
            total += "\n* Not counted: its runs are stored, and only new or changed ones are made."
        place = f"Results go to {self.out}. After an interruption, the same command resumes."
        return "\n".join([*lines, "", total if pending else "Only the report is left.", place])

    def run(self) -> Path:
        """Runs what is left to do, and returns the report's page. Raises AscgError for a gap."""
        config = self.config
        check_writable(self.out / "report")
        if config["download"]:  # A failure is told at once, and the steps that need the files fail.
            fetch_sets(config["sets"], config["archives"], Path(config["paths"]["data"]))
        if missing := self._run_steps():
            say("\nMissing:\n" + "\n".join(f"  - {line}" for line in missing))
            raise AscgError("the reproduction is incomplete; the same command tries the rest again")
        return self.out / "report" / "index.html"

    def _run_steps(self) -> list[str]:
        """Returns a sentence for each thing that is missing afterwards."""
        pending, stored = self._pending_and_stored()
        self.records.save_preface(self.preface)
        for number, step in enumerate(self.steps, 1):
            if step.name == "train" and step in pending:  # New models outdate the later steps.
                pending = [s for s in self.steps if s in pending or "train" in s.needs]
            if step in pending:
                left = self._minutes([s for s in pending[pending.index(step) :] if s not in stored])
                heading = f"[{number}/{len(self.steps)}] {step.title}"
                print(f"\n{heading} (about {_duration(left, 'core-')} to go)", flush=True)
                self._run_step(step)
        missing = [f"{s.title}: {self.failed[s.name]}" for s in self.steps if s.name in self.failed]
        missing += [
            line for name, line in self._gaps() if name not in self.failed or " on " in line
        ]
        if any(self.out.glob("plans/*.json")) or any(self.out.glob("models/*/scores")):
            print("\nThe report", flush=True)
            logger = [word for word in self.config["evaluate"] if word.startswith("logger")]
            if _execute(command := ["report", f"runs={self.out}", *logger]):
                missing.append(f"The report: `{as_typed(command)}` failed")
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
            self.records.finish(step, self._inputs(step), time.monotonic() - start)


def _as_list(value: Any) -> list[Any]:
    return list(value) if isinstance(value, list) else [] if value is None else [value]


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
    print(f"$ {as_typed(command)}", flush=True)
    words, environment = [sys.executable, "-m", "ascg", *command], os.environ | {IS_STEP: "1"}
    with subprocess.Popen(words, stdin=subprocess.PIPE, env=environment) as process:
        try:
            code = process.wait()
        except BaseException as stop:
            if not isinstance(stop, KeyboardInterrupt):  # Ctrl-C reaches the child by itself.
                process.terminate()
            process.wait()
            raise
    if code == INTERRUPTED:
        raise KeyboardInterrupt
    return code


def as_typed(command: Command) -> str:
    return shlex.join(["ascg", *command])


def _duration(minutes: float, unit: str = "") -> str:
    if minutes < 90:
        return f"{max(minutes, 1):.0f} {unit}min"
    return f"{minutes / 60:.{int(minutes < 600)}f} {unit}hours"
