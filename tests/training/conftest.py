import pytest

from ascg.coloring.datasets.generated import MatildaLike
from ascg.data.cache import LabelCache
from ascg.data.module import DualDataModule


@pytest.fixture(scope="session")
def data_with(tmp_path_factory):
    cache = LabelCache(tmp_path_factory.mktemp("cache"), workers=1)
    source = MatildaLike(name="small", train=4, validation=3, test=2, vertices=20)
    return lambda features, batch_size=2: DualDataModule(source, cache, features, True, batch_size)
