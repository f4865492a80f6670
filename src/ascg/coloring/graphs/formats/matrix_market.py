"""Matrix Market, through SciPy."""

import io
import re

import numpy as np

from ascg.coloring.graphs.formats.source import Source
from ascg.coloring.graphs.graph import Graph, check_size
from ascg.files.text import excerpt


def parse_matrix_market(source: Source, name: str) -> Graph:
    """Any entry off the diagonal that is not zero is an edge."""
    from scipy.io import mmread
    from scipy.sparse import coo_array

    line, size = next(((i, row) for i, row in source.lines() if row.lstrip()[:1] != b"%"), (1, b""))
    if not re.fullmatch(rb"\s*\d{1,18}(\s+\d{1,18}){1,2}\s*", size):
        raise source.error(f"expected 'ROWS COLUMNS ENTRIES', found {excerpt(size)}", line)
    n, columns, *stated = map(int, size.split())
    if n != columns:
        raise source.error(f"an adjacency matrix is square, not {n} by {columns}", line)
    entries = stated[0] if stated else n * (n - 1) // 2
    check_size(n, entries // 2, f"{source.path}, line {line}")
    if 2 * entries > len(source.data):  # SciPy would set room aside for all of them first.
        raise source.error(f"the file is too short for the {entries} entries declared", line)
    try:
        text = re.sub(rb"(?i)%+matrixmarket", b"%%MatrixMarket", source.data.lstrip(), count=1)
        matrix = coo_array(mmread(io.BytesIO(text + b"\n")))
    except (ValueError, OverflowError, RuntimeError) as error:
        if re.search(rb"(?m)^\s*(0\s+\d+|\d+\s+0)(\s|$)", text) and "bounds" in str(error):
            cause = "an entry has the index 0, and Matrix Market counts from 1; add 1 to each"
            raise source.error(cause) from error
        raise source.error(f"this Matrix Market file is broken: {error}") from error
    pairs = np.column_stack(matrix.coords)[matrix.data != 0]
    if not np.isin(matrix.data, (0, 1)).all():
        source.note("ignored the edge weights")
    return source.graph(name, range(1, n + 1), pairs)
