"""Checks a certificate in exact arithmetic. It shares no search code with the solver.

A certificate proves `lower ≤ fractional chromatic number ≤ upper` with whole numbers alone:
stable sets whose weights cover every vertex `denominator` times, and vertex weights of which no
stable set collects more than `denominator`.
"""

from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path
from typing import Any

from ascg.coloring.graphs.convert import as_graph
from ascg.errors import AscgError
from ascg.storage import Format, StrPath

CERTIFICATE = Format("certificate", 1)
_SPARSE, _MOST_STATES = 6, 100_000  # The mean degree and the states up to which a sweep is tried.


def verify(graph: Any, certificate: dict[str, Any] | StrPath) -> tuple[Fraction, Fraction]:
    """The proven lower and upper bound. Raises AscgError if any claim does not hold."""
    graph = as_graph(graph)
    if isinstance(certificate, dict):
        CERTIFICATE.check(certificate, "this")
    else:
        certificate = CERTIFICATE.read(Path(certificate))
    neighbours = [0] * graph.n
    for u, v in graph.edges.tolist():
        neighbours[u] |= 1 << v
        neighbours[v] |= 1 << u
    try:
        about = {"vertices": graph.n, "edges": graph.m, "sha256": graph.fingerprint}
        _require(certificate["graph"] == about, f"it is for another graph than {graph.name}")
        upper = _check_upper(neighbours, certificate["upper"])
        lower = _check_lower(neighbours, certificate["lower"])
    except (KeyError, TypeError) as error:
        raise AscgError(
            f"the certificate is wrong: a field is missing or malformed ({error})"
        ) from error
    return lower, upper


def _require(holds: bool, failure: str) -> None:
    if not holds:
        raise AscgError(f"the certificate is wrong: {failure}")


def _value(part: dict[str, Any], side: str) -> Fraction:
    numbers = [*part["weights"], part["denominator"]]
    whole = all(type(number) is int and number >= 0 for number in numbers) and numbers[-1] > 0
    _require(whole, f"the {side} bound's weights are not whole numbers, 0 or more")
    value = Fraction(sum(part["weights"]), part["denominator"])
    _require(part["value"] == str(value), f"the {side} bound's weights do not sum to its value")
    return value


def _check_upper(neighbours: list[int], part: dict[str, Any]) -> Fraction:
    value, covered = _value(part, "upper"), [0] * len(neighbours)
    _require(len(part["sets"]) == len(part["weights"]), "sets and weights differ in number")
    for number, (members, weight) in enumerate(zip(part["sets"], part["weights"], strict=True)):
        known = all(type(v) is int and 0 <= v < len(neighbours) for v in members)
        _require(known and len(set(members)) == len(members), f"set {number} is no set of vertices")
        inside = sum(1 << v for v in members)
        for v in members:
            _require(not neighbours[v] & inside, f"set {number} holds an edge")
            covered[v] += weight
    _require(all(c >= part["denominator"] for c in covered), "a vertex is not fully coloured")
    return value


def _check_lower(neighbours: list[int], part: dict[str, Any]) -> Fraction:
    value, weights = _value(part, "lower"), part["weights"]
    _require(len(weights) == len(neighbours), "there is not one weight per vertex")
    order = sorted((v for v, weight in enumerate(weights) if weight), key=weights.__getitem__)
    place, support = {v: j for j, v in enumerate(order)}, sum(1 << v for v in order)
    rows = [sum(1 << place[u] for u in _members(neighbours[v] & support)) for v in order]
    weights, limit = [weights[v] for v in order], part["denominator"]
    heaviest = _heaviest_by_sweep(rows, weights)
    heavy = _has_heavier_set(rows, weights, limit) if heaviest is None else heaviest > limit
    _require(not heavy, "a stable set outweighs the lower bound's denominator")
    return value


def _members(vertices: int) -> Iterator[int]:
    while vertices:
        yield (vertices & -vertices).bit_length() - 1
        vertices &= vertices - 1


def _heaviest_by_sweep(rows: list[int], weights: list[int]) -> int | None:
    """The weight of the heaviest stable set, or None unless the graph is long and thin.

    Vertices are decided one by one. Choices that bar the same undecided vertices are one state.
    """
    if sum(row.bit_count() for row in rows) > _SPARSE * len(rows):
        return None
    best, undecided, border = {0: 0}, (1 << len(rows)) - 1, 0
    while undecided:
        unseen = undecided & ~border
        v = min(_members(border or unseen & -unseen), key=lambda u: (rows[u] & unseen).bit_count())
        undecided ^= 1 << v
        border, after = (border | rows[v]) & undecided, dict[int, int]()
        for barred, weight in best.items():
            after[barred & undecided] = max(after.get(barred & undecided, 0), weight)
            if not barred >> v & 1:
                taken = (barred | rows[v]) & undecided
                after[taken] = max(after.get(taken, 0), weight + weights[v])
        if len(best := after) > _MOST_STATES:
            return None
    return best[0]


def _has_heavier_set(rows: list[int], weights: list[int], limit: int) -> bool:
    """Whether a stable set weighs more than `limit`, by exhaustive search."""
    pending = [((1 << len(rows)) - 1, limit)]
    while pending:
        candidates, room = pending.pop()
        if room < 0:
            return True
        # A stable set meets a clique once. So vertices whose weight is paid for by cliques that
        # cost `room` at most cannot exceed it, and a heavier set holds one of the others.
        unpaid, owed, budget = candidates, weights.copy(), room
        while unpaid:
            clique, joinable = [], unpaid
            while joinable:
                clique.append((joinable & -joinable).bit_length() - 1)
                joinable &= rows[clique[-1]]
            price = min(owed[v] for v in clique)
            if (budget := budget - price) < 0:
                break
            for v in clique:
                owed[v] -= price
                unpaid ^= (owed[v] == 0) << v
        candidates ^= unpaid
        for v in _members(unpaid):
            pending.append((candidates & ~rows[v], room - weights[v]))
            candidates |= 1 << v
    return False
