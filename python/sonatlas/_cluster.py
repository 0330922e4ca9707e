"""Getting a Dask client, and feeding it tasks."""

import os
import shutil
import subprocess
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


def task_slots(client: Client) -> int:
    return max(int(sum(client.nthreads().values())), 1)


def _checked_call(version: str, work: Callable[[Task], Any], task: Task) -> Any:
    if version != _core.version:
        raise Error(f"a worker has Sonatlas {_core.version}, and the job was started by {version}")
    return work(task)


def spread(
    client: Client, work: Callable[[Task], Any], tasks: deque[Task]
) -> Iterator[tuple[Task, Any]]:
    """Each task with its result, as they end; with None if it killed every worker that tried it.

    Dask redoes a lost worker's tasks. Few are out at once, so results cannot pile up on the
    workers, and the caller may add to `tasks` meanwhile.
    """
    running: dict[Any, Task] = {}
    ended = distributed.as_completed(loop=client.loop)
    try:
        while tasks or running:
            for _ in range(min(len(tasks), 3 * task_slots(client) - len(running))):
                task = tasks.popleft()
                future = client.submit(_checked_call, _core.version, work, task, pure=False)
                running[future] = task
                ended.add(future)
            for future in ended.next_batch():
                try:
                    result = future.result()
                except distributed.KilledWorker:
                    result = None
                future.release()
                yield running.pop(future), result
    finally:
        for future in running:
            future.release()
