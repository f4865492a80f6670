import re
import zipfile

import openpyxl
import pytest
import xlsxwriter

from ascg import AscgError, AscgWarning, read_cutting_stock

pytestmark = pytest.mark.filterwarnings("ignore::ascg.AscgWarning")
HEAD = ["Part", "Length", "Qty"]


@pytest.fixture
def path(tmp_path):
    return tmp_path / "order.xlsx"


def by_openpyxl(path, rows, number_format="General"):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    book.active["B2"].number_format = number_format
    book.save(path)
    return path


def by_xlsxwriter(path, rows, mode="auto"):
    """A pair is a formula and its value."""
    with xlsxwriter.Workbook(path) as book:
        book.set_calc_mode(mode)
        sheet = book.add_worksheet()
        for line, row in enumerate(rows):
            for column, cell in enumerate(row):
                if isinstance(cell, tuple):
                    sheet.write_formula(line, column, cell[0], None, cell[1])
                else:
                    sheet.write(line, column, cell)
    return path


def by_manual_calculation(path, rows):
    return by_xlsxwriter(path, rows, "manual")


def pieces(order):
    return order.lengths.tolist(), order.wanted.tolist()


def test_a_workbook_is_read_by_its_values(path):
    book = openpyxl.Workbook()
    for row in (["Fence"], [], [None, "Länge", "Anzahl"], [None, 1.125, 14.0], [None, "2,5", "20"]):
        book.active.append(row)
    book.create_sheet("Empty")
    book.save(path)
    assert pieces(read_cutting_stock(path, 6)) == ([1.125, 2.5], [14, 20])
    book.create_sheet("Gate").append([2, 3])
    book.save(path)
    with pytest.raises(AscgError, match="Sheet, Gate; name one"):
        read_cutting_stock(path, 6)
    assert pieces(read_cutting_stock(path, 6, sheet="Gate")) == ([2], [3])


def tables_with(cell):
    return [
        [HEAD, ["Post", 2200, 6], ["Rail", 1450, cell]],
        [HEAD, ["Post", 2200, 6], [cell] * 3, ["Rail", 1450, 2]],
        [HEAD, [cell] * 3, ["Rail", 1450, 2]],
        [["Length", "Width", "Qty"], [cell, 40, 6], [cell, 40, 2]],
        [["Length", "Thickness", "Qty"], [900, cell, 6], [500, cell, 2]],
        [[*HEAD, "Material"], ["Post", 2200, 6, cell], ["Rail", 1450, 2, "Oak"]],
        [[*HEAD, "Type"], ["Post", 2200, 6, "piece"], ["Bar", 3000, 2, cell]],
        [[*HEAD, "Unit"], ["Post", 2200, 6, cell]],
        [["Length", "Width"], [900, 40], [500, cell]],
        [["Kerf", cell], HEAD, ["Post", 2200, 6]],
        [["Stock length", "Count"], [6000, cell], HEAD, ["Post", 2200, 6]],
        [[2200, cell], [1450, cell]],
    ]


@pytest.mark.parametrize("write", [by_openpyxl, by_xlsxwriter, by_manual_calculation])
@pytest.mark.parametrize("rows", tables_with("=3*3"))
def test_a_formula_that_was_never_calculated_is_refused(path, write, rows):
    with pytest.raises(AscgError, match=r"line \d: a formula has no stored value; recalculate"):
        read_cutting_stock(write(path, rows), 6000)


@pytest.mark.parametrize("error", ["#REF!", "#N/A", "#DIV/0!", "#NAME?"])
@pytest.mark.parametrize("table", range(len(tables_with(""))))
def test_an_error_is_refused_in_a_workbook_and_in_its_csv(path, error, table):
    rows = tables_with(error)[table]
    (text := path.with_suffix(".csv")).write_text("\n".join(",".join(map(str, r)) for r in rows))
    for file in (by_openpyxl(path, rows), text):
        with pytest.raises(AscgError, match=rf"line \d: a cell holds the error {re.escape(error)}"):
            read_cutting_stock(file, 6000)


def test_a_title_with_a_formula_is_judged_as_one_with_a_number(path):
    with pytest.raises(AscgError, match="line 1: 'Sets, #UNCALCULATED' is not understood"):
        read_cutting_stock(by_xlsxwriter(path, [["Sets", "=1+2"], HEAD, ["Post", 2200, 6]]), 6000)


