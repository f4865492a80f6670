"""From a command line to a composed config, and from a config to objects."""

import os
import re
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import Any

import hydra
from hydra.core.config_store import ConfigStore
from hydra.core.global_hydra import GlobalHydra
from hydra.errors import ConfigCompositionException, HydraException
from omegaconf import DictConfig, OmegaConf

from ascg.cli.flags import CommandLine, quoted
from ascg.cli.typos import check_keys, unknown_key
from ascg.errors import AscgError
from ascg.storage import CONF

PATH_KEY = re.compile(
    r"\+*(checkpoint|certificate|solution|prediction_file|resume|init_from|runs|out|branching|"
    r"labels\.rule|(paths|models)\.\w+|[\w.]+\.(root|test_root|lists|dir))"
)
IS_HYDRA_1_3 = hydra.__version__.startswith("1.3.")
VERSION_BASE: dict[str, Any] = {"version_base": "1.3"} if IS_HYDRA_1_3 else {}  # Later ones warn.
_QUOTES = "'\""
_HYDRAS_OWN = re.compile(r"""null$|$|['"]|\$\{|(choice|sort|shuffle)\(""")  # Values left as typed.
_OPTIONAL_GROUPS = ("experiment", "model", "size", "task")  # They may leave no key of their name.
_OWN_KEY = {"train": "trainer", "evaluate": "shards"}  # A key that only this command has.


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
    overrides = [protect_path(override, False) for override in line.overrides]
    return _composed(command, root, tuple(overrides)), line.extra


@cache  # `ascg solve` composes once before its imports, and once after them.
def _composed(command: str, root: "RootConfig", overrides: tuple[str, ...]) -> DictConfig:
    with suggesting_keys(root, overrides):
        config = root.compose(overrides)
    check_keys(command, config, overrides, [root.folder, *root.others])
    return config


@contextmanager
def suggesting_keys(root: "RootConfig", overrides: Sequence[str]) -> Iterator[None]:
    """Turns Hydra's refusal of an override into an error that says which key was probably meant."""
    try:
        yield
    except ConfigCompositionException as error:
        if foreign := re.match(r"In 'experiment/(.+)': Could not override '(.+?)'", str(error)):
            raise AscgError(
                f"experiment={foreign[1]} sets {foreign[2]}, which `ascg {root.name}` does not "
                "have; it is probably meant for another command"
            ) from None
        if not (refused := re.match(r"Could not override '([\w./@]+)'", str(error))):
            raise
        config = root.first_job(overrides, without=refused[1])
        usable = [name for name in root.groups if name in config or name in _OPTIONAL_GROUPS]
        raise unknown_key(refused[1], config, [*usable, "hydra/launcher"]) from None


@dataclass(frozen=True)
class RootConfig:
    folder: Path
    name: str
    others: tuple[Path, ...]  # More folders for config groups.

    @property
    def overrides(self) -> list[str]:
        paths = ",".join(quoted(f"file://{folder}") for folder in self.others)
        return [f"hydra.searchpath=[{paths}]"] * bool(paths)

    def compose(self, overrides: Sequence[str], with_hydra: bool = False) -> DictConfig:
        GlobalHydra.instance().clear()
        with hydra.initialize_config_dir(str(self.folder), **VERSION_BASE):
            return hydra.compose(self.name, [*self.overrides, *overrides], with_hydra)

    @property
    def groups(self) -> set[str]:
        folders = (self.folder, *self.others)
        return {path.name for folder in folders for path in folder.iterdir() if path.is_dir()}

    def first_job(self, overrides: Sequence[str], without: str = "") -> DictConfig:
        """The config with the first option of each group. A sweep's jobs have nearly its keys."""
        known = self.groups - {without}
        chosen = [
            o.split(",")[0] for o in overrides if re.split("[=@/]", o.lstrip("+"))[0] in known
        ]
        try:
            return self.compose(chosen, with_hydra=True)
        except HydraException:
            return self.compose([], with_hydra=True)


def locate(command: str, line: CommandLine) -> RootConfig:
    """Follows --config-path, --config-name and --config-dir. A relative path starts from here."""
    path, extra = (_folder(line, flag) for flag in ("--config-path", "--config-dir"))
    mine = tuple(folder for folder in (path, extra) if folder)
    for folder in mine:
        _make_importable(folder)
    given = line.flags.get("--config-name")
    names = [given] if given else [command, "config"]
    folders = [path] if path else [CONF, *mine, *[Path.cwd()] * bool(given)]
    for folder in folders:
        for name in names:
            if (file := folder / f"{name.removesuffix('.yaml')}.yaml").is_file():
                return _from_file(command, file, mine)
    if not given:
        return RootConfig(CONF, command, mine)
    raise AscgError(f"--config-name {given} is in none of {', '.join(map(str, folders))}")


def _folder(line: CommandLine, flag: str) -> Path | None:
    if (given := line.flags.get(flag)) is None:
        return None
    if not (folder := Path(given).expanduser().resolve()).is_dir():
        raise AscgError(f"{flag} {given} is not a folder")
    return folder


def _make_importable(folder: Path) -> None:
    """For the user's classes, in worker processes too."""
    if str(folder) not in sys.path:
        sys.path.append(str(folder))
        known = filter(None, [os.environ.get("PYTHONPATH"), str(folder)])
        os.environ["PYTHONPATH"] = os.pathsep.join(known)


def _from_file(command: str, file: Path, mine: tuple[Path, ...]) -> RootConfig:
    if file.parent == CONF:
        return RootConfig(CONF, file.stem, mine)
    if not isinstance(content := OmegaConf.load(file), DictConfig):
        raise AscgError(f"{file} holds a list; a config maps keys to values")
    if "defaults" in content:
        others = tuple(folder for folder in (CONF, *mine) if folder != file.parent)
        return RootConfig(file.parent, file.stem, others)
    for other, key in _OWN_KEY.items():
        if other != command and key in content:
            raise AscgError(f"{file} is a config of `ascg {other}`; run it with that command")
    ConfigStore.instance().store("stored", _completed(command, content), provider=str(file))
    return RootConfig(CONF, "stored", mine)


def _completed(command: str, stored: DictConfig) -> DictConfig:
    """A config without a defaults list gets the command's `hydra` node, and the keys it lacks."""
    with hydra.initialize_config_dir(str(CONF), **VERSION_BASE):
        usual: Any = OmegaConf.to_container(hydra.compose(command))
    own: Any = OmegaConf.to_container(OmegaConf.load(CONF / f"{command}.yaml"))
    for_hydra = [entry for entry in own["defaults"] if "hydra/" in str(entry)]
    defaults = [*["common/job"] * ("common/job" in own["defaults"]), "_self_", *for_hydra]
    content: Any = OmegaConf.to_container(stored)
    if "project" in (logger := content.get("logger") or {}):  # The stored ones were its author's.
        names = {key: f"WANDB_{key.upper()}" for key in ("mode", "project", "entity")}
        logger |= {key: os.environ[name] for key, name in names.items() if os.environ.get(name)}
    node = OmegaConf.merge(own.get("hydra", {}), content.pop("hydra", {}))
    return OmegaConf.create(usual | content | {"defaults": defaults, "hydra": node})
