"""`doctor --report`, on the emulated GPU."""

import json
import os
import signal
import subprocess
from collections.abc import Callable
from pathlib import Path
from typing import Any

import pytest
from emulated_gpu import emulation
from live import wait_for
from program import Program


def trial(sonatlas: Program, folder: Path, *arguments: object, **options: Any) -> tuple[Any, str]:
    """The report and what was printed. Neither may hold anything personal."""
    (folder / "scratch").mkdir()
    options["env"]["TMPDIR"] = str(folder / "scratch")
    done = sonatlas("doctor", "--report", folder / "report.json", *arguments, **options)
    text = (folder / "report.json").read_text()
    for private in (str(folder.parent), "Secret", os.environ["HOME"], " in C", "Sonatlas -"):
        assert private not in text + done.stdout.partition("Report:")[0]
    assert not list((folder / "scratch").iterdir())
    return json.loads(text), done.stdout


@pytest.fixture
def own_music(songs: Callable[..., Path]) -> Path:
    folder = songs(range(0, 24, 4), "Secret music")
    for file in folder.iterdir():
        file.rename(folder / f"Secret: song {file.name}")
    (folder / "A Secret fault.mp3").write_text("no audio")
    return folder


def test_generated_songs_agree_and_the_emulation_is_named(
    sonatlas: Program, build: Path, tmp_path: Path
) -> None:
    report, printed = trial(sonatlas, tmp_path, "--songs", 4, env=emulation(build)())
    assert (report["ok"], report["problems"], report["unfinished"]) == (True, [], None)
    assert report["emulated"] and "NO GPU WAS USED" in report["notice"]
    assert report["notice"] in printed
    assert [health["failed"] for health in report["doctor"]["backends"]] == [0, 0]
    runs = [(r["backend"], r["emulated"], r["songs"], r["mp3_files"]) for r in report["runs"]]
    assert runs == [("cpu", False, 4, 2), ("cuda", True, 4, 2)]
    for run in report["runs"]:
        whole = run["stage_seconds"].pop("all")
        assert all(0 < seconds < whole for seconds in run["stage_seconds"].values())
    datasets = {dataset["name"]: dataset for dataset in report["datasets"]}
    assert datasets["/timbre/covariance"]["values"] == 4 * 20 * 20
    assert 0 < datasets["/timbre/mean"]["largest_difference"] < 1e-2


def test_a_gpu_that_rounds_coarsely_disagrees(
    sonatlas: Program, build: Path, own_music: Path, tmp_path: Path
) -> None:
    coarse = emulation(build)(tf32=1)
    report, printed = trial(sonatlas, tmp_path, own_music, "--songs", 5, env=coarse, status=1)
    assert not report["ok"] and report["emulated"] and report["music"] == "own"
    assert [(run["songs"], run["skipped"]) for run in report["runs"]] == [(4, 1), (4, 1)]
    differing = {dataset["name"] for dataset in report["datasets"] if dataset["beyond"]}
    assert "/timbre/covariance" in differing and "/songs/title" not in differing
    assert f"disagree on {len(differing)} datasets" in report["problems"][-1]
    assert {
        dataset["name"] for dataset in report["datasets"] if dataset["error_share"] > 1
    } <= differing
    assert max(dataset["error_share"] for dataset in report["datasets"]) > 1
    assert "DIFFERS /timbre/covariance" in printed


def test_without_a_gpu_the_cpu_is_still_reported(
    sonatlas: Program, own_music: Path, tmp_path: Path
) -> None:
    absent = {**os.environ, "SONATLAS_CUDA_MODULE": str(tmp_path / "Secret.so")}
    report, _ = trial(sonatlas, tmp_path, own_music, env=absent, status=1)
    assert report["problems"] == ["starting the GPU: the CUDA module does not load: [...]"]
    assert [run["backend"] for run in report["runs"]] == ["cpu"]
    assert not report["emulated"] and report["notice"] is None


def test_failures_are_reported_without_names(
    sonatlas: Program, build: Path, own_music: Path, tmp_path: Path
) -> None:
    lost = emulation(build)(failing_kernel=0)
    report, _ = trial(sonatlas, tmp_path, own_music / "A Secret fault.mp3", env=lost, status=1)
    assert "the GPU failed" in report["problems"][0]
    assert any(problem.startswith("the main job on cpu: ") for problem in report["problems"])
    assert report["runs"] == []


def test_a_killed_trial_leaves_a_report(sonatlas: Program, tmp_path: Path) -> None:
    file = tmp_path / "report.json"
    command = [sonatlas.path, "doctor", "--report", file, "--songs", "5000", "-q"]
    with subprocess.Popen(command, env={**os.environ, "TMPDIR": str(tmp_path)}) as process:
        wait_for(file.exists)
        process.send_signal(signal.SIGKILL)
    report = json.loads(file.read_text())
    assert not report["ok"] and report["unfinished"]


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["music"], "needs --report"),
        (["--report", "r.json", "--songs", 0], "--songs must be"),
        (["--report", "r.json", "--backend", "cpu"], "leave --backend out"),
    ],
)
def test_wrong_usage(
    sonatlas: Program, tmp_path: Path, arguments: list[object], cause: str
) -> None:
    assert cause in sonatlas("doctor", *arguments, cwd=tmp_path, status=2).stderr
    assert not list(tmp_path.iterdir())
