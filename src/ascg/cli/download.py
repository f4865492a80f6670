"""`ascg download`."""

from pathlib import Path

from omegaconf import DictConfig
from rich.console import Console
from rich.progress import BarColumn, DownloadColumn, Progress

from ascg.cli.configuration import compose, instantiate, refuse_extra
from ascg.cli.messages import complain
from ascg.data.download import Download
from ascg.errors import AscgError, unknown


def main(arguments: list[str]) -> int:
    config, extra = compose("download", arguments)
    refuse_extra("download", extra)
    return 0 if fetch_sets(config) else 1


def fetch_sets(config: DictConfig) -> bool:
    """Fetches what is absent of `config.sets`. False, after a message, if any part failed."""
    names = [config.sets] if isinstance(config.sets, str) else list(config.sets)
    for name in names:
        if name not in config.archives:
            raise unknown("set", name, config.archives)
    succeeded = [
        _fetch(name, instantiate(config.archives[name]), Path(config.paths.data)) for name in names
    ]
    return all(succeeded)


def _fetch(name: str, download: Download, data: Path) -> bool:
    columns = ("{task.description}", BarColumn(), DownloadColumn())
    try:
        with Progress(*columns, console=Console(stderr=True), transient=True) as bar:
            task = bar.add_task(name, total=None)
            fresh = download.fetch(
                data, lambda done, total: bar.update(task, completed=done, total=total or None)
            )
    except AscgError as error:
        complain(str(error))
        return False
    places = ", ".join(str(data / target) for target in download.targets)
    print(f"{name}: {'now' if fresh else 'already'} in {places}")
    return True
