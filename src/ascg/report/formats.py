"""A report's tables and figures, as text, Markdown, CSV, LaTeX and HTML, always escaped."""

import base64
import csv
import html
import io
import re
import textwrap
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import lru_cache

import pandas as pd
from matplotlib.figure import Figure as Canvas

from ascg.files.delimited import frame_as_csv

_WIDEST_CELL = 70  # On a terminal.
_ROWS_PER_PAGE = 32  # In LaTeX.
_LATEX = {
    **{character: f"\\{character}" for character in "&%$#_{}"},
    **{"\\": r"\textbackslash{}", "~": r"\textasciitilde{}", "^": r"\textasciicircum{}"},
    **{"<": r"\textless{}", ">": r"\textgreater{}", "|": r"\textbar{}", "[": "{[}", "*": "{*}"},
    **{"±": r"$\pm$", "ε": r"$\epsilon$", "σ": r"$\sigma$", "–": "--", "−": "$-$", "\n": " "},
}
_PATH = re.compile(r"[\w.][/\\][A-Za-z_.]|\.ckpt|\.safetensors")
# A table that is too wide for the page is scaled down, if the document has graphicx.
_LATEX_TABLE = r"""\begin{table}
\centering
\caption{%(caption)s}\smallskip
\sbox8{%(tabular)s}
\ifdefined\resizebox\ifdim\wd8>\linewidth\sbox8{\resizebox{\linewidth}{!}{\usebox8}}\fi\fi
\usebox8
\par\smallskip\parbox{\linewidth}{\footnotesize %(note)s}
\end{table}
"""
_STYLE = """
body { font: 15px/1.5 system-ui, sans-serif; color: #1c1c1c; max-width: 72rem; margin: 2rem auto;
       padding: 0 1rem }
h2 { border-bottom: 1px solid #ccc; margin-top: 2.5rem }
nav a { margin-right: 1rem; white-space: nowrap }
summary, figcaption { font-weight: 600; margin: 1.2rem 0 .3rem } summary { cursor: pointer }
.wide { overflow-x: auto } figure { margin: 0 } img { max-width: 100%; max-height: 26rem }
table { border-collapse: collapse; border-block: 2px solid; font-variant-numeric: tabular-nums }
th, td { padding: .15rem .6rem; text-align: right } th { border-bottom: 1px solid }
.text { text-align: left } .paper { color: #666; background: #f4f4f4 }
td:first-child { white-space: nowrap }
p { color: #555; font-size: 13px; margin: .3rem 0 }
.preface { color: inherit; font-size: inherit; background: #fff4d6; padding: .6rem .8rem }
"""


@dataclass(frozen=True)
class Table:
    """Numbers stay numbers; `formats` gives a column's format, and ".1f" is the default."""

    name: str
    title: str
    frame: pd.DataFrame
    note: str = ""
    formats: dict[str, str] = field(default_factory=dict)
    headline: bool = True  # Whether the terminal shows it too.

    def cells(self) -> list[list[str]]:
        columns = [
            [self._text(name, value) for value in self.frame[name].tolist()] for name in self.frame
        ]
        return [list(row) for row in zip(*columns, strict=True)]

    def as_shown(self) -> pd.DataFrame:
        """The frame with each cell as its text."""
        return pd.DataFrame(self.cells(), columns=list(self.frame))

    def _text(self, column: str, value: object) -> str:
        if isinstance(value, str):
            return value
        if pd.isna(value):
            return "–"
        text = format(value, self.formats.get(column, "d" if isinstance(value, int) else ".1f"))
        return text if text.strip("-0.") else text.removeprefix("-")  # No "-0".

    def text_columns(self) -> list[bool]:
        return [
            not pd.api.types.is_numeric_dtype(self.frame[name].dropna().infer_objects())
            for name in self.frame
        ]


@dataclass(frozen=True)
class Figure:
    name: str
    title: str
    canvas: Canvas
    note: str = ""


Item = Table | Figure


def noted(item: Item, sentence: str) -> Item:
    return replace(item, note=f"{item.note} {sentence}".strip())


def as_text(table: Table) -> str:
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
    note = textwrap.wrap(table.note, 100, break_long_words=False, break_on_hyphens=False)
    rule = "-" * (sum(widths) + 2 * len(widths) - 2)
    return "\n".join([table.title, head, rule, *body, *note, ""])


def as_markdown(table: Table) -> str:
    def escaped(text: str) -> str:
        return re.sub(r"([\\`*|<>\[\]$&~]|\b_|_\b)", r"\\\1", text).replace("\n", " ")

    rule = [":--" if is_text else "--:" for is_text in table.text_columns()]
    lines = [[*map(escaped, table.frame)], rule, *([*map(escaped, row)] for row in table.cells())]
    body = "".join(f"| {' | '.join(line)} |\n" for line in lines)
    return f"**{escaped(table.title)}**\n\n{body}" + (
        f"\n{escaped(table.note)}\n" if table.note else ""
    )


