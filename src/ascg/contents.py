"""Walks through all that an object holds, so that a hash of it changes whenever the object does.

An object is taken apart as `pickle` would do it, which covers dates, deques, networks and classes
with slots alike. What `pickle` refuses, such as an open file or a solver's handle, is *opaque*.
"""

import copyreg
import dis
import hashlib
import inspect
import sys
from collections.abc import Iterable, Iterator, Mapping, Set
from contextlib import suppress
from functools import cache, partial
from numbers import Number
from pathlib import Path, PurePath
from types import CodeType, FunctionType, MappingProxyType, ModuleType
from typing import Any

_SCALARS = (type(None), Number, str, bytes, range, PurePath)
_SORTING_DEPTH = 6  # How far the members of a set are looked into, to put them in order.
_LARGE_FILE = 2**20  # Bytes. Such a file is read again only if its size or its time has changed.


class Contents:
    """The parts of a value, in an order that is the same in every process.

    Attributes:
        parts: Texts, numbers and arrays.
        definitions: The classes, functions and modules that were met.
        opaque: Each object that could not be looked into, with the object that holds it, if any.

    With `code_only`, a function of a script or a notebook brings its constants but not the other
    global variables that it uses.
    """

    def __init__(self, value: Any, code_only: bool = False, deepest: float = float("inf")) -> None:
        self.parts: list[Any] = []
        self.definitions: list[Any] = []
        self.opaque: list[tuple[Any, Any]] = []
        self._code_only = code_only
        seen: dict[int, tuple[int, Any]] = {}  # It keeps each object alive, and so its id unique.
        todo: list[tuple[Any, int, Any]] = [(value, 0, None)]
        while todo:
            value, depth, holder = todo.pop()
            self.parts.append(type(value).__name__.encode())
            if isinstance(value, _SCALARS):
                self.parts.append(value)
            elif id(value) in seen:
                self.parts.append(seen[id(value)][0])
            elif depth < deepest:
                if not isinstance(value, tuple | frozenset):  # Python shares those as it likes.
                    seen[id(value)] = (len(seen), value)
                inside = self._opened(value, holder)
                if isinstance(value, Set):
                    inside.sort(key=partial(self._sorting_key, deepest - depth - 1))
                holder = holder if type(value) in (list, tuple, dict) else value
                todo += [(inner, depth + 1, holder) for inner in reversed(inside)]

    def as_bytes(self, with_files: bool = True) -> bytes:
        """The parts, and by default the content of the files that they name."""
        return b"\0".join(map(_encoded, self.parts + (self.files if with_files else [])))

    @property
    def files(self) -> list[str]:
        """A hash of each file that a text or a path among the parts names."""
        texts = dict.fromkeys(part for part in self.parts if isinstance(part, str | PurePath))
        return list(filter(None, map(file_digest, texts)))

    def _opened(self, value: Any, holder: Any) -> list[Any]:
        """Notes what there is to say of the value itself, and returns the values inside it."""
        self.definitions.append(type(value))
        try:
            return self._inside(value)
        except Exception:  # An object may refuse in any way.
            self.opaque.append((value, holder))
            return list(getattr(value, "__dict__", {}).values())

    def _inside(self, value: Any) -> list[Any]:
        kind, arrays, torch = type(value), sys.modules.get("numpy"), sys.modules.get("torch")
        if kind in (list, tuple):
            self.parts.append(len(value))
            return list(value)
        if kind in (dict, MappingProxyType):
            return [[part for pair in value.items() for part in pair]]
        if isinstance(value, Set):
            return list(value)
        if isinstance(value, type | FunctionType | ModuleType):
            self.definitions.append(value)
            name = getattr(value, "__qualname__", value.__name__)
            self.parts.append(f"{getattr(value, '__module__', '')}.{name}".encode())
            if isinstance(value, FunctionType):
                return self._of_function(value)
            return _of_class(value) if isinstance(value, type) else []
        if isinstance(value, CodeType):
            return [value.co_code, value.co_names, value.co_consts]
        if arrays and (kind is arrays.ndarray or isinstance(value, arrays.generic)):
            self.parts.append(f"{value.dtype}{value.shape}".encode())
            self.parts += [] if value.dtype.hasobject else [value]
            return [value.tolist()] if value.dtype.hasobject else []
        if torch and isinstance(value, torch.Tensor):
            dense = value.detach().cpu().to_dense()
            return [(dense.double() if dense.is_floating_point() else dense).numpy()]
        if wrapped := getattr(value, "__dict__", {}).get("__wrapped__"):  # As by numba or a cache.
            return [wrapped]
        return _as_pickled(value)

    def _sorting_key(self, deepest: float, member: Any) -> bytes:
        parts = Contents(member, self._code_only, min(deepest, _SORTING_DEPTH)).parts
        return b"\0".join(map(_encoded, parts))

    def _of_function(self, function: FunctionType) -> list[Any]:
        """Its settings. Its code counts too where its name and its file do not determine that."""
        inside: list[Any] = [function.__defaults__, function.__kwdefaults__, vars(function)]
        for cell in function.__closure__ or ():
            with suppress(ValueError):  # The variable has no value yet.
                inside.append(cell.cell_contents)
        is_in_script = function.__globals__.get("__name__") == "__main__"
        if is_in_script or function.__name__ == "<lambda>":
            inside.append(_without_docstring(function))
        if is_in_script:
            used = map(function.__globals__.get, _globals_of(function.__code__))
            inside += [value for value in used if _is_code(value) or not self._code_only]
        return inside


