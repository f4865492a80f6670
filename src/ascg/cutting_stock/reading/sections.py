"""Tells the comments, titles and headings of an order's file from the rows of its tables."""

import re
from collections.abc import Iterator, Sequence
from itertools import groupby, zip_longest
from typing import NamedTuple

from ascg.cutting_stock.reading.cells import OrderFile
from ascg.cutting_stock.reading.measures import is_numeric
from ascg.cutting_stock.reading.settings import Settings
from ascg.files.delimited import ERROR, NAME_AFTER_MARK, Row
from ascg.files.headings import PIECES, PIECES_WORD, UNIT_OF, Heading, heading_of
from ascg.files.text import excerpt

_ABOUT_A_SETTING = re.compile(r"(?i)kerf|blade|schnitt(breite|fuge)|sägeblatt|stock|lager|stange")
_UNIT_WORDS = "|".join(word for word in UNIT_OF if word.isalpha() and word != "in")
_UNIT = re.compile(rf"(?i)(?<![^\s(\[:])({_UNIT_WORDS})(?![^\s)\].])")
# A number that may change the order, as in "Trim: 10 mm", "3x" or "Sets: 3".
_AMOUNT = re.compile(
    rf"(?i)\d ?({_UNIT_WORDS}|in|{PIECES}|sets?|mal)\b|^\D+([:=,×]| x|make) ?[\d.,]+$"
)
_REFERENCE = re.compile(r"(?i)order|job|proje[ck]t|auftrag|dat[eu]|rev|page|seite|\b(no|nr|id)\b")
# The headings that pandas writes for columns without names.
_UNNAMED = {("0", "1"): ["length", "demand"], ("", "0", "1"): ["id", "length", "demand"]}
_TELLING = {"length", "width", "bar", "weight", "demand", "stock"}


class Table(NamedTuple):
    headings: list[Heading]
    body: list[Row]
    titles: Sequence[Row] = ()

    @property
    def unit(self) -> str | None:
        """The unit that a title names, as in "All lengths in cm"."""
        texts = [" ".join(row.cells) for row in self.titles]
        words = (word for text in texts if not _AMOUNT.search(text) for word in _UNIT.findall(text))
        units = {UNIT_OF[word.casefold()] for word in words if word != "M"}
        return units.pop() if len(units) == 1 else None


def without_comments(source: OrderFile, rows: list[Row]) -> list[Row]:
    """Leaves out the comments. Headings and a name such as #12 stay."""
    kept: list[Row] = []
    telling = []  # Comments that may head a section, or give a setting.
    for row, below in zip_longest(rows, rows[1:]):
        first, *others = row.cells
        if row.marked:
            bare = [first.lstrip("#%/ "), *others]
            bare = bare[1:] if not bare[0] and below and len(bare) > len(below.cells) else bare
            has_numbers = any(map(is_numeric, others))
            if below and not has_numbers and len(bare) == len(below.cells) and _known(bare) > 1:
                row = row._replace(cells=bare)
            elif (
                not has_numbers
                or not NAME_AFTER_MARK.match(first)
                or (len(others) == 1 and is_numeric(bare[0]))
            ):
                text = " ".join(bare)
                if kept or _ABOUT_A_SETTING.search(text) or _UNIT.search(text):
                    telling.append(f"{excerpt(text.encode())} in line {row.line}")
                continue
            elif not first[1].isdigit():
                source.note(f"line {row.line} is read, since a comment has a space after its mark")
        kept.append(row)
    if telling:
        more = f" and {len(telling) - 3} more" * (len(telling) > 3)
        source.note(f"comments are not read: {', '.join(telling[:3])}{more}")
    return kept


def _known(cells: list[str]) -> int:
    return len(_TELLING.intersection(heading_of(cell).role for cell in cells))


def _has_numbers(row: Row) -> bool:
    return any(map(is_numeric, row.cells)) and tuple(row.cells) not in _UNNAMED


