"""A missing library of the toolkit is named. Small stand-ins play a toolkit of version 99.4."""

import os
import subprocess
from pathlib import Path

import pytest
from program import Program

# Each one's source, and what it is linked with.
TOOLKIT = {
    "libnvJitLink.so.99": ("", []),
    "libcusparse.so.98": ("", ["libnvJitLink.so.99"]),
    "libcusolver.so.98": ("", ["libcusparse.so.98"]),
    "libcufft.so.98": ("void cufftGetProperty(void) {}", []),
    "libcudart.so.99": ("int cudaRuntimeGetVersion(int* v) { *v = 99000; return 0; }", []),
    "libnvrtc.so.99": ("int nvrtcVersion(int* a, int* b) { *a = 99; *b = 4; return 0; }", []),
    "libnvrtc-builtins.so.99.4": ("", []),
    "module.so": ("", ["libcudart.so.99", "libcufft.so.98", "libcusolver.so.98"]),
}


def refusal(sonatlas: Program, module: Path) -> str:
    environment = {**os.environ, "SONATLAS_CUDA_MODULE": str(module), "CUDA_VISIBLE_DEVICES": ""}
    return sonatlas("doctor", "--backend", "cuda", env=environment, status=1).stderr


def test_each_missing_library_is_named(sonatlas: Program, tmp_path: Path) -> None:
    for name, (source, needed) in TOOLKIT.items():
        link = f"-Wl,-soname,{name},-rpath,$ORIGIN,--no-as-needed"
        command = ["cc", "-shared", "-fPIC", link, *needed, "-x", "c", "-", "-o", name]
        subprocess.run(command, input=source, text=True, cwd=tmp_path, check=True)
    assert "is not the CUDA module" in refusal(sonatlas, tmp_path / "module.so")
    for name in TOOLKIT:
        hidden = (tmp_path / name).rename(tmp_path / "hidden")
        assert f"{name}: cannot open" in refusal(sonatlas, tmp_path / "module.so")
        hidden.rename(tmp_path / name)


def test_the_toolkit_that_built_the_module_lacks_nothing(sonatlas: Program, build: Path) -> None:
    module = build / "lib" / "libsonatlas_cuda.so"
    if not module.exists():
        pytest.skip("this build has no CUDA toolkit")
    assert "NVIDIA driver" in refusal(sonatlas, module)
