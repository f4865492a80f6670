"""The words of cut lists, in English and German: what a heading means, and the units of length."""

import re
from fractions import Fraction
from functools import lru_cache
from typing import NamedTuple

MILLIMETRES = {"mm": 1, "cm": 10, "dm": 100, "m": 1000}
INCH = Fraction(127, 5)
UNITS: dict[str, Fraction | int] = {**MILLIMETRES, "in": INCH, "ft": 12 * INCH, "yd": 36 * INCH}
_SPELLINGS = {
    "mm": "millimeter millimeters millimetre millimetres",
    "cm": "centimeter centimeters centimetre centimetres zentimeter",
    "m": "meter meters metre metres",
    "in": "inch inches in. zoll \" ″ ” “ '' ’’",
    "ft": "foot feet ft. fuß ' ′ ’",
    "yd": "yard yards",
}
UNIT_OF = {word: unit for unit in UNITS for word in [unit, *_SPELLINGS.get(unit, "").split()]}
PIECES = r"pcs?|pieces?|stk|st|st[uü]e?ck|nos|off|ea|each|x|×"  # What may follow a demand.
PIECES_WORD = re.compile(rf"(?i)({PIECES})\.?")  # One of those as a whole cell.

_LENGTH = r"\w*lengths?|len|\w*laengen?|lg"
_STOCK = r"stocks?|stocklength|raw|capacity|offcuts?|remnants?|lager\w*|roh\w*|rest\w*|liefer\w*"
_BAR = r"bars?|rolls?|reels?|boards?|bins?|stangen?|rollen?"
_DEMAND = (
    r"demands?|quantit(y|ies)|qty|qnty|count|pieces|pcs|amounts?|copies|nos|"
    r"\w*anzahl|anz|\w*menge|stueck|stueckzahl|stk|stck|bedarf|"
    r"sets|multiplier|faktor"
)
_TOTAL = r"totals?|sum|summe|gesamt\w*"
_PRICE = r"prices?|costs?|\w*preis|kosten"
# The first role whose pattern is found among a heading's words counts.
_ROLES = [
    ("unit", r"^((length|laengen?) ?)?(units?|uom|einheit|me)$"),
    ("kerf", r"kerf|(saw|blade) (width|thickness)|saw blade|cut(ting)? loss|^(saw|cut width)$"),
    ("kerf", r"saegeblatt\w*|(saege|schnitt)(breite|fuge|schnitt|spalt|verlust)"),
    ("enabled", r"^(enabled|active|included?|aktiv)$"),
    ("kind", r"^(type|kind|typ|art)$"),
    ("rate", rf"({_PRICE}) .*(kg|t|tons?|tonnes?|lbs?|lfm|lm|lf)|({_TOTAL}) ?({_PRICE})"),
    ("price", _PRICE),
    ("on hand", rf"in stock|on hand|available|\w*bestand|vorrat|(stock|lager) ?({_DEMAND})"),
    ("total", rf"({_TOTAL}) .*({_LENGTH}|weight)|({_LENGTH}|weight) .*({_TOTAL})|gesamtlaenge"),
    ("total", rf"({_DEMAND}) (in )?(kg|t|tons?|tonnes?|lbs?|lfm)"),
    ("stock", rf"({_STOCK}) ?({_LENGTH}|width|size|breite)|({_LENGTH}) of stock|^({_STOCK})$"),
    ("bar", rf"^({_BAR}|stab|material) ?(lengths?|len|laenge|width|breite|size)$"),
    ("length", rf"{_LENGTH}|^(l|zuschnitt(mass)?|cut size|fraction)$"),
    ("demand", rf"{_DEMAND}|^(no|nr|number|num) (of|off|req\w*)"),
    ("demand", rf"^(d|q|n|st|items|number|how many|{_BAR})( ordered| needed)?$"),
    ("total", _TOTAL),
    ("material", r"(material|werkstoff) ?(names?|bezeichnung)|matl|extrusion|φ"),
    ("label", r"labels?|names?|marks?|tag|bezeichnung|benennung|beschriftung|etikett"),
    ("material", r"materials?|werkstoff|species|holzart|grade|guete|profile?|section|querschnitt"),
    ("material", r"dia|diam|diameter|durchmesser|ø|ds|wood|timber|holz|alloy|sorte"),
    ("width", r"widths?|sizes?|breite|mass|^(w|cuts?)$"),
    ("section", r"thick(ness)?|thk|height|depth|\w*dicke|\w*staerke|hoehe|tiefe"),
    ("section", r"colou?r|farbe|finish|ral|gsm|grammatur|gauge|od|wall|^(b|h|t)$"),
    ("weight", r"^(item )?weights?$"),
    ("number", r"id|index|pos|position|unnamed|(item|part|lfd|line|row) (no|nr|number)"),
    ("text", r"parts?|items?|piece|members?|description|desc|teil|bauteil|beschreibung"),
    ("job", r"^(order|job|auftrags?) ?(no|nr|number|nummer)?$"),
    ("note", r"notes?|comments?|remarks?|bemerkung(en)?|weight|gewicht"),
]
_WITH_A_UNIT = {"demand": "total", "price": "rate"}  # Metres are no pieces, and no bars.
_PATTERNS = [(role, re.compile(rf"(?<!\S)(?:{pattern})(?!\S)")) for role, pattern in _ROLES]
_FILLERS = {"cut", "cutting", "part", "piece", "item", "order", "required", "total", "of", "no"}
_FILLERS |= {"ordered", "needed"}
_FOLDED = str.maketrans({"ä": "ae", "ö": "oe", "ü": "ue"})
_WORD = re.compile(r"""[^\W\d_]+|(?<![\w"'])["'″′”’](?![\w"'])""")


class Heading(NamedTuple):
    text: str
    role: str | None = None
    unit: str | None = None
    is_plain: bool = False  # Whether it has no word that may change its meaning.


@lru_cache(4096)
def heading_of(text: str) -> Heading:
    """As in "Cut length (mm)". The word "in" is a unit only at the end."""
    words = _WORD.findall(re.sub(r"(?<=[a-z])(?=[A-Z][a-z])", " ", text[:200]).casefold())
    if len(words) == 1 and words[0] in UNIT_OF and len(words[0]) > 1:
        return Heading(text, "length", UNIT_OF[words[0]])
    unit = UNIT_OF.get(words[-1]) if len(words) > 1 else None
    if unit:
        words = words[: -2 if words[-2] == "in" else -1]
    plain = " ".join(words).translate(_FOLDED)
    for role, pattern in _PATTERNS:
        if pattern.search(plain):
            role = _WITH_A_UNIT.get(role, role) if unit else role
            return Heading(text, role, unit, _FILLERS.issuperset(pattern.sub("", plain).split()))
    return Heading(text, None, unit)


def are_of_an_order(headings: list[str], below: list[str]) -> bool:
    """Whether they name a length and a demand, or a length where an edge would have its ends."""
    roles = [heading_of(text).role if len(text) > 1 else None for text in headings[:50]]
    lengths = [k for k, role in enumerate(roles) if role in ("length", "bar", "width")]
    is_an_end = any(k < 2 and "".join(below[k : k + 1])[:1].isdigit() for k in lengths)
    return is_an_end or bool(lengths and "demand" in roles)
