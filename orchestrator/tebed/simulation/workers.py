"""Where a sweep's simulations run: in processes on this machine, or on a Dask cluster."""

import multiprocessing
import os
import signal
import threading
from collections.abc import Iterator
from concurrent.futures import Executor, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager
from typing import Any

from tebed.errors import InputError, TebedError

_CONNECT_TIMEOUT_S = 10


@contextmanager
def local_workers(count: int | None) -> Iterator[Executor]:
    """By default, one for each core that this process may use."""
    if count is None and hasattr(os, "sched_getaffinity"):
        count = len(os.sched_getaffinity(0))
    pool = ProcessPoolExecutor(count, multiprocessing.get_context("spawn"), _serve_the_parent)
    try:
        yield pool
    except BrokenProcessPool:
        raise TebedError(
            "A worker was killed, perhaps for lack of memory. Run the command again to resume, "
            "with fewer --workers."
        ) from None
    finally:
        pool.shutdown(cancel_futures=True)


def _serve_the_parent() -> None:
    """Leave Ctrl-C to the parent, and end with it however it ends."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=_exit_with_the_parent, daemon=True).start()


def _exit_with_the_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


@contextmanager
def dask_workers(address: str) -> Iterator[Executor]:
    try:
        import distributed
    except ImportError:
        raise InputError("--dask needs the Dask extra. Install it with: pip install 'tebed[dask]'") from None
    connect: Any = distributed.Client  # Dask leaves it without annotations
    try:
        client = connect(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except ValueError:
        raise InputError(f"--dask {address} is no scheduler's address. Give tcp://HOST:PORT.") from None
    except OSError:
        raise TebedError(
            f"--dask {address}: no scheduler answers. Start one with `dask scheduler`."
        ) from None
    with client:
        yield client.get_executor(pure=False)
