"""Plans with kerf, several stocks and materials against brute force, and their files."""

import csv
import json
import math
from collections import Counter, defaultdict
from fractions import Fraction
from functools import cache
from itertools import product
from xml.etree import ElementTree

import numpy as np
import pytest
from scipy.optimize import linprog

import ascg
from ascg import AscgError, CuttingStock, Stock
from ascg.colgen.clock import Clock
from ascg.cutting_stock.plans.plan import cutting_plan
from ascg.cutting_stock.pricing.fillings import best_filling


def random_order(seed):
    """Returns the arguments too, so that the checks need nothing of the order's own."""
    rng = np.random.default_rng(seed)
    items, scale = int(rng.integers(1, 5)), rng.choice([1, 1.0000001])  # The second has no table.
    lengths = (rng.integers(2, 13, items) * scale ** np.arange(items)).round(7).tolist()
    demands = rng.integers(0, 4, items).tolist()
    materials = rng.choice(["oak", "pine"][: rng.integers(1, 3)], items).tolist()
    stocks = [
        Stock(
            int(rng.integers(5, 25)) if k else 14,
            float(rng.choice([0, 1.5, 2, 3, 7])),
            None if rng.random() < 0.5 else int(rng.integers(0, 4)),
            material,
        )
        for material in set(materials)
        for k in range(rng.integers(1, 4))
    ]
    given = lengths, demands, sorted(stocks, key=repr), float(rng.choice([0, 0.5, 1])), materials
    labels = [f"part {k}" for k in range(items)]
    return CuttingStock(*given[:3], kerf=given[3], materials=materials, labels=labels), *given


def fits(lengths, kerf, stock_length):
    decimal = lambda number: Fraction(str(number))  # noqa: E731
    return sum(map(decimal, lengths)) + decimal(kerf) * (len(lengths) - 1) <= stock_length


def patterns(lengths, most, stock, kerf, materials):
    ranges = [range(n * (m == stock.material) + 1) for n, m in zip(most, materials, strict=True)]
    every = (pattern for pattern in product(*ranges) if any(pattern))
    return [one for one in every if fits(np.repeat(lengths, one), kerf, stock.length)]


def least_cost(lengths, demands, stocks, kerf, materials):
    choices = [patterns(lengths, demands, stock, kerf, materials) for stock in stocks]

    @cache
    def cost(left, counts):
        options = [
            stock.price + cost(rest, tuple(n - (k == j) for k, n in enumerate(counts)))
            for j, stock in enumerate(stocks)
            for pattern in choices[j] * (counts[j] > 0)
            if min(rest := tuple(np.subtract(left, pattern).tolist())) >= 0
        ]
        return min(options, default=math.inf) if any(left) else 0

    return cost(tuple(demands), tuple(math.inf if s.count is None else s.count for s in stocks))


