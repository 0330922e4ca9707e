"""MIDI files as songs of a library, and what Mardirossian and Chew's paper shows of them."""

import io
import wave
from pathlib import Path

import h5py
import numpy as np
import pytest
from grooves import metre_event, tempo_event, write_score
from live import Served

TUNE = [0, 4, 7, 12, 11, 7, 5, 2, 4, 0, -5, 0]
MINOR_TUNE = [0, 3, 7, 12, 11, 7, 5, 2, 3, 0, -5, 0]


@pytest.fixture
def folder(songs):
    folder = songs([0, 5, 10, 15])
    waltz = [(0, tempo_event(90)), (0, metre_event(3, 4))]
    write_score(folder / "flat.mid", [58 + step for step in TUNE] * 4, events=waltz)
    write_score(folder / "deep" / "sad.MIDI", [64 + step for step in MINOR_TUNE] * 4, events=waltz)
    return folder


def keys_of(out):
    with h5py.File(out / "library.h5") as file:
        columns = file["songs/path"].asstr(), file["songs/key"].asstr()
        return {Path(p).name: key for p, key in zip(*columns, strict=True) if not p.endswith("wav")}


def test_midi_files_come_in_when_named_or_asked_for(sonatlas, folder, tmp_path):
    out = tmp_path / "out"
    assert sonatlas.json("analyze", folder, "-o", out)["songs"] == 4
    sonatlas("analyze", folder / "flat.mid", "-o", out)
    assert keys_of(out) == {"flat.mid": "A# major"}
    sonatlas("analyze", folder, "-o", out, "--midi")
    write_score(folder / "later.kar", [60 + step for step in TUNE] * 3)
    sonatlas("analyze", folder, "-o", out, "--prune")
    assert keys_of(out) == {"flat.mid": "A# major", "sad.MIDI": "E minor", "later.kar": "C major"}


def test_they_have_their_own_beats_a_place_and_a_sound(sonatlas, sa, folder, tmp_path):
    library = sa.run(folder, tmp_path / "out", midi=True)
    row = list(library["title"]).index("flat")
    assert (library["tempo"][row], library["beats_per_bar"][row]) == (pytest.approx(90), 3)
    assert library.beats(row).times == pytest.approx(np.arange(24) * 2 / 3, abs=0.001)
    assert list(library.beats(row).positions) == [1, 2, 3] * 8
    assert np.isfinite(library["umap2"][row]).all()
    assert library.similar(row, 1)[0].title == "sad"
    with Served(sonatlas, tmp_path / "out") as served:
        body = served.request(f"/api/songs/{row}/audio?format=wav").body
    with wave.open(io.BytesIO(body)) as sound:
        assert sound.getnframes() / sound.getframerate() == pytest.approx(16, abs=0.01)
        first_note = np.frombuffer(sound.readframes(sound.getframerate() // 4), "<i2")[::2]
    assert 4 * np.abs(np.fft.rfft(first_note)).argmax() == pytest.approx(233, abs=4)


def test_bad_midi_files_are_skipped_with_their_cause(sonatlas, folder, tmp_path):
    write_score(folder / "empty.mid", [])
    (folder / "cut.mid").write_bytes(b"MThd\0\0")
    (folder / "text.mid").write_text("not music")
    report = sonatlas.json("analyze", folder, "-o", tmp_path / "out", "--midi")
    reasons = {Path(skip["path"]).name: skip["reason"] for skip in report["skipped"]}
    assert report["songs"] == 6
    assert "no notes" in reasons["empty.mid"]
    assert "cut short" in reasons["cut.mid"]
    assert "text" in reasons["text.mid"]


@pytest.mark.parametrize(("beats", "unit"), [(3, 4), (6, 8), (2, 2), (2, 4), (5, 8)])
def test_one_metre_is_printed_plotted_and_counted(sonatlas, tmp_path, beats, unit):
    events = [(0, tempo_event(100)), (0, metre_event(beats, unit))]
    pitches = [60 + step for step in TUNE] * 5 + [78 + step for step in MINOR_TUNE] * 5
    song = write_score(tmp_path / "song.mid", pitches, events=events)
    report = sonatlas.json("inspect", song)
    assert len(report["sections"]) > 1
    for part in (report, *report["sections"]):
        assert (part["tempo"], part["beats_per_bar"]) == (pytest.approx(100), beats)
    assert np.diff(report["downbeats"]) == pytest.approx(0.6 * beats * 4 / unit, abs=0.002)
    assert max(report["beat_positions"]) == beats


def test_a_files_changes_of_metre_and_tempo_start_sections(sonatlas, tmp_path):
    events = [
        (0, tempo_event(100)),
        (0, metre_event(4, 4)),
        (24, metre_event(3, 4)),
        (48, tempo_event(150)),
    ]
    song = write_score(tmp_path / "song.mid", [60, 64, 67, 64] * 36, events=events)
    found = [
        (s["start"], s["tempo"], s["beats_per_bar"])
        for s in sonatlas.json("inspect", song)["sections"]
    ]
    np.testing.assert_allclose(found, [(0, 100, 4), (14.4, 100, 3), (28.8, 150, 3)], atol=0.01)


@pytest.mark.parametrize("slices", [8, 24, 33, 60])
def test_the_papers_preset_names_a_key_for_every_slice_of_woo_80(sonatlas, data, slices):
    piece = data("midi/beethoven-woo80.mid")
    keys = sonatlas.json("inspect", piece, "--config", "papers", "--slices", slices)["key_sequence"]
    assert "unknown" not in keys
    assert "C minor" in keys


def test_a_chromatic_slice_has_a_key_under_that_preset_alone(sonatlas, tmp_path):
    pitches = (
        [60 + step for step in TUNE] * 2 + list(range(60, 72)) + [60 + step for step in TUNE] * 2
    )
    song = write_score(tmp_path / "song.mid", pitches)
    assert sonatlas.json("inspect", song, "--slices", 5)["key_sequence"][2] == "unknown"
    assert (
        "unknown"
        not in sonatlas.json("inspect", song, "--slices", 5, "--config", "papers")["key_sequence"]
    )


def test_the_well_tempered_clavier_has_its_keys_in_a_library(sonatlas, data, tmp_path):
    labels = data("midi/labels.tsv")
    sonatlas("analyze", labels, "-o", tmp_path)
    scores = sonatlas.json("evaluate", tmp_path, labels)["key"]
    assert scores["songs"] >= 48
    assert scores["exact"] >= 47 / 48
