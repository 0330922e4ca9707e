"""`similar --by rhythm` and `--by structure`, on songs that share only that property."""

import itertools
from pathlib import Path

import numpy as np
import pytest
from grooves import HAT, KICK, SNARE, bar, perform, tone
from sounds import RATE, save

# The tempo, the beats of a bar, and where the strong and the weak sounds fall.
RHYTHMS = {
    "straight": (120, 4, (0, 1, 2, 3), (0.5, 1.5, 2.5, 3.5)),
    "swung": (120, 4, (0, 1, 2, 3), (2 / 3, 5 / 3, 8 / 3, 11 / 3)),
    "pushed": (120, 4, (0, 0.75, 1.5, 2, 3), (2.5, 3.75)),
    "waltz": (120, 3, (0,), (1, 2)),
    "slow": (92, 4, (0, 1, 2, 3), (0.5, 1.5, 2.5, 3.5)),
}
BANDS = {
    "drums": (KICK + SNARE, 3 * HAT),
    "bass": (tone(38, partials=12), 0.6 * tone(50, partials=12)),
    "bells": (tone(84, 91, partials=2), 0.6 * tone(79, partials=2)),
}
FORMS = ("ABAB", "ABBA", "AABC", "ABCA", "ABAC")


def nearest(sonatlas, out, song, by):
    report = sonatlas.json("similar", out, song, "--by", by, "-k", 2)
    assert report["metric"] == by.replace("sound", "default")
    return [Path(near["path"]).stem.split("-")[0] for near in report["neighbors"]]


def test_the_same_rhythm_on_other_instruments_is_nearest(sonatlas, sa, tmp_path):
    music, out = tmp_path / "music", tmp_path / "out"
    for name, (number, band) in itertools.product(RHYTHMS, enumerate(BANDS)):
        bpm, beats, *places = RHYTHMS[name]
        sounds = [(at, sound) for ats, sound in zip(places, BANDS[band], strict=True) for at in ats]
        piece = perform([(beats, sounds)] * (9 + number), bpm * (0.99 + 0.01 * number))
        save(music / f"{name}-{band}.wav", piece.samples)
    noise = save(tmp_path / "noise.wav", np.random.default_rng(0).normal(0, 0.1, 9 * RATE))
    outside = (music / "swung-bells.wav").rename(tmp_path / "outside.wav")
    sonatlas("analyze", music, "-o", out)
    for song in sorted(set(music.iterdir()) - set(music.glob("swung*"))):
        kind = song.stem.split("-")[0]
        assert nearest(sonatlas, out, song, "rhythm") == [kind] * 2
        assert kind not in nearest(sonatlas, out, song, "sound")
    assert nearest(sonatlas, out, outside, "rhythm") == ["swung"] * 2
    assert "swung" in sa.open(out).similar(outside, 1, by="rhythm")[0].path
    assert "no pulse" in sonatlas("similar", out, noise, "--by", "rhythm", status=1).stderr


def test_the_same_form_in_other_sounds_tempos_and_lengths_is_nearest(sonatlas, tmp_path):
    music, out = tmp_path / "music", tmp_path / "out"
    takes = [(96, 4, 2, (40, 59, 77)), (150, 3, 5, (70, 36, 52)), (124, 5, 3, (55, 81, 43))]
    for form, (bpm, beats, bars, roots) in itertools.product(FORMS, takes):
        sounds = dict(zip("ABC", zip(roots, (9, 2, 5), strict=True), strict=True))
        parts = [bar(beats, sounds[x][0], partials=sounds[x][1]) for x in form for _ in range(bars)]
        save(music / f"{form}-{bpm}.wav", perform(parts, bpm).samples)
    sonatlas("analyze", music, "-o", out)
    for song in music.iterdir():
        assert nearest(sonatlas, out, song, "structure") == [song.stem[:4]] * 2
    outside = save(
        tmp_path / "outside.wav", perform([bar(4, r) for r in (45, 45, 72, 72) * 2], 110).samples
    )
    assert nearest(sonatlas, out, outside, "structure") == ["ABAB"] * 2


@pytest.mark.parametrize("by", ["rhythm", "structure"])
def test_a_transposition_is_for_keys(sonatlas, out, by):
    assert "keys" in sonatlas("similar", out, 0, "--by", by, "--any-transposition", status=2).stderr
