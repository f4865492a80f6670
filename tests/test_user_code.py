"""Which edits of a user's code change the keys of what is stored."""

import importlib
import subprocess
import sys

import pytest

import ascg
from ascg.methods import METHODS
from ascg.storage import describe
from ascg.user_code import code_of

FILES = {
    "main.py": '''
import numpy as np
from edited_helpers import helper
import edited_package.whole

FACTOR = 2
TABLE = {}
TABLE["a"] = 11
UNUSED = 5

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


@pytest.mark.parametrize("old", ["FACTOR = 2", "= 11", "13", "19", "23", "31", "37", "late.y"])
def test_an_edit_of_anything_that_runs_changes_the_hash(code_after, old):
    assert code_after(old, f"{old} + 1") != code_after()


@pytest.mark.parametrize("old", ["UNUSED = 5", "17", "29", "A docstring", "A comment"])
def test_an_edit_of_anything_else_does_not(code_after, old):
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
