"""A new analysis version costs nobody their analysis, and --upgrade renews it when asked."""

import json
import os
import re
import shutil
import subprocess
import sys
from pathlib import Path

import h5py
import numpy as np
import pytest
from libraries import assert_same_library, by_stem, contents
from live import wait_for
from released.fixed_songs import SHEET, SONGS, write_song
from released.snapshot import Snapshot

TRIAL = "SONATLAS_TRIAL_ANALYSIS_VERSION"
STEMS = ("b", "d", "f", "h", "j")
SMALL_MAP = ("--set", "map.width=640", "--set", "map.height=800")
NUMBERS = ("/timbre/mean", "/timbre/covariance", "/features/descriptor", "/songs/tempo")
NUMBERS += ("/structure/ssm", "/source/result")
PLACES = ("/embedding/umap2", "/embedding/umap8", "/embedding/umap1", "/embedding/mds")
PLACES += ("/glyph/parameters",)


def write_songs(folder, stems):
    """A name always has the same sound."""
    for stem in stems:
        song = list(SONGS.values())[ord(stem[0]) % len(SONGS)]
        write_song(folder / f"{stem}.wav", song._replace(seconds=3, bpm=song.bpm + len(stem)))
    return folder


def age(out):
    """Gives the songs other numbers than this build's, as an earlier version would have."""
    with h5py.File(out / "library.h5", "r+") as library:
        for name in ("timbre/mean", "features/descriptor", "songs/tempo"):
            values = library[name][:]
            library[name][:] = values + np.random.default_rng(0).uniform(1, 2, values.shape)
        library["source/result"][:] = [text[::-1] for text in library["source/result"][:]]


def rows(out, names, stems=STEMS):
    """The bytes of those songs' rows."""
    library = contents(out)
    order = [Path(path).stem for path in library["/songs/path"]]
    return {
        (name, stem): np.asarray(library[name][order.index(stem)]).tobytes()
        for name in names
        for stem in stems
    }


def versions(out):
    return by_stem(out, "/songs/analysis_version")


def assert_counts(report, **wanted):
    assert {key: report.get(key) for key in wanted} == wanted


@pytest.fixture(scope="module")
def fresh(sonatlas, tmp_path_factory):
    """What this build makes of the songs."""
    root = tmp_path_factory.mktemp("fresh")
    sonatlas("analyze", write_songs(root / "music", STEMS), "-o", root / "out")
    sonatlas("embed", root / "out")
    return root / "out"


@pytest.fixture(scope="module")
def version(fresh):
    return int(contents(fresh)["/@analysis_version"])


@pytest.fixture(scope="module")
def earlier(sonatlas, tmp_path_factory):
    """A library with labels and a map, and two shards, with an earlier version's numbers."""
    root = tmp_path_factory.mktemp("earlier")
    music, table = write_songs(root / "music", STEMS), root / "labels.tsv"
    table.write_text("path\tlabel\n" + "".join(f"music/{s}.wav\tkind {s}\n" for s in STEMS))
    sonatlas("analyze", table, "-o", root / "out", *SMALL_MAP)
    age(root / "out")
    sonatlas("embed", root / "out")
    for i in range(2):
        assert sonatlas.json("analyze", music, "-o", root / f"{i}", "--shard", f"{i}/2")["songs"]
        age(root / f"{i}")
    return Snapshot(root)


@pytest.fixture
def folder(earlier):
    return earlier.restore() / "music"


@pytest.fixture
def old(folder):
    return folder.with_name("out")


@pytest.fixture
def shards(folder):
    return [folder.with_name(f"{i}") for i in range(2)]


@pytest.fixture
def later(version):
    """The environment in which the program is of the next analysis version."""
    return {**os.environ, TRIAL: str(version + 1)}


def test_each_song_has_its_version(sonatlas, folder, tmp_path, version, later):
    assert_counts(sonatlas.json("analyze", folder, "-o", tmp_path / "a"), outdated=0, upgraded=0)
    stored = contents(tmp_path / "a")["/songs/analysis_version"]
    assert (stored.dtype, list(stored)) == (np.int32, [version] * 5)
    done = sonatlas("analyze", folder, "-o", tmp_path / "b", env=later)
    assert "--upgrade" not in done.stdout + done.stderr
    assert versions(tmp_path / "b") == dict.fromkeys(STEMS, version + 1)
    assert contents(tmp_path / "b")["/@analysis_version"] == version + 1


