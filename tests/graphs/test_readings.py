"""Files as users save them: the right graph, or a refusal that names the setting which decides."""

import csv
import pickle
import re

import networkx as nx
import pytest

import ascg
from ascg import AscgError, AscgWarning
from ascg.coloring.graphs.read import contents, graphs_in, hints_from
from tests.graphs.test_read import tarred, zipped

pytestmark = pytest.mark.filterwarnings("ignore::ascg.AscgWarning")
MATRIX_MARKET = b"%%MatrixMarket matrix coordinate pattern symmetric\n4 4 4\n2 1\n3 1\n3 2\n4 3\n"


def edges(graph):
    """As "a-b b-c", with the vertices that have no edge after them."""
    names = [str(vertex) for vertex in graph.vertices]
    pairs = sorted("-".join(sorted(names[end] for end in edge)) for edge in graph.edges)
    return " ".join(pairs + sorted(names[v] for v in range(graph.n) if not graph.degrees[v]))


def lines(text):
    return text.replace(" / ", "\n") + "\n" if isinstance(text, str) else text


NUMBERED, FROM_0, NAMED = "1-2 1-3 2-3 3-4", "0-1 0-2 1-2 2-3", "a-b a-c b-c c-d"
READ = [
    ("g.txt", "1e-01 2e-01 / 2e-01 3e-01 / 3e-01 4e-01", "1e-01-2e-01 2e-01-3e-01 3e-01-4e-01"),
    ("g.txt", "0 1 1 0 / 1 0 1 0 / 1 1 0 1 / 0 0 1 0", FROM_0),
    ("g.txt", "4 / 0 1 1 0 / 1 0 1 0 / 1 1 0 1 / 0 0 1 0", FROM_0),
    ("g.txt", "0110 / 1010 / 1101 / 0010", FROM_0),
    ("g.txt", "0 2 3 0 / 0 0 4 0 / 0 0 0 5 / 0 0 0 0", FROM_0),
    ("g.csv", "0,2,3 / 2,0,4 / 3,4,0", "0-1 0-2 1-2"),
    ("g.csv", ",a,b,c,d / a,,x,x, / b,x,,x, / c,x,x,,x / d,,,x,", NAMED),
    ("g.csv", ";d;c;b;a / a;0;0,5;1;0 / b;0;1;0;1 / c;1;0;1;0,5 / d;0;1;0;0", NAMED),
    ("g.txt", "a b c d / a 0 1 1 0 / b 1 0 1 0 / c 1 1 0 1 / d 0 0 1 0", NAMED),
    ("g.csv", "Clashes / ,a,b,c,d / a,0,1,1,0 / b,1,0,1,0 / c,1,1,0,1 / d,0,0,1,0", NAMED),
    ("g.csv", ",V1,V2,V3,V4 / 1,0,1,1,0 / 2,0,0,1,0 / 3,0,0,0,1 / 4,0,0,0,0", NUMBERED),
    ("g.csv", ",a,b,c,d / 0,0,1,1,0 / 1,1,0,1,0 / 2,1,1,0,1 / 3,0,0,1,0", NAMED),
    ("g.csv", ",a,b,c,d / a,-,1,1,- / b,1,-,1,- / c,1,1,-,1 / d,-,-,1,-", NAMED),
    ("g.csv", ",a,b,c / a,no,yes,no / b,yes,no,yes / c,no,yes,no", "a-b b-c"),
    ("g.csv", "# id,source,target / 71,1,2 / 72,1,3 / 73,2,3 / 74,3,4", NUMBERED),
    (
        "g.txt",
        "#a.py / # GMT now / #  / #ai #ml bo / #ml cy / #solo",
        "#ai-#ml #ai-bo #ml-cy #solo",
    ),
    ("g.json", "[[1], [0], []]", "0-1 2"),
    ("g.json", '{"num_nodes": 5, "edge_index": [[0, 0, 1, 2], [1, 2, 2, 3]]}', f"{FROM_0} 4"),
    ("g.json", '{"0": {"from": "a", "to": "b"}, "1": {"from": "b", "to": "c"}}', "a-b b-c"),
    ("g.json", '{"schema": {}, "data": [{"index": 0, "from": "a", "to": "b"}]}', "a-b"),
    ("g.txt", "1: 2 3 / 2: 1 3 / 3: 1 2 4 / 4: 3 / 5:", f"{NUMBERED} 5"),
    ("g.txt", "Graph 1, order 4. /   0 : 1 2; /   1 : 0 2; /   2 : 0 1 3; /   3 : 2;", FROM_0),
    ("g.txt", "a: [b, c] / b: [c] / c: [d]", NAMED),
    ("g.txt", "a b c / b c / c d / d", NAMED),
    ("g.txt", "0 1 2 3 / 1 0 2 3 / 2 0 1 3 / 3 0 1 2", "0-1 0-2 0-3 1-2 1-3 2-3"),
    ("g.adjlist", "a b c / c b d", NAMED),
    ("g.txt", "% remark / 5 4 / 2 3 / 1 3 / 1 2 4 / 3 / ", f"{NUMBERED} 5"),
    ("g.graph", "4 4 011 / 9 2 7 3 7 / 9 1 7 3 7 / 9 1 7 2 7 4 7 / 9 3 7", NUMBERED),
    ("g.graph", "1 2 / 1 3 / 2 3 / 3 4", NUMBERED),
    ("g.gr", "c made / p tww 5 4 / 1 2 / 1 3 / 2 3 / 3 4", f"{NUMBERED} 5"),
    ("g.col", "p edge 4 4 / d 2 L2 / v 0 1 / x seed 3 / e 1 2 / e 1 3 / e 2 3 / e 3 4", NUMBERED),
    ("g.net", '*Vertices 4 / 1 "x" / 2 "x" / *Arcs / 1 2 0.5 / *Edgeslist / 3 1 2 4', NUMBERED),
    ("g.net", "*Network n / *Vertices 2 / 1 a / 2 b / *Matrix / 0 1 / 1 0", "a-b"),
    (
        "g.txt",
        'Creator "igraph" / graph / [ / node [ id 7 ] node [ id 9 ] node [ id 2 ] / '
        "edge [ source 7 target 9 ] edge [ source 9 target 7 ] / ]",
        "7-9 2",
    ),
    ("g.json", '[["a", "b"], ["a", "c"], ["b", "c"], ["c", "d"]]', NAMED),
    ("g.txt", "[(1, 2, {}), (1, 3, {'w': 2}), (2, 3, {}), (3, 4, {})]", NUMBERED),
    ("g.txt", "[1, 2] / [1, 3] / [2, 3] / [3, 4]", NUMBERED),
    ("g.json", '{"a": ["b", "c"], "b": ["c"], "c": ["d"], "e": []}', f"{NAMED} e"),
    ("g.json", '{"n": 5, "edges": [[0, 1], [0, 2], [1, 2], [2, 3]]}', f"{FROM_0} 4"),
    ("g.json", '{"nodes":[{"name":"a"},{"name":"b"}],"links":[{"source":0,"target":1}]}', "a-b"),
    ("out.x", "% bip unweighted / % 2 2 3 / 1 1 / 2 1 ", "L1-R1 L2-R1 R2 R3"),
    ("out.x", "% sym positive / % 4 4 4 / 1 2 3 99 / 1 3 1 / 2 3 1 / 3 4 1", NUMBERED),
    ("g.sif", "a pp b c / b pp c / c pd d / e", f"{NAMED} e"),
    ("g.lgl", "# a / b 1 / c / # c / b / d 2", NAMED),
    ("g.csv", "Clashes in May / Made by, me /  / from,to / a,b / a,c / b,c / c,d", NAMED),
    ("g.csv", "source,target / a,b / a,c / source,target / b,c / c,d", NAMED),
    (
        "g.csv",
        "Source,Target,Type,Id,Label,Weight / 1,2,Undirected,0,,1 / 3,2,Directed,1,,1",
        "1-2 2-3",
    ),
    ("g.csv", "from,to,start,end / a,b,1,2 / b,c,3,4", "a-b b-c"),
    ("g.csv", "id,u,v / 0,5,6 / 1,6,7", "5-6 6-7"),
    ("g.csv", "from_id,from_name,to_id,to_name / 1,a,2,b / 2,b,3,c", "1-2 2-3"),
    ("g.txt", '"from" "to" / "1" "a" "b" / "2" "b" "c"', "a-b b-c"),
    ("g.txt", "1 2 3 / 2 3 1 / 3 4 2 / 4 5 7 / 5 1 4", "1-2 1-5 2-3 3-4 4-5"),
    ("g.txt", "1 2 1 / 1 3 1 / 2 3 1 / 3 4 1", NUMBERED),
    ("g.txt", "a b 0.5 / c d 1.5", "a-b c-d"),
    ("g.txt", "s 1 / s 2 / 1 2 / 2 3 / 3 t / 1 t", "1-2 1-s 1-t 2-3 2-s 3-t"),
    ("g.csv", "ann,art,taken / bo,art,taken / ann,law,taken", "ann-art ann-law art-bo"),
    ("g.csv", "source,target / #ai,bo / bo,#ml", "#ai-bo #ml-bo"),
    ("g.txt", "#ai bo / bo cy / cy #ai", "#ai-bo #ai-cy bo-cy"),
    ("g.txt", "#FromNodeId ToNodeId / 1 2 / #1 4 / 1 3 / 2 3 / 3 4", NUMBERED),
    ("g.txt", "Cx", FROM_0),
    (
        "g.graphml",
        "<graphml><graph><node id='a'><data><node/></data></node><node id='g'><graph><node id='b'/>"
        "<node id='c'/><edge source='b' target='c'/></graph></node><edge source='a' target='b'/>"
        "</graph></graphml>",
        "a-b b-c g",
    ),
    (
        "g.graphml",
        "<?xml version='1.0' encoding='Shift_JIS'?><graphml><graph><node id='数'/></graph>"
        "</graphml>".encode("shift_jis"),
        "数",
    ),
    ("g.tgz", tarred(("g/g.mtx", MATRIX_MARKET), ("g/g_coord.mtx", b"%%")), NUMBERED),
    ("g.zip", zipped(("out.g", "% sym x\n1 2\n"), ("meta.g", "a: b"), ("README.g", "")), "1-2"),
]
# A file with two readings, and each of them under its setting.
AMBIGUOUS = [
    ("exam,clash / a,b / b,c", {"header=true": "a-b b-c", "header=false": "a-b b-c clash-exam"}),
    ("5 3 / 1 2 / 2 3 / 2 4", {"header=true": "1-2 2-3 2-4 5", "header=false": "1-2 2-3 2-4 3-5"}),
    ("Graph 1 / 1 2 / 2 3 / 3 4", {"header=true": "1-2 2-3 3-4"}),
    ("3 / 0 1 / 1 2 / 2 0", {"header=true": "0-1 0-2 1-2", "format=adjlist": "0-1 0-2 1-2 3"}),
    ("0 1 2 / 1 2 3", {"format=edge-index": "0-1 1-2 2-3", "format=edgelist": "0-1 1-2"}),
    ("0,5,6 / 1,6,7 / 2,7,5", {"columns=[2,3]": "5-6 5-7 6-7", "columns=[1,2]": "0-5 1-6 2-7"}),
    ("900 1 2 / 900 1 3 / 920 2 3 / 940 3 4", {"columns=[2,3]": NUMBERED}),
    ("he,she,from,to / a,b,1400,1430 / b,c,1401,1433", {"columns=[he,she]": "a-b b-c"}),
    ("Ann Lee x / Ann Lee y / Bo Ray x / Bo Ray z", {"columns=[1,3]": "Ann-x Ann-y Bo-x Bo-z"}),
    ("a pp b / b pp c / c pp a", {"columns=[1,3]": "a-b a-c b-c"}),
    ("x1,x2,start,end / a,b,0,9 / b,c,1,8", {"columns=[x1,x2]": "a-b b-c"}),
    ("from,to,w / id,id,kg / a,b,1 / b,c,2", {"header=2": "a-b b-c"}),
    ("4 4 / 2 4 / 1 3 / 2 4 / 1 3", {"format=metis": "1-2 1-4 2-3 3-4"}),
    ("# a / b 1 / c 1 / # b / c 1", {"format=lgl": "a-b a-c b-c"}),
    ("#ai bo / bo cy / cy di", {"header=false": "#ai-bo bo-cy cy-di"}),
    ("0 2 1 / 0 0 3 / 1 0 0", {"format=edgelist": "0-1 0-2", "format=matrix": "0-1 0-2 1-2"}),
]
REFUSED = [
    ("g.txt", "1 0 0 / 1 1 0 / 0 1 1 / 0 0 1", "other rows than columns"),
    ("g.csv", ",x,y,z / a,0,1,1 / b,1,0,1", "other rows than columns"),
    ("g.csv", ",a,b,c,d / a,0,1,1,0 / b,1,0,1,0 / c,1,1,0,1 / D,0,0,1,0", "line 5: .* headed 'D'"),
    ("g.csv", ",a,b,c / a,0,1,1 / b,1,0,#REF! / c,1,1,0", "line 3: .* '#REF!' is no number"),
    ("g.csv", ",a,b,c,d / a,0,1,1,0 / b,1,0,1,0 / c,1,1,0,1", "the column 'd' has no row"),
    ("g.csv", "source,weight / a,1.5 / a,2.5 / b,1.5", "table of values"),
    ("g.csv", ",V1,V2,V3,V4 / 1,0,1,1,0 / 2,1,0,1,0 / 3,1,1,0,1", "other rows than columns"),
    ("g.csv", ",a,b,c,All / a,0,1,1,2 / b,1,0,0,1 / c,1,0,0,1 / All,2,1,1,4", "are totals"),
    ("g.txt", "1 2 1 / 1 3 0 / 1 4 1 / 2 3 1 / 2 4 0 / 3 4 1", "0 means no edge"),
    ("g.csv", "from,to / 1,1e+05 / 2,100000", "one number in two spellings"),
    ("g.csv", 'from,to / a,"b, c" / b,c', "a list of neighbours"),
    ("g.csv", "from,to / a,b / c, / b,c", "line 3: .* an end is empty"),
    ("g.txt", "# Nodes: 4 Edges: 5 / 1 2 / 1 3 / 2 3", "5 edges are declared"),
    ("g.adjlist", "#ai #ml bo / bo cy", "the vertex '#ai'"),
    ("g.txt", "[[0. 1.] /  [1. 0.]]", "a printed NumPy array"),
    ("g.txt", "Graph 1, order 3. / 3 2 / 0 1  1 2", "showg"),
    ("g.txt", "1-2 / 1-3 / 2-3", "separate the ends"),
    ("g.txt", "1 0 1 / 1 1 0 / 0 1 1", "matrix"),
    ("g.txt", "0.5 1.25 / 3.5 0.75 / 2.5 8.5", "table of values"),
    ("g.csv", "name,age / ann,31 / bo,45 / cy,28", "table of values"),
    ("g.csv", "1,2 / 2,3 / 3,4 / Total,3", "line 4: .* a total"),
    ("g.csv", "from,to / 1,2 / 2,NA / 3,NA / 3,4", "line 3: .* missing value"),
    ("g.txt", "Room a Room b {} / Room b Room c {}", "names that have spaces"),
    ("g.csv", "from,to / a,b / #REF!,#REF! / b,c", "line 3: .* missing value"),
    ("g.txt", "2 / 1 0 / 0 0 / 3 1 / 0 1 1 0.5 / 0 2 0 2 0.1 / 4 1 1 0.3", "layout of the GIN"),
    (
        "g.zip",
        zipped(("T_A.txt", "1,2\n2,3"), ("T_graph_indicator.txt", "1")),
        "TUDataset's layout",
    ),
    ("g.txt", "1: 2 / 2: 1 /  / 1: 2 / 2: 1", "line 4: .* one graph per file"),
    ("g.graph", "4 4 / 2 3 / 1 3 / 1 2 4", "cut short"),
    ("g.json", "[[1, 2], [2, 3", "the JSON is broken"),
    ("g.json", '{"lr": 0.1}', "no graph"),
    ("g.json", '{"nodes": [{"id": 1}], "edges": [{"source": 1, "target": 2}]}', "not among"),
    ("g.gml", "graph [ node [ id 1 ] edge [ source 1", "GML is broken"),
    ("g.net", "*Vertices 2 / *Edges / 1 3", "line 3: vertex '3' is outside"),
    ("g.mtx", MATRIX_MARKET.replace(b"2 1", b"2 0"), "counts from 1"),
    ("out.x", "% bip unweighted / % 3 2 2 / 1 1 / 2 1", "3 edges are declared"),
    ("g.txt", "// made / strict digraph G { / a -> b / }", "Graphviz DOT"),
    ("g.txt", "1 a / 2 b / # / 1 2", "TGF"),
    ("g.txt", "| from | to | / |:--|:---| / | a | b |", "Markdown"),
    ("g.txt", "nodedef>name VARCHAR / a", "GDF"),
    ("g.txt", "c made / p cnf 2 1 / 1 -2 0", "SAT formula"),
    ("g.d6", "&DI?AO?", "digraph6"),
    ("g.csv", zipped(("[Content_Types].xml", "<a/>"), ("xl/a.xml", "")), "spreadsheet"),
    ("g.dat", pickle.dumps(nx.path_graph(2)), "a pickle"),
    ("g.s6", ":~~~~~~~~", "more than the limit"),
    ("g.tar", tarred(("a.csv", b"1,2"), ("b.csv", b"1,2")), "holds 2 files .a.csv, b.csv"),
]


