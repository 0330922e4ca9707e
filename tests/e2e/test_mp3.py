"""`analyze` with our own MP3 decoder, against the same with FFmpeg's."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from libraries import assert_same_library, contents
from mp3s import encode_mp3s

BY_FFMPEG = ("--set", "decode.mp3=ffmpeg")
SECONDS = 8
BARE = "-write_xing 0 -id3v2_version 0"
# Name: how FFmpeg makes it, each from another song.
ENCODED = {
    "cbr": "-ar 44100 -ac 2 -b:a 128k -metadata title=Título -metadata artist=Someone",
    "vbr": "-ar 48000 -ac 2 -q:a 4",
    "bare": f"-ar 44100 -ac 2 -b:a 96k {BARE}",
    "opposite": "-ar 44100 -b:a 160k -af pan=stereo|c0=c0|c1=-1*c0",
    "32k": f"-ar 32000 -b:a 64k {BARE}",
    "mpeg2": "-ar 22050 -ac 2 -b:a 64k",
    "mpeg2.5": "-ar 11025 -b:a 32k",
}
FULL_BAND = ("32k", "mpeg2", "mpeg2.5")  # their lower half ends under timbre.highest_hz
SONG_DATASETS = ("/songs/", "/timbre/", "/structure/", "/rhythm/", "/tonal/", "/features/")


class Analysis:
    """The report, and each song's datasets and each skip's reason by the file's name."""

    def __init__(self, sonatlas, source, out, *options):
        self.out = out
        self.report = sonatlas.json("analyze", source, "-o", out, "--backend", "cpu", *options)
        library = contents(out)
        names = [name for name in library if name.startswith(SONG_DATASETS) and "@" not in name]
        self.songs = {
            Path(path).name.replace(".mp3", ""): {name: library[name][row] for name in names}
            for row, path in enumerate(library["/songs/path"])
        }
        self.skipped = {Path(skip["path"]).stem: skip["reason"] for skip in self.report["skipped"]}
        self.counts = (self.report["mp3_files"], self.report["mp3_fallbacks"])


def both(sonatlas, source, out, *options):
    return (
        Analysis(sonatlas, source, out / "ours", *options),
        Analysis(sonatlas, source, out / "ffmpeg", *options, *BY_FFMPEG),
    )


def folder_of(folder, files):
    folder.mkdir(exist_ok=True)
    for name, data in files.items():
        (folder / f"{name}.mp3").write_bytes(data)
    return folder


def is_identical(song, other):
    return all(np.array_equal(song[name], other[name]) for name in song)


def assert_alike(song, other, share):
    """Timbres differ by no more than that share of their size."""
    for name in ("title", "artist", "warning", "start", "key"):
        assert song[f"/songs/{name}"] == other[f"/songs/{name}"]
    assert song["/songs/duration"] == pytest.approx(other["/songs/duration"], abs=1e-4)
    assert song["/songs/tempo"] == pytest.approx(other["/songs/tempo"], rel=0.01)
    for name in ("/timbre/mean", "/timbre/covariance"):
        assert np.linalg.norm(song[name] - other[name]) <= share * np.linalg.norm(other[name]), name


@pytest.fixture(scope="module")
def sound(music, tmp_path_factory):
    folder = tmp_path_factory.mktemp("sound")
    encode_mp3s(sorted(music.rglob("*.wav"))[::3], folder, ENCODED)
    return {name: (folder / f"{name}.mp3").read_bytes() for name in ENCODED}


@pytest.fixture(scope="module")
def unusual(sound):
    """What our decoder gives up, most of it after some seconds."""
    bare = sound["bare"]
    middle = len(bare) // 2
    return {
        "two-rates": bare + sound["32k"],
        "tag-between": bare + sound["cbr"],
        "hole": bare[:middle] + bytes(2000) + bare[middle + 2000 :],
        "bytes-lost": bare[:middle] + bare[middle + 100 :],
        "second-frame-lost": bare[:300] + bytes(100) + bare[400:],
    }


@pytest.fixture(scope="module")
def collection(sound, unusual, music, tmp_path_factory):
    folder = folder_of(tmp_path_factory.mktemp("collection"), sound | unusual)
    shutil.copy(min(music.rglob("*.wav")), folder / "other.wav")
    return folder


