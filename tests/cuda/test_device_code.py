"""Which GPUs the device code is built for, and that the emulation can count all of its loops."""

import re
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
CUDA_12_0 = "50 52 60 61 70 72 75 80 86 87 89 90"
CUDA_13_0 = "75 80 86 87 88 89 90 100 110 103 120 121"


def architectures(folder: Path, kind: str, known: str, nvidia_smi: str | None = None) -> str:
    programs = {"nvcc": f"printf 'sm_%s\\n' {known}", "nvidia-smi": nvidia_smi}
    for name, command in programs.items():
        if command:
            (folder / name).write_text(f"#!/bin/sh\n{command}\n")
            (folder / name).chmod(0o755)
    script = folder / "choose.cmake"
    script.write_text(
        f'include("{ROOT}/cmake/CudaArchitectures.cmake")\n'
        f"sonatlas_{kind}_architectures(nvcc chosen)\n"
        'message("${chosen}")\n'
    )
    command = [shutil.which("cmake"), "-P", script]
    done = subprocess.run(command, env={"PATH": folder}, capture_output=True, text=True, check=True)
    return done.stderr.strip()


@pytest.mark.parametrize(
    ("known", "expected"),
    [
        (CUDA_13_0, "75-real;80-real;86-real;90-real;100-real;120"),
        (CUDA_12_0, "75-real;80-real;86-real;90"),
    ],
)
def test_a_package_has_each_generation_that_the_toolkit_knows(tmp_path, known, expected):
    assert architectures(tmp_path, "package", known) == expected


@pytest.mark.parametrize(
    ("known", "nvidia_smi", "expected"),
    [
        (CUDA_13_0, "echo 8.9", "89"),
        (CUDA_13_0, "echo 10.3; echo 8.6; echo 10.3", "103;86"),
        (CUDA_12_0, "echo 12.0", "90"),
        (CUDA_12_0, "echo 6.1", "75"),
        (CUDA_13_0, "echo NVML library version: 580.9; exit 18", "75"),
        (CUDA_13_0, None, "75"),
    ],
)
def test_a_source_build_takes_the_local_gpus(tmp_path, known, nvidia_smi, expected):
    assert architectures(tmp_path, "local", known, nvidia_smi) == expected


def uncounted_loops(text: str) -> list[str]:
    code = re.sub(r"//.*", "", text)
    loops = re.finditer(r"(SONATLAS_UNROLL\s+)?\b(?:for \([^;]*;|while \()\s*(turn\()?", code)
    return [loop[0] for loop in loops if not loop[1] and not loop[2]]


def test_every_loop_of_device_code_counts_its_turns_or_is_unrolled():
    assert len(uncounted_loops("for (int i = 0; i < n; ++i) while (x) for (int j : a) f(j);")) == 3
    sources = [path for path in (ROOT / "kernels").rglob("*") if path.suffix in (".hpp", ".cu")]
    on_device = [path for path in sources if "SONATLAS_DEVICE" in path.read_text()]
    assert ROOT / "kernels/cuda/functors/selection.hpp" in on_device
    for path in on_device:
        assert uncounted_loops(path.read_text()) == [], path
