from pathlib import Path
from ascg.graphs.source import load
from ascg.graphs.dimacs import parse_dimacs
def read_graph(path):
    return parse_dimacs(load(Path(path)).as_text(), Path(path).stem)
