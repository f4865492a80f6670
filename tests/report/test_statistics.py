import numpy as np
import pandas as pd
import pytest

from ascg.evaluation.scores import shifted_geometric_mean
from ascg.methods import METHODS
from ascg.report.comparison import half_width
from ascg.reproduction.paper import BENCHMARK_METHODS, benchmark_results
from ascg.reproduction.tables.benchmarks import benchmarks, by_class

COLUMNS = [(pricing, method) for pricing in ("exact", "heuristic") for method in BENCHMARK_METHODS]

# The paper's per-class tables.
PRINTED = {
    "iterations": {
        "DSJC": "560.4 507.1 379.9 402.4 349.5 368.7 692.7 725.9 518.4 526.7 505.9 522.8",
        "FullIns": "63.2 105.2 65.1 86.7 31.9 58.6 104.1 114.9 90.5 101.1 78.9 98.1",
        "Insertions": "358.3 176.4 150.5 281.5 133.5 269.1 515.7 506.1 468.1 476.4 404.6 492.5",
        "flat": "1240.9 816.4 832.8 975.5 770.1 954.2 1812.7 1407.2 1290.9 1493.2 1261.4 1487.8",
        "myciel": "71.8 60.9 48.2 55.4 38.2 49.9 100.7 112.0 93.4 97.4 77.7 90.7",
        "queen": "91.5 158.0 73.0 92.6 61.0 80.5 120.8 166.5 92.0 109.2 81.1 98.1",
    },
    "seconds": {
        "DSJC": "28.1 33.5 30.4 30.2 25.9 26.5 28.5 36.6 27.8 28.9 25.4 25.7",
        "FullIns": "6.8 20.7 14.9 18.1 10.9 10.2 13.3 13.8 12.7 13.3 12.4 12.5",
        "Insertions": "33.0 12.0 18.1 30.3 16.6 27.3 39.1 39.3 38.2 38.2 35.9 39.3",
        "flat": "514.3 432.3 454.8 495.4 433.7 495.7 473.4 428.4 415.6 465.7 407.0 465.0",
        "le": "48.2 1000.0 87.8 99.3 91.5 84.7 76.2 77.6 145.6 76.1 85.3 81.6",
        "myciel": "7.0 3.9 5.8 6.2 5.5 5.9 7.5 7.8 7.5 7.5 7.1 7.3",
        "queen": "19.1 34.7 16.4 20.1 14.5 19.2 10.4 9.4 7.5 9.8 7.6 9.8",
    },
}


@pytest.mark.parametrize("measure", PRINTED)
def test_the_papers_per_graph_tables_give_its_per_class_ones(measure):
    classes = by_class(benchmark_results(measure)[COLUMNS])
    for family, printed in PRINTED[measure].items():
        expected = np.array(printed.split(), dtype=float)
        # The per-graph times are printed to ±0.05 s, which moves a class's mean by up to 3%.
        assert classes.loc[family].to_numpy() == pytest.approx(expected, rel=0.03, abs=0.1)


def tables_of_the_papers_runs(pace=1.0):
    """A machine that takes `pace` times the paper's time makes them, with the same cut-off."""
    iterations, rows = benchmark_results("iterations"), []
    for graph, times in benchmark_results("seconds").iterrows():
        for pricing, method in COLUMNS:
            count = iterations[pricing, method].get(graph)
            solved = times[pricing, method] < 1000
            rows.append(
                {"graph": graph, "method": method, "pricing": pricing, "variant": pricing + method}
                | {"paper": method, "penalty": METHODS[method].rule.epsilon}
                | {
                    "solved": solved,
                    "iterations": count,
                    "seconds": pace * times[pricing, method] if solved else 1234,
                }
            )
    fixed = {
        "seed": 1,
        "model": "",
        "changes": "",
        "family": "",
        "lp": "gurobi",
        "warm_lp": False,
        "present": True,
    }
    frame = pd.DataFrame(rows).assign(**fixed, complete_columns=False, time_limit=1000.0)
    return {table.name: table for table in benchmarks(frame)}


def test_the_papers_runs_give_its_overall_table_under_the_cut_off_rules():
    tables = tables_of_the_papers_runs()
    assert tables["iterations"].note.startswith("30 graphs")
    assert tables["seconds"].note.startswith("42 graphs")
    printed = [155.1, 173.8, 112.4, 143.9, 86.6, 122.9, 215.9, 245.4, 176.5, 192.9, 157.4, 184.5]
    assert tables["iterations"].frame.Iterations.tolist() == pytest.approx(printed, abs=0.1)
    printed = [17.8, 26.1, 18.6, 22.6, 16.1, 18.9, 18.0, 18.3, 16.5, 17.6, 15.6, 17.2]
    assert tables["seconds"].frame.Seconds.tolist() == pytest.approx(printed, abs=0.1)


def test_a_quicker_machine_also_gets_the_ratios_at_the_cut_off_that_matches_the_papers():
    assert not tables_of_the_papers_runs()["seconds"].frame.filter(like="cut-off").size
    table = tables_of_the_papers_runs(pace=0.5)["seconds"]
    assert "a median 0.50 of its time, so its 1000 s are about 500 s here" in table.note
    halved = benchmark_results("seconds")["exact"] / 2  # Its cut-off runs then have 500 s.
    means = np.expm1(np.log1p(halved).mean())
    ratios = table.frame[table.frame.Pricing == "exact"].set_index("Method")
    assert ratios["With a cut-off of 500 s"]["cg"] == ""
    assert ratios["With a cut-off of 500 s"]["scg"].startswith(f"{means.scg / means.cg:.2f} (")
    assert ratios["Over CG's"]["scg"] != ratios["With a cut-off of 500 s"]["scg"]


def test_the_mean_and_the_interval_match_textbook_values():
    assert shifted_geometric_mean([0, 990], shift=10) == pytest.approx(90)
    assert half_width(pd.Series([1.0, 2.0, 3.0])) == pytest.approx(4.303 / np.sqrt(3), abs=1e-3)
