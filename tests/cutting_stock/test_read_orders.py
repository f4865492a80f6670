import csv
import gzip

import numpy as np
import pandas as pd
import pytest

import ascg
from ascg import AscgError, AscgWarning, read_cutting_stock

ORDER = ([45, 36, 14], [97, 610, 211], 100)


def read(tmp_path, content, *arguments, **hints):
    (path := tmp_path / "order.txt").write_bytes(
        content.encode() if isinstance(content, str) else content
    )
    order = read_cutting_stock(path, *arguments, **hints)
    assert order.name == "order"
    return order.lengths.tolist(), order.demands.tolist(), order.stock_length


@pytest.mark.parametrize(
    "pack",
    [
        str,
        lambda text: text.replace("\n", "\r\n") + "\r\n\r\n",
        lambda text: text.encode("utf-16"),
        lambda text: gzip.compress(text.encode("utf-8-sig")),
        lambda text: f"# Monday's order\n\n{text}".rstrip(),
    ],
)
@pytest.mark.parametrize(
    "text",
    [
        "3 100\n45 97\n36 610\n14 211\n",
        "3\n100\n45\t97\n36\t610\n14\t211\n",
        "length,demand,stock_length\n45,97,100\n36,610,\n14,211,100\n",
        "Stock length;100\nQty;Part;Length (mm)\n97;leg;45\n610;rail;36\n211;peg;14\n",
        '"id","rollWidth","width","quantity"\n1,100,45,97\n2,100,36,610\n3,100,14,211\n',
    ],
)
def test_a_file_with_its_stock_length_needs_no_setting(tmp_path, text, pack):
    assert read(tmp_path, pack(text)) == read(tmp_path, pack(text), 100) == ORDER


def test_tables_as_pandas_and_numpy_write_them(tmp_path):
    frame, path = pd.DataFrame({"demand": ORDER[1], "length": ORDER[0]}), tmp_path / "saved"
    bare = pd.DataFrame(np.array(ORDER[:2]).T)
    for text in (
        frame.to_csv(),
        frame.to_csv(index=False, sep="\t"),
        bare.to_csv(),
        bare.to_csv(index=False),
    ):
        assert read(tmp_path, text, 100) == ORDER
    for table, header in ((frame, "demand length"), (bare, "")):
        np.savetxt(path, table, header=header)
        assert read(tmp_path, path.read_text(), 100) == ORDER


@pytest.mark.parametrize(
    "text, stock, hints, expected",
    [
        ("45,97\n36,610\n14,211\n", 100, {}, ORDER),
        ("leg,45,97\nrail,36,610\npeg,14,211\n", 100, {}, ORDER),
        ("1,97,45\n2,610,36\n3,211,14\n", 100, {"columns": [3, 2]}, ORDER),
        ("Stück;Länge\n97;45\n610;36\n211;14\n", 100, {"columns": ["länge", "stück"]}, ORDER),
        ("length;demand\n1,25;2\n0,5;3\n", 6, {}, ([1.25, 0.5], [2, 3], 6)),
        ("length,demand\n1.200,2\n2.125,3\n", 6, {}, ([1.2, 2.125], [2, 3], 6)),
        ("length;demand\n1.200;2\n0.5;3\n", 6, {}, ([1.2, 0.5], [2, 3], 6)),
        ("4\n10\n5\n3\n5\n5\n", None, {}, ([5, 3], [3, 1], 10)),
        ("Order,\nqty,length\npcs,mm\n2,5\n#7,4\n", 10, {}, ([5], [2], 10)),
        ("part,length,qty\n#1,5,2\n#2,4,7\n", 10, {}, ([5, 4], [2, 7], 10)),
        ("2 10\n5 1\n5 2\n", None, {}, ([5, 5], [1, 2], 10)),
        ("2,10\n5,1\n4,2\n", 20, {"format": "csv"}, ([2, 5, 4], [10, 1, 2], 20)),
    ],
)
def test_other_layouts(tmp_path, text, stock, hints, expected):
    assert read(tmp_path, text, stock, **hints) == expected


def test_lengths_alone_are_single_pieces_with_a_warning(tmp_path):
    with pytest.warns(AscgWarning, match="each line counts as one piece"):
        assert read(tmp_path, "length\n5\n3\n5\n", 10) == ([5, 3], [2, 1], 10)