def test_a_new_version_alone_changes_nothing(sonatlas, folder, old, later):
    before = (old / "library.h5").read_bytes()
    report = sonatlas.json("run", folder, "-o", old, env=later)
    assert_counts(report, analyzed=0, reused=5, outdated=5, upgraded=0, changed=False)
    assert (old / "library.h5").read_bytes() == before


@pytest.mark.parametrize("unplugged", [False, True])
def test_one_new_file_costs_one_analysis(sonatlas, folder, old, version, later, unplugged):
    before = rows(old, NUMBERS + PLACES)
    if unplugged:
        shutil.rmtree(folder)
    report = sonatlas.json("run", write_songs(folder, "e"), "-o", old, env=later)
    assert_counts(report, songs=6, analyzed=1, outdated=5, upgraded=0, missing=5 * unplugged)
    assert rows(old, NUMBERS + PLACES) == before
    assert versions(old) == dict.fromkeys(STEMS, version) | {"e": version + 1}
    library = contents(old)
    assert library["/@analysis_version"] == version + 1
    assert sorted(library["/neighbors/index"][2]) == [0, 1, 3, 4, 5]
    assert (np.delete(library["/distance/kl"][2], 2) > 0).all()


def test_one_line_says_what_an_upgrade_would_improve(sonatlas, folder, old, later):
    done = sonatlas("run", write_songs(folder, "e"), "-o", old, env=later)
    lines = [line for line in (done.stdout + done.stderr).splitlines() if "--upgrade" in line]
    assert len(lines) == 1
    assert re.search(r"\b5\b", lines[0])


@pytest.mark.parametrize("stored_by_later", [False, True])
def test_without_the_dataset_the_root_attribute_counts(
    sonatlas, folder, old, version, later, stored_by_later
):
    with h5py.File(old / "library.h5", "r+") as library:
        library.pop("songs/analysis_version", None)
        library.attrs.modify("analysis_version", version + stored_by_later)
    report = sonatlas.json("analyze", write_songs(folder, "e"), "-o", old, env=later)
    assert_counts(report, analyzed=1, outdated=0 if stored_by_later else 5)
    assert versions(old) == dict.fromkeys(STEMS, version + stored_by_later) | {"e": version + 1}


def test_moved_and_touched_songs_keep_their_version(sonatlas, folder, old, version, later):
    before = rows(old, NUMBERS + PLACES)
    (folder / "more").mkdir()
    (folder / "b.wav").rename(folder / "more" / "b.wav")
    os.utime(folder / "d.wav")
    report = sonatlas.json("run", folder, "-o", old, env=later)
    assert_counts(report, analyzed=0, reused=5, moved=1, outdated=5)
    assert rows(old, NUMBERS + PLACES) == before
    assert versions(old) == dict.fromkeys(STEMS, version)
    assert contents(old)["/@analysis_version"] == version


def test_the_root_attribute_falls_with_the_last_newer_song(sonatlas, folder, old, version, later):
    sonatlas("analyze", write_songs(folder, "e"), "-o", old, env=later)
    (folder / "e.wav").unlink()
    sonatlas("analyze", folder, "-o", old, "--prune", env=later)
    assert contents(old)["/@analysis_version"] == version
    assert_counts(sonatlas.json("analyze", folder, "-o", old), reused=5, outdated=0)


LACKED = {"/songs/swing": 0, "/songs/key": "", "/tonal/chroma": 0, "/tonal/key_sequence": -1}


def drop_datasets(out):
    with h5py.File(out / "library.h5", "r+") as library:
        for name in LACKED:
            del library[name]


