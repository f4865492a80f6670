"""The entry point: picks the command, and turns bad input into one sentence and an exit code."""

import atexit
import gc
import io
import os
import sys
from importlib import import_module
from typing import NoReturn

from ascg.cli.flags import CommandLine
from ascg.cli.messages import explain, quiet_libraries
from ascg.cli.signals import TERMINATED, Terminated, end_with_parent
from ascg.cli.usage import COMMANDS, OVERVIEW
from ascg.errors import INTERRUPTED, unknown
from ascg.progress import complain
from ascg.version import __version__

_KEPT = "; finished work is kept, and the same command continues it"


def main() -> NoReturn:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # For names in an ASCII locale.
    kept = "" if sys.argv[1:2] in (["solve"], ["verify"]) else _KEPT
    end_with_parent()
    try:
        sys.exit(_dispatch(sys.argv[1:]))
    except KeyboardInterrupt:
        complain(f"interrupted{kept}")
        sys.exit(INTERRUPTED)
    except Terminated:
        complain(f"terminated{kept}")
        sys.exit(TERMINATED)
    except BrokenPipeError:  # As in `ascg solve ... | head`.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except Exception as error:
        if os.environ.get("ASCG_DEBUG") or (sentence := explain(error)) is None:
            raise
        complain(sentence)
        sys.exit(1)


def _start_quickly() -> None:
    """Imports make many objects and no garbage, and no matrix here is worth a pool of threads."""
    gc.set_threshold(500_000)
    atexit.register(gc.freeze)
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")


def _dispatch(arguments: list[str]) -> int:
    if not arguments or arguments[0] in ("-h", "--help", "help"):
        print(OVERVIEW)
        return 0
    command, *rest = arguments
    if command in ("-V", "--version"):
        print(f"ascg {__version__}")
        return 0
    if {"-sc", "--shell-completion"} & set(arguments):
        return import_module("ascg.cli.launch").complete(CommandLine.parse(arguments))
    if command not in COMMANDS:
        raise unknown("command", command, COMMANDS)
    if "-h" in rest or "--help" in rest:
        print(COMMANDS[command])
        return 0
    quiet_libraries()
    _start_quickly()
    if command != "verify" and (line := CommandLine.parse(rest)).only_informs:
        return import_module("ascg.cli.launch").inform(command, line)
    if command in ("label", "train", "evaluate"):
        return import_module("ascg.cli.launch").launch(command, rest)
    if command != "verify":  # A typo is told before the command's imports.
        passed_on = ("hydra/launcher=", "hydra.launcher.") if command == "reproduce" else ()
        own = [word for word in rest if not word.lstrip("+").startswith(passed_on)]
        import_module("ascg.cli.configuration").compose(command, own)
    return import_module(f"ascg.cli.{command}").main(rest)
