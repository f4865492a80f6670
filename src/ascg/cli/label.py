"""`ascg label`."""

import time

from omegaconf import DictConfig

from ascg.cli.job import as_task, label_cache_from, source_from
from ascg.errors import AscgError
from ascg.prediction.features import DUALS
from ascg.progress import complain


@as_task
def label(config: DictConfig) -> None:
    cache, start = label_cache_from(config), time.perf_counter()
    if cache.labeller is None:
        raise AscgError("labels=none makes no labels, so `ascg label` has nothing to do")
    entries = (source := source_from(config)).entries(cache.sieve)
    labels, failures = cache.labelled(entries)
    for failure in failures:
        complain(failure)
    if cache.task == DUALS:
        detail = f"{sum(label.degeneracy > 0 for _, _, label in labels)} degenerate"
    else:
        detail = f"{sum(len(records) for _, _, records in labels)} nodes recorded"
    print(
        f"{len(labels)} {source.noun}s labelled ({detail}) in "
        f"{time.perf_counter() - start:.1f} s; the labels are in {cache.folder}",
        flush=True,
    )
    if failures:
        raise AscgError(f"{len(failures)} of {len(entries)} {source.noun}s have no label")
