"""The `cuda` extra, on a system without a toolkit, a driver or a GPU."""

import json
import re
import sys
from pathlib import Path

import pytest
from use import CUDA_MODULE, SITE, run

IN_PYTHON = "import sonatlas; sonatlas.mds([[0, 1], [1, 0]], dims=1, backend='cuda')"


@pytest.mark.parametrize("command", [["sonatlas", "doctor"], [sys.executable, "-c", IN_PYTHON]])
def test_nvidias_libraries_load_from_the_extra(command: list[str]) -> None:
    # A module that is named is loaded without asking for a driver first.
    said = run(*command, SONATLAS_CUDA_MODULE=str(CUDA_MODULE), LD_DEBUG="files").stderr
    loaded = [Path(file).resolve() for file in re.findall(r"calling init: (.*)", said)]
    nvidia = {file.name.split(".")[0] for file in loaded if file.is_relative_to(SITE / "nvidia")}
    names = "cudart cublas cublasLt cufft cusolver cusparse nvJitLink nvrtc nvrtc-builtins"
    assert nvidia == {f"lib{name}" for name in names.split()}


def test_only_the_driver_is_missed() -> None:
    done = run("sonatlas", "doctor", "--json", SONATLAS_CUDA_MODULE=str(CUDA_MODULE))
    (cuda,) = (entry for entry in json.loads(done.stdout)["backends"] if entry["name"] == "cuda")
    assert "driver" in cuda["reason"] and "load" not in cuda["reason"]
