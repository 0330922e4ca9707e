"""The whole self-similarity matrix of a long song, at one pixel a frame, in little memory."""

import tempfile
from pathlib import Path

import h5py

from bench.datasets import named
from bench.rows import Row, run

BUDGET_MB = 256


def measure(program: Path, scale: float = 1.0) -> list[Row]:
    seconds = max(20, round(420 * scale))
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        run([program, "demo", "-o", folder, "--songs", 1, "--seconds", seconds, "-q"])
        song = next(folder.rglob("*.wav"))
        options = ["--full", "--no-video", "--memory", f"{BUDGET_MB}M", "-q"]
        usage = run([program, "inspect", song, "-o", folder / "out", *options])
        with h5py.File(folder / "out" / "inspect.h5") as file:
            side = len(named(file, "ssm_full"))
    details = {"seconds": usage.seconds, "matrix_mb_as_floats": 4 * side**2 / 2**20}
    work = f"inspect --full --memory {BUDGET_MB}M, {side:,} frames a side"
    return [Row(work, "MB at the peak", usage.peak_mb, at_most=BUDGET_MB, details=details)]
