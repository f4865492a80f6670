"""What each column of an order's table holds."""

import re
from dataclasses import dataclass, field
from itertools import pairwise

from ascg.cutting_stock.reading.cells import OrderFile
from ascg.cutting_stock.reading.measures import LENGTH, is_numeric, length_in, number_in
from ascg.cutting_stock.reading.settings import Column, Settings
from ascg.cutting_stock.stock import listed
from ascg.errors import AscgError
from ascg.files.headings import PIECES, PIECES_WORD, UNIT_OF, Heading

MOST_PER_BAR = 100  # Of the longest piece. More suggests another reading.
_LENGTHS = ("length", "width", "bar", "weight")  # The roles that may be the length, in turn.
_LABELS = ("label", "text", "job", None, "kind", "number")
_HARMLESS = ("label", "text", "job", "number", "note", "price", "total")  # May be left out.
_NAMES = {"enabled": "switch of each line", "kind": "mark of stock", "stock": "stock length"}
_PROFILE = re.compile(
    r"\d ?[xX×] ?\d|[Øø⌀] ?\d|\b(IPE|HE[ABM]|UP[NE]|[RSC]HS|U[BC]|DN) ?\d"
    r"|(?i:pipe|tube|rebar|round|flat|angle|channel|rohr|stahl),? \d"
)
_NO_LABEL = re.compile(rf"\W*|.*\d[,;|]\d.*|(?i:{PIECES}|at|à|of|qty|quantity|length|demand)s?\W*")
_SIGN = re.compile(r"[xX]|\W+")
# Beside one number, "4 posts" may hold the demand, and "Order" may start a title.
_NO_NAME = re.compile(r"(?i)(?<![\w#-])x?\d|^(order|job|auftrag)\b")
_NO_UNIT = re.compile(rf"(?i){PIECES}|\d")
STOCK_WORDS = re.compile(r"(?i)stocks?|offcuts?|remnants?|lager|rest(stück)?|rohmaterial")


@dataclass
class Layout:
    """`places` has the column of each role that is read, and `materials` those that name one."""

    source: OrderFile
    headings: list[Heading]  # Without headings, each has no text.
    columns: list[list[str]]
    places: dict[str, int] = field(default_factory=dict)
    materials: list[int] = field(default_factory=list)

    def name(self, place: int) -> str:
        return " ".join(self.headings[place].text.split()) or f"column {place + 1}"

    @property
    def unused(self) -> list[int]:
        used = {*self.places.values(), *self.materials}
        return [k for k, column in enumerate(self.columns) if k not in used and any(column)]

    def with_role(self, *roles: str | None) -> list[int]:
        return [k for k in self.unused if self.headings[k].role in roles]

    def numeric(self, *roles: str | None) -> list[int]:
        """The unused columns that hold numbers. With `roles`, only those that have one."""
        places = self.with_role(*roles) if roles else self.unused
        return [k for k in places if any(map(is_numeric, self.columns[k][:1000]))]

    def values(self, place: int) -> list[float]:
        """The column's numbers without their units, for comparing it with another."""
        found = (length_in(cell, self.source.decimal or "point") for cell in self.columns[place])
        return [measure.value if measure else 0 for measure in found]

    def take(self, role: str, places: list[int], way_out: str = "remove one") -> None:
        if len(places) > 1:
            names = " and ".join(map(self.name, places))
            raise self.source.error(f"{names} could each be the {role}; {way_out}")
        if places:
            self.places[role] = places[0]

    def take_pieces(self, places: list[int]) -> None:
        """Takes the column of the lengths, and then that of the demands if there is one."""
        self.places.update(zip(("length", "demand"), places, strict=False))

    def place_of(self, column: Column) -> int:
        names = [self.name(k).casefold() for k in range(len(self.headings))]
        if (wanted := " ".join(str(column).casefold().split())) in names:
            return names.index(wanted)
        if wanted.isdecimal() and 1 <= int(wanted) <= len(names):
            return int(wanted) - 1
        known = ", ".join(map(self.name, range(len(names))))
        raise self.source.error(f"there is no column {column!r}; the columns are {known}")

    def described(self) -> str:
        roles = [(_NAMES.get(role, role), self.name(place)) for role, place in self.places.items()]
        roles += [("material", " and ".join(map(self.name, self.materials)))] * bool(self.materials)
        return ", ".join(f"{name} as the {role}" for role, name in roles)


