"""The result store: a folder with one file per finished solve, and one plan per job.

A result is named by a hash of the graph, every setting and the weights, so it is reused exactly
when it would come out the same. A plan lists the results that a job owes, under the experiment's
name, which lets a report name the missing ones and lets experiments share solves.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ascg.storage import Format, key_of
from ascg.version import __version__

RESULT = Format("result", 1)
PLAN = Format("plan", 1)
SCORE = Format("score", 1)


@dataclass(frozen=True)
class Store:
    folder: Path

    def result_path(self, key: str) -> Path:
        return self.folder / "results" / f"{key}.json"

    def finished(self, key: str, quietly: bool = False) -> dict[str, Any] | None:
        """The stored result. A stored failure counts as absent, so that it is tried again."""
        result = RESULT.recall(self.result_path(key), quietly)
        return result if result and result["status"] != "error" else None

    def save_result(self, key: str, result: Mapping[str, Any]) -> None:
        RESULT.write(self.result_path(key), {"package_version": __version__, **result})

    def save_plan(self, identity: object, plan: Mapping[str, Any]) -> None:
        PLAN.write(self.folder / "plans" / f"{key_of(identity)}.json", plan)

    def save_score(self, identity: object, score: Mapping[str, Any]) -> None:
        path = self.folder / "scores" / f"{key_of(identity)}.json"
        SCORE.write(path, {"package_version": __version__, **score})
