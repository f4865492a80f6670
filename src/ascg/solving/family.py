"""The one object through which a kind of problem plugs in, and how it is found."""

import math
import pkgutil
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from functools import cache, partial
from importlib import import_module
from inspect import signature
from pathlib import Path
from typing import Any, ClassVar

import numpy as np

from ascg.colgen.clock import Clock
from ascg.colgen.columns import Batch, Columns
from ascg.colgen.pricing import Pricer
from ascg.errors import AscgError, first_line, suggestion, unknown
from ascg.files.folder import Contents, Pending, files_below, short_names
from ascg.problem import PLUG_INS
from ascg.problem.checked import CheckedProblem
from ascg.problem.method import Method
from ascg.problem.options import Options
from ascg.problem.protocol import Problem
from ascg.problem.result import COVER, Outcome
from ascg.solving.integer import IntegerSearch
from ascg.solving.run import Run
from ascg.solving.steps import Solving
from ascg.user_code import code_of

GUESS = "guess"  # The model that is a problem's free guess.
AUTO = "auto"  # The model that is a Family's own.
_SERVING: dict[type, Any] = {}  # The subclasses of Family, by the class that they serve.


@dataclass(frozen=True, kw_only=True)
class Family:
    """A kind of problem: one entry of conf/problem.

    `generator` and `reader` are functions, by their dotted names. The first is called with a NumPy
    Generator and the `settings`, the second with a Path, and both return a Problem.

    That is all that most problems need. A subclass may set the class variables and replace the
    methods; it has a default `name`, and is used for all instances of the class that it `serves`.

    Attributes:
        run: A `Run` with other hooks.
        model: A shipped model's name or a file, for methods that need one and are given none.
        networks: Those that load without torch or a config. Each word in a model file has a forward
            pass in NumPy, and the dotted name of a `Network` with a method `fitting`.
        estimates: Predictors without weights, by the names that `model=` takes for them.
        features: Its own classes of features, which a model file names by their class.
        tables: By experiment, the dotted name of the function that makes its tables.
    """

    name: str = ""  # By default that of the functions' module.
    generator: str | None = None
    reader: str | None = None
    settings: Mapping[str, Any] = field(default_factory=dict)

    serves: ClassVar[type[Problem]] = Problem
    noun: ClassVar[str] = "instance"  # What messages and reports call one of its problems.
    run: ClassVar[type[Run]] = Run
    targets: ClassVar[tuple[str, ...]] = ("value", "chromatic_bound", "integer")
    # How the names start of the optional settings of a method that its run uses.
    method_settings: ClassVar[tuple[str, ...]] = ()
    model: ClassVar[str] = GUESS
    branching: ClassVar[str] = "fractional"  # What `branching="auto"` stands for.
    guess_version: ClassVar[int] = 1  # Raised when the free guess changes, for stored results.
    estimates: ClassVar[Mapping[str, Any]] = {}
    features: ClassVar[tuple[type, ...]] = ()
    networks: ClassVar[Mapping[str, tuple[Callable[..., np.ndarray], str]]] = {}
    tables: ClassVar[Mapping[str, str]] = {}
    # The suffixes that `save_solution` has other formats than JSON for, and how such a file starts.
    solution_files: ClassVar[Mapping[str, str]] = {}

    def __init_subclass__(cls) -> None:
        if "serves" in vars(cls):
            _SERVING[cls.serves] = cls

    def __post_init__(self) -> None:
        functions = [key for key in ("generator", "reader") if getattr(self, key)]
        if not self.name and not functions:
            raise AscgError("a problem's config needs generator: or reader:, a function's name")
        for key in functions:
            self._function(key)
        if not self.name:
            object.__setattr__(self, "name", getattr(self, functions[0]).split(".")[-2])

    @property
    def is_default(self) -> bool:
        """Whether this is the default family, which stored results do not name."""
        return self == default_family()

    @property
    def code(self) -> list[str]:
        """Hashes of the code of its generator and its reader, and of the problem that they make."""
        return code_of(*(self._function(k) for k in ("generator", "reader") if getattr(self, k)))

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

    def as_problem(self, given: Any) -> Problem:
        """Turns something else into a Problem. Only the default family can."""
        raise AscgError(f"cannot take a {type(given).__name__}; pass an ascg.Problem")

    def size(self, problem: Any) -> dict[str, int]:
        """What a stored result says of the instance."""
        return {"rows": len(problem.demands)}

    def edges(self, problem: Any) -> np.ndarray | None:
        """The pairs of rows that a GCN passes messages between, shape (edges, 2)."""
        return None

    def near_copies(self, problems: Sequence[Any]) -> np.ndarray:
        """A number for each instance, which near-copies share. By default only copies do."""
        return np.unique([problem.fingerprint for problem in problems], return_inverse=True)[1]

    def model_for(self, role: str) -> str:
        """The model that stands for a method's own, which has the name of one of the paper's."""
        if role == "degree":
            return GUESS
        return self.model if role in (AUTO, "ffnn", "gcn", "dualnet") else role

    def check_target(self, target: str) -> None:
        if target not in self.targets:
            raise unknown("target", target, self.targets)

    def tree_target(self, problem: Any) -> str | None:
        """The target under which the problem gets a tree, or None if there is none."""
        return None if getattr(problem, "restricted", None) is None else "integer"

    def steps(
        self, problem: Any, method: Method, options: Options, clock: Clock
    ) -> Solving[Outcome]:
        """Solves the LP. With `target="integer"`, `search` then gets at least half of the time."""
        run, is_integer = self.run(problem, method, options, clock), options.target == "integer"
        clock.on_tick = run.report if options.progress else None
        with clock.until(clock.halfway if is_integer else math.inf):
            status = yield from run.steps()
        result = run.result(status)
        return self.search(run, result) if is_integer else result

    def search(self, run: Run, result: Any) -> Outcome:
        """The LP's result with a solution in whole numbers, if one is found in the run's time."""
        return IntegerSearch(run, result).result()

    def good_columns(self, problem: Any, duals: np.ndarray) -> Columns:
        """The columns of one quick pricing call, which need not find the best."""
        checked = CheckedProblem(problem)
        return (checked.heuristic or checked.price)(duals)

    def example(self) -> Problem | None:
        """A tiny instance that suits its models. Solving it loads the kernels of a method."""
        return None

    def load_kernels(self, problem: Any, method: Method) -> None:
        """Compiles or loads the kernels that this instance needs and the example does not."""

    def start_of_labelling(
        self, problem: Any, solved: Any, method: Method, clock: Clock, seed: int
    ) -> tuple[Batch, Pricer]:
        """The first columns and the pricer with which to look for all optimal duals."""
        run = self.run(problem, method, Options(seed, start=solved.columns), clock)
        return Columns.joined([run.first_columns(), solved.columns]), run.pricer()

    def findings(self, problem: Any, result: Any) -> tuple[str, dict[str, str]]:
        """What `ascg solve` prints: the instance in words, and the findings by their names."""
        # An interior solution has many tiny weights.
        used = result.weights > 1e-7 * result.weights.sum()
        facts = {"LP value": result.value_in_words(".9g"), "columns": f"{used.sum()} in use"}
        if result.status == "infeasible":
            names = [
                *map(str, result.infeasible_rows[:20]),
                *["..."] * (len(result.infeasible_rows) > 20),
            ]
            facts = {"LP value": "infeasible", "rows in conflict": ", ".join(names)}
        elif result.integer_value is not None:
            gap = "optimal" if result.integer_is_optimal else f"gap {result.integer_gap:.2%}"
            taken = f"{result.integer_weights[~result.columns.continuous].sum():.0f} columns"
            facts["whole numbers"] = f"{result.integer_value:.9g} ({gap}), with {taken}"
        elif result.sought_integer:
            is_proven = result.integer_is_infeasible
            facts["whole numbers"] = "there is no solution" if is_proven else "no solution found"
        if result.nodes:
            facts["nodes"] = str(result.nodes)
        return f"{len(result.duals)} rows", facts

    def remarks(self, problem: Any, result: Any) -> dict[str, Any]:
        """More fields for `ascg solve --json`. With an "error", the command fails."""
        return {}

    def save_solution(self, name: str, problem: Any, result: Any, path: Path) -> None:
        COVER.write(path, {"instance": name, **result.document()})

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
        return function_named(f"problem.{key}", name)


