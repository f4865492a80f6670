import bz2
import gzip
import io
import json
import lzma
import os
import random
import re
import tarfile
import tracemalloc
import warnings
import zipfile

import networkx as nx
import numpy as np
import pytest
import scipy.io

from ascg import AscgError, AscgWarning, read_graph
from tests.oracles import as_networkx, format_dimacs, random_graph

EDGES = "e 1 2\ne 2 3\ne 3 1\ne 3 4\n"
BACK = "e 2 1\ne 3 2\ne 1 3\ne 4 3\n"
CLEAN = f"p edge 5 4\n{EDGES}"
PAW = [[0, 1], [0, 2], [1, 2], [2, 3]]


def zipped(*members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members:
            archive.writestr(name, content)
    return buffer.getvalue()


def written(write, graph):
    buffer = io.BytesIO()
    write(graph, buffer)
    return buffer.getvalue()


def binary_dimacs(graph):
    preamble = f"c binary\np edge {graph.n} {graph.m}\n".encode()
    rows = [np.packbits(row[: v + 1]).tobytes() for v, row in enumerate(graph.adjacency())]
    return b"%d\n" % len(preamble) + preamble + b"".join(rows)


def metis(graph):
    rows = (" ".join(str(v + 1) for v in graph[u]) for u in graph)
    return "\n".join([f"{len(graph)} {graph.size()}", *rows, ""])


def tarred(*members):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode="w:gz") as archive:
        for name, content in members:
            entry = tarfile.TarInfo(name)
            entry.size = len(content)
            archive.addfile(entry, io.BytesIO(content))
    return buffer.getvalue()


def in_every_format(graph):
    other = as_networkx(graph)
    return {
        "g.col": format_dimacs(graph).encode(),
        "g.col.b": binary_dimacs(graph),
        "g.edges": written(nx.write_edgelist, other),
        "g.csv": b"source,target\n" + b"".join(b"%d,%d\n" % edge for edge in other.edges),
        "g.g6": nx.to_graph6_bytes(other, header=False),
        "g.s6": nx.to_sparse6_bytes(other),
        "g.gml": written(nx.write_gml, other),
        "g.net": written(nx.write_pajek, other),
        "g.adjlist": written(nx.write_adjlist, other),
        "g.json": json.dumps(nx.adjacency_data(other)).encode(),
        "g.txt": written(lambda g, file: np.savetxt(file, graph.adjacency(), "%d"), other),
        "g.graph": metis(other).encode(),
        "g.graphml": written(nx.write_graphml, other),
        "g.mtx": written(
            lambda g, file: scipy.io.mmwrite(file, nx.to_scipy_sparse_array(g)), other
        ),
    }


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    "content",
    [
        CLEAN.replace("edge", "edges"),
        CLEAN.replace("edge", "col"),
        CLEAN.upper(),
        CLEAN.rstrip(),
        CLEAN.replace(" ", "\t "),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        CLEAN.replace("\n", " \n\nc remark\n  "),
        f"p edge 5 2\n{EDGES}",
        f"p edge 5 8\n{EDGES}{BACK}",
        f"p edge 5 4\n{EDGES}{BACK}",
        f"p edge 5 8\n{EDGES}{EDGES}",
        f"c Müller\n{CLEAN}".encode("latin-1"),
        *(CLEAN.encode(codec) for codec in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
    ],
)
def test_dimacs_as_it_is_really_found_is_the_clean_graph(read, content):
    graph = read(content)
    assert (list(graph.vertices), graph.edges.tolist()) == ([1, 2, 3, 4, 5], PAW)


@pytest.mark.parametrize(
    ("content", "note"),
    [
        (f"p edge 5 8\n{EDGES}", "count each twice"),
        (CLEAN + "n 1 7\n", "ignored the vertex weights"),
        (CLEAN.replace("e 1 2", "e 1 2 0.5"), "ignored the edge weights"),
        (f"p edge 5 5\n{EDGES}e 2 2\n", "dropped 1 self-loop"),
    ],
)
def test_what_is_ignored_gets_a_note(read, content, note):
    with pytest.warns(AscgWarning, match=note):
        assert read(content).edges.tolist() == PAW