def test_what_an_earlier_version_lacked_is_unknown(sonatlas, folder, old, fresh, tmp_path, later):
    drop_datasets(old)
    sonatlas("run", write_songs(folder, "e"), "-o", old, env=later)
    sonatlas("analyze", folder / "e.wav", "-o", tmp_path / "alone")
    for name, unknown in LACKED.items():
        values = by_stem(old, name)
        assert all(np.all(values[stem] == unknown) for stem in STEMS), name
    assert rows(old, LACKED, "e") == rows(tmp_path / "alone", LACKED, "e")
    sonatlas("analyze", "-o", old, "--upgrade", env=later)
    assert rows(old, LACKED) == rows(fresh, LACKED)


def test_readers_take_an_absent_dataset_as_unknown(sonatlas, old, tmp_path, later):
    questions = [("similar", old, 0), ("playlist", old), ("label", old, 0, "--as", "x")]
    answers = [sonatlas.json(*words) for words in questions]
    drop_datasets(old)
    assert [sonatlas.json(*words, env=later) for words in questions] == answers
    assert sonatlas.json("render", old, "--songs", "--only", 0, env=later)["songs"] == 1
    assert sonatlas.json("render", old, env=later)["songs"] == 5
    sonatlas("export", old, "--what", "songs", "-o", tmp_path / "songs.jsonl", env=later)
    songs = [json.loads(line) for line in (tmp_path / "songs.jsonl").read_text().splitlines()]
    assert [(song.get("swing", 0), song.get("key", "")) for song in songs] == [(0, "")] * 5


def test_a_newer_library_is_read_but_never_written(sonatlas, folder, old, fresh, later):
    sonatlas("run", write_songs(folder, "e"), "-o", old, env=later)
    before = (old / "library.h5").read_bytes()
    assert len(sonatlas.json("similar", old, 0)["neighbors"]) == 5
    write_songs(folder, "g")
    for words in [("analyze", folder), ("run", folder), ("analyze", "--upgrade"), ("merge", fresh)]:
        message = sonatlas(*words, "-o", old, status=1).stderr.replace(str(old), "")
        assert re.search("version|newer|later", message)
        assert (old / "library.h5").read_bytes() == before


@pytest.mark.parametrize("inputs", [(), ("d.wav",), (".",)], ids=["none", "one", "all"])
def test_an_upgrade_renews_the_numbers_and_keeps_the_map(
    sonatlas, folder, old, fresh, version, later, inputs
):
    kept = (*PLACES, "/embedding/order", "/songs/label")
    before, stale = rows(old, kept), contents(old)
    report = sonatlas.json("run", *inputs, "-o", old, "--upgrade", cwd=folder, env=later)
    assert_counts(report, songs=5, analyzed=5, upgraded=5, outdated=0, reused=0, changed=True)
    assert versions(old) == dict.fromkeys(STEMS, version + 1)
    assert rows(old, kept) == before
    assert rows(old, NUMBERS) == rows(fresh, NUMBERS)
    found, wanted = contents(old), contents(fresh)
    for name in ("/distance/kl", "/neighbors/distance", "/neighbors/index"):
        assert np.array_equal(found[name], wanted[name]), name
        assert not np.array_equal(found[name], stale[name]), name

    upgraded = (old / "library.h5").read_bytes()
    report = sonatlas.json("run", *inputs, "-o", old, "--upgrade", cwd=folder, env=later)
    assert_counts(report, analyzed=0, upgraded=0, outdated=0, changed=False)
    assert (old / "library.h5").read_bytes() == upgraded


def test_an_upgrade_to_the_same_numbers_still_raises_the_version(
    sonatlas, fresh, tmp_path, version, later
):
    out = shutil.copytree(fresh, tmp_path / "out")
    assert_counts(sonatlas.json("analyze", "-o", out, "--upgrade", env=later), upgraded=5)
    sonatlas("embed", out, env=later)
    assert versions(out) == dict.fromkeys(STEMS, version + 1)
    assert rows(out, NUMBERS + PLACES) == rows(fresh, NUMBERS + PLACES)


def test_an_upgrade_with_refit_lays_the_map_out_afresh(sonatlas, old, fresh, later):
    assert rows(old, PLACES) != rows(fresh, PLACES)
    assert sonatlas.json("run", "-o", old, "--upgrade", "--refit", env=later)["embed"]["fitted"]
    assert rows(old, PLACES) == rows(fresh, PLACES)


