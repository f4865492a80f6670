import shutil

import pytest

from ascg import AscgError, AscgWarning
from ascg.data.cache import LabelCache
from ascg.data.module import DualDataModule
from ascg.data.sources import Benchmarks, Folder, Matilda


def names(entries):
    return [entry.name for entry in entries]


def keep_all(entries, iterations):
    return entries


def test_the_archive_splits_alike_zipped_and_unpacked_in_the_papers_proportions(shell):
    folder = shell.write_graphs(count=50, size=8)
    archive = shutil.make_archive(str(shell.folder / "all"), "zip", shell.folder, "graphs")
    loose, packed = (
        Matilda(name="", root=str(root)).splits(keep_all) for root in (folder, archive)
    )
    assert [len(part) for part in vars(loose).values()] == [32, 8, 10]
    assert names(loose.test) == names(packed.test)
    assert loose.test[0].load().fingerprint == packed.test[0].load().fingerprint
    assert len({*names(loose.train), *names(loose.validation), *names(loose.test)}) == 50


def test_graphs_that_cg_solves_quickly_are_sieved_out(shell):
    folder = shell.write_graphs(count=5, size=45)
    (folder / "easy.col").write_text("p edge 2 1\ne 1 2\n")
    source = Matilda(name="", root=str(folder), min_iterations=10)
    assert sorted(names(source.entries(LabelCache(shell.folder, workers=1).sieve))) == [
        f"g0{i}" for i in range(5)
    ]


def test_the_authors_lists_decide_the_split_of_what_is_there(shell):
    folder = shell.write_graphs(count=7, size=8)
    (shell.folder / "train.txt").write_text("g00\ng01\ng02\ng03\ng04\ng99\n")
    (shell.folder / "test.txt").write_text("g05\r\ng06\r\n", encoding="utf-16")
    with pytest.warns(AscgWarning, match="5 of the 6 graphs"):
        splits = Matilda(name="", root=str(folder), lists=str(shell.folder)).splits(None)
    assert (len(splits.train), len(splits.validation), names(splits.test)) == (4, 1, ["g05", "g06"])


def test_a_benchmark_without_a_file_is_built_or_named(tmp_path):
    built, absent = Benchmarks(
        name="", root=str(tmp_path), only=["queen5_5", "DSJC125.1"]
    ).held_out(None)
    assert built.load().m == 160
    with pytest.raises(AscgError, match=r"DSJC125\.1\.col: no such file"):
        absent.load()


def test_a_copy_of_a_held_out_graph_is_not_trained_on(shell):
    folder = shell.write_graphs(count=8, size=10)
    (shell.folder / "held").mkdir()
    for path in sorted(folder.iterdir())[:2]:
        shutil.copy(path, shell.folder / "held")
    data = DualDataModule(
        Folder(name="", root=str(folder), shares=(1, 1, 0)),
        LabelCache(shell.folder, workers=1),
        test_source=Folder(name="", root=str(shell.folder / "held")),
    )
    data.setup()
    assert sorted(e.name for e in data.examples["train"] + data.examples["validation"]) == [
        f"g0{i}" for i in range(2, 8)
    ]
