"""The stock that pieces are cut from, and lengths as whole numbers of one small step."""

import unicodedata
import warnings
from collections.abc import Mapping, Sequence
from fractions import Fraction
from functools import lru_cache
from math import gcd, inf, lcm
from typing import Any, NamedTuple

import numpy as np

from ascg.errors import AscgError, AscgWarning, unknown

MAX_DEMAND = 10**9
_MOST_STEPS = 10**15  # Sums of so many are still exact as floats.
_MOST_STOCKS = 1000


class Stock(NamedTuple):
    """Bars or rolls of one length.

    Attributes:
        length: In the unit of the pieces' lengths.
        price: Of one bar, which may be 0 for an offcut. Give one for every stock, or for none.
        count: How many there are; None for any number.
        material: The only one that it is for; None for each.
    """

    length: float
    price: float | None = None
    count: int | None = None  # type: ignore[assignment]
    material: str | None = None


def listed(given: Any) -> list[Any]:
    is_list = isinstance(given, Sequence) and not isinstance(given, str | Stock)
    return list(given) if is_list else [given]


def as_stocks(given: Any) -> list[Stock]:
    """From a number, a Stock or a mapping of its fields, or a list of those. Raises AscgError."""
    given = given.tolist() if isinstance(given, np.ndarray) else given
    stocks = [_as_stock(one) for one in listed(given)]
    if not 0 < len(stocks) <= _MOST_STOCKS:
        raise AscgError(f"an order needs 1 to {_MOST_STOCKS} stock lengths, not {len(stocks)}")
    if len({stock.price is None for stock in stocks}) > 1:
        raise AscgError("give a price for every stock length, or for none; an offcut may cost 0")
    return stocks


def _as_stock(given: Any) -> Stock:
    if isinstance(given, Mapping):
        if strange := [key for key in given if key not in Stock._fields]:
            raise unknown("setting of a stock", strange[0], Stock._fields)
        given = Stock._make(map(given.get, Stock._fields))
    length, price, count, material = given if isinstance(given, Stock) else Stock(given)
    if not 0 < (number := plain_number(length)) < inf:
        raise AscgError(f"the stock length must be above 0, not {length!r}")
    if price is not None and not 0 <= plain_number(price) < 1e15:
        raise AscgError(f"a stock's price must be a number, 0 or more, not {price!r}")
    if count is not None and not (0 <= (n := plain_number(count)) <= MAX_DEMAND and n % 1 == 0):
        raise AscgError(f"a stock's count must be a whole number, 0 or more, not {count!r}")
    return Stock(
        number,
        None if price is None else plain_number(price),
        None if count is None else int(plain_number(count)),
        None if material is None else str(material),
    )


def plain_number(given: Any) -> float:
    """An int if it is whole, and NaN if it is no number."""
    try:
        value = float(given)
    except (TypeError, ValueError, OverflowError):
        return np.nan
    return int(value) if value.is_integer() and abs(value) < 2**53 else value


def for_materials(stocks: list[Stock], materials: Sequence[str]) -> list[Stock]:
    """Each stock once for each of these materials that it is for, with its price.

    Without prices, a bar costs 1 if each material has one stock, and otherwise its length.
    """
    shared = [stock for stock in stocks if stock.material is None and stock.count]
    if shared and len(materials) > 1:
        raise AscgError(
            f"the stock of {shared[0].length:.12g} has a count, so it needs a material too: one "
            f"of {', '.join(materials[:10])}"
        )
    if len(materials) > _MOST_STOCKS:
        raise AscgError(f"{len(materials)} materials are more than the limit of {_MOST_STOCKS}")
    own = [
        stock._replace(material=material)
        for material in materials
        for stock in stocks
        if stock.material is None or not material or folded(stock.material) == folded(material)
    ]
    if materials == [""] and len({folded(one.material or "") for one in stocks} - {""}) > 1:
        raise AscgError("the stock is of several materials, but the pieces name none")
    if lacking := [name for name in materials if name not in {stock.material for stock in own}]:
        way_out = "list a stock with that name as its material, or one without a material"
        raise AscgError(f"there is no stock for the material {lacking[0]!r}; {way_out}")
    names = {folded(material) for material in materials}
    for name in {s.material for s in stocks if s.material and folded(s.material) not in names}:
        if "" not in names:
            warnings.warn(f"no piece is of {name!r}, so that stock is not used", AscgWarning, 4)
    if stocks[0].price is not None:
        return own
    return [one._replace(price=1 if len(own) == len(materials) else one.length) for one in own]


@lru_cache(4096)
def folded(name: str) -> str:
    """Equal for two spellings of one material, such as "Oak" and "oak."."""
    return " ".join(unicodedata.normalize("NFKC", name).casefold().split()).rstrip(".")


def exact(length: float) -> Fraction:
    """The decimal that a float was meant to be."""
    return Fraction(length if isinstance(length, int | Fraction) else f"{length:.13g}")


def common_step(values: Sequence[Fraction]) -> Fraction:
    """The largest that divides all; 0 if all are 0."""
    return Fraction(gcd(*(f.numerator for f in values)), lcm(*(f.denominator for f in values)))


def in_steps(
    lengths: np.ndarray, stock_lengths: Sequence[float], kerf: float
) -> tuple[np.ndarray, list[int]]:
    """The pieces and the stocks, each with one kerf, in the largest step that divides the pieces.

    So n pieces need n − 1 cuts. If that step is too fine, the pieces are rounded up to another.
    """
    rooms = [exact(length) + exact(kerf) for length in stock_lengths]
    if lengths.dtype.kind == "i" and len(lengths) and max(rooms) < _MOST_STEPS and not kerf % 1:
        whole = int(np.gcd.reduce(sizes := lengths + int(kerf)))  # The same, but quicker.
        return sizes // whole, [room // whole for room in rooms]
    pieces = [exact(length) + exact(kerf) for length in lengths.tolist()]
    step = max(common_step(pieces or rooms), max(rooms) / _MOST_STEPS)
    return np.array([-(-piece // step) for piece in pieces], np.int64), [r // step for r in rooms]
