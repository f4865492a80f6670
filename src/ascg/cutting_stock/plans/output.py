"""A plan for the workshop: in words, as a table of pieces, and as a drawing."""

import csv
import io
import textwrap
from collections.abc import Iterator
from itertools import islice
from xml.sax.saxutils import escape

from ascg.cutting_stock.plans.plan import Cut, CuttingResult, Piece
from ascg.cutting_stock.problem import CuttingStock
from ascg.cutting_stock.stock import Stock
from ascg.errors import AscgError
from ascg.files.delimited import inert

CSV_START, SVG_START = ",".join(Piece._fields), "<!-- A cutting plan -->"
_MOST_CUTS, _FIRST_ITEMS = 40, 4  # On the terminal.
_MOST_PIECES, _MOST_DRAWN = 5_000_000, 200_000  # In a table, and in a drawing's different bars.
_WIDTH, _BAR, _LINE, _FONT = 190.0, 8.0, 4.0, 3.0  # Millimetres, for A4 or letter paper.
_LETTER = 0.6 * _FONT  # About the width of one.


def _text(length: float) -> str:
    return f"{length:.12g}"


def _plain(name: str) -> str:
    """The name on one line, without characters that a terminal or XML would not take."""
    return "".join(c if c.isprintable() else "?" for c in " ".join(name.split()))


def _counted(number: int, what: str) -> str:
    return f"{number} x {what}" if number > 1 else what


def _stock_in_words(order: CuttingStock) -> str:
    """The stock's lengths and the kerf, with the unit."""
    unit, lengths = f" {order.unit}" * bool(order.unit), {s.length: None for s in order.stocks}
    shown = ", ".join(map(_text, islice(lengths, 6))) + ", ..." * (len(lengths) > 6)
    return f"{shown}{unit}" + f", with a kerf of {_text(order.kerf)}{unit}" * (order.kerf > 0)


def _verdict(order: CuttingStock, result: CuttingResult) -> dict[str, str]:
    if order._counts_rolls:
        bound = f"no plan takes fewer than {result.rolls_bound}"
        return {"rolls": f"{result.rolls} ({'optimal' if result.plan_is_optimal else bound})"}
    bound = "optimal" if result.plan_is_optimal else f"no plan is below {result.lower_bound:.9g}"
    name = "cost" if order._has_prices else "stock used"
    return {"rolls": str(result.rolls), name: f"{_text(result.cost)} ({bound})"}


def findings(order: CuttingStock, result: CuttingResult) -> tuple[str, dict[str, str]]:
    """The order and its plan in words, as `ascg solve` prints them."""
    facts = {}
    if order.as_read:
        columns = order.wanted.tolist(), order.lengths.tolist(), order.materials, order.labels
        items = [
            " ".join(filter(None, [f"{demand} x {_text(length)}", *map(_plain, names)]))
            for demand, length, *names in islice(zip(*columns, strict=True), _FIRST_ITEMS)
        ]
        facts["read"] = _plain(order.as_read["columns"])
        facts["left out"] = _plain(", ".join(order.as_read["left_out"]))
        facts["unit"] = order.unit or "not named, so all lengths are taken to have the same"
        facts["items"] = ", ".join(items) + ", ..." * (len(order.lengths) > _FIRST_ITEMS)
    facts["LP bound"] = result.value_in_words()
    if not result._shortage:
        facts |= _verdict(order, result)
        facts["plan"] = "\n".join(_plan_lines(order, result)) or "nothing to cut"
    pieces, lengths = int(order.wanted.sum()), len(set(order.lengths.tolist()))
    size = f"{pieces} piece{'s' * (pieces != 1)} of {lengths} length{'s' * (lengths != 1)}"
    return f"{size}, from stock of {_stock_in_words(order)}", {k: v for k, v in facts.items() if v}


def _plan_lines(order: CuttingStock, result: CuttingResult) -> Iterator[str]:
    def source(cut: Cut) -> str:
        words = [_text(cut.stock_length), _plain(cut.material)]
        return f" of {' '.join(filter(None, words))}" * (len(order.stocks) > 1)

    cuts = list(islice(result._cuts(), _MOST_CUTS))
    digits = len(str(max((cut.rolls for cut in cuts), default=0)))
    heads = [f"{cut.rolls:{digits}} roll{'s' * (cut.rolls > 1)}{source(cut)}:" for cut in cuts]
    width = max(map(len, heads), default=0)
    for head, cut in zip(heads, cuts, strict=True):
        pieces = " + ".join(_counted(n, _text(length)) for length, n in cut.pieces.items())
        yield f"{head:{max(width, digits + 7)}} {pieces}" + f", waste {_text(cut.waste)}" * (
            cut.waste > 0
        )
    if (more := len(result._bars[1]) - _MOST_CUTS) > 0:
        yield f"and {more} more patterns; solution=FILE.csv saves all"


