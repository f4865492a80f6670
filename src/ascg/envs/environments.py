"""The environments: one episode is one solve by `ascg.steps`."""

import copy
from typing import Any

import gymnasium
import numpy as np
from gymnasium import spaces

from ascg.data.cache import LabelCache
from ascg.data.in_memory import InMemory, as_source
from ascg.envs.actions import select, set_penalty
from ascg.envs.observations import Flat, Observation
from ascg.envs.rewards import Calls, Reward
from ascg.errors import AscgError, require_whole, unknown
from ascg.methods import configure
from ascg.problem.method import ExactPricing, Method
from ascg.problem.protocol import Problem
from ascg.problem.result import SOLVED
from ascg.solver import steps
from ascg.solving.family import family_of
from ascg.solving.steps import Step, Steps

_ENDED = (*SOLVED, "infeasible", "unbounded")  # Any other status is that of a limit.


def _check_parts(observation: Any, reward: Any) -> None:
    for name, part in (("observation", observation), ("reward", reward)):
        if isinstance(part, type):
            raise AscgError(f"{name}= takes an object and not its class; write {part.__name__}()")
    if not (callable(observation) and hasattr(observation, "space")):
        raise AscgError("an observation has a `space`, and is called with each step, as Flat() is")
    if not callable(reward):
        raise AscgError("a reward is a function of a step and the next one, as Calls() is")


class _SolveEnv(gymnasium.Env):
    def __init__(
        self,
        instances: Any,
        method: Method | str,
        observation: Observation,
        reward: Reward | None,
        options: dict[str, Any],
    ) -> None:
        source, sieve = as_source(instances), LabelCache("outputs/cache").sieve
        is_list = isinstance(source, InMemory)
        self._entries = source.entries(sieve) if is_list else source.splits(sieve).train
        if not self._entries:
            raise AscgError(f"the data set {source.name} has no training instances")
        reward = reward or Calls()
        _check_parts(observation, reward)
        self._method, self._options = configure(method), options
        # They have state, and the environments of a vector may be given the same objects.
        self._observe, self._reward = copy.deepcopy((observation, reward))
        self.observation_space = self._observe.space
        self._run: Steps | None = None
        self._step: Step | None = None

    def reset(
        self, *, seed: int | None = None, options: dict[str, Any] | None = None
    ) -> tuple[Any, dict[str, Any]]:
        """Starts to solve a random instance, or the one at the place `options["instance"]`.

        An instance that is solved without a pricing call ends at its first step.
        """
        super().reset(seed=seed)
        place, solve_seed = self.np_random.integers([len(self._entries), 2**31]).tolist()
        for key in (options or {}).keys() - {"instance"}:
            raise unknown("option of reset", key, ["instance"])
        count = len(self._entries)
        if (place := (options or {}).get("instance", place)) not in range(-count, count):
            raise AscgError(f"the option instance is a place from 0 to {count - 1}, not {place!r}")
        entry = self._entries[place]
        problem = entry.problem()
        self._run = steps(problem, self._method, **self._settings(problem, solve_seed))
        for part in (self._observe, self._reward):
            if hasattr(part, "reset"):
                part.reset(problem)
        self._step = next(self._run, None)
        if self._step:
            self._seen = self._observe(self._step)
        else:  # There is nothing to see, so any member of the space will do.
            self.observation_space.seed(0)
            self._seen = self.observation_space.sample()
        return self._seen, {"instance": entry.name}

    def step(self, action: Any) -> tuple[Any, float, bool, bool, dict[str, Any]]:
        """The last step repeats the observation, and its info has the solve's "result"."""
        if self._run is None:
            raise AscgError("no episode is running; call reset() first")
        reward = 0.0
        if acted := self._step:
            self._act(acted, action)
            self._step = next(self._run, None)
            reward = float(self._reward(acted, self._step))
        if self._step:
            self._seen = self._observe(self._step)
            return self._seen, reward, False, False, {}
        result, self._run = self._run.result.unless_interrupted(), None
        has_ended = result.status in _ENDED
        return copy.deepcopy(self._seen), reward, has_ended, not has_ended, {"result": result}

    def _settings(self, problem: Problem, seed: int) -> dict[str, Any]:
        return {"seed": seed} | self._options

    def _act(self, step: Step, action: Any) -> None:
        raise NotImplementedError


class PenaltyEnv(_SolveEnv):
    """The agent chooses the penalty ε of the next master, from 0 to 1.

    An episode ends at the proven optimum, whatever the actions are.

    Args:
        instances: A list of graphs or problems, a PyG data set, or one of ours, whose training
            instances are then used.
        method: It gives the centre and the pricer. Its rule's penalty is only a part of the
            observation.
        observation: By default `Flat()`.
        reward: By default `Calls()`. A plain function will do.
        **options: For `ascg.steps`. A limit that is reached truncates the episode.
    """

    def __init__(
        self,
        instances: Any,
        method: Method | str = "ascg-guess",
        observation: Observation | None = None,
        reward: Reward | None = None,
        **options: Any,
    ) -> None:
        super().__init__(instances, method, observation or Flat(), reward, options)
        self.action_space = spaces.Box(0, 1, (1,), np.float32)

    def _act(self, step: Step, action: Any) -> None:
        set_penalty(step, action)


class SelectionEnv(_SolveEnv):
    """The agent chooses which of the best `candidates` priced columns enter, by a 0 or 1 for each.

    A pricer that gives one column is asked for that many, if its problem can do that. The
    observation is `Flat(candidates)` by default. All else is as for `PenaltyEnv`.
    """

    def __init__(
        self,
        instances: Any,
        method: Method | str = "cg",
        observation: Observation | None = None,
        reward: Reward | None = None,
        candidates: int = 10,
        **options: Any,
    ) -> None:
        require_whole("candidates", candidates, 1)
        super().__init__(instances, method, observation or Flat(candidates), reward, options)
        self.action_space, self._candidates = spaces.MultiBinary(candidates), candidates

    def _settings(self, problem: Problem, seed: int) -> dict[str, Any]:
        settings = super()._settings(problem, seed)
        can_give_more = "pricing.columns".startswith(family_of(problem).method_settings)
        if can_give_more and self._method.pricing == ExactPricing():
            settings.setdefault("pricing", ExactPricing(self._candidates))
        return settings

    def _act(self, step: Step, action: Any) -> None:
        select(step, action, self._candidates)
