"""A Dask client: on processes of our own, bound to loopback, or on the user's scheduler."""

import asyncio
import logging
import os
import signal
import sys
import warnings
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from multiprocessing import resource_tracker
from typing import Any

import dask
from distributed import Client, LocalCluster, Security
from distributed.comm import connect

from resmodel.errors import InputError

LOOPBACK = "127.0.0.1"
CONNECT_SECONDS = 10

_LOCAL = {
    # Spawn is what Windows has, and a fork of a process with threads can hang.
    "distributed.worker.multiprocessing-method": "spawn",
    # A solver may hold the interpreter for a long time, and the worker's heartbeat with it.
    "distributed.scheduler.worker-ttl": None,
    "distributed.worker.profile.enabled": False,
    # Dask's setting gives every freed array back to the system, which slows a search.
    "distributed.nanny.pre-spawn-environ.MALLOC_TRIM_THRESHOLD_": None,
    # A run may start processes of its own.
    "distributed.worker.daemon": False,
}


@contextmanager
def local_client(workers: int) -> Iterator[Client]:
    with ExitStack() as stack:
        for context in (_quiet(), _environment_restored(), _script_hidden(), dask.config.set(_LOCAL)):
            stack.enter_context(context)
        with _deaf_to_ctrl_c():
            cluster = LocalCluster(
                n_workers=workers,
                threads_per_worker=1,
                processes=True,
                host=LOOPBACK,
                memory_limit=None,
                silence_logs=logging.CRITICAL,
                dashboard_address=None,
                scheduler_kwargs={"dashboard_address": f"{LOOPBACK}:0"},
            )
            stack.enter_context(cluster)
            client = stack.enter_context(Client(cluster, set_as_default=False))
        try:
            yield client
        except BaseException:
            _kill_workers(cluster)
            raise


@contextmanager
def remote_client(address: str) -> Iterator[Client]:
    with _quiet():
        try:
            with ThreadPoolExecutor(1) as own_thread:  # A notebook's thread has an event loop already.
                own_thread.submit(asyncio.run, _greet(address)).result()
            client = Client(address, timeout=CONNECT_SECONDS, set_as_default=False)
        except (OSError, ValueError, TypeError, AssertionError, OverflowError, MemoryError):
            raise InputError(
                f"{address}: no Dask scheduler answers there. Start one with `dask scheduler`, and give the "
                f"address that it prints, such as tcp://{LOOPBACK}:8786."
            ) from None
        with client:
            yield client


async def _greet(address: str) -> None:
    """A client would wait for ever on a malformed address, or on another server such as the dashboard."""
    greeting = connect(address, CONNECT_SECONDS, **Security().get_connection_args("client"))
    await (await asyncio.wait_for(greeting, CONNECT_SECONDS)).close()


def _kill_workers(cluster: LocalCluster) -> None:
    """A worker that is in the middle of a run has nothing to save, so it is not waited for."""
    for nanny in cluster.workers.values():
        nanny.close_gracefully()  # So that it starts no new worker.
        with suppress(OSError, TypeError):  # The worker has died already.
            os.kill(nanny.pid, signal.SIGTERM)


@contextmanager
def _quiet() -> Iterator[None]:
    """What Dask would log with a traceback is told as a failed run, or as an error of ours."""
    loggers = [logging.getLogger(name) for name in ("distributed", "tornado", "asyncio")]
    levels = [logger.level for logger in loggers]
    try:
        for logger in loggers:
            logger.setLevel(logging.CRITICAL + 1)
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            yield
    finally:
        for logger, level in zip(loggers, levels, strict=True):
            logger.setLevel(level)


@contextmanager
def _environment_restored() -> Iterator[None]:
    """Dask sets the workers' variables in our own process."""
    before = dict(os.environ)
    try:
        yield
    finally:
        for name in os.environ.keys() - before.keys():
            del os.environ[name]
        os.environ.update(before)


@contextmanager
def _script_hidden() -> Iterator[None]:
    """Else each worker would run the user's script again. What a job needs of it travels by value."""
    script = vars(sys.modules["__main__"])
    hidden: dict[str, Any] = {name: script[name] for name in ("__file__", "__spec__") if name in script}
    script.update(dict.fromkeys(hidden))
    try:
        yield
    finally:
        script.update(hidden)


@contextmanager
def _deaf_to_ctrl_c() -> Iterator[None]:
    """The terminal sends Ctrl-C to the workers too. Those started here inherit a mask that holds it off."""
    if sys.platform == "win32":
        yield
        return
    # Python lifts the mask when it starts its tracker of locks, so that is done first. That it has to
    # clear up after a killed worker is no news to the user.
    with _environment_restored():
        os.environ["PYTHONWARNINGS"] = "ignore:resource_tracker"
        resource_tracker.ensure_running()
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)
