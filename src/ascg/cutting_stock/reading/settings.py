"""What the user says of an order's file. Each setting wins over what the file says."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ascg.cutting_stock.reading.measures import Measure, Unclear, length_in, ungrouped
from ascg.cutting_stock.stock import Stock, as_stocks, listed, plain_number
from ascg.errors import AscgError, unknown
from ascg.files.delimited import Hints
from ascg.files.headings import UNITS

_CHOICES = {"format": ("bpplib", "kraul", "csv"), "unit": UNITS, "decimal": ("point", "comma")}

Column = str | int  # A heading, or a number from 1.


@dataclass(frozen=True)
class Settings:
    """The arguments of `read_cutting_stock`, checked."""

    stock_length: Any = None
    format: str | None = None
    columns: Sequence[Column] | None = None
    header: int | None = None
    stocks: Any = None
    kerf: float | str | None = None
    unit: str | None = None
    decimal: str | None = None
    material: Sequence[Column] | Column | None = None
    label: Column | None = None
    sheet: str | None = None

    def __post_init__(self) -> None:
        for key, choices in _CHOICES.items():
            if (value := getattr(self, key)) not in (None, *choices):
                raise unknown(key, value, choices)
        columns = self.columns.split(",") if isinstance(self.columns, str) else self.columns
        if columns is not None:
            columns = [str(one).strip() for one in listed(columns)]
            if len(set(columns)) != len(columns) or len(columns) not in (1, 2):
                cause = "columns takes the headings or numbers of the length and the demand"
                raise AscgError(f"{cause}, as in columns=[length,qty], not {self.columns!r}")
            object.__setattr__(self, "columns", columns)
        Hints(header=self.header)
        if self.stock_length is not None and self.stocks is not None:
            raise AscgError("give either problem.stock_length or problem.stocks, and not both")
        if stocks := self.given_stocks():
            as_stocks([stock._replace(length=length.value) for length, stock in stocks])
        self.given_kerf()

    def given_stocks(self) -> list[tuple[Measure, Stock]]:
        """The stocks of the settings, each with its length, which may have a unit."""
        given = self.stock_length if self.stocks is None else self.stocks
        found = []
        for one in [] if given is None else listed(given) or [given]:
            one = one._asdict() if isinstance(one, Stock) else one
            fields = dict(one) if isinstance(one, Mapping) else {"length": one}
            length = _measure(
                fields.get("length"), "the stock length must be a number above 0", 1e-9
            )
            found.append((length, as_stocks(fields | {"length": 1})[0]))
        return found

    def given_kerf(self) -> Measure | None:
        rule = "the kerf must be a number, 0 or more"
        return None if self.kerf is None else _measure(self.kerf, rule, 0)


def _measure(given: Any, rule: str, least: float) -> Measure:
    try:
        found = (
            length_in(ungrouped(given.strip()))
            if isinstance(given, str)
            else Measure(plain_number(given))
        )
    except Unclear:
        found = None
    if found is None or isinstance(given, bool) or not least <= found.value < float("inf"):
        raise AscgError(f"{rule}, perhaps with a unit as in 6m, not {given!r}")
    return found
