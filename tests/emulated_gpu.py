"""What the tests of the whole program on the emulated GPU share."""

import os
from collections.abc import Callable
from pathlib import Path

import pytest

Emulation = Callable[..., dict[str, str]]

# With this, --backend auto takes the GPU for the smallest job.
EAGER = ("--set", "runner.gpu_start_seconds=0")


def emulation(build: Path) -> Emulation:
    """Gives the environment for an emulated machine. Skips the test without a CUDA toolkit."""
    module = build / "lib" / "libsonatlas_cuda_emulated.so"
    if not module.exists():
        pytest.skip("this build has no CUDA toolkit")

    def environment(**setup: int) -> dict[str, str]:
        text = ",".join(f"{name}={value}" for name, value in setup.items())
        return {**os.environ, "SONATLAS_CUDA_MODULE": str(module), "SONATLAS_EMULATION": text}

    return environment
