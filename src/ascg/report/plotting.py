"""The look that all figures share."""

from itertools import product
from typing import Any

import matplotlib as mpl
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import LogFormatterSciNotation

STYLE: dict[Any, Any] = {
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "font.size": 9,
    "grid.alpha": 0.25,
    "legend.frameon": False,
    "pdf.fonttype": 42,
    "text.parse_math": False,  # A graph's name is text, dollar signs and all.
}
# Okabe and Ito's palette, which colour-blind readers can tell apart.
COLORS = ["#000000", "#CC79A7", "#E69F00", "#D55E00", "#0072B2", "#009E73", "#56B4E9", "#999999"]
RANKED = [COLORS[i] for i in (4, 3, 5, 1, 2, 6)]  # For variants, from the best on.
_BY_METHOD = {
    "cg": COLORS[0],
    "scg": COLORS[1],
    "scg-deg": COLORS[2],
    "ascg-deg": COLORS[2],
    "scg-ffnn": COLORS[3],
    "ascg-ffnn": COLORS[3],
    "ascg": COLORS[3],
    "scg-gcn": COLORS[4],
    "ascg-gcn": COLORS[4],
    "ascg-plus": COLORS[5],
    "wentges": COLORS[6],
    "blend": COLORS[4],
    "neame": COLORS[1],
    "scg-guess": COLORS[2],
    "ascg-guess": COLORS[2],
    "central": COLORS[6],
    "central-quick": COLORS[6],
    "scg-ml": COLORS[3],
}


def line_styles(rows: pd.DataFrame) -> dict[str, dict[str, str]]:
    """By setting. A method has one colour in every figure, and a constant penalty is dashed."""
    styles: dict[str, dict[str, str]] = {}
    for run in rows.drop_duplicates("setting").itertuples():
        line = "--" if run.method.startswith("scg-") else "-"
        style = {"color": _BY_METHOD.get(run.method, COLORS[7]), "linestyle": line}
        others = product([style["color"], *COLORS], [line, ":", "-."])
        choices = ({"color": color, "linestyle": dashes} for color, dashes in others)
        styles[run.setting] = next((c for c in choices if c not in styles.values()), style)
    return styles


def styled() -> Any:
    return mpl.rc_context(STYLE)


def panels(
    count: int = 1, width: float = 6.4, height: float = 3.4, rows: int = 1
) -> tuple[Figure, list[Any]]:
    """A figure with `count` axes side by side in each row."""
    canvas = Figure(figsize=(width, height), layout="constrained")
    return canvas, list(canvas.subplots(rows, count, squeeze=False).flat)


class _PlainLog(LogFormatterSciNotation):
    """Labels the ticks that Matplotlib would, without the formulas that STYLE turns off."""

    def __call__(self, x: float, pos: int | None = None) -> str:
        return super().__call__(x, pos) and f"{x:g}"


def make_logarithmic(axis: Any) -> None:
    axis.axes.set(**{f"{axis.axis_name}scale": "log"})
    axis.set(major_formatter=_PlainLog(), minor_formatter=_PlainLog(minor_thresholds=(2, 0.5)))


def legend_below(canvas: Figure, all_axes: list[Any]) -> None:
    """One entry for each label of any panel."""
    entries: dict[str, Any] = {}
    for axes in all_axes:
        handles, labels = axes.get_legend_handles_labels()
        entries.update(zip(labels, handles, strict=True))
    columns = 1 if max(map(len, entries), default=0) > 45 else 2
    place: Any = "outside lower center"
    canvas.legend(list(entries.values()), list(entries), loc=place, ncols=columns, fontsize=8)