@pytest.mark.parametrize(
    "total",
    [
        "Total,7,3",
        "Gesamtergebnis,7,3",
        "Σ,7,3",
        "Oak Total,7,3",
        ",Sum:,3",
        "Subtotal,,3\nGrand total,7,",
    ],
)
def test_a_row_of_totals_is_left_out_with_a_warning(tmp_path, total):
    with pytest.warns(AscgWarning, match="left out the total"):
        order = read(tmp_path, f"part,length,qty\nA,4,2\nB,3,1\n{total}\n", 10)
    assert order == ([4, 3], [2, 1], 10)


def test_a_given_stock_length_replaces_the_files_with_a_warning(tmp_path):
    with pytest.warns(AscgWarning, match="is 120 as given, not the file's 100"):
        assert read(tmp_path, "1\n100\n45 97\n", 120) == ([45], [97], 120)


@pytest.mark.parametrize(
    "text, stock, sentence",
    [
        ("", None, "holds no lengths"),
        ("length,demand\n", 10, "holds no lengths"),
        ("length,demand\n4,2\n", None, "problem.stock_length="),
        ("45,97\n36,610\n", None, "line 1: this announces 45 items, but 1 follow.*stock_length="),
        ("3 100\n45 97\n36 610\n", 100, "announces 3 items, but 2 follow"),
        ("2\n100\n45 97\n36\n", None, "line 4: expected a length and a demand"),
        ("2,10\n5,1\n4,2\n", 20, r"\(format=kraul\) or .*\(format=csv\)"),
        ("length,demand\n4,2\n11,1\n", 10, "line 3: the length 11 is more than the stock's"),
        ("length,demand\n4,2.5\n", 10, "line 2: a demand is a whole number"),
        ("length,demand\n4,\n", 10, "line 2: expected a demand, found nothing"),
        ("length,demand\n4 kg,2\n3,1\n", 10, "line 2: expected a length, found '4 kg'"),
        ("length,demand\n#N/A,2\n4,2\n", 10, "line 2: a cell holds the error #N/A"),
        ("length,demand\nnan,2\n", 10, "expected a length"),
        ("length,demand\n1,5,2\n", 10, "line 2: there are 3 values for 2 columns"),
        ("length;demand\n1,200;2\n", 6000, "1,200 could be 1.2 .* or 1200"),
        ("Length;Qty\n120;1.000\n85;2.000\n", 600, "line 2: 1.000 could be 1 .* or 1000"),
        ("length\tqty\n850\t3\n1.200\t4\n", 6000, "line 3: 1.200 could be"),
        ("part,length,qty\nA,4,2\nB,3,1\nTotal,7,5\n", 10, "line 4: this looks like a total"),
        ("length,cantidad\n4,2\n", 10, "among length, cantidad by heading or place, as columns="),
        ("1,4,2\n2,3,1\n", 10, "columns="),
        ("length,qty,stock\n4,2,10\n3,1,12\n", None, "line 3: the stock length 12 differs"),
        ("length,qty\n4,2\nDeliver on Monday\n", 10, "line 3: .* start it with '# '"),
        ("length,qty\nsee,below\n4,2\n", 10, "line 2: expected a length"),
        ("Order 4711\npost 2200\nrail 1450\n", 6000, "'Order' is neither a number nor a label"),
        ("4 posts,2200\n6 rails,1450\n", 6000, "'4 posts' is neither a number nor a label"),
        ("Size,X,Qty\n40,2200,14\n", 6000, "columns="),
        ("length,qty\n12/25,2\n", 10, "line 2: expected a length"),
        ("length\tqty\n2.200,5\t1\n1.455\t2\n", 6000, "line 3: 1.455 could be"),
        ("length\tqty\n900\t1\n1.455\t2\n", 6000, "line 3: 1.455 could be"),
        ("length,No\n4,1\n3,2\n", 10, "columns="),
        ("length,parts\n4,7\n3,2\n", 10, "columns="),
        ("part,length,qty\nA,4,2\nB,3,1\n,7,3\n", 10, "line 4: this could be the sums"),
        ("Trim: 10 mm\nlength,qty\n4,2\n", 10, "line 1: 'Trim: 10 mm' is not understood"),
        ("Stückzahl: 3\nlength,qty\n4,2\n", 10, "line 1: .* is not understood"),
        ("make 3 sets\nlength,qty\n4,2\n", 10, "line 1: .* is not understood"),
        ("Gate x2\nlength,qty\n4,2\n", 10, "line 1: .* is not understood"),
        ("Length,Qty per unit,Units\n4,2,3\n", 10, "columns="),
        ("Length,b,h,Qty\n4,8,8,2\n3,8,12,1\n", 10, r"problem.material=3\)"),
        ("Stock length,Price/m\n6,5\nLength,Qty\n4,2\n", None, "not the price of one whole bar"),
        ("Stock length,Cost per kg\n6,5\nLength,Qty\n4,2\n", None, "not the price of one whole"),
        ("Stock length,Count\n,5\nLength,Qty\n4,2\n", None, "the table of stock has no lengths"),
        ("Width,Qty (kg)\n4,2000\n", 10, "columns="),
        ("Länge;Menge (m)\n4;12\n", 10, "columns="),
        ("Qty,Length (ft),Inches\n4,7,9\n", 10, "columns="),
        ("Width (mm),Length (m),Rolls\n4,5,6\n", 10, "columns="),
        ("Width (mm),Length (m),Reels\n4,5,6\n", 10, "columns="),
        ("length,qty,material\n4,2,oak\n3,1,dto.\n", 10, "line 3: this piece has no material"),
        ("length,qty\n4,1-2\n", 10, "line 2: expected a demand"),
        ("Stock\nlength,qty\n10,5\nParts\nlength,qty\n4,2\n", 10, "line 6: a second table"),
        ('material,length,qty\noak,5,1\n",4,2\n",3,1\n', 10, "line 3: the quotes do not match"),
        ("length,qty,enabled\n4,2,maybe\n", 10, "line 2: enabled must be true or false"),
        ("length,qty,kerf\n4,2,0.1\n3,1,0.2\n", 10, "several kerfs"),
        ("length,1450,900\nqty,3,4\n", 6000, "'length' is neither a number nor a label"),
        ("4 @ 1200\n", 6000, "could be lengths and then demands"),
        ("2200x14\n1450,20\n", 6000, "line 1: '2200x14' is not understood"),
        ('{"length": 4}', 10, "this is JSON"),
        ("<?xml version='1.0'?>", 10, "this is XML"),
        ("u4_00\n150 2 1\n90\n60\n", 150, "this is OR-Library's format"),
        (b"\xd0\xcf\x11\xe0\xa1", 10, "an old .xls workbook"),
        (b"PK\x03\x04xl/workbook.xml", 10, "damaged"),
        ("length,qty\n4,2\n", -1, "a number above 0"),
        (b"\x00\x01\x02\x03\x04binary", 10, "binary data"),
    ],
)
def test_a_bad_or_ambiguous_file_gets_one_sentence(tmp_path, text, stock, sentence):
    with pytest.raises(AscgError, match=sentence):
        read(tmp_path, text, stock)


