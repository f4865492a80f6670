"""`start=` is cheap if little has changed, and safe whatever has."""

import copy
import pickle

import networkx as nx
import numpy as np
import pytest

import ascg
from tests.oracles import enumerated_optimum
from tests.problem.test_any_rows import Table
from tests.solving.kinds import KINDS, fleet
from tests.solving.test_contract import assert_optimal, every_kind
from tests.test_examples import assignment

pytestmark = pytest.mark.filterwarnings("error::ascg.AscgWarning")


class Confirming(Table):
    def confirm(self, columns):
        return self.columns(np.array(columns.payloads))


@every_kind
@pytest.mark.parametrize("method", ["cg", "ascg-guess", "fast"])
def test_a_restart_from_the_optimum_takes_one_call(method, kind):
    problem, value = KINDS[kind]()
    earlier = pickle.loads(pickle.dumps(ascg.solve(problem, method)))
    assert_optimal(result := ascg.solve(problem, method, start=earlier), value)
    assert result.iterations == 1


def test_a_restart_with_a_heuristic_takes_one_call_too():
    problem, _ = fleet()
    problem.price_heuristically = lambda duals: problem.price(duals)[1:]
    assert ascg.solve(problem, start=ascg.solve(problem)).iterations == 1


def test_a_restart_without_one_column_takes_a_fifth_of_the_calls():
    problem = assignment.random_assignment(np.random.default_rng(0), 10, 60)
    earlier = ascg.solve(problem)
    column = earlier.columns[earlier.weights.argmax()]
    problem.weights[column.payloads[0], column.index[0]] = 10**4
    cold, warm = ascg.solve(problem), ascg.solve(problem, start=earlier)
    assert warm.value == pytest.approx(cold.value) and warm.iterations <= cold.iterations / 5


@pytest.mark.parametrize("seed", range(8))
def test_a_start_follows_new_costs_and_rows_in_another_order(seed):
    plain, rng = fleet()[0], np.random.default_rng(seed)
    before = Confirming(plain.entries, plain.costs, plain.demands, plain.senses, many=True)
    before.row_keys, rows = list("abcdefghijklm"), rng.permutation(13)
    costs = plain.costs * np.where(rng.random(300) < seed / 8, rng.uniform(0.7, 3, 300), 1)
    after = Confirming(
        plain.entries[:, rows], costs, plain.demands[rows], np.array(plain.senses)[rows]
    )
    after.row_keys = [before.row_keys[row] for row in rows]
    earlier = ascg.solve(before)
    assert_optimal(result := ascg.solve(after, start=earlier), after.truth()[1])
    assert seed or result.iterations == 1
    assert_optimal(ascg.solve(after, start=earlier.columns), after.truth()[1])


@pytest.mark.parametrize("same_object", [False, True])
def test_without_confirm_only_the_demands_may_change_in_silence(same_object):
    before, _ = KINDS["covering"]()  # It counts its pricing calls in an attribute.
    earlier = ascg.solve(before)
    after = before if same_object else KINDS["covering"]()[0]
    after.demands[0] += 3
    assert_optimal(ascg.solve(after, start=earlier), after.optimum)
    after.costs *= 2
    with pytest.warns(ascg.AscgWarning, match=r"Listed.costs has changed"):
        assert_optimal(ascg.solve(after, start=earlier), after.optimum)


def test_columns_without_the_payloads_that_confirm_needs_are_trusted_with_a_warning():
    plain, value = fleet()
    problem = Confirming(plain.entries, plain.costs, plain.demands, plain.senses)
    with pytest.warns(ascg.AscgWarning, match="start= is trusted"):
        result = ascg.solve(problem, start=ascg.Columns(plain.entries[:9], plain.costs[:9]))
    assert_optimal(result, value)


@pytest.mark.parametrize("method", ["cg", "fast"])
@pytest.mark.parametrize("seed", range(6))
def test_a_graph_starts_from_one_with_other_edges_and_vertices(seed, method):
    before, rng = nx.gnp_random_graph(16, 0.4, seed), np.random.default_rng(seed)
    after = nx.Graph()
    after.add_nodes_from(rng.permutation(18).tolist())
    after.add_edges_from([*[*before.edges][2:], *nx.gnp_random_graph(18, 0.1, seed + 9).edges])
    after.remove_node(3)
    result = ascg.solve(after, method, start=ascg.solve(before, method))
    assert_optimal(
        result,
        enumerated_optimum(ascg.Graph(17, nx.convert_node_labels_to_integers(after).edges)),
    )


@pytest.mark.parametrize("kind", ["graph", "order", "counted order"])
def test_a_wrong_column_in_the_start_of_a_graph_or_an_order_does_no_harm(kind):
    problem, value = KINDS[kind]()
    assert_optimal(ascg.solve(problem, start=ascg.Columns(problem.demands)), value)


def test_an_order_with_a_shorter_stock_keeps_no_pattern_that_is_too_long():
    problem, value = KINDS["order"]()
    longer = ascg.CuttingStock(problem.lengths, problem.demands, 130)
    assert_optimal(ascg.solve(copy.copy(problem), start=ascg.solve(longer)), value)


def test_a_start_of_another_kind_or_size_is_refused():
    problem, _ = fleet()
    with pytest.raises(ascg.AscgError, match=r"takes a result or ascg.Columns, not a list"):
        ascg.solve(problem, start=[1])
    with pytest.raises(ascg.AscgError, match="have 11 rows, but the problem has 13"):
        ascg.solve(problem, start=ascg.solve(KINDS["covering"]()[0]))


def test_a_change_is_noticed_in_an_attribute_that_fills_a_cache_during_the_solve():
    class Roads(ascg.Problem):
        demands = np.ones(2)

        def price(self, duals):
            return ascg.Columns(np.eye(2), [km for *_, km in self.map.edges(data="km", default=1)])

    (problem := Roads()).map = nx.path_graph(3)
    earlier = ascg.solve(problem)
    assert ascg.solve(problem, start=earlier).value == pytest.approx(2)
    nx.set_edge_attributes(problem.map, 5, "km")
    with pytest.warns(ascg.AscgWarning, match=r"Roads.map has changed"):
        assert ascg.solve(problem, start=earlier).value == pytest.approx(10)


def test_a_graph_takes_no_harm_from_the_result_of_another_kind_of_problem():
    result = ascg.solve(nx.cycle_graph(13), start=ascg.solve(fleet()[0]))
    assert_optimal(result, 2 + 1 / 6)
