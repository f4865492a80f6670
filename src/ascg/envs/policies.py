"""Trained agents as the `policy` of a method, which then acts as it did in its environment."""

import copy
import os
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ascg.contents import file_digest
from ascg.envs.actions import select, set_penalty
from ascg.envs.observations import Flat, Observation
from ascg.errors import AscgError, first_line
from ascg.problem.protocol import Problem
from ascg.solving.family import function_named
from ascg.solving.steps import Step
from ascg.user_code import code_of


@dataclass
class _AgentPolicy:
    agent: Any
    load: str = "stable_baselines3.PPO.load"
    observation: Observation | None = None
    contents: Any = field(default=None, repr=False)  # Hashes of the file and of its loader's code.

    def __post_init__(self) -> None:
        self._agent = self.agent
        if isinstance(self.agent, str | os.PathLike):
            paths = (Path(f"{self.agent}{end}") for end in ("", ".zip"))
            if (path := next(filter(Path.exists, paths), None)) is None:
                raise AscgError(f"the agent's file {self.agent} does not exist")
            load = function_named("method.policy.load", self.load)
            try:
                self.contents = [file_digest(path), *code_of(load)]
                self._agent = load(self.agent)
            except AscgError:
                raise
            except Exception as error:  # The loader is not ours, and may fail in any way.
                cause = f"{self.load} cannot load it ({first_line(error)})"
                raise AscgError(f"{self.agent}: {cause}") from error
        if not (callable(self._agent) or hasattr(self._agent, "predict")):
            raise AscgError(
                "a policy needs an agent: a function of the observation, an object with a method "
                "predict, or a file, as in +agent=ppo.zip"
            )
        space = getattr(self._agent, "observation_space", None)
        if space is not None and space != (shown := self._observation().space):
            raise AscgError(
                f"the agent observes {space}, but this policy shows it {shown}; use the policy "
                "and the observation of the environment that trained it"
            )

    def start(self, problem: Problem) -> Callable[[Step], None]:
        observe = copy.deepcopy(self._observation())
        observe.reset(problem)

        def act(step: Step) -> None:
            if hasattr(self._agent, "predict"):
                self._act(step, self._agent.predict(observe(step), deterministic=True)[0])
            else:
                self._act(step, self._agent(observe(step)))

        return act

    def _observation(self) -> Observation:
        return self.observation or Flat()

    def _act(self, step: Step, action: Any) -> None:
        raise NotImplementedError


@dataclass
class PenaltyPolicy(_AgentPolicy):
    """An agent of `PenaltyEnv`.

    Args:
        agent: A function from an observation to an action, an agent of Stable-Baselines3, or a
            file with either.
        load: The function that loads such a file, as MODULE.NAME. It may run code from the file.
        observation: The one that the agent was trained with, unless that is the default.
    """

    def _act(self, step: Step, action: Any) -> None:
        set_penalty(step, action)


@dataclass
class SelectionPolicy(_AgentPolicy):
    """An agent of `SelectionEnv` with that many `candidates`. See also `PenaltyPolicy`."""

    candidates: int = 10

    def _observation(self) -> Observation:
        return self.observation or Flat(self.candidates)

    def _act(self, step: Step, action: Any) -> None:
        select(step, action, self.candidates)
