"""Drums, speech and noise have no key, and music keeps its own."""

import subprocess

import numpy as np
import pytest
from libraries import contents
from sounds import RATE, samples, save

TIME = np.arange(RATE // 2) / RATE
WORDS = (
    "Bring the washing in before the rain begins, and close the upstairs windows. Tomorrow we "
    "shall walk over the hill to the market, where they sell apples, honey and second-hand books. "
)


def drums(seed, seconds):
    random = np.random.default_rng(seed)

    def skin(low, high):
        bend = random.uniform(0, 3) * np.exp(-40 * TIME)
        return np.sin(2 * np.pi * (random.uniform(low, high) * TIME - bend)) * np.exp(-10 * TIME)

    def noise(decay):
        return random.normal(size=len(TIME)) * np.exp(-decay * TIME)

    kick, snare, tom = skin(45, 80), 0.4 * skin(160, 260) + 0.3 * noise(25), skin(90, 150)
    hat, step = 0.08 * np.diff(noise(45), prepend=0), int(random.uniform(0.18, 0.35) * RATE)
    signal = np.zeros((seconds + 1) * RATE)
    for i in range(seconds * RATE // step):
        hit = tom if i % 16 > 13 and seed % 2 else [kick, 0, snare, 0][i % 4]
        signal[i * step :][: len(TIME)] += hit + hat
    return 0.4 * signal


def noise(seed, seconds):
    spectrum = np.fft.rfft(np.random.default_rng(seed).normal(size=seconds * RATE))
    signal = np.fft.irfft(spectrum / (np.arange(len(spectrum)) + 20 * seconds) ** (seed / 2))
    return 0.8 * signal / abs(signal).max()


def assert_keyless(sonatlas, folder):
    sonatlas("analyze", folder, "-o", folder / "out")
    library = contents(folder / "out")
    assert set(library["/songs/key"]) == {""}
    assert not library["/songs/key_confidence"].any()
    assert (library["/tonal/key_sequence"] == -1).all()
    assert sonatlas.json("inspect", library["/songs/path"][0])["key"] == "unknown"


@pytest.mark.parametrize("sound", [drums, noise])
def test_drums_and_noise(sonatlas, tmp_path, sound):
    for seed, seconds in enumerate((8, 20, 30, 45, 100)):
        save(tmp_path / f"{seed}.wav", sound(seed, seconds))
    assert_keyless(sonatlas, tmp_path)


def test_speech(sonatlas, tmp_path):
    for repeats, voice in enumerate(("en", "en+f3", "en-us+m2", "de+f1", "fr+m4"), 1):
        file = tmp_path / f"{repeats}.wav"
        subprocess.run(["espeak-ng", "-v", voice, "-w", file, WORDS * repeats], check=True)
    assert_keyless(sonatlas, tmp_path)


def test_music_over_drums_keeps_its_key(sonatlas, music, out, tmp_path):
    library = contents(out)
    for row, path in enumerate(library["/songs/path"][::3]):
        song = samples(path)
        save(tmp_path / f"{row}.wav", 0.5 * song + 0.5 * drums(row, 9)[: len(song)])
    sonatlas("analyze", tmp_path, "-o", tmp_path / "out")
    assert all(library["/songs/key"]) and all(contents(tmp_path / "out")["/songs/key"])


def test_real_music_keeps_its_key(sonatlas, data, tmp_path):
    sonatlas("analyze", data("gtzan"), data("cup"), "-o", tmp_path)
    keys = contents(tmp_path)["/songs/key"]
    assert keys.count("") <= 0.02 * len(keys)