def test_an_upgrade_takes_new_and_moved_files_too(sonatlas, folder, old, fresh, later):
    before = rows(old, (*PLACES, "/songs/label"))
    (folder / "more").mkdir()
    (folder / "b.wav").rename(folder / "more" / "b.wav")
    report = sonatlas.json("run", write_songs(folder, "e"), "-o", old, "--upgrade", env=later)
    assert_counts(report, songs=6, analyzed=6, upgraded=5, outdated=0)
    assert rows(old, (*PLACES, "/songs/label")) == before
    assert rows(old, NUMBERS) == rows(fresh, NUMBERS)


def test_an_upgrade_keeps_the_users_work(sonatlas, old, fresh, tmp_path, later):
    np.save(tmp_path / "vectors.npy", np.random.default_rng(1).normal(size=(5, 6)))
    sonatlas("import", old, tmp_path / "vectors.npy")
    sonatlas("embed", old)
    with h5py.File(old / "library.h5", "r+") as library:
        library["songs/rating"] = np.arange(1, 6)
    kept = (*PLACES, "/features/neural", "/songs/rating", "/songs/label")
    before = rows(old, kept)
    sonatlas("run", "-o", old, "--upgrade", env=later)
    assert rows(old, NUMBERS) == rows(fresh, NUMBERS)
    assert rows(old, kept) == before


def test_prototypes_follow_the_same_rule(sonatlas, folder, old, fresh, version, later):
    clips = write_songs(folder.with_name("clips"), "eg")
    for song in (0, 3, clips / "e.wav", clips / "g.wav"):
        sonatlas("label", old, song, "--as", f"like {Path(str(song)).stem}")
    file = old / "prototypes.json"
    stored = json.loads(file.read_text())
    true_mean = stored["prototypes"][2]["mean"]
    for clip in stored["prototypes"][2:]:
        clip["mean"] = [value + 0.01 for value in clip["mean"]]
        del clip["analysis_version"]
    file.write_text(json.dumps(stored))
    (clips / "g.wav").unlink()
    (folder / "h.wav").rename(folder / "i.wav")

    def listed():
        keys = ("id", "label", "color", "song", "position", "dormant")
        report = sonatlas.json("label", old, "--suggest", env=later)
        assert [report["suggestions"][row]["label"] for row in (0, 3)] == ["like 0", "like 3"]
        return [[prototype[key] for key in keys] for prototype in report["prototypes"]]

    before = listed()
    assert [(song, dormant) for *_, song, _, dormant in before] == [
        (row, False) for row in (0, 3, None, None)
    ]
    sonatlas("run", folder, "-o", old, env=later)
    assert (listed(), json.loads(file.read_text())) == (before, stored)

    sonatlas("run", "-o", old, "--upgrade", env=later)
    assert listed() == before
    after = json.loads(file.read_text())["prototypes"]
    assert [each["analysis_version"] for each in after] == [version + 1] * 3 + [1]
    assert np.array_equal(np.float32(after[0]["mean"]), contents(fresh)["/timbre/mean"][0])
    assert after[2]["mean"] == true_mean
    assert np.allclose(after[3]["mean"], stored["prototypes"][3]["mean"], rtol=1e-6)


def test_new_tags_keep_an_earlier_songs_place_but_new_sound_does_not(
    sonatlas, songs, tmp_path, later
):
    music, out = songs([0, 5, 10, 15]), tmp_path / "out"
    sonatlas("analyze", music, "-o", out)
    sonatlas("embed", out)
    with h5py.File(out / "library.h5", "r+") as library:
        library["timbre/mean"][:] += 0.01
        library["source/result"][:] = [text[::-1] for text in library["source/result"][:]]
    with (music / "00.wav").open("ab") as song:
        song.write(b"JUNK\2\0\0\0ab")
    shutil.copy(songs([20], "other") / "20.wav", music / "05.wav")
    assert_counts(sonatlas.json("analyze", music, "-o", out, env=later), analyzed=2, upgraded=1)
    assert list(contents(out)["/previous/placed"]) == [1, 0, 1, 1]


