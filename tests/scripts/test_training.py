"""training/ must hear what the engine hears, or its weights would be for other inputs."""

import importlib
from pathlib import Path

import h5py
import numpy as np
from grooves import bar, perform
from sounds import samples, save


def test_its_frames_are_the_engines(sonatlas, tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[2])
    frames = importlib.import_module("training.frames")
    song = save(tmp_path / "song.wav", 0.02 + perform([bar(4)] * 3, 120).samples)
    sonatlas("inspect", song, "-o", tmp_path, "--no-video")
    with h5py.File(tmp_path / "inspect.h5") as file:
        engine = file["frames/spectrum"][:]
    np.testing.assert_allclose(frames.frames_of(samples(song))[0][: len(engine)], engine, atol=0.02)
