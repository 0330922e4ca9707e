"""Time and memory of each stage of `embed` from 1,000 to 1,000,000 songs, and of adding 100.

The songs are blends of the excerpts.
"""

import json
import os
import shutil
import subprocess
import tempfile
import time
from pathlib import Path
from typing import Any

import h5py

from bench import data
from bench.blends import write_library
from bench.rows import Row, medians_in_turn, run
from bench.song_vectors import library_file

LIMITS_MB = {1_000: None, 10_000: 2048, 100_000: 4096, 1_000_000: 12 * 1024}
ADDED = 100


def watch_embed(program: Path, out: Path) -> dict[str, Any]:
    """Samples the resident memory, and shares the samples out by the stages' reported times."""
    command = [str(program), "embed", str(out), "--backend", "cpu", "--json", "-q"]
    page_mb = os.sysconf("SC_PAGE_SIZE") / 2**20
    samples = []
    with subprocess.Popen(command, stdout=subprocess.PIPE) as process:
        while process.poll() is None:
            pages = int(Path(f"/proc/{process.pid}/statm").read_text().split()[1])
            samples.append((time.perf_counter(), pages * page_mb))
            time.sleep(0.01)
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
    kept = {key: report[key] for key in ("songs", "seconds", "landmarks", "kl_stored", "recall")}
    return {**kept, "stages": stages, "peak_mb": max(mb for _, mb in samples)}


def _keep_only(library: Path, target: Path, original: Path) -> None:
    """Copies the library without the songs' datasets that the original lacks."""
    with h5py.File(library) as whole, h5py.File(original) as had, h5py.File(target, "w") as made:
        made.attrs.update(whole.attrs)
        for group in whole.values():
            if group.name in had:
                made.require_group(group.name).attrs.update(group.attrs)
                for name in had[group.name]:
                    whole.copy(group[name], made[group.name])
            elif any(isinstance(member, h5py.Group) for member in group.values()):
                whole.copy(group, made)  # what waits for `embed`


def _adding_row(program: Path, library: Path, work: str, limit: float | None) -> Row:
    reports = {}

    def embed(*options: str) -> float:
        with tempfile.TemporaryDirectory(dir=library.parent) as out:
            os.link(library, Path(out) / "library.h5")
            os.sync()
            usage = run([program, "embed", out, "--backend", "cpu", "-q", "--json", *options])
        reports["full" if options else "added"] = json.loads(usage.output)
        return usage.seconds

    seconds = medians_in_turn({"added": embed, "full": lambda: embed("--refit")})
    details = {**seconds, "reports": reports, "library_mb": library.stat().st_size / 2**20}
    return Row(work, "of a full fit", seconds["added"] / seconds["full"], None, limit, details)


def adding_rows(program: Path, out: Path, songs: int) -> list[Row]:
    """`analyze` gives every song of the embedded library all datasets, at their real size."""
    shutil.copy(out / "library.h5", out / "before.h5")
    run([program, "analyze", data.excerpts(ADDED), "-o", out, "-q"])
    _keep_only(out / "library.h5", out / "features.h5", out / "before.h5")
    work = f"embed after adding {ADDED} songs to {songs:,}"
    return [
        _adding_row(program, out / "features.h5", f"{work}, features alone", 0.1),
        _adding_row(program, out / "library.h5", f"{work}, whole library", 0.1),
    ]


def measure(program: Path, scale: float = 1.0) -> list[Row]:
    source = library_file(program, scale)
    rows = []
    seconds = {}
    for size, limit in LIMITS_MB.items():
        count = max(20, round(size * scale))
        with tempfile.TemporaryDirectory(dir=source.parent.parent) as folder:
            write_library(source, Path(folder) / "library.h5", count)
            os.sync()
            details = watch_embed(program, Path(folder))
            seconds[size] = details["seconds"]
            work = f"embed, {count:,} songs"
            rows.append(Row(work, "seconds", details["seconds"], details=details))
            rows.append(Row(work, "MB at the peak", details["peak_mb"], at_most=limit))
            if size == 100_000:
                rows += adding_rows(program, Path(folder), count)
    growth = seconds[1_000_000] / seconds[100_000]
    return [*rows, Row("embed, ten times the songs", "times the time", growth, at_most=15)]