def test_a_song_that_an_upgrade_rejects_stays(sonatlas, songs, tmp_path, later):
    out = tmp_path / "out"
    sonatlas("analyze", songs(range(2)), "-o", out)
    before = (out / "library.h5").read_bytes()
    too_long = ("--set", "decode.max_hours=0.001")
    report = sonatlas.json("analyze", "-o", out, "--upgrade", *too_long, env=later)
    assert_counts(report, songs=2, upgraded=0, outdated=2)
    assert (out / "library.h5").read_bytes() == before


def test_an_upgrade_keeps_the_tracks_of_an_album(sonatlas, tmp_path, version, later):
    music, out = tmp_path / "music", tmp_path / "out"
    write_song(music / "album.wav", SONGS["side a"], SONGS["side b"])
    (music / "album.cue").write_text(SHEET)
    sonatlas("analyze", music, "-o", out)
    wanted = contents(out)
    age(out)
    assert_counts(sonatlas.json("analyze", "-o", out, "--upgrade", env=later), songs=2, upgraded=2)
    found = contents(out)
    assert list(found["/songs/analysis_version"]) == [version + 1] * 2
    for name in (*NUMBERS, "/songs/path", "/songs/title", "/songs/start", "/source/sheet"):
        assert np.array_equal(found[name], wanted[name]), name


@pytest.mark.parametrize("trouble", ["absent", "unreadable", "spoilt"])
def test_an_upgrade_leaves_alone_what_it_cannot_read(
    sonatlas, folder, old, fresh, version, later, trouble
):
    before, places = rows(old, NUMBERS, "d"), rows(old, PLACES)
    hidden = (folder / "d.wav").rename(folder.parent / "d.wav")
    if trouble == "unreadable":  # even for root, whom no permission stops
        (folder / "d.wav").symlink_to("d.wav")
    if trouble == "spoilt":
        (folder / "d.wav").write_bytes(b"no longer audio")
    report = sonatlas.json("run", "-o", old, "--upgrade", env=later)
    assert_counts(report, songs=5, upgraded=4, outdated=1)
    assert versions(old) == dict.fromkeys(STEMS, version + 1) | {"d": version}
    assert rows(old, NUMBERS, "d") == before
    hidden.replace(folder / "d.wav")
    report = sonatlas.json("run", "-o", old, "--upgrade", env=later)
    assert_counts(report, analyzed=1, upgraded=1, outdated=0)
    assert rows(old, NUMBERS) == rows(fresh, NUMBERS)
    assert rows(old, PLACES) == places


def test_a_killed_upgrade_resumes(sonatlas, tmp_path, faulty_decoder, later):
    out, whole = tmp_path / "out", tmp_path / "whole"
    sonatlas("analyze", write_songs(tmp_path / "music", ["b", "d", "f", "hang"]), "-o", out)
    age(out)
    sonatlas("embed", out)
    before = (shutil.copytree(out, whole) / "library.h5").read_bytes()
    words = ["analyze", "--upgrade", "--threads", "1", "--set", "runner.checkpoint_seconds=0"]
    sonatlas(*words, "-o", whole, env=later)

    def finished_files():
        return sum(part.read_bytes().count(b"SONPART") for part in out.glob(".parts/*"))

    hanging = {**later, "LD_PRELOAD": faulty_decoder["LD_PRELOAD"]}
    with subprocess.Popen([sonatlas.path, *words, "-o", out], env=hanging) as job:
        try:
            wait_for(lambda: job.poll() is not None or finished_files() >= 3)
            assert job.poll() is None
        finally:
            job.kill()
    assert (out / "library.h5").read_bytes() == before
    report = sonatlas.json(*words, "-o", out, env=later)
    assert_counts(report, resumed=3, analyzed=1, upgraded=4, outdated=0)
    assert_same_library(out, whole)


