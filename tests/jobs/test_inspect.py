"""`sonatlas inspect` on pieces made here, and the claims of Foote and Cooper's paper."""

import csv
import shutil
import struct
import wave
from xml.etree import ElementTree

import h5py
import numpy as np
import pytest
from PIL import Image

RATE = 11025
PLOTS = [
    "overview",
    "self-similarity",
    "novelty",
    "beats",
    "beat-spectrum",
    "beat-spectrogram",
    "chroma",
    "keys",
    "keys-strip",
    "tonal-path",
]


def write_wav(path, samples):
    with wave.open(str(path), "wb") as file:
        file.setparams((1, 2, RATE, 0, "NONE", ""))
        file.writeframes((samples / max(np.abs(samples).max(), 1e-9) * 25000).astype("<i2"))
    return path


def play(notes, seconds, partials=4):
    """Notes are (start in seconds, MIDI pitch, loudness)."""
    t = np.arange(RATE // 2) / RATE
    samples = np.zeros(round(seconds * RATE) + len(t))
    for start, pitch, loudness in notes:
        hz = 440 * 2 ** ((pitch - 69) / 12)
        tone = sum(np.sin(2 * np.pi * k * hz * t) / k for k in range(1, partials + 1))
        samples[round(start * RATE) :][: len(t)] += loudness * tone * np.exp(-9 * t)
    return samples[: -len(t)]


def riff(pitches, bars, beat=0.5, partials=4):
    notes = [
        (i * beat, pitch, 1 if i % len(pitches) == 0 else 0.6)
        for i, pitch in enumerate(pitches * bars)
    ]
    return play(notes, len(notes) * beat, partials)


def write_midi(path, pitches, ticks_a_note, header=b""):
    """One note after another, at 96 ticks a quarter."""
    events = header + b"".join(bytes([0, 0x90, p, 80, ticks_a_note, 0x80, p, 0]) for p in pitches)
    events += b"\0\xff\x2f\0"
    chunks = struct.pack(">4sI3H4sI", b"MThd", 6, 0, 1, 96, b"MTrk", len(events))
    path.write_bytes(chunks + events)
    return path


def png_size(path):
    return struct.unpack(">II", path.read_bytes()[16:24])


def letters(report):
    return "".join(section["label"] for section in report["sections"])


def cosines(frames):
    centred = frames.astype(float) - frames.mean(axis=0)
    units = centred / np.linalg.norm(centred, axis=1, keepdims=True)
    return units @ units.T


@pytest.fixture(scope="module")
def money(sonatlas, tmp_path_factory):
    """20 s of 4/4 and then 21 s of 7/4, at 120 BPM, with every output but the video."""
    folder = tmp_path_factory.mktemp("money")
    parts = [riff([48, 60, 64, 67], 10), riff([47, 59, 54, 57, 50, 62, 66], 6)]
    song = write_wav(folder / "money <&>.wav", np.concatenate(parts))
    other = write_wav(folder / "other.wav", parts[0])
    options = ["--no-video", "--full", "--compare", other, "--size", 200, "--memory", "64M"]
    return folder / "out", sonatlas.json("inspect", song, "-o", folder / "out", *options)


def test_every_plot_is_written_as_png_and_svg(money):
    folder, report = money
    stems = [*PLOTS, "self-similarity-compared"]
    expected = {f"{stem}.{kind}" for stem in stems for kind in ("png", "svg")}
    expected |= {"self-similarity-full.png"}
    expected |= {f"inspect.{kind}" for kind in ("h5", "beats", "lab", "txt", "jams")}
    assert {path.name for path in folder.iterdir()} == expected
    assert sorted(report["files"]) == sorted(str(folder / name) for name in expected)
    for stem in stems:
        svg = ElementTree.parse(folder / f"{stem}.svg").getroot()
        assert svg.get("width") == f"{png_size(folder / f'{stem}.png')[0]}px"
    single = png_size(folder / "self-similarity.png")
    assert png_size(folder / "self-similarity-compared.png") == (2 * single[0], single[1])


def test_the_numbers_follow_the_papers_definitions(money):
    with h5py.File(money[0] / "inspect.h5") as file:
        matrix = cosines(file["frames/mfcc"][:])
        assert np.abs(file["structure/ssm_full"][:] - 127.5 * (matrix + 1)).max() < 0.6
        assert png_size(money[0] / "self-similarity-full.png")[0] > len(matrix) > 1700
        assert file["structure/ssm"].shape == file["structure/ssm_compared"].shape == (200, 200)

        spectrum = file["frames/spectrum"][:]
        rises = np.zeros_like(spectrum)
        rises[2:] = np.maximum(spectrum[2:] - spectrum[:-2], 0)
        matrix = cosines(rises)
        lags = range(1, 345, 7)
        sums = [np.diagonal(matrix, lag).mean() for lag in lags]
        products = [(matrix[:, :-lag] * matrix[:, lag:]).mean() for lag in lags]
        np.testing.assert_allclose(file["rhythm/beat_spectrum"][1::7], sums, atol=1e-4)
        np.testing.assert_allclose(
            file["rhythm/matrix_autocorrelation"][1::7], products / (matrix**2).mean(), atol=1e-3
        )
        assert file["songs/tempo"][0] == pytest.approx(money[1]["tempo"], abs=0.001)


def test_a_change_from_four_to_seven_beats_shows_in_the_beat_spectrogram(money):
    folder, report = money
    with h5py.File(folder / "inspect.h5") as file:
        dataset = file["rhythm/beat_spectrogram"]
        step, lag = dataset.attrs["step_seconds"], dataset.attrs["lag_seconds"]
        spectra = dataset[:]

    def strongest_beat(seconds):
        row = spectra[round(seconds / step)]
        heights = {k: row[int(k * 0.5 / lag) :][:2].max() for k in range(1, 8)}
        *_, second, best = sorted(heights, key=heights.get)
        assert heights[best] > heights[second] + 0.1  # plain to the eye
        return best

    assert [strongest_beat(t) for t in (3, 8, 13, 27, 32, 38)] == [4, 4, 4, 7, 7, 7]
    assert [section["beats_per_bar"] for section in report["sections"]] == [4, 7]
    assert report["sections"][1]["start"] == pytest.approx(20, abs=0.6)


@pytest.mark.parametrize(
    ("second", "partials"), [([54, 58, 61, 66], 4), ([48, 60, 64, 67], 12)], ids=["notes", "timbre"]
)
def test_abab_is_read_whichever_way_the_sections_differ(sonatlas, tmp_path, second, partials):
    parts = [riff([48, 60, 64, 67], 4), riff(second, 4, partials=partials)]
    report = sonatlas.json("inspect", write_wav(tmp_path / "abab.wav", np.concatenate(parts * 2)))
    assert letters(report) == "ABAB"
    assert [s["start"] for s in report["sections"]] == pytest.approx([0, 8, 16, 24], abs=0.6)
    assert report["duration"] == pytest.approx(32)
    assert list(tmp_path.iterdir()) == [tmp_path / "abab.wav"]


def test_chords_that_take_turns_are_one_section(sonatlas, tmp_path):
    chords = [[48, 60, 64, 67], [53, 60, 65, 69], [55, 59, 62, 67], [45, 60, 64, 69]]
    song = np.concatenate([riff(chord, 1) for chord in chords * 4])
    assert letters(sonatlas.json("inspect", write_wav(tmp_path / "loop.wav", song))) == "A"


@pytest.mark.parametrize("pitches", [[48, 64, 67], [48, 64, 67, 55, 62]], ids=["3/4", "5/4"])
def test_odd_metres_and_swing_are_read(sonatlas, tmp_path, pitches):
    beats = riff(pitches, 8)
    off_beats = play(
        [((i + 2 / 3) / 2, 76, 0.3) for i in range(8 * len(pitches))], len(beats) / RATE
    )
    report = sonatlas.json("inspect", write_wav(tmp_path / "swing.wav", beats + off_beats))
    assert report["tempo"] == pytest.approx(120, rel=0.005)
    assert report["beats_per_bar"] == len(pitches)
    assert report["swing"] == pytest.approx(2 / 3, abs=0.02)


@pytest.mark.parametrize("sound", ["noise", "drone", "second"])
def test_sound_without_a_pulse_has_no_tempo(sonatlas, tmp_path, sound):
    t = np.arange(20 * RATE) / RATE
    samples = {
        "noise": np.random.default_rng(1).normal(size=len(t)),
        "drone": sum(np.sin(2 * np.pi * 110 * k * t) / k for k in range(1, 6)),
        "second": riff([60, 64], 2, beat=0.25),
    }[sound]
    song = write_wav(tmp_path / "sound.wav", samples)
    report = sonatlas.json("inspect", song)
    assert (report["tempo"], report["beats_per_bar"], letters(report)) == (0, 0, "A")
    assert "Tempo     unknown" in sonatlas("inspect", song).stdout


def test_a_part_is_studied_in_the_files_own_time(sonatlas, money):
    report = sonatlas.json("inspect", money[1]["file"], "--from", "0:20", "--to", "38.5")
    assert (report["beats_per_bar"], report["duration"]) == (7, money[1]["duration"])
    assert report["sections"][0]["start"] == pytest.approx(20, abs=0.05)
    assert report["sections"][-1]["end"] == pytest.approx(38.5, abs=0.05)


def test_midi_gives_its_own_tempo_the_matrix_of_its_notes_and_a_video(sonatlas, tmp_path):
    pitches = [48, 60, 64, 67, 60, 64]
    tempo_and_metre = b"\0\xff\x51\x03\x0f\x42\x40" + b"\0\xff\x58\x04\x03\x02\x18\x08"
    song = write_midi(tmp_path / "song.mid", pitches * 2, 24, tempo_and_metre)
    report = sonatlas.json("inspect", song, "-o", tmp_path, "--slices", 5, "--feature", "chroma")
    assert (report["tempo"], report["beats_per_bar"], report["tempo_source"]) == (60, 3, "file")
    assert (report["duration"], len(report["key_sequence"])) == (3, 5)
    assert (tmp_path / "keys.mp4").read_bytes()[4:8] == b"ftyp"
    with h5py.File(tmp_path / "inspect.h5") as file:
        same_pitch = np.equal.outer(pitches * 2, pitches * 2)
        np.testing.assert_array_equal(file["structure/ssm_notes"], same_pitch)
        np.testing.assert_allclose(
            file["structure/ssm"], cosines(file["frames/chroma"][:]), atol=1e-4
        )


def test_midi_that_ignores_its_tempo_is_heard_instead(sonatlas, tmp_path):
    report = sonatlas.json("inspect", write_midi(tmp_path / "free.mid", [48, 64, 67] * 12, 113))
    assert report["tempo"] == pytest.approx(120 * 96 / 113, rel=0.005)
    assert (report["beats_per_bar"], report["tempo_source"]) == (3, "sound")


def test_the_preludes_beat_spectrum_peaks_at_the_note_and_at_eight_notes(sonatlas, data, tmp_path):
    prelude = data("midi/bach-bwv846-prelude.mid")
    report = sonatlas.json("inspect", prelude, "-o", tmp_path, "--to", 24, "--no-video")
    assert report["swing"] == 0.5  # the peak at three notes is no dotted rhythm
    with h5py.File(tmp_path / "inspect.h5") as file:
        note = np.median(np.diff(file["notes/start"]))
        for name in ("rhythm/beat_spectrum", "rhythm/matrix_autocorrelation"):
            curve, notes_a_lag = file[name][:], file[name].attrs["lag_seconds"] / note
            lags = range(1, round(12 / notes_a_lag))
            peaks = [i for i in lags if curve[i - 1] < curve[i] > curve[i + 1]]
            assert peaks[0] * notes_a_lag == pytest.approx(1, abs=0.15)
            highest = [round(i * notes_a_lag) for i in sorted(peaks, key=lambda i: -curve[i])]
            assert highest[0] == 8
            assert set(highest[:5]) > {
                3,
                5,
            }  # the phrase's last three notes repeat its three before


def test_tempo_on_gtzan(sonatlas, data, tmp_path):
    labels = data("gtzan/labels.tsv")
    sonatlas("analyze", labels, "-o", tmp_path)
    rows = csv.DictReader(labels.read_text().splitlines(), delimiter="\t")
    truth = {str(labels.parent / row["path"]): float(row["bpm"]) for row in rows}
    with h5py.File(tmp_path / "library.h5") as file:
        ratio = file["songs/tempo"][:] / [truth[path] for path in file["songs/path"].asstr()]
    right = [np.abs(ratio / factor - 1) <= 0.04 for factor in (1, 2, 3, 1 / 2, 1 / 3)]
    assert right[0].mean() >= 0.72
    assert np.any(right, axis=0).mean() >= 0.95


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        (["--from", "soon"], 2, "is not a time"),
        (["--from", "1:75"], 2, "is not a time"),
        (["--from", 9, "--to", 3], 2, "must come after"),
        (["--from", 99], 1, "ends at 41.0 s"),
        (["--full"], 2, "-o"),
        (["--size", 2], 2, "--size"),
        (["--window", 0], 2, "--window"),
        (["--slices", 61], 2, "tonal.slices"),
    ],
)
def test_wrong_requests_name_their_cause(sonatlas, money, arguments, status, message):
    assert message in sonatlas("inspect", money[1]["file"], *arguments, status=status).stderr


