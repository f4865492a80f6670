"""Which edits of a user's code change the keys of what is stored."""

import copy
import importlib
import re
import subprocess
import sys
from collections import OrderedDict, deque
from dataclasses import dataclass, field
from datetime import date, timedelta
from decimal import Decimal
from functools import partial
from types import MappingProxyType

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import torch
from scipy import sparse

import ascg
from ascg.colgen.rules.stabilization import Rule
from ascg.data.cache import LabelCache
from ascg.methods import METHODS
from ascg.problem.protocol import instance_key, pin_key
from ascg.storage import describe
from ascg.user_code import code_of, is_other_code

FILES = {
    "main.py": '''
import numpy as np
from edited_helpers import helper
import edited_package.whole

FACTOR = 2
TABLE = {}
TABLE["a"] = 11

class Base:
    def inherited(self):
        return 13

class Mine(Base):
    """A docstring."""
    def price(self):
        from edited_package import late
        return FACTOR * helper() + TABLE["a"] + edited_package.whole.x + late.y  # A comment.

class Other:
    size = 17

def activation(x):
    return 19 * x
''',
    "edited_helpers.py": "def helper():\n    return 23\n\ndef spare():\n    return 29\n",
    "edited_package/__init__.py": "",
    "edited_package/whole.py": "x = 31\n",
    "edited_package/late.py": "from .deep import z as y\n",
    "edited_package/deep.py": "z = 37\n",
    "edited_package/unused.py": "z = 41\n",
}


