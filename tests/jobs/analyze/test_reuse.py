"""Running again: what is reused, kept, replaced and refused."""

import fcntl
import os
import shutil
import struct
import wave

import h5py
import numpy as np
import pytest
from libraries import assert_same_library, by_stem, contents


def counts(report):
    names = ("songs", "analyzed", "resumed", "reused", "moved", "missing", "pruned")
    return {name: report[name] for name in names if report[name]}


def write_wav(path, frames, rate=22050, channels=1):
    with wave.open(str(path), "wb") as file:
        file.setparams((channels, 2, rate, 0, "NONE", ""))
        file.writeframes(frames)


@pytest.mark.parametrize("size", [1, 2, 3, 20])
def test_small_collections_follow_the_layout(sonatlas, songs, tmp_path, size):
    sonatlas("run", songs(range(size)), "-o", tmp_path / "out")
    library = contents(tmp_path / "out")
    assert library["/@format_version"] == 1
    assert "[timbre]" in library["/@config"]
    assert library["/songs/path"] == [str(tmp_path / f"songs/{i:02}.wav") for i in range(size)]
    assert library["/skipped/path"] == library["/skipped/reason"] == []
    assert library["/songs/duration"] == pytest.approx(8, abs=0.01)
    assert library["/structure/ssm"].shape == (size, 128, 128)
    assert library["/neighbors/index"].shape == (size, size - 1)
    assert library["/embedding/umap8"].shape == (size, 8)
    assert all(np.isfinite(v).all() for v in library.values() if getattr(v, "dtype", "") == "f4")
    results = {"library.h5", "map.png", "atlas", "index.html"}
    assert results <= set(os.listdir(tmp_path / "out"))
    assert not (tmp_path / "out/.parts").exists()


def test_threads_and_memory_change_nothing(sonatlas, music, out, tmp_path):
    sonatlas("run", music / "labels.tsv", "-o", tmp_path, "--threads", 1, "--memory", "200M")
    assert_same_library(out, tmp_path)


def test_an_unchanged_collection_writes_nothing(sonatlas, music, out, tmp_path):
    copy = shutil.copytree(out, tmp_path / "out")
    before = (copy / "library.h5").stat()
    summary = sonatlas("run", music / "labels.tsv", "-o", copy).stdout
    assert "Reused 24 songs; nothing has changed" in summary
    assert str(copy / "map.png") in summary
    after = (copy / "library.h5").stat()
    assert (after.st_ino, after.st_mtime_ns) == (before.st_ino, before.st_mtime_ns)


def test_only_new_and_changed_files_are_analysed(sonatlas, songs, tmp_path):
    folder, out = songs(range(5)), tmp_path / "out"
    sonatlas("analyze", folder, "-o", out)
    songs([5])
    os.utime(folder / "00.wav", (1, 1))
    (folder / "01.wav").rename(folder / os.fsdecode(b"z\xe9.wav"))
    shutil.copy(folder / "02.wav", folder / "copy.wav")
    edited = bytearray((folder / "03.wav").read_bytes())
    edited[100_000:120_000] = bytes(20_000)
    (folder / "03.wav").write_bytes(edited)
    report = sonatlas.json("analyze", folder, "-o", out)
    assert counts(report) == {"songs": 7, "analyzed": 2, "reused": 5, "moved": 1}
    sonatlas("analyze", folder, "-o", tmp_path / "fresh")
    assert_same_library(out, tmp_path / "fresh")
    assert not sonatlas.json("analyze", folder, "-o", out)["changed"]


def test_gone_files_stay_until_pruned(sonatlas, songs, tmp_path):
    folder, out = songs(range(3)), tmp_path / "out"
    sonatlas("analyze", folder, "-o", out)
    sonatlas("analyze", songs([3], "other"), "-o", out)
    (folder / "00.wav").unlink()
    kept = sonatlas.json("analyze", folder, "-o", out)
    assert counts(kept) == {"songs": 4, "reused": 3, "missing": 1}
    pruned = sonatlas.json("analyze", folder, "-o", out, "--prune")
    assert counts(pruned) == {"songs": 3, "reused": 3, "pruned": 1}
    shutil.rmtree(folder)
    shutil.rmtree(tmp_path / "other")
    sonatlas("analyze", folder, "-o", out, status=1)
    folder.mkdir()
    assert sonatlas.json("analyze", folder, "-o", out)["missing"] == 3
    assert "unmounted" in sonatlas("analyze", folder, "-o", out, "--prune").stdout
    assert len(contents(out)["/songs/path"]) == 3


