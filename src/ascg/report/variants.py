"""Tells jobs apart by the settings in which they differ."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any

from ascg.moved import LATER_CAPS, LATER_KEYS, with_targets
from ascg.solving.family import default_family
from ascg.storage import flattened

# They change no result, or only which graphs and seeds a job covers.
_INCIDENTAL = {"logger", "paths", "experiment", "workers", "label_time_limit", "reuse", "seed"}
_INCIDENTAL |= {"shard", "shards", "every", "score", "degenerate_only", "split"}
_CAPS = [f"data.{split}" for split in LATER_CAPS]
_STOPPING = "callbacks.early_stopping.monitor"


@dataclass(frozen=True)
class Settings:
    """A job's config with dotted keys. A config group's key holds the option that was chosen."""

    values: Mapping[str, Any] = field(default_factory=dict)
    groups: tuple[str, ...] = ()
    given: frozenset[str] = frozenset()  # The keys on its command line.

    @classmethod
    def of(cls, config: Mapping[str, Any], given: Iterable[str] = ()) -> "Settings":
        choices = config.get("choices", {})
        # A config that names no problem is of the default problem too.
        is_default = (config.get("problem") or {}).get("name") == default_family().name
        incidental = _INCIDENTAL | ({"problem"} if is_default else set())
        rest = flattened(with_targets({k: v for k, v in config.items() if k != "choices"}))
        rest |= flattened({key: value for key, value in LATER_KEYS.items() if key not in config})
        if rest.get(_STOPPING) == rest["monitor"]:
            rest[_STOPPING] = LATER_KEYS["monitor"]  # It follows that key, so it is no difference.
        rest = {key: v for key, v in rest.items() if v is not None or not choices.get(key)}
        rest = {key: v for key, v in rest.items() if v is not None or key not in _CAPS}
        values = {
            key: str(value) if isinstance(value, list) else value
            for key, value in (choices | rest).items()
            if key.replace("/", ".").partition(".")[0] not in incidental
        }
        return cls(values, tuple(key for key in choices if key in values), frozenset(given))

    @property
    def key(self) -> str:
        """Equal for jobs that differ in nothing but their seed and the like."""
        return repr(sorted(item for item in self.values.items() if item[0] not in self.groups))


def differing(jobs: Sequence[Settings]) -> list[str]:
    """The keys that tell the jobs apart, without those that follow from an option's choice."""

    def varies(key: str, among: Sequence[Settings]) -> bool:
        return len({job.values.get(key, ...) for job in among}) > 1

    keys = list(dict.fromkeys(key for job in jobs for key in job.values))
    options = {key for job in jobs for key in job.groups}
    groups = [k for k in keys if k in options and varies(k, [j for j in jobs if k in j.values])]
    kin = defaultdict(list)
    for job in jobs:
        kin[tuple(job.values.get(key) for key in groups)].append(job)
    given = {key for job in jobs for key in job.given}
    found = [
        key
        for key in keys
        if key not in options
        and any(varies(key, among) for among in ([jobs] if key in given else kin.values()))
    ]
    # `callbacks.evaluation=null` speaks for all the keys below it.
    return groups + [k for k in found if not any(k.startswith(f"{other}.") for other in found)]


def texts(jobs: Sequence[Settings], key: str) -> list[str]:
    """Each job's value as it would be typed, with as few digits as tell the values apart."""

    def text(job: Settings, digits: int) -> str:
        value = job.values.get(key, "–")
        if isinstance(value, bool) or value is None:
            return "null" if value is None else str(value).lower()
        return f"{value:.{digits}g}" if isinstance(value, float) else str(value)

    attempts = [[text(job, digits) for job in jobs] for digits in (3, 6, 17)]
    return max(attempts, key=lambda shown: len(set(shown)))


def names(jobs: Sequence[Settings], keys: Sequence[str]) -> list[str]:
    """Each job's values of `keys`, as overrides."""
    columns = {key: texts(jobs, key) for key in keys}
    return [
        " ".join(f"{key}={columns[key][i]}" for key in keys if key in job.values)
        for i, job in enumerate(jobs)
    ]


def distinct_names(jobs: Sequence[Settings], times: Sequence[float]) -> list[str]:
    """By the differing settings. Where those are equal, the files changed between the runs."""
    found = names(jobs, differing(jobs))
    return [
        name if found.count(name) == 1 else f"{name} run of {when}".strip()
        for name, when in zip(found, _dates(times), strict=True)
    ]


def _dates(times: Sequence[float]) -> list[str]:
    for precision in ("minutes", "seconds", "microseconds"):
        dates = [datetime.fromtimestamp(time).isoformat(" ", precision) for time in times]
        if len(set(dates)) == len(set(times)):
            break
    return dates
