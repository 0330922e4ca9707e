"""Making and converting audio files for tests."""

import subprocess
import wave

import numpy as np

RATE = 22050


def ffmpeg(*arguments):
    command = ["ffmpeg", "-nostdin", "-v", "error", "-y", *map(str, arguments)]
    return subprocess.run(command, check=True, capture_output=True).stdout


def samples(file):
    """Mono, at RATE."""
    return np.frombuffer(ffmpeg("-i", file, "-ac", 1, "-ar", RATE, "-f", "f32le", "-"), "f4")


def save(file, signal):
    """As a 16-bit WAV file."""
    file.parent.mkdir(parents=True, exist_ok=True)
    with wave.open(str(file), "wb") as output:
        output.setparams((1, 2, RATE, 0, "NONE", ""))
        output.writeframes(np.rint(np.clip(signal, -1, 1) * 32767).astype("<i2").tobytes())
    return file
