"""Which tables and figures each experiment gets, and writing them out."""

import re
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from pathlib import Path
from pkgutil import resolve_name

import pandas as pd

from ascg.moved import forwarded
from ascg.report import ranking
from ascg.report.formats import Item, Table, as_csv, as_image, as_latex, as_markdown, as_page, noted
from ascg.report.model_table import models
from ascg.report.naming import gaps, noun_of, provenance
from ascg.report.plotting import styled
from ascg.report.ranking import any_methods
from ascg.report.runs import Runs
from ascg.report.training_figures import training_figures
from ascg.report.trainings import OF_TABLE_8, load_trainings, ranked, rivals
from ascg.solving.family import families
from ascg.storage import StrPath, write_atomically
from ascg.version import REVISION

Sections = dict[str, list[Item]]
Maker = Callable[[pd.DataFrame], Iterator[Item]]

_OUTDATED = "From revision {} of the methods, which have been corrected since; run it again."


def sections_of(
    folder: StrPath, makers: Mapping[str, Maker], published: Mapping[str, tuple]
) -> Sections:
    """The tables and figures for all results stored below a folder, by experiment.

    `makers` has the experiments with tables of their own, in the report's order, beside those that
    a Family names. `published` is as for `model_table.models`.
    """
    experiments, sections = dict(Runs.load(Path(folder)).experiments()), Sections()
    named = {name: path for family in families() for name, path in family.tables.items()}
    makers = {
        **makers,
        **{name: resolve_name(named[name]) for name in named if name in experiments},
    }
    order = [name for name in makers if name in experiments]
    with styled():
        for name in [*order, *sorted(set(experiments) - set(order))]:
            make = partial(_experiment, name, makers.get(name, any_methods))
            sections |= _by_revision(name or "runs", experiments[name], make, prefixed=True)
        if trainings := load_trainings([Path(folder)]):
            scores = pd.json_normalize([run.score for run in trainings]).assign(run=trainings)
            make = partial(_trainings, published)
            sections |= _by_revision("training", scores, make, prefixed=False)
    for table in ranking.unfinished([Path(folder)]):
        sections.setdefault("training", []).append(table)
    return sections


def _trainings(published: Mapping[str, tuple], scores: pd.DataFrame) -> Iterator[Item]:
    """A ranking leads where there is a choice to make, unless the runs are the paper's Table 8."""
    tables, later = list(models(scores, published)), []
    for number, runs in enumerate(rivals(scores.run.tolist()), 1):
        prefix, variants = f"sweep{number if number > 1 else ''}_", ranked(runs)
        items: list[Item] = [*training_figures(variants, prefix)]
        if len(variants) > 1:
            items.insert(0, ranking.training_ranking(variants, f"{prefix}ranking"))
        if len(variants) == 1 or all(run.score["experiment"] in OF_TABLE_8 for run in runs):
            later += [replace(i, headline=False) if isinstance(i, Table) else i for i in items]
        else:
            yield from items
    yield from (*tables, *later)


def _experiment(name: str, make: Maker, rows: pd.DataFrame) -> Iterator[Item]:
    if rows.present.any():
        origin = provenance(rows)
        yield from (noted(item, origin) for item in make(rows))
    if holes := list(gaps(rows)):
        frame = pd.DataFrame(
            holes, columns=["Data", "Method", "Seed", "Cause", f"{noun_of(rows).title()}s"]
        )
        yield Table("missing", f"Missing runs of {name or 'runs'}", frame)


def _by_revision(title: str, rows: pd.DataFrame, make: Maker, prefixed: bool) -> Sections:
    """A section for each revision of the methods, latest first, so that none averages over two."""
    sections = {}
    for revision in sorted(set(rows.revision), reverse=True):
        suffix = "" if revision == rows.revision.max() else f"_revision{revision}"
        prefix = f"{title}{suffix}_" if prefixed or suffix else ""
        caveat = _OUTDATED.format(revision) if revision < REVISION else ""
        sections[title + suffix] = [
            noted(replace(item, name=prefix + item.name), caveat)
            for item in make(rows[rows.revision == revision])
        ]
    return sections


def file_stem(item: Item) -> str:
    return re.sub(r"[^\w.-]", "_", item.name)


def write_report(
    sections: Sections, out: Path, preface: str = "", headings: Mapping[str, str] = {}
) -> Path:
    """Writes tables/, figures/ and the page, which opens with `preface`, and returns its path.

    A section without an entry in `headings` is headed by its name.
    """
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
        free = {name: title for name, title in headings.items() if title not in sections}
        headed = {free.get(name, name): items for name, items in sections.items()}
        write_atomically(out / "index.html", as_page(headed, preface))
    return out / "index.html"


__getattr__ = forwarded(__name__)