def _is_code(value: Any) -> bool:
    return callable(value) or isinstance(value, (*_SCALARS, tuple, ModuleType))


def _of_class(kind: type) -> list[Any]:
    """Its methods and variables, if it may differ from another class of its name and its file."""
    inside: list[Any] = list(kind.__bases__)
    if kind.__module__ != "__main__" and "<locals>" not in kind.__qualname__:
        return inside
    for name, member in vars(kind).items():
        if isinstance(member, FunctionType):
            inside.append(member)
        elif hasattr(member, "__get__"):  # A property, or a decorated method.
            inside += [getattr(member, key, None) for key in ("fget", "func", "__wrapped__")]
        elif not name.startswith(("__", "_abc_")):
            inside += [name.encode(), member]
    return inside


def _as_pickled(value: Any) -> list[Any]:
    """How to build the value again, and the state and the items to give it."""
    reducer = copyreg.dispatch_table.get(type(value))
    reduced = reducer(value) if reducer else value.__reduce_ex__(4)
    if isinstance(reduced, str):  # The name of a global.
        return [reduced.encode()]
    return [list(part) if isinstance(part, Iterator) else part for part in reduced]


def _without_docstring(function: FunctionType) -> list[Any]:
    """The function's instructions, each with its argument."""
    instructions = dis.get_instructions(function)
    return [
        (one.opcode, one.argval if one.opcode in dis.hasconst else one.argrepr.encode())
        for one in instructions
    ]


def _globals_of(code: CodeType) -> Iterable[str]:
    names = [one.argval for one in dis.get_instructions(code) if one.opname == "LOAD_GLOBAL"]
    return names + [
        n for inner in code.co_consts if inspect.iscode(inner) for n in _globals_of(inner)
    ]


def _encoded(part: Any) -> bytes:
    if isinstance(part, bytes):
        return part
    if isinstance(part, _SCALARS):
        return str(part).encode(errors="backslashreplace")
    return part.tobytes()


def attributes_of(value: Any) -> dict[str, Any]:
    """An object's attributes, with its slots. Its `__getstate__` may leave some out."""
    state = value.__getstate__()
    if isinstance(state, tuple) and all(isinstance(part, Mapping | None) for part in state):
        return {name: item for part in state for name, item in (part or {}).items()}
    return dict(state) if isinstance(state, Mapping) else {"state": state}


def file_digest(name: str | PurePath) -> str | None:
    """A hash of the file's content, or None if no file that can be read has this name."""
    with suppress(OSError, ValueError, RuntimeError):  # The text need not be fit for a path.
        if (path := Path(name).expanduser()).is_file():
            status = path.stat()
            digest = _digest if status.st_size > _LARGE_FILE else _digest.__wrapped__
            return digest(path.resolve(), status.st_size, status.st_mtime_ns)
    return None


@cache
def _digest(path: Path, _size: int, _changed: int) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
