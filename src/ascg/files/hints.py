"""What the user says about a table."""

from collections.abc import Sequence
from dataclasses import dataclass

from ascg.errors import AscgError


@dataclass(frozen=True)
class Hints:
    """The settings that decide between two readings of a table. None leaves it to the content."""

    format: str | None = None
    columns: Sequence[str | int] | None = None  # Two headings, or numbers from 1.
    header: int | None = None  # How many rows come before the data; True is 1.

    def __post_init__(self) -> None:
        columns = self.columns
        if isinstance(columns, str):
            object.__setattr__(self, "columns", columns := [c.strip() for c in columns.split(",")])
        if columns is not None and not (
            isinstance(columns, Sequence) and len(columns) == 2 and columns[0] != columns[1]
        ):
            raise AscgError(
                f"columns takes two headings or numbers, as in columns=[from,to], not {columns!r}"
            )
        if self.header is not None and not (isinstance(self.header, int) and self.header >= 0):
            raise AscgError(f"header is true, false or a number of rows, not {self.header!r}")
