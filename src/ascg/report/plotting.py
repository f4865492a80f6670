"""The look that all figures share."""

from typing import Any

import matplotlib as mpl
from matplotlib.figure import Figure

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


def styled() -> Any:
    return mpl.rc_context(STYLE)


def panels(count: int = 1, width: float = 6.4, height: float = 3.4) -> tuple[Figure, list[Any]]:
    """A figure with `count` axes side by side."""
    canvas = Figure(figsize=(width, height), layout="constrained")
    return canvas, list(canvas.subplots(1, count, squeeze=False)[0])
