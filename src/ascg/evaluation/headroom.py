"""The solves that tell, before any training, whether a model can help on a problem."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ascg.data.cache import LabelCache
from ascg.data.labels import Labeller
from ascg.errors import AscgError, require_whole, unknown
from ascg.evaluation.oracles import Branching, ExactDuals, FirstColumns, Oracle, Selection
from ascg.evaluation.predictions import NoisyLabel
from ascg.evaluation.runner import Setting
from ascg.methods import METHODS, configure, unlearned
from ascg.prediction.predictor import Guess
from ascg.problem.method import Method, Pricing
from ascg.problem.options import TREE_OPTIONS
from ascg.problem.protocol import Problem
from ascg.solving.family import GUESS, family_of

_ORACLES = ("duals", "columns", "selection", "branching")
_SHARES = (0.5, 0.9, 1.0)  # Of the optimal columns.


@dataclass(frozen=True)
class Headroom:
    """Two studies on the first `instances` of the data set.

    One runs the user's method with each of the `oracles`, and with a tree of at most `max_nodes`
    for branching. The other runs the unlearned methods, and then each rule of theirs on the exact
    duals with growing `noise`. That has standard deviations, as multiples of the mean dual.
    """

    noise: Sequence[float] = (0.03, 0.1, 0.3, 1.0)
    instances: int = 20
    oracles: Sequence[str] = _ORACLES
    max_nodes: int = 3000

    def __post_init__(self) -> None:
        require_whole("headroom.instances", self.instances, 1)
        require_whole("headroom.max_nodes", self.max_nodes, 1)
        levels = self.noise if isinstance(self.noise, list | tuple) else [None]
        if not all(isinstance(level, int | float) and level >= 0 for level in levels):
            raise AscgError(f"headroom.noise is a list of numbers, 0 or more, not {self.noise!r}")
        if not isinstance(self.oracles, list | tuple):
            raise AscgError(f"headroom.oracles is a list, such as [{','.join(_ORACLES)}]")
        for name in self.oracles:
            if name not in _ORACLES:
                raise unknown("oracle", name, _ORACLES)

    def settings(
        self, pricing: Pricing, lp: Any, cache: LabelCache, options: dict[str, Any]
    ) -> list[Setting]:
        """Those of the study with noise. Unless `lp` is None, it replaces every back end."""

        def setting(method: Method, **source: Any) -> Setting:
            method = configure(method, lp, pricing)
            return Setting(method, cache, _of_the_lp(options), score=True, **source)

        guess = {"model": Guess(), "model_name": GUESS}
        baselines = [setting(one, **(guess if one.model else {})) for one in unlearned(pricing)]
        return baselines + [
            setting(METHODS[name], prediction=NoisyLabel(noise=level))
            for name in ("ascg", "central", "ascg-plus")
            for level in sorted({0, *self.noise})
        ]

    def with_oracles(self, own: Setting, example: Problem) -> Iterator[Setting]:
        """The user's `own` setting alone and with each oracle that fits it and the instances."""
        options = _of_the_lp(own.options)
        oracles: list[Oracle] = []
        labeller, family = own.cache.labeller, family_of(example)
        assert isinstance(labeller, Labeller)
        if "duals" in self.oracles and own.method.model:
            oracles.append(ExactDuals(labeller))
        if "columns" in self.oracles:
            oracles += map(FirstColumns, _SHARES)
        if "selection" in self.oracles:
            oracles += [Selection(), Selection(labeller)]
        for oracle in [Oracle(), *oracles] if oracles else ():
            yield replace(own, options=options, oracle=oracle)
        if "branching" in self.oracles and (target := family.tree_target(example)):
            rule = own.options.get("branching", family.branching)
            tree = {"target": target, "branching": rule, "max_nodes": self.max_nodes}
            for oracle in (Oracle(), Branching()):
                yield replace(own, options=options | tree, oracle=oracle)

    def left_out(self, method: Method, example: Problem) -> Iterator[str]:
        """A sentence for each of the `oracles` that does not fit."""
        if "duals" in self.oracles and not method.model:
            yield f"{method.name} takes no prediction, so exact duals would save it nothing."
        if "branching" in self.oracles and not family_of(example).tree_target(example):
            yield "This problem has no method restricted(), so it has no branching to learn."


def _of_the_lp(options: dict[str, Any]) -> dict[str, Any]:
    """The options of a solve that ends with the LP, and so has no tree."""
    kept = {key: value for key, value in options.items() if key not in TREE_OPTIONS}
    return kept if options.get("target") == "chromatic_bound" else kept | {"target": "value"}