@pytest.mark.parametrize(
    ("name", "content", "message"),
    [
        ("g.col", CLEAN.replace("e 2 3", "e 0 3"), r"g.col, line 3: vertex '0' is outside 1..5"),
        ("g.col", CLEAN.replace("e 3 4", "e 3 6"), "line 5: vertex '6' is outside"),
        ("g.col", CLEAN[:-3], "line 5: the line is cut short"),
        ("g.col", CLEAN[:-6], "line 1: 4 edges are declared but 3 are listed"),
        ("g.col", "p edge 5 8\ne 1 2\ne 2 1\ne 2 3\ne 3 1\n", "8 edges are declared but 4"),
        ("g.col", CLEAN + CLEAN, "line 6: a second 'p' line"),
        ("g.col", CLEAN + "z 1 2\n", "line 6: 'z 1 2' is not a DIMACS line"),
        ("g.txt", EDGES, "line 1: an edge comes before"),
        ("g.col", "<!DOCTYPE html><html>404</html>", "line 1: this is a web page"),
        ("g.col", "", "empty"),
        ("g.col", "p edge 1000000000 1\ne 1 2\n", "line 1: 1,000,000,000 vertices are more than"),
        ("g.col.b", binary_dimacs(random_graph(20, 0.5, 0))[:-1], "need 36 bytes"),
        ("g.csv", "a,b\nb,c\nc\n", "line 3: expected 2 fields"),
        ("g.csv", "1,2\n2.0,3\n", "two spellings"),
        ("g.csv", "a,b\nb,é\n".encode("latin-1"), "line 2: the text is not UTF-8"),
        ("g.g6", "Dh", "cut short"),
        ("g.g6", "Dhc\nDhc\n", "one graph per file"),
        ("g.g6", "~~~~~~~~", "more than the limit"),
        (
            "g.mtx",
            "%%MatrixMarket matrix coordinate pattern general\n3 4 1\n1 2\n",
            "line 2: .* square",
        ),
        ("g.mtx", "%%MatrixMarket matrix coordinate pattern general\n3 3 2\n1 2\n", "broken"),
        ("g.graphml", "<graphml><graph>\n<node id='a'/><edge", "line 2: the XML is broken"),
        (
            "g.graphml",
            "<graphml><graph><edge source='a' target='b'/></graph></graphml>",
            "no <node>",
        ),
        ("g.graphml", "<!DOCTYPE g [<!ENTITY a 'b'>]><graphml/>", "entities"),
        ("g.col.gz", gzip.compress(CLEAN.encode())[:-9], "damaged or cut short"),
        ("g.zip", zipped(("a.col", CLEAN), ("b.col", CLEAN)), "holds 2 files"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 40 else "",
)
def test_a_broken_file_is_refused_with_its_line_and_cause(read, name, content, message):
    with pytest.raises(AscgError, match=message):
        read(content, name)


@pytest.mark.parametrize("n", [9, 70])
def test_every_format_gives_the_same_graph_packed_or_not(read, n):
    graph = random_graph(n, 0.5, 1)
    for name, content in in_every_format(graph).items():
        packed = {"": content, ".gz": gzip.compress(content), ".xz": lzma.compress(content)}
        packed |= {
            ".bz2": bz2.compress(content),
            ".zip": zipped((name, content), ("__MACOSX/._g", "x"), ("README", "x y")),
            ".tar.gz": tarred((f"g/{name}", content), ("g/notes.txt", b"Made by me, in May.")),
        }
        for suffix, data in packed.items():
            found = read(data, name + suffix)
            assert (found.name, found.fingerprint) == ("g", graph.fingerprint), name + suffix


@pytest.mark.filterwarnings("ignore:.*ignored the rest")
@pytest.mark.parametrize(
    "content",
    [
        "Ann Lee,Bo\nBo,Zoë\nZoë,Ann Lee\n",
        "From;To\nAnn Lee;Bo\n\nBo;Zoë\n;\nZoë;Ann Lee\n",
        "id,Source,Target\n1,Ann Lee,Bo\n2,Bo,Zoë\n3,Zoë,Ann Lee\n",
        "one\tother\tcost\nAnn Lee\tBo\t1,5\nBo\tZoë\t2\nZoë\tAnn Lee\t3\n",
        ",u,v\n0,Ann Lee,Bo\n1,Bo,Zoë\n2,Zoë,Ann Lee\n",
        "target,kind,source\nAnn Lee,x,Bo\nBo,x,Zoë\nZoë,x,Ann Lee\n",
        "Ann Lee,Bo\nBo,Zoë\nZoë,Ann Lee # closes the triangle\n",
        '"Ann Lee" -- Bo\nBo -- Zoë\nZoë -- "Ann Lee"\n',
        '# remark\n"Ann Lee" Bo\nBo  Zoë\nZoë "Ann Lee"\n',
    ],
)
def test_an_edge_list_keeps_its_vertex_names(read, content):
    graph = read(content, "people.csv")
    assert (graph.vertices, graph.m) == (["Ann Lee", "Bo", "Zoë"], 3)


@pytest.mark.filterwarnings("ignore:.*ignored the rest")
def test_commas_inside_tuples_and_weights_are_no_delimiters(read):
    assert read(written(nx.write_edgelist, nx.grid_2d_graph(3, 3)), "g.edges").n == 9
    assert read("1 0 0,5\n2 0 1\n3 0 1\n", "g.txt").edges.tolist() == [[0, 1], [0, 2], [0, 3]]


def test_names_that_look_alike_are_one_vertex_or_get_a_note(read):
    assert read("Zo\u00eb,a\na,Zoe\u0308\n", "g.csv").n == 2
    with pytest.warns(AscgWarning, match="took 'Bo' and 'BO' for two"):
        assert read("Bo,a\na,BO\n", "g.csv").n == 3


def test_a_bad_line_deep_in_a_large_file_is_found(read):
    lines = format_dimacs(random_graph(500, 0.6, 0)).splitlines()
    lines[60_000] = "e 1 501"
    with pytest.raises(AscgError, match="line 60001: vertex '501'"):
        read("\n".join(lines))


def test_an_archive_that_expands_without_end_is_refused_in_little_memory(read):
    bomb = gzip.compress(b"e 1 2\n" * 2**21) * 200
    tracemalloc.start()
    with pytest.raises(AscgError, match="expands past"):
        read(bomb, "g.col.gz")
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 20e6


@pytest.mark.parametrize("name", in_every_format(random_graph(3, 1, 0)))
def test_a_mangled_file_gives_a_graph_or_a_message_and_never_a_crash(read, name):
    """ASCG_FUZZ=100000 makes it a long run."""
    original, rng, refused = in_every_format(random_graph(14, 0.4, 0))[name], random.Random(0), 0
    tokens = [
        b"",
        b"\n",
        b" ",
        b"-",
        b"0",
        b"9" * 25,
        b'"',
        b",",
        b"\0",
        b"\xff",
        b"<",
        b"e",
        b"p",
        b"~",
    ]
    for _ in range(int(os.environ.get("ASCG_FUZZ", "200"))):
        data = bytearray(original)
        for _ in range(rng.randint(1, 3)):
            at = rng.randrange(len(data) + 1)
            data[at : at + rng.choice([0, 1, 1, 5, 999])] = rng.choice([*tokens, rng.randbytes(2)])
        with warnings.catch_warnings(action="ignore"):
            try:
                graph = read(bytes(data), name)
            except AscgError as error:
                assert name in str(error)
                refused += 1
            else:
                assert len(graph.vertices) == graph.n > graph.edges.max(initial=-1)
    assert refused


def test_every_shared_file_has_the_edges_that_it_lists(shared):
    for path in [*(shared / "data/gcb").iterdir(), *(shared / "data/matilda/instances").iterdir()]:
        lines = re.findall(r"(?m)^e\s(.*)", path.read_text("latin-1"))
        ends = np.sort(np.loadtxt(lines, int), axis=1)
        assert read_graph(path).m == len(np.unique(ends @ [10**6, 1]))