PLAIN = ([2200, 1450], [14, 20], 6000)
INCHES = ([35.25, 22.625], [6, 8], 96)


@pytest.mark.filterwarnings("ignore::ascg.AscgWarning")
@pytest.mark.parametrize(
    "text, expected",
    [
        ("Length,Total qty\n2200,14\n1450,20", PLAIN),
        ("Cutting length,No. of pieces,In stock\n2200,14,0\n1450,20,2", PLAIN),
        ("Mark,Dia,Bar length,Nos\nA,12,2200,14\nB,12,1450,20", PLAIN),
        ("Roll width\tRolls\n2200\t14\n1450\t20", PLAIN),
        ("Pos.;Stück;Zuschnittlänge in mm\r\n1;14;2200\r\n2;20;1450".encode("cp1252"), PLAIN),
        ("Fence\nOrder,4711\n\nLength,Qty\n2200,14 pcs\n1450,x20", PLAIN),
        ("Fence\n\n2200\t14\n1450\t20", PLAIN),
        ('label,length,qty\n"Post,\nnorth",2200,14\nRail;a;1;2,1450,20', PLAIN),
        ("| # | Length | Qty |\n|---|---|---|\n| 1 | 2200 | 14 |\n| 2 | 1450 | 20 |", PLAIN),
        ("Length (mm) Qty\n2200 14  # posts\n1450 20", PLAIN),
        ("Order,Width (mm),No. of reels\n1001,2200,14\n1007,1450,20", PLAIN),
        ("Length,Units\n2200,14\n1450,20", PLAIN),
        ('# 2" pipe,"cut\nMark,Length,Qty\n#5,"2200",14\n#4,1450,20', PLAIN),
        ("Pieces,mm\n14,2200\n20,1450", PLAIN),
        ("14x 2200\n20x 1450", PLAIN),
        ("Length;Qty\n2 200;14\n1\xa0450,0;20", PLAIN),
        ("2 200 mm\t14\n1\u202f450 mm\t20", PLAIN),
        ("Length,Qty\n2 200,14\n1 450,20", PLAIN),
        ("2 200,14\n1 450,20", PLAIN),
        ("2 200, 14\n1 450, 20", PLAIN),
        ("Length (mm)\n2 200 mm\n1 450 mm\n900 mm", ([2200, 1450, 900], [1, 1, 1], 6000)),
        ("2 200\n3 050", ([2200, 3050], [1, 1], 6000)),
        ("2\u202f200\n1\u202f450", ([2200, 1450], [1, 1], 6000)),
        ("Qty Length\n14 200,5\n20 145,5", ([200.5, 145.5], [14, 20], 600)),
        ("14 2200 mm\n20 1450 mm", PLAIN),
        ("Length,Qty,Enabled\n2200,14,TRUE\n999,1,FALSE\n1450,20,TRUE", PLAIN),
        ("Length,Qty\n35 1/4,6\n22-5/8,8", INCHES),
        ("35 1/4 6\n22 5/8 8", INCHES),
        ('Length,Qty\n35¼",6\n"22 5/8""",8', INCHES),
        ("Length [in],Qty\n35.25,6\n22.625 in,8", INCHES),
    ],
)
def test_an_ordinary_list_is_read(tmp_path, text, expected):
    assert read(tmp_path, text, expected[2]) == expected