@pytest.fixture(scope="module")
def analyses(sonatlas, collection, tmp_path_factory):
    return both(sonatlas, collection, tmp_path_factory.mktemp("analyses"), "--threads", 1)


@pytest.mark.parametrize("name", ENCODED)
def test_a_sound_file_gives_nearly_ffmpegs_song(analyses, name):
    ours, ffmpegs = (analysis.songs[name] for analysis in analyses)
    assert_alike(ours, ffmpegs, 1e-3 if name in FULL_BAND else 0.03)
    assert ours["/songs/warning"] == ""
    if BARE not in ENCODED[name]:
        assert ours["/songs/duration"] == pytest.approx(SECONDS, abs=1e-3)


def test_tags_are_read(analyses):
    song = analyses[0].songs["cbr"]
    assert (song["/songs/title"], song["/songs/artist"]) == ("Título", "Someone")


def test_a_file_that_falls_back_has_exactly_ffmpegs_result(analyses, unusual):
    ours, ffmpegs = analyses
    same = {name for name, song in ours.songs.items() if is_identical(song, ffmpegs.songs[name])}
    assert same == {*unusual, "other.wav"}


def test_the_report_counts_the_files_that_ffmpeg_decoded(sonatlas, analyses, collection, tmp_path):
    assert [analysis.counts for analysis in analyses] == [(12, 5), (12, 12)]
    done = sonatlas("analyze", collection / "cbr.mp3", collection / "hole.mp3", "-o", tmp_path)
    assert "FFmpeg decoded 1 MP3 file of 2 (50%)" in done.stdout + done.stderr
    assert Analysis(sonatlas, collection / "hole.mp3", tmp_path).counts == (0, 0)


def test_threads_change_no_bit(sonatlas, analyses, collection, tmp_path):
    Analysis(sonatlas, collection, tmp_path, "--threads", 3)
    assert_same_library(analyses[0].out, tmp_path)


def test_settings_that_need_the_full_band_get_it(sonatlas, sound, tmp_path):
    folder = folder_of(tmp_path / "in", {name: sound[name] for name in ("cbr", "vbr", "opposite")})
    ours, ffmpegs = both(sonatlas, folder, tmp_path, "--set", "timbre.highest_hz=16000")
    assert ours.counts == (3, 0)
    for name, song in ffmpegs.songs.items():
        assert_alike(ours.songs[name], song, 1e-3)


def test_a_narrow_timbre_leaves_the_other_features_their_band(sonatlas, sound, tmp_path):
    folder = folder_of(tmp_path / "in", sound)
    ours, ffmpegs = both(sonatlas, folder, tmp_path, "--set", "timbre.highest_hz=2000")
    assert ours.counts == (len(sound), 0)
    for name, song in ffmpegs.songs.items():
        assert_alike(ours.songs[name], song, 0.03)


def test_a_model_hears_the_same(sonatlas, sound, unusual, data, tmp_path):
    folder = folder_of(tmp_path / "in", {"cbr": sound["cbr"], "hole": unusual["hole"]})
    model = ("--model", data("models/MSD_musicnn.h5"), "--set", "neural.patches=2")
    ours, ffmpegs = both(sonatlas, folder, tmp_path, *model)
    assert ours.counts == (2, 1)
    vectors = [analysis.songs["cbr"]["/features/neural"] for analysis in (ours, ffmpegs)]
    np.testing.assert_allclose(*vectors, atol=0.01)
    assert is_identical(ours.songs["hole"], ffmpegs.songs["hole"])