def test_inputs_may_be_left_out_only_for_an_upgrade(sonatlas, old):
    assert_counts(sonatlas.json("analyze", "-o", old, "--upgrade"), songs=5, changed=False)
    sonatlas("analyze", "-o", old, status=2)
    sonatlas("run", "-o", old, status=2)


def test_python_upgrades(sa, folder, old, fresh, version, monkeypatch):
    # In a process of its own, since the version may be read only once.
    script = (
        "import json, sys, sonatlas\n"
        "music, out, copy = sys.argv[1:]\n"
        "calls = [sonatlas.analyze(music, out), sonatlas.analyze(music, out, upgrade=True)]\n"
        "calls.append(sonatlas.run([], copy, upgrade=True))\n"
        "print(json.dumps([[c.report['outdated'], c.report['upgraded']] for c in calls]))"
    )
    copy = shutil.copytree(old, old.with_name("copy"))
    monkeypatch.setenv(TRIAL, str(version + 1))
    printed = subprocess.check_output([sys.executable, "-c", script, folder, old, copy])
    assert json.loads(printed) == [[5, 0], [0, 5], [0, 5]]
    assert rows(old, NUMBERS) == rows(copy, NUMBERS) == rows(fresh, NUMBERS)


def test_shards_of_two_versions_merge(sonatlas, folder, shards, tmp_path, version, later):
    sonatlas("analyze", folder, "-o", shards[1], "--shard", "1/2", "--upgrade", env=later)
    out, stems = tmp_path / "merged", [list(by_stem(part, "/songs/path")) for part in shards]
    report = sonatlas.json("merge", *shards, "-o", out, env=later)
    assert_counts(report, songs=5, outdated=len(stems[0]), upgraded=0)
    assert versions(out) == dict.fromkeys(stems[0], version) | dict.fromkeys(stems[1], version + 1)
    assert contents(out)["/@analysis_version"] == version + 1
    for part, its in zip(shards, stems, strict=True):
        assert rows(out, NUMBERS, its) == rows(part, NUMBERS, its)


@pytest.mark.parametrize("order", [1, -1])
def test_a_shard_that_lacks_datasets_merges(sonatlas, folder, shards, tmp_path, later, order):
    drop_datasets(shards[0])
    sonatlas("analyze", folder, "-o", shards[1], "--shard", "1/2", "--upgrade", env=later)
    out, stems = tmp_path / "merged", [list(by_stem(part, "/songs/path")) for part in shards]
    sonatlas("merge", *shards[::order], "-o", out, env=later)
    assert rows(out, LACKED, stems[1]) == rows(shards[1], LACKED, stems[1])
    for name, unknown in LACKED.items():
        values = by_stem(out, name)
        assert all(np.all(values[stem] == unknown) for stem in stems[0]), name


@pytest.mark.parametrize("order", [1, -1])
def test_the_higher_version_of_a_file_wins(
    sonatlas, folder, old, fresh, tmp_path, version, later, order
):
    newer, out = tmp_path / "newer", tmp_path / "merged"
    sonatlas("analyze", folder / "d.wav", "-o", newer, env=later)
    sonatlas("merge", *[old, newer][::order], "-o", out, env=later)
    assert versions(out) == dict.fromkeys(STEMS, version) | {"d": version + 1}
    assert rows(out, NUMBERS) == rows(old, NUMBERS) | rows(fresh, NUMBERS, "d")
    assert not sonatlas.json("merge", old, "-o", out, env=later)["changed"]


def test_upgraded_shards_keep_the_merged_map(sonatlas, folder, shards, fresh, tmp_path, later):
    out = tmp_path / "merged"
    sonatlas("merge", *shards, "-o", out)
    sonatlas("embed", out)
    before = rows(out, PLACES)
    for i, part in enumerate(shards):
        sonatlas("analyze", folder, "-o", part, "--shard", f"{i}/2", "--upgrade", env=later)
    assert_counts(sonatlas.json("merge", *shards, "-o", out, env=later), songs=5, outdated=0)
    sonatlas("embed", out, env=later)
    assert rows(out, PLACES) == before
    assert rows(out, (*NUMBERS, "/distance/kl")) == rows(fresh, (*NUMBERS, "/distance/kl"))
