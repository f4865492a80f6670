"""Each setting that a reader's refusal offers gives the answer that the refusal promises.

A case has a file, and the answer under each offered setting. Where a message only shows a
setting's form, as in columns=[LENGTH,DEMAND], the case fills it in after an arrow. An answer may
be the cases of a further refusal.
"""

import ast
import re
from pathlib import Path

import pytest
import yaml

import ascg
from ascg import AscgError
from tests.graphs.test_readings import edges, lines

pytestmark = pytest.mark.filterwarnings("ignore::ascg.AscgWarning")
SETTING = re.compile(r"(?<![\w.])(?:format|columns|header|problem(?:\.\w+)?)=(?:\[.*?\]|[\w-]*)")
PLAIN, PAIR = "14x2200 20x1450", "columns=[LENGTH,DEMAND]"
SINGLE = "columns=[LENGTH] -> "

ORDERS = [
    ("2.2 m 14 / 1450 mm 20", {"problem.unit=mm": PLAIN}),
    ("Length (m),Qty / 2.2,14 / 1.45,20", {"problem.unit=mm": PLAIN}),
    (
        "Länge;Anzahl / 2.200;14 / 1.450;20",
        {"problem.decimal=comma": PLAIN, "problem.decimal=point": "14x2.2 20x1.45"},
    ),
    (
        "Length,Qty / 2.200,14 / 1.450,20",
        {"problem.decimal=comma": PLAIN, "problem.decimal=point": "14x2.2 20x1.45"},
    ),
    ("Length,Qty / 2.2,14 / 1.45,20", {"problem.decimal=point": "14x2.2 20x1.45"}),
    (
        'Length,Qty / "2,200",14 / "1,450",20',
        {"problem.decimal=point": PLAIN, "problem.decimal=comma": "14x2.2 20x1.45"},
    ),
    ("14 2200 / 20 1450", {"columns=[2,1]": PLAIN, "columns=[1,2]": "2200x14 1450x20"}),
    ("a,14,2200 / b,20,1450", {"columns=[3,2]": PLAIN, "columns=[2,3]": "2200x14 1450x20"}),
    ("14 @ 2200 / 20 @ 1450", {"columns=[3,1]": PLAIN, "columns=[1,3]": "2200x14 1450x20"}),
    ("7 ft,9 / 4 ft,11", {"columns=[1,2]": "9x7 11x4"}, {"stock_length": 12}),
    (
        "Length,Qty,Total qty / 2200,7,14 / 1450,10,20",
        {f"{PAIR} -> [1,3]": PLAIN, f"{SINGLE}[1]": "1x2200 1x1450"},
    ),
    (
        "X,Qty,Nesting length / 2200,14,4 / 1450,20,4",
        {f"{PAIR} -> [x,qty]": PLAIN, f"{SINGLE}[x]": "1x2200 1x1450"},
    ),
    (
        "Size,Bar length,Qty / 12,2200,14 / 12,1450,20",
        {f"{PAIR} -> [2,3]": PLAIN, f"{SINGLE}[2]": "1x2200 1x1450"},
    ),
    (
        "length,width,thickness / 1900,140,40 / 1800,90,40 / 1700,90,40 / 350,90,90",
        {
            "problem.material=[2,3]": "1x1900 | 1x1800 1x1700 | 1x350",
            "problem.material=false": "1x1900 1x1800 1x1700 1x350",
        },
    ),
    (
        "length,wood,width / 900,oak,40 / 800,oak,60 / 700,pine,40",
        {
            "problem.material=[2,3]": "1x900 | 1x800 | 1x700",
            "problem.material=2": "1x900 1x800 | 1x700",
        },
    ),
    (
        "Species,L,W,T / oak,2200,90,45 / oak,1450,90,20 / oak,900,70,20",
        {
            "problem.material=[1,3,4]": "1x2200 | 1x1450 | 1x900",
            "problem.material=1": "1x2200 1x1450 1x900",
        },
    ),
    ("Length,Qty,Material / 2200,14,oak / 1450,20,", {"problem.material=false": PLAIN}),
    ("Part,Length,Qty / Stock,2200,14 / Grip,1450,20", {"problem.label=1": PLAIN}),
    ("Order 4711 /  / # Oak / 2200,14 / 1450,20", {"header=1": PLAIN}),
    ("Fence / Kerf 3, stock 6 /  / Length,Qty / mm,pcs / 2200,14 / 1450,20", {"header=4": PLAIN}),
    ("2,3000 / 2200,14 / 1450,20", {"format=kraul": PLAIN, "format=csv": f"3000x2 {PLAIN}"}),
    ("2200,14 / 1450,20", {"problem.stock_length= -> 6000": PLAIN}, {}),
    ("2200,140 / 120,20", {"format=csv": "140x2200 20x120"}, {"stocks": [140, 6000]}),
    ("length,qty,kerf / 2200,14,3 / 1450,20,4", {"problem.kerf= -> 3": f"{PLAIN}, kerf 3"}),
    ("length,kerf,saw / 2200,3,4", {"problem.kerf= -> 3": "1x2200, kerf 3"}),
    (
        "Kerf: 4 / Length (m),Qty / 2,9",
        {"problem.kerf=4mm": "9x2, kerf 0.004"},
        {"stock_length": 6},
    ),
    (
        "length,qty,stock / 2200,14,6000 / 1450,20,5000",
        {"problem.stock_length= -> 6000": PLAIN},
        {},
    ),
    ("length,stock,raw / 2200,6000,5000", {"problem.stock_length= -> 6000": "1x2200"}, {}),
    (
        "Stock length,Price/m / 6000,5 / Length,Qty / 2200,14 / 1450,20",
        {"problem.stocks= -> [{length: 6000, price: 30}]": PLAIN},
        {},
    ),
]
ORDER, PATH = "problem=cutting_stock", "a-b b-c"
GRAPHS = [
    ("exam,clash / a,b / b,c", {"header=true": PATH, "header=false": f"{PATH} clash-exam"}),
    ("5 3 / 1 2 / 2 3 / 2 4", {"header=true": "1-2 2-3 2-4 5", "header=false": "1-2 2-3 2-4 3-5"}),
    ("3 / 0 1 / 1 2 / 2 0", {"header=true": "0-1 0-2 1-2", "format=adjlist": "0-1 0-2 1-2 3"}),
    (
        "Clashes / he,she / a,b / b,c",
        {
            "header=2": PATH,
            "header=true": f"{PATH} he-she",
            "format=adjlist": f"{PATH} he-she Clashes",
        },
    ),
    ("0 1 2 / 1 2 3", {"format=edge-index": "0-1 1-2 2-3", "format=edgelist": "0-1 1-2"}),
    ("0,5,6 / 1,6,7 / 2,7,5", {"columns=[2,3]": "5-6 5-7 6-7", "columns=[1,2]": "0-5 1-6 2-7"}),
    ("from,to,w / id,id,kg / a,b,1 / b,c,2", {"header=2": PATH, "format=edgelist": f"{PATH} id"}),
    (
        "4 4 / 2 4 / 1 3 / 2 4 / 1 3",
        {
            "format=metis": "1-2 1-4 2-3 3-4",
            "format=edgelist": {"header=true": "1-3 2-4", "header=false": "1-3 2-4"},
        },
    ),
    ("# a / b 1 / c 1 / # b / c 1", {"format=lgl": "a-b a-c b-c", "format=edgelist": "1-b 1-c"}),
    ("1 a / 2 b / # / 1 2", {"format=edgelist": "1-2 1-a 2-b"}),
    ("#ai bo / bo cy / cy di", {"header=false": "#ai-bo bo-cy cy-di"}),
    ("0 2 1 / 0 0 3 / 1 0 0", {"format=edgelist": "0-1 0-2", "format=matrix": "0-1 0-2 1-2"}),
    ("a,b / 0,0 / 0,0", {"format=edgelist": "0", "format=matrix": "a b"}),
    ("a b c / b c a / c a", {"format=adjlist": "a-b a-c b-c", "format=edgelist": "a-b a-c b-c"}),
    ("a: x / b: y", {"format=adjlist": "a-x b-y"}),
    ("1 2 / 2 3 4 / 3 1", {"format=adjlist": "1-2 1-3 2-3 2-4", "columns=[1,2]": "1-2 1-3 2-3"}),
    ("from,to / a,b / c, / b,c", {}),
    ("1 / 1 / 2 / 2", {}),
    (
        "node,near / 1,2 / 2,3,4 / 4,1",
        {"format=adjlist header=1": "1-2 1-4 2-3 2-4", "columns=[1,2]": "1-2 1-4 2-3"},
    ),
    ("1,2 / 2,3 / 3,4 / Total,3", {"format=edgelist": "1-2 2-3 3-4 3-Total"}),
    ("from,to / 1,2 / 2,NA / 3,NA / 3,4", {"format=edgelist": "1-2 2-NA 3-4 3-NA"}),
    ('from,to / a,"b, c" / b,c', {"format=edgelist": "a-b, c b-c"}),
    ("# Nodes: 4 Edges: 5 / 1 2 / 1 3 / 2 3", {"format=edgelist": "1-2 1-3 2-3"}),
    (
        "1 2 1 / 1 3 0 / 1 4 1 / 2 3 1 / 2 4 0 / 3 4 1",
        {"format=edgelist": "1-2 1-3 1-4 2-3 2-4 3-4"},
    ),
    ("2200 14 / 1450 20", {ORDER: PLAIN, "format=edgelist": "14-2200 1450-20"}),
    ("2 / a b / c d", {"header=false": "a-b c-d 2"}, {"format": "adjlist"}),
]
# These are no advice on how to read a file, or are about workbooks, whose own tests follow them.
OTHERS = "as in columns=", "needs two rows", "leaves the line out", "for a cut list", "sheet="


