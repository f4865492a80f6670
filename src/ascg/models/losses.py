"""Losses that see the instances, and what a loss asks to see."""

import inspect
import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import torch
from torch import Tensor
from torch_geometric.data import Batch, Data

from ascg.colgen.pricing import TOLERANCE
from ascg.errors import AscgError
from ascg.problem.checked import CheckedProblem
from ascg.problem.protocol import Problem

_EXTRAS = ("batch", "instances")


def extras_of(loss: Callable[..., Tensor] | None) -> list[str]:
    """Which of the parameters `batch` and `instances` a loss has, after its first two.

    Raises AscgError if the loss needs any other.
    """
    try:
        signature = inspect.signature(loss.forward if isinstance(loss, torch.nn.Module) else loss)  # type: ignore[arg-type]
    except (TypeError, ValueError):  # There is no loss, or it is compiled code.
        return []
    later = list(signature.parameters.values())[2:]
    for one in later:
        takes_the_rest = one.kind in (one.VAR_POSITIONAL, one.VAR_KEYWORD)
        if one.default is one.empty and not takes_the_rest and one.name not in _EXTRAS:
            raise AscgError(
                f"the loss has no value for its parameter {one.name}; after the output and the "
                "labels, it is given only those named batch and instances"
            )
    return [
        one.name
        for one in later
        if one.name in _EXTRAS and (one.default is one.empty or one.default is None)
    ]


def extras_for(names: Sequence[str], data: Any) -> dict[str, Any]:
    """Those arguments for one step. A single `Data` becomes a batch of one."""
    if not names:
        return {}
    batch: Data = data if isinstance(data, Batch) else Batch.from_data_list([data])
    return {name: batch if name == "batch" else batch.instance for name in names}


class LagrangianBound(torch.nn.Module):
    """The negative of the lower bound that the predicted duals prove, averaged over the instances.

    It needs no labels, and calls the exact pricer for each instance of each step. The instances
    must be graphs or other covering problems.

    Let w be the greatest ratio of a column's sum of duals to its cost. Then duals y prove Farley's
    bound b·y / w, whatever their scale. But stabilization needs the right scale, so w is replaced
    by (w² + weight²) / (2 weight). That is larger unless w equals `weight`, so the bound stays
    valid, and is best at that scale. Optimal duals have w = 1, and inexact ones of the same sum
    have more.
    """

    def __init__(self, weight: float = 1.15) -> None:
        super().__init__()
        if not isinstance(weight, int | float) or not 0 < weight < math.inf:
            raise AscgError(f"loss.weight must be a number above 0, not {weight!r}")
        self.weight = weight

    def forward(self, output: Tensor, labels: Tensor | None, instances: Sequence[Any]) -> Tensor:
        if not all(isinstance(one, Problem) for one in instances):
            raise AscgError("loss=bound is for duals; it cannot train a branching rule")
        if not output.isfinite().all():  # The training has diverged, and its callbacks will say so.
            return output.sum()
        problems = [CheckedProblem(one) for one in instances]
        duals = output.split([problem.rows for problem in problems])
        return -torch.stack(list(map(self._bound, problems, duals))).mean()

    def _bound(self, problem: CheckedProblem, duals: Tensor) -> Tensor:
        column = _heaviest_column(problem, duals.detach().relu().cpu().double().numpy())
        # Sums of products, since mixed precision would round a matrix product.
        heaviest = (duals.new_tensor(column) * duals.relu()).sum()
        value = (duals.new_tensor(problem.demands) * duals).sum()
        return value * 2 * self.weight / (heaviest**2 + self.weight**2)


def _heaviest_column(problem: CheckedProblem, duals: np.ndarray) -> np.ndarray:
    """The entries over the cost of the column for which their sum under the duals is greatest.

    This is Dinkelbach's method. It takes one pricing call if all columns cost 1, and a few if not.
    """
    columns, best, weight = problem.first_columns, np.zeros(problem.rows), 0.0
    while True:
        if not problem.is_covering:
            raise AscgError(
                f"loss=bound needs a covering problem, which {problem.name} is not; write the "
                "bound of your problem as a loss, with ascg.price"
            )
        weights = columns @ duals / columns.costs
        if weights.max(initial=0.0) <= weight * (1 + TOLERANCE):
            return best
        place = weights.argmax(keepdims=True)
        best, weight = np.array(columns[place])[0] / columns.costs[place], weights.max()
        if problem.costs_one:
            return best
        columns = problem.price(duals / weight)