def number(value):
    return value if isinstance(value, str) and len(value) < 50 else ""


@pytest.mark.parametrize(("name", "content", "expected"), READ, ids=number)
def test_a_file_with_one_plausible_reading_is_read(read, name, content, expected):
    assert edges(read(lines(content), name)) == expected


@pytest.mark.parametrize(("content", "readings"), AMBIGUOUS, ids=number)
def test_a_refusal_names_the_settings_that_decide(read, content, readings):
    with pytest.raises(AscgError, match="could be") as refusal:
        read(lines(content), "g.txt")
    for setting, expected in readings.items():
        assert setting in str(refusal.value)
        key, value = setting.split("=")
        value = {"true": True, "false": False, "2": 2}.get(value, value.strip("[]"))
        assert edges(read(lines(content), "g.txt", **{key: value})) == expected


@pytest.mark.parametrize(("name", "content", "cause"), REFUSED, ids=number)
def test_what_is_no_graph_is_refused_for_its_real_cause(read, name, content, cause):
    with pytest.raises(AscgError, match=cause):
        read(lines(content), name)


@pytest.mark.parametrize(
    ("hints", "cause"),
    [
        ({"format": "matrx"}, "did you mean 'matrix'"),
        ({"format": "matrix"}, "square of numbers"),
        ({"columns": ["from", "nowhere"]}, "columns names"),
        ({"columns": [0, 1]}, "count from 1"),
        ({"columns": [1, 7]}, "line 2: expected 7 fields"),
        ({"columns": [1]}, "two headings"),
        ({"header": "yes"}, "true, false or a number"),
        ({"header": 9}, "no edges"),
    ],
)
def test_a_setting_that_does_not_fit_is_refused(read, hints, cause):
    with pytest.raises(AscgError, match=cause):
        read("from,to\na,b\nb,c\n", "g.csv", **hints)


