"""`Memory`: a pool for each recurring problem, in the process or in a file."""

from collections.abc import Callable
from contextlib import nullcontext
from pathlib import Path

from ascg.errors import AscgError, first_line, warn
from ascg.memory.pool import Keys, Pool
from ascg.storage import Format, NewerFormatError, StrPath, check_writable, locked

MEMORY = Format("memory", 1)
_POOLS = 32  # Those that were used longest ago are forgotten.


class Memory:
    """The columns and duals of earlier solves, for the `memory` of `solve`.

    Rows are matched by the problem's `row_keys`, and a column is used only once the problem's
    `confirm` has given it back with today's cost. Classes of different names, and mostly
    different keys, are remembered apart. `len(memory)` is the number of columns.

    Args:
        path: A JSON file to keep it in, which need not exist yet, and which processes may share.
            Without one, it lasts as long as this object.

    Raises:
        AscgError: If the file is something else, is damaged, or cannot be written.
    """

    def __init__(self, path: StrPath | None = None) -> None:
        try:
            # Resolved, so that all names of one file share its lock, and a link stays one.
            self.path = None if path is None else Path(path).expanduser().resolve()
            _ = self.path and self.path.exists()
        except TypeError as error:
            raise AscgError(f"a Memory takes a file's path, not {type(path).__name__}") from error
        except OSError as error:
            raise AscgError(f"cannot use {path} as a memory: {error.strerror}") from error
        if str(path).endswith(("/", "\\")):
            raise AscgError(f"{path} names a folder; a memory is a file, such as memory.json")
        self._kept: list[Pool] = []
        if self.path:
            check_writable(self.path)
            self._pools()

    def __len__(self) -> int:
        return sum(len(pool.columns) for pool in self._pools())

    def __bool__(self) -> bool:
        return True  # So that `memory or Memory()` keeps an empty one.

    def __repr__(self) -> str:
        return f"Memory({'' if self.path is None else repr(str(self.path))})"

    def _pool_for(self, kind: str, keys: Keys) -> Pool:
        return _nearest(self._pools(), kind, keys)

    def _change(self, kind: str, keys: Keys, change: Callable[[Pool], Pool]) -> None:
        """A file is read and replaced under a lock. Trouble with it must not cost the answer."""
        try:
            with locked(self.path) if self.path else nullcontext():
                old = _nearest(pools := self._pools(), kind, keys)
                self._kept = [change(old), *(pool for pool in pools if pool is not old)][:_POOLS]
                if self.path:
                    MEMORY.write(self.path, {"pools": [pool.document() for pool in self._kept]})
        except AscgError as error:
            warn(f"this solve is not remembered: {error}")

    def _pools(self) -> list[Pool]:
        """The latest first. A file is read anew, since other processes may write to it."""
        if (path := self.path) is None:
            return self._kept
        if not path.exists() or (path.is_file() and not path.stat().st_size):
            return []
        way_out = "name another file for the memory"
        try:
            document = MEMORY.read(path)
        except NewerFormatError:
            raise
        except AscgError as error:
            raise AscgError(f"{error}; {way_out}") from error
        try:
            return [Pool.of(pool) for pool in document["pools"]]
        except (ValueError, TypeError, LookupError, ArithmeticError, RecursionError) as error:
            cause = f"{path} is damaged ({first_line(error)})"
            raise AscgError(f"{cause}; delete it, or {way_out}") from error


def _nearest(pools: list[Pool], kind: str, keys: Keys) -> Pool:
    """The pool of that class which knows most of the rows; a new one if none knows half."""
    wanted, own = set(keys), [pool for pool in pools if pool.kind == kind]
    known = [len(wanted.intersection(pool.keys)) for pool in own]
    return own[known.index(max(known))] if 2 * max([0, *known]) > len(keys) else Pool(kind)