def lp_value(lengths, demands, stocks, kerf, materials):
    columns, costs = [], []
    for j, stock in enumerate(stocks):
        most = [int(stock.length // length) for length in lengths]
        for pattern in patterns(lengths, most, stock, kerf, materials):
            columns.append([*np.negative(pattern), *np.eye(len(stocks))[j]])
            costs.append(stock.price)
    counts = [1000 if stock.count is None else stock.count for stock in stocks]
    found = linprog(costs, np.transpose(columns), [*np.negative(demands), *counts])
    return found.fun if found.success else math.inf


@pytest.mark.filterwarnings("error::ascg.AscgWarning")  # A free stock must not look like a fault.
@pytest.mark.parametrize("seed", range(80))
def test_a_plan_has_every_piece_fits_its_bars_and_costs_the_least(seed):
    order, *given = random_order(seed)
    (lengths, demands, stocks, kerf, materials), best = given, least_cost(*given)
    result = ascg.solve(
        order, ["fast", "cg", "ascg"][seed % 3], target=["value", "integer"][seed % 2]
    )
    assert result.value == pytest.approx(lp_value(*given), rel=2e-6, abs=1e-6)
    if best == math.inf:
        with pytest.raises(AscgError, match="the stock is not enough"):
            _ = result.plan
        return
    pieces, rolls = list(result.pieces()), defaultdict(list)
    wanted = {(f"part {k}", lengths[k], materials[k]): n for k, n in enumerate(demands) if n}
    assert Counter((one.label, one.length, one.material) for one in pieces) == wanted
    for piece in pieces:
        rolls[piece.roll, piece.material, piece.stock_length].append(piece.length)
    assert [roll for roll, *_ in rolls] == list(range(1, result.rolls + 1))
    assert all(fits(own, kerf, length) for (*_, length), own in rolls.items())
    for (material, length), used in Counter(key[1:] for key in rolls).items():
        counts = [s.count for s in stocks if (s.material, s.length) == (material, length)]
        assert None in counts or used <= sum(counts)
    assert result.cost == pytest.approx(best) and result.plan_is_optimal
    assert result.rolls_bound <= result.rolls == sum(cut.rolls for cut in result.plan)
    if seed % 2:
        assert result.integer_value == pytest.approx(best)
        assert (result.integer_weights @ result.columns)[: len(demands)].tolist() == demands


def test_a_memory_changes_no_value_as_stocks_and_materials_change():
    memory = ascg.Memory()
    for seed in [*range(25), *range(25)]:
        order, *given = random_order(seed)
        value = ascg.solve(order, memory=memory).value
        assert value == pytest.approx(lp_value(*given), rel=2e-6, abs=1e-6)


def test_n_pieces_take_one_kerf_less_than_n():
    assert ascg.solve(CuttingStock([1998], [9], 6000, kerf=3)).rolls == 3
    assert ascg.solve(CuttingStock([1998.1], [9], 6000, kerf=3)).rolls == 5


def test_without_prices_the_least_length_is_cut():
    result = ascg.solve(CuttingStock([3900, 1900], [1, 2], [6000, 4000, 2000]))
    assert result.cost == 8000 and result.plan_is_optimal


def test_each_material_is_rounded_up_on_its_own():
    result = ascg.solve(CuttingStock([1, 1, 1], [1, 1, 1], 10, materials=["a", "b", "c"]))
    assert (result.rolls, result.rolls_bound) == (3, 3)
    assert [(cut.material, cut.stock_length) for cut in result.plan] == [(m, 10) for m in "abc"]


@pytest.mark.parametrize(
    "stock, more, sentence",
    [
        ([Stock(10, 5), Stock(8)], {}, "a price for every stock length"),
        (Stock(10, -1), {}, "price must be"),
        (Stock(10, count=1.5), {}, "count must be"),
        ({"length": 10, "prize": 1}, {}, "did you mean 'price'"),
        ([], {}, "1 to 1000 stock lengths"),
        (10, {"kerf": -1}, "kerf must be"),
        (10, {"labels": ["a"]}, "a text for each of 2 items"),
        (Stock(10, count=3), {"materials": ["a", "b"]}, "needs a material too"),
        (Stock(10, material="a"), {"materials": ["a", "b"]}, "no stock for the material 'b'"),
    ],
)
def test_bad_stock_is_refused(stock, more, sentence):
    with pytest.raises(AscgError, match=sentence):
        CuttingStock([4, 5], [1, 1], stock, **more)


@pytest.mark.parametrize("seed", range(20))
def test_pricing_without_a_table_finds_the_best_of_all_patterns(seed):
    rng = np.random.default_rng(seed)
    sizes = np.sort(rng.integers(2 * 10**8, 10**9, 5))
    values = sizes * rng.uniform(1, 1 + 10.0 ** -rng.integers(6), 5) * (rng.random(5) > 0.2) / 1.9e9
    every = np.array(list(product(*(range(2 * 10**9 // size + 1) for size in sizes))))
    best = (every[every @ sizes <= 2 * 10**9] @ values).max()
    items = best_filling(sizes, values, 2 * 10**9, 0.0, Clock())
    assert values[items].sum() == pytest.approx(best, abs=1e-12) and sizes[items].sum() <= 2 * 10**9
    found = CuttingStock(sizes, np.ones(5), 2 * 10**9).price(2 * values)
    assert (found @ values).max() == pytest.approx(best, abs=1e-12)


def test_a_stock_of_a_million_and_a_half_steps_has_the_value_of_a_table():
    lengths = np.random.default_rng(0).integers(2000, 10_000, 60)
    coarse = ascg.solve(CuttingStock(lengths, range(1, 61), 15_000))
    # No 50 steps more fit in, so the patterns are the same.
    fine = ascg.solve(
        CuttingStock(100 * lengths + (lengths == lengths[0]), range(1, 61), 1_500_050)
    )
    assert fine.value == pytest.approx(coarse.value, rel=2e-6) and fine.lower_bound <= coarse.value
    assert fine.rolls - 1 <= fine.rolls_bound == coarse.rolls_bound


def test_triplets_that_fill_their_bars_are_found():
    rng = np.random.default_rng(0)
    first, second = rng.integers(380, 490, 30), rng.integers(251, 260, 30)
    result = ascg.solve(CuttingStock([*first, *second, *(1000 - first - second)], [1] * 90, 1000))
    assert result.rolls == 30 and all(cut.waste == 0 for cut in result.plan)


def test_a_large_order_that_is_cut_short_has_the_bound_of_its_length():
    lengths = np.random.default_rng(0).integers(5000, 70_000, 10_000)
    result = ascg.solve(CuttingStock(lengths, [2] * 10_000, 100_000), time_limit=0)
    assert result.lower_bound == pytest.approx(2 * lengths.sum() / 100_000)
    assert result.rolls <= result.upper_bound < 1.01 * result.lower_bound


def test_a_plan_can_be_made_from_any_cover():
    order = CuttingStock([45, 36, 31, 14], [97, 610, 395, 211], 100)
    result = ascg.solve(order)
    plan = cutting_plan(order, result.columns, result.weights, 453, Clock())
    assert sum(rolls for rolls, _, _ in plan) == 453


LIST = 'Part,Material,Length (mm),Qty\n=1+1,oak,1500,4\n"<b>&\x7fü",-pine,850,3\n'
COMMAND = ["solve", "problem=cutting_stock", "list.csv", "problem.kerf=3"]


def test_the_command_shows_what_it_read_and_writes_a_row_for_each_piece(shell):
    (shell.folder / "list.csv").write_text(LIST)
    for _ in range(2):  # It may replace its own file.
        done = shell.run(*COMMAND, "problem.stock_length=2.4m", "solution=plan.csv")
    assert "from stock of 2400 mm, with a kerf of 3 mm" in done.stdout
    assert "Length (mm) as the length" in done.stdout and "4 x 1500 oak =1+1" in done.stdout
    assert (shell.folder / "plan.csv").read_bytes().startswith(b"\xef\xbb\xbfroll,")
    with (shell.folder / "plan.csv").open(encoding="utf-8-sig") as file:
        heading, *rows = csv.reader(file)
    assert heading == ["roll", "material", "stock_length", "length", "label"]
    assert rows[:4] == [[str(k), "oak", "2400", "1500", "'=1+1"] for k in (1, 2, 3, 4)]
    assert sorted(Counter(row[0] for row in rows[4:]).items()) in (
        [("5", 2), ("6", 1)],
        [("5", 1), ("6", 2)],
    )
    assert {tuple(row[1:]) for row in rows[4:]} == {("'-pine", "2400", "850", "<b>&\x7fü")}
    (shell.folder / "other.csv").write_text(LIST)
    assert "would overwrite" in shell.error(*COMMAND, "solution=other.csv")


def test_the_drawing_has_every_piece_to_scale_and_its_labels_as_text(shell):
    (shell.folder / "list.csv").write_text(LIST)
    stocks = "problem.stocks=[{length:3m,price:9.5},{length:1600,price:0,count:1,material:oak}]"
    answer = json.loads(shell.run(*COMMAND, stocks, "solution=plan.svg", "--json").stdout)
    assert (answer["cost"], answer["rolls"], answer["read"]["unit"]) == (38, 5, "mm")
    picture = ElementTree.parse(shell.folder / "plan.svg").getroot()
    texts = [one.text for one in picture.findall("{*}text")]
    assert "=1+1" in texts and "3 x 850 <b>&?ü, offcut 441" in texts
    widths = {float(one.get("width")) for one in picture.findall("{*}rect")}
    assert widths == {round(190 * length / 3000, 2) for length in (3000, 1600, 1500, 850)}


def test_too_little_stock_is_an_error_and_writes_no_plan(shell):
    (shell.folder / "list.csv").write_text("length,qty\n1500,4\n")
    stocks = "problem.stocks=[{length:2400,count:3}]"
    assert "the stock is not enough" in shell.error(*COMMAND, stocks, "solution=plan.csv")
    assert not shell.files("plan.csv")


def test_a_sweeps_table_keeps_a_name_from_being_a_formula(shell):
    (shell.folder / "orders").mkdir()
    (shell.folder / "orders/=1+1.csv").write_text(LIST)
    data = ["data=folder", "data.root=orders", "problem.stock_length=2400", "hydra.run.dir=runs"]
    shell.run("evaluate", "problem=cutting_stock", "method=fast", "logger=csv", *data)
    for path in shell.files("runs/**/*.csv"):
        assert "=1+1" not in path.read_text().replace("'=1+1", "")
    assert "'=1+1,optimal,5.5" in shell.files("runs/jobs/*/results.csv")[0].read_text()