def test_a_line_that_may_be_an_edge_is_not_silently_a_comment(read):
    with pytest.warns(AscgWarning, match="line 2: took '#a' for the start of a comment"):
        assert edges(read("a b\n#a c\nb c\n", "g.txt")) == "a-b b-c"


def test_a_tudataset_is_refused_by_name_and_its_edges_alone_are_a_graph(tmp_path):
    parts = {"A": "1, 2\n3, 4\n", "graph_indicator": "1\n1\n2\n2\n", "graph_labels": "0\n1\n"}
    for part, text in parts.items():
        (tmp_path / f"TOY_{part}.txt").write_text(text)
    for hints in (hints_from(), hints_from("adjlist")):
        with pytest.raises(AscgError, match="TUDataset's layout"):
            contents(tmp_path, hints)
    for name in ("TOY_graph_indicator.txt", "TOY_graph_labels.txt", "."):
        with pytest.raises(AscgError, match="TUDataset's layout"):
            ascg.read_graph(tmp_path / name)
    with pytest.warns(AscgWarning, match="a whole TUDataset"):
        assert edges(ascg.read_graph(tmp_path / "TOY_A.txt")) == "1-2 3-4"


def test_every_shared_input_is_read_right_or_refused(shared):
    with (shared / "inputs/expected.csv").open() as file:
        rows = list(csv.DictReader(file))
    for row in rows:
        try:
            graphs = [
                read() for _, read in graphs_in(shared / "inputs" / row["file"], hints_from())
            ]
        except AscgError as error:
            assert row["must"] == "read or refuse", error
            assert re.search(r"=|not read|count", str(error)) or "spaces" in str(error)
            continue
        values = [float(value) for value in row["value"].split()]
        assert [ascg.solve(g).value for g in graphs] == pytest.approx(values), row["file"]
        if row["vertices"]:
            assert [graphs[0].n, graphs[0].m] == [int(row["vertices"]), int(row["edges"])], row[
                "file"
            ]
