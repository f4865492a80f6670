"""What an action does to a step. An environment and a trained policy share this."""

from typing import Any

import numpy as np

from ascg.errors import AscgError
from ascg.solving.steps import Step


def set_penalty(step: Step, action: Any) -> None:
    """Makes the action, clipped to [0, 1], the next penalty."""
    epsilon = np.asarray(action, dtype=float)
    if epsilon.size != 1 or np.isnan(epsilon).any():
        raise AscgError(f"an action on the penalty is one number from 0 to 1, not {action!r}")
    step.epsilon = min(max(epsilon.item(), 0.0), 1.0)


def select(step: Step, action: Any, candidates: int) -> None:
    """Lets those of the best `candidates` columns enter for which the action is not 0."""
    if np.shape(action) != (candidates,):
        raise AscgError(
            f"an action has a 0 or 1 for each of {candidates} candidates, so it cannot have the "
            f"shape {np.shape(action)}"
        )
    step.keep = np.flatnonzero(action[: len(step.keep)])
