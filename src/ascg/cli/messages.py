"""What reaches standard error: our own warnings and errors, and nothing from libraries."""

import logging
import os
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ascg.errors import AscgError, AscgWarning, first_line, unknown
from ascg.progress import say
from ascg.storage import DISK_FULL


def quiet_libraries() -> None:
    """Call again in each job, since a launcher's workers start afresh. ASCG_DEBUG turns it off."""
    if os.environ.get("ASCG_DEBUG"):
        return
    logging.disable(logging.WARNING)
    warnings.simplefilter("ignore")
    warnings.simplefilter("default", AscgWarning)
    warnings.filterwarnings("default", module=r"ascg\.colgen\.masters\.gurobi")
    warnings.filterwarnings("default", r"Callback .* raised")  # Hydra's word of a user's failure.
    warnings.showwarning = lambda message, *_, **__: say(f"ascg: warning: {message}")


@contextmanager
def collected_warnings() -> Iterator[list[str]]:
    """The texts of the warnings that are shown meanwhile."""
    texts, show = [], warnings.showwarning

    def keep(message: Any, *more: Any, **named: Any) -> None:
        texts.append(str(message))
        show(message, *more, **named)

    with warnings.catch_warnings():  # Also forgets which ones have been shown.
        warnings.showwarning = keep
        yield texts


def allow_logs(hydra: Any, setup: Any) -> None:
    """Lets `logging` through if the user has asked Hydra for it. `setup` is a logging config."""
    if hydra.verbose or setup.get("handlers"):
        logging.disable(logging.NOTSET)
    if hydra.verbose:
        logging.basicConfig()


def explain(error: BaseException) -> str | None:
    """One sentence if the user's input or machine is at fault; None if the program is."""
    if isinstance(error, AscgError):
        return str(error)
    library = type(error).__module__.partition(".")[0]
    if library in ("hydra", "omegaconf"):
        return _explain_config(error)
    if library == "yaml":
        return f"a config is not valid YAML: {' '.join(str(error).split())}"
    if library == "sqlalchemy":
        return f"hydra.sweeper.storage: {first_line(error)}; give a URL such as sqlite:///study.db"
    if str(error).startswith("Config group override must be"):  # Hydra's, as a plain ValueError.
        return "a config group takes the name of an option; to leave one out, write ~GROUP"
    if isinstance(error, OSError) and error.errno in DISK_FULL:
        cause = f"cannot write {error.filename or 'a file'}: {error.strerror}"
        return f"{cause}; free some space and run again"
    if isinstance(error, OSError):
        where = f"{error.filename}: " if error.filename else ""
        return f"{where}{error.strerror or error}"
    if isinstance(error, MemoryError):
        return "out of memory; try a smaller graph or fewer workers"
    # Slurm jobs hand their exception back as text.
    if remote := re.search(r"ascg\.[\w.]+\.(?:Ascg|Typo)Error: (.*)", str(error)):
        return remote[1]
    if library == "submitit" or "Could not detect" in str(error):
        return f"Slurm: {first_line(error)}"
    if type(error).__name__ == "TerminatedWorkerError":
        return "a worker process was killed, perhaps for lack of memory; the same command resumes"
    return explain(error.__cause__) if error.__cause__ else None


def _explain_config(error: BaseException) -> str:
    text = str(error).strip() or str(error.__cause__)
    if missing := re.search(r"Could not find '(.*)/(.*)'", text):
        options = re.findall(r"(?m)^\t(\S+)$", text.partition("Config search path")[0])
        own = "; one of your own needs --config-dir" * (missing[1] == "problem")
        return f"{unknown(missing[1], missing[2], options)}{own}"
    if key := re.search(r"Missing mandatory value: ([\w.]+)", text):
        return f"{key[1]} is required: add {key[1]}=... to the command"
    if text.startswith("Ambiguous value"):
        return f"{text.splitlines()[0]}: several values need `ascg evaluate -m` or `ascg train -m`"
    if type(error).__name__ == "OverrideParseException":
        given = getattr(error, "override", "")
        return f"cannot read '{given}'; write key=value, or key=\\'any text\\'"
    if cause := error.__cause__:
        place = re.search(r"full_key: (\S+)", text)
        return explain(cause) or f"{place[1] if place else 'config'}: {first_line(cause)}"
    return text.splitlines()[0]
