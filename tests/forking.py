"""A process that has imported the large libraries, and forks to run each `ascg` command.

Importing them takes several times as long as most commands do. A fork is a process like any other:
it gets its own arguments, folder, environment and output, imports `ascg` itself, and exits as usual.
"""

import gc
import importlib
import json
import os
import runpy
import sys

LIBRARIES = """numba.core.registry numba.cpython.unicode numba.np.arraymath hydra networkx pandas
scipy.stats sklearn.svm sklearn.linear_model matplotlib.figure torch._dynamo pytorch_lightning
torch_geometric.nn torch_geometric.loader wandb highspy rich.progress"""


def serve():
    """Reads one request per line, and answers with a process number and then its exit code."""
    for name in LIBRARIES.split():
        importlib.import_module(name)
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
    sys.argv = ["ascg", *request["arguments"]]
    runpy.run_module("ascg", run_name="__main__", alter_sys=True)


if __name__ == "__main__":
    become(serve())
