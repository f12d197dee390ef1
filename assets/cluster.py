"""Sends batches to a `dask.distributed` cluster. Workers need the same lngrisk, and no shared disk."""

import pickle
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from typing import Any

from lngrisk.engine.batch import Tables
from lngrisk.engine.calculation import Task, execute
from lngrisk.engine.code import engine_id, library_versions
from lngrisk.engine.jobs import LOOK_S, Finished, Job, StoppedError

_CONNECT_S = 10
_WORKERLESS_S = 60


class ClusterError(RuntimeError):
    """The cluster cannot be used. Nothing has been recorded from it."""


def identity() -> str:
    """What must be equal for two processes to compute the same bits."""
    return f"engine {engine_id()[:16]} with {', '.join(map(' '.join, library_versions().items()))}"


def _unpacked(expected: str, task: bytes) -> Any:
    """Checked with each batch, since a worker can join at any time. As bytes, Dask leaves a task alone."""
    if identity() != expected:
        raise ClusterError(f"A worker has {identity()}, and this process {expected}. Install the same on every worker.")
    return pickle.loads(task)


def _execute_as(expected: str, task: bytes) -> Tables:
    return execute(_unpacked(expected, task))


def _run_as(expected: str, job: bytes) -> Any:
    """Dask cannot end a task that has begun, so the job looks whether it is still wanted."""
    from distributed import get_worker

    worker = get_worker()
    task = worker.state.tasks[worker.get_current_task()]

    def watch(doing: str) -> None:
        if task.state == "cancelled":
            raise StoppedError

    return _unpacked(expected, job)(watch)


class Cluster:
    def __init__(self, address: str) -> None:
        try:
            import distributed
        except ImportError:
            raise ClusterError('--scheduler needs Dask. In the checkout, run: pip install ".[dask]"') from None
        self._address, self._dask = address, distributed
        try:
            self._client: Any = distributed.Client(address, timeout=_CONNECT_S, set_as_default=False)  # type: ignore[no-untyped-call]
        except (OSError, ValueError) as error:
            raise ClusterError(
                f"The Dask scheduler at {address} is unreachable ({error}). Start it, or leave out --scheduler."
            ) from None
        try:
            self._check_workers()
        except BaseException:
            self.close()
            raise

    def _check_workers(self) -> None:
        try:
            workers = self._client.run(identity)
        except Exception as error:
            raise ClusterError(
                f"A worker of {self._address} cannot load lngrisk ({error}). Install it on every worker."
            ) from None
        if others := [f"{worker} has {found}" for worker, found in sorted(workers.items()) if found != identity()]:
            raise ClusterError(
                f"This process has {identity()}, but {', '.join(others)}. Install the same on every worker."
            )

    def _wait(self, *futures: Any) -> None:
        """Until any of them is done."""
        staffed = time.monotonic()
        while not any(future.done() for future in futures):
            try:
                futures[0].exception(timeout=min(LOOK_S, _WORKERLESS_S))
            except TimeoutError:
                if self._client.nthreads():
                    staffed = time.monotonic()
                elif time.monotonic() - staffed > _WORKERLESS_S:
                    raise ClusterError(
                        f"The Dask scheduler at {self._address} has had no worker for {_WORKERLESS_S} s."
                    ) from None

    @contextmanager
    def _submitted(self, function: Callable[[str, bytes], Any], tasks: Sequence[Any]) -> Iterator[list[Any]]:
        """Dask sends a task again if its worker dies, and cancels those that are left when the client closes."""
        try:
            yield [self._client.submit(function, identity(), pickle.dumps(task), pure=False) for task in tasks]
        except (OSError, self._dask.KilledWorker, self._dask.CancelledError) as error:
            raise ClusterError(
                f"The Dask cluster at {self._address} was lost, or its workers keep dying: {error}"
            ) from None

    def map(self, tasks: Sequence[Task]) -> list[Tables]:
        with self._submitted(_execute_as, tasks) as futures:
            for future in futures:
                self._wait(future)
            tables = list(self._client.gather(futures))
            for future in futures:  # or Dask would compute it again if its worker died during a later step
                future.release()
            return tables

    def spread(self, jobs: Sequence[Job], progress: Callable[[str], None]) -> Finished:
        with self._submitted(_run_as, jobs) as futures:
            waiting = dict(enumerate(futures))
            while waiting:
                progress(f"{len(jobs) - len(waiting)} of {len(jobs)} done")
                self._wait(*waiting.values())
                for number in [number for number, future in waiting.items() if future.done()]:
                    yield number, waiting.pop(number).result()

    def close(self) -> None:
        self._client.close()
