import pytest

from ascg import read_graph


@pytest.fixture
def read(tmp_path):
    def read(content, name="g.col", **hints):
        (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
        return read_graph(tmp_path / name, **hints)

    return read
