"""Generalized assignment: each job goes to one agent, within the agents' capacities.

    python examples/assignment.py [FILE]

A file has the numbers of agents and jobs, the costs and the weights by agent, and the capacities.
"""

import copy
import sys
from pathlib import Path

import numba
import numpy as np
from scipy.optimize import linprog
from scipy.sparse import block_diag, eye, hstack

import ascg


class Assignment(ascg.Problem):
    """A column is one agent's jobs. Each job is done once, and an agent works once at most."""

    whole_costs = True

    def __init__(self, costs, weights, capacities, names=None):
        """`names` has one for each job and then each agent, by which a Memory knows them."""
        self.costs, self.weights, self.capacities = costs, weights, capacities
        self.agents, self.jobs = costs.shape
        self.demands = np.ones(self.jobs + self.agents)
        self.senses = ["="] * self.jobs + ["<="] * self.agents
        jobs, agents = range(self.jobs), range(self.agents)
        self.branch_rows = range(self.jobs, self.jobs + self.agents)
        self.is_open, self.is_given = np.ones(costs.shape, bool), np.zeros(costs.shape, bool)
        self.names_of_rows = names or [f"job {k}" for k in jobs] + [f"agent {k}" for k in agents]

    def price(self, duals):
        """The best column of every agent. An agent's own dual does not change which that is."""
        profits = np.where(self.is_open, duals[: self.jobs] - self.costs, 0)
        rooms = self.capacities - (self.is_given * self.weights).sum(axis=1)
        chosen = knapsacks(profits, self.weights, rooms) + self.is_given
        entries = np.hstack([chosen, np.eye(self.agents)])
        return ascg.Columns(entries, (chosen * self.costs).sum(axis=1), payloads=range(self.agents))

    def restricted(self, decisions):
        """For branch and price: an agent must do a job, which no other then may, or must not."""
        child = copy.copy(self)
        child.is_open, child.is_given = self.is_open.copy(), self.is_given.copy()
        for row, job, together in decisions:
            child.is_open[slice(None) if together else row - self.jobs, job] = False
            child.is_given[row - self.jobs, job] = together
        return child

    def confirm(self, columns):
        """For a later solve: the earlier columns whose agent still has room for them."""
        chosen, agents = np.hsplit(np.array(columns) > 0, [self.jobs])
        agent = agents.argmax(axis=1)
        loads, costs = ((chosen * table[agent]).sum(axis=1) for table in (self.weights, self.costs))
        fits = (agents.sum(axis=1) == 1) & (loads <= self.capacities[agent])
        return ascg.Columns(np.hstack([chosen, agents]), costs, payloads=agent.tolist())[fits]

    def guess(self):
        """Optional: the duals of the LP in which jobs may be split."""
        once = hstack([eye(self.jobs)] * self.agents)
        loads = block_diag(list(self.weights[:, None]))
        rows = loads, self.capacities, once, np.ones(self.jobs)
        lp = linprog(self.costs.ravel(), *rows, options={"presolve": False})
        if not lp.success:
            return np.zeros(len(self.demands))
        return np.concatenate([lp.eqlin.marginals, lp.ineqlin.marginals * self.capacities])


@numba.njit
def knapsacks(profits, weights, capacities):
    """For each agent, the jobs of most profit that fit."""
    chosen = np.zeros(profits.shape)
    for agent, room in enumerate(capacities):
        jobs = np.flatnonzero((profits[agent] > 0) & (weights[agent] <= room))
        best = np.empty((len(jobs) + 1, room + 1))  # The most profit, by jobs considered and room.
        best[0] = 0
        for k, job in enumerate(jobs):
            weight, profit = weights[agent, job], profits[agent, job]
            old, new, less = best[k, weight:], best[k + 1, weight:], best[k]
            for left in range(weight):
                best[k + 1, left] = less[left]
            for left in range(len(new)):
                new[left] = max(old[left], less[left] + profit)
        for k in range(len(jobs), 0, -1):
            if best[k, room] > best[k - 1, room]:
                chosen[agent, jobs[k - 1]] = 1
                room -= weights[agent, jobs[k - 1]]
    return chosen


def read_assignment(path):
    agents, jobs, *numbers = map(int, Path(path).read_text().split())
    costs, weights, capacities = np.split(np.array(numbers), [agents * jobs, 2 * agents * jobs])
    return Assignment(costs.reshape(agents, jobs), weights.reshape(agents, jobs), capacities)


def random_assignment(rng, agents=5, jobs=40):
    """Chu and Beasley's type C."""
    costs, weights = rng.integers(10, 51, (agents, jobs)), rng.integers(5, 26, (agents, jobs))
    return Assignment(costs, weights, (0.8 * weights.sum(axis=1) / agents).astype(int))


if __name__ == "__main__":
    files = sys.argv[1:]
    problem = read_assignment(files[0]) if files else random_assignment(np.random.default_rng(1))
    result = ascg.solve(problem, target="integer", time_limit=30)
    if result.integer_value is None:
        sys.exit(f"No plan was found. The LP's status is {result.status}.")
    print(f"The plan costs {result.integer_value:g}, and none is below {result.integer_bound:g}.")
    plan = result.columns[result.integer_weights > 0]
    for agent, entries in sorted(zip(plan.payloads, np.array(plan).tolist(), strict=True)):
        print(f"Agent {agent}:", *np.flatnonzero(entries[: problem.jobs]))
