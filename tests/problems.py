"""Small covering problems with every column written out, and their value by SciPy."""

import numpy as np
from scipy.optimize import linprog

import ascg


class Listed(ascg.Problem):
    """The first `rows` columns cover one row each."""

    def __init__(self, entries, costs, demands):
        self.entries, self.costs, self.demands = entries, costs, demands
        self.calls = 0

    def columns(self, which):
        return ascg.Columns(self.entries[which], None if self.costs is None else self.costs[which])

    def first_columns(self):
        return self.columns(slice(len(self.demands)))

    def price(self, duals):
        self.calls += 1
        return self.columns([np.argmin(self.all_costs - self.entries @ duals)])

    @property
    def all_costs(self):
        return np.ones(len(self.entries)) if self.costs is None else self.costs

    @property
    def optimum(self):
        cost, demand = self.all_costs.min(), self.demands.max()
        found = linprog(self.all_costs / cost, A_ub=-self.entries.T, b_ub=-self.demands / demand)
        return found.fun * cost * demand


def random_listed(rng, rows=None, unit_costs=False):
    """With fractional entries and demands, some of which are 0."""
    rows = rows or int(rng.integers(1, 12))
    entries = rng.choice([0, 0, 0, 0.5, 1, 2, 3], (15 * rows, rows))
    entries = np.vstack([np.diag(rng.choice([0.5, 1, 2], rows)), entries])
    costs = (1 + entries.sum(axis=1)) * rng.uniform(1, 3, len(entries))
    demands = rng.choice([0, 0.25, 1, 4, 30], rows) + (np.arange(rows) == 0)
    return Listed(entries, None if unit_costs else costs, demands)


def assert_proves_its_bounds(problem, result):
    scale = problem.demands.max()
    assert (result.weights @ result.columns >= problem.demands - 1e-9 * scale).all()
    assert np.isclose(result.columns.costs @ result.weights, result.upper_bound, rtol=1e-9, atol=0)
    assert (problem.entries @ result.duals <= problem.all_costs * (1 + 2e-6)).all()
    assert np.isclose(problem.demands @ result.duals, result.lower_bound, rtol=1e-6, atol=0)
