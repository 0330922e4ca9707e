"""What `--backend auto` takes, and what it does when the GPU runs out of memory."""

import os
import shutil
from collections.abc import Callable
from pathlib import Path

import numpy as np
import pytest
from emulated_gpu import EAGER, Emulation, emulation
from libraries import assert_same_library, contents
from live import copy_library
from made_library import make_library
from program import Program

TOO_SMALL = "Using the CPU: the work is too small to repay starting a GPU"
ON_GPU = "Using Emulated GPU 0"
FELL_BACK = "going on with the CPU"


@pytest.fixture(scope="module")
def gpu(build: Path) -> Emulation:
    return emulation(build)


def choices(stderr: str) -> list[str]:
    return [line.partition(";")[0] for line in stderr.splitlines() if line.startswith("Using ")]


def test_small_jobs_load_nothing_of_cuda(
    sonatlas: Program, gpu: Emulation, music: Path, out: Path, tmp_path: Path
) -> None:
    song = next(music.rglob("*.wav"))
    np.save(tmp_path / "x.npy", np.random.default_rng(0).normal(size=(300, 5)))
    traced = {**gpu(), "LD_DEBUG": "files"}
    reduce = ("reduce", tmp_path / "x.npy", "-o", tmp_path / "y.npy")
    for job in (
        ("run", music / "piano", "-o", tmp_path / "out"),
        reduce,
        ("similar", out, 0),
        ("similar", out, shutil.copy(song, tmp_path)),
        ("playlist", out, "--like", 0),
        ("inspect", song),
    ):
        assert "libsonatlas_cuda" not in sonatlas(*job, env=traced).stderr, job
    assert "libsonatlas_cuda" in sonatlas(*reduce, *EAGER, env=traced).stderr


@pytest.mark.parametrize("threads", [1, 3])
@pytest.mark.parametrize(("rows", "choice"), [(7900, TOO_SMALL), (8100, ON_GPU)])
def test_the_limit_is_in_rows_whatever_the_threads(
    sonatlas: Program, gpu: Emulation, tmp_path: Path, rows: int, choice: str, threads: int
) -> None:
    np.save(tmp_path / "x.npy", np.random.default_rng(0).normal(size=(rows, 3)))
    job = ("reduce", tmp_path / "x.npy", "-o", tmp_path / "y.npy", "--method", "pca")
    assert choices(sonatlas(*job, "--threads", threads, env=gpu()).stderr) == [choice]


@pytest.mark.parametrize(("megabytes", "choice"), [(40, TOO_SMALL), (56, ON_GPU)])
def test_an_analysis_is_judged_by_its_files_sizes(
    sonatlas: Program,
    gpu: Emulation,
    songs: Callable[..., Path],
    tmp_path: Path,
    megabytes: int,
    choice: str,
) -> None:
    """A WAV says how long it is, so a hole after its end costs nothing to decode."""
    file = songs([0]) / "00.wav"
    os.truncate(file, megabytes * 1_000_000)
    job = ("analyze", file.rename(file.with_suffix(".mp3")), "-o", tmp_path)
    done = sonatlas(*job, "--set", "runner.gpu_start_seconds=0.2", env=gpu())
    assert choices(done.stderr) == [choice]


def test_each_stage_of_run_chooses_for_itself(
    sonatlas: Program, gpu: Emulation, songs: Callable[..., Path], tmp_path: Path
) -> None:
    folder = songs(range(23))
    sonatlas("analyze", folder, "-o", tmp_path, "--backend", "cpu")
    allowance = ("--set", "runner.gpu_start_seconds=0.004")  # of 16 rows, or of 6 MB of WAV
    done = sonatlas("run", songs([23]), "-o", tmp_path, *allowance, env=gpu())
    assert choices(done.stderr) == [TOO_SMALL, ON_GPU]


def test_embed_goes_on_with_the_cpu_wherever_memory_ends(
    sonatlas: Program, gpu: Emulation, out: Path, tmp_path: Path
) -> None:
    job = ("embed", "--refit", *EAGER, "--set", "umap.epochs=20")
    sonatlas(*job, copy_library(out, tmp_path / "cpu"), "--backend", "cpu")
    fallbacks = 0
    for allocation in range(0, 5000, 25):
        folder = copy_library(out, tmp_path / "auto")
        short = gpu(failing_allocation=allocation, failing_allocations=10**9)
        stderr = sonatlas(*job, folder, env=short).stderr
        assert "emulation:" not in stderr
        assert [file.name for file in folder.glob("*library*")] == ["library.h5"]
        if "CPU" not in stderr:
            break
        (line,) = [line for line in stderr.splitlines() if "CPU" in line]
        assert "out of memory" in line
        assert_same_library(tmp_path / "cpu", folder)
        fallbacks += FELL_BACK in line
    assert fallbacks >= 2


def test_only_auto_leaves_a_gpu_that_is_too_small(
    sonatlas: Program, gpu: Emulation, tmp_path: Path
) -> None:
    vectors = np.random.default_rng(0).normal(size=(400, 12000)).astype("f4")
    np.save(tmp_path / "x.npy", vectors)
    make_library(tmp_path / "out", len(vectors), features__neural=vectors)
    before = (tmp_path / "out/library.h5").read_bytes()
    small = gpu(memory_mb=12)
    embed = ("embed", tmp_path / "out", "--metric", "neural", "--backend", "cuda")
    assert "the GPU is out of memory" in sonatlas(*embed, env=small, status=1).stderr
    assert (tmp_path / "out/library.h5").read_bytes() == before

    reduce = ("reduce", tmp_path / "x.npy", *EAGER, "-o")
    sonatlas(*reduce, tmp_path / "cpu.npy", "--backend", "cpu")
    assert FELL_BACK in sonatlas(*reduce, tmp_path / "auto.npy", env=small).stderr
    assert np.array_equal(np.load(tmp_path / "auto.npy"), np.load(tmp_path / "cpu.npy"))


def test_an_analysis_goes_on_with_the_files_that_are_left(
    sonatlas: Program, gpu: Emulation, songs: Callable[..., Path], tmp_path: Path
) -> None:
    job = ("analyze", songs(range(6)), *EAGER, "--threads", 1)
    job += ("--set", "runner.checkpoint_seconds=0")
    sonatlas(*job, "-o", tmp_path / "cpu", "--backend", "cpu")
    wanted = contents(tmp_path / "cpu")
    for allocation in range(0, 5000, 40):
        folder = tmp_path / str(allocation)
        short = gpu(failing_allocation=allocation, failing_allocations=10**9)
        done = sonatlas(*job, "-o", folder, env=short)
        assert "CPU" in done.stderr, "no run left the GPU after some of its songs"
        assert "Analysed 6 songs" in done.stdout
        got = contents(folder)
        np.testing.assert_allclose(got["/timbre/mean"], wanted["/timbre/mean"], 1e-3, 1e-3)
        from_cpu = np.equal(got["/source/result"], wanted["/source/result"])
        if not from_cpu.all():
            assert FELL_BACK in done.stderr and from_cpu[-1]
            break