def test_old_coordinates_outlive_additions_moves_and_removals(sonatlas, songs, tmp_path):
    folder, out = songs(range(2, 14)), tmp_path / "out"
    sonatlas("run", folder, "-o", out)
    names = ["/embedding/mds", "/embedding/umap2", "/embedding/umap8", "/glyph/parameters"]
    before = {name: by_stem(out, name) for name in names}
    sonatlas("analyze", songs([0]), "-o", out)
    assert not any(name.startswith(("/distance", "/neighbors")) for name in contents(out))
    (folder / "a").mkdir()
    (folder / "02.wav").rename(folder / "a/02.wav")
    (folder / "03.wav").unlink()
    with (folder / "04.wav").open("ab") as retagged:
        retagged.write(b"TAG" + bytes(125))
    sonatlas("run", songs([1]), "-o", out, "--prune")
    for name in names:
        after = by_stem(out, name)
        assert len(after) == 13
        assert all(np.array_equal(after[t], row) for t, row in before[name].items() if t != "03")


def test_labels_follow_their_songs(sonatlas, songs, tmp_path):
    folder, out = songs(range(2)), tmp_path / "out"
    sonatlas("run", folder, "-o", out)
    (tmp_path / "list.csv").write_text("path,label\nsongs/01.wav,calm\n")
    assert sonatlas.json("analyze", tmp_path / "list.csv", "-o", out)["analyzed"] == 0
    assert "/neighbors/index" in contents(out)
    (folder / "01.wav").rename(folder / "0.wav")
    sonatlas("analyze", folder, "-o", out)
    assert by_stem(out, "/songs/label") == {"0": "calm", "00": ""}


def test_a_title_from_the_name_follows_the_name(sonatlas, tmp_path):
    write_wav(tmp_path / "old.wav", np.random.default_rng(0).bytes(100_000))
    sonatlas("analyze", tmp_path, "-o", tmp_path)
    (tmp_path / "old.wav").rename(tmp_path / "new.wav")
    assert sonatlas.json("analyze", tmp_path, "-o", tmp_path)["moved"] == 1
    assert contents(tmp_path)["/songs/title"] == ["new"]


def test_a_model_stays_with_its_library(sonatlas, songs, data, tmp_path):
    model, out = shutil.copy(next(data("models").glob("*.h5")), tmp_path), tmp_path / "out"
    sonatlas("analyze", songs([0]), "-o", out)
    assert sonatlas.json("analyze", songs([]), "-o", out, "--model", model)["analyzed"] == 1
    assert sonatlas.json("analyze", songs([1]), "-o", out)["analyzed"] == 1
    assert contents(out)["/features/neural"].any(axis=1).tolist() == [True, True]
    sonatlas("merge", out, "-o", tmp_path / "merged")
    assert_same_library(out, tmp_path / "merged")
    os.unlink(model)
    assert "give --model" in sonatlas("analyze", songs([2]), "-o", out, status=1).stderr


def test_settings_are_inherited_and_never_mixed(sonatlas, songs, tmp_path):
    folder, out = songs(range(2)), tmp_path / "out"
    smaller = ("--set", "structure.resolution=32")
    sonatlas("run", folder, "-o", out)
    refusal = sonatlas("analyze", folder / "00.wav", "-o", out, *smaller, status=1).stderr
    assert "structure.resolution is 32 here and 128 there" in refusal
    sonatlas("analyze", folder / "00.wav", "-o", out, *smaller, "--prune", status=1)
    assert not sonatlas.json("analyze", folder, "-o", out, "--set", "decode.max_hours=48")[
        "analyzed"
    ]
    assert sonatlas.json("analyze", folder, "-o", out, *smaller)["analyzed"] == 2
    assert sonatlas.json("analyze", songs([2]), "-o", out)["analyzed"] == 1
    sonatlas("analyze", folder, "-o", tmp_path / "fresh", *smaller)
    assert_same_library(out, tmp_path / "fresh")


def test_skipped_files_are_remembered_until_they_change(sonatlas, songs, tmp_path):
    folder, out = songs([0]), tmp_path / "out"
    write_wav(folder / "quiet.wav", bytes(200_000))
    (folder / os.fsdecode(b"\xff.mp3")).write_bytes(b"")
    assert "quiet.wav: silent" in sonatlas("analyze", folder, "-o", out).stderr
    again = sonatlas("analyze", folder, "-o", out, "--strict", status=1)
    assert "nothing has changed" in again.stdout
    assert "quiet.wav" not in again.stderr
    assert "quiet.wav" in sonatlas("analyze", folder, "-o", out, "--retry").stderr
    assert contents(out)["/skipped/path"] == [f"{folder}/quiet.wav", f"{folder}/\\xff.mp3"]
    shutil.copy(folder / "00.wav", folder / "quiet.wav")
    assert sonatlas.json("analyze", folder, "-o", out)["songs"] == 2


