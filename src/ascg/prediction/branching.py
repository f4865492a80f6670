"""A model as the tree's branching rule, and what `branching=` may name."""

from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from ascg.colgen.clock import Clock
from ascg.errors import AscgError, NotFiniteError, unknown
from ascg.prediction.features import BRANCHING, task_of
from ascg.prediction.model_file import load_predictor
from ascg.prediction.predictor import Predictor
from ascg.solving.branching import RULES, Candidates, best_first, scores
from ascg.solving.family import AUTO, Family, default_family
from ascg.solving.tree import Branching, Node

_SHIPPED = ("learned", "formula")
_SCORED = 48  # The pairs that `fractional` ranks highest. More make the tree no smaller.
_PRIOR = 0.3  # The weight of the logarithm of `fractional`'s score, beside the model's score.


@dataclass(frozen=True)
class LearnedRule:
    """Takes the pair with the highest score, which is the model's and in part `fractional`'s.

    The second part matters on degenerate LPs, where a model can hardly tell the gains, and where
    the scores of `fractional` differ by orders of magnitude.
    """

    predictor: Predictor

    def __call__(self, node: Node) -> int:
        places = best_first(node.pairs)[:_SCORED]
        predicted = self.predictor.predict(Candidates.at(node, places), Clock())
        if not np.isfinite(predicted).all():
            raise NotFiniteError("the branching model has given a score that is NaN or infinite")
        prior = _PRIOR * np.log(scores(node.pairs)[places].clip(np.finfo(np.float32).tiny))
        return int(places[(predicted + prior).argmax()])


def rule_for(given: Any, family: Family) -> Branching:
    """The rule that `branching=` stands for: a name, a model's file, a model, or a rule itself."""
    if isinstance(given, str):
        given = family.branching if given == AUTO else given
        if given in RULES:
            return RULES[given]
        if given not in _SHIPPED and not _looks_like_a_path(given):
            raise unknown("branching", given, [AUTO, *RULES, *_SHIPPED])
    elif callable(given) and not hasattr(given, "state_dict"):
        return given
    elif not any(hasattr(given, name) for name in ("__fspath__", "state_dict", "predict")):
        raise AscgError(f"branching= takes a rule's name or a trained model, not {given!r}")
    predictor = load_predictor(given)
    if task_of(predictor) != BRANCHING:
        name = given if isinstance(given, str | Path) else "this model"
        raise AscgError(f"{name} predicts duals; branching= needs a model of task=branching")
    return LearnedRule(predictor)


def identity_of_rule(given: Any) -> str:
    """A rule's name, or the digest of its model. Raises AscgError if `given` is neither."""
    rule = rule_for(given, default_family())
    return rule.predictor.digest if isinstance(rule, LearnedRule) else rule.__name__


def _looks_like_a_path(name: str) -> bool:
    return bool(Path(name).suffix or len(Path(name).parts) > 1 or Path(name).exists())