@pytest.mark.parametrize("cell", ["=B3*C3", "#REF!"])
def test_a_formula_that_the_order_does_not_need_may_lack_its_value(path, cell):
    rows = [["Date", cell], [*HEAD, "Total length"], ["Post", 2200, 6, cell], ["Total", "", cell]]
    assert pieces(read_cutting_stock(by_xlsxwriter(path, rows), 6000)) == ([2200], [6])


def test_a_formula_with_a_stored_value_is_read(path):
    by_xlsxwriter(path, [HEAD, ["Post", 2200, ("=3*3", 9)]])
    assert pieces(read_cutting_stock(path, 6000)) == ([2200], [9])


def test_a_zero_that_a_spreadsheet_has_calculated_is_read(path):
    by_xlsxwriter(path, [["Kerf", "=1-1"], HEAD, ["Post", 2200, 6]])
    with zipfile.ZipFile(path) as archive:
        parts = {name: archive.read(name) for name in archive.namelist()}
    with zipfile.ZipFile(path, "w") as archive:
        for name, data in parts.items():  # Excel drops this mark when it saves.
            archive.writestr(name, data.replace(b' fullCalcOnLoad="1"', b""))
    assert read_cutting_stock(path, 6000).kerf == 0


@pytest.mark.parametrize(
    "shown, unit",
    [
        ('0 "cm"', "cm"),
        ('#,##0.0\\ "m";-0', "m"),
        (r"0 \c\m", "cm"),
        (r"0\"", "in"),
        (r"# ??/16\"", "in"),
        ("# ?/8''", "in"),
        ('0.00" in"_)', "in"),
        ('0.00\\ "cm"_ ', "cm"),
        ('_-* #,##0.00\\ "cm"_-;\\-* #,##0.00\\ "cm"_-;_-* "-"??\\ "cm"_-;_-@_-', "cm"),
        ("#,##0.00\\ [$cm]", "cm"),
        ("[$cm-407] 0.0", "cm"),
        ('[Red]"L = "General" (mm)"', "mm"),
        ('0 "in stock"', None),
        ("0.00E+00", None),
        ("# ??/16", None),
        ("0.0", None),
    ],
)
def test_a_number_keeps_the_unit_of_its_format(path, shown, unit):
    order = read_cutting_stock(by_openpyxl(path, [HEAD, ["Post", 2.5, 3]], shown), 6)
    assert (order.lengths.tolist(), order.unit) == ([2.5], unit)


@pytest.mark.parametrize("shown", ['0.0,"m"', '[>=100]0"cm";0"mm"', "0\\' 00\\\""])
def test_a_format_that_may_show_another_unit_than_the_values_is_refused(path, shown):
    with pytest.raises(AscgError, match="the number format of B2"):
        read_cutting_stock(by_openpyxl(path, [HEAD, ["Post", 2200, 3]], shown), 6000)


def test_a_workbook_s_short_pieces_get_no_advice_about_thousands(path):
    with pytest.raises(AscgError, match=r"stock length in theirs\); say which"):
        read_cutting_stock(by_openpyxl(path, [HEAD, ["Post", 2.125, 3]]), 6000)


def test_a_formula_among_the_headings_or_labels_is_named(path):
    with pytest.raises(AscgError, match="a formula has no stored value"):
        read_cutting_stock(by_xlsxwriter(path, [[*HEAD, '="Wood"'], ["Post", 9, 6, "oak"]]), 60)
    with pytest.warns(
        AscgWarning, match="line 2 has the error #UNCALCULATED in place of its label"
    ):
        read_cutting_stock(by_xlsxwriter(path, [HEAD, ['="IPE "&200', 9, 6]]), 60)


def test_other_text_in_a_number_format_is_not_dropped_silently(path):
    with pytest.warns(AscgWarning, match="number format shows: 'LF' in B2"):
        read_cutting_stock(by_openpyxl(path, [HEAD, ["Post", 8, 3]], '0" LF"'), 192)
    by_openpyxl(path, [["Length", "Profile"], [2200, 200], [1450, 200]], '"IPE "0')
    book = openpyxl.load_workbook(path)
    book.active["B3"].number_format = '"HEA "0'
    book.save(path)
    with pytest.raises(AscgError, match="show 'IPE' in B2 and 'HEA' in B3"):
        read_cutting_stock(path, 6000)


@pytest.mark.parametrize("decimal, length", [("point", 1200), ("comma", 1.2)])
def test_the_decimal_setting_decides_texts_and_leaves_numbers_alone(path, decimal, length):
    by_openpyxl(path, [HEAD, ["Post", "1,200", 3], ["Rail", 2.125, 1]])
    assert read_cutting_stock(path, 1500, decimal=decimal).lengths.tolist() == [length, 2.125]