@pytest.mark.filterwarnings("ignore::ascg.AscgWarning")
@pytest.mark.parametrize(
    "text, expected",
    [
        ("size,count,blade\n2200,14,3\n1450,20,3", PLAIN),
        ("weight,n,priority\n2200,14,2\n1450,20,1", PLAIN),
        ("length,qty ordered,week\n2200,14,4\n1450,20,5", PLAIN),
        ("length,qty,note\n2200,14,28 in total\n1450,20,", PLAIN),
        ("length,qty\nsee below\n2200,14\n1450,20", PLAIN),
        ("2200,post,14\n1450,rail,20", PLAIN),
        ("2200 x 14\n1450 x 20", PLAIN),
        ("- 2200 14\n- 1450 20", PLAIN),
        ("2200;mm;14;pcs\n1450;mm;20;pcs", PLAIN),
        ("post P1,2200\nrail,1450\nrail,1450", ([2200, 1450], [1, 2], 6000)),
        ("45,97\n36,610\n14,211", ([45, 36, 14], [97, 610, 211], 1000)),
    ],
)
def test_a_list_that_an_earlier_release_read_is_still_read(tmp_path, text, expected):
    assert read(tmp_path, text, expected[2]) == expected


@pytest.mark.parametrize("text", ["20 80\n12 50", "90 x 4\n60 x 2"])
def test_demands_that_may_come_first_get_a_warning(tmp_path, text):
    with pytest.warns(AscgWarning, match="may be demands and then lengths"):
        read(tmp_path, text, 96)


def test_two_columns_that_may_be_one_with_thousands_get_a_warning(tmp_path):
    with pytest.warns(AscgWarning, match="if the spaces stand between thousands"):
        assert read(tmp_path, "2 200 mm\n1 450 mm", 6000) == ([200, 450], [2, 1], 6000)


def test_a_space_between_columns_does_not_group_thousands(tmp_path):
    assert read(tmp_path, "14 200,5\n20 145,5", 600, columns=[2, 1]) == (
        [200.5, 145.5],
        [14, 20],
        600,
    )


