"""Tells the user why the first run is slow, and keeps other runs from repeating its work."""

from functools import cache

from numba.core import event

from ascg.cli.messages import say
from ascg.kernel_cache import compile_in_turn, load_lightly


class _Notice(event.Listener):
    said = False

    def on_start(self, _event: event.Event) -> None:
        if not self.said:
            self.said = True
            say("Compiling the search kernels for this machine; later runs reuse them.")

    def on_end(self, _event: event.Event) -> None:
        pass


@cache
def announce_compilation() -> None:
    """Numba sends the event only when its cache on disk has no code for a kernel."""
    compile_in_turn()
    load_lightly()
    event.register("numba:compile", _Notice())
