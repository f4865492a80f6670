"""Where a training's files go. No training replaces another's."""

import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count
from pathlib import Path
from typing import Any

from ascg.errors import AscgError
from ascg.evaluation.job import Job
from ascg.evaluation.store import RUN, RUN_FILE
from ascg.progress import say
from ascg.storage import locked

EARLIER = "earlier"
_OUTCOMES = ("scores", "evaluation")
_FILES = ("config.yaml", RUN_FILE, "metrics.csv", "best.ckpt", "last.ckpt", "model.safetensors")


@contextmanager
def locked_folder(job: Job, identity: str) -> Iterator[Path]:
    """The folder for the training that `identity` names, locked.

    In a sweep it is the folder that holds this training already, else the job's own if that is
    free, else the next free one. A single run always gets the job's folder.
    """
    folder = job.folder
    if (root := job.sweep_folder) and not job.config["reuse"]:
        with locked(root / "runs"):
            folder = folder_with(root, identity) or _free_folder(job.folder)
            if not (folder / RUN_FILE).exists():
                RUN.write(folder / RUN_FILE, _record(job, identity))
                if folder != job.folder:
                    say(f"{job.folder} holds another training, so this one goes to {folder}")
            if folder != job.folder:
                job.leave_no_folder()
    with locked(folder / RUN_FILE):
        yield folder


@contextmanager
def recorded(job: Job, identity: str, folder: Path) -> Iterator[None]:
    """Keeps run.json up to date, after moving any other training in the folder to earlier/."""
    before = RUN.recall(folder / RUN_FILE, quietly=True) or {}
    is_unfinished_self = before.get("identity") == identity and before["status"] != "finished"
    if not is_unfinished_self and any((folder / name).exists() for name in (*_FILES, *_OUTCOMES)):
        _set_aside(folder, job.config["resume"])
    record = _record(job, identity)
    RUN.write(folder / RUN_FILE, record)
    try:
        yield
    except AscgError as error:
        RUN.write(folder / RUN_FILE, record | {"status": "failed", "error": str(error)})
        raise
    RUN.write(folder / RUN_FILE, record | {"status": "finished"})


def _record(job: Job, identity: str) -> dict[str, Any]:
    return {"identity": identity, "status": "unfinished", **job.described()}


def folder_with(root: Path, identity: str) -> Path | None:
    for path in sorted(root.rglob(RUN_FILE)):
        record = RUN.recall(path, quietly=True)
        if record and record["identity"] == identity and path.parents[1].name != EARLIER:
            return path.parent
    return None


def _free_folder(wanted: Path) -> Path:
    name = wanted.name
    names = map(str, count(int(name))) if name.isdecimal() else (f"{name}-{i}" for i in count(2))
    folders = (wanted.with_name(name) for name in names)
    return wanted if _is_free(wanted) else next(filter(_is_free, folders))


def _is_free(folder: Path) -> bool:
    return not any((folder / name).exists() for name in _FILES)


def _set_aside(folder: Path, resume: str | None) -> None:
    """A run that resumes from this very folder needs its files in place, so those are copied."""
    target = next(path for i in count(1) if not (path := folder / EARLIER / str(i)).exists())
    target.mkdir(parents=True)
    needed = resume and Path(resume).resolve().parent == folder.resolve()
    for name in (*_OUTCOMES, *_FILES):
        if (folder / name).exists():
            keep = shutil.copy2 if needed and name in _FILES else shutil.move
            keep(folder / name, target / name)
    say(f"The training that {folder} held is now in {target}")
