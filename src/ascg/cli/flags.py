"""A command line, taken apart into Hydra's flags, its overrides and the rest.

Hydra's own parser refuses overrides on both sides of a flag, and knows no file arguments.
"""

import os
import re
from dataclasses import dataclass, field

from ascg.errors import AscgError, unknown

OVERRIDE = re.compile(r"~[\w./@]+|[+~]{0,2}[A-Za-z_][\w./@]*=.*", re.DOTALL)
_SHORT = {
    "-m": "--multirun",
    "-r": "--run",
    "-c": "--cfg",
    "-p": "--package",
    "-i": "--info",
    "-cn": "--config-name",
    "-cp": "--config-path",
    "-cd": "--config-dir",
    "-sc": "--shell-completion",
}
_SWITCHES = ("--multirun", "--run", "--resolve", "--shell-completion", "--hydra-help", "--version")
_VALUED = ("--package", "--config-name", "--config-path", "--config-dir", "--experimental-rerun")
_CHOICES = {
    "--cfg": ("job", "hydra", "all"),
    "--info": ("all", "config", "defaults", "defaults-tree", "plugins", "searchpath"),
}
_INFORMING = ("--cfg", "--info", "--shell-completion", "--hydra-help", "--version")
_EXCLUSIVE = ("--run", "--multirun", "--cfg", "--info", "--shell-completion")


@dataclass
class CommandLine:
    flags: dict[str, str] = field(default_factory=dict)  # By long name; "" for a switch.
    overrides: list[str] = field(default_factory=list)
    extra: list[str] = field(default_factory=list)

    @classmethod
    def parse(cls, arguments: list[str]) -> "CommandLine":
        line, left = cls(), list(arguments)
        while left:
            argument = left.pop(0)
            name, joined, value = argument.partition("=")
            name = _SHORT.get(name, name)
            if name in _SWITCHES and not joined:
                line.flags[name] = ""
            elif name in _VALUED or name in _CHOICES:
                line.flags[name] = _checked(name, value if joined else _next_value(name, left))
            else:
                # `a=b.col` is a file if it exists, and a setting otherwise.
                is_setting = OVERRIDE.fullmatch(argument) and not os.path.isfile(argument)  # noqa: PTH113
                (line.overrides if is_setting else line.extra).append(argument)
        if len(modes := [name for name in _EXCLUSIVE if name in line.flags]) > 1:
            raise AscgError(f"{modes[0]} and {modes[1]} do not go together; leave one out")
        for name in ("--resolve", "--package"):
            if name in line.flags and "--cfg" not in line.flags:
                raise AscgError(f"{name} goes with `--cfg job`")
        return line

    @property
    def only_informs(self) -> bool:
        """Whether Hydra prints something in place of running the command."""
        return any(name in self.flags for name in _INFORMING)

    def typed(self, *names: str) -> list[str]:
        """Those of these flags that were given, as arguments."""
        given = [name for name in names if name in self.flags]
        return [f"{name}={self.flags[name]}" if self.flags[name] else name for name in given]


def _next_value(name: str, left: list[str]) -> str:
    if name == "--info" and not (left and re.fullmatch(r"\w[\w-]*", left[0])):
        return "all"
    if not left:
        raise AscgError(f"{name} needs a value")
    return left.pop(0)


def _checked(name: str, value: str) -> str:
    if name in _CHOICES and value not in _CHOICES[name]:
        raise unknown(f"value of {name}", value, _CHOICES[name])
    return value


def refuse_extra(command: str, extra: list[str]) -> None:
    if extra:
        raise AscgError(f"unexpected argument '{extra[0]}'; see `ascg {command} --help`")


def quoted(text: str) -> str:
    """As a string in Hydra's override grammar."""
    escaped = re.sub(r"(\\*)('|\Z)", lambda m: m[1] * 2 + ("\\'" if m[2] else ""), text)
    return f"'{escaped}'"
