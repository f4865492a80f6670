import functools
import threading
import zipfile
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest

GRAPH = "p edge 2 1\ne 1 2\n"


@pytest.fixture
def download(shell, tmp_path_factory):
    """Runs `ascg download` with every address pointing at one archive on loopback."""
    site = tmp_path_factory.mktemp("site")
    server = ThreadingHTTPServer(
        ("127.0.0.1", 0), functools.partial(SimpleHTTPRequestHandler, directory=site)
    )
    threading.Thread(target=server.serve_forever, daemon=True).start()

    def download(members, *settings, code=0):
        if isinstance(members, str):
            (site / "a.zip").write_text(members)
        elif members:
            with zipfile.ZipFile(site / "a.zip", "w") as archive:
                for name in members:
                    archive.writestr(name, GRAPH)
        url = f"http://127.0.0.1:{server.server_port}/a.zip"
        addresses = [f"archives.{name}.url={url}" for name in ("matilda", "matilda_test", "gcb")]
        return shell.run(
            "download", *addresses, "paths.data=data", *settings, code=code, env={"no_proxy": "*"}
        )

    yield download
    server.shutdown()
    server.server_close()


def fetched(shell):
    return sorted(
        str(p.relative_to(shell.folder / "data")) for p in shell.files("data/**/*") if p.is_file()
    )


# The authors' repository as GitHub packs it. We know the other one only to have a folder GCB.
REPOSITORY = [
    f"ML-based-Adaptive-Stabilization-main/{path}"
    for path in (
        "README.md",
        "data/instances/g0056.col",
        "data/lists/test.txt",
        "data/lists/train.txt",
        "data/dual_pred_mlp_mse_3_identity/g0056.pred",
        "data/dual_pred_mlp_mse_3_identity/myciel3.pred",
        "data/dual_pred_gcn_mse_20_identity/g0056.pred",
    )
]


def test_each_set_lands_where_the_data_configs_look(shell, download):
    download([*REPOSITORY, "MLPH-main/GCB/a.col"])
    assert fetched(shell) == [
        "gcb/a.col",
        "matilda/graphs.zip",
        "matilda/instances/g0056.col",
        "matilda/lists/test.txt",
        "matilda/lists/train.txt",
        "matilda/predictions/ffnn/g0056.pred",
        "matilda/predictions/ffnn/myciel3.pred",
        "matilda/predictions/gcn/g0056.pred",
    ]
    assert download(None).stdout.count("already") == 3


def test_a_missing_folder_does_not_discard_the_others(shell, download):
    message = download(REPOSITORY[:-1], "sets=[matilda_test]", code=1).stderr
    assert "no folder data/dual_pred_gcn_mse_20_identity, but the rest is in place" in message
    assert len(fetched(shell)) == 5
    download(REPOSITORY, "sets=[matilda_test]")
    assert len(fetched(shell)) == 6


@pytest.mark.parametrize(
    ("members", "settings", "cause"),
    [
        (None, [], "404"),
        ("<html>Sign in</html>", [], "not a zip file"),
        (["r/GCB/a.col", "r/GCB/../../../escape"], [], "points outside"),
        (["r/other/a.col"], [], "no folder GCB"),
        (["r/GCB/a.col"], [f"archives.gcb.sha256={'a' * 64}"], "hash"),
    ],
)
def test_a_failed_download_leaves_nothing_and_says_what_to_do(
    shell, download, members, settings, cause
):
    message = download(members, "sets=[gcb]", *settings, code=1).stderr
    assert cause in message
    assert "by hand and copy its folder GCB to data/gcb" in message
    assert not fetched(shell)
