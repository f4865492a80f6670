import gzip

import numpy as np
import pandas as pd
import pytest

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


@pytest.mark.parametrize("total", ["Total,7,3", ",Sum:,3", "Subtotal,,3\nGrand total,7,"])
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
        ("length,demand\n4 m,2\n", 10, "line 2: expected a length, found '4 m'"),
        ("4 m,2\n3,1\n", 10, "line 1: expected a length, found '4 m'"),
        ("length,demand\n#N/A,2\n4,2\n", 10, "line 2: expected a length, found '#N/A'"),
        ("length,demand\nnan,2\n", 10, "expected a length"),
        ("length,demand\n1,5,2\n", 10, "line 2: there are 3 values for 2 columns"),
        ("length;demand\n1,200;2\n", 6000, "1,200 could be 1.2 or 1200"),
        ("Length;Qty\n120;1.000\n85;2.000\n", 600, "line 2: 1.000 could be 1.0000 or 1000"),
        ("length\tqty\n850\t3\n1.200\t4\n", 6000, "line 3: 1.200 could be"),
        ("part,length,qty\nA,4,2\nB,3,1\nTotal,7,5\n", 10, "line 4: this looks like a total"),
        ("length,width,qty\n4,2,1\n", 10, "length, width, qty, as columns="),
        ("length,Anzahl\n4,2\n", 10, "columns="),
        ("1,4,2\n2,3,1\n", 10, "columns="),
        ("length,qty,stock\n4,2,10\n3,1,12\n", None, "line 3: .* one stock length"),
        ("length,qty\n4,2\n", -1, "a number above 0"),
        (b"\x00\x01\x02\x03\x04binary", 10, "binary data"),
    ],
)
def test_a_bad_or_ambiguous_file_gets_one_sentence(tmp_path, text, stock, sentence):
    with pytest.raises(AscgError, match=sentence):
        read(tmp_path, text, stock)
