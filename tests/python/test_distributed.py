"""A real Dask scheduler and worker processes, on loopback."""

import importlib
import json
import os
import signal
import subprocess
import sys
import wave

import distributed
import numpy as np
import pytest
from libraries import assert_same_library


@pytest.fixture(scope="module")
def spread(sa):
    return importlib.import_module("sonatlas.distributed")


@pytest.fixture(scope="module")
def client(sa):
    with (
        distributed.LocalCluster(
            n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as cluster,
        distributed.Client(cluster) as connected,
    ):
        yield connected


async def kill_all(cluster):
    for nanny in list(cluster.workers.values()):
        await nanny.close()


def test_a_killed_worker_changes_nothing(spread, client, music, out, tmp_path):
    processes = client.run(os.getpid)
    killed = []

    def kill_a_busy_worker(stage, done, total):
        busy = [address for address, tasks in client.processing().items() if tasks]
        if stage == "analyze" and done < total and busy and not killed:
            killed.append(processes[busy[0]])
            os.kill(killed[0], signal.SIGKILL)

    library = spread.run(
        music / "labels.tsv",
        tmp_path,
        scheduler=client.scheduler.address,
        spread_search_from=0,
        progress=kill_a_busy_worker,
    )
    assert killed
    assert library.report["analyzed"] == 24
    assert_same_library(tmp_path, out)


@pytest.mark.parametrize("workers", [1, 0])
def test_a_job_without_workers_ends_and_resumes(sa, spread, client, music, out, tmp_path, workers):
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "threads_per_worker": 1}
    refusal = pytest.raises(sa.Error, match="no worker is left" if workers else "has joined")
    with distributed.LocalCluster(n_workers=workers, **options) as cluster, refusal:
        spread.run(
            music / "labels.tsv",
            tmp_path,
            scheduler=cluster.scheduler_address,
            worker_timeout=1 if workers else 0.05,
            progress=lambda stage, *_: stage == "analyze" and cluster.sync(kill_all, cluster),
        )
    report = spread.run(music / "labels.tsv", tmp_path, scheduler=client).report
    assert (report["resumed"] > 0) == (workers > 0)
    assert_same_library(tmp_path, out)


def test_a_stopped_job_resumes(spread, client, music, out, tmp_path):
    def stop(stage, done, total):
        if stage == "analyze":
            raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        spread.run(music / "labels.tsv", tmp_path, scheduler=client, progress=stop)
    report = spread.run(music / "labels.tsv", tmp_path, scheduler=client).report
    assert 0 < report["resumed"] == 24 - report["analyzed"] < 24
    assert_same_library(tmp_path, out)


def test_row_blocks_give_the_neighbours_of_one_search(sa, spread, client, tmp_path, monkeypatch):
    random = np.random.default_rng(0)
    (tmp_path / "music").mkdir()
    for i in range(2100):  # more than one block
        with wave.open(str(tmp_path / f"music/{i}.wav"), "wb") as file:
            file.setparams((1, 2, 4000, 0, "NONE", ""))
            noise = np.convolve(random.normal(size=4000), random.normal(size=12))
            file.writeframes((1000 * noise).astype("<i2").tobytes())
    settings = {"structure.resolution": 8, "umap.epochs": 10, "similarity.stored_kl_songs": 0}
    sa.analyze(tmp_path / "music", tmp_path / "one", settings=settings)
    (tmp_path / "many").mkdir()
    os.link(tmp_path / "one/library.h5", tmp_path / "many/library.h5")
    sa.embed(tmp_path / "one")
    monkeypatch.setattr(sa._core, "render", lambda *_: "{}")
    rows = []
    spread.run(
        tmp_path / "music",
        tmp_path / "many",
        scheduler=client,
        spread_search_from=2100,
        progress=lambda stage, done, total: stage == "neighbors" and rows.append(done),
    )
    assert rows[0] in (52, 2048)
    assert_same_library(tmp_path / "many", tmp_path / "one")

    rows.clear()
    spread.run(
        tmp_path / "music",
        tmp_path / "many",
        scheduler=client,
        spread_search_from=2100,
        settings={"similarity.search": "approximate"},
        progress=lambda stage, done, total: stage == "neighbors" and rows.append(done),
    )
    assert rows == []  # an approximate search is not spread


def test_the_command_starts_a_local_cluster(sa, sonatlas, songs, tmp_path):
    arguments = [songs(range(3)), "--set", "timbre.coefficients=12", "--json", "-o"]
    command = [sys.executable, "-m", "sonatlas.distributed", "--workers", "1"]
    done = subprocess.check_output([*command, *arguments, tmp_path / "many"], timeout=300)
    assert json.loads(done)["analyzed"] == 3
    sonatlas("run", *arguments, tmp_path / "one")
    assert_same_library(tmp_path / "many", tmp_path / "one")


def test_each_gpu_gets_a_worker(spread, tmp_path, monkeypatch):
    cluster = importlib.import_module("sonatlas._cluster")
    (tmp_path / "nvidia-smi").write_text("#!/bin/sh\necho GPU-a; echo GPU-b\n")
    (tmp_path / "nvidia-smi").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.delenv("CUDA_VISIBLE_DEVICES", raising=False)
    workers = cluster.local_workers(None, cluster.visible_gpus())
    assert [worker["env"]["CUDA_VISIBLE_DEVICES"] for worker in workers] == ["GPU-a", "GPU-b"]
    monkeypatch.setenv("CUDA_VISIBLE_DEVICES", "1")
    assert cluster.visible_gpus() == ["1"]
