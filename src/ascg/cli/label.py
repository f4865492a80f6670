"""`ascg label`."""

import time

from ascg.cli.job import Job, as_task
from ascg.cli.launch import launch
from ascg.cli.messages import complain
from ascg.errors import AscgError


def main(arguments: list[str]) -> int:
    return launch("label", label, arguments)


@as_task
def label(job: Job) -> None:
    cache, start = job.label_cache(), time.perf_counter()
    entries = (source := job.source()).entries(cache.sieve)
    labels, failures = cache.labelled(entries)
    for failure in failures:
        complain(failure)
    degenerate = sum(label.degeneracy > 0 for _, _, label in labels)
    print(
        f"{len(labels)} {source.noun}s labelled ({degenerate} degenerate) in "
        f"{time.perf_counter() - start:.1f} s; the labels are in {cache.folder}",
        flush=True,
    )
    if failures:
        raise AscgError(f"{len(failures)} of {len(entries)} {source.noun}s have no label")
