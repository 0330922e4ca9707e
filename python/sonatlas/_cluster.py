"""Getting a Dask client, and feeding it tasks."""

import os
import shutil
import subprocess
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar

from . import _core
from ._errors import Error

try:
    import distributed
except ImportError as error:
    raise ImportError("this needs Dask, which the extra [distributed] installs") from error

Task = TypeVar("Task")
Client = distributed.Client


def visible_gpus() -> list[str]:
    """As CUDA_VISIBLE_DEVICES names them. Asking CUDA itself would tie this process to one."""
    if not (program := shutil.which("nvidia-smi")):
        return []
    query = [program, "--query-gpu=uuid", "--format=csv,noheader"]
    answer = subprocess.run(query, capture_output=True, text=True, check=False)
    present = answer.stdout.split() if answer.returncode == 0 else []
    chosen = os.environ.get("CUDA_VISIBLE_DEVICES")
    if chosen is None or not present:
        return present
    return [name for name in chosen.split(",") if name and not name.startswith("-")]


def local_workers(count: int | None, gpus: list[str]) -> list[dict[str, Any]]:
    """Dask's options for each worker: by default one a GPU, or else one a core."""
    return [
        {
            "nthreads": 1,
            "host": "127.0.0.1",
            "memory_limit": 0,
            "dashboard_address": "127.0.0.1:0",
            "env": {"CUDA_VISIBLE_DEVICES": gpus[i % len(gpus)]} if gpus else {},
        }
        for i in range(count or len(gpus) or len(os.sched_getaffinity(0)))
    ]


@contextmanager
def connect(
    scheduler: Client | str | None, workers: int | None, use_gpus: bool
) -> Iterator[tuple[Client, int]]:
    """A client, and the threads that suit one task. What is started here is stopped here."""
    if isinstance(scheduler, Client):
        yield scheduler, 1
    elif scheduler is not None:
        with Client(scheduler, set_as_default=False) as client:
            yield client, 1
    else:
        specs = local_workers(workers, visible_gpus() if use_gpus else [])
        head = {"host": "127.0.0.1", "dashboard": False, "dashboard_address": "127.0.0.1:0"}
        with (
            distributed.SpecCluster(
                scheduler={"cls": distributed.Scheduler, "options": head},
                workers={i: {"cls": distributed.Nanny, "options": s} for i, s in enumerate(specs)},
                silence_logs=40,
            ) as cluster,
            Client(cluster, set_as_default=False) as client,
        ):
            yield client, max(len(os.sched_getaffinity(0)) // len(specs), 1)


def _checked_call(version: str, work: Callable[[Task], Any], task: Task) -> Any:
    if version != _core.version:
        raise Error(f"a worker has Sonatlas {_core.version}, and the job was started by {version}")
    return work(task)


class Workers:
    """Those of a client. To be left without any for `timeout` seconds is an error.

    A cluster that has had none yet may be waiting in a queue, and is given twenty times as long.
    """

    def __init__(self, client: Client, timeout: float) -> None:
        self._client, self._timeout = client, timeout
        self._had_any = False
        self._last_seen = time.monotonic()

    def slots(self) -> int:
        """How many tasks can run at once; at least 1."""
        count = int(sum(self._client.nthreads().values()))
        if count:
            self._had_any, self._last_seen = True, time.monotonic()
        return max(count, 1)

    def spread(self, work: Callable[[Task], Any], tasks: deque[Task]) -> Iterator[tuple[Task, Any]]:
        """Each task with its result, as they end; with None if it killed every worker that tried.

        Dask redoes a lost worker's tasks. Few are out at once, so results cannot pile up on the
        workers, and the caller may add to `tasks` meanwhile.
        """
        running: dict[Any, Task] = {}
        self._last_seen = time.monotonic()
        try:
            while tasks or running:
                for _ in range(min(len(tasks), 3 * self.slots() - len(running))):
                    task = tasks.popleft()
                    arguments = (_core.version, work, task)
                    running[self._client.submit(_checked_call, *arguments, pure=False)] = task
                for future in self._ended(list(running)):
                    try:
                        result = future.result(timeout=max(self._timeout, 1))
                    except distributed.KilledWorker:
                        result = None
                    except TimeoutError:  # slow to fetch, or lost with its worker
                        self._require_any()
                        continue
                    future.release()
                    yield running.pop(future), result
        finally:
            for future in running:
                future.release()

    def _ended(self, futures: list[Any]) -> list[Any]:
        """At least one."""
        while not (ended := [future for future in futures if future.done()]):
            self._require_any()
            time.sleep(0.05)
        return ended

    def _require_any(self) -> None:
        if time.monotonic() - self._last_seen < min(1, self._timeout):
            return
        asked = time.monotonic()
        self.slots()
        if asked - self._last_seen > self._timeout * (1 if self._had_any else 20):
            cause = "no worker is left in" if self._had_any else "no worker has joined"
            raise Error(f"{cause} the cluster; the same command resumes once there are some")
