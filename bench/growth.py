"""Time and memory of each stage of `embed` for 1,000, 10,000 and 100,000 songs.

Beyond the real excerpts, songs are perturbed copies of them.
"""

import json
import os
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

import h5py
import numpy as np

from bench.datasets import named
from bench.rows import Row
from bench.song_vectors import library_file

LIMITS_MB = {1_000: None, 10_000: 2048, 100_000: 4096}


def write_library(source: Path, target: Path, count: int) -> None:
    """Only what `embed` reads. A copy moves about a fifth of the way to some other song."""
    random = np.random.default_rng(0)
    with h5py.File(source) as real, h5py.File(target, "w") as made:
        songs = len(named(real, "mean"))
        rows = np.arange(count) * songs // count
        others = random.integers(songs, size=count)
        share = random.uniform(0.1, 0.3, count) * np.r_[False, rows[1:] == rows[:-1]]
        made.attrs.update(real.attrs)
        paths = [f"/{i:07}.mp3" for i in range(count)]
        made[named(real, "title").parent["path"].name] = np.array(paths, h5py.string_dtype())
        for name in (named(real, last).name for last in ("mean", "covariance", "descriptor")):
            values = real[name][:]
            weight = share.astype(np.float32).reshape(-1, *[1] * (values.ndim - 1))
            made[name] = (1 - weight) * values[rows] + weight * values[others]
            made[name].attrs.update(real[name].attrs)


def watch_embed(program: Path, out: Path) -> dict[str, Any]:
    """Samples the resident memory, and shares the samples out by the stages' reported times."""
    command = [str(program), "embed", str(out), "--backend", "cpu", "--json", "-q"]
    page_mb = os.sysconf("SC_PAGE_SIZE") / 2**20
    samples = []
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        while process.poll() is None:
            pages = int(Path(f"/proc/{process.pid}/statm").read_text().split()[1])
            samples.append((time.perf_counter(), pages * page_mb))
            time.sleep(0.002)
        if process.returncode:
            raise subprocess.CalledProcessError(process.returncode, command)
        report = json.loads(process.communicate()[0])
    start = samples[-1][0] - sum(report["stage_seconds"].values())
    stages = {}
    for name in ("neighbors", "umap", "kl_and_mds", "commit"):
        seconds = report["stage_seconds"][name]
        within = [mb for moment, mb in samples if start <= moment <= start + seconds]
        stages[name] = {"seconds": seconds, "peak_mb": max(within, default=None)}
        start += seconds
    kept = {key: report[key] for key in ("songs", "seconds", "landmarks", "kl_stored")}
    return {**kept, "stages": stages, "peak_mb": max(mb for _, mb in samples)}


def measure(program: Path, scale: float = 1.0) -> list[Row]:
    source = library_file(program, scale)
    rows = []
    for size, limit in LIMITS_MB.items():
        count = max(20, round(size * scale))
        with tempfile.TemporaryDirectory(dir=source.parent.parent) as folder:
            write_library(source, Path(folder) / "library.h5", count)
            details = watch_embed(program, Path(folder))
        work = f"embed, {count:,} songs"
        rows.append(Row(work, "seconds", details["seconds"], details=details))
        rows.append(Row(work, "MB at the peak", details["peak_mb"], at_most=limit))
    return rows
