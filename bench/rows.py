"""What a benchmark reports, and how it times things."""

import os
import statistics
import subprocess
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any


@dataclass
class Row:
    """One figure, usually a ratio of two measurements from the same run, and its target."""

    work: str
    figure: str  # what `value` is, such as "times as fast as umap-learn"
    value: float
    at_least: float | None = None
    at_most: float | None = None
    details: dict[str, Any] = field(default_factory=dict)  # the medians behind it, sizes, memory

    @property
    def met(self) -> bool:
        high_enough = self.at_least is None or self.value >= self.at_least
        return high_enough and (self.at_most is None or self.value <= self.at_most)


@dataclass
class Usage:
    seconds: float
    cpu_seconds: float
    peak_mb: float
    output: str


def run(command: Sequence[object]) -> Usage:
    """Runs a command, which must succeed, and measures it."""
    # GNU time starts the command from a small process, so the peak is not this interpreter's.
    read_end, write_end = os.pipe()
    words = ["/usr/bin/time", "-f", "%U %S %M", "-o", f"/dev/fd/{write_end}", *map(str, command)]
    with os.fdopen(read_end) as report:
        start = time.perf_counter()
        try:
            done = subprocess.run(
                words, stdout=subprocess.PIPE, text=True, check=True, pass_fds=[write_end]
            )
        finally:
            os.close(write_end)
        seconds = time.perf_counter() - start
        user, system, peak_kb = map(float, report.read().split())
    return Usage(seconds, user + system, peak_kb / 1024, done.stdout)


def one_core(command: Sequence[object]) -> list[object]:
    """Keeps a peer's helper threads and processes on the one core that Sonatlas gets."""
    core = min(os.sched_getaffinity(0))
    threads = [f"{name}_NUM_THREADS=1" for name in ("OMP", "OPENBLAS", "MKL", "NUMBA")]
    return ["taskset", "-c", core, "env", *threads, *command]


def timed(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def medians_in_turn(sides: dict[str, Callable[[], float]], repeats: int = 3) -> dict[str, float]:
    """Each side returns its seconds. Sides alternate, so that drift falls on all alike."""
    rounds = [{name: side() for name, side in sides.items()} for _ in range(repeats)]
    return {name: statistics.median(times[name] for times in rounds) for name in sides}
