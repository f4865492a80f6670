"""Turns a solve's floating-point bounds into a proof in whole numbers. See `verify`."""

from contextlib import suppress
from fractions import Fraction
from math import floor
from typing import Any

import numpy as np

from ascg.colgen.bounds import Bounds, MaxIterations
from ascg.colgen.clock import Clock, Stopped
from ascg.colgen.loop import Iteration, generate_columns
from ascg.colgen.masters.highs import HighsMaster
from ascg.colgen.rules.stabilization import Rule
from ascg.coloring.certificates.verify import CERTIFICATE
from ascg.coloring.graphs.graph import Graph
from ascg.coloring.instance import Instance
from ascg.problem.method import ExactPricing

_SCALE = 2**40
_LARGEST_DENOMINATOR = 10**6  # Beyond it, a float no longer tells one fraction from the next.
_MARGIN = 1e-9  # More than the rounding error of any pricing call.

Part = dict[str, Any]


def certify(
    graph: Graph, duals: np.ndarray, columns: np.ndarray, weights: np.ndarray, clock: Clock
) -> dict[str, Any]:
    """A certificate for feasible duals and a cover, exact if the time on `clock` allows.

    Rounding loses about 1e-9 of each bound. Where the optimum has a small denominator, the two
    sides are recovered as fractions and meet.
    """
    lower = _part(np.floor(duals * _SCALE * (1 - _MARGIN)), _SCALE)
    upper = _cover(columns, np.ceil(weights * _SCALE))
    if graph.n and weights.sum() - duals.sum() < 1e-4:
        try:
            lowers, uppers = _exact_parts(graph, duals, columns, clock)
        except Stopped:
            lowers, uppers = [], []
        lower, upper = max([lower, *lowers], key=_value), min([upper, *uppers], key=_value)
    about = {"vertices": graph.n, "edges": graph.m, "sha256": graph.fingerprint}
    return CERTIFICATE.stamp({"graph": about, "lower": lower, "upper": upper})


def _value(part: Part) -> Fraction:
    return Fraction(part["value"])


def _part(numerators: np.ndarray, denominator: int) -> Part:
    weights = [int(number) for number in numerators]
    value = str(Fraction(sum(weights), denominator))
    return {"value": value, "denominator": denominator, "weights": weights}


def _cover(columns: np.ndarray, numerators: np.ndarray) -> Part:
    """Whatever the numerators, the least coverage is a denominator that makes them a cover."""
    used = numerators > 0
    columns, numerators = columns[used], numerators[used].astype(np.int64)
    least = int((numerators @ columns).min()) if columns.size else 1
    return _part(numerators, least) | {"sets": [np.flatnonzero(c).tolist() for c in columns]}


def _exact_parts(
    graph: Graph, duals: np.ndarray, columns: np.ndarray, clock: Clock
) -> tuple[list[Part], list[Part]]:
    """Exact sides, from a vertex of the LP: the middle of a face has no small fractions."""
    master = HighsMaster(graph.n, clock)
    master.add(columns)
    cover = _numerators(master.solve().weights)
    uppers = [] if cover is None else [_cover(master.columns, cover)]
    if lowers := _exact_duals(duals, 1.0):
        return lowers, uppers
    if uppers:
        with suppress(Stopped):
            lowers = _exact_extreme_duals(graph, duals, columns, clock)
    return lowers, uppers


def _exact_extreme_duals(
    graph: Graph, duals: np.ndarray, columns: np.ndarray, clock: Clock
) -> list[Part]:
    """From a vertex of the LP of the subgraph where `duals` are not 0. Raises Stopped."""
    support = np.flatnonzero(duals > _MARGIN)
    master, steps = HighsMaster(len(support), clock), list[Iteration]()
    master.add(np.ascontiguousarray(columns[:, support]))
    pricer = ExactPricing(50).build(Instance(graph.subgraph(support), clock))
    rule, limit = Rule().start(duals[support]), MaxIterations(100)
    generate_columns(master, pricer, rule, Bounds(len(support)), [limit], [steps.append])
    if not steps or (ceiling := steps[-1].priced.ceiling) is None:
        return []
    extreme = np.zeros(graph.n)
    extreme[support] = steps[-1].point
    return _exact_duals(extreme, ceiling)


def _exact_duals(duals: np.ndarray, ceiling: float) -> list[Part]:
    """No stable set outweighs `ceiling`, and in whole numbers what rounding has added is lost."""
    if (numerators := _numerators(duals)) is None or not numerators.any():
        return []
    scale = numerators.sum() / duals.sum()
    added = (numerators - scale * duals).clip(0).sum()
    return [_part(numerators, floor(scale * ceiling * (1 + _MARGIN) + added))]


def _numerators(values: np.ndarray) -> np.ndarray | None:
    """The values times their least common denominator, if they have a small one."""
    denominator = 1
    for value in values:
        fraction = Fraction(value * denominator).limit_denominator(
            _LARGEST_DENOMINATOR // denominator
        )
        if abs(fraction / denominator - value) > 1e-11:
            return None
        denominator *= fraction.denominator
    return np.round(values * denominator)
