"""Using the installed wheel. scripts/test-package runs this folder's tests after the main job."""

import os
import re
import subprocess
import sys
import wave
from importlib.metadata import distribution
from pathlib import Path

import numpy as np

SITE = Path(str(distribution("sonatlas").locate_file("")))
CUDA_MODULE = SITE / "sonatlas/lib/sonatlas/libsonatlas_cuda.so"


def run(*command: object, **environment: str) -> subprocess.CompletedProcess[str]:
    words = [str(word) for word in command]
    return subprocess.run(words, capture_output=True, text=True, env=os.environ | environment)


def quietly(*command: object, **environment: str) -> str:
    done = run(*command, **environment)
    assert (done.returncode, done.stderr) == (0, "")
    return done.stdout


def python(code: str, *arguments: object, **environment: str) -> str:
    return quietly(sys.executable, "-c", code, *arguments, **environment)


def write_song(file: Path, pitch_hz: float = 220) -> Path:
    """Eight seconds of a plucked triad, twice a second."""
    time = np.arange(8 * 22050) / 22050
    triad = sum(np.sin(2 * np.pi * pitch_hz * ratio * time) for ratio in (1, 1.26, 1.5))
    file.parent.mkdir(exist_ok=True)
    with wave.open(str(file), "wb") as song:
        song.setparams((1, 2, 22050, 0, "NONE", ""))
        song.writeframes((8000 * triad * np.exp(-8 * (time % 0.5))).astype("<i2").tobytes())
    return file


def fonts_of_title(title: str, folder: Path, **environment: str) -> set[str]:
    """The fonts in an atlas sheet with a song of this name."""
    write_song(folder / "music" / f"{title}.wav")
    write_song(folder / "music/other.wav", 330)
    quietly("sonatlas", "run", folder / "music", "-o", folder, "-q", **environment)
    quietly("sonatlas", "render", folder, "--pdf", "-q", **environment)
    sheet = (folder / "atlas/sheet-000.pdf").read_bytes()
    return {name.decode() for name in re.findall(rb"/FontName /(?:\w+\+)?([\w-]+)", sheet)}
