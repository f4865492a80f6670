"""`ascg report`."""

import textwrap
from pathlib import Path
from typing import Any

from omegaconf import OmegaConf

from ascg.cli.configuration import compose
from ascg.cli.flags import refuse_extra
from ascg.cli.settings import tracker_from
from ascg.report.build import file_stem, write_report
from ascg.report.formats import Item, Table, as_text
from ascg.reproduction.report import HEADINGS, build_report
from ascg.reproduction.steps import StepRecords


def main(arguments: list[str]) -> int:
    config, extra = compose("report", arguments)
    refuse_extra("report", extra)
    runs, out, tracker = Path(config.runs), Path(config.out), tracker_from(config)
    sections = build_report(runs)
    page = write_report(sections, out, preface := StepRecords(runs).preface, HEADINGS)
    items = [item for section in sections.values() for item in section]
    for item in items:
        if isinstance(item, Table) and item.headline:
            print(as_text(item))
    settings: Any = OmegaConf.to_container(config, resolve=True)
    with tracker.running(out, "report", "report", runs.name, settings):
        tracker.log(lambda wandb: _media(wandb, items, page))
    if preface:
        print(textwrap.fill(preface, 100))
    print(f"The report is {page}, with tables/ and figures/ beside it.")
    return 0


def _media(wandb: Any, items: list[Item], page: Path) -> dict[str, Any]:
    media = {"report": wandb.Html(page.read_text(encoding="utf-8"), inject=False)}
    for item in items:
        stem = file_stem(item)
        if isinstance(item, Table):
            media[f"tables/{stem}"] = wandb.Table(list(item.frame), item.cells())
        else:
            media[f"figures/{stem}"] = wandb.Image(str(page.parent / "figures" / f"{stem}.png"))
    return media
