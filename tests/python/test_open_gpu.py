"""The GPU of a Python process, on the emulation. Each test has a process of its own."""

import json
import subprocess
import sys
import textwrap
from collections.abc import Callable
from pathlib import Path
from types import ModuleType

import pytest
from emulated_gpu import emulation
from live import copy_library

Script = Callable[..., subprocess.CompletedProcess[str]]

PRELUDE = """
import multiprocessing, sys
import numpy as np
import sonatlas
frames = np.random.default_rng(0).normal(size=(40, 12))
units = frames / np.linalg.norm(frames, axis=1, keepdims=True)
def call(backend="cuda", **options):
    got = sonatlas.self_similarity(frames, center=False, backend=backend, **options)
    np.testing.assert_allclose(got, units @ units.T, atol=1e-5)
def outcome(backend):
    try:
        return call(backend)
    except sonatlas.Error as error:
        return str(error)
def in_child(method, function, *arguments):
    with multiprocessing.get_context(method).Pool(1) as pool:
        return pool.apply_async(function, arguments).get(120)
"""


@pytest.fixture
def script(sa: ModuleType, build: Path, tmp_path: Path) -> Script:
    def run(body: str, **setup: int) -> subprocess.CompletedProcess[str]:
        main = textwrap.indent(textwrap.dedent(body), "    ")
        (tmp_path / "main.py").write_text(f"{PRELUDE}\nif __name__ == '__main__':\n{main}")
        done = subprocess.run(
            [sys.executable, tmp_path / "main.py"],
            env=emulation(build)(**setup),
            capture_output=True,
            text=True,
            timeout=300,
            check=False,
        )
        assert done.returncode == 0 and "emulation:" not in done.stderr, done.stderr
        return done

    return run


def test_each_gpu_is_opened_and_checked_once(script: Script) -> None:
    def uploaded(devices: list[int]) -> int:
        done = script(f"for device in {devices}: call(device=device)", devices=2, report=1)
        return json.loads(done.stdout)["upload_bytes"]

    first = uploaded([0])
    further = (uploaded([0, 0, 0]) - first) / 2
    assert 40 * 12 * 4 <= further < 2 * 40 * 12 * 4 < first / 10
    assert uploaded([0, 1, 0, 1]) == 2 * first + 2 * further


def test_threads_share_no_back_end(script: Script) -> None:
    script("""
        from concurrent.futures import ThreadPoolExecutor
        with ThreadPoolExecutor(3) as pool:
            list(pool.map(lambda _: call(), range(24)))
    """)


def test_a_failed_call_does_not_spoil_the_next(script: Script) -> None:
    script("""
        call()
        try:
            sonatlas.mfcc(np.zeros(30000), 22050, backend="cuda")
        except ValueError:
            call()
        else:
            sys.exit("silence was accepted")
    """)


def test_a_lost_gpu_is_explained_at_each_call(script: Script) -> None:
    script(
        """
        call()
        while not outcome("cuda"):
            pass
        assert outcome("cuda").startswith("cannot use CUDA: the GPU failed")
        call("cpu")
        """,
        failing_kernel=1000,
    )


def test_a_forked_child_is_told_to_spawn(script: Script, out: Path, tmp_path: Path) -> None:
    folder = str(copy_library(out, tmp_path / "out"))
    done = script(f"""
        assert in_child("fork", outcome, "cuda") is None
        call()
        call("cpu")
        message = in_child("fork", outcome, "cuda")
        assert "forked" in message and '"spawn"' in message, message
        assert in_child("fork", outcome, "cpu") is None
        assert in_child("spawn", outcome, "cuda") is None
        eager = {{"refit": True, "settings": {{"runner.gpu_start_seconds": 0}}}}
        child = multiprocessing.get_context("fork").Process(
            target=sonatlas.embed, args=[{folder!r}], kwargs=eager
        )
        child.start()
        child.join(120)
        assert child.exitcode == 0
        call()
    """)
    assert "using the CPU: this process was forked" in done.stderr


@pytest.mark.parametrize(("allowance", "on_gpu"), [(2, False), (0.002, True)])
def test_a_clusters_tasks_follow_the_whole_job(
    script: Script, songs: Callable[..., Path], tmp_path: Path, allowance: float, on_gpu: bool
) -> None:
    """The smaller allowance is passed by the twelve files together, but by no task's share."""
    folder, out = str(songs(range(12))), str(tmp_path / "out")
    done = script(f"""
        import distributed, pathlib
        import sonatlas.distributed
        def has_cuda():
            return "libsonatlas_cuda" in pathlib.Path("/proc/self/maps").read_text()
        local = {{"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}}
        with distributed.LocalCluster(n_workers=1, threads_per_worker=1, **local) as cluster:
            with distributed.Client(cluster) as client:
                settings = {{"runner.gpu_start_seconds": {allowance}}}
                sonatlas.distributed.run({folder!r}, {out!r}, scheduler=client, settings=settings)
                print(*client.run(has_cuda).values())
    """)
    assert done.stdout.split() == [str(on_gpu)]
