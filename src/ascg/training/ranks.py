"""The other processes of a DDP training on this node, which rank 0 starts, watches and ends."""

import os
import signal
import subprocess
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from pathlib import Path
from typing import IO, Any

import pytorch_lightning as pl
import torch
from pytorch_lightning.plugins import environments

from ascg.errors import AscgError
from ascg.progress import complain
from ascg.training.trainer import build_trainer, lightning_errors

_GRACE = 20.0  # Seconds that rank 0 gets to notice for itself that another rank has ended.
_RENDEZVOUS = ("MASTER_ADDR", "MASTER_PORT")  # Lightning sets them, and the next job needs its own.


class OwnRanks(environments.LightningEnvironment):
    """Lightning would start the other ranks with this process's command line, sweep and all.

    `command` starts one, given the run's folder.
    """

    creates_processes_externally = True

    def __init__(self, command: Callable[[Path], list[str]]) -> None:
        super().__init__()
        self.command = command


def cluster_for(make_trainer: partial, own: OwnRanks) -> Any:
    """The environment that starts the ranks, or None in a task of srun that has nothing to do."""
    trainer = build_trainer(make_trainer, plugins=[own], logger=[])
    ranks, tasks = trainer.world_size, int(os.environ.get("SLURM_STEP_NUM_TASKS", 1))
    if environments.TorchElasticEnvironment.detect():
        return environments.TorchElasticEnvironment()
    if "LOCAL_RANK" in os.environ:
        return environments.LightningEnvironment()
    if ranks == 1 and tasks > 1 and os.environ.get("SLURM_PROCID") != "0":
        return None
    if tasks > 1 and ranks not in (1, tasks):
        raise AscgError(f"srun started {tasks} tasks for {ranks} devices; make the two agree")
    if ranks == tasks and os.environ.get("SLURM_NTASKS") == str(tasks):
        with lightning_errors():
            return environments.SLURMEnvironment()
    if trainer.num_nodes > 1 and "MASTER_ADDR" not in os.environ:
        raise AscgError("trainer.num_nodes above 1 needs srun, torchrun or MASTER_ADDR")
    return own


@contextmanager
def other_ranks(trainer: pl.Trainer, folder: Path) -> Iterator[None]:
    """Starts this node's other ranks, unless Lightning or a launcher does so."""
    cluster = getattr(trainer.strategy, "cluster_environment", None)
    with ExitStack() as stack:
        stack.callback(_leave_process_group)
        ranks = []
        if isinstance(cluster, OwnRanks):
            if trainer.num_nodes == 1 and sys.platform == "linux":
                os.environ.setdefault("GLOO_SOCKET_IFNAME", "lo")
            stack.callback(_restore, {name: os.environ.get(name) for name in _RENDEZVOUS})
            ranks = [
                stack.enter_context(_rank(number, cluster.main_port, cluster.command(folder)))
                for number in range(1, trainer.num_devices)
            ]
        try:
            yield
        except RuntimeError as error:
            if cause := next(filter(None, (rank.failure(wait=2.0) for rank in ranks)), None):
                raise AscgError(cause) from error
            raise


def _restore(variables: dict[str, str | None]) -> None:
    for name, value in variables.items():
        os.environ.pop(name, None)
        os.environ.update({name: value} if value else {})


def _leave_process_group() -> None:
    if torch.distributed.is_available() and torch.distributed.is_initialized():
        torch.distributed.destroy_process_group()


class _Rank:
    def __init__(self, number: int, process: subprocess.Popen, output: IO[bytes]) -> None:
        self.number, self.process, self.output = number, process, output
        self.released = threading.Event()

    def failure(self, wait: float | None) -> str | None:
        """A sentence if the process has failed, or does so within `wait` seconds."""
        try:
            if not (code := self.process.wait(wait)):
                return None
        except subprocess.TimeoutExpired:
            return None
        self.output.seek(0)
        lines = self.output.read().decode(errors="replace").splitlines()
        cause = lines[-1].removeprefix("ascg: error: ") if code > 0 and lines else f"signal {-code}"
        return f"rank {self.number} of the training ended ({cause}); the same command resumes"

    def watch(self) -> None:
        """Rank 0 would wait half an hour for a rank that never joins, and ignore signals."""
        self.process.wait()
        if not self.released.wait(_GRACE) and (cause := self.failure(0)):
            complain(cause)
            os._exit(1)


@contextmanager
def _rank(number: int, port: int, command: list[str]) -> Iterator[_Rank]:
    def ignore_signals() -> None:
        """Signals are for rank 0, which then ends this one."""
        for signal_number in (signal.SIGINT, signal.SIGTERM, signal.SIGUSR1, signal.SIGUSR2):
            signal.signal(signal_number, signal.SIG_IGN)

    with tempfile.TemporaryFile() as output:
        process = subprocess.Popen(
            command,
            env=os.environ | {"LOCAL_RANK": str(number), "MASTER_PORT": str(port)},
            stdout=output,
            stderr=output,
            preexec_fn=ignore_signals if os.name == "posix" else None,
        )
        rank = _Rank(number, process, output)
        threading.Thread(target=rank.watch, daemon=True).start()
        try:
            yield rank
        finally:
            rank.released.set()
            process.kill()
            process.wait()
