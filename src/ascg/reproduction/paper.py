"""The numbers printed by Shen, Sun, Li, Cao, Eberhard and Zhang (ICML 2024)."""

from functools import cache
from pathlib import Path

import pandas as pd

TEST_GRAPHS, EASY_BENCHMARKS = 259, 30
# Iterations, their reduction in per cent and wins; the same for time; pricing time against CG's.
MATILDA = {
    "cg": (341.1, None, 0, 1921, None, 1, 1.0),
    "scg": (289.3, 15, 0, 1691, 12, 0, 1.1),
    "scg-deg": (318.1, 6, 0, 2748, -43, 0, 1.11),
    "scg-ffnn": (194.3, 43, 0, 1450, 24, 1, 1.32),
    "scg-gcn": (195.6, 43, 0, 1463, 24, 3, 1.34),
    "ascg-deg": (309.5, 9, 0, 2467, -28, 0, 1.06),
    "ascg-ffnn": (163.0, 52, 165, 1103, 43, 149, 1.27),
    "ascg-gcn": (166.5, 51, 93, 1130, 41, 104, 1.27),
}
# Not printed: the geometric mean, shifted by 10, of the iterations in the runs that the authors
# published with their code, for seed 1 on the 259 test graphs.
AUTHORS_RUNS = {
    "cg": 329.3,
    "scg": 276.1,
    "scg-deg": 312.1,
    "scg-ffnn": 194.8,
    "scg-gcn": 196.0,
    "ascg-ffnn": 163.4,
    "ascg-gcn": 166.2,
}
BENCHMARK_METHODS = ["cg", "scg", "scg-ffnn", "scg-gcn", "ascg-ffnn", "ascg-gcn"]
CUT_OFF = 1000  # Seconds.
# Table 2, by measure and pricing, in the order of those methods.
BENCHMARKS = {
    ("iterations", "exact"): (155.1, 173.8, 112.4, 143.9, 86.6, 122.9),
    ("iterations", "heuristic"): (215.9, 245.4, 176.5, 192.9, 157.4, 184.5),
    ("seconds", "exact"): (17.8, 26.1, 18.6, 22.6, 16.1, 18.9),
    ("seconds", "heuristic"): (18.0, 18.3, 16.5, 17.6, 15.6, 17.2),
}

# Mean squared error and ASCG's iterations.
GENERALIZATION = {
    ("matilda_test", "ascg-ffnn"): (3.3e-3, 163.0),
    ("matilda_test", "ascg-gcn"): (3.0e-3, 166.5),
    ("gcb", "ascg-ffnn"): (3.8e-2, 86.6),
    ("gcb", "ascg-gcn"): (5.9e-2, 122.9),
}

# By config name: the paper's name, training and test MSE, and seconds on the 259 test graphs.
MODELS = {
    "degree": ("Degree attribute", 4.10e-3, 4.53e-3, 0.0),
    "logistic": ("Logistic regression", 3.34e-3, 3.68e-3, 0.1),
    "svr_linear": ("SVR, linear", 3.38e-3, 3.75e-3, 0.1),
    "svr_poly": ("SVR, polynomial", 3.50e-3, 3.94e-3, 3.8),
    "svr_rbf": ("SVR, radial basis", 3.43e-3, 3.94e-3, 7.1),
    "ffnn2": ("FFNN, 2 layers", 3.16e-3, 3.51e-3, 0.2),
    "ffnn": ("FFNN, 3 layers", 2.86e-3, 3.34e-3, 0.2),
    "ffnn5": ("FFNN, 5 layers", 2.89e-3, 3.41e-3, 0.3),
    "gcn5": ("GCN, 5 layers", 3.03e-3, 3.82e-3, 1.8),
    "gcn10": ("GCN, 10 layers", 2.59e-3, 3.48e-3, 2.1),
    "gcn": ("GCN, 20 layers", 1.77e-3, 2.99e-3, 2.5),
}

# By density interval: graphs, and CG's iterations from an interior and from an extreme dual.
LABELS = {
    (0.0, 0.2): (68, 138.5, 325.4),
    (0.2, 0.4): (91, 156.8, 166.4),
    (0.4, 1.0): (119, 118.7, 123.7),
}

# Iterations over CG's, by penalty.
PENALTIES = {
    "scg": {0.01: 1.38, 0.1: 0.94, 1: 0.88, 10: 0.91},
    "scg-ffnn": {0.01: 1.12, 0.1: 0.76, 1: 1.28, 10: 1.17},
    "scg-gcn": {0.01: 1.14, 0.1: 0.76, 1: 1.07, 10: 0.99},
}

DENSITY_EDGES = [0, 0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 1.0]
DENSITY_COUNTS = [62, 58, 128, 303, 174, 597, 4]

# By class: graphs, range of vertices, range of density.
BENCHMARK_STATISTICS = {
    "DSJC": (12, "125–1000", "0.095–0.901"),
    "FullIns": (14, "30–4146", "0.009–0.23"),
    "Insertions": (11, "37–1406", "0.01–0.108"),
    "flat": (6, "300–1000", "0.477–0.494"),
    "le": (12, "450–450", "0.057–0.172"),
    "myciel": (5, "11–191", "0.13–0.364"),
    "queen": (13, "25–256", "0.3879–0.533"),
}


def caution(graphs: int, theirs: int = TEST_GRAPHS) -> str:
    """For the note of a table whose graphs are fewer than the paper's."""
    differs = " The paper's figures are for all its {} graphs, so they do not compare with these."
    return differs.format(theirs) * (graphs < 0.9 * theirs)


@cache
def benchmark_results(measure: str) -> pd.DataFrame:
    """ "iterations" or "seconds" by graph, with a column for each (pricing, method)."""
    table = pd.read_csv(Path(__file__).with_name("paper_benchmarks.csv"), comment="#")
    wide = table[table.measure == measure].pivot(
        index="graph", columns="pricing", values=BENCHMARK_METHODS
    )
    return wide.swaplevel(axis=1)
