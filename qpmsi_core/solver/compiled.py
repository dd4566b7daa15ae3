"""How the numerical kernels are compiled and cached."""

import hashlib
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from numba import njit

Function = TypeVar("Function", bound=Callable[..., Any])

# Numba's cache overlooks changes to a function or a type in another file, so the cache is named
# after all of the solver's sources.
_SOURCES = sorted(Path(__file__).parent.rglob("*.py"))
_VERSION = hashlib.sha256(b"".join(path.read_bytes() for path in _SOURCES)).hexdigest()[:8]

# Sums may be reordered, so that they vectorise. NaN still works, so that a NaN bound prunes nothing.
_SAFE_MATH = {"reassoc", "contract", "nsz"}


def kernel(function: Function) -> Function:
    """Compile a function that releases the GIL. It cannot allocate: its caller gives it scratch space."""
    return _compile(function, _SAFE_MATH)


def heuristic_kernel(function: Function) -> Function:
    """Compile like `kernel`, but assume finite numbers. Use it only for results that are checked later."""
    return _compile(function, True)


def _compile(function: Function, fastmath: set[str] | bool) -> Function:
    function.__qualname__ += f"_{_VERSION}"
    # Without Numba's runtime no references are counted. Counting them for every array of a tuple, at
    # every call, would cost more than the arithmetic.
    options: dict[str, Any] = {
        "_nrt": False,
        "forceinline": True,
        "no_cfunc_wrapper": True,
        "error_model": "numpy",
    }
    compiled = njit(nogil=True, fastmath=fastmath, **options)(function)
    with suppress(RuntimeError):  # no cache folder is writable, so every start compiles again
        compiled.enable_caching()
    return cast(Function, compiled)


_WITH_RUNTIME: dict[str, Any] = {"_nrt": True}


@njit(nogil=True, **_WITH_RUNTIME)
def multiply(left: np.ndarray, right: np.ndarray, product: np.ndarray) -> None:
    """Multiply matrices with SciPy's BLAS. It is not a `kernel`, as np.dot needs Numba's runtime."""
    np.dot(left, right, product)
