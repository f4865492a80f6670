"""A kind of problem as the command line names it: how its instances are made and read."""

import pkgutil
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from inspect import signature
from pathlib import Path
from typing import Any

import numpy as np

from ascg.errors import AscgError, first_line
from ascg.files.folder import Contents, Pending, files_below, short_names
from ascg.problem.protocol import Problem


@dataclass(frozen=True, kw_only=True)
class Family:
    """One entry of conf/problem.

    `generator` and `reader` are functions, by their dotted names. The first is called with a NumPy
    Generator and the `settings`, the second with a Path, and both return a Problem.
    """

    name: str = ""  # By default that of the functions' module.
    generator: str | None = None
    reader: str | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)

    def __post_init__(self) -> None:
        functions = [key for key in ("generator", "reader") if getattr(self, key)]
        if not self.name and not functions:
            raise AscgError("a problem's config needs generator: or reader:, a function's name")
        for key in functions:
            self._function(key)
        if not self.name:
            object.__setattr__(self, "name", getattr(self, functions[0]).split(".")[-2])

    @property
    def noun(self) -> str:
        """What messages and reports call one of its problems."""
        return "instance"

    def generate(self, rng: np.random.Generator, name: str) -> Problem:
        generator = self._function("generator", "to generate instances; or use data=folder")
        try:
            signature(generator).bind(rng, **self.settings)
        except TypeError as error:
            raise AscgError(f"{self.generator}(rng, **problem.settings): {error}") from error
        return _checked(generator(rng, **self.settings), name, self.generator)

    def read(self, path: Path | str, **hints: Any) -> Iterator[Pending]:
        """The problems in a file. `hints` are the settings format, columns and header."""
        self._function("reader", "to read files")
        if given := [key for key, value in hints.items() if value is not None]:
            raise AscgError(f"problem={self.name} has no use for {given[0]}=")
        yield Path(path).stem, partial(self._read, Path(path))

    def contents(self, root: Path, **hints: Any) -> Contents:
        """Each file in a folder and below it is one instance, but for the descriptions."""
        files, left_out = files_below(root)
        if not files:
            raise AscgError(f"{root} holds no files of {self.noun}s")
        names = short_names(
            [file.relative_to(root) for file in files], lambda name: Path(name).stem
        )
        readers = [next(self.read(file, **hints))[1] for file in files]
        return Contents(list(zip(names.values(), readers, strict=True)), left_out)

    def _read(self, path: Path) -> Problem:
        if not path.exists():
            raise AscgError(f"{path}: no such file or directory")
        try:
            return _checked(self._function("reader")(path), path.stem, self.reader)
        except AscgError:
            raise
        except Exception as error:  # A reader fails on a bad file in any way that Python has.
            cause = f"{type(error).__name__}: {first_line(error)}"
            raise AscgError(f"{path}: {self.reader} cannot read it ({cause})") from error

    def _function(self, key: str, purpose: str = "") -> Callable[..., Any]:
        if not (name := getattr(self, key)):
            raise AscgError(f"problem={self.name} needs problem.{key}= {purpose}")
        try:
            function = pkgutil.resolve_name(name)
        except (ImportError, AttributeError, ValueError, TypeError) as error:
            raise AscgError(
                f"problem.{key}: cannot import {name} ({first_line(error)}); write "
                "MODULE.FUNCTION, with the module in the folder of --config-dir"
            ) from error
        if not callable(function):
            raise AscgError(f"problem.{key}: {name} is no function; write MODULE.FUNCTION")
        return function


def _checked(problem: Any, name: str, maker: str | None) -> Problem:
    if not isinstance(problem, Problem):
        raise AscgError(f"{maker} returned {type(problem).__name__}, not an ascg.Problem")
    return named(problem, name)


def named(problem: Any, name: str) -> Any:
    with suppress(AttributeError):  # A property stays as it is.
        object.__setattr__(problem, "name", name)
    return problem
