"""Hashes of the user's own code and objects, so that nothing stored outlives a change in them.

The code is all of each module of the user's that took part, and of the user's modules that those
import. Comments, docstrings and layout do not count. Installed packages do not count either, but
for one that defines the object itself.
"""

import ast
import hashlib
import sys
import uuid
from collections.abc import Iterable, Iterator
from functools import cache
from importlib.util import find_spec, resolve_name
from pathlib import Path
from types import FunctionType, ModuleType
from typing import Any

from ascg.contents import Contents
from ascg.errors import warn

_LIBRARIES = {"ascg", "torch", "torch_geometric", "pytorch_lightning", "lightning_fabric", "hydra"}
_LIBRARIES |= {"numpy", "scipy", "sklearn", "networkx", "pandas", "numba", "gurobipy", "highspy"}
_LIBRARIES |= sys.stdlib_module_names - {"__main__"}
_DOCUMENTED = (ast.Module, ast.ClassDef, ast.FunctionDef, ast.AsyncFunctionDef)
_IMPORTING = ("import_module", "__import__")
_DIGITS = 20  # A shorter hash is from a release that hashed only a part of each module.
_VARIABLES: dict[str, tuple[Any, str]] = {}  # For each module, its spec and a hash.
_TOKENS: dict[int, tuple[Any, str]] = {}  # For each opaque object, itself and a random text.


def code_of(*objects: Any) -> list[str]:
    """For a key: one hash if the objects or anything in them run code of the user's, else none."""
    packages = frozenset(_package(_module_of(thing)) for thing in objects)
    met = {id(one): one for one in Contents(objects, code_only=True).definitions}.values()
    own = [one for one in met if _is_own(_module_of(one), packages)]
    texts = {text for one in own for text in _as_first_seen(one, packages)}
    texts |= _sources({_module_of(one) for one in own}, packages)
    # A script or a notebook may define a name twice, so its file does not say which one this is.
    scripted = [one for one in own if _module_of(one) == "__main__"]
    texts |= {_hashed(Contents(one, code_only=True).as_bytes()) for one in scripted}
    return [_hashed("\n".join(sorted(texts)).encode())] if texts else []


def identity_of(thing: Any, *more: Any) -> str:
    """For a key: a hash of some objects' code and of all that they hold.

    An object that holds something opaque gets a hash that no other process gives it, and a warning.
    """
    contents = Contents(parts := (thing, *more))
    tokens = [_token_of(one, thing if by is None else by) for one, by in contents.opaque]
    return _hashed(contents.as_bytes() + " ".join([*code_of(*parts), *tokens]).encode())


def is_built_in(part: object) -> bool:
    """Whether the part is None, or of one of ascg's own classes."""
    return part is None or type(part).__module__.startswith("ascg.")


def is_other_code(stored: list[str] | None, current: list[str]) -> bool:
    """Whether two results of `code_of` show an edit. One of an earlier release cannot show any."""
    if stored is None or any(len(one) < _DIGITS for one in (*stored, *current)):
        return False
    return stored != current


def modules_named(names: Iterable[str]) -> list[ModuleType]:
    """For dotted names of classes or functions, the loaded modules that they were taken from."""
    found = []
    for name in names:
        while name and name not in sys.modules:
            name = name.rpartition(".")[0]
        found += [sys.modules[name]] if name else []
    return found


def _hashed(content: bytes) -> str:
    return hashlib.sha256(content).hexdigest()[:_DIGITS]


def _token_of(opaque: Any, owner: Any) -> str:
    name = getattr(owner, "__qualname__", type(owner).__qualname__)
    warn(
        f"{name} holds a {type(opaque).__name__}, whose content cannot be read, so nothing that "
        "was stored for it is reused; if its other attributes say all about it, leave that one out "
        "with a method __getstate__"
    )
    return _TOKENS.setdefault(id(opaque), (opaque, uuid.uuid4().hex))[1]


def _package(module: str) -> str:
    return module.partition(".")[0]


def _module_of(thing: Any) -> str:
    if isinstance(thing, ModuleType):
        return thing.__name__
    if isinstance(thing, FunctionType):  # A decorator may give its wrapper another's __module__.
        return thing.__globals__.get("__name__") or "builtins"
    return (thing if isinstance(thing, type) else type(thing)).__module__ or "builtins"


