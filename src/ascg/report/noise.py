"""What a better prediction buys under each rule."""

from collections.abc import Iterator

import pandas as pd

from ascg.report.comparison import comparable, extent, mean_iterations, pooled_mse, shift_for
from ascg.report.formats import Figure, Item, Table
from ascg.report.naming import named, protocol_note
from ascg.report.plotting import line_styles, panels


def noise(rows: pd.DataFrame) -> Iterator[Item]:
    runs, shift = comparable(named(rows)), shift_for(rows.data.iloc[0])
    plain, lines = mean_iterations(runs[runs.method == "cg"], shift)[0], []
    for _, own in runs[runs.method != "cg"].groupby("setting", sort=False):
        mean, interval = mean_iterations(own, shift)
        lines.append(
            [own.method.iloc[0], own.model.iloc[0], pooled_mse(own), mean, interval, mean / plain]
        )
    frame = pd.DataFrame(
        lines, columns=["Method", "Prediction", "MSE", "Iterations", "±", "Over CG"]
    )
    frame = frame.sort_values(["Method", "MSE"])
    note = f"{extent(runs, rows)} CG takes {plain:.1f}. "
    note += "interior+σ is the label with noise of σ mean duals. "
    note += protocol_note(rows)
    yield Table(
        "iterations",
        "Iterations by prediction error",
        frame,
        note,
        {"MSE": ".1e", "Over CG": ".2f"},
    )
    canvas, (axes,) = panels()
    styles = line_styles(frame.assign(setting=frame.Method, method=frame.Method))
    for method, own in frame.groupby("Method"):
        color = styles[str(method)]["color"]
        shuffled = own.Prediction == "shuffled"
        axes.plot(
            own.MSE[~shuffled] ** 0.5, own.Iterations[~shuffled], "o-", color=color, label=method
        )
        axes.plot(own.MSE[shuffled] ** 0.5, own.Iterations[shuffled], "X", color=color)
    axes.axhline(plain, color="black", linestyle="--", linewidth=1, label="cg")
    axes.set(
        xlabel="Root mean squared error of the prediction", ylabel="Iterations", ylim=(0, None)
    )
    canvas.legend(loc="outside right upper")
    yield Figure(
        "curve",
        "From the exact dual to noise",
        canvas,
        "A cross is the label given to the wrong vertices.",
    )