def as_csv(order: CuttingStock, result: CuttingResult) -> str:
    """The plan as a table with one row for each piece. Excel needs its byte order mark."""
    if (pieces := order.wanted.sum()) > _MOST_PIECES:
        raise AscgError(f"{pieces:,} pieces are too many for a row each; use solution=FILE.json")
    writer = csv.writer(text := io.StringIO(), lineterminator="\n")
    writer.writerow(Piece._fields)
    for roll, material, stock, length, label in result.pieces():
        writer.writerow([roll, inert(material), _text(stock), _text(length), inert(label)])
    return f"\ufeff{text.getvalue()}"


def as_svg(order: CuttingStock, result: CuttingResult) -> str:
    """Rolls that are cut alike are drawn once. They have the numbers that `as_csv` gives them."""
    bars, first = result._bars[0], 1
    if bars.patterns.values.sum() > _MOST_DRAWN:
        raise AscgError("the plan has too many different pieces to draw; use solution=FILE.csv")
    verdict = ", ".join(f"{name} {value}" for name, value in _verdict(order, result).items())
    shapes = [_words(0, 5, _plain(order.name), 'font-size="5" font-weight="bold"')]
    lines = [f"{order.wanted.sum()} pieces, {verdict}.", f"Stock of {_stock_in_words(order)}."]
    top = _paragraph(shapes, 7, " ".join([*lines, "Grey is left over."])) + _LINE
    for rolls, stock, items in bars.listed(order):
        numbers = f"Roll {first}" if rolls == 1 else f"Rolls {first} to {first + rolls - 1}"
        title = f"{numbers}: {rolls} x {_text(stock.length)} {_plain(stock.material or '')}"
        shapes.append(_words(0, top + _FONT, title, 'font-weight="bold"'))
        top, first = _draw_bar(shapes, top + _LINE + 0.5, order, stock, items), first + rolls
    return (
        f'{SVG_START}\n<svg xmlns="http://www.w3.org/2000/svg" width="{_WIDTH + 2:g}mm" '
        f'height="{top:g}mm" viewBox="-1 0 {_WIDTH + 2:g} {top:g}" font-family="sans-serif" '
        f'font-size="{_FONT:g}" style="background:white">\n' + "\n".join(shapes) + "\n</svg>\n"
    )


def _draw_bar(
    shapes: list[str], top: float, order: CuttingStock, stock: Stock, items: list[tuple[int, int]]
) -> float:
    """The bar to scale, and below it a list that also has the shortest pieces. Returns its end."""
    scale, position, listed = _WIDTH / order.stock_length, 0.0, []
    shapes.append(_box(0, top, stock.length * scale, "#ccc"))
    for item, number in items:
        length, label = order.lengths[item].item(), _plain(order.labels[item])
        listed.append(_counted(number, f"{_text(length)} {label}".strip()))
        for _ in range(number):
            shapes.append(_box(position * scale, top, length * scale, "white"))
            texts = [t for t in (_text(length), label) if 0 < len(t) * _LETTER < length * scale]
            for k, text in enumerate(texts):
                middle = top + (_BAR + _FONT) / 2 - 0.4 + (k - (len(texts) - 1) / 2) * (_FONT + 0.4)
                shapes.append(
                    _words((position + length / 2) * scale, middle, text, 'text-anchor="middle"')
                )
            position += length + order.kerf
    listed.append(f"offcut {_text(max(round(stock.length - position, 9), 0))}")
    return _paragraph(shapes, top + _BAR, ", ".join(listed)) + _LINE


def _paragraph(shapes: list[str], top: float, text: str) -> float:
    for line in textwrap.wrap(text, int(_WIDTH / _LETTER)):
        shapes.append(_words(0, top := top + _LINE, line))
    return top


def _box(left: float, top: float, width: float, fill: str) -> str:
    place = f'x="{left:.2f}" y="{top:g}" width="{width:.2f}" height="{_BAR:g}"'
    return f'<rect {place} fill="{fill}" stroke="black" stroke-width="0.2"/>'


def _words(x: float, y: float, text: str, style: str = "") -> str:
    return f'<text x="{x:.2f}" y="{y:.2f}"{style and " "}{style}>{escape(text)}</text>'