def in_words(order):
    materials = {}
    for material, demand, length in zip(order.materials, order.wanted, order.lengths, strict=True):
        materials.setdefault(material, []).append(f"{demand}x{length:g}")
    words = " | ".join(map(" ".join, materials.values()))
    return f"{words}, kerf {order.kerf:g}" if order.kerf else words


def as_order(path, **settings):
    return in_words(ascg.read_cutting_stock(path, **settings))


def as_graph(path, problem=None, **settings):
    return (
        as_order(path, stock_length=6000) if problem else edges(ascg.read_graph(path, **settings))
    )


CASES = [(as_order, *case, {"stock_length": 6000})[:4] for case in ORDERS]
CASES += [(as_graph, *case, {})[:4] for case in GRAPHS]


def followed(path, read, answers, given):
    """Follows each offer of the refusal, and returns its message."""
    with pytest.raises(AscgError) as caught:
        read(path, **given)
    offered = {found for key in answers for found in SETTING.findall(key)}
    message = str(caught.value)
    assert set(SETTING.findall(message)) == offered, message
    for offer, answer in answers.items():
        pairs = re.findall(r"(\w+)=(?:.* -> (.*)|(\S*))", offer)
        settings = given | {name: yaml.safe_load(filled or value) for name, filled, value in pairs}
        if isinstance(answer, dict):
            followed(path, read, answer, settings)
        else:
            assert read(path, **settings) == answer, offer
    return message


def written(folder, text):
    (path := folder / "file.txt").write_text(lines(text))
    return path


@pytest.mark.parametrize("read, text, answers, given", CASES, ids=[case[1] for case in CASES])
def test_each_offered_setting_gives_its_answer(tmp_path, read, text, answers, given):
    assert "file.txt" in followed(written(tmp_path, text), read, answers, given)


def test_every_piece_of_advice_in_the_readers_has_a_case(tmp_path):
    messages = "\n".join(
        followed(written(tmp_path, text), read, *rest) for read, text, *rest in CASES
    )
    root, texts = Path(ascg.__file__).parent, set()
    for folder in ("files", "cutting_stock/reading", "coloring/graphs"):
        for file in (root / folder).rglob("*.py"):
            nodes = ast.walk(ast.parse(file.read_text()))
            texts |= {str(node.value) for node in nodes if isinstance(node, ast.Constant)}
    advice = [text for text in texts if SETTING.search(text) and not any(o in text for o in OTHERS)]
    assert len(advice) > 40
    assert [text for text in advice if text not in messages] == []
