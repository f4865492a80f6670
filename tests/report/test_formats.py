import csv
import io
import shutil
import subprocess

import pandas as pd
import pytest

from ascg.report.formats import Table, as_csv, as_latex, as_markdown, as_page

NAMES = ["<script>alert(1)</script>", "=1+1", "007", "a_b & 50% \\input{x}", "a|b"]
TABLE = Table("t", "T", pd.DataFrame({"Graph": NAMES, "Value": [1.25, -2, 3, None, 5]}))


def test_names_stay_text_in_html():
    page = as_page({"<b>": [TABLE]})
    assert "&lt;script&gt;" in page
    assert "<script>" not in page and "<b>" not in page


def test_names_stay_text_in_latex():
    latex = as_latex(TABLE)
    assert r"a\_b \& 50\% \textbackslash{}input\{x\} & -- \\" in latex
    assert r"\toprule" in latex and r"\begin{tabular}{lr}" in latex


def test_names_stay_text_and_numbers_stay_numbers_in_csv():
    rows = list(csv.reader(io.StringIO(as_csv(TABLE)), quoting=csv.QUOTE_NONNUMERIC))
    assert rows[1:4] == [[NAMES[0], 1.25], ["'=1+1", -2], ["007", 3]]


def test_a_bar_does_not_split_a_markdown_cell():
    assert "| a\\|b | 5.0 |" in as_markdown(TABLE)


def test_latex_has_no_path_and_compiles_with_booktabs_alone(tmp_path):
    frame = pd.DataFrame(
        {"Graph": [*NAMES, "größe × ε 图"], **{f"Column {i}": 1.0 for i in range(9)}}
    )
    note = "3 graphs, 1/2 solved. Its best checkpoint, of seed 3: /home/me/runs/17/best.ckpt"
    latex = as_latex(Table("t", "Table 1. Methods on folder (data.root=/home/me/g)", frame, note))
    assert r"\caption{Methods on folder}" in latex
    assert "home" not in latex and "1/2 solved" in latex
    latex += as_latex(Table("t", "Long", pd.DataFrame({"Row": range(100)}), "A note. " * 60))
    assert all(f"\n{row} \\\\" in latex for row in range(100))
    if not shutil.which("pdflatex"):
        pytest.skip("needs pdflatex")
    for packages in ("booktabs", "booktabs,graphicx"):
        start = rf"\documentclass{{article}}\usepackage{{{packages}}}\begin{{document}}"
        (tmp_path / "paper.tex").write_text(rf"{start}{latex}\end{{document}}")
        log = subprocess.check_output(["pdflatex", "-halt-on-error", "paper"], cwd=tmp_path)
    assert b"Overfull" not in log and b"too large" not in log
