"""Gymnasium environments for column generation, and their trained agents as parts of a method."""

from importlib.util import find_spec

from ascg.errors import AscgError

if not find_spec("gymnasium"):
    raise AscgError("ascg.envs needs Gymnasium; install it with `pip install 'ascg[envs]'`")

from ascg.envs.environments import PenaltyEnv, SelectionEnv
from ascg.envs.observations import Bipartite, Flat
from ascg.envs.policies import PenaltyPolicy, SelectionPolicy
from ascg.envs.rewards import Calls, ObjectiveFall

__all__ = [
    "Bipartite",
    "Calls",
    "Flat",
    "ObjectiveFall",
    "PenaltyEnv",
    "PenaltyPolicy",
    "SelectionEnv",
    "SelectionPolicy",
]
