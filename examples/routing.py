"""Vehicle routing with time windows and a fleet limit.

    pip install vrplib
    python examples/routing.py [FILE.vrp]

It prints the routes, and draws them in routes.png.
"""

import heapq
import sys
from pathlib import Path

import numba
import numpy as np

import ascg

ROUTES_PER_PLACE = 2  # A call returns so many for each last customer.


class Routing(ascg.Problem):
    """A column is a route. Each customer is visited exactly once, and the last row is the fleet.

    Place 0 is the depot, and there may be 127 others. Distances are cut to one decimal, as is usual
    for Solomon's instances. A payload has the customers' `ids`, which by default count from 1.
    """

    def __init__(self, places, loads, windows, service, capacity, vehicles, ids=None):
        self.places = places
        self.ids = [None, *(range(1, len(places)) if ids is None else np.array(ids).tolist())]
        self.distances = np.floor(10 * np.linalg.norm(places[:, None] - places, axis=2)) / 10
        times = self.distances + service * (np.arange(len(places)) > 0)[:, None]
        self.limits = times, windows.astype(float), loads.astype(float), float(capacity)
        self.demands = np.append(np.ones(len(places) - 1), vehicles)
        self.senses = ["="] * (len(places) - 1) + ["<="]
        self.names_of_rows = [*(f"customer {k}" for k in self.ids[1:]), "the fleet"]
        self.memory = np.eye(len(places), dtype=bool)  # It grows, and later calls gain from that.

    def price(self, duals):
        """Allows cycles at first, and forbids those of the best route until it has none."""
        while (routes := self.search(duals, self.memory, True)) and has_cycle(routes[0]):
            for route in routes[:10]:
                for last, place in enumerate(route):
                    self.memory[route[route.index(place) : last], place] = True
        return self.columns([route for route in routes if not has_cycle(route)])

    def price_heuristically(self, duals):
        return self.columns(self.search(duals, np.ones(self.distances.shape, bool), False))

    def confirm(self, columns):
        """For a Memory: each earlier route without the customers who have gone, if it fits."""
        places = {customer: place for place, customer in enumerate(self.ids)}
        routes = ([places[k] for k in route if k in places] for route in columns.payloads)
        return self.columns([r for r in routes if r and fits(np.array([0, *r, 0]), *self.limits)])

    def search(self, duals, memory, exact):
        reduced = self.distances - np.roll(duals, 1)  # Coming home pays the fleet's dual.
        bits = np.packbits(np.pad(memory, [(0, 0), (0, 128 - len(memory))]), 1, "little")
        routes = cheapest_routes(reduced, *self.limits, bits.view(np.int64), exact)
        return [route.tolist() for route in routes]

    def columns(self, routes):
        entries, costs = np.zeros((len(routes), len(self.places))), np.zeros(len(routes))
        for k, route in enumerate(routes):
            stops = np.array([0, *route, 0])
            entries[k, stops - 1], costs[k] = 1, self.distances[stops[:-1], stops[1:]].sum()
        return ascg.Columns(entries, costs, payloads=[[self.ids[k] for k in r] for r in routes])


def has_cycle(route):
    return len(set(route)) < len(route)


@numba.njit
def fits(stops, times, windows, loads, capacity):
    time = windows[0, 0]
    for k in range(1, len(stops)):
        time = max(time + times[stops[k - 1], stops[k]], windows[stops[k], 0])
        latest = min(windows[stops[k], 1], windows[0, 1] - times[stops[k], 0])
        if time - latest > 1e-9:
            return False
    return loads[stops[1:-1]].sum() <= capacity


@numba.njit
def cheapest_routes(reduced, times, windows, loads, capacity, memory, exact):
    """Routes of negative reduced cost, the best first, by labelling.

    At each place a path forgets the visits that are not in the place's `memory`, and may repeat
    those (Baldacci, Mingozzi and Roberti 2011). A set of visits is two words of 64 bits.
    """
    queue = [(windows[0, 0], 0.0, 0.0, 0, 0, 0, -1)]  # Time, cost, load, visits, place, parent.
    kept = [[(0.0, 0.0, 0, 0)][:0] for _ in reduced]
    steps, ends = [(0, 0)][:0], [(0.0, 0)][:0]
    while queue:
        time, cost, load, low, high, place, parent = heapq.heappop(queue)
        if is_dominated(cost, load, low, high, kept[place], exact):
            continue
        kept[place].append((cost, load, low, high))
        steps.append((place, parent))
        if place and cost + reduced[place, 0] < -1e-9:
            ends.append((cost + reduced[place, 0], len(steps) - 1))
        for to in range(1, len(reduced)):
            arrival, bits = max(time + times[place, to], windows[to, 0]), (1 << to % 64, 0)
            first, second = bits if to < 64 else bits[::-1]
            delay = max(arrival - windows[to, 1], arrival + times[to, 0] - windows[0, 1])
            if delay > 1e-9 or load + loads[to] > capacity or low & first or high & second:
                continue
            visits = low & memory[to, 0] | first, high & memory[to, 1] | second
            label = (cost + reduced[place, to], load + loads[to], *visits)
            if not is_dominated(*label, kept[to], exact):
                heapq.heappush(queue, (arrival, *label, to, len(steps) - 1))
    routes, counts = [], np.zeros(len(reduced))
    for _, step in sorted(ends):
        counts[steps[step][0]] += 1
        if counts[steps[step][0]] <= ROUTES_PER_PLACE:
            route = [0][:0]
            while step:
                place, step = steps[step]
                route.append(place)
            routes.append(np.array(route[::-1]))
    return routes


@numba.njit
def is_dominated(cost, load, low, high, earlier, exact):
    """Whether an earlier path is as cheap, and in an exact search also as light and as free."""
    if not exact:
        return len(earlier) > 0 and earlier[-1][0] <= cost
    for k in range(len(earlier) - 1, -1, -1):
        rival = earlier[k]
        if rival[0] <= cost and rival[1] <= load and not (rival[2] & ~low | rival[3] & ~high):
            return True
    return False


def read_routing(path):
    import vrplib

    data = vrplib.read_instance(path, compute_edge_weights=False)
    keys = ["node_coord", "demand", "time_window", "service_time", "capacity", "vehicles"]
    return Routing(*(data[key] for key in keys), data["id"][1:] if "id" in data else None)


def draw(problem, routes, path):
    from matplotlib.figure import Figure

    axes = Figure(figsize=(6, 6), layout="constrained").subplots()
    for route in routes:
        axes.plot(*problem.places[[0, *map(problem.ids.index, route), 0]].T, "o-", markersize=4)
    axes.plot(*problem.places[0], "ks", markersize=9)
    axes.set(aspect="equal", title=f"{len(routes)} routes")
    axes.figure.savefig(path)


if __name__ == "__main__":
    problem = read_routing(sys.argv[1] if sys.argv[1:] else Path(__file__).with_name("town.vrp"))
    result = ascg.solve(problem, target="integer", time_limit=30)
    if result.integer_value is None:
        sys.exit(f"No plan was found. The LP's status is {result.status}. {result.infeasible_rows}")
    print(
        f"The plan is {result.integer_value:.1f} long, and none is below {result.lower_bound:.2f}."
    )
    routes = result.columns[result.integer_weights > 0].payloads
    for number, route in enumerate(routes, 1):
        print(f"Route {number}:", *route)
    draw(problem, routes, "routes.png")