@pytest.mark.parametrize(
    "text, stock, expected",
    [
        ("Length (mm),Qty,Stock length (m)\n2200,14,6\n1450,20,6", None, PLAIN),
        ("Alle Maße in cm\nLänge;Anzahl\n220;14", "6000mm", ([220], [14], 600)),
        ("Stock length: 6000 mm\nLength (m),Qty\n2.2,14", None, ([2.2], [14], 6)),
        ('Mark,Length,Qty\n#5,2\'-11 1/4",6\n#4,22 5/8",8', "8ft", INCHES),
        ("Stock length: 6 000 mm\nLength;Qty\n2200;14\n1450;20", None, PLAIN),
        ("Length;Qty\n2200;14\n1450;20", "6 000", PLAIN),
        ("Length,Unit,Qty\n2.2,m,14\n1450,mm,20", "6 m", PLAIN),
        ("Length,Qty\n2' 11 1/4\",6\n1 ft 10.625 in,8", "8ft", INCHES),
    ],
)
def test_units_are_converted_to_that_of_the_pieces(tmp_path, text, stock, expected):
    assert read(tmp_path, text, stock) == expected


def order_in(tmp_path, text, **settings):
    (path := tmp_path / "order.csv").write_text(text)
    return read_cutting_stock(path, **settings)


@pytest.mark.parametrize(
    "text",
    [
        "length,qty,stock_length,kerf\n2000,9,6000,3",
        "stock_length,6000\nkerf,3\nlength,qty\n2000,9",
        "Länge (mm);Anzahl\n2000;9\nLagerlänge: 6 m\nSchnittbreite = 0,3 cm",
    ],
)
def test_a_kerf_is_a_column_or_a_row_and_the_setting_wins(tmp_path, text):
    assert order_in(tmp_path, text).kerf == 3 and order_in(tmp_path, text, kerf=0).kerf == 0


def test_a_kerf_of_three_metres_is_not_assumed(tmp_path):
    with pytest.raises(AscgError, match=r"problem\.kerf=3mm"):
        order_in(tmp_path, "Length (m),Qty\n2,9", stock_length=6, kerf=3)
    assert order_in(tmp_path, "Length (m),Qty\n2,9", stock_length=6, kerf="3mm").kerf == 0.003


@pytest.mark.parametrize(
    "text",
    [
        "stock_length,count,price,material\n6000,,30,oak\n2100,2,0,Oak\n\nmaterial,length,qty\noak,9,1",
        "Parts\nmaterial,length,qty\noak,9,1\nBars\nstock,qty,price\n6000,,€30\n2100,2,0",
        "type,length,qty,price,material\nstock,6000,,30,oak\noffcut,2100,2,0,oak\npart,9,1,,oak",
    ],
)
def test_stock_may_have_prices_and_counts(tmp_path, text):
    assert order_in(tmp_path, text).stocks == [(6000, 30, None, "oak"), (2100, 0, 2, "oak")]


def test_materials_and_labels_are_read_and_other_columns_are_named(tmp_path):
    text = "Part,Material,Dia,Length,Qty,Stock,Angle\npost,Oak,4,5,1,10,0\nrail,oak,4,3,1,10,45\n"
    with pytest.warns(AscgWarning, match="left out the column Angle"):
        order = order_in(tmp_path, text + "peg,oak,2,3,1,8,0")
    assert order.materials == ["Oak Dia 4", "Oak Dia 4", "oak Dia 2"]
    assert order.labels == ["post", "rail", "peg"] and order.as_read["left_out"] == ["Angle"]
    assert [stock.length for stock in order.stocks] == [10, 8]


def test_a_label_that_may_be_a_profile_gets_a_warning(tmp_path):
    text = "Qty,Description,Length\n4,Tube 40x40x3,35\n4,Angle 50x50x5,24"
    with pytest.warns(AscgWarning, match=r"problem\.material=2"):
        assert len(order_in(tmp_path, text, stock_length=60).stocks) == 1
    assert len(order_in(tmp_path, text, stock_length=60, material=2).stocks) == 2


def test_a_materials_name_is_no_label(tmp_path):
    order = order_in(tmp_path, "Qty;Length;Material name\n1;4;Oak\n1;3;Pine", stock_length=9)
    assert order.materials == ["Oak", "Pine"]