def test_no_song_is_a_failure_that_says_why(sonatlas, tmp_path):
    write_wav(tmp_path / "quiet.wav", bytes(200_000))
    failure = sonatlas("run", tmp_path / "quiet.wav", "-o", tmp_path / "out", status=1).stderr
    assert "no song could be analysed" in failure
    assert "silent" in failure


def test_a_huge_file_past_a_limit_is_refused_unread(sonatlas, songs, tmp_path):
    huge = songs([0]) / "huge.au"
    huge.write_bytes(b".snd" + struct.pack(">5I", 24, 2**32 - 1, 3, 10_000_000, 1))
    os.truncate(huge, 2**40)
    report = sonatlas.json("analyze", tmp_path / "songs", "-o", tmp_path / "out", timeout=60)
    huge.unlink()
    assert "sample rate" in report["skipped"][0]["reason"]


def test_cue_tracks_equal_their_own_files(sonatlas, songs, tmp_path):
    folder, album, out = songs(range(2)), tmp_path / "album", tmp_path / "out"
    frames = b""
    for path in sorted(folder.iterdir()):
        with wave.open(str(path)) as file:
            rate, channels = file.getframerate(), file.getnchannels()
            frames += file.readframes(8 * rate)
    album.mkdir()
    write_wav(album / "all.wav", frames, rate, channels)
    sheet = 'PERFORMER "Band"\nFILE "all.wav" WAVE\n' + "".join(
        f'TRACK {n} AUDIO\nTITLE "Part {n}"\nINDEX 01 00:{8 * (n - 1):02}:00\n' for n in (1, 2, 3)
    )
    (album / "all.cue").write_text(sheet)
    sonatlas("analyze", album, folder, "-o", out)
    library = contents(out)
    assert library["/songs/path"][:2] == [f"{album}/all.wav#1", f"{album}/all.wav#2"]
    assert library["/songs/artist"][:2] == ["Band", "Band"]
    assert list(library["/songs/start"]) == [0, 8, 0, 0]
    assert library["/skipped/path"] == [f"{album}/all.wav#3"]
    assert np.array_equal(library["/timbre/covariance"][:2], library["/timbre/covariance"][2:])
    assert not sonatlas.json("analyze", album, folder, "-o", out)["changed"]
    assert not sonatlas.json("analyze", album / "all.wav", "-o", out)["changed"]
    (album / "all.cue").unlink()
    assert sonatlas.json("analyze", album, folder, "-o", out)["songs"] == 3


def test_a_second_writer_is_refused(sonatlas, songs, tmp_path):
    with (tmp_path / ".lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        assert (
            "another Sonatlas job" in sonatlas("run", songs([0]), "-o", tmp_path, status=1).stderr
        )


@pytest.mark.parametrize("fault", ["cut", "empty", "flipped", "foreign", "newer"])
def test_a_bad_library_is_never_overwritten(sonatlas, songs, tmp_path, fault):
    sonatlas("analyze", songs([0]), "-o", tmp_path)
    path = tmp_path / "library.h5"
    good = path.read_bytes()
    if fault == "flipped":
        place = good.index(contents(tmp_path)["/timbre/mean"].tobytes())
        path.write_bytes(good[:place] + bytes([good[place] ^ 1]) + good[place + 1 :])
    elif fault in ("cut", "empty"):
        path.write_bytes(good[: len(good) // 2 if fault == "cut" else 0])
    else:
        with h5py.File(path, "r+" if fault == "newer" else "w") as library:
            library.attrs["format_version"] = 2 if fault == "newer" else 1
    bad = path.read_bytes()
    for numbers in ([0], [1]):
        message = sonatlas("analyze", songs(numbers), "-o", tmp_path, status=1).stderr
        assert ("newer format" if fault == "newer" else "is damaged") in message
        assert path.read_bytes() == bad


def test_the_sheet_of_a_split_album_leaves_its_title_track_whole(sonatlas, songs, tmp_path):
    folder = songs(range(2))
    tracks = "TRACK 1 AUDIO\nINDEX 01 00:00:00\nTRACK 2 AUDIO\nINDEX 01 00:04:00\n"
    (folder / "01.cue").write_text(f'FILE "image.ape" WAVE\n{tracks}')
    sonatlas("analyze", folder, "-o", tmp_path / "out")
    assert contents(tmp_path / "out")["/songs/duration"] == pytest.approx([8, 8])


def test_a_map_of_one_song_grows_into_a_real_one(sonatlas, songs, tmp_path):
    for numbers in ([0], [5, 10, 15]):
        sonatlas("analyze", songs(numbers), "-o", tmp_path / "out")
        sonatlas("embed", tmp_path / "out")
    assert len(np.unique(contents(tmp_path / "out")["/glyph/parameters"], axis=0)) == 4
