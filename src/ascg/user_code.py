"""A hash of the user's own code, so that nothing stored outlives an edit of what made it.

It covers a class or function, the statements of its module that it needs, and those of the user's
modules that it imports. Comments, docstrings and layout do not count. Installed packages do not
count either, but for the one that defines the object itself.
"""

import ast
import hashlib
import inspect
import sys
from collections.abc import Iterator, Mapping, Set
from contextlib import suppress
from functools import cache, partial
from importlib.util import find_spec, resolve_name
from numbers import Number
from pathlib import Path
from types import CodeType, FunctionType, MethodType, ModuleType
from typing import Any

_LIBRARIES = {"ascg", "torch", "torch_geometric", "pytorch_lightning", "lightning_fabric", "hydra"}
_LIBRARIES |= {"numpy", "scipy", "sklearn", "networkx", *sys.stdlib_module_names} - {"__main__"}
_DEFINITIONS = (ast.ClassDef, ast.FunctionDef, ast.AsyncFunctionDef)
_EVERYTHING = "*"


def code_of(*objects: Any) -> list[str]:
    """For a key: one hash if the objects or their attributes run code of the user's, else none."""
    packages = frozenset(_package(_definition(thing).__module__) for thing in objects)
    texts = {text for found in _definitions(objects) for text in _texts(found, packages)}
    return [hashlib.sha256("\n".join(sorted(texts)).encode()).hexdigest()[:16]] if texts else []


def _package(module: str | None) -> str:
    return (module or "builtins").partition(".")[0]


def _definition(thing: Any) -> Any:
    """The function behind a decorated one, such as numba's, or else the object's class."""
    with suppress(TypeError):
        thing = vars(thing).get("__wrapped__", thing)
    return thing if isinstance(thing, type | FunctionType) else type(thing)


def _definitions(objects: tuple[Any, ...]) -> set[Any]:
    """The classes and functions of the objects, and of all that those hold."""
    found: set[Any] = set()
    todo, seen = list(objects), {}
    while todo:
        if isinstance(thing := todo.pop(), Number | str | ModuleType) or id(thing) in seen:
            continue
        seen[id(thing)] = thing
        if isinstance(definition := _definition(thing), FunctionType):
            found.add(definition)
            continue
        found.update(definition.__mro__)
        if isinstance(thing, partial):
            todo += [thing.func, thing.args, thing.keywords]
        elif isinstance(thing, MethodType):
            todo.append(thing.__self__)
        elif isinstance(thing, list | tuple | Set | dict):
            todo += thing.values() if isinstance(thing, dict) else thing
        elif not isinstance(thing, type):
            todo += getattr(thing, "__dict__", {}).values()
    return found


@cache
def _texts(definition: Any, packages: frozenset[str]) -> frozenset[str]:
    """Cached, so that it stays true to the code that is loaded when the file changes meanwhile."""
    if _package(module := definition.__module__) in _LIBRARIES:
        return frozenset()
    name = definition.__qualname__.partition(".")[0].replace("<lambda>", _EVERYTHING)
    file = _file_of(module)
    texts = frozenset(_needed(module, file, name, packages, set()) if file else ())
    return texts or frozenset(_without_a_file(definition, set()))


def _file_of(module: str) -> Path | None:
    try:
        loaded = sys.modules.get(module)
        file = getattr(loaded, "__file__", None) if loaded else find_spec(module).origin  # type: ignore[union-attr]
    except (ImportError, AttributeError, ValueError):
        return None
    return Path(file) if file and Path(file).is_file() else None


