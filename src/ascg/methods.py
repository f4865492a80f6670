"""Each named method, defined once from its parts."""

from collections.abc import Mapping
from dataclasses import fields, replace
from typing import Any

from ascg.colgen.masters.gurobi import Gurobi, GurobiDual
from ascg.colgen.masters.highs import Highs
from ascg.colgen.masters.interior import Interior
from ascg.colgen.masters.master import Backend
from ascg.colgen.rules.centering import CentralDuals
from ascg.colgen.rules.smoothing import BlendedSmoothing, Smoothing, TrailingSmoothing
from ascg.colgen.rules.stabilization import (
    AdaptivePenalty,
    ConstantPenalty,
    PersistentPenalty,
    PreviousDuals,
)
from ascg.errors import AscgError, unknown
from ascg.problem.method import (
    BatchPricing,
    ExactPricing,
    HeuristicPricing,
    Method,
    Pricing,
    VariedHeavySets,
)
from ascg.solving.family import AUTO, GUESS
from ascg.storage import describe

_PAPER = [
    Method("cg"),
    Method("scg", PreviousDuals()),
    Method("scg-deg", ConstantPenalty(), "degree"),
    Method("scg-ffnn", ConstantPenalty(), "ffnn"),
    Method("scg-gcn", ConstantPenalty(), "gcn"),
    Method("ascg-deg", AdaptivePenalty(), "degree"),
    Method("ascg-ffnn", AdaptivePenalty(), "ffnn"),
    Method("ascg-gcn", AdaptivePenalty(), "gcn"),
]
_CENTRAL = Method(
    "central",
    # One column per call tells little, so the penalty falls and the centre moves more slowly
    # than in `fast`. benchmarks/central.py chose both values on validation graphs.
    CentralDuals(epsilon_per_gap=10.0, step=0.1),
    GUESS,
    lp=Interior(),
    stop_when_bounds_meet=True,
)
_OURS = [
    Method("ascg", AdaptivePenalty(), "ffnn"),  # The paper's rule, for any model or prediction.
    Method("ascg-guess", AdaptivePenalty(), GUESS),
    _CENTRAL,
    replace(_CENTRAL, name="central-quick", rule=CentralDuals()),  # It soon leaves a poor guess.
    Method("wentges", Smoothing(), "dualnet"),
    Method("neame", TrailingSmoothing()),
    Method("blend", BlendedSmoothing(), "dualnet"),
    Method("ascg-plus", PersistentPenalty(), "dualnet"),
]
_FAST = Method(
    "fast",
    CentralDuals(),
    AUTO,
    BatchPricing(),
    Interior(),
    tabu_steps=100,
    seeding=VariedHeavySets(),
    reduce=True,
    stop_when_bounds_meet=True,
    keep_columns=6.0,
    recolor=True,
)
METHODS = {method.name: method for method in [*_PAPER, *_OURS, _FAST]}
PAPER_METHODS = [method.name for method in _PAPER]
BACKENDS: dict[str, Backend] = {"highs": Highs(), "gurobi": Gurobi(), "gurobi-dual": GurobiDual()}
PRICINGS: dict[str, Pricing] = {"exact": ExactPricing(), "heuristic": HeuristicPricing()}


def method_named(base: str, **changes: Any) -> Method:
    """A built-in method, with some of its parts replaced.

    `rule` is a Rule, or a mapping with settings for the method's own rule.
    """
    method = _look_up("method", base, METHODS)
    if isinstance(settings := changes.get("rule"), Mapping):
        known = [setting.name for setting in fields(method.rule)]
        if strange := [name for name in settings if name not in known]:
            raise unknown(f"setting of {base}'s rule", strange[0], known)
        changes["rule"] = replace(method.rule, **settings)
    return replace(method, **changes)


def unlearned(pricing: Pricing) -> list[Method]:
    """The methods that a model has to beat with this pricer. Their centre is the free guess."""
    names = ("cg", "neame", "ascg-guess", "central", "central-quick", "ascg-plus")
    methods = [METHODS[name] for name in names]
    return [replace(one, model=one.model and GUESS, pricing=pricing) for one in methods]


def changed_settings(method: Method) -> list[str]:
    """Those of its settings that not every problem uses, if they differ from the usual ones."""
    names, usual = ("tabu_steps", "seeding", "reduce", "recolor", "start"), (METHODS["cg"], _FAST)
    changed = [n for n in names if getattr(method, n) not in [getattr(one, n) for one in usual]]
    if type(pricing := method.pricing) in (ExactPricing, HeuristicPricing, BatchPricing):
        defaults = vars(type(pricing)())
        changed += [f"pricing.{n}" for n, value in vars(pricing).items() if value != defaults[n]]
    return changed


def role_of(method: Method) -> str | None:
    """Whose replacement the method takes, as from `models.ffnn=`. `fast` takes the FFNN's."""
    return "ffnn" if method.model == AUTO else method.model


def renamed(method: Method) -> Method:
    """The method for a problem that lacks the paper's models, so is not named after one."""
    rule, _, model = method.name.partition("-")
    if method.name not in PAPER_METHODS or not model:
        return method
    if model == "deg":
        return replace(method, name=f"{rule}-guess")
    return replace(method, name="ascg" if rule == "ascg" else "scg-ml", model="ffnn")


def departures(method: Method) -> list[str] | None:
    """Its settings that differ from the built-in method of its name; None if there is none.

    The back end, the choice of pricer and the penalty do not count.
    """
    if (own := METHODS.get(method.name)) is None:
        return None
    if own.model == GUESS and method.model == "degree":  # As `renamed` leaves it.
        own = replace(own, model=method.model)
    pricing = next((p for p in PRICINGS.values() if type(p) is type(method.pricing)), None)
    if hasattr(method.pricing, "reported_as"):
        pricing = type(method.pricing)()
    usual = describe(configure(own, method.lp, pricing, method.rule.epsilon))
    changes = []
    for name, value in describe(method).items():
        before = usual.get(name)
        if isinstance(value, dict) and before and value["class"] == before["class"]:
            changes += [f"{key}={new}" for key, new in value.items() if new != before[key]]
        elif value != before:
            changes.append(f"{name}={value['class'] if isinstance(value, dict) else value}")
    return changes


def configure(
    method: Method | str,
    lp: Backend | str | None = None,
    pricing: Pricing | str | None = None,
    penalty: float | None = None,
) -> Method:
    """The method with the caller's choices in place of its own. None keeps the method's."""
    chosen = method if isinstance(method, Method) else _look_up("method", method, METHODS)
    if lp is not None:
        chosen = replace(chosen, lp=_part("lp", lp, BACKENDS))
    if pricing is not None:
        chosen = replace(chosen, pricing=_part("pricing", pricing, PRICINGS))
    if penalty is not None:
        if not isinstance(penalty, int | float) or not 0 <= penalty < float("inf"):
            raise AscgError(f"penalty must be a number, 0 or more, not {penalty!r}")
        if chosen.rule.epsilon:  # A method without a penalty stays what its name says.
            chosen = replace(chosen, rule=replace(chosen.rule, epsilon=penalty))
    return chosen


def _part(kind: str, choice: Any, table: dict[str, Any]) -> Any:
    return choice if hasattr(choice, "build") else _look_up(kind, choice, table)


def _look_up(kind: str, name: object, table: dict[str, Any]) -> Any:
    if not isinstance(name, str) or name not in table:
        raise unknown(kind, name, table)
    return table[name]


def own_backend(warm_start: bool = True) -> Backend | None:
    """`lp=auto`: the method's own back end, unless a cold start asks for the simplex method."""
    return None if warm_start else Highs(warm_start=False)
