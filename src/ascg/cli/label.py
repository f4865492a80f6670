"""`ascg label`."""

import time

from omegaconf import DictConfig

from ascg.cli.configuration import instantiate, launch
from ascg.cli.job import Job
from ascg.cli.messages import complain
from ascg.data.labels import Label
from ascg.errors import AscgError


def main(arguments: list[str]) -> int:
    return launch("label", label, arguments)


def label(config: DictConfig) -> None:
    cache, start = Job.current(config).label_cache(), time.perf_counter()
    entries, graphs = instantiate(config.data).entries(cache.sieve), []
    for entry in entries:
        try:
            graphs.append(entry.load())
        except AscgError as error:
            complain(str(error))
    outcomes = cache.labels(graphs)
    for outcome in outcomes:
        if isinstance(outcome, AscgError):
            complain(str(outcome))
    labels = [outcome for outcome in outcomes if isinstance(outcome, Label)]
    degenerate = sum(label.degeneracy > 0 for label in labels)
    print(
        f"{len(labels)} graphs labelled ({degenerate} degenerate) in "
        f"{time.perf_counter() - start:.1f} s; the labels are in {cache.folder}"
    )
    if failed := len(entries) - len(labels):
        raise AscgError(f"{failed} of {len(entries)} graphs have no label")
