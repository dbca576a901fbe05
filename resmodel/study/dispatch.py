"""Jobs out to the workers, and their outcomes back as they finish."""

import queue
import uuid
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError

import cloudpickle
from distributed import Client, Future, KilledWorker

from resmodel import __version__
from resmodel.errors import ResmodelError
from resmodel.study.job import Job
from resmodel.study.saved import Outcome
from resmodel.study.work import failure
from resmodel.study.worker import run_job

POLL_SECONDS = 0.5


class SchedulerLostError(ResmodelError):
    def __init__(self) -> None:
        super().__init__(
            "The scheduler has gone. The finished runs are saved; the same command does the rest."
        )


def outcomes(
    client: Client, jobs: Iterable[Job], tick: Callable[[int], None]
) -> Iterator[tuple[Job, Outcome]]:
    """`tick` is told the number of workers, at least twice a second.

    Only as many jobs are out as there are workers. So memory does not grow with the study, and no job waits
    behind a long one while another worker is idle.
    """
    waiting, finished = iter(jobs), queue.SimpleQueue[Future]()
    out: dict[Future, Job] = {}
    job = next(waiting, None)
    while job is not None or out:
        workers = _count_workers(client)
        while job is not None and len(out) < workers:
            future = client.submit(
                run_job, cloudpickle.dumps(job), __version__, key=f"run-{uuid.uuid4().hex}"
            )
            out[future], job = job, next(waiting, None)
            future.add_done_callback(finished.put)
        tick(workers)
        try:
            future = finished.get(timeout=POLL_SECONDS)
        except queue.Empty:
            continue
        yield out.pop(future), _outcome(future)
        future.release()


def _count_workers(client: Client) -> int:
    try:
        if client.status == "running":
            return len(client.nthreads())
    except (OSError, CancelledError, AttributeError):
        pass
    raise SchedulerLostError


def _outcome(future: Future) -> Outcome:
    try:
        return Outcome.model_validate_json(future.result())
    except CancelledError:
        raise SchedulerLostError from None
    except KilledWorker:
        return failure("Every worker that took this run died. It may need more memory than they have.")
    except Exception as error:
        return failure(error)
