"""`ascg report`."""

import textwrap
from pathlib import Path
from typing import Any

from omegaconf import OmegaConf

from ascg.cli.configuration import compose, instantiate, refuse_extra
from ascg.report.build import build_report, file_stem, write_report
from ascg.report.items import Item, Table

_WIDEST_CELL = 60


def main(arguments: list[str]) -> int:
    config, extra = compose("report", arguments)
    refuse_extra("report", extra)
    runs, out, tracker = Path(config.runs), Path(config.out), instantiate(config.logger)
    sections = build_report(runs)
    page = write_report(sections, out)
    items = [item for section in sections.values() for item in section]
    for item in items:
        if isinstance(item, Table) and item.headline:
            print(_plain(item))
    with tracker.running(
        out, "report", "report", runs.name, OmegaConf.to_container(config, resolve=True)
    ):
        tracker.log(lambda wandb: _media(wandb, items, page))
    print(f"The report is {page}, with tables/ and figures/ beside it.")
    return 0


def _plain(table: Table) -> str:
    rows = [list(table.frame), *table.cells()]
    rows = [
        [c if len(c) <= _WIDEST_CELL else f"{c[: _WIDEST_CELL - 1]}…" for c in row] for row in rows
    ]
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    layout = "  ".join(
        f"{{:{'<' if left else '>'}{w}}}"
        for left, w in zip(table.text_columns(), widths, strict=True)
    )
    head, *body = (layout.format(*row).rstrip() for row in rows)
    rule = "-" * (sum(widths) + 2 * len(widths) - 2)
    return "\n".join([table.title, head, rule, *body, *textwrap.wrap(table.note, 100), ""])


def _media(wandb: Any, items: list[Item], page: Path) -> dict[str, Any]:
    media = {"report": wandb.Html(page.read_text(encoding="utf-8"), inject=False)}
    for item in items:
        stem = file_stem(item)
        if isinstance(item, Table):
            media[f"tables/{stem}"] = wandb.Table(list(item.frame), item.cells())
        else:
            media[f"figures/{stem}"] = wandb.Image(str(page.parent / "figures" / f"{stem}.png"))
    return media
