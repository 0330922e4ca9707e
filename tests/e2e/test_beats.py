"""Beats, bars and sections of pieces made here and of labelled music, scored by mir_eval."""

import h5py
import numpy as np
import pytest
from grooves import HAT, bar, perform, tone
from mir_eval.beat import f_measure
from sounds import RATE, samples, save


@pytest.fixture
def hear(sonatlas, tmp_path):
    def report(signal, *options):
        return sonatlas.json("inspect", save(tmp_path / "song.wav", signal), *options)

    return report


def found(truth, times):
    return f_measure(np.asarray(truth), np.array(times))


def outline(report):
    return [(s["start"], s["tempo"], s["beats_per_bar"]) for s in report["sections"]]


def letters(report):
    return "".join(section["label"] for section in report["sections"])


@pytest.mark.parametrize(("beats", "bpm"), [(3, 150), (4, 72), (4, 160), (5, 104), (7, 132)])
def test_every_beat_and_bar_is_placed(hear, beats, bpm):
    piece = perform([bar(beats)] * (70 // beats), bpm)
    report = hear(np.r_[np.zeros(2 * RATE), piece.samples])
    assert (report["tempo"], report["beats_per_bar"]) == (pytest.approx(bpm, rel=0.003), beats)
    assert report["beats"] == pytest.approx(piece.beats + 2, abs=0.03)
    assert report["downbeats"] == pytest.approx(piece.downbeats + 2, abs=0.03)


@pytest.mark.parametrize(("beats", "bpm"), [(5, 138), (5, 172), (5, 190), (7, 164), (3, 168)])
def test_a_fast_swung_vamp_in_an_odd_metre(hear, beats, bpm):
    bass = [(0, tone(41)), (5 / 3, tone(41)), (3, tone(36)), (5, tone(39))]
    chords = [(at, tone(60, 65, 68)) for at in (2 / 3, 2)] + [
        (at, tone(58, 63, 67)) for at in (4, 6)
    ]
    ride = [(at, 1.5 * HAT) for at in (*range(7), 5 / 3, 11 / 3, 17 / 3)]
    vamp = beats, [(at, sound) for at, sound in bass + chords + ride if at < beats]
    report = hear(perform([vamp] * (110 // beats), bpm).samples)
    assert (report["tempo"], report["beats_per_bar"]) == (pytest.approx(bpm, rel=0.005), beats)
    assert report["swing"] == pytest.approx(2 / 3, abs=0.03)


@pytest.mark.parametrize(("metres", "bpm"), [((4, 3, 4), 110), ((3, 4), 92), ((4, 5, 7), 136)])
def test_a_change_of_metre_alone_starts_a_section(hear, metres, bpm):
    report = hear(perform([bar(n, off_beat=2 / 3) for n in metres for _ in range(14)], bpm).samples)
    starts = np.cumsum((0, *metres[:-1])) * 14 * 60 / bpm
    expected = [(at, bpm, n) for at, n in zip(starts, metres, strict=True)]
    np.testing.assert_allclose(outline(report), expected, atol=0.2)
    assert letters(report) == "".join("ABC"[metres.index(n)] for n in metres)


@pytest.mark.parametrize("tempos", [(100, 130), (126, 90, 126), (112, 122)])
def test_a_change_of_tempo_alone_starts_a_section(hear, tempos):
    piece = perform([bar(4)] * 12 * len(tempos), np.repeat(tempos, 48))
    report = hear(piece.samples)
    expected = [(piece.beats[48 * i], bpm, 4) for i, bpm in enumerate(tempos)]
    np.testing.assert_allclose(outline(report), expected, atol=0.7)
    assert found(piece.beats, report["beats"]) > 0.98


def test_a_tempo_that_drifts_is_followed(hear):
    piece = perform([bar(4)] * 30, 112 + 16 * np.sin(np.arange(120) / 14))
    report = hear(piece.samples)
    assert found(piece.beats, report["beats"]) > 0.99
    assert found(piece.downbeats, report["downbeats"]) > 0.95


@pytest.mark.parametrize("between", ["silence", "drone", "noise"])
def test_silence_and_free_time_have_no_beats(hear, between):
    piece = perform([bar(4)] * 8, 120)
    t = np.arange(round(17.3 * RATE)) / RATE
    gap = {
        "silence": 0 * t,
        "drone": 0.1 * sum(np.sin(2 * np.pi * hz * t) for hz in (110, 220, 331)),
        "noise": 0.05 * np.random.default_rng(1).normal(size=len(t)),
    }[between]
    report = hear(np.r_[piece.samples, gap, piece.samples])
    assert not [at for at in report["beats"] if 16.6 < at < 32.7]
    assert found(np.r_[piece.beats, piece.beats + 33.3], report["beats"]) > 0.97
    assert found(np.r_[piece.downbeats, piece.downbeats + 33.3], report["downbeats"]) > 0.9
    assert report["tempo"] == pytest.approx(120, rel=0.003)


@pytest.mark.parametrize(
    ("bpm", "expected", "warned"), [(87, 174, True), (94, 94, True), (70, 140, False)]
)
def test_a_range_chooses_among_the_musics_own_pulses(
    sonatlas, hear, tmp_path, bpm, expected, warned
):
    limits = "--set", "rhythm.slowest_bpm=100", "--set", "rhythm.fastest_bpm=160"
    report = hear(perform([bar(4)] * 10, bpm).samples, *limits)
    assert report["tempo"] == pytest.approx(expected, rel=0.003)
    assert np.diff(report["beats"]) == pytest.approx(60 / expected, abs=0.03)
    assert ("100 to 160 BPM" in str(report["warnings"])) == warned
    log = sonatlas("analyze", tmp_path / "song.wav", "-o", tmp_path / "out", *limits).stderr
    assert ("100 to 160 BPM" in log) == warned


@pytest.mark.parametrize("plan", ["AABA", "ABBAB"])
def test_a_section_that_is_repeated_at_once_is_split(hear, plan):
    parts = {"A": [bar(4)] * 6, "B": [bar(4, root=49, partials=14)] * 6}
    report = hear(perform([each for letter in plan for each in parts[letter]], 120).samples)
    assert letters(report) == plan
    assert [s["start"] for s in report["sections"]] == pytest.approx(
        12 * np.arange(len(plan)), abs=0.1
    )


def test_a_passage_played_twice_is_split_though_it_never_stands_alone(hear):
    def passage(roots, partials):
        return [bar(4, root, partials=partials) for root in roots] * 2

    bars = passage((43, 48, 45, 50, 41, 46), 3) + passage((61, 56, 66, 59, 64, 54), 16)
    assert letters(hear(perform(bars, 132).samples)) == "AABB"


def test_the_clicks_lie_on_the_beats_over_the_music(hear, tmp_path):
    piece = perform([bar(3)] * 10, 120)
    report = hear(piece.samples, "--from", 3, "--clicks", tmp_path / "clicks.flac")
    assert report["files"] == [str(tmp_path / "clicks.flac")]
    clicked, music = samples(tmp_path / "clicks.flac"), piece.samples[3 * RATE :]
    share = np.dot(clicked, music) / np.dot(music, music)
    loud = np.flatnonzero(np.abs(clicked - share * music) > 0.2) / RATE + 3
    assert loud[np.diff(loud, prepend=0) > 0.1] == pytest.approx(report["beats"], abs=0.002)


def test_clicks_never_replace_the_song_and_need_a_known_format(sonatlas, tmp_path):
    song = save(tmp_path / "song.wav", perform([bar(4)] * 2, 120).samples)
    before = song.read_bytes()
    sonatlas("inspect", song, "--clicks", song, status=2)
    assert ".flac" in sonatlas("inspect", song, "--clicks", tmp_path / "x.txt", status=2).stderr
    assert song.read_bytes() == before


def test_the_library_and_python_hold_what_inspect_finds(sonatlas, sa, out):
    library = sa.open(out)
    with h5py.File(out / "library.h5") as file:
        for row in (0, 11, 23):
            report = sonatlas.json("inspect", file["songs/path"].asstr()[row])
            beats, parts = (
                slice(*file[f"{group}/offset"][row:][:2]) for group in ("beats", "sections")
            )
            assert len(report["beats"]) > 7
            assert file["beats/time"][beats] == pytest.approx(report["beats"], abs=0.001)
            assert list(file["beats/position"][beats]) == report["beat_positions"]
            assert library.beats(row).downbeats == pytest.approx(report["downbeats"], abs=0.001)
            columns = file["sections/start"], file["sections/end"], file["sections/label"].asstr()
            stored = list(zip(*(column[parts] for column in columns), strict=True))
            assert library.sections(row) == stored
            assert [label for _, _, label in stored] == list(letters(report))
            assert stored[-1][1] == pytest.approx(report["sections"][-1]["end"], abs=0.001)


@pytest.mark.parametrize(("name", "beats", "tempo"), [("gtzan", 0.8, 0.74), ("cup", 0.75, 0.68)])
def test_labelled_music(sonatlas, data, tmp_path, name, beats, tempo):
    labels = data(f"{name}/labels.tsv")
    sonatlas("analyze", labels, "-o", tmp_path)
    scores = sonatlas.json("evaluate", tmp_path, labels)
    assert scores["beats"]["f_measure"] >= beats
    assert scores["tempo"]["accuracy1"] >= tempo
    if name == "gtzan":
        assert scores["downbeats"]["f_measure"] >= 0.5
        fours = [song["truth"] == 4 for song in scores["per_song"]["beats_per_bar"]]
        assert scores["beats_per_bar"]["accuracy"] >= np.mean(fours) - 1e-9
