"""`doctor`, `bench` and the choice of a back end where CUDA cannot be used."""

import os

import pytest
from emulated_gpu import EAGER

SMALL = ("--songs", 2, "--seconds", 3, "--collection", 50)


@pytest.fixture
def no_cuda(tmp_path):
    return {**os.environ, "SONATLAS_CUDA_MODULE": str(tmp_path / "absent.so")}


def test_doctor_checks_the_cpu_and_says_why_not_the_gpu(sonatlas, no_cuda):
    report = sonatlas.json("doctor", env=no_cuda)
    cpu, cuda = report["backends"]
    assert report["ok"]
    assert set(report["libraries"]) == {"FFmpeg", "TagLib", "HDF5", "Cairo", "oneTBB"}
    assert "OpenBLAS" in cpu["description"]
    assert "kernel" in cpu["description"]
    assert cpu["failed"] == 0
    assert cpu["cases"] == sum(operation["cases"] for operation in cpu["operations"]) > 100
    assert not cuda["available"]
    assert "absent.so" in cuda["reason"]


def test_asking_for_cuda_fails_with_the_cause(sonatlas, no_cuda, music, tmp_path):
    out = tmp_path / "out"
    done = sonatlas("analyze", music, "-o", out, "--backend", "cuda", env=no_cuda, status=1)
    assert "cannot use CUDA: the CUDA module does not load" in done.stderr
    assert not out.exists()


def test_auto_says_in_one_line_why_it_takes_the_cpu(sonatlas, no_cuda, music, tmp_path):
    done = sonatlas("analyze", music / "piano", "-o", tmp_path / "out", *EAGER, env=no_cuda)
    (line,) = [line for line in done.stderr.splitlines() if "CPU" in line]
    assert "absent.so" in line


def test_bench_times_every_stage(sonatlas, no_cuda):
    report = sonatlas.json("bench", *SMALL, env=no_cuda)
    cpu, cuda = report["backends"]
    stages = report["host_stages"] + cpu["stages"]
    assert {stage["name"]: stage["songs"] for stage in stages} == {
        **dict.fromkeys(["decode", "mp3", "frames", "rhythm", "tonal", "timbre"], 2),
        **dict.fromkeys(["kl", "mds", "neighbors", "umap", "glyphs"], 50),
    }
    assert all(stage["seconds"] > 0 for stage in stages)
    assert cuda["stages"] == []


def test_bench_times_a_network(sonatlas, data):
    model = data("models/MSD_musicnn.h5")
    report = sonatlas.json("bench", *SMALL, "--backend", "cpu", "--model", model)
    assert "neural" in [stage["name"] for stage in report["backends"][0]["stages"]]


@pytest.mark.parametrize(
    "wrong", [("--songs", 0), ("--seconds", "nan"), ("--collection", 3), ("--collection", 99999)]
)
def test_bench_refuses_sizes_out_of_range(sonatlas, wrong):
    sonatlas("bench", *wrong, status=2)


def test_the_instruction_set_can_be_held_back(sonatlas):
    refused = sonatlas("doctor", "--backend", "cpu", env={"SONATLAS_SIMD": "mmx"}, status=2)
    lowest = refused.stderr.split(" on this processor")[0].split()[-1]
    report = sonatlas.json("doctor", "--backend", "cpu", env={"SONATLAS_SIMD": lowest})
    assert f"highway {lowest};" in report["backends"][0]["description"].lower()