def as_csv(table: Table) -> str:
    """Numbers in full. Text is quoted, behind an apostrophe if a spreadsheet would run it."""
    return frame_as_csv(table.frame, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")


def as_latex(table: Table) -> str:
    """Needs booktabs. The note goes below the table, and no path is in it or in the caption.

    A table that is longer than a page becomes several.
    """

    def escaped(text: str) -> str:
        return "".join(_LATEX.get(c) or _typeset(c) for c in text)

    head, *body = (
        " & ".join(map(escaped, row)) + r" \\" for row in [list(table.frame), *table.cells()]
    )
    columns = "".join("l" if is_text else "r" for is_text in table.text_columns())
    tabular = [rf"\begin{{tabular}}{{{columns}}}", r"\toprule", head, r"\midrule"]
    title = re.sub(r"^(Tables?|Figure) \d+( and \d+)?\. ", "", table.title)  # LaTeX numbers it.
    title = re.sub(r" ?\([^()]*\)", lambda part: part[0] * (not _PATH.search(part[0])), title)
    note = " ".join(part for part in re.split(r"(?<=\.) ", table.note) if not _PATH.search(part))
    caption, end = escaped(re.sub(r"\S*[/\\]", "", title)), [r"\bottomrule", r"\end{tabular}"]
    return "".join(
        _LATEX_TABLE
        % {
            "caption": caption + ", continued" * bool(first),
            "tabular": "\n".join([*tabular, *body[first : first + _ROWS_PER_PAGE], *end]),
            "note": "" if first else escaped(note),
        }
        for first in range(0, len(body) or 1, _ROWS_PER_PAGE)
    )


def _typeset(character: str) -> str:
    """pdfLaTeX stops at a character that it has no font for, so that is given by its number."""
    return character if re.match(r"[ -~À-ÏÑ-Ýß-ïñ-ýÿ]", character) else f"(U+{ord(character):04X})"


@lru_cache(maxsize=256)  # The page shows the same PNG as the folder.
def as_image(figure: Figure, kind: str) -> bytes:
    buffer = io.BytesIO()
    figure.canvas.savefig(buffer, format=kind, dpi=130)
    figure.canvas.set_layout_engine("none")  # The layout is done, and half of the work.
    return buffer.getvalue()


def as_page(sections: Mapping[str, Sequence[Item]], preface: str = "") -> str:
    """A page that needs no other file and no network."""
    titles = [html.escape(title) for title in sections]
    links = "".join(f'<a href="#s{i}">{title}</a> ' for i, title in enumerate(titles))
    body = "".join(
        f'<h2 id="s{i}">{titles[i]}</h2>\n' + "".join(map(_item, items))
        for i, items in enumerate(sections.values())
    )
    credit = "<p>Shaded columns are from Shen et al., ICML 2024.</p>" * (' paper">' in body)
    notice = f'<p class="preface">{html.escape(preface)}</p>' * bool(preface)
    return (
        '<!doctype html>\n<html lang="en"><meta charset="utf-8"><title>ascg report</title>\n'
        f'<meta name="viewport" content="width=device-width"><style>{_STYLE}</style>\n'
        f"<h1>ascg report</h1>{notice}{credit}<nav>{links}</nav>\n{body}</html>\n"
    )


def _item(item: Item) -> str:
    title, note = html.escape(item.title), f"<p>{html.escape(item.note)}</p>"
    if isinstance(item, Figure):
        source = f"data:image/png;base64,{base64.b64encode(as_image(item, 'png')).decode()}"
        return (
            f"<figure><figcaption>{title}</figcaption>"
            f'<img alt="{title}" src="{source}">{note}</figure>\n'
        )
    classes = [
        f"{'text' * is_text} {'paper' * name.lower().startswith('paper')}"
        for name, is_text in zip(item.frame, item.text_columns(), strict=True)
    ]

    def line(tag: str, cells: Sequence[str]) -> str:
        pairs = zip(classes, map(html.escape, cells), strict=True)
        return (
            "<tr>" + "".join(f'<{tag} class="{c}">{text}</{tag}>' for c, text in pairs) + "</tr>\n"
        )

    table = line("th", list(item.frame)) + "".join(line("td", row) for row in item.cells())
    return (
        f"<details{' open' * item.headline}><summary>{title}</summary>"
        f'<div class="wide"><table>{table}</table></div>{note}</details>\n'
    )
