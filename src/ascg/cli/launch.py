"""Hands a command to Hydra: to run its jobs, or to print what a flag asks for."""

import logging
import os
import sys
import time
import uuid
from collections.abc import Callable
from contextlib import suppress
from importlib import import_module
from typing import Any

import hydra
from hydra.core.hydra_config import HydraConfig
from omegaconf import DictConfig

from ascg.cli.configuration import IS_HYDRA_1_3, VERSION_BASE, locate, protect_path, suggesting_keys
from ascg.cli.flags import OVERRIDE, CommandLine, refuse_extra
from ascg.cli.messages import quiet_libraries
from ascg.cli.signals import stop_on_sigterm
from ascg.cli.sweep import CallbackFailure, SweepCallback, summarize
from ascg.cli.typos import TypoError, check_keys, folders_of
from ascg.cli.usage import COMMANDS
from ascg.errors import AscgError
from ascg.progress import complain
from ascg.storage import CONF

_LOCATING = ("--config-path", "--config-name", "--config-dir")
_CALLBACK = f"++hydra.callbacks.ascg._target_={SweepCallback.__module__}.{SweepCallback.__name__}"
_COMMAND = "++hydra.callbacks.ascg.command"


def launch(command: str, arguments: list[str]) -> int:
    """Runs the command's job once, or for each setting of a sweep, and then prints the ranking."""
    line = CommandLine.parse(arguments)
    refuse_extra(command, line.extra)
    stop_on_sigterm()
    _choose_shipped_network(line)
    # The name keeps the folders of runs apart, even of those that start in the same second.
    name = f"hydra.job.name={time.strftime('%Y-%m-%d_%H-%M-%S')}_{uuid.uuid4().hex[:6]}"
    try:
        _run_hydra(command, _job_of(command), line, [name, _CALLBACK, f"{_COMMAND}={command}"])
    except CallbackFailure as failure:
        raise failure.args[0] from None
    except TypoError:
        raise
    except Exception:
        try:
            summarize(command)
        except AscgError as error:
            complain(str(error))
        raise
    summarize(command)
    return 0


def _choose_shipped_network(line: CommandLine) -> None:
    """`init_from=gcn` means `model=gcn`, unless the command line names a model or a config."""
    given = dict(word.partition("=")[::2] for word in line.overrides)
    is_open = "model" not in given and not {"--config-name", "--config-path"} & set(line.flags)
    if is_open and (CONF / "model" / f"{given.get('init_from')}.yaml").is_file():
        line.overrides.insert(0, f"model={given['init_from']}")


def _job_of(command: str) -> Callable[[DictConfig], Any]:
    """The job imports its libraries only once its config is composed, so a typo costs no time."""

    def job(config: DictConfig) -> Any:
        quiet_libraries()
        hydra = HydraConfig.get()
        check_keys(command, config, hydra.overrides.task, folders_of(hydra))
        return getattr(import_module(f"ascg.cli.{command}"), command)(config)

    return job


def inform(command: str, line: CommandLine) -> int:
    """For --cfg, --info, --hydra-help and --version."""
    logging.disable(logging.NOTSET)  # --info prints through a logger.
    _run_hydra(command, _no_job, line, [])
    return 0


def complete(line: CommandLine) -> int:
    """Hydra's shell completion, which knows one config, for a program with several commands."""
    action = {"install", "uninstall", "query"} & {o.partition("=")[0] for o in line.overrides}
    if len(action) != 1 or line.overrides[0].partition("=")[2] not in ("bash", "zsh", "fish"):
        raise AscgError('to get completion, run `eval "$(ascg -sc install=bash)"`; or zsh, or fish')
    if action != {"query"}:
        _run_hydra("train", _no_job, line, [])
        return 0
    *words, begun = os.environ.get("COMP_LINE", "").split(" ")
    if len(words := list(filter(None, words))) < 2:
        print(*(command for command in COMMANDS if command.startswith(begun)), sep="\n")
    elif not begun.startswith("-"):
        settings = [word for word in words[2:] if OVERRIDE.fullmatch(word)]
        os.environ["HYDRA_FULL_ERROR"] = "1"
        with suppress(Exception):  # A line that is half typed must not print an error.
            line.flags |= {
                k: v for k, v in CommandLine.parse(words).flags.items() if k in _LOCATING
            }
            root = locate(words[1], line)
            os.environ["COMP_LINE"] = " ".join(["ascg", "-m", *root.overrides, *settings, begun])
            sys.argv = ["ascg", "-sc", *line.overrides]
            hydra.main(str(root.folder), root.name, **VERSION_BASE)(_no_job)()
    return 0


def _no_job(_config: DictConfig) -> None:
    """Hydra wants a function even where it runs none."""


def _run_hydra(
    command: str, job: Callable[[DictConfig], Any], line: CommandLine, ours: list[str]
) -> None:
    root = locate(command, line)
    flags = line.typed(*(name for name in line.flags if name not in _LOCATING))
    may_sweep = not line.only_informs
    settings = [protect_path(override, may_sweep) for override in line.overrides]
    if may_sweep and not IS_HYDRA_1_3:  # Later versions ignore the mode that an experiment sets.
        is_open = not any(word.startswith("hydra.mode=") for word in settings)
        if is_open and (mode := root.first_job(settings).hydra.mode):
            settings.append(f"hydra.mode={mode.name}")
    sys.argv = ["ascg", *flags, *ours, *root.overrides, *settings]
    os.environ["HYDRA_FULL_ERROR"] = "1"  # Hydra then raises, and `main` words the error.
    with suggesting_keys(root, settings):
        hydra.main(str(root.folder), root.name, **VERSION_BASE)(job)()
