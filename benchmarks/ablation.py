"""What each part of `fast` buys: geometric means of milliseconds, with mean rounds in brackets."""

from dataclasses import replace

import numpy as np
from harness import cases, geometric_mean, heading, row, timed

from ascg.colgen.masters.highs import Highs
from ascg.coloring.graphs.generators.named import CLASS_OF
from ascg.methods import METHODS
from ascg.problem.method import ExactPricing

CUT_OFF = 1.0
FAST = METHODS["fast"]
VARIANTS = {
    "fast": {},
    **{f"model {name}": {"model": name} for name in ("ffnn", "guess")},
    "no prediction": {"model": None},
    "no seed columns": {"seeding": None},
    "no penalty": {"rule": replace(FAST.rule, epsilon=0.0)},
    "masters solved in full": {"rule": replace(FAST.rule, error=0.0)},
    "HiGHS master": {"lp": Highs(), "rule": replace(FAST.rule, epsilon=0.0)},
    "exact pricing only": {"pricing": ExactPricing(100)},
    "no retirement": {"keep_columns": None},
    "no reductions": {"reduce": False},
}

families = {"Matilda": cases("matilda")[::4]}
for case in cases("gcb"):
    if case.in_paper_42 and CLASS_OF[case.name] not in ("le", "flat"):
        families.setdefault(CLASS_OF[case.name], []).append(case)

heading(
    f"Ablation, cut off at {CUT_OFF:g} s",
    "Variant",
    *(f"{k} ({len(v)})" for k, v in families.items()),
)
methods = {name: replace(FAST, name=name, **changes) for name, changes in VARIANTS.items()}
# Every variant takes its turn on each graph, so that a slow minute of the machine hits all alike.
results = {
    family: [
        {name: timed(case, m, time_limit=CUT_OFF) for name, m in methods.items()} for case in graphs
    ]
    for family, graphs in families.items()
}
for name in methods:
    cells = []
    for runs in ([graph[name] for graph in family] for family in results.values()):
        cut = sum(run.status != "optimal" for run in runs)
        milliseconds = 1e3 * geometric_mean([run.seconds for run in runs])
        cells.append(
            f"{milliseconds:.1f} ({np.mean([r.iterations for r in runs]):.1f})"
            + f", {cut} cut off" * bool(cut)
        )
    row(name, *cells)
