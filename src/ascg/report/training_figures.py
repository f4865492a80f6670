"""The figures of a training sweep."""

from collections.abc import Iterator, Sequence
from typing import Any

from ascg.evaluation.store import EVALUATION, stored
from ascg.report.formats import Figure, Item, noted
from ascg.report.plotting import RANKED, legend_below, make_logarithmic, panels
from ascg.report.runs import lists_in
from ascg.report.sweep_figures import (
    TRACED_GRAPHS,
    Point,
    against_settings,
    bounds_over_time,
    epsilon_traces,
)
from ascg.report.trainings import Variant, protocols_note
from ascg.report.variants import differing

_ERRORS = {"train/mse": "Training MSE", "val/mse": "Validation MSE"}
_LOSSES = {"train/loss": "Training loss", "val/loss": "Validation loss"}
_SCATTERED = 3


def training_figures(variants: Sequence[Variant], prefix: str) -> Iterator[Item]:
    """`variants` are ranked. The first few get a colour, the same in every figure."""
    leaders = {f"{rank}. {v.name}": v for rank, v in enumerate(variants[: len(RANKED)], 1)}
    yield from _learning_curves(f"{prefix}curves", variants, list(leaders))
    if keys := differing([variant.settings for variant in variants]):
        points = [Point(v.settings, v.value, v.values) for v in variants]
        yield against_settings(f"{prefix}settings", variants[0].measure, points, keys)
    is_tree = variants[0].runs[0].work == "nodes"
    noun, owners = ("score", "pairs") if is_tree else ("dual", "vertices")
    yield from _predicted_against_true(prefix, noun, owners, leaders)
    protocols = protocols_note(variant.runs[0] for variant in leaders.values())
    yield from (noted(figure, protocols) for figure in _traces(prefix, leaders, is_tree))


def _learning_curves(name: str, variants: Sequence[Variant], labels: list[str]) -> Iterator[Figure]:
    histories = [[run.history for run in v.runs if len(run.history)] for v in variants]
    if not any(histories):
        return
    has_labels = any(run.error is not None for variant in variants for run in variant.runs)
    curves = _ERRORS if has_labels else _LOSSES
    canvas, all_axes = panels(2, 9, 3.4 + 0.17 * len(labels))
    all_axes[1].sharey(all_axes[0])
    for axes, (column, title) in zip(all_axes, curves.items(), strict=True):
        for rank, own in enumerate(histories):
            leads = rank < len(labels)
            style = {"color": RANKED[rank], "label": labels[rank]} if leads else {"color": "0.8"}
            for history in own:
                curve = history[column].dropna()
                marker = "o" * (len(curve) == 1)
                axes.plot(curve.index + 1, curve, marker or "-", lw=1, zorder=99 - rank, **style)
        axes.set(xlabel="Epoch", ylabel=title)
        if has_labels:  # A loss may be negative.
            make_logarithmic(axes.yaxis)
        axes.xaxis.get_major_locator().set_params(integer=True)
    guesses = {run.score["validation"].get("guess_mse") for v in variants for run in v.runs}
    guesses.discard(None)
    if len(guesses) == 1 and (guess := guesses.pop()):  # Otherwise the validation sets differ.
        all_axes[1].axhline(guess, color="black", linestyle="--", lw=1, label="The free guess")
    legend_below(canvas, all_axes)
    rest = len(variants) - len(labels)
    note = "One line per seed." + f" The other {rest} variants are grey." * (rest > 0)
    if has_labels and any(variant.runs[0].error is None for variant in variants):
        note += " A training without labels has no MSE, and so no line."
    yield Figure(name, "Learning curves", canvas, note)


def _predicted_against_true(
    prefix: str, noun: str, owners: str, leaders: dict[str, Variant]
) -> Iterator[Figure]:
    samples = [(label, v.runs[0].score["validation"]) for label, v in leaders.items()][:_SCATTERED]
    if not (shown := [(i, *pair) for i, pair in enumerate(samples) if pair[1].get("labels")]):
        return
    canvas, all_axes = panels(len(shown), 1.2 + 2.8 * len(shown), 3.3 + 0.17 * len(shown))
    for axes, (rank, label, sample) in zip(all_axes, shown, strict=True):
        axes.axline((0, 0), slope=1, color="black", linewidth=0.8)
        points = sample["labels"], sample["predictions"]
        axes.plot(*points, ".", color=RANKED[rank], markersize=3, alpha=0.5, label=label)
        top = 1.04 * max(*points[0], *points[1], 0.01)
        bottom = 1.04 * min(*points[0], *points[1], -0.02 * top)
        axes.set(xlabel=f"True {noun}", title=f"Rank {rank + 1}, MSE {sample['mse']:.2e}")
        axes.set(xlim=(bottom, top), ylim=(bottom, top))
    all_axes[0].set_ylabel(f"Predicted {noun}")
    legend_below(canvas, all_axes)
    note = f"A sample of validation {owners}, under each variant's best seed."
    yield Figure(f"{prefix}{noun}s", f"Predicted against true {noun}s", canvas, note)


def _traces(prefix: str, leaders: dict[str, Variant], is_tree: bool) -> Iterator[Figure]:
    traces: dict[str, dict[str, Any]] = {}
    for label, variant in leaders.items():
        found = stored(variant.runs[0].folder / "evaluation/test.json", EVALUATION) or {}
        for graph, trace in list(found.get("traces", {}).items())[:TRACED_GRAPHS]:
            if trace:
                traces.setdefault(graph, {})[label] = (
                    lists_in(trace, True) if is_tree else trace["epsilon"]
                )
    if traces:
        styles = {label: {"color": color} for label, color in zip(leaders, RANKED, strict=False)}
        first = dict(list(traces.items())[:TRACED_GRAPHS])
        if is_tree:
            yield bounds_over_time(f"{prefix}bounds", first, styles, "The first test instances.")
        else:
            yield epsilon_traces(f"{prefix}epsilon", first, styles)