def function_named(key: str, name: str) -> Callable[..., Any]:
    """The user's function that the setting `key` names."""
    try:
        function = pkgutil.resolve_name(name)
    except (ImportError, AttributeError, ValueError, TypeError) as error:
        hint = suggestion(
            name.rpartition(".")[2], getattr(getattr(error, "obj", 0), "__dict__", ())
        )
        raise AscgError(
            f"{key}: cannot import {name} ({first_line(error)}){hint}; write MODULE.FUNCTION, "
            "with the module in the folder of --config-dir"
        ) from error
    if not callable(function):
        raise AscgError(f"{key}: {name} is no function; write MODULE.FUNCTION")
    return function


def _checked(problem: Any, name: str, maker: str | None) -> Problem:
    if not isinstance(problem, Problem):
        raise AscgError(f"{maker} returned {type(problem).__name__}, not an ascg.Problem")
    return named(problem, name)


def named(problem: Any, name: str) -> Any:
    with suppress(AttributeError):  # A property stays as it is.
        object.__setattr__(problem, "name", name)
    return problem


_PLAIN = Family(name="problem")


@cache
def _instance(kind: Any) -> Family:
    return kind()


@cache
def default_family() -> Family:
    """The family of a config or a stored result that names none. This imports the plug-ins."""
    first, *_ = [import_module(name) for name in PLUG_INS]
    return _instance(next(kind for kind in _SERVING.values() if kind.__module__ == first.__name__))


def families() -> list[Family]:
    """The built-in families, and those that the user's code has defined so far."""
    default_family()
    return [_instance(kind) for kind in _SERVING.values()]


def family_of(problem: Problem) -> Family:
    default_family()
    serving = (_SERVING[kind] for kind in type(problem).__mro__ if kind in _SERVING)
    return next(map(_instance, serving), _PLAIN)


def as_problem(given: Any) -> Problem:
    """Returns a Problem as it is, and has the default family convert anything else."""
    if isinstance(given, type) and issubclass(given, Problem):
        raise AscgError(f"{given.__name__} is a class; pass an instance, as in {given.__name__}()")
    return given if isinstance(given, Problem) else default_family().as_problem(given)
