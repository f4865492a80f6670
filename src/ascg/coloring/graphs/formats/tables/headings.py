"""What a cell or a heading says about its column."""

import re
from collections import defaultdict
from collections.abc import Iterable

_NUMBER = re.compile(r"[-+]?([0-9]+([.,][0-9]*)?|\.[0-9]+)([eE][-+]?[0-9]+)?")
_SIDES = {"source": 0, "from": 0, "src": 0, "target": 1, "to": 1, "dst": 1, "dest": 1}
_SIDES |= {"destination": 1, "tgt": 1}
_VAGUE_SIDES = {"start": 0, "tail": 0, "origin": 0, "end": 1, "head": 1}  # Times, too.
_DIRECTED = re.compile(
    rf"(?:node|vertex)?({'|'.join([*_SIDES, *_VAGUE_SIDES])})((?:node|vertex|id|name|label){{0,2}})"
)
_NUMBERED = re.compile(r"(.*?)([12abuvij])")
_OF_VERTICES = ("node", "vertex", "id", "name", "nodeid")
_NO_VERTEX = re.compile(r"(edge)?(id|index|no|nr|key|weight|cost|label|type|time|date|unnamed0)?")
CERTAIN, LIKELY, VAGUE = range(3)


def is_number(cell: str) -> bool:
    return bool(_NUMBER.fullmatch(cell))


def all_numbers(cells: Iterable[str]) -> bool:
    return all(map(_NUMBER.fullmatch, cells))


def value_of(cell: str) -> float:
    return float(cell.replace(",", "."))


def is_whole(cell: str) -> bool:
    return is_number(cell) and value_of(cell).is_integer()


def plain(heading: str) -> str:
    return re.sub(r"[\W_]", "", heading.lower())


def names_no_vertex(heading: str) -> bool:
    return bool(_NO_VERTEX.fullmatch(plain(heading)))


def end_columns(headings: list[str]) -> list[tuple[int, int, int]]:
    """Pairs of columns whose headings belong together, each with how surely they are an edge's."""
    groups: dict[tuple, dict[int, int]] = defaultdict(dict)
    for column, word in enumerate(map(plain, headings[:200])):
        if found := _DIRECTED.fullmatch(word):
            rank = CERTAIN if found[1] in _SIDES else VAGUE
            groups[rank, found[2]].setdefault((_SIDES | _VAGUE_SIDES)[found[1]], column)
        elif (found := _NUMBERED.fullmatch(word)) and not word.isdigit():
            place = "12abuvij".index(found[2])
            rank = CERTAIN if found[1] in _OF_VERTICES else LIKELY
            groups[rank, found[1], place // 2].setdefault(place % 2, column)
    pairs = [(key[0], *sorted(sides.values())) for key, sides in groups.items() if len(sides) == 2]
    if not pairs:  # Sides that are spelled differently, as source_id and target.
        sides = [
            i for i, word in enumerate(map(plain, headings[:200])) if _DIRECTED.fullmatch(word)
        ]
        pairs = [(VAGUE, *sides)] * (len(sides) == 2)
    return sorted(pairs)  # type: ignore[arg-type]


def names_ends(cells: list[str]) -> bool:
    """Whether these are headings that no one would give to vertices, unlike "a" and "b"."""
    return any(rank != LIKELY for rank, *_ in end_columns(cells))
