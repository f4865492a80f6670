"""The branching rules side by side. Arguments: matilda, densities, gcb, hour.

No graph here took part in training or in choosing a model; the model card has a caveat on myciel5.
Nothing is handed over, so each time includes the root's LP, the search for a colouring, and the
model's own cost.
"""

import math
import sys
from collections.abc import Mapping, Sequence
from itertools import count, islice

import numpy as np
from harness import geometric_mean, heading, row
from trees import graphs_of, searched

import ascg
from ascg.coloring.datasets.generated import BY_DENSITY, has_small_tree
from ascg.coloring.graphs.generators.random_graphs import draw
from ascg.evaluation.paired import paired_ratio
from ascg.evaluation.runner import Record
from ascg.solving.family import as_problem

RULES = ("fractional", "strong", "formula", "learned")
LIMIT = 120.0
Runs = Mapping[str, list[Record]]


def needs_tree(run: Record) -> bool:
    """Whether the run has proven more colours than the root's LP shows."""
    return run["coloring_is_optimal"] and run["colors"] > math.ceil(run["lower_bound"] - 1e-6)


def compared(graphs: Mapping[str, ascg.Graph]) -> Runs:
    """With another seed than the runs that chose the graphs, whose luck would otherwise count."""
    runs = searched(graphs, RULES, LIMIT, seed=2)
    for own in zip(*runs.values(), strict=True):
        assert max(run["chromatic_bound"] for run in own) <= min(run["colors"] for run in own)
    return runs


def print_proven(runs: Runs, seconds: float) -> None:
    for rule, own in runs.items():
        proven = sum(run["coloring_is_optimal"] for run in own)
        print(f"Proven in {seconds:g} s by {rule}: {proven} of {len(own)}")


def table(title: str, runs: Runs, groups: Mapping[str, Sequence[bool]]) -> None:
    """Geometric means. A gain is the figure of `fractional` over the rule's, with its interval."""
    columns = "Rule", "Proven", "Nodes", "Gain", "CPU seconds", "Gain"
    heading(f"{title}, {LIMIT:g} s each", "Graphs", *columns)
    for name, is_in in groups.items():
        chosen = {rule: np.array(own)[np.array(is_in)] for rule, own in runs.items()}
        for rule, own in chosen.items() if any(is_in) else ():
            cells = []
            for measure, digits in (("nodes", ".0f"), ("cpu_seconds", ".2f")):
                ours, theirs = (
                    [max(r[measure], 1e-3) for r in rs] for rs in (own, chosen[RULES[0]])
                )
                gain = paired_ratio(theirs, ours, range(len(own)), shift=0.0)
                cells += [format(geometric_mean(ours), digits), "" if rule == RULES[0] else gain]
            row(f"{name} ({len(own)})", rule, sum(r["coloring_is_optimal"] for r in own), *cells)


def matilda() -> None:
    """The trees are those that `fractional` ends within 10 s."""
    graphs = graphs_of("matilda")
    first = searched(graphs, ["fractional", "learned"], 10)
    print_proven(first, 10)
    trees = [run for run in first["fractional"] if needs_tree(run)]
    sizes = np.array([run["nodes"] for run in trees])
    groups = {
        "50 nodes or more": sizes >= 50,
        "Below 50": sizes < 50,
        "50 to 299": (sizes >= 50) & (sizes < 300),
        "300 or more": sizes >= 300,
    }
    table("Matilda", compared({run["graph"]: graphs[run["graph"]] for run in trees}), groups)


def densities() -> None:
    """Six graphs G(n, p) for each p, chosen by their LP as those of `data=trees` are."""
    graphs, of_graphs = {}, []
    for tenths in range(2, 10):
        rng, density = np.random.default_rng([34, tenths]), tenths / 10
        size, rise = (np.interp(density, BY_DENSITY[0], values) for values in BY_DENSITY[1:])
        chances = np.full((n := round(70 * size), n), density)
        drawn = (as_problem(ascg.Graph(n, np.argwhere(draw(chances, rng)))) for _ in count())
        for number, graph in enumerate(islice((g for g in drawn if has_small_tree(g, rise)), 6)):
            graphs[f"G({n}, {density}) {number}"] = graph
            of_graphs.append(tenths)
    groups = {"All": np.full(len(graphs), True)}
    groups |= {f"0.{k} and 0.{k + 1}": np.isin(of_graphs, [k, k + 1]) for k in (2, 4, 6, 8)}
    table("Random graphs", compared(graphs), groups)


def gcb() -> None:
    """The trees are those that `fractional` or `learned` ends within 60 s."""
    graphs = graphs_of("gcb")
    for run in searched(graphs, ["learned"], 60)["learned"]:
        if not run["nodes"]:  # The search never reaches the tree, so no rule has a say.
            del graphs[run["graph"]]
    first = searched(graphs, ["fractional", "learned"], 60)
    print_proven(first, 60)
    names = sorted({run["graph"] for runs in first.values() for run in runs if needs_tree(run)})
    runs = compared({name: graphs[name] for name in names})
    table("Benchmarks", runs, {"All": [True] * len(names)})
    heading("Nodes and CPU seconds", "Graph", *RULES)
    for name, *own in zip(names, *runs.values(), strict=True):
        row(name, *(f"{run['nodes']}, {run['cpu_seconds']:.2f}" for run in own))


def hour() -> None:
    heading("DSJC250.9, 3600 s", "Seconds", "Nodes", "Bound", "Colours")
    graphs = {"DSJC250.9": graphs_of("gcb")["DSJC250.9"]}
    trace = searched(graphs, ["learned"], 3600)["learned"][0]["trace"]
    lists = (trace[f"search_{name}"] for name in ("seconds", "nodes", "lower_bound", "upper_bound"))
    for seconds, *figures in zip(*lists, strict=True):
        row(f"{seconds:.1f}", *(f"{figure:.0f}" for figure in figures))


if __name__ == "__main__":
    for part in (matilda, densities, gcb, hour):
        if part.__name__ in sys.argv[1:] or not sys.argv[1:]:
            part()
