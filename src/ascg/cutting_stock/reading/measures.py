"""Numbers and lengths as people write them, such as 2200,5 or 1.2 m or 7' 9 1/2"."""

import re
from fractions import Fraction
from typing import NamedTuple

from ascg.cutting_stock.stock import exact
from ascg.files.delimited import ERROR
from ascg.files.headings import INCH, PIECES, UNIT_OF, UNITS

FEET_AND_INCHES = "ft and in"  # A unit, in which the value is in inches.
_NUMBER = re.compile(r"[+-]?(\d+[.,]?\d*|[.,]\d+)([eE][+-]?\d+)?", re.ASCII)
_GLYPHS = {"½": 1 / 2, "¼": 1 / 4, "¾": 3 / 4, "⅛": 1 / 8, "⅜": 3 / 8, "⅝": 5 / 8, "⅞": 7 / 8}
_PART = rf"(?<![0-9])([0-9]{{1,3}})[/⁄]([0-9]{{1,3}})|([{''.join(_GLYPHS)}])"
_FRACTION = rf"(?:([0-9]{{1,9}})[ -]?)??(?:{_PART})"
_DECIMAL = r"[+-]?[0-9.,]*[0-9][.,]?(?:[eE][+-]?[0-9]+)?"
# A spreadsheet's error has the place of a number, so that it is refused wherever one is needed.
_AMOUNT = re.sub(r"\((?!\?)", "(?:", rf"(?:{_FRACTION}|{_DECIMAL}|{ERROR.pattern})")
_GROUPED = re.compile(r"(?:^|(?<=[:=] ))[1-9]\d{0,2}(?: \d{3})+(?![\d/])")
_DENOMINATORS = (2, 3, 4, 8, 16, 32, 64, 128)  # Anything else is more likely a date.


def _spellings(*units: str) -> str:
    words = sorted((word for word, unit in UNIT_OF.items() if unit in units), key=len, reverse=True)
    return "|".join(re.escape(word) if word == "m" else f"(?i:{re.escape(word)})" for word in words)


LENGTH = re.compile(
    rf"(?P<feet>{_AMOUNT}) ?(?:{_spellings('ft')}) ?-? ?"
    rf"(?P<inches>{_AMOUNT}) ?(?:{_spellings('in')})"
    rf"|(?P<amount>{_AMOUNT})(?: ?(?P<unit>{_spellings(*UNITS)}))?"
)
DEMAND = re.compile(rf"(?i)(?:[x×] ?)?(?P<amount>{_AMOUNT})(?: ?(?:{PIECES})\.?)?")


class Measure(NamedTuple):
    value: float
    unit: str | None = None

    def in_unit(self, unit: str | None) -> float:
        """The value in that unit. A bare number is taken to be in it already."""
        if self.unit in (None, unit) or unit is None:
            return self.value
        own = INCH if self.unit == FEET_AND_INCHES else UNITS[str(self.unit)]
        return float(exact(self.value) * own / Fraction(UNITS[unit]))


class Unclear(ValueError):
    """A number has two readings. The argument names them."""


def number_in(cell: str) -> float | None:
    """The cell's number, or None. A decimal comma counts as a point."""
    return float(cell.replace(",", ".")) if _NUMBER.fullmatch(cell) else None


def is_numeric(cell: str) -> bool:
    return cell.isdecimal() or (
        len(cell) < 60 and bool(LENGTH.fullmatch(cell) or DEMAND.fullmatch(cell))
    )


def ungrouped(cell: str) -> str:
    """The cell with plain spaces, and without those between the thousands of 2 200 mm."""
    cell = re.sub("[\xa0\u2009\u202f]", " ", cell)
    if found := _GROUPED.search(cell):
        joined = found[0].replace(" ", "") + cell[found.end() :]
        return cell[: found.start()] + joined if is_numeric(joined) else cell
    return cell


def amount_in(text: str, decimal: str | None) -> float | None:
    """A number or a fraction, or None. Raises Unclear.

    If `decimal` is "point" or "comma", the other mark may group thousands.
    """
    if found := re.fullmatch(_FRACTION, text):
        whole, above, below, glyph = found.groups()
        if not glyph and not (int(below) in _DENOMINATORS and int(above) < int(below)):
            return None
        return int(whole or 0) + (_GLYPHS[glyph] if glyph else int(above) / int(below))
    if decimal is None and "," in text and "." in text:
        decimal = "point" if text.rfind(".") > text.rfind(",") else "comma"
    if decimal is None and re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
        readings = f"{number_in(text):g} (problem.decimal=comma) or {text.replace(',', '')}"
        raise Unclear(f"{text} could be {readings} (problem.decimal=point)")
    if decimal and (group := "," if decimal == "point" else ".") in text:
        if not re.fullmatch(rf"[1-9]\d{{0,2}}([{group}]\d{{3}})+((?![{group}])[.,]\d*)?", text):
            return None
        text = text.replace(group, "")
    value = number_in(text)
    return value if value is not None and abs(value) < 1e300 else None


def length_in(cell: str, decimal: str | None = None) -> Measure | None:
    """The cell's length with its unit, or None. Raises Unclear."""
    if cell.isdecimal() and cell.isascii() and len(cell) < 16:
        return Measure(int(cell))
    if len(cell) >= 60 or not (found := LENGTH.fullmatch(cell)):
        return None
    if found["feet"]:
        feet, inches = (amount_in(found[part], decimal) for part in ("feet", "inches"))
        if feet is None or inches is None or min(feet, inches) < 0:
            return None
        return Measure(12 * feet + inches, FEET_AND_INCHES)
    value = amount_in(found["amount"], decimal)
    return None if value is None else Measure(value, UNIT_OF.get((found["unit"] or "").lower()))


def demand_in(cell: str, decimal: str | None = None) -> float | None:
    """The cell's count of pieces, or None. Raises Unclear."""
    if cell.isdecimal() and cell.isascii() and len(cell) < 16:
        return int(cell)
    found = len(cell) < 60 and DEMAND.fullmatch(cell)
    return amount_in(found["amount"], decimal) if found else None
