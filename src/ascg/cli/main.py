"""The entry point: picks the command, and turns bad input into one sentence and an exit code."""

import atexit
import gc
import io
import os
import shutil
import sys
import tempfile
from importlib import import_module
from typing import NoReturn

from ascg.cli.flags import CommandLine
from ascg.cli.messages import complain, explain, quiet_libraries, say
from ascg.cli.signals import INTERRUPTED, TERMINATED, Terminated
from ascg.cli.usage import COMMANDS, OVERVIEW
from ascg.errors import unknown
from ascg.kernel_cache import kernel_folder
from ascg.version import __version__

_KEPT = "; finished work is kept, and the same command continues it"


def main() -> NoReturn:
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # For names in an ASCII locale.
    kept = "" if sys.argv[1:2] in (["solve"], ["verify"]) else _KEPT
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


def _find_kernel_cache() -> None:
    if kernel_folder():
        return
    # A folder of this run's own: one with a known name could hold someone else's code.
    os.environ["NUMBA_CACHE_DIR"] = scratch = tempfile.mkdtemp(prefix="ascg-kernels-")
    atexit.register(shutil.rmtree, scratch, ignore_errors=True)
    say("ascg: warning: no folder for compiled code; set NUMBA_CACHE_DIR to compile only once")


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
    _find_kernel_cache()
    return import_module(f"ascg.cli.{command}").main(rest)
