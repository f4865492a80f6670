import numpy as np
import pytest
from scipy.optimize import linprog

from ascg.colgen.clock import Clock, Stopped
from ascg.colgen.masters import gurobi
from ascg.colgen.masters.gurobi import Gurobi, GurobiDual
from ascg.colgen.masters.highs import Highs
from ascg.colgen.masters.interior import Interior

SIMPLEX = [Highs(), Highs(warm_start=False), Gurobi(), Gurobi(warm_start=False)]
SIMPLEX += [GurobiDual(), GurobiDual(warm_start=False)]


def some_columns(rows, count, seed, share=0.25):
    columns = np.random.default_rng(seed).random((count, rows)) < share
    return np.vstack([np.eye(rows, dtype=bool), columns[columns.any(axis=1)]])


def penalized_dual(columns, center, epsilon):
    """The paper's G-RDP as it is printed, over π, w⁻ and w⁺."""
    n, eye = len(center), np.eye(len(center))
    rows = np.block(
        [[columns, np.zeros((len(columns), 2 * n))], [-eye, -eye, 0 * eye], [eye, 0 * eye, -eye]]
    )
    limits = np.concatenate([np.ones(len(columns)), -center, center])
    return -linprog(np.repeat([-1, epsilon, epsilon], n), A_ub=rows, b_ub=limits, bounds=(0, 1)).fun


@pytest.mark.parametrize("backend", SIMPLEX)
def test_a_live_master_follows_the_papers_penalized_dual(backend):
    master, rng = backend.build(15, Clock()), np.random.default_rng(0)
    for seed, epsilon in enumerate([0, 0.1, 0.1, 0.7, 10, 0, 0.02]):
        center = rng.random(15) / 2
        master.add(some_columns(15, 6, seed))
        master.stabilize(center, epsilon)
        solution = master.solve()
        assert solution.objective == pytest.approx(penalized_dual(master.columns, center, epsilon))
        penalty = epsilon * np.abs(solution.duals - center).sum()
        assert solution.duals.sum() - penalty == pytest.approx(solution.objective)


@pytest.mark.parametrize("backend", [*SIMPLEX, Interior(), Interior(max_rows=5)])
@pytest.mark.parametrize("share", [0.1, 0.4])
def test_columns_come_and_go_without_repeats(backend, share):
    master = backend.build(30, Clock())
    for seed in range(4):
        master.add(some_columns(30, 60, seed, share))
        assert master.add(some_columns(30, 60, seed, share)) == 0
        master.retire((np.arange(len(master.columns)) % 3 == 0) & (master.columns.sum(axis=1) > 1))
        solution = master.solve()
        assert solution.objective == pytest.approx(
            penalized_dual(master.columns, np.zeros(30), 0), abs=1e-7
        )
        assert (solution.weights @ solution.columns).min() >= 1 - 1e-7
        assert (solution.columns @ solution.duals).max() <= 1 + 1e-7


@pytest.mark.parametrize("warm_start", [False, True])
def test_the_dual_lps_weights_cover_rows_whose_dual_is_at_its_bound(warm_start):
    master = GurobiDual(warm_start).build(6, Clock())
    master.add(np.arange(6) // 2 == np.arange(3)[:, None])  # Three disjoint pairs.
    assert master.solve().weights == pytest.approx([1, 1, 1])


def test_a_rough_interior_solve_still_brackets_the_optimum():
    master = Interior().build(30, Clock())
    master.add(some_columns(30, 90, 0))
    rough = master.solve(gap=0.05)
    assert not rough.converged
    assert rough.duals.sum() < master.solve().objective < rough.weights.sum() / rough.coverage


@pytest.mark.parametrize("backend", [Gurobi(), GurobiDual(warm_start=False)])
def test_gurobi_hands_over_to_highs_at_its_licence_limit(backend):
    gurobi._warn_once.cache_clear()
    master, center = backend.build(30, Clock()), np.full(30, 0.1)
    master.add(some_columns(30, 100, 0))
    master.stabilize(center, 0.1)
    master.solve()
    assert master.name == "gurobi"
    master.add(some_columns(30, 2100, 1))
    with pytest.warns(RuntimeWarning, match="outgrew the Gurobi licence") as caught:
        master.solve()
        master.add(some_columns(30, 10, 2, share=0.6))
        solution = master.solve()
    assert (master.name, len(caught)) == ("gurobi+highs", 1)
    assert solution.objective == pytest.approx(penalized_dual(master.columns, center, 0.1))


@pytest.mark.parametrize("backend", [Highs(), Gurobi(), GurobiDual(), Interior()])
def test_a_master_heeds_the_clock(backend):
    master = backend.build(10, Clock(0))
    master.add(some_columns(10, 5, 0))
    with pytest.raises(Stopped, match="time_limit"):
        master.solve()
