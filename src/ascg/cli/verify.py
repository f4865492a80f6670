"""`ascg verify`."""

from fractions import Fraction

from ascg.coloring.verify import verify
from ascg.errors import AscgError
from ascg.graphs.read import read_graph


def main(arguments: list[str]) -> int:
    if len(arguments) != 2:
        raise AscgError("verify takes a graph and a certificate: ascg verify FILE CERTIFICATE.json")
    graph = read_graph(arguments[0])
    lower, upper = verify(graph, arguments[1])
    print(f"{graph.name}: verified: the fractional chromatic number is {in_words(lower, upper)}")
    return 0


def in_words(lower: Fraction, upper: Fraction) -> str:
    """The exact value, or the bounds rounded outwards."""
    if lower == upper:
        return f"exactly {lower}"
    digits = 10**9
    return f"between {lower * digits // 1 / digits:.9f} and {-(-upper * digits // 1) / digits:.9f}"
