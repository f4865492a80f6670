"""Which tables and figures each experiment gets, and writing them out."""

import re
from collections.abc import Callable, Iterator
from dataclasses import replace
from pathlib import Path

import pandas as pd

from ascg.report import beyond, comparison, studies, traces
from ascg.report.benchmark_tables import benchmarks
from ascg.report.formats import as_csv, as_image, as_latex, as_markdown, as_page
from ascg.report.graph_statistics import graph_statistics
from ascg.report.items import Item, Table
from ascg.report.model_table import models
from ascg.report.plotting import styled
from ascg.report.runs import Runs, gaps
from ascg.storage import StrPath, write_atomically

Sections = dict[str, list[Item]]

# By the name of the experiment's config. Any other gets `comparison.any_methods`.
_EXPERIMENTS: dict[str, Callable[[pd.DataFrame], Iterator[Item]]] = {
    "matilda": comparison.matilda,
    "gcb": benchmarks,
    "generalization": studies.generalization,
    "labels": studies.labels,
    "penalty": studies.penalty,
    "trajectories": traces.trajectories,
    "epsilon": traces.penalties,
    "statistics": graph_statistics,
    "noise": beyond.noise,
    "kinds": beyond.kinds,
}


def build_report(folder: StrPath) -> Sections:
    """The tables and figures for all results stored below a folder, by experiment."""
    runs = Runs.load(Path(folder))
    experiments = dict(runs.experiments())
    order = [name for name in _EXPERIMENTS if name in experiments]
    sections: Sections = {}
    with styled():
        for name in [*order, *sorted(set(experiments) - set(order))]:
            rows, title = experiments[name], name or "runs"
            make = _EXPERIMENTS.get(name, comparison.any_methods)
            items = list(make(rows)) if rows.present.any() else []
            if holes := list(gaps(rows)):
                frame = pd.DataFrame(holes, columns=["Data", "Method", "Seed", "Cause", "Graphs"])
                items.append(Table("missing", f"Missing runs of {title}", frame))
            sections[title] = [replace(item, name=f"{title}_{item.name}") for item in items]
    if runs.scores:
        sections["training"] = list(models(runs.scores))
    return sections


def file_stem(item: Item) -> str:
    return re.sub(r"[^\w.-]", "_", item.name)


def write_report(sections: Sections, out: Path) -> Path:
    """Writes tables/, figures/ and the page, and returns the page's path."""
    # A table of missing runs from an earlier report must not outlive the gap.
    for outdated in out.glob("tables/*_missing.*"):
        outdated.unlink()
    with styled():
        for item in (item for items in sections.values() for item in items):
            if isinstance(item, Table):
                for suffix, render in (("md", as_markdown), ("csv", as_csv), ("tex", as_latex)):
                    write_atomically(out / "tables" / f"{file_stem(item)}.{suffix}", render(item))
            else:
                for kind in ("png", "pdf"):
                    write_atomically(
                        out / "figures" / f"{file_stem(item)}.{kind}", as_image(item, kind)
                    )
        write_atomically(out / "index.html", as_page(sections))
    return out / "index.html"