@pytest.mark.parametrize("checkpoint_seconds", [0, 3600])
def test_cue_tracks_are_cut_alike_also_if_a_later_one_falls_back(
    sonatlas, sound, tmp_path, checkpoint_seconds
):
    album = sound["bare"] * 3
    files = {"a-before": sound["vbr"], "album": album, "broken": album[:-9000] + album[-8000:]}
    folder = folder_of(tmp_path / "in", files)
    starts = ("00:00:00", "00:08:03", "00:16:40", "09:00:00")
    tracks = "".join(f"TRACK {n:02} AUDIO\nINDEX 01 {at}\n" for n, at in enumerate(starts, 1))
    for name in ("album", "broken"):
        (folder / f"{name}.cue").write_text(f'FILE "{name}.mp3" MP3\n{tracks}')
    options = ("--threads", 1, "--set", f"runner.checkpoint_seconds={checkpoint_seconds}")
    ours, ffmpegs = both(sonatlas, folder, tmp_path, *options)
    assert ours.counts == (3, 1)
    assert len(ours.songs) == 7
    assert ours.report["skipped"] == ffmpegs.report["skipped"]
    assert len(ours.report["skipped"]) == 2
    assert ours.songs["album#2"]["/songs/duration"] == pytest.approx(8 + 37 / 75, abs=1e-3)
    for name, song in ffmpegs.songs.items():
        assert_alike(ours.songs[name], song, 0.03)
        assert is_identical(ours.songs[name], song) == name.startswith("broken")


def test_the_limit_on_length_holds(sonatlas, sound, tmp_path):
    files = {"declared": sound["cbr"], "undeclared": sound["bare"], "short": sound["bare"][:36000]}
    folder = folder_of(tmp_path / "in", files)
    ours, ffmpegs = both(sonatlas, folder, tmp_path, "--set", "decode.max_hours=0.001")
    assert list(ours.songs) == ["short"]
    assert ours.skipped == ffmpegs.skipped
    assert all(reason.startswith("too long") for reason in ours.skipped.values())


def test_very_short_files_fare_as_with_ffmpeg(sonatlas, sound, tmp_path):
    lengths = (1, 4, 40, 313, 700, 1000, 1300, 1700, 3000, 6000, 12000, 30000)
    files = {f"{name}-{n}": sound[name][:n] for name in ("cbr", "bare") for n in lengths}
    ours, ffmpegs = both(sonatlas, folder_of(tmp_path / "in", files), tmp_path)
    assert ours.skipped == ffmpegs.skipped
    assert ours.songs.keys() == ffmpegs.songs.keys() != set()
    for name, song in ours.songs.items():
        expected = ffmpegs.songs[name]["/songs/duration"]
        assert song["/songs/duration"] == pytest.approx(expected, abs=1e-4)
        assert "cut off" in song["/songs/warning"]


def test_flipped_bytes_give_finite_songs_or_a_reason(sonatlas, sound, tmp_path):
    random = np.random.default_rng(1)
    files = {}
    for number in range(42):
        data = np.frombuffer(list(sound.values())[number % len(sound)], np.uint8).copy()
        places = random.integers(len(data), size=4 ** (number % 6))
        data[places] ^= random.integers(1, 256, len(places), np.uint8)
        files[str(number)] = data.tobytes()
    ours, ffmpegs = both(sonatlas, folder_of(tmp_path / "in", files), tmp_path)
    assert ours.songs.keys() | ours.skipped.keys() == files.keys()
    assert ours.skipped == ffmpegs.skipped
    identical = 0
    for name, song in ours.songs.items():
        numbers = [value for value in song.values() if not isinstance(value, str)]
        assert all(np.isfinite(value).all() for value in numbers)
        expected = ffmpegs.songs[name]
        assert song["/songs/duration"] == pytest.approx(expected["/songs/duration"], abs=0.1)
        identical += is_identical(song, expected)
    assert 5 <= ours.counts[1] == identical <= len(ours.songs) - 5


def test_a_long_file_that_falls_back_does_not_wait_for_its_own_memory(sonatlas, sound, tmp_path):
    """The header claims an hour, for which a small budget has room only once."""
    data = bytearray(sound["cbr"])
    frames_at = data.index(b"Info") + 8
    data[frames_at : frames_at + 4] = (3600 * 44100 // 1152).to_bytes(4, "big")
    whole = bytes(data)
    data[len(data) // 2 : len(data) // 2 + 2000] = bytes(2000)
    folder = folder_of(tmp_path / "music", {"damaged": data, "whole": whole})
    analysis = Analysis(sonatlas, folder, tmp_path / "out", "--threads", 1, "--memory", "150M")
    assert set(analysis.songs) == {"damaged", "whole"}
    assert analysis.counts == (2, 1)
