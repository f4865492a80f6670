"""What ascg raises and warns when the user's input, not the program, is at fault."""

import warnings
from collections.abc import Iterable
from difflib import get_close_matches
from numbers import Integral

INTERRUPTED = 130  # The exit code after Ctrl-C.
IS_STEP = "ASCG_IS_STEP"  # In the environment of a command that `ascg reproduce` has started.


class AscgError(ValueError):
    """Bad input. The message is one sentence with the cause and the way out."""


class NotFiniteError(AscgError):
    """A prediction or a training's error is NaN or infinite, as after a training diverged."""


class SolverError(AscgError, ArithmeticError):
    """An LP solver failed, or its answer does not hold in the user's units."""


class AscgWarning(UserWarning):
    """Something was ignored or redone, and the answer still holds."""


def warn(sentence: str) -> None:
    warnings.warn(sentence, AscgWarning, stacklevel=2)


def first_line(error: BaseException) -> str:
    """What a library's error says, short enough to quote in a sentence of ours."""
    return (str(error).strip() or type(error).__name__).splitlines()[0]


def require_whole(name: str, value: object, least: int) -> None:
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise AscgError(f"{name} must be a whole number, {least} or more, not {value!r}")


def closest(name: object, choices: Iterable[str], cutoff: float = 0.6) -> str | None:
    """The choice that a mistyped name probably meant. `cutoff` is their least likeness, up to 1."""
    return next(iter(get_close_matches(str(name), list(choices), 1, cutoff)), None)


def suggestion(name: object, choices: Iterable[str]) -> str:
    """For an error: " (did you mean ...?)", or nothing."""
    return f" (did you mean '{meant}'?)" if (meant := closest(name, choices)) else ""


def unknown(kind: str, name: object, choices: Iterable[str]) -> AscgError:
    """The error for a mistyped name, with the closest valid one."""
    options = list(choices)
    hint = suggestion(name, options)
    return AscgError(f"unknown {kind} '{name}'{hint}: choose from {', '.join(options)}")
