"""The one function that Dask is given. A scheduler imports it too, so this module loads nothing heavy."""

import os
import threading

from resmodel import __version__

_THREAD_COUNTS = ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS")
_one_at_a_time = threading.Lock()
"""Pyomo and the solvers keep global state, which the threads of one worker would share."""


def run_job(pickled: bytes, version: str) -> str:
    """A pickled job's outcome, as JSON."""
    if version != __version__:
        raise RuntimeError(
            f"a worker has resmodel {__version__}, not {version}. Install the same everywhere."
        )
    with _one_at_a_time:
        # The variables hold the libraries that are yet to be loaded, and threadpoolctl those that are.
        os.environ.update(dict.fromkeys(_THREAD_COUNTS, "1"))
        import cloudpickle
        import threadpoolctl

        from resmodel.study.work import perform

        with threadpoolctl.threadpool_limits(1):
            return perform(cloudpickle.loads(pickled)).model_dump_json()
