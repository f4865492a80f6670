"""Keys and payloads as JSON data and back, without any way for a file to name code."""

from collections import Counter
from collections.abc import Hashable, Iterable
from typing import Any

import numpy as np

_SCALARS = (str, int, float, bool, type(None))
_CONTAINERS: dict[str, Any] = {"tuple": tuple, "set": set, "frozenset": frozenset}


def plain_keys(keys: Iterable[Any]) -> list[Hashable]:
    """Numbers, texts and tuples stay, and anything else is its text. Repeats are numbered."""
    plain = [_plain_key(key) for key in keys]
    if len(set(plain)) < len(plain):
        seen: Counter[Hashable] = Counter()
        for place, key in enumerate(plain):
            plain[place] = (key, "again", seen[key]) if seen[key] else key
            seen[key] += 1
    return plain


def _plain_key(key: Any) -> Any:
    if type(key) in _SCALARS:
        return key if key == key else "nan"
    if isinstance(key, np.ndarray | np.generic):
        return _plain_key(key.tolist())
    if isinstance(key, tuple | list):
        return tuple(map(_plain_key, key))
    if isinstance(key, set | frozenset):  # Its own text depends on the process.
        return tuple(sorted(map(_plain_key, key), key=repr))
    return str(key)


def encoded(value: Any) -> Any:
    """Raises TypeError, with the name of a class that would not come back as it is."""
    kind = type(value)
    if kind in _SCALARS:
        return value
    if kind is list:
        return [encoded(item) for item in value]
    if kind in _CONTAINERS.values():
        return {kind.__name__: encoded(list(value))}
    if kind is dict:
        return {"dict": [encoded(list(pair)) for pair in value.items()]}
    if isinstance(value, np.ndarray | np.generic) and value.dtype.kind in "biufU":
        array = [encoded(value.ravel().tolist()), value.dtype.str, list(value.shape)]
        return {"array": array} if kind is np.ndarray else encoded(value.item())
    raise TypeError(kind.__name__)


def decoded(data: Any) -> Any:
    """Raises ValueError, TypeError or KeyError for what `encoded` did not make."""
    if isinstance(data, list):
        return [decoded(item) for item in data]
    if not isinstance(data, dict):
        return data
    ((kind, content),) = data.items()
    if kind == "array":
        values, dtype, shape = content
        return np.array(values, dtype).reshape(shape)
    return {**_CONTAINERS, "dict": dict}[kind](decoded(content))
