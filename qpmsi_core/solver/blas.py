"""Limits BLAS to one thread during proofs and frontiers, where its idle threads would waste CPU time."""

import contextlib
import functools
import threading
from collections.abc import Iterator

import scipy.linalg  # noqa: F401  The kernels use SciPy's BLAS, which must be loaded to be limited.
from threadpoolctl import ThreadpoolController

# The limit holds for the whole process, so the first user sets it and the last lifts it.
_lock = threading.Lock()
_holders: list[object] = []
_limit = contextlib.ExitStack()
_controller = functools.cache(ThreadpoolController)


@contextlib.contextmanager
def single_threaded() -> Iterator[None]:
    with _lock:
        if not _holders:
            _limit.enter_context(_controller().limit(limits=1, user_api="blas"))
        _holders.append(None)
    try:
        yield
    finally:
        with _lock:
            _holders.pop()
            if not _holders:
                _limit.close()
