"""`ascg verify`."""

from fractions import Fraction
from pathlib import Path
from typing import Any

from ascg.cli.flags import CommandLine
from ascg.coloring.certificates.verify import CERTIFICATE, verify
from ascg.coloring.graphs.read import graphs_in, hints_from
from ascg.errors import AscgError, unknown

_KEYS = ("format", "columns", "header")
_TRUTH = {"true": True, "false": False}


def main(arguments: list[str]) -> int:
    line = CommandLine.parse(arguments)
    given = {key: value for key, _, value in (word.partition("=") for word in line.overrides)}
    for key in given.keys() - set(_KEYS):
        raise unknown("key", key, _KEYS)
    if len(line.extra) != 2 or line.flags:
        raise AscgError("verify takes a graph and a certificate: ascg verify FILE CERTIFICATE.json")
    header: Any = given.get("header")
    header = int(header) if str(header).isdecimal() else _TRUTH.get(str(header).lower(), header)
    hints = hints_from(given.get("format"), given.get("columns", "").strip("[]") or None, header)
    proof = CERTIFICATE.read(Path(line.extra[1]))
    about = proof.get("graph")
    for _, read in graphs_in(line.extra[0], hints):  # Among several, the one that it is for.
        graph = read()
        if isinstance(about, dict) and graph.fingerprint == about.get("sha256"):
            break
    lower, upper = verify(graph, proof)
    print(f"{graph.name}: verified: the fractional chromatic number is {in_words(lower, upper)}")
    return 0


def in_words(lower: Fraction, upper: Fraction) -> str:
    """The exact value, or the bounds rounded outwards."""
    if lower == upper:
        return f"exactly {lower}"
    digits = 10**9
    return f"between {lower * digits // 1 / digits:.9f} and {-(-upper * digits // 1) / digits:.9f}"
