"""`ascg label`."""

import time

from omegaconf import DictConfig

from ascg.cli.configuration import instantiate, launch
from ascg.cli.job import Job
from ascg.cli.messages import complain
from ascg.errors import AscgError


def main(arguments: list[str]) -> int:
    return launch("label", label, arguments)


def label(config: DictConfig) -> None:
    cache, start = Job.current(config).label_cache(), time.perf_counter()
    entries = instantiate(config.data).entries(cache.sieve)
    labels, failures = cache.labelled(entries)
    for failure in failures:
        complain(failure)
    degenerate = sum(label.degeneracy > 0 for _, _, label in labels)
    print(
        f"{len(labels)} graphs labelled ({degenerate} degenerate) in "
        f"{time.perf_counter() - start:.1f} s; the labels are in {cache.folder}"
    )
    if failures:
        raise AscgError(f"{len(failures)} of {len(entries)} graphs have no label")
