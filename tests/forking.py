"""A process that has imported the large libraries, and forks to run each `ascg` command.

Importing them and loading the kernels takes several times as long as most commands do. A fork is a
process like any other: it has its own arguments, folder, environment, output and exit. The
arguments `-c CODE` run Python code instead.
"""

import gc
import importlib
import json
import os
import runpy
import sys
from contextlib import suppress
from pathlib import Path

LIBRARIES = """ascg.cli.train ascg.cli.evaluate ascg.cli.report ascg.cli.solve ascg.cli.reproduce
ascg.models.baselines torch._dynamo torch.profiler wandb.sdk.launch
rich.progress matplotlib.backends.backend_agg matplotlib.backends.backend_pdf"""

FORK_STEPS = {"FORK_STEPS": "1"}  # In its environment, `ascg reproduce` forks for its steps too.


def load_kernels():
    from ascg import CuttingStock, solve
    from ascg.coloring.graphs.generators.named import mycielski
    from ascg.kernel_cache import compile_in_turn

    compile_in_turn()
    for method in ("fast", "ascg-ffnn"):
        solve(mycielski(4), method)
        solve(CuttingStock([5, 4, 3], [3, 2, 7], 11), method)


def serve():
    """Reads one request per line, and answers with a process number and then its exit code."""
    for name in LIBRARIES.split():
        with suppress(ModuleNotFoundError):  # In another version of the library.
            importlib.import_module(name)
    load_kernels()
    gc.freeze()
    while line := sys.stdin.readline():
        if not (child := os.fork()):
            return json.loads(line)
        print(child, flush=True)
        print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]), flush=True)
    sys.exit()


def become(request):
    os.setsid()
    os.chdir(request["cwd"])
    os.environ.clear()
    os.environ.update(request["env"])
    for number, path in enumerate([os.devnull, request["stdout"], request["stderr"]]):
        os.dup2(os.open(path, os.O_RDWR), number)
    if FORK_STEPS.items() <= os.environ.items():
        sys.modules["ascg.reproduction.reproduce"]._execute = forked_step
    if request["arguments"][:1] == ["-c"]:
        sys.path.insert(0, "")
        return exec(request["arguments"][1], {"__name__": "__main__"})
    return run(request["arguments"])


def run(arguments):
    from wandb.sdk.data_types._private import MEDIA_TMP

    Path(MEDIA_TMP.name).mkdir(exist_ok=True)  # Made on import, and removed by each fork's exit.
    sys.argv = ["ascg", *arguments]
    runpy.run_module("ascg", run_name="__main__", alter_sys=True)


def forked_step(arguments):
    sys.stdout.flush()
    if child := os.fork():
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    return run(arguments)  # It ends the child with SystemExit.


if __name__ == "__main__":
    become(serve())