def tables_of(
    source: OrderFile, rows: list[Row], delimiter: str | None, settings: Settings
) -> Iterator[Table]:
    """Lines of words start a table if they have known headings. Titles may stand above those."""
    if settings.header is not None:
        above, body = rows[: settings.header], rows[settings.header :]
        at, headings = _headings(source, above, body[0], None) if body else (0, [])
        yield Table(headings, body, above[:at])
        return
    starts, place, asked = [], 0, {str(name).casefold() for name in settings.columns or ()}
    for has_numbers, run in groupby(rows, _has_numbers):
        own = list(run)
        place += len(own)
        if not has_numbers and place < len(rows):
            at, headings = _headings(source, own, rows[place], delimiter)
            texts = [heading.text for heading in headings]
            if _known(texts) or asked.intersection(map(str.casefold, texts)) or place == len(own):
                are_titles = place == len(own) or all(len(r.cells) == 1 for r in own[:at])
                titles = own[:at] if are_titles else []
                starts.append((place - len(own) + at - len(titles), place, headings, titles))
    if len(starts) > 1 and not _known([h.text for h in starts[0][2]]) and not asked:
        del starts[0]  # It is a title, with a number in the next line.
    first, _, headings, titles = starts[0] if starts else (0, 0, [], [])
    titles = rows[:first] + titles + [row for start in starts[1:] for row in start[3]]
    # `header` leaves one table, so it would lose a table of stock or a line below the headings.
    header = f"add header={starts[0][1]}" if len(starts) == 1 else "start it with '# '"
    for row in titles:
        _check_title(source, row, bool(headings), settings, header)
    ends = [start[0] for start in starts[1:]] + [len(rows)]
    for (_, begin, headings, _), end in zip(starts or [(0, 0, [], [])], ends, strict=True):
        yield Table(headings, rows[begin:end], titles)


def _check_title(
    source: OrderFile, row: Row, has_headings: bool, settings: Settings, way_out: str
) -> None:
    """Refuses a title with a number that may change the order."""
    shown = excerpt(", ".join(row.cells).encode())
    row = row._replace(cells=[ERROR.sub("0", cell) for cell in row.cells])
    text, numbers = " ".join(row.cells), [is_numeric(cell) for cell in row.cells]
    is_data = sum(numbers) > 1 or numbers[0] or not has_headings
    is_settled = settings.kerf is not None and bool(settings.given_stocks())
    has_amount = _AMOUNT.search(", ".join(row.cells)) and not _REFERENCE.search(row.cells[0])
    matters = not is_settled if _ABOUT_A_SETTING.search(text) else has_amount
    if re.search(r"\d", text) and (is_data or matters):
        way_out = f"to leave it out, {way_out}, and give any kerf or stock as a setting"
        raise source.error(f"{shown} is not understood; {way_out}", row.line)


def _headings(
    source: OrderFile, above: list[Row], first: Row, delimiter: str | None
) -> tuple[int, list[Heading]]:
    """Finds the line of headings above the `first` row, and joins any units below them."""

    def is_wide(row: Row) -> bool:
        is_split = delimiter == "," and heading_of(row.cells[0]).role == "length"  # As 2200,5 is.
        return len(row.cells) >= len(first.cells) or _known(row.cells) > 1 or is_split

    if not (wide := [k for k, row in enumerate(above) if is_wide(row)]):
        return len(above), []
    wide = [k for k in wide if not _is_units(above[k])] or wide
    at = max(reversed(wide), key=lambda k: _known(above[k].cells))
    texts = _UNNAMED.get(tuple(above[at].cells), above[at].cells)
    for row in above[at + 1 :]:
        found = excerpt(row.cells[0].encode())
        if _is_units(row):
            pairs = zip_longest(texts, row.cells, fillvalue="")
            texts = [f"{text} {unit}".strip() for text, unit in pairs]
        elif len(row.cells) == 1 < len(texts) and not re.search(r"\d", found):
            source.note(f"left out the remark {found} in line {row.line}")
        else:
            raise source.error(f"expected a length, found {found}", row.line)
    return at, [heading_of(text) for text in texts]


def _is_units(row: Row) -> bool:
    words = [cell.strip("()[]").casefold() for cell in row.cells if cell]
    return all(word in (*UNIT_OF, "kg", "-") or PIECES_WORD.fullmatch(word) for word in words)
