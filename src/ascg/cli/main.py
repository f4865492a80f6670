"""The entry point: picks the command, and turns bad input into one sentence and an exit code."""

import os
import sys
from importlib import import_module
from typing import NoReturn

from ascg.cli.messages import complain, explain, quiet_libraries
from ascg.cli.usage import COMMANDS, OVERVIEW
from ascg.errors import unknown
from ascg.version import __version__

INTERRUPTED = 130


def main() -> NoReturn:
    try:
        sys.exit(_dispatch(sys.argv[1:]))
    except KeyboardInterrupt:
        complain("interrupted; finished work is kept, and the same command continues it")
        sys.exit(INTERRUPTED)
    except BrokenPipeError:  # As in `ascg solve ... | head`.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        sys.exit(1)
    except Exception as error:
        if os.environ.get("ASCG_DEBUG") or (sentence := explain(error)) is None:
            raise
        complain(sentence)
        sys.exit(1)


def _dispatch(arguments: list[str]) -> int:
    if not arguments or arguments[0] in ("-h", "--help", "help"):
        print(OVERVIEW)
        return 0
    command, *rest = arguments
    if command in ("-V", "--version"):
        print(f"ascg {__version__}")
        return 0
    if command not in COMMANDS:
        raise unknown("command", command, COMMANDS)
    if "-h" in rest or "--help" in rest:
        print(COMMANDS[command])
        return 0
    quiet_libraries()
    return import_module(f"ascg.cli.{command}").main(rest)
