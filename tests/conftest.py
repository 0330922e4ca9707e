"""Fixtures of every Python test. SONATLAS_BUILD names the build folder to test."""

import importlib
import os
import shutil
import site
import subprocess
import tempfile
from pathlib import Path

import pytest
from program import Program

ROOT = Path(__file__).resolve().parent.parent
# tests/main.cpp has the same list.
USER_FOLDERS = (
    "XDG_CACHE_HOME",
    "XDG_CONFIG_HOME",
    "XDG_DATA_HOME",
    "XDG_STATE_HOME",
    "XDG_RUNTIME_DIR",
    "CUDA_CACHE_PATH",
    "MESA_SHADER_CACHE_DIR",
)


def pytest_configure(config: pytest.Config) -> None:
    """Gives each process an empty home, before any test module can copy the environment."""
    home = tempfile.TemporaryDirectory(prefix="sonatlas-home-", ignore_cleanup_errors=True)
    patch = pytest.MonkeyPatch()
    config.add_cleanup(home.cleanup)
    config.add_cleanup(patch.undo)
    # Python's children still need the packages of `pip install --user`.
    patch.setenv("PYTHONUSERBASE", site.getuserbase())
    patch.setenv("HOME", home.name)
    for name in USER_FOLDERS:
        Path(home.name, name).mkdir(mode=0o700)
        patch.setenv(name, str(Path(home.name, name)))


@pytest.fixture(scope="session")
def build():
    return Path(os.environ.get("SONATLAS_BUILD", ROOT / "build")).resolve()


@pytest.fixture(scope="session")
def sonatlas(build):
    return Program(build / "bin" / "sonatlas")


@pytest.fixture(scope="session")
def data():
    """Finds a file of the optional real data, or skips the test."""
    folder = Path(os.environ.get("SONATLAS_TEST_DATA", ROOT.parent / "shared" / "data"))

    def find(name):
        if not (folder / name).exists():
            pytest.skip(f"SONATLAS_TEST_DATA has no {name}")
        return folder.resolve() / name

    return find


@pytest.fixture(scope="session")
def music(sonatlas, tmp_path_factory):
    """24 generated songs of 8 s in six styles, with labels.tsv. Copy it before changing it."""
    folder = tmp_path_factory.mktemp("music")
    sonatlas("demo", "-o", folder, "--songs", 24, "--seconds", 8)
    return folder


@pytest.fixture(scope="session")
def out(sonatlas, music, tmp_path_factory):
    """The main job's results for `music`. Copy it before changing it."""
    folder = tmp_path_factory.mktemp("out")
    sonatlas("run", music / "labels.tsv", "-o", folder)
    return folder


@pytest.fixture
def songs(music, tmp_path):
    """Makes a folder of some of the generated songs, named "00.wav" and so on."""

    def copy(numbers, name="songs"):
        folder = tmp_path / name
        folder.mkdir(exist_ok=True)
        originals = sorted(music.rglob("*.wav"))
        for number in numbers:
            shutil.copy2(originals[number], folder / f"{number:02}.wav")
        return folder

    return copy


@pytest.fixture(scope="session")
def faulty_decoder(tmp_path_factory):
    """An environment in which decoding fails as each file's name says: see the C file."""
    module = tmp_path_factory.mktemp("preload") / "faulty_decoder.so"
    source = ROOT / "tests" / "jobs" / "analyze" / "faulty_decoder.c"
    subprocess.run(["cc", "-shared", "-fPIC", source, "-o", module], check=True)
    return {**os.environ, "LD_PRELOAD": str(module)}


@pytest.fixture(scope="session")
def sa(build):
    """The Python package in the build folder, for this process and its children."""
    if not list((build / "python" / "sonatlas").glob("_core*.so")):
        pytest.skip("the build has no Python module: configure it with SONATLAS_PYTHON=ON")
    with pytest.MonkeyPatch.context() as patch:
        patch.syspath_prepend(build / "python")
        patch.setenv("PYTHONPATH", str(build / "python"), prepend=os.pathsep)
        yield importlib.import_module("sonatlas")
