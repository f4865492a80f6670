"""The measures: the paper's averages, and how well and how fast a predictor fits the labels."""

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import ArrayLike

from ascg.colgen.clock import Clock
from ascg.prediction.predictor import checked
from ascg.problem.result import SOLVED
from ascg.solving.branching import Candidates

MATILDA_SHIFT = 10.0
BENCHMARK_SHIFT = 1.0
CUT_OFF = 1_000_000
SEARCH = ["nodes", "integer_value", "integer_bound", "proven"]
if TYPE_CHECKING:  # It would import Lightning.
    from ascg.data.module import Example

_SAMPLED = 1500  # Vertices whose prediction is kept, for the report's scatter plot.


def shift_for(data: str) -> float:
    """The shift of every mean of iterations on a data set, by its name or its title in a report."""
    return BENCHMARK_SHIFT if data.partition(" (")[0] == "gcb" else MATILDA_SHIFT


def shifted_geometric_mean(values: ArrayLike, shift: float = MATILDA_SHIFT) -> float:
    """exp(mean(log(value + shift))) − shift, or NaN for no values."""
    array = np.asarray(values, dtype=float)
    return float(np.exp(np.log(array + shift).mean()) - shift) if array.size else np.nan


def iterations_to_minimize(
    records: Sequence[Mapping[str, Any]], shift: float, work: str = "iterations"
) -> float:
    """The mean by which settings are chosen. An unfinished solve counts as CUT_OFF iterations.

    Its own count would favour whatever is slow, and leaving it out whatever fails on hard ones.
    `work` names the field that is counted.
    """
    counts = [one[work] if one["status"] in SOLVED else CUT_OFF for one in records]
    return shifted_geometric_mean(counts, shift)


def search_of(record: Mapping[str, Any]) -> dict[str, Any]:
    """A result's SEARCH figures, named alike for a graph and for a Problem; {} without a search."""
    if "nodes" not in record:
        return {}
    if "colors" in record:
        figures = record["colors"], record["chromatic_bound"], record["coloring_is_optimal"]
    else:
        is_proven = record["integer_is_optimal"] or record["integer_is_infeasible"]
        figures = record["integer_value"], record["integer_bound"], is_proven
    return dict(zip(SEARCH, (record["nodes"], *figures), strict=True))


def as_tree(record: Mapping[str, Any]) -> dict[str, Any]:
    """The record of a search, with a status that says whether its solution is proven."""
    return {**record, "status": "optimal" if search_of(record)["proven"] else "time_limit"}


def reduction(value: float, baseline: float) -> float:
    """How far `value` is below `baseline`, in per cent."""
    return 100 * (1 - value / baseline) if baseline else np.nan


def score(
    predictor: Any,
    examples: Sequence["Example"],
    sample: bool = False,
    inputs: Sequence[Any] | None = None,
) -> dict[str, Any]:
    """The mean squared error over all rows or pairs, if there are labels, and the seconds spent.

    `inputs` are the examples' features, if those are known and need not be timed.
    """
    graphs, labels = zip(*(case for example in examples for case in example.cases), strict=True)
    clock = Clock()
    if inputs is None:
        outputs = [predictor.predict(graph, clock) for graph in graphs]
    else:
        outputs = [
            predictor.predict_from(*pair, clock) for pair in zip(inputs, graphs, strict=True)
        ]
    guess = np.concatenate(list(map(_as_used, outputs, graphs)))
    figures = {
        "graphs": len(examples),
        "features_seconds": clock.seconds["features"],
        "prediction_seconds": clock.seconds["prediction"],
    }
    if labels[0] is None:
        return figures
    truth = np.concatenate(labels)
    kept = np.random.default_rng(0).permutation(len(truth))[: _SAMPLED * sample]
    return figures | {
        "mse": float(np.mean((guess - truth) ** 2)),
        "labels": truth[kept].round(4).tolist(),
        "predictions": guess[kept].round(4).tolist(),
    }


def _as_used(output: np.ndarray, instance: Any) -> np.ndarray:
    """Duals are clipped to their limits. Of a node's scores, only the differences matter."""
    return output - output.mean() if isinstance(instance, Candidates) else checked(output, instance)
