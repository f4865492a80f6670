"""From a command line to a composed config, and from a config to objects."""

import os
import re
from typing import Any

import hydra
from omegaconf import DictConfig

from ascg.cli.flags import CommandLine, quoted
from ascg.cli.root_config import locate
from ascg.errors import AscgError

PATH_KEY = re.compile(
    r"\+*(checkpoint|certificate|solution|prediction_file|resume|runs|out|(paths|models)\.\w+|"
    r"[\w.]+\.(root|test_root|lists|dir))"
)
_QUOTES = "'\""
_HYDRAS_OWN = re.compile(r"""null$|$|['"]|\$\{|(choice|sort|shuffle)\(""")  # Values left as typed.


def instantiate(config: Any, **arguments: Any) -> Any:
    """Builds an object from its `_target_`, with plain lists and dicts as arguments."""
    return hydra.utils.instantiate(config, _convert_="all", **arguments)


def protect_path(override: str, may_sweep: bool) -> str:
    """Quotes a path, whose spaces, commas and '=' Hydra's grammar would otherwise take apart.

    If the command may sweep, a comma separates the values of an input, unless the whole is a path.
    """
    key, _, value = override.partition("=")
    if (
        key in ("columns", "data.columns")
        and not _HYDRAS_OWN.match(value)
        and value.count(",") == 1
    ):
        names = (name.strip() for name in value.strip("[]").split(","))  # They may have spaces too.
        return f"{key}=[{','.join(quoted(name.strip(_QUOTES)) for name in names)}]"
    if not PATH_KEY.fullmatch(key) or _HYDRAS_OWN.match(value):
        return override
    is_output = key.endswith(".dir") or key.startswith("paths.")
    several = may_sweep and not is_output and not os.path.exists(os.path.expanduser(value))  # noqa: PTH110, PTH111
    paths = value.split(",") if several else [value]
    return f"{key}={','.join(p if p == 'null' else quoted(os.path.expanduser(p)) for p in paths)}"  # noqa: PTH111


def compose(command: str, arguments: list[str]) -> tuple[DictConfig, list[str]]:
    """The config of a command that has no run folder, and the arguments that are no settings."""
    line = CommandLine.parse(arguments)
    if refused := {"--multirun", "--experimental-rerun"} & set(line.flags):
        raise AscgError(f"{min(refused)} is for `ascg label`, `ascg train` and `ascg evaluate`")
    root = locate(command, line)
    overrides = [*root.overrides, *(protect_path(o, False) for o in line.overrides)]
    with hydra.initialize_config_dir(str(root.folder), version_base="1.3"):
        return hydra.compose(root.name, overrides), line.extra
