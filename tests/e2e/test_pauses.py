"""Silence within a song is no part of its sound. The oracle is the same song without it."""

import h5py
import numpy as np
import pytest
from libraries import by_stem
from sounds import RATE, ffmpeg, samples, save

KINDS = ("zeros", "dither", "hiss", "mp3", "opus", "movements", "hidden")


@pytest.fixture(scope="module")
def library(sonatlas, music, tmp_path_factory):
    folder = tmp_path_factory.mktemp("pauses")
    original = min((music / "rock").glob("*.wav"))
    song = samples(original)
    random = np.random.default_rng(0)

    def dither(seconds):
        return random.triangular(-1, 0, 1, seconds * RATE) / 32767

    def paused(name, *silences, cuts=(0.5,)):
        parts = np.split(song, [int(cut * len(song)) for cut in cuts])
        pieces = [piece for pair in zip(parts, [*silences, []], strict=True) for piece in pair]
        return save(folder / f"{name}.wav", np.concatenate(pieces))

    save(folder / "plain.wav", song)
    paused("zeros", np.zeros(20 * RATE))
    paused("hiss", random.normal(0, 2e-4, 20 * RATE))
    paused("movements", dither(4), np.zeros(5 * RATE), cuts=(0.3, 0.7))
    paused("hidden", dither(120), cuts=(0.8,))
    dithered = paused("dither", dither(20))
    ffmpeg("-i", dithered, "-ar", 44100, "-b:a", "192k", folder / "mp3.mp3")
    ffmpeg("-i", dithered, "-b:a", "128k", folder / "opus.opus")
    sonatlas("run", folder, music, "--exclude", original, "-o", folder / "out")
    return folder / "out"


@pytest.mark.parametrize("kind", KINDS)
def test_the_numbers_are_those_without_the_pause(library, kind):
    def both(name):
        values = by_stem(library, name)
        return values[kind], values["plain"]

    covariance, expected = both("/timbre/covariance")
    assert np.trace(covariance) == pytest.approx(np.trace(expected), rel=0.1)
    assert np.linalg.norm(np.subtract(*both("/timbre/mean"))) < 0.15 * np.trace(expected) ** 0.5
    descriptors = by_stem(library, "/features/descriptor")
    apart = {name: np.linalg.norm(d - descriptors["plain"]) for name, d in descriptors.items()}
    assert apart[kind] < 0.5 * min(apart[name] for name in apart if name.isdigit())
    assert np.divide(*both("/songs/tempo")) == pytest.approx(1, abs=0.02)
    assert len(set(both("/songs/key"))) == 1


@pytest.mark.parametrize("metric", ["default", "kl"])
def test_the_versions_are_each_others_nearest(sonatlas, library, metric):
    found = sonatlas.json("similar", library, "plain", "-k", len(KINDS), "--metric", metric)
    assert {song["title"] for song in found["neighbors"]} == set(KINDS)


def test_the_matrix_and_the_slices_keep_the_songs_own_time(library):
    assert by_stem(library, "/songs/sound_duration")["zeros"] == pytest.approx(28, abs=0.3)
    silent = by_stem(library, "/structure/ssm")["zeros"][64] > 250
    assert np.flatnonzero(silent)[[0, -1]] == pytest.approx([128 * 4 / 28, 128 * 24 / 28], abs=2)
    keys = by_stem(library, "/tonal/key_sequence")["zeros"]
    assert (keys[5:19] == -1).all() and (keys[:3] >= 0).any() and (keys[-3:] >= 0).any()


def test_inspect_agrees_with_the_library(sonatlas, library):
    report = sonatlas.json("inspect", library.with_name("hidden.wav"))
    assert report["tempo"] == pytest.approx(by_stem(library, "/songs/tempo")["hidden"], abs=0.01)
    assert report["key"] == by_stem(library, "/songs/key")["hidden"]


def test_inspect_draws_the_matrix_that_the_library_has(sonatlas, library, tmp_path):
    sonatlas("inspect", library.with_name("zeros.wav"), "-o", tmp_path, "--size", 128, "--no-video")
    with h5py.File(tmp_path / "inspect.h5") as file:
        drawn = file["structure/ssm"][:]
    assert drawn == pytest.approx(by_stem(library, "/structure/ssm")["zeros"] / 127.5 - 1, abs=0.05)


def test_rests_between_slow_beats_stay(sonatlas, tmp_path):
    beat = np.zeros(int(60 / 45 * RATE))
    beat[:2000] = np.random.default_rng(0).normal(0, 0.2, 2000) * np.linspace(1, 0, 2000)
    sonatlas("analyze", save(tmp_path / "slow.wav", np.tile(beat, 30)), "-o", tmp_path)
    assert by_stem(tmp_path, "/songs/tempo")["slow"] == pytest.approx(45, abs=1)
