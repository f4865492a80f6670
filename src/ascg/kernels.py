"""The decorators of compiled functions. Every file with a kernel imports one from here."""

from collections.abc import Callable
from typing import Any

import numba
from numba.core.cpu import CPUTargetOptions

from ascg.kernel_cache import folder_for_these_sources

_COMMON: dict[str, Any] = {"error_model": "numpy", "nogil": True}


def _if_known(**options: Any) -> dict[str, Any]:
    """Numba does not document these options. Without them a kernel is slower, and no different."""
    return {name: value for name, value in options.items() if hasattr(CPUTargetOptions, name)}


def cached(**options: Any) -> Callable[[Callable[..., Any]], Any]:
    """`numba.njit` with these options, and with a cache that no other sources of ascg share."""

    def decorate(function: Callable[..., Any]) -> Any:
        config: Any = numba.config
        before, config.CACHE_DIR = config.CACHE_DIR, str(folder_for_these_sources())
        try:
            return numba.njit(cache=True, **_COMMON, **options)(function)
        finally:
            config.CACHE_DIR = before

    return decorate


kernel = cached()
# For kernels that allocate nothing: it spares the reference counting on every array access.
bare_kernel = cached(**_if_known(_nrt=False))
# LLVM does the inlining. Numba's own, inline="always", miscompiles nested loops.
inline = numba.njit(forceinline=True, **_COMMON, **_if_known(_nrt=False, no_cpython_wrapper=True))
