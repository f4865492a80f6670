"""The solves that tell, before any training, whether a prediction can help on a problem."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from ascg.data.cache import LabelCache
from ascg.errors import AscgError, require_whole
from ascg.evaluation.predictions import NoisyLabel
from ascg.evaluation.runner import Setting
from ascg.methods import METHODS, configure, unlearned
from ascg.prediction.predictor import Guess
from ascg.problem.method import Method, Pricing
from ascg.solving.family import GUESS


@dataclass(frozen=True)
class Headroom:
    """The unlearned methods, and then each rule of theirs on the exact duals with growing noise.

    `noise` has standard deviations, as multiples of the mean dual. The first `instances` of the
    data set are solved.
    """

    noise: Sequence[float] = (0.03, 0.1, 0.3, 1.0)
    instances: int = 20

    def __post_init__(self) -> None:
        require_whole("headroom.instances", self.instances, 1)
        levels = self.noise if isinstance(self.noise, list | tuple) else [None]
        if not all(isinstance(level, int | float) and level >= 0 for level in levels):
            raise AscgError(f"headroom.noise is a list of numbers, 0 or more, not {self.noise!r}")

    def settings(
        self, pricing: Pricing, lp: Any, cache: LabelCache, options: dict[str, Any]
    ) -> list[Setting]:
        """`lp` replaces each method's own back end, unless it is None."""

        def setting(method: Method, **source: Any) -> Setting:
            return Setting(configure(method, lp, pricing), cache, options, score=True, **source)

        guess = {"model": Guess(), "model_name": GUESS}
        baselines = [setting(one, **(guess if one.model else {})) for one in unlearned(pricing)]
        return baselines + [
            setting(METHODS[name], prediction=NoisyLabel(noise=level))
            for name in ("ascg", "central", "ascg-plus")
            for level in sorted({0, *self.noise})
        ]
