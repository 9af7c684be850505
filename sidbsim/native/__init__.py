"""The C core, where it could be compiled, and the choice among its kernels."""

import functools
import os
import warnings
from typing import TYPE_CHECKING

from sidbsim.errors import InputError, SidbsimError

if TYPE_CHECKING:
    from sidbsim.native import _core as core
else:
    try:
        import sidbsim.native._core as core
    except ImportError:
        core = None

__all__ = ["NUMPY", "available", "core", "kernel", "kernels", "require", "use", "warn_if_missing"]

NUMPY = "numpy"
_WAY_OUT = "Install a C compiler, then install sidbsim again."
_chosen: str | None = None


def kernels() -> tuple[str, ...]:
    """Gives what this machine can run, the fastest first."""
    return (*(core.instruction_sets() if core else ()), NUMPY)


def use(name: str) -> None:
    global _chosen
    if name not in kernels():
        raise InputError(f"SIDBSIM_KERNEL is {name!r}, but this machine can run only {', '.join(kernels())}.")
    if name != NUMPY:
        core.use(name)
    _chosen = name


def kernel() -> str:
    if _chosen is None:
        use(os.environ.get("SIDBSIM_KERNEL") or kernels()[0])
    return str(_chosen)


def available() -> bool:
    return kernel() != NUMPY


def require(engine: str) -> None:
    if not available():
        way_out = "Unset SIDBSIM_KERNEL." if core else _WAY_OUT
        raise SidbsimError(f"{engine} needs sidbsim's C core, which is not in use. {way_out}")


@functools.cache
def warn_if_missing() -> None:
    if not core:
        warnings.warn(
            "sidbsim was installed without its C core. Results are still exact, but they come from NumPy, "
            f"much more slowly, and the branch engine and the heuristics are missing. {_WAY_OUT}",
            RuntimeWarning,
            stacklevel=2,
        )
