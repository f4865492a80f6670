"""Lightning's Trainer with our parts added, and its errors as sentences."""

import traceback
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import pytorch_lightning as pl

from ascg.errors import AscgError, first_line


def build_trainer(make: partial, folder: Path | None = None, **parts: list) -> pl.Trainer:
    """`parts` are callbacks, loggers and plugins. The user's own, in `make`, come after them."""
    for name in parts:
        own = make.keywords.get(name)
        parts[name] += own if isinstance(own, list) else [own] * (not isinstance(own, bool | None))
    try:
        trainer = make(**parts, default_root_dir=folder)
    except (AscgError, OSError):
        raise
    except Exception as error:  # Only the settings can be at fault so far.
        raise AscgError(f"the trainer cannot work as set: {first_line(error)}") from error
    # The launcher's class is private. Under another name, such a strategy is just not refused.
    if "MultiProcessing" in type(trainer.strategy.launcher).__name__:
        raise AscgError("a trainer.strategy that spawns or forks loses the run's logs; use ddp")
    return trainer


@contextmanager
def lightning_errors() -> Iterator[None]:
    """Words what Lightning raises as a bad setting, and undoes its turning Ctrl-C into an exit."""
    try:
        yield
    except SystemExit as stop:
        if isinstance(stop.__context__, KeyboardInterrupt):
            raise KeyboardInterrupt from None
        raise
    except (AscgError, OSError):
        raise
    except Exception as error:
        *_, (frame, _) = traceback.walk_tb(error.__traceback__)
        if "lightning" not in frame.f_globals["__name__"].partition(".")[0]:
            raise
        raise AscgError(f"the trainer cannot work as set: {first_line(error)}") from error
