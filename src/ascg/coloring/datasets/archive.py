"""The graphs of a zip archive, and lists of their names."""

import zipfile
from collections.abc import Collection
from pathlib import Path, PurePosixPath

from ascg.coloring.graphs.formats.source import load, load_member
from ascg.coloring.graphs.read import graph_name, is_graph_file, parse_graph
from ascg.data.sources import Entry, folder_entries
from ascg.errors import AscgError
from ascg.files.archives import archived_files


def listed_names(path: Path) -> set[str]:
    if not path.is_file():
        raise AscgError(f"{path} does not exist; data.lists needs train.txt and test.txt")
    return set(map(graph_name, load(path).as_text().data.decode(errors="replace").split()))


def among(entries: list[Entry], names: Collection[str]) -> list[Entry]:
    """The entries with one of these names, in whatever folder."""
    return [entry for entry in entries if PurePosixPath(entry.name).name in names]


def archive_entries(path: Path) -> list[Entry]:
    """The graphs of a zip archive, or of the folder that it was unpacked into."""
    if not path.is_file():
        return folder_entries(path)
    try:
        archive = zipfile.ZipFile(path)
    except zipfile.BadZipFile as error:
        raise AscgError(f"{path} is damaged or is not a zip archive; download it again") from error
    return [
        Entry(graph_name(member), lambda member=member: parse_graph(load_member(archive, member)))  # type: ignore[misc]
        for member in sorted(filter(is_graph_file, archived_files(archive)))
    ]