def test_files_without_music_are_named_and_leave_nothing(sonatlas, tmp_path):
    (tmp_path / "text.mp3").write_text("not music")
    write_wav(tmp_path / "silent.wav", np.zeros(RATE))
    write_midi(tmp_path / "empty.mid", [], 1)
    reasons = {"text.mp3": "", "absent.wav": "", "silent.wav": "silence", "empty.mid": "no notes"}
    for name, reason in reasons.items():
        error = sonatlas("inspect", tmp_path / name, "-o", tmp_path / "out", status=1).stderr
        assert name in error
        assert reason in error
    assert not (tmp_path / "out").exists()


@pytest.mark.parametrize("name", ["self-similarity.png", "self-similarity-full.png"])
def test_self_similarity_starts_at_the_top_left(money, name):
    image = np.asarray(Image.open(money[0] / name).convert("L")).astype(float)
    inked = np.abs(image - image[0, 0]) > 8
    rows = np.flatnonzero(inked.mean(axis=1) > 0.55)[:-1]
    left = np.flatnonzero(inked.mean(axis=0) > 0.55)[1]
    drawn = Image.fromarray(image[rows[0] : rows[-1], left : left + rows[-1] - rows[0]])
    with h5py.File(money[0] / "inspect.h5") as file:
        stored = Image.fromarray(file["structure/ssm"][:])
    drawn, stored = (np.ravel(each.resize((10, 10), Image.BOX)) for each in (drawn, stored))
    assert np.corrcoef(drawn, stored)[0, 1] > 0.9


