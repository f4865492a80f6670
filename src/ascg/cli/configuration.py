"""From a command line to a composed config, and from a config to Hydra's jobs."""

import os
import re
import sys
import time
import uuid
from collections.abc import Callable
from pathlib import Path
from typing import Any

import hydra
from omegaconf import DictConfig, OmegaConf

from ascg.errors import AscgError

_PACKAGE = Path(__file__).parents[1]
# A wheel carries conf/ inside the package; a checkout has it at the top level.
CONF = _PACKAGE / "conf" if (_PACKAGE / "conf").is_dir() else _PACKAGE.parents[1] / "conf"

OVERRIDE = re.compile(r"~[\w./@]+|[+~]{0,2}[A-Za-z_][\w./@]*=.*", re.DOTALL)
_PATH_KEY = re.compile(
    r"\+*(checkpoint|certificate|solution|prediction_file|resume|runs|out|(paths|models)\.\w+|"
    r"[\w.]+\.(root|lists|dir))"
)


def instantiate(config: Any, **arguments: Any) -> Any:
    """Builds an object from its `_target_`, with plain lists and dicts as arguments."""
    return hydra.utils.instantiate(config, _convert_="all", **arguments)


def _quoted(text: str) -> str:
    escaped = re.sub(r"(\\*)('|\Z)", lambda m: m[1] * 2 + ("\\'" if m[2] else ""), text)
    return f"'{escaped}'"


def _protect_path(override: str, sweeping: bool) -> str:
    """Quotes a path, whose spaces, commas and '=' Hydra's grammar would otherwise take apart.

    In a sweep a comma separates the values of an input, unless the whole exists as one path.
    """
    key, _, value = override.partition("=")
    if not _PATH_KEY.fullmatch(key) or value in ("", "null") or value.startswith(("'", '"', "${")):
        return override
    is_output = key.endswith(".dir") or key.startswith("paths.")
    several = sweeping and not is_output and not Path(value).exists()
    paths = value.split(",") if several else [value]
    return f"{key}={','.join(p if p == 'null' else _quoted(os.path.expanduser(p)) for p in paths)}"  # noqa: PTH111


def take_option(arguments: list[str], *names: str) -> str | None:
    """Removes `--name VALUE` or `--name=VALUE` from the list, and returns the value."""
    for i, argument in enumerate(arguments):
        name, joined, value = argument.partition("=")
        if name in names:
            if not joined and i + 1 == len(arguments):
                raise AscgError(f"{name} needs a value")
            del arguments[i]
            return value if joined else arguments.pop(i)
    return None


def _user_folder(arguments: list[str]) -> list[str]:
    """Makes the configs and classes in --config-dir visible, to worker processes too."""
    if (given := take_option(arguments, "--config-dir", "-cd")) is None:
        return []
    if not (folder := Path(given).resolve()).is_dir():
        raise AscgError(f"--config-dir {given} is not a folder")
    sys.path.append(str(folder))
    os.environ["PYTHONPATH"] = os.pathsep.join(
        filter(None, [os.environ.get("PYTHONPATH"), str(folder)])
    )
    return [f"hydra.searchpath=[{_quoted(f'file://{folder}')}]"]


def compose(command: str, arguments: list[str]) -> tuple[DictConfig, list[str]]:
    """The config of a command that has no run folder, and the arguments that are no overrides."""
    arguments = list(arguments)
    search, shown = _user_folder(arguments), take_option(arguments, "--cfg", "-c")
    overrides = [a for a in arguments if _is_override(a)]
    with hydra.initialize_config_dir(str(CONF), version_base="1.3"):
        config = hydra.compose(command, [*search, *(_protect_path(o, False) for o in overrides)])
    if shown:
        print(OmegaConf.to_yaml(config), end="")
        sys.exit(0)
    return config, [argument for argument in arguments if argument not in overrides]


def _is_override(argument: str) -> bool:
    """`a=b.col` is a file if it exists, and a setting otherwise."""
    return bool(OVERRIDE.fullmatch(argument)) and not os.path.isfile(argument)  # noqa: PTH113


def refuse_extra(command: str, extra: list[str]) -> None:
    if extra:
        raise AscgError(f"unexpected argument '{extra[0]}'; see `ascg {command} --help`")


def launch(command: str, job: Callable[[DictConfig], Any], arguments: list[str]) -> int:
    """Runs `job` under Hydra: once, or once per setting of a sweep."""
    arguments = list(arguments)
    search = _user_folder(arguments)
    options: list[str] = [flag for flag in ("-m", "--multirun", "--resolve") if flag in arguments]
    sweeping = bool({"-m", "--multirun"} & set(options))
    for name in ("--cfg", "--info", "--package", "--config-name"):
        if value := take_option(arguments, name):
            options += [name, value]
    overrides = [argument for argument in arguments if argument not in options]
    refuse_extra(command, [argument for argument in overrides if not OVERRIDE.fullmatch(argument)])
    # The name keeps the folders of runs apart, even of those that start in the same second.
    name = f"hydra.job.name={time.strftime('%Y-%m-%d_%H-%M-%S')}_{uuid.uuid4().hex[:6]}"
    sys.argv = ["ascg", *options, name, *search, *(_protect_path(o, sweeping) for o in overrides)]
    os.environ["HYDRA_FULL_ERROR"] = "1"  # Hydra then raises, and `main` words the error.
    hydra.main(str(CONF), command, version_base="1.3")(job)()
    return 0
