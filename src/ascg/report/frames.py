"""Stored runs as plain DataFrames, for an analysis of your own."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from ascg.evaluation.job import override_key
from ascg.evaluation.scores import SEARCH
from ascg.evaluation.store import PLAN, stored_below
from ascg.report.runs import Runs, trace_of
from ascg.report.trainings import Training, load_trainings
from ascg.report.variants import Settings, differing
from ascg.storage import StrPath

_OF_RESULTS = ["experiment", "data", "method", "model", "seed", "graph", "status", "value"]
_OF_RESULTS += ["iterations", "seconds", "cpu_seconds", "lp_seconds", "pricing_seconds"]
_OF_RESULTS += ["vertices", "edges", "mse", "path"]
_OF_TRAININGS = {  # Where a score has each.
    "experiment": "experiment",
    "data": "data",
    "model": "model",
    "seed": "seed",
    "epochs": "epochs",
    "train_mse": "train.mse",
    "validation_mse": "validation.mse",
    "test_mse": "test.mse",
    "validation_iterations": "validation.iterations",
    "test_iterations": "solver.iterations",
    "test_cut_off": "solver.cut_off",
    "baseline_iterations": "solver.baseline_iterations",
    "unlearned_iterations": "solver.unlearned_iterations",
}
_OF_BRANCHING = {
    "validation_nodes": "validation.nodes",
    "test_nodes": "solver.nodes",
    "baseline_nodes": "solver.baseline_nodes",
    "test_seconds": "solver.seconds",
    "baseline_seconds": "solver.baseline_seconds",
}


@dataclass(frozen=True, eq=False)
class RunFrames:
    """What `load_runs` returns. Each frame starts with a column for every setting that was swept.

    Such a column is named as on the command line, as in `model.learning_rate`. It is empty in a
    row that has no such setting, or whose method ignores it.

    Attributes:
        results: One row per solve of `ascg evaluate`, with `experiment`, `data`, `method`, `model`,
            `seed`, `graph`, `status`, `value`, `iterations`, `vertices` (a Problem's rows),
            `edges`, the prediction's `mse` under `score=true`, and the `path` of the stored result.
            `seconds` is the wall time, with its parts `lp_seconds` and `pricing_seconds`.
            `cpu_seconds` is empty for an earlier release's solves. A solve that has not run has the
            status "missing".
            `experiment=days` adds the `day` and the `start`, and `experiment=headroom` adds the
            `oracle`. `target=coloring` and `target=integer` add the `nodes`, the `integer_value`,
            the `integer_bound` and `proven`, which is 1 or 0.
        trainings: One row per finished training, with `experiment`, `data`, `model`, `seed`,
            `epochs`, `train_mse`, `validation_mse`, `test_mse`, `validation_iterations` and its
            `folder`. `test_iterations` are the model's, `baseline_iterations` plain column
            generation's, and `unlearned_iterations` those of the best method without a model.
            Each is infinite if one of its runs was cut off, and `test_cut_off` counts the model's.
            The single solves are in the folder's evaluation/test.csv. `task=branching` adds
            `validation_nodes`, `test_nodes` and `test_seconds` for the model, and `baseline_nodes`
            and `baseline_seconds` for the rule `fractional`.
    """

    results: pd.DataFrame
    trainings: pd.DataFrame

    @cached_property
    def traces(self) -> pd.DataFrame:
        """One row per iteration of each solve in `results`, with that solve's index.

        It has the `iteration`, from 1, and the lists of the solve's `Trace`, such as `epsilon`,
        `objective` and `lower_bound`. `traces.join(results.method)` adds a column of the solves.
        """
        frame = self._lists(of_search=False)
        frame.insert(0, "iteration", frame.groupby(level=0).cumcount() + 1)
        return frame

    @cached_property
    def searches(self) -> pd.DataFrame:
        """Like `traces`, with a row for each change of a bound in the search for whole numbers.

        It has the `seconds`, the `nodes`, the `lower_bound` and the `upper_bound`.
        """
        return self._lists(of_search=True)

    def _lists(self, of_search: bool) -> pd.DataFrame:
        frames = []
        for solve in self.results.dropna(subset="path").itertuples():
            lists = trace_of(solve, of_search)
            frame = pd.DataFrame({name: pd.Series(values) for name, values in lists.items()})
            frames += [frame.set_axis([solve.Index] * len(frame))] if len(frame) else []
        return pd.concat(frames) if frames else pd.DataFrame()


def load_runs(path: StrPath) -> RunFrames:
    """Reads all solves and trainings that are stored anywhere below a folder.

    Raises:
        AscgError: If the folder does not exist or holds no runs.
    """
    rows = Runs.load(folder := Path(path).expanduser()).rows
    return RunFrames(_results(rows, folder), _trainings(load_trainings([folder])))


def _results(rows: pd.DataFrame, folder: Path) -> pd.DataFrame:
    more = ["day", "start"] if "day" in rows else []
    more += ["oracle"] if "oracle" in rows else []
    more += SEARCH if "nodes" in rows and rows.nodes.notna().any() else []
    frame = rows.reindex(columns=_OF_RESULTS + more)
    plans = stored_below(folder, "plans/*.json", PLAN)
    swept = [word for _, plan in plans for word in (plan.get("job") or {}).get("swept", ())]
    return _with_settings(frame, list(rows.get("jobs", [])), swept)


def _trainings(runs: Sequence[Training]) -> pd.DataFrame:
    scores = pd.json_normalize([run.score for run in runs])
    columns = _OF_TRAININGS | (_OF_BRANCHING if "task" in scores else {})
    frame = scores.reindex(columns=list(columns.values())).set_axis([*columns], axis=1)
    counts = [run.iterations if run.work == "iterations" else None for run in runs]
    frame["validation_iterations"] = pd.Series(counts, dtype=float)
    frame["folder"] = [run.folder for run in runs]
    swept = [word for run in runs for word in run.swept]
    return _with_settings(frame, [[run.settings] for run in runs], swept)


def _with_settings(
    frame: pd.DataFrame, jobs: Sequence[Sequence[Settings]], swept: Sequence[str]
) -> pd.DataFrame:
    """`jobs` holds, for each row, the settings of all jobs that asked for it."""
    every = list({id(job): job for own in jobs for job in own}.values())
    keys = dict.fromkeys([*map(override_key, swept), *differing(every)])
    known = [key for key in keys if key not in frame and any(key in job.values for job in every)]
    columns = {key: [_agreed(own, key) for own in jobs] for key in known}
    return pd.DataFrame(columns, index=frame.index).join(frame)


def _agreed(jobs: Sequence[Settings], key: str) -> Any:
    values = {job.values.get(key) for job in jobs}
    return values.pop() if len(values) == 1 else None
