"""Folders in TUDataset's layout, which PyTorch Geometric reads."""

from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

from ascg.errors import AscgError, first_line
from ascg.files.folder import TUDATASET_INDEX, Contents, Pending, files_below


def tudatasets_in(root: Path) -> Contents | None:
    """The graphs of all such data sets below a folder, or None if there is none."""
    files = files_below(root)[0]
    starts = [
        str(f).removesuffix(TUDATASET_INDEX) for f in files if f.name.endswith(TUDATASET_INDEX)
    ]
    for file in files:
        start = str(file).removesuffix("_graph_labels.txt")
        if start != str(file) and start not in starts and Path(f"{start}_A.txt").is_file():
            raise AscgError(f"{start}{TUDATASET_INDEX} is missing, and a TUDataset needs it")
    if not starts:
        return None
    parts = tuple(f"{start}_" for start in starts)
    others = [f for f in files if not str(f).startswith(parts) and f.suffix != ".pt"]
    graphs = [graph for start in starts for graph in _graphs(root, Path(start))]
    return Contents(graphs, [f"{file}: it is no part of a TUDataset" for file in others])


def _graphs(root: Path, start: Path) -> list[Pending]:
    """`start` is the path of the data set's files, up to the underscore before their kind."""
    from torch_geometric.data import Data
    from torch_geometric.io.tu import read_file, read_tu_data

    for path in (Path(f"{start}_A.txt"), Path(f"{start}{TUDATASET_INDEX}")):
        if path.is_file() and not path.read_bytes().endswith(b"\n"):
            raise AscgError(f"{path}: PyG would lose the last line; end it with a line break")
    try:
        owners = read_file(str(start.parent), start.name, "graph_indicator").numpy().astype(int)
        if owners.min() < 1 or (read_file(str(start.parent), start.name, "A") < 1).any():
            raise ValueError("it numbers graphs and vertices from 1, and these files do not")
        whole, slices, _ = read_tu_data(str(start.parent), start.name)
        sizes = np.bincount(owners.reshape(-1) - 1).tolist()
    except Exception as error:  # It fails on a damaged file in any way that Python has.
        cause = f"PyG cannot read this TUDataset ({first_line(error)})"
        raise AscgError(f"{start}_A.txt: {cause}") from error
    # The slices end at the last graph that has an edge.
    counts = np.zeros(len(sizes), int)
    counts[: len(slices["edge_index"]) - 1] = slices["edge_index"].diff()
    arcs: Any = whole.edge_index.split(counts.tolist(), dim=1)
    if any(
        len(own.T) and not 0 <= own.min() <= own.max() < n
        for own, n in zip(arcs, sizes, strict=True)
    ):
        raise AscgError(f"{start}_A.txt: an edge joins two graphs of {start}{TUDATASET_INDEX}")
    name, digits = start.relative_to(root).as_posix(), len(str(len(sizes)))
    return [
        (f"{name}-{number:0{digits}}", partial(Data, edge_index=own.clone(), num_nodes=n))
        for number, (own, n) in enumerate(zip(arcs, sizes, strict=True), 1)
    ]
