"""The arguments that a `_target_` takes, read from its source: importing torch takes long."""

import ast
from functools import cache
from importlib.machinery import ModuleSpec, PathFinder
from importlib.util import resolve_name
from pathlib import Path

from ascg.moved import current_path

_DEEPEST = 8  # Imports and base classes to follow.


def arguments_of(target: str, depth: int = 0) -> list[str]:
    """The names of a class's or function's arguments. Empty if it takes any, or if unknown."""
    module, _, name = current_path(target).rpartition(".")
    if not module or depth > _DEEPEST or not (spec := _spec(module)) or not spec.origin:
        return []
    for node in _statements(spec.origin):
        if isinstance(node, ast.FunctionDef) and node.name == name:
            return _of_function(node)
        if isinstance(node, ast.ClassDef) and node.name == name:
            return _of_class(node, module, depth + 1)
        if isinstance(node, ast.ImportFrom) and (spec.parent or not node.level):
            home = resolve_name("." * node.level + (node.module or ""), spec.parent)
            for alias in (one for one in node.names if (one.asname or one.name) == name):
                return arguments_of(f"{home}.{alias.name}", depth + 1)
    return []


def _of_function(function: ast.FunctionDef) -> list[str]:
    named = [*function.args.args, *function.args.kwonlyargs]
    return [] if function.args.kwarg else [one.arg for one in named if one.arg != "self"]


def _of_class(node: ast.ClassDef, module: str, depth: int) -> list[str]:
    for part in node.body:
        if isinstance(part, ast.FunctionDef) and part.name == "__init__":
            return _of_function(part)
    bases = [ast.unparse(base) for base in node.bases if ast.unparse(base) != "ABC"]
    inherited = [arguments_of(f"{module}.{base}", depth) for base in bases]
    is_dataclass = any("dataclass" in ast.unparse(mark) for mark in node.decorator_list)
    fields = [ast.unparse(part.target) for part in node.body if isinstance(part, ast.AnnAssign)]
    names = [name for own in inherited for name in own] + fields * is_dataclass
    return names if all(inherited) else []


def _spec(module: str) -> ModuleSpec | None:
    """Unlike importlib's `find_spec`, it imports no parent package."""
    if not (parent := module.rpartition(".")[0]):
        return PathFinder.find_spec(module)
    folders = getattr(_spec(parent), "submodule_search_locations", None)
    return PathFinder.find_spec(module, list(folders)) if folders else None


@cache
def _statements(file: str) -> list[ast.stmt]:
    """The last first, since a later definition replaces an earlier one."""
    try:
        return ast.parse(Path(file).read_bytes()).body[::-1]
    except (OSError, SyntaxError, ValueError):  # Such as compiled code.
        return []