def test_a_sure_tempo_and_key_are_plain_and_the_key_has_its_camelot_code(sonatlas, tmp_path):
    song = write_midi(tmp_path / "song.mid", [57, 60, 64, 69, 71, 68, 64, 45] * 8, 96)
    report = sonatlas.json("inspect", song)
    assert (report["key"], report["camelot"]) == ("A minor", "8A")
    assert (report["tempo_uncertain"], report["key_uncertain"]) == (False, False)
    text = sonatlas("inspect", song).stdout
    assert "A minor, 8A (confidence" in text
    assert "?" not in text and "uncertain" not in text


@pytest.mark.parametrize(
    ("weak", "seed", "count", "jitter"), [("tempo", 6, 16, 0.05), ("key", 1, 30, 0.06)]
)
def test_what_has_low_confidence_looks_uncertain(sonatlas, tmp_path, weak, seed, count, jitter):
    random = np.random.default_rng(seed)
    starts = np.cumsum(random.normal(0.5, jitter, count))
    notes = [(start, random.choice([60, 62, 64, 67, 69, 71, 66, 65]), 1) for start in starts]
    song = write_wav(tmp_path / "loose.wav", play(notes, starts[-1] + 1))
    report = sonatlas.json("inspect", song)
    tempo_line, key_line = sonatlas("inspect", song).stdout.splitlines()[2:4]
    for name, least, line, asked in (
        ("tempo", 0.25, tempo_line, f"{report['tempo']:.1f} BPM?"),
        ("key", 0.5, key_line, f"{report['key']}? {report['camelot']}"),
    ):
        assert (0 < report[f"{name}_confidence"] < least) == (name == weak), "the piece is amiss"
        signs = [report[f"{name}_uncertain"], asked in line, "(uncertain, confidence" in line]
        assert signs == [name == weak] * 3


def test_the_heading_of_a_songs_sheet_shows_uncertainty(sonatlas, out, tmp_path):
    shutil.copy(out / "library.h5", tmp_path)

    def heading(tempo_confidence, key_confidence):
        with h5py.File(tmp_path / "library.h5", "r+") as file:
            file["songs/tempo"][0], file["songs/key"][0] = 120, "A minor"
            file["songs/tempo_confidence"][0] = tempo_confidence
            file["songs/key_confidence"][0] = key_confidence
        small = ["--set=map.width=640", "--set=map.height=800", "--set=atlas.width=1024"]
        sonatlas("render", tmp_path, "--songs", "--only", 0, "--force", *small)
        (sheet,) = (tmp_path / "view/songs").glob("*.png")
        return np.asarray(Image.open(sheet))[:90].tobytes()

    assert heading(0.9, 0.9) == heading(0.25, 0.5)
    assert len({heading(0.9, 0.9), heading(0.24, 0.9), heading(0.9, 0.49)}) == 3
