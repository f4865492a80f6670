"""Finds a mistyped key before any large library is imported, and says what was probably meant."""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping
from pathlib import Path
from typing import Any

import yaml
from omegaconf import DictConfig, OmegaConf

from ascg.cli.signatures import arguments_of
from ascg.errors import AscgError, closest, warn
from ascg.storage import CONF, shown

_ALIKE = 0.8  # A key is taken for a typo only if it is this close to a known one.
_LOADER = getattr(yaml, "CSafeLoader", yaml.SafeLoader)
_SHORT = {"lr": "learning_rate", "epochs": "max_epochs"}  # Other projects' names for our keys.
_NAMED_METHOD = "ascg.methods.method_named"


class TypoError(AscgError):
    """A key is mistyped, so no job has run."""


def check_keys(
    command: str, config: DictConfig, overrides: Collection[str], folders: Iterable[Path]
) -> None:
    """Raises AscgError for a key that nothing reads, and that is nearly one that something does.

    Any other key may be the user's own. One that is added with + to no class only gets a warning.
    `folders` are those of the configs.
    """
    tree: Any = OmegaConf.to_container(config)
    referred = " ".join(re.findall(r"\$\{[^}]*", str(tree)))
    tree.pop("hydra", None)  # Hydra checks its own.
    added = {word.partition("=")[0].lstrip("+") for word in overrides if word.startswith("+")}
    for key, meant, has_target in _typos(tree, _usual(command), ""):
        sentence = f"unknown config key '{key}' (did you mean '{meant}'?)"
        if has_target or not (key in added or re.search(rf"\b{re.escape(key)}\b", referred)):
            raise TypoError(sentence if key in added else f"{_file_with(key, folders)}: {sentence}")
        if key in added and key not in referred:
            warn(f"{sentence}; nothing reads it")


def folders_of(hydra: Any) -> list[Path]:
    return [Path(one.path) for one in hydra.runtime.config_sources if one.schema == "file"]


def _file_with(key: str, folders: Iterable[Path]) -> str:
    """The config with this key that was edited last."""
    pattern = re.compile(rf"\b{re.escape(key.rpartition('.')[2])}\s*:")
    files = (
        path for folder in folders for glob in ("*.yaml", "*/*.yaml") for path in folder.glob(glob)
    )
    found = [path for path in files if pattern.search(path.read_text(errors="replace"))]
    return shown(max(found, key=lambda path: path.stat().st_mtime)) if found else "a YAML file"


def _typos(node: Any, usual: Any, prefix: str) -> Iterator[tuple[str, str, bool]]:
    """Each key, the one that it is close to, and whether it is an argument of a `_target_`."""
    if not isinstance(node, Mapping):
        return
    usual = usual if isinstance(usual, Mapping) else {}
    known = _arguments(node) if node.get("_target_") else list(usual)
    for key, value in node.items():
        is_own_callback = prefix == "callbacks." and "_target_" in str(value)
        is_known = key in known or str(key).startswith("_") or is_own_callback
        if not is_known and (meant := closest(key, known, _ALIKE)):
            yield f"{prefix}{key}", prefix + meant, bool(node.get("_target_"))
        is_rule = key == "rule" and node.get("_target_") == _NAMED_METHOD
        if is_rule and isinstance(value, Mapping) and "_target_" not in value:
            value = {"_target_": _rule_of(node), **value}
        yield from _typos(value, usual.get(key), f"{prefix}{key}.")


def _arguments(node: Mapping) -> list[str]:
    if node["_target_"] == _NAMED_METHOD:
        return ["base", *arguments_of("ascg.problem.method.Method")]
    return arguments_of(str(node["_target_"]))


def _rule_of(method: Mapping | None) -> str:
    """The class of a method's rule, by its dotted name."""
    if not method:
        return ""
    if target := (method.get("rule") or {}).get("_target_"):
        return target
    from ascg.methods import METHODS

    rule = type(getattr(METHODS.get(method.get("base", "")), "rule", None))
    return f"{rule.__module__}.{rule.__name__}"


def _usual(name: str) -> dict[str, Any]:
    """The keys of one of our root configs. Hydra would take ten times as long to compose it."""
    tree = yaml.load((CONF / f"{name}.yaml").read_bytes(), _LOADER)
    for entry in tree.pop("defaults", ()):
        if isinstance(entry, str):
            tree |= {} if entry == "_self_" else _usual(entry)
        elif not (group := next(iter(entry))).startswith("override"):
            is_plain = entry[group] == "default"
            tree[re.split("[ @]", group)[-1]] = _usual(f"{group}/default") if is_plain else None
    return tree


def unknown_key(key: str, config: DictConfig, groups: Collection[str]) -> AscgError:
    """The error for an override of a key that the config lacks."""
    tree: Any = OmegaConf.to_container(config)
    parent = key.rpartition(".")[0]
    if not parent.startswith("hydra"):
        tree.pop("hydra", None)
    present, can_add = [*_keys(tree), *groups], _addable(tree, parent)
    # Looking at the rule imports the solver, so it comes last.
    if parent.endswith("rule") or (parent in ("", "method") and not _meant(key, present)):
        can_add += [f"method.rule.{one}" for one in arguments_of(_rule_of(tree.get("method")))]
    if key in (can_add := [one for one in can_add if one not in present]):
        return TypoError(f"unknown config key '{key}'; write +{key}=... to add it")
    meant = _meant(key, [one for one in present + can_add if one != key])
    hint = f" (did you mean '{'+' * (meant in can_add)}{meant}'?)" if meant else ""
    way_out = "`--cfg job` lists the keys" + ", and a + in front adds a new one" * (not meant)
    return TypoError(f"unknown config key '{key}'{hint}; {way_out}")


def _keys(tree: Mapping, prefix: str = "") -> Iterator[str]:
    for key, value in tree.items():
        yield f"{prefix}{key}"
        if isinstance(value, Mapping):
            yield from _keys(value, f"{prefix}{key}.")


def _addable(tree: Mapping, parent: str) -> list[str]:
    """The arguments of the class at `parent`."""
    node: Any = tree
    for part in filter(None, parent.split(".")):
        node = node.get(part) if isinstance(node, Mapping) else None
    has_target = isinstance(node, Mapping) and node.get("_target_")
    return [f"{parent}.{one}" for one in (_arguments(node) if has_target else ())]


def _meant(key: str, keys: list[str]) -> str | None:
    """A close key beside it, else one of nearly its name elsewhere, else a close one anywhere."""
    parent, _, name = key.rpartition(".")
    by_name = {one.rpartition(".")[2]: one for one in sorted(keys, key=len, reverse=True)}
    beside = {one.rpartition(".")[2]: one for one in keys if one.rpartition(".")[0] == parent}
    for names, least in ((beside, _ALIKE), (by_name, _ALIKE), (beside, 0.7)):
        if found := closest(_SHORT.get(name, name), names, least):
            return names[found]
    return closest(key, keys, 0.85)