def _needed(
    module: str, file: Path, name: str, packages: frozenset[str], seen: set[tuple[str, str]]
) -> Iterator[str]:
    """The module's statements that define or change `name`, and all that those refer to."""
    is_installed = {"site-packages", "dist-packages"} & set(file.parts)
    if (module, name) in seen or (is_installed and _package(module) not in packages):
        return
    seen.add((module, name))
    if (statements := _statements(file, file.stat().st_mtime_ns)) is None:
        yield hashlib.sha256(file.read_bytes()).hexdigest()
        return
    parent = module if file.stem == "__init__" else module.rpartition(".")[0]
    for statement, targets in statements:
        if name != _EVERYTHING and not targets & {name, _EVERYTHING}:
            continue
        yield ast.unparse(statement)
        for node in ast.walk(statement):
            if isinstance(node, ast.Name):
                yield from _needed(module, file, node.id, packages, seen)
            for other, wanted in _imported(node, parent):
                if _package(other) not in _LIBRARIES and (path := _file_of(other)):
                    yield from _needed(other, path, wanted, packages, seen)


def _imported(node: ast.AST, parent: str) -> Iterator[tuple[str, str]]:
    """The modules of an import statement, each with the name that is taken from it."""
    if isinstance(node, ast.Import):
        yield from ((alias.name, _EVERYTHING) for alias in node.names)
    elif isinstance(node, ast.ImportFrom) and (parent or not node.level):
        module = resolve_name("." * node.level + (node.module or ""), parent)
        for alias in node.names:
            yield from ((module, alias.name), (f"{module}.{alias.name}", _EVERYTHING))


@cache
def _statements(file: Path, _changed: int) -> list[tuple[ast.stmt, set[str]]] | None:
    """Each with the names that it defines or changes. None if the file is not Python source."""
    try:
        tree = ast.parse(file.read_bytes())
    except (SyntaxError, ValueError):
        return None
    for node in ast.walk(tree):
        if isinstance(node, (*_DEFINITIONS, ast.Module)) and ast.get_docstring(node) is not None:
            node.body = node.body[1:]
    return [(statement, set(_targets(statement))) for statement in tree.body]


def _targets(node: ast.AST) -> Iterator[str]:
    """Of `TABLE[0] = 1` and `TABLE.append(1)`, that is TABLE."""
    if isinstance(node, _DEFINITIONS):
        yield node.name
    elif isinstance(node, ast.alias):
        yield node.asname or node.name.partition(".")[0]
    elif isinstance(getattr(node, "ctx", None), ast.Store):
        yield from (part.id for part in ast.walk(node) if isinstance(part, ast.Name))
    elif isinstance(node, ast.Expr) and isinstance(node.value, ast.Call):
        called = ast.walk(getattr(node.value.func, "value", ast.Pass()))
        yield from {part.id for part in called if isinstance(part, ast.Name)} - _LIBRARIES
    else:
        for child in ast.iter_child_nodes(node):
            yield from _targets(child)


def _without_a_file(thing: Any, seen: set[int]) -> Iterator[str]:
    """For a notebook or a prompt: the compiled code, and the constants that it refers to."""
    if id(thing) in seen:
        return
    seen.add(id(thing))
    parts: Mapping[str, Any] = {}
    if isinstance(thing, CodeType):
        yield f"{thing.co_qualname} {thing.co_code.hex()} {thing.co_names}"
        parts = {f"{thing.co_qualname} {i}": part for i, part in enumerate(thing.co_consts)}
        parts |= {k: v for k, v in vars(sys.modules["__main__"]).items() if k in thing.co_names}
    elif isinstance(thing, FunctionType) and thing.__module__ == "__main__":
        parts = {"": thing.__code__, f"{thing.__qualname__} defaults": thing.__defaults__}
    elif isinstance(thing, type) and thing.__module__ == "__main__":
        parts = {k: v for k, v in vars(thing).items() if k not in ("__doc__", "__firstlineno__")}
    else:  # A property or a decorator.
        parts = {k: inspect.getattr_static(thing, k, None) for k in ("func", "__wrapped__")}
        parts |= {"fget": thing.fget} if isinstance(thing, property) else {}
    for name, part in parts.items():
        if isinstance(part, Number | str | tuple):
            yield f"{name} = {part!r}"
        else:
            yield from _without_a_file(part, seen)
