import shutil

import numpy as np
import pytest

from ascg import AscgError, AscgWarning
from ascg.coloring.datasets.benchmarks import Benchmarks
from ascg.coloring.datasets.matilda import Matilda, MatildaMixed, MatildaSieved
from ascg.data.cache import LabelCache
from ascg.data.module import DualDataModule
from ascg.data.sources import Folder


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


@pytest.fixture
def mixed(shell):
    """An archive of 12 graphs, of which the list names those given and others to make up 20."""
    shell.write_graphs(count=12, size=8)
    shell.write_graphs("held", count=2, size=20)

    def mixed(listed, **settings):
        (shell.folder / "train.txt").write_text("\n".join(listed))
        paths = {"root": "graphs", "lists": ".", "test_root": "held"} | settings
        paths = {key: str(shell.folder / path) for key, path in paths.items()}
        return MatildaMixed(name="", train=80, validation=20, **paths).splits(None)

    return mixed


LISTED = [f"g{i:02}" for i in range(10)]


def test_generated_graphs_stand_in_for_the_listed_ones_that_are_absent(mixed):
    splits = mixed([*LISTED, *(f"absent{i}" for i in range(30))])
    real = [[e for e in part if not e.generated] for part in (splits.train, splits.validation)]
    assert [len(part) for part in (*real, splits.train, splits.validation)] == [8, 2, 68, 17]
    assert sorted(names(real[0] + real[1])) == LISTED
    assert [{entry.repeats for entry in part} for part in real] == [{2}, {1}]
    assert [entry.load().n for entry in splits.test] == [20, 21]


def test_the_whole_archive_gives_the_papers_split_alone(mixed):
    splits = mixed(LISTED)
    assert [(entry.generated, entry.repeats) for entry in splits.train] == [(False, 1)] * 8
    assert len(splits.validation) == 2


def test_without_the_archive_training_is_on_generated_graphs(mixed):
    with pytest.warns(AscgWarning, match="nowhere is absent.*generated graphs only"):
        splits = mixed(LISTED, root="nowhere")
    assert [entry.generated for entry in splits.train] == [True] * 80


def test_the_sieved_set_takes_each_hard_graph_of_the_archive_and_the_test_set_once(shell):
    archive, held = shell.write_graphs(count=3, size=45), shell.write_graphs("held", 1, 45)
    (archive / "easy.col").write_text("p edge 2 1\ne 1 2\n")
    shutil.move(archive / "g02.col", held)
    source = MatildaSieved(name="", root=str(archive), test_root=str(held), min_iterations=10)
    found = source.held_out(LabelCache(shell.folder, workers=1).sieve)
    assert sorted(names(found)) == ["g00", "g01", "g02"]


def test_no_test_graph_is_among_the_shipped_models_training_graphs(shared):
    root = shared / "data/matilda"
    paths = {"root": "graphs.zip", "lists": "lists", "test_root": "instances"}
    source = MatildaMixed(name="", train=0, validation=0, **{k: root / v for k, v in paths.items()})
    splits = source.splits(None)
    held = {tuple(np.sort(entry.load().degrees)): entry.load() for entry in splits.test}
    fitted = [entry.load() for entry in splits.train + splits.validation]
    twins = [(g, held[key]) for g in fitted if (key := tuple(np.sort(g.degrees))) in held]
    # The one twin is an exact copy, which the DataModule drops.
    assert [(g.name, g.fingerprint == twin.fingerprint) for g, twin in twins] == [("g0223", True)]
