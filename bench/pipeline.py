"""The whole main job, from nothing and again, and the memory of a very long file."""

import json
import os
import shutil
import tempfile
from pathlib import Path

from bench import data
from bench.rows import Row, run


def _main_job(program: Path, music: Path, out: Path, name: str, targets: bool) -> list[Row]:
    shutil.rmtree(out, ignore_errors=True)
    # By CPU time, since whichever side reads the files first may wait for the disk.
    cores = len(os.sched_getaffinity(0))
    decoding = data.decode_on_all_cores(program, music).cpu_seconds / cores
    command = [program, "run", music, "-o", out, "--backend", "cpu", "--json"]
    first = run(command)
    again = sorted(run(command).seconds for _ in range(3))[1]
    details = {
        "seconds": first.seconds,
        "decoding_seconds": decoding,
        "again_seconds": again,
        "output_mb": sum(path.stat().st_size for path in out.rglob("*")) / 2**20,
        "report": json.loads(first.output),
    }
    rows = [
        Row(f"run, {name}", "times bare decoding", first.seconds / decoding, None, 0.75, details),
        Row(f"run, {name}", "MB at the peak", first.peak_mb, at_most=1024),
        Row(f"run again, {name}", "% of the first run", 100 * again / first.seconds, at_most=2),
    ]
    return rows if targets else [Row(r.work, r.figure, r.value, details=r.details) for r in rows]


def _long_file(program: Path, seconds: float) -> Row:
    """MP3 frames simply follow one another, so excerpts join into one valid file."""
    with tempfile.TemporaryDirectory(dir=data.CACHE) as folder:
        long_file = Path(folder, "long.mp3")
        excerpts = sorted(data.excerpts(240).rglob("*.mp3"))[: round(seconds / 30)]
        long_file.write_bytes(b"".join(path.read_bytes() for path in excerpts))
        usage = run([program, "analyze", long_file, "-o", Path(folder, "out"), "-q"])
    work = f"analyze, one file of {seconds / 3600:g} hours"
    return Row(work, "MB at the peak", usage.peak_mb, None, 400, {"seconds": usage.seconds})


def measure(program: Path, scale: float = 1.0) -> list[Row]:
    songs = round(10_000 * scale)
    out = data.library_folder(songs)
    rows = _main_job(program, data.excerpts(songs), out, f"{songs:,} excerpts", targets=True)
    if scale >= 1:
        out = data.CACHE / "out-full"
        rows += _main_job(program, data.full_length(), out, "whole tracks", targets=False)
    return [*rows, _long_file(program, 7200 * min(scale, 1))]
