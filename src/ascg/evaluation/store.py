"""The result store: a folder with one file per finished solve, and one plan per job.

A result is named by a hash of the graph, every setting, the weights and the methods' revision, so
it is reused exactly when it would come out the same. One that Gurobi left to HiGHS on the way has
a name of its own. A plan lists the results that a job owes, under the experiment's name, which
lets a report name the missing ones and lets experiments share solves.
"""

import platform
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import cache
from importlib import metadata
from pathlib import Path
from typing import Any

from ascg.colgen.masters.gurobi import HANDED_OVER, licence_is_size_limited
from ascg.storage import Format, StrPath, key_of, own_source
from ascg.version import __version__

RESULT = Format("result", 1)
PLAN = Format("plan", 1)
SCORE = Format("score", 1)
EVALUATION = Format("evaluation", 1)
RUN = Format("run", 1)  # In a training's folder, as RUN_FILE.
RUN_FILE = "run.json"
_OF_PROCESSOR = ("model", "cpu family", "CPU implementer", "CPU part")  # In /proc/cpuinfo.


def stored(path: Path, kind: Format) -> dict[str, Any] | None:
    """A document for a report, which a damaged one must not stop."""
    return kind.recall(path, remedy="run its sweep again to replace it")


def stored_below(folder: Path, pattern: str, kind: Format) -> list[tuple[Path, dict[str, Any]]]:
    found = ((path, stored(path, kind)) for path in sorted(folder.rglob(pattern)))
    return [(path, document) for path, document in found if document]


@cache
def _kind_of_machine() -> str:
    """A hash of all that a solve's CPU time depends on, besides the solve."""
    processor = platform.processor()
    with suppress(OSError):  # Linux names the model here only.
        lines = Path("/proc/cpuinfo").read_text().partition("\n\n")[0].splitlines()
        processor = str([line for line in lines if line.startswith(_OF_PROCESSOR)])
    versions = [metadata.version(name) for name in ("highspy", "numba", "numpy")]
    return key_of(platform.system(), platform.machine(), processor, own_source(), versions)[:12]


@dataclass(frozen=True)
class Store:
    folder: Path

    @classmethod
    def of_this_machine(cls, cache_folder: StrPath) -> "Store":
        """The store in a cache, whose results' CPU times compare with those of new solves here."""
        return cls(Path(cache_folder, "baselines", _kind_of_machine()))

    def result_path(self, key: str) -> Path:
        return self.folder / "results" / f"{key}.json"

    def handed_over_path(self, key: str) -> Path:
        return self.result_path(key_of(key, HANDED_OVER))

    def finished(self, key: str, quietly: bool = False) -> dict[str, Any] | None:
        """The stored result. A stored failure counts as absent, so that it is tried again.

        So does a result that HiGHS finished, if Gurobi's licence now lets it do the whole solve.
        """
        result = RESULT.recall(self.result_path(key), quietly)
        if result and result["status"] != "error":
            return result
        result = RESULT.recall(self.handed_over_path(key), quietly)
        return result if result and licence_is_size_limited() else None

    def save_result(self, key: str, result: Mapping[str, Any]) -> None:
        handed_over = result.get("lp") == HANDED_OVER
        path = self.handed_over_path(key) if handed_over else self.result_path(key)
        RESULT.write(path, {"package_version": __version__, **result})

    def forget(self, key: str) -> None:
        for path in (self.result_path(key), self.handed_over_path(key)):
            path.unlink(missing_ok=True)

    def save_plan(self, identity: object, plan: Mapping[str, Any]) -> None:
        PLAN.write(self.folder / "plans" / f"{key_of(identity)}.json", plan)

    def score_path(self, identity: object) -> Path:
        return self.folder / "scores" / f"{key_of(identity)}.json"

    def save_score(self, identity: object, score: Mapping[str, Any]) -> None:
        SCORE.write(self.score_path(identity), {"package_version": __version__, **score})
