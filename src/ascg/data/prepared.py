"""Generated graphs and features in the cache, so that the jobs of a sweep make them once.

Each file holds one split. Its key covers ascg's own source, so a changed generator or feature
never meets what the old one made.
"""

import json
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from safetensors import SafetensorError, safe_open
from safetensors.numpy import save

from ascg.colgen.clock import Clock
from ascg.colgen.columns import Columns
from ascg.data.sources import Entry
from ascg.errors import AscgError
from ascg.prediction.features import Features, features_of
from ascg.prediction.sampled_columns import Sample
from ascg.problem.protocol import Problem, instance_key
from ascg.progress import tracked
from ascg.solving.family import as_problem, family_of, named
from ascg.storage import Format, StrPath, key_of, own_source, write_atomically
from ascg.user_code import identity_of

PREPARED = Format("prepared", 1)
_PROBES = 3
_OF_COLUMNS = ("owner", "index", "values", "costs")  # The arguments of `Columns.from_triplets`.

Arrays = dict[str, np.ndarray]


def with_stored_graphs(entries: Sequence[Entry], folder: StrPath) -> list[Entry]:
    """The same entries. Those with a `recipe` now load their graph from the cache."""
    if not (made := [entry for entry in entries if entry.recipe]):
        return list(entries)
    path = _path(folder, "graphs", [entry.recipe for entry in made])
    stored = iter(_stored(path, made, lambda entry: _packed(entry.problem()), "Generating"))
    return [
        replace(entry, load=partial(_unpacked, next(stored), entry.name)) if entry.recipe else entry
        for entry in entries
    ]


def stored_features(
    problems: Sequence[Problem], features: Features | None, folder: StrPath
) -> list[Any]:
    """`features_of` each problem. Features that differ from call to call are not stored.

    Those of a few problems are always made, and go into the key. That notices most changes to
    what a function reads from outside.
    """

    def arrays_of(problem: Problem) -> Arrays:
        return _as_arrays(features_of(problem, features, Clock()))

    if features and problems:
        known = key_of(features, [instance_key(one) for one in problems])
        probes = problems[:: len(problems) // _PROBES + 1]
        first, again = (identity_of([arrays_of(one) for one in probes]) for _ in range(2))
        if first == again:
            path = _path(folder, "features", known, first)
            return list(map(_as_features, _stored(path, problems, arrays_of, "Making features")))
    return [features_of(problem, features, Clock()) for problem in problems]


def _path(folder: StrPath, kind: str, *parts: Any) -> Path:
    return Path(folder, kind, f"{key_of(own_source(), np.__version__, *parts)}.safetensors")


def _stored(
    path: Path, items: Sequence[Any], make: Callable[[Any], Arrays], activity: str
) -> list[Arrays]:
    """The arrays of each item, from the file. If that is absent or damaged, they are made."""
    with suppress(OSError, SafetensorError, KeyError, ValueError), safe_open(path, "numpy") as file:
        names = PREPARED.check(json.loads((file.metadata() or {})["ascg"]), path)["arrays"]
        return [{name: file.get_tensor(f"{i}.{name}") for name in names} for i in range(len(items))]
    made = list(tracked(map(make, items), len(items), activity))
    tensors = {
        f"{i}.{name}": np.asarray(array, order="C")
        for i, arrays in enumerate(made)
        for name, array in arrays.items()
    }
    header = json.dumps(PREPARED.stamp({"arrays": list(made[0])}))
    with suppress(AscgError):  # A cache of labels may be shared without the right to write to it.
        write_atomically(path, save(tensors, {"ascg": header}))
    return made


def _packed(graph: Problem) -> Arrays:
    size = len(graph.demands)
    matrix, edges = np.zeros((size, size), bool), np.asarray(family_of(graph).edges(graph))
    matrix[edges[:, 0], edges[:, 1]] = True
    return {"adjacency": np.packbits(matrix | matrix.T, axis=1)}


def _unpacked(arrays: Arrays, name: str) -> Problem:
    bits = arrays["adjacency"]
    return named(as_problem(np.unpackbits(bits, axis=1, count=len(bits)).view(bool)), name)


def _as_arrays(features: np.ndarray | Sample) -> Arrays:
    if not isinstance(features, Sample):
        return {"table": features}
    parts = vars(features) | {name: getattr(features.columns, name) for name in _OF_COLUMNS}
    return {name: np.asarray(part) for name, part in parts.items() if name != "columns"}


def _as_features(arrays: Arrays) -> np.ndarray | Sample:
    if "table" in arrays:
        return arrays["table"]
    owner, index, values, costs = (arrays[name] for name in _OF_COLUMNS)
    columns = Columns.from_triplets(owner, index, values, costs, len(arrays["of_rows"]))
    unit, calls = float(arrays["unit"]), int(arrays["calls"])
    return Sample(arrays["of_rows"], arrays["of_columns"], columns, arrays["shares"], unit, calls)
