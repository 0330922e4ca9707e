"""A host compiler that nvcc rejects costs the CUDA module, and nothing else."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


def test_the_rest_is_configured_and_one_line_says_why(build: Path, tmp_path: Path) -> None:
    if not (build / "lib/libsonatlas_cuda.so").exists():
        pytest.skip("this build has no CUDA module")
    future = tmp_path / "g++"
    future.write_text(f'#!/bin/sh\nexec {shutil.which("g++")} -U__GNUC__ -D__GNUC__=99 "$@"\n')
    future.chmod(0o755)
    cache = (build / "CMakeCache.txt").read_text().splitlines()
    toolkit = [f"-D{line}" for line in cache if line.startswith("CUDAToolkit_NVCC_EXECUTABLE:")]
    folder = tmp_path / "build"
    done = subprocess.run(
        ["cmake", "-S", ROOT, "-B", folder, "-G", "Ninja", "--log-level=NOTICE", *toolkit],
        env=os.environ | {"CUDAHOSTCXX": str(future), "CUDAFLAGS": ""},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    (line,) = [line for line in done.stderr.splitlines() if "CUDA" in line]
    assert "without the CUDA module: nvcc rejects its host compiler" in line
    assert "unsupported GNU version" in (folder / "CMakeFiles/nvcc_trial.log").read_text()
    rules = (folder / "build.ninja").read_text()
    assert "build bin/sonatlas:" in rules
    assert "launch.cu.o" not in rules
