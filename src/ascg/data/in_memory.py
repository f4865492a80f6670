"""Instances that the user already holds: a list of graphs or problems, or a PyG data set."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from functools import partial
from typing import Any

from ascg.data.sources import Entry, GraphSource, Sieve, Unsplit
from ascg.errors import AscgError
from ascg.problem.protocol import Problem, instance_key
from ascg.solving.family import Family, as_problem, family_of
from ascg.storage import key_of


@dataclass
class _Problems:
    """A run's settings show these by their `digest`, since that is the only argument."""

    digest: str
    problems: list[Problem] = field(init=False)


@dataclass(frozen=True, kw_only=True)
class InMemory(Unsplit):
    """A data set of networkx graphs, PyG `Data` objects or problems, split at random.

    Attributes:
        instances: A list or any other iterable of them, such as a PyG data set. They are named by
            their places, from 0.
        shares: Of training, validation and test.
        seed: Of the split.
    """

    instances: Any
    name: str = "list"

    def __post_init__(self) -> None:
        super().__post_init__()
        if not isinstance(self.instances, _Problems):
            problems = _as_problems(self.instances)
            object.__setattr__(self, "instances", _Problems(key_of([*map(instance_key, problems)])))
            self.instances.problems = problems

    @property
    def family(self) -> Family:
        return family_of(self.instances.problems[0])

    def of(self, family: Family) -> GraphSource:
        if family.serves is not self.family.serves:
            raise AscgError(f"data={self.name} holds no instances of problem={family.name}")
        return self

    def entries(self, sieve: Sieve) -> list[Entry]:
        problems = self.instances.problems
        digits = len(str(len(problems) - 1))
        return [
            Entry(f"{self.name}-{place:0{digits}}", partial(as_problem, problem))
            for place, problem in enumerate(problems)
        ]


def as_source(given: Any) -> GraphSource:
    """Returns a source as it is, and makes one of any other collection of instances."""
    return given if isinstance(given, GraphSource) else InMemory(instances=given)


def _as_problems(instances: Any) -> list[Problem]:
    is_one = isinstance(instances, str | Problem) or hasattr(instances, "subgraph")
    if is_one or not isinstance(instances, Iterable):
        raise AscgError(
            f"expected a data set or a list of instances, not a {type(instances).__name__}"
        )
    problems = []
    for place, instance in enumerate(instances):
        try:
            problems.append(as_problem(instance))
        except AscgError as error:
            raise AscgError(f"instance {place} of the data: {error}") from error
    if not problems:
        raise AscgError("the data holds no instances")
    if len({family_of(problem).name for problem in problems}) > 1:
        raise AscgError("the data mixes different kinds of problem; train on one kind at a time")
    return problems
