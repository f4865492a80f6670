"""Where `ascg solve` puts its certificates and solutions."""

from pathlib import Path

from ascg.coloring.graphs.read import STANDARD_INPUT, graph_name, is_graph_file
from ascg.errors import AscgError
from ascg.storage import check_writable


def stem_of(file: str) -> str:
    """The name of a file's graph, if it has just one."""
    return "stdin" if file == STANDARD_INPUT else graph_name(Path(file).name)


class Outputs:
    """A setting names a file for a single graph, and a folder for several."""

    def __init__(self, targets: dict[str, str], files: list[str]) -> None:
        self._targets = targets
        self._several = len(files) > 1
        self._taken = {Path(file).resolve() for file in files}
        # What can be known before any solving is checked now.
        self._planned = {file: self._claim(stem_of(file), self._several) for file in files}

    def of(self, file: str, name: str) -> dict[str, Path]:
        """By kind. Raises AscgError if one would overwrite a graph or another output."""
        if name in (stem_of(file), Path(file).stem, Path(Path(file).stem).stem):
            return self._planned[file]
        # A pipe does not tell whether more will come, so its first graph may have a named file.
        is_first_of_pipe = name == f"{stem_of(file)}-1" and not Path(file).is_file()
        if is_first_of_pipe and all(t.endswith(".json") for t in self._targets.values()):
            return self._planned[file]
        return self._claim(name, several=True)

    def _claim(self, name: str, several: bool) -> dict[str, Path]:
        paths = {}
        for kind, target in self._targets.items():
            path = Path(target)
            if several and path.is_file():
                raise AscgError(f"{kind}= is the file {path}, and several graphs need a folder")
            if several or path.is_dir() or target.endswith("/"):
                path /= f"{name}.{kind}.json"
            if path.resolve() in self._taken or (path.exists() and is_graph_file(path.name)):
                raise AscgError(f"{kind}= would overwrite {path}; name a new .json file")
            check_writable(path)
            self._taken.add(path.resolve())
            paths[kind] = path
        return paths