@pytest.fixture
def code_after(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", True)

    def code_after(old="", new=""):
        folder = tmp_path / str(len(list(tmp_path.iterdir())))
        for name, text in FILES.items():
            path = folder / name.replace("main", "edited_main")
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_text(text.replace(old, new) if old else text)
        monkeypatch.syspath_prepend(folder)
        module = importlib.import_module("edited_main")
        instance = module.Mine()
        instance.parts = [{"first": module.activation}]
        found = code_of(instance)
        for name in [name for name in sys.modules if name.startswith("edited_")]:
            del sys.modules[name]
        return found

    return code_after


@pytest.mark.parametrize(
    "old", ["FACTOR = 2", "= 11", "13", "17", "19", "29", "31", "37", "late.y"]
)
def test_an_edit_anywhere_in_a_module_that_took_part_changes_the_hash(code_after, old):
    assert code_after(old, f"{old} + 1") != code_after()


@pytest.mark.parametrize("old", ["41", "A docstring", "A comment"])
def test_an_edit_of_a_comment_or_of_another_module_does_not(code_after, old):
    assert code_after(old, f"{old} + 1") == code_after() != []


def test_code_without_a_file_counts_too():
    def hashed(factor, offset):
        program = (
            f"FACTOR = {factor}\nclass A:\n  @property\n  def f(self): return FACTOR + {offset}"
        )
        program += "\nfrom ascg.user_code import code_of\nprint(code_of(A()))"
        return subprocess.check_output([sys.executable, "-c", program])

    assert len({hashed(1, 1), hashed(1, 1), hashed(2, 1), hashed(1, 2)}) == 3


def test_built_in_parts_have_no_code_in_their_keys():
    assert code_of(*METHODS.values(), ascg.CuttingStock([2], [1], 5), ascg.Graph(3)) == []
    assert "code" not in str(describe(METHODS))


FEATURES = {
    "partial": "from functools import partial\ndef h(g, k): return k\nf = partial(h, k=%d)",
    "library's partial": "import functools\nf = functools.partial(round, ndigits=%d)",
    "factory": "def make(k):\n  return lambda g: k\nf = make(%d)",
    "object": "class F:\n  def __call__(s, g): return s.k\nf = F()\nf.k = %d",
    "decorator": "def d(h):\n  return lambda g: h(g)\n@d\ndef f(g): return %d",
    "numba": "import numba\n@numba.njit\ndef f(g): return %d",
    "dynamic": "import importlib\ndef f(g): return importlib.import_module('late').k # %d",
    "loaded": "import json\nK = json.load(open(__file__ + '.json')) # %d\ndef f(g): return K",
    "call": "T = []\ndef put(k): T.append(k)\nput(%d)\ndef f(g): return T[0]",
}


@pytest.mark.parametrize("source", FEATURES.values(), ids=FEATURES)
def test_an_edit_is_noticed_however_the_function_is_made(source, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.syspath_prepend(tmp_path)

    def described(number):
        (tmp_path / "edited.py").write_text(source % number)
        (tmp_path / "late.py").write_text(f"k = {number}")
        (tmp_path / "edited.py.json").write_text(f"[{number}]")
        importlib.invalidate_caches()
        found = describe(ascg.FunctionFeatures("edited.f", 1))
        del sys.modules["edited"]
        return found

    assert described(1) == described(1) != described(2)


def test_code_that_is_loaded_does_not_pass_for_its_edited_file(tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    monkeypatch.syspath_prepend(tmp_path)
    (file := tmp_path / "running.py").write_text("def f(): return 1")
    module = importlib.import_module("running")
    before = code_of(old := module.f)
    file.write_text("def f(): return 2")
    assert len({*before, *code_of(old), *code_of(importlib.reload(module).f)}) == 3
    del sys.modules["running"]


def test_a_hash_of_an_earlier_release_shows_no_edit():
    assert not is_other_code(["0123456789abcdef"], code_of(Holder(1)))
    assert is_other_code(["0" * 20], code_of(Holder(1)))


class Slotted:
    __slots__ = ("value",)

    def __init__(self, value):
        self.value = value


class Node:
    def __init__(self, value):
        self.value, self.neighbours = value, set()


def ring(last):
    """Too deep for recursion, and with sets whose order differs from one process to the next."""
    nodes = [Node(value) for value in [*range(300), last]]
    for i, node in enumerate(nodes):
        node.neighbours |= {nodes[i - 1], nodes[i - 2]}
    return nodes[0]


def layer(weight):
    torch.nn.init.constant_((made := torch.nn.Linear(1, 1, bias=False)).weight, weight)
    return made


def local_class(k):
    class Local:
        def value(self):
            return k

    return Local()


VALUES = {
    "date": lambda k: [date(2026, 1, k)],
    "timedelta": timedelta,
    "deque": lambda k: deque([k]),
    "decimal": Decimal,
    "slots": Slotted,
    "bytearray": lambda k: bytearray([k]),
    "ordered": lambda k: OrderedDict(a=k),
    "proxy": lambda k: MappingProxyType({"a": k}),
    "pattern": lambda k: re.compile(f"a{k}"),
    "generator": np.random.default_rng,
    "index": lambda k: pd.Series([1.0], index=[date(2026, 1, k)]),
    "sparse": lambda k: sparse.csr_array([[k]]),
    "masked": lambda k: np.ma.array([1, 1], mask=[0, k - 1]),
    "networkx": lambda k: nx.Graph([(0, 1, {"weight": k})]),
    "nested": lambda k: [[[[[[[[[[[[k]]]]]]]]]]]],
    "ring": lambda k: ring(-k),
    "network": layer,
    "closure": lambda k: lambda: k,
    "lambda": lambda k: [lambda: 1, lambda: 2][k - 1],
    "partial": lambda k: partial(pow, k),
    "method": lambda k: Slotted(k).__repr__,
    "local class": local_class,
}


class Holder(ascg.Problem):
    """The pricer does not look at the value, so only a hash of the attributes can notice it."""

    demands = np.ones(1)

    def __init__(self, value):
        self._value = value

    def price(self, duals):
        return ascg.Columns([[1]])


@dataclass
class HoldingRule(Rule):
    held: object = field(default=None, init=False)


def rule_with(value):
    (rule := HoldingRule()).held = value
    return describe(rule)


def order_with(value):
    (order := Order([2], [1], 5)).value = value
    return instance_key(order)


class Order(ascg.CuttingStock):
    pass


@pytest.mark.filterwarnings("error::ascg.AscgWarning")
@pytest.mark.parametrize("make", VALUES.values(), ids=VALUES)
def test_a_key_follows_whatever_an_instance_or_a_rule_holds(make):
    for key in (lambda value: Holder(value).fingerprint, order_with, rule_with):
        assert key(make(1)) == key(make(1)) != key(make(2))


@pytest.mark.parametrize("key", [order_with, rule_with])
def test_a_key_follows_the_content_of_a_file_that_is_named(key, tmp_path):
    keys = []
    for content in ("1", "1", "2"):
        (tmp_path / "weights").write_text(content)
        keys.append([key(tmp_path / "weights"), key({"file": str(tmp_path / "weights")})])
    assert all(first == again != other for first, again, other in zip(*keys, strict=True))


@pytest.mark.parametrize("key", [order_with, rule_with])
def test_what_cannot_be_read_is_never_taken_for_the_same(key):
    with pytest.warns(
        ascg.AscgWarning, match="(Order|HoldingRule) holds a generator.*__getstate__"
    ):
        assert key(k for k in "a") != key(k for k in "a")


@pytest.mark.filterwarnings("error::ascg.AscgWarning")
def test_getstate_leaves_an_attribute_out_of_the_key():
    assert instance_key(Declared(k for k in "a")) == instance_key(Declared(k for k in "b"))


class Declared(Holder):
    def __getstate__(self):
        return {}


def test_an_instance_that_is_changed_or_copied_gets_another_key():
    before = instance_key(problem := Holder([1]))
    problem._value[0] = 2
    assert (changed := instance_key(problem)) != before
    pin_key(problem)
    (twin := copy.deepcopy(problem))._value[0] = 3
    assert len({instance_key(twin), instance_key(problem), changed}) == 2


def test_a_subclass_does_not_get_the_label_of_its_base(tmp_path):
    cache = LabelCache(tmp_path, workers=1)
    cache.require([ascg.CuttingStock([5, 4], [3, 2], 11)])
    cache.require([Order([5, 4], [3, 2], 11)])
    assert len(list(tmp_path.glob("label/*.json"))) == 2


def test_a_notebooks_function_is_known_by_the_variables_that_it_uses():
    program = """
import numpy as np
from ascg.user_code import code_of, identity_of
def f(): return WEIGHTS
for WEIGHTS in (np.ones(2), np.ones(2), np.zeros(2)): print(identity_of(f), *code_of(f))
"""
    lines = subprocess.check_output([sys.executable, "-c", program]).splitlines()
    (first, again, other), codes = zip(*map(bytes.split, lines), strict=True)
    assert first == again != other
    assert len(set(codes)) == 1
