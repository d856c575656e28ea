"""Where a sweep's simulations run: in processes on this machine, or on a Dask cluster."""

import logging
import multiprocessing
import os
import signal
import socket
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError, Executor, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from contextlib import contextmanager, suppress
from typing import Any
from urllib.parse import urlsplit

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
def dask_workers(address: str, notify: Callable[[str], None]) -> Iterator[Executor]:
    try:
        import distributed
    except ImportError:
        raise InputError("--dask needs the Dask extra. Install it with: pip install 'tebed[dask]'") from None
    logging.getLogger("distributed").setLevel(logging.CRITICAL)  # it logs each retry with a traceback
    connect: Any = distributed.Client  # Dask leaves it without annotations
    try:
        # A client that fails to start hangs at exit, so the address is tried first.
        socket.create_connection(_host_and_port(address), _CONNECT_TIMEOUT_S).close()
        client = connect(address, timeout=_CONNECT_TIMEOUT_S, set_as_default=False)
    except OSError:
        raise TebedError(
            f"--dask {address}: no scheduler answers. Start one with `dask scheduler`."
        ) from None
    with client:
        if not client.nthreads():
            notify(f"The cluster has no workers yet. Start some with `dask worker {address}`.")
        try:
            yield client.get_executor(pure=False)
        except (CancelledError, distributed.KilledWorker, ImportError, OSError, RuntimeError) as error:
            raise TebedError(
                f"--dask {address}: the cluster failed ({type(error).__name__}). Check that it is up and "
                "that all its members have this version of tebed, then run the command again to resume."
            ) from None


def _host_and_port(address: str) -> tuple[str, int]:
    with suppress(ValueError):
        parts = urlsplit(address if "://" in address else f"tcp://{address}")
        if parts.scheme in ("tcp", "tls") and parts.hostname and parts.port:
            return parts.hostname, parts.port
    raise InputError(f"--dask {address} is no scheduler's address. Give tcp://HOST:PORT.")