@pytest.mark.parametrize(
    "text, sentence",
    [
        ("# Kerf: 3\nlength,qty\n4,2", "'Kerf: 3' in line 1"),
        ("# all in cm\n4 2", "'all in cm' in line 1"),
        ("# Oak\n4 2\n# Pine\n3 2", "'Pine' in line 3"),
        ("part,length,qty\nleg,4,2\n#old,3,1", "line 3 is read"),
    ],
)
def test_a_comment_that_may_matter_gets_a_warning(tmp_path, text, sentence):
    with pytest.warns(AscgWarning, match=sentence):
        order_in(tmp_path, text, stock_length=10)


@pytest.mark.filterwarnings("ignore::ascg.AscgWarning")
def test_no_public_list_gives_another_orders_plan(shared):
    with (shared / "orders/expected.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["value"] and "warn" not in row["must"]]
    for row in rows:
        given = dict(word.split("=") for word in row["arguments"].split())
        settings = {"columns": given["columns"][1:-1]} if "columns" in given else {}
        path, stock = shared / "orders" / row["file"], given.get("problem.stock_length")
        try:
            result = ascg.solve(read_cutting_stock(path, stock, **settings))
        except AscgError:
            assert row["must"] == "read or refuse", path
        else:
            assert result.value == pytest.approx(float(row["value"])), path
            assert result.rolls == int(row["rolls"]), path


@pytest.mark.parametrize(
    "text",
    [
        "length,demand\n2200,14\n1450,20\n",
        "Garden fence\nPos;Stück;Länge\n1;14;2200\n2;20;1450\n",
        "3 100\n45 97\n36 61\n14 21\n",
        "3\n100\n45 97\n36 61\n14 21\n",
        "2200 14\n1450 20\n900 9\n",
        "4,1200\n6,800\n",
        "Pos;Länge\n1;2200\n2;1450\n",
        "#,Length,Qty\n1,2200,6\n2,1450,9\n",
        "# Qty,Length\n12,8\n10,6\n",
        "2200mm x 6\n1450mm x 9\n",
        "7 ft 9 in\n4 ft 11 in\n",
        "Garden fence\n\n2200\t14\n1450\t20\n",
    ],
)
def test_an_order_is_not_solved_as_a_graph(tmp_path, text):
    (path := tmp_path / "order.txt").write_text(text)
    with pytest.raises(AscgError, match="problem=cutting_stock"):
        ascg.solve(path)


@pytest.mark.filterwarnings("ignore::ascg.AscgWarning")
@pytest.mark.parametrize(
    "text",
    [
        "u,v,length\n1,2,70\n2,3,50\n",
        "# u v length\n1 2 7.5\n2 3 5\n",
        "length width\nwidth size\n",
    ],
)
def test_a_graph_may_have_lengths(tmp_path, text):
    (path := tmp_path / "graph.txt").write_text(text)
    assert ascg.read_graph(path).n == 3


def test_an_adjacency_list_has_the_vertices_that_it_announces(tmp_path):
    (path := tmp_path / "graph.txt").write_text("3\n200 -100 1 2\n295 -169 0 2\n259 -281 0 1\n")
    for header in (None, 1):
        with pytest.raises(AscgError, match="line 1: this seems to announce 3 vertices"):
            ascg.read_graph(path, format="adjlist", header=header)
    path.write_text("3\n0 1 2\n1 2\n2\n")
    assert ascg.read_graph(path, format="adjlist", header=1).n == 3
    assert ascg.read_graph(path, format="adjlist", header=0).n == 4


def test_a_decimal_comma_that_is_given_separates_no_columns(tmp_path):
    order = read(tmp_path, "Länge\n120,5\n80,5", 600, decimal="comma", columns=[1])
    assert order == ([120.5, 80.5], [1, 1], 600)


def test_a_stock_of_a_material_that_no_piece_has_gets_a_warning(tmp_path):
    stocks = [10, {"length": 5, "material": "oka"}]
    with pytest.warns(AscgWarning, match="no piece is of 'oka'"):
        order_in(tmp_path, "length,qty,wood\n4,2,oak", stocks=stocks)