def _is_own(module: str, packages: frozenset[str]) -> bool:
    if (package := _package(module)) in _LIBRARIES:
        return False
    for name in (package, module):  # The package comes first, since finding a module imports it.
        file = _file_of(name)
        if file and package not in packages and {"site-packages", "dist-packages"} & {*file.parts}:
            return False
    return bool(file) or module == "__main__"


def _file_of(module: str) -> Path | None:
    try:
        loaded = sys.modules.get(module)
        file = getattr(loaded, "__file__", None) if loaded else find_spec(module).origin  # type: ignore[union-attr]
    except (ImportError, AttributeError, ValueError):
        return None
    return Path(file) if file and Path(file).is_file() else None


@cache
def _as_first_seen(definition: Any, packages: frozenset[str]) -> frozenset[str]:
    """The sources when the definition was first met, and the variables that it may use.

    A file may be edited while its old code is still loaded. What that code then stores must not
    pass for the work of the new one.
    """
    name = _module_of(definition)
    own = [sys.modules[name]] if name in sys.modules and name != "__main__" else []
    used = [one for module in own for one in vars(module).values() if isinstance(one, ModuleType)]
    modules = [one for one in own + used if _is_own(one.__name__, packages)]
    return frozenset([*_sources({name}, packages), *map(_variables_of, modules)])


def _variables_of(module: ModuleType) -> str:
    """A hash of the module's data as it was first seen, so that a cache in it changes no key."""
    spec, digest = _VARIABLES.get(module.__name__, (None, ""))
    if not digest or spec is not module.__spec__:  # A reload gives it another spec.
        data = [v for name, v in vars(module).items() if not name.startswith("__") and _is_data(v)]
        digest = _hashed(Contents(data).as_bytes(with_files=False))
        _VARIABLES[module.__name__] = (module.__spec__, digest)
    return digest


def _is_data(value: Any) -> bool:
    """Whether a module may have read the value from a file: plain data, an array or a network."""
    is_plain = isinstance(value, int | float | str | list | tuple | dict | set)
    return is_plain or any(
        hasattr(type(value), mark) for mark in ("__array__", "state_dict", "predict")
    )


def _sources(modules: set[str], packages: frozenset[str]) -> set[str]:
    """A hash for each of the modules and of the user's modules that they import."""
    found, seen, todo = set(), set(), set(modules)
    while todo:
        seen.add(module := todo.pop())
        if _is_own(module, packages) and (file := _file_of(module)):
            digest, imported = _parsed(module, file.stem == "__init__", file.read_bytes())
            found.add(digest)
            todo |= {*imported, module.rpartition(".")[0]} - seen - {""}
    return found


@cache
def _parsed(module: str, is_package: bool, source: bytes) -> tuple[str, frozenset[str]]:
    """A hash of the module without its comments and docstrings, and what it may import."""
    try:
        tree = ast.parse(source)
    except (SyntaxError, ValueError):  # It is compiled code.
        return _hashed(source), frozenset()
    parent, imported = module if is_package else module.rpartition(".")[0], set[str]()
    for node in ast.walk(tree):
        if isinstance(node, _DOCUMENTED) and ast.get_docstring(node) is not None:
            node.body = node.body[1:]
        imported.update(_imported(node, parent))
    return _hashed(f"{module}: {ast.unparse(tree)}".encode()), frozenset(imported)


def _imported(node: ast.AST, parent: str) -> Iterator[str]:
    """The names in an import statement, or in a call that imports, that may be modules."""
    if isinstance(node, ast.Import):
        yield from (alias.name for alias in node.names)
    elif isinstance(node, ast.Call) and ast.unparse(node.func).endswith(_IMPORTING):
        yield from (str(name.value) for name in node.args[:1] if isinstance(name, ast.Constant))
    elif isinstance(node, ast.ImportFrom) and node.level <= len(parent and parent.split(".")):
        module = resolve_name("." * node.level + (node.module or ""), parent)
        yield from (module, *(f"{module}.{alias.name}" for alias in node.names))
