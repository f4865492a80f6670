"""Records of strong branching, as training targets for a branching rule."""

import math
from base64 import b64decode, b64encode
from dataclasses import dataclass
from typing import Any

import numpy as np
from safetensors.numpy import load, save

from ascg.data.labels import too_slow
from ascg.errors import AscgError, require_whole
from ascg.methods import method_named
from ascg.prediction.branching import identity_of_rule, rule_for
from ascg.prediction.solve import solve_problem
from ascg.problem.checked import CheckedProblem
from ascg.problem.options import Options
from ascg.solving.branching import Candidates, best_first
from ascg.solving.family import as_problem, family_of
from ascg.solving.tree import Branching, Node
from ascg.storage import Format, describe
from ascg.version import REVISION

RECORDS = Format("records", 1)
_DEEPEST = 30  # A dive ends at this depth.
_SEEN = 4  # Nodes that the dives visit for each one that is recorded.
_HEAD = 4.0  # A pair is tried with a chance in proportion to 1 / (its rank + this).
# Before its logarithm is taken, a gain is raised by a share of the mean gain. "Together" gets more
# than "apart", since it makes the problem smaller even where it gains nothing.
_FLOORS = np.array([0.05, 0.25])
_NOISE = 1e-4  # A gain below this share of the top dual counts for little.
_INFEASIBLE = 2.0  # The gain of a child without a solution, as a multiple of the greatest other.


@dataclass(frozen=True)
class Record:
    """Strong branching at one node."""

    candidates: Candidates
    gains: np.ndarray  # How far each child's LP lies above the node's: (pairs, [apart, together]).
    depth: int

    @property
    def scores(self) -> np.ndarray:
        """For each pair, the mean logarithm of its two gains, less the mean of that over the pairs.

        So neither the costs' scale nor the node's matters, but only how the pairs compare.
        """
        is_finite = np.isfinite(self.gains)
        most = self.gains[is_finite].max(initial=0.0) or 1.0
        gains = np.where(is_finite, self.gains, _INFEASIBLE * most)
        floors = _FLOORS * gains.mean() + (_NOISE * abs(self.candidates.duals).max() or 1e-12)
        scores = np.log(gains + floors).mean(axis=1)
        return (scores - scores.mean()).astype(np.float32)


@dataclass(frozen=True)
class Recorder:
    """Dives down an instance's tree, and solves both children of many pairs at some of the nodes.

    A dive takes the pair that `rule` chooses, and one of its two children at random. So the nodes
    are from all depths, and are those that the rule leads to.

    Attributes:
        nodes: How many are recorded for each instance. One that needs no tree gives none.
        pairs: How many are tried at each. The rule's own choice is among them, and the others are
            drawn with a leaning towards those that `fractional` ranks high.
        rule: As `branching=` of a solve.
        seed: Of the dives and the pairs.
    """

    nodes: int = 4
    pairs: int = 12
    rule: str = "fractional"
    seed: int = 0

    def __post_init__(self) -> None:
        for name, least in (("nodes", 1), ("pairs", 2), ("seed", 0)):
            require_whole(f"labels.{name}", getattr(self, name), least)
        identity_of_rule(self.rule)  # A bad name or file is told before any work.

    @property
    def identity(self) -> Any:
        """What the stored records are keyed by. A model counts by its weights, and not its path."""
        return describe(self) | {"rule": identity_of_rule(self.rule), "revision": REVISION}

    def __call__(self, graph: Any, time_limit: float | None = None) -> list[Record]:
        """For a graph or Problem. Raises AscgError if it takes more than `time_limit` seconds."""
        family, records = family_of(problem := as_problem(graph)), list[Record]()
        rule, name = rule_for(self.rule, family), CheckedProblem(problem).name
        if not (target := family.tree_target(problem)):
            raise AscgError(f"{name} has no method restricted(), so it has no tree to learn from")
        rng = np.random.default_rng([self.seed, *problem.fingerprint.encode()])

        def at_root(root: Node) -> int:
            nodes = _dives(root, rule, _SEEN * self.nodes, rng)
            for number in rng.permutation(len(nodes))[: self.nodes]:
                node, chosen = nodes[number]
                records.extend(self._recorded(node, chosen, rng))
            return 0

        options = Options(self.seed, time_limit, target=target, branching=at_root, max_nodes=1)
        result = solve_problem(problem, method_named("fast", model=None), options)
        is_late = time_limit is not None and result.seconds >= time_limit
        if result.unless_interrupted().status == "time_limit" or is_late:
            raise too_slow(name)
        return records

    def _recorded(self, node: Node, chosen: int, rng: np.random.Generator) -> list[Record]:
        """The node's record, or none if an LP fails. Its LP is the rough one that a rule sees."""
        others = np.array([place for place in best_first(node.pairs) if place != chosen])
        chances, count = 1 / (np.arange(len(others)) + _HEAD), min(self.pairs - 1, len(others))
        places = np.append(chosen, rng.choice(others, count, False, chances / chances.sum()))
        exact = Node.solved(node.space, node.decisions, node.lp, node.bound, in_full=True)
        exact.pairs = node.pairs
        if exact.lp.columns is None:
            return []
        children = [exact.child(p, way, in_full=True).lp for p in places for way in (False, True)]
        if any(child.columns is None and child.value < math.inf for child in children):
            return []
        gains = np.reshape([child.value - exact.lp.value for child in children], (-1, 2))
        return [Record(Candidates.at(node, places), gains.clip(0), len(node.decisions))]


def _dives(
    root: Node, rule: Branching, wanted: int, rng: np.random.Generator
) -> list[tuple[Node, int]]:
    """The nodes with a choice of pairs that dives from the root meet, and the rule's choices."""
    seen: dict[Any, tuple[Node, int]] = {}
    for _ in range(wanted):
        node = root
        while node.can_branch and node.bound < node.space.cutoff and len(node.decisions) < _DEEPEST:
            if node.decisions not in seen:
                seen[node.decisions] = node, rule(node)
            node, place = seen[node.decisions]
            node = node.child(place, bool(rng.integers(2)))
        if len(seen) >= wanted:
            break
    return [pair for pair in seen.values() if len(pair[0].pairs.rows) > 1]


def packed(record: Record) -> str:
    """The record as a safetensors file in Base64, with `has` packed into bits."""
    arrays = vars(record.candidates) | {"gains": record.gains, "depth": np.array([record.depth])}
    arrays["has"] = np.packbits(arrays["has"], axis=1)
    return b64encode(save({k: np.ascontiguousarray(v) for k, v in arrays.items()})).decode()


def unpacked(text: str) -> Record:
    arrays = load(b64decode(text))
    gains, (depth,) = arrays.pop("gains"), arrays.pop("depth")
    arrays["has"] = np.unpackbits(arrays["has"], axis=1, count=len(arrays["duals"])).view(bool)
    return Record(Candidates(**arrays), gains, int(depth))
