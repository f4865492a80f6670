"""`ascg download`."""

from pathlib import Path

from ascg.cli.configuration import compose, instantiate
from ascg.cli.flags import refuse_extra
from ascg.data.download import fetch_sets


def main(arguments: list[str]) -> int:
    config, extra = compose("download", arguments)
    refuse_extra("download", extra)
    return (
        0 if fetch_sets(config.sets, instantiate(config.archives), Path(config.paths.data)) else 1
    )
