"""The graphs themselves: the density histogram, and the sizes of the benchmark classes."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np
import pandas as pd

from ascg.coloring.graphs.generators.named import CLASS_OF
from ascg.report.formats import Figure, Item, Table
from ascg.report.plotting import COLORS, panels
from ascg.reproduction import paper


def graph_statistics(rows: pd.DataFrame) -> Iterator[Item]:
    for data, graphs in (
        rows.dropna(subset="vertices").drop_duplicates(["data", "graph"]).groupby("data")
    ):
        yield _class_statistics(graphs) if data == "gcb" else _density_histogram(str(data), graphs)


def _class_statistics(graphs: pd.DataFrame) -> Table:
    lines = []
    for family, own in graphs.groupby(graphs.graph.map(CLASS_OF)):
        count, vertices, density = paper.BENCHMARK_STATISTICS[str(family)]
        sizes = f"{own.vertices.min():.0f}–{own.vertices.max():.0f}"
        densities = f"{own.density.min():.3f}–{own.density.max():.3f}"
        lines.append([family, len(own), count, sizes, vertices, densities, density])
    columns = [
        "Class",
        "Graphs",
        "Paper graphs",
        "Vertices",
        "Paper vertices",
        "Density",
        "Paper density",
    ]
    return Table("gcb", "Table 6. The benchmark graphs", pd.DataFrame(lines, columns=columns))


def _density_histogram(data: str, graphs: pd.DataFrame) -> Figure:
    edges = paper.DENSITY_EDGES
    canvas, (axes,) = panels(height=2.8)
    series = {data: np.histogram(graphs.density, edges)[0], "paper": np.array(paper.DENSITY_COUNTS)}
    for i, (name, counts) in enumerate(series.items()):
        share, label = 100 * counts / max(counts.sum(), 1), f"{name}, {counts.sum()} graphs"
        bars = axes.bar(
            np.arange(7) + 0.4 * i - 0.2, share, 0.4, color=COLORS[4 + 3 * i], label=label
        )
        axes.bar_label(bars, [str(count) for count in counts], fontsize=8)
    axes.set_xticks(range(7), [f"{low:g}–{high:g}" for low, high in pairwise(edges)])
    axes.set(xlabel="Density", ylabel="Share of graphs, %")
    axes.legend()
    return Figure(f"{data}_density", f"Figure 4. Density of {data}", canvas)
