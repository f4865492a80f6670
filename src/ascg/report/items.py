"""The two things that a report is made of."""

from dataclasses import dataclass, field

import pandas as pd
from matplotlib.figure import Figure as Canvas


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