def of_pieces(layout: Layout, settings: Settings) -> None:
    """Chooses the columns of a table of pieces. Raises AscgError where that would be a guess."""
    if settings.columns:
        layout.take_pieces([*map(layout.place_of, settings.columns)])
    for role in ("material", "label"):
        if (given := getattr(settings, role)) not in (None, False):
            places = [layout.place_of(column) for column in listed(given)]
            layout.materials += places * (role == "material")
            layout.take("label", places * (role == "label"))
    if not settings.columns:
        if any(heading.text for heading in layout.headings):
            _by_headings(layout)
        else:
            _by_position(layout, settings)
    stock = [] if settings.given_stocks() else layout.numeric("stock") or layout.numeric("bar")
    layout.take("stock", stock, "give problem.stock_length=")
    layout.take("kerf", layout.with_role("kerf") * (settings.kerf is None), "give problem.kerf=")
    layout.take("enabled", layout.with_role("enabled"))
    units = layout.with_role("unit")
    layout.take("unit", [k for k in units if not _NO_UNIT.match(layout.columns[k][0])])
    kinds = [
        k for k in layout.with_role("kind") if any(map(STOCK_WORDS.fullmatch, layout.columns[k]))
    ]
    layout.take("kind", kinds)
    layout.take("price", layout.numeric("price")[:1] if kinds else [])
    numeric = layout.numeric()
    if settings.material is None:
        named_stock = [k for k in layout.with_role("stock") if k not in numeric]
        layout.materials = layout.with_role("material") + named_stock
    if settings.label is None:
        texts = (k for role in _LABELS for k in layout.with_role(role))
        has_role = (k for k in texts if layout.headings[k].role or k not in numeric)
        layout.take("label", list(has_role)[:1])
    _check_the_rest(layout, settings)


def of_stock(layout: Layout, settings: Settings) -> None:
    """Chooses the columns of a table of stock."""
    layout.take("stock", layout.with_role("stock") or layout.with_role("bar"))
    if "stock" not in layout.places:
        raise layout.source.error("the table of stock has no lengths; fill them in, or remove it")
    layout.take("count", layout.with_role("demand", "on hand"))
    for role in ("price", "kerf", "unit"):
        layout.take(role, layout.with_role(role))
    rates = layout.with_role("rate")
    if rates and "price" not in layout.places and not settings.given_stocks():
        cause = f"{layout.name(rates[0])} is not the price of one whole bar"
        raise layout.source.error(f"{cause}; give that in a column Price, or in problem.stocks=")
    layout.materials = layout.with_role("material")
    for place in layout.unused:
        layout.source.note(f"left out the stock's column {layout.name(place)}")


def _unclear(layout: Layout, cause: str) -> AscgError:
    for column in layout.columns:  # An error among the headings makes them look like a piece.
        layout.source.refuse_error(column[0], None)
    known = ", ".join(layout.headings[k].text or layout.columns[k][0] for k in layout.unused[:12])
    way_out = "columns=[LENGTH,DEMAND], or columns=[LENGTH] if each line is one piece"
    cells = " ".join(known.split())[:200]
    return layout.source.error(f"{cause}; choose among {cells} by heading or place, as {way_out}")


def _by_headings(layout: Layout) -> None:
    def is_counting(place: int) -> bool:
        numbers = [number_in(cell) for cell in layout.columns[place]]
        is_running = all(b == (a or 0) + 1 for a, b in pairwise(numbers))
        return place == layout.unused[0] and numbers[0] in (0, 1) and is_running

    strange = [k for k in layout.numeric(None) if not is_counting(k)]
    lengths = next(filter(None, map(layout.numeric, _LENGTHS)), strange)
    lengths = lengths or layout.with_role("length")
    demands = layout.numeric("demand", "unit")  # A column "Units" may count pieces.
    demands = demands or [k for k, one in enumerate(layout.headings) if one.role == "demand"][:1]
    # Beside another column that could be meant, only plain headings are trusted.
    rivals = [k for k in strange + layout.numeric("width", "bar") if k not in lengths]
    if not demands:  # Whatever else has numbers may be the demand.
        others = layout.numeric(None, "text", "job", "total", "note", "on hand")
        rivals = [k for k in others if k not in lengths and not is_counting(k)]
    headings = [layout.headings[k] for k in lengths + demands]
    if headings and headings[0].role == "width":  # The roll's width is then the stock's.
        rivals = [k for k in rivals if not re.search("(?i)width|breite", layout.name(k))]
    is_plain = demands and all(one.is_plain for one in headings)
    if is_plain and headings[0].role != "length":  # A size may be that of the cross section.
        longest = max(layout.values(lengths[0])) if lengths else 0
        is_plain = all(max(layout.values(k)) < longest for k in rivals)
    if rivals and any(re.search("(?i)roll|reel", layout.name(k)) for k in demands):
        is_plain = False  # Rolls are cut by their width, whatever their length.
    if len(lengths) != 1 or len(demands) > 1 or (rivals and not is_plain):
        raise _unclear(layout, "the headings do not tell the lengths and the demands from the rest")
    layout.take_pieces(lengths + demands)


def _by_position(layout: Layout, settings: Settings) -> None:
    """Without headings, takes a length and then a demand, or else lengths alone."""
    numeric, has_sign = layout.numeric(), False
    if len(numeric) not in (1, 2):
        raise _unclear(layout, f"{len(numeric)} columns hold numbers")
    for place in (k for k in layout.unused if k not in numeric):
        cells = [*filter(None, layout.columns[place])]
        is_sign = len(numeric) == 2 and all(map(_SIGN.fullmatch, cells))
        has_sign |= is_sign and numeric[0] < place < numeric[1]
        if place == numeric[0] + 1 and set(cells) <= set(UNIT_OF):
            layout.places["unit"] = place
        elif is_sign or (numeric[1:] == [place - 1] and all(map(PIECES_WORD.fullmatch, cells))):
            layout.headings[place] = Heading("", "note")
        else:
            for cell in cells:
                is_doubtful = len(numeric) == 1 and _NO_NAME.search(cell)
                if _NO_LABEL.fullmatch(cell) or cell in UNIT_OF or is_doubtful:
                    raise _unclear(layout, f"{cell[:40]!r} is neither a number nor a label")
    firsts = [LENGTH.fullmatch(layout.columns[place][0]) for place in numeric]
    has_unit = [bool(found and (found["feet"] or found["unit"])) for found in firsts]
    is_turned = len(numeric) == 2 and (has_unit == [False, True] or not firsts[0])
    is_bare = all(firsts) and not any(has_unit) and "unit" not in layout.places
    if len(numeric) == 2 and is_bare and not settings.format:
        _check_which_is_first(layout, numeric, settings, has_sign)
    layout.take_pieces(numeric[:: -1 if is_turned else 1])


def _check_which_is_first(
    layout: Layout, places: list[int], settings: Settings, has_sign: bool
) -> None:
    """Refuses or warns if the demands may come first. With a sign, as in 4 x 90, they often do."""
    firsts, seconds = map(layout.values, places)
    first, second = max(firsts), max(seconds)
    stock = max((length.value for length, _ in settings.given_stocks()), default=0)
    if second > stock or any(value % 1 for value in firsts):
        return
    one, two = (place + 1 for place in places)
    turned = f"demands and then lengths (columns=[{two},{one}])"
    is_larger = second > 2 * first and stock >= 4 * first
    if (is_larger and stock > MOST_PER_BAR * first) or (has_sign and first < 10 * second):
        raise layout.source.either(f"lengths and then demands (columns=[{one},{two}])", turned)
    if is_larger or has_sign:
        layout.source.note(f"read lengths and then demands, though they may be {turned}")


def _check_the_rest(layout: Layout, settings: Settings) -> None:
    """Refuses or warns where a column that is not read may tell materials apart, or matter."""
    materials = list(zip(*(layout.columns[k] for k in layout.materials), strict=True))
    materials = materials or [()] * len(layout.columns[0])
    sections, profiles = [], []  # Columns that differ within a material.
    for place in layout.unused + [k for role, k in layout.places.items() if role == "label"]:
        heading, cells = layout.headings[place], layout.columns[place]
        varies = len(set(zip(materials, cells, strict=True))) > len(set(materials))
        varies &= settings.material is not False
        is_strange = heading.role is None and heading.text and place not in layout.unused
        is_profile = heading.role == "bar" or any(map(_PROFILE.search, cells[:1000]))
        if varies and heading.role in ("width", "section"):
            sections.append(place)
        elif varies and (is_profile or is_strange) and settings.material is None:
            profiles.append(place)
        elif place in layout.unused and heading.role not in _HARMLESS and heading.text:
            layout.source.note(f"left out the column {layout.name(place)}")
    if not (places := sections + profiles):
        return
    names, apart = " and ".join(map(layout.name, places)), _setting(layout.materials + places)
    if sections and settings.material is None and not settings.columns:
        raise layout.source.either(
            f"pieces that differ in {names} and must not share a bar ({apart})",
            f"pieces that may ({_setting(layout.materials)})",
        )
    layout.source.note(
        f"pieces of different {names} may share a bar; if they must not, add {apart}"
    )


def _setting(materials: list[int]) -> str:
    numbers = ",".join(str(place + 1) for place in sorted(materials))
    return f"problem.material={f'[{numbers}]' if len(materials) > 1 else numbers or 'false'}"
