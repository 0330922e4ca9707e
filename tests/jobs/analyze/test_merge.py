"""Shards, and joining them."""

import shutil

import numpy as np
import pytest
from libraries import assert_same_library, contents


@pytest.fixture(scope="module")
def parts(sonatlas, music, tmp_path_factory):
    folder = tmp_path_factory.mktemp("parts")
    for i in range(3):
        sonatlas("analyze", music / "labels.tsv", "-o", folder / str(i), "--shard", f"{i}/3")
    return sorted(folder.iterdir())


def test_three_shards_give_the_library_of_one_process(sonatlas, parts, out, tmp_path):
    sizes = [len(contents(part)["/songs/path"]) for part in parts]
    assert sum(sizes) == 24
    assert min(sizes) > 0
    sonatlas("merge", *reversed(parts), "-o", tmp_path)
    sonatlas("embed", tmp_path)
    assert_same_library(tmp_path, out)
    assert not sonatlas.json("merge", *parts, parts[0], "-o", tmp_path)["changed"]
    assert_same_library(tmp_path, out)


def test_the_split_does_not_depend_on_the_mount_point(sonatlas, parts, music, tmp_path):
    moved = shutil.copytree(music, tmp_path / "elsewhere")
    sonatlas("analyze", moved, "-o", tmp_path / "part", "--shard", "1/3")
    assert contents(tmp_path / "part")["/source/content"] == contents(parts[1])["/source/content"]


def test_missing_shards_are_named(sonatlas, parts, tmp_path):
    message = sonatlas(
        "merge", parts[1], tmp_path / "none", "-o", tmp_path / "out", status=1
    ).stderr
    assert "2 shards missing: 0/3, 2/3" in message
    assert str(tmp_path / "none") in message
    assert not (tmp_path / "out").exists()


def test_mismatches_are_refused(sonatlas, parts, songs, tmp_path):
    folder, odd = songs([0]), tmp_path / "odd"
    sonatlas("analyze", folder, "-o", odd, "--set", "timbre.coefficients=12")
    for arguments in ([*parts, odd, "-o", tmp_path / "out"], [*parts, "-o", odd]):
        assert "timbre.coefficients" in sonatlas("merge", *arguments, status=1).stderr
    sonatlas("analyze", folder, "-o", tmp_path / "half", "--shard", "0/2")
    mixed = sonatlas("merge", *parts, tmp_path / "half", "-o", tmp_path / "out", status=1)
    assert "different splits" in mixed.stderr
    taken = sonatlas("analyze", folder, "-o", tmp_path / "half", "--shard", "1/2", status=1)
    assert "holds shard 0/2" in taken.stderr


def test_empty_shards_and_skipped_files_merge(sonatlas, songs, tmp_path):
    folder = songs([0])
    (folder / "empty.mp3").touch()
    parts = [tmp_path / str(i) for i in range(3)]
    for i, part in enumerate(parts):
        sonatlas("analyze", folder, "-o", part, "--shard", f"{i}/3")
    sonatlas("merge", *parts, "-o", tmp_path / "merged")
    sonatlas("analyze", folder, "-o", tmp_path / "whole")
    assert_same_library(tmp_path / "merged", tmp_path / "whole")


@pytest.mark.parametrize("shard", ["3/3", "1", "0/0", "a/2", "-1/2", "1/2/3", ""])
def test_a_wrong_shard_is_a_usage_error(sonatlas, music, tmp_path, shard):
    sonatlas("analyze", music, "-o", tmp_path, "--shard", shard, status=2)


def test_merging_again_follows_a_moved_file(sonatlas, songs, tmp_path):
    folder, part, out = songs(range(2)), tmp_path / "part", tmp_path / "out"
    for name in ("01.wav", "moved.wav"):
        (folder / "01.wav").rename(folder / name)
        sonatlas("analyze", folder, "-o", part)
        sonatlas("merge", part, "-o", out)
    assert contents(out)["/songs/path"] == [f"{folder}/00.wav", f"{folder}/moved.wav"]


def part_with_vectors(sonatlas, folder, width):
    """Each song's vector is its number, `width` times."""
    part = folder.with_name(f"{folder.name}-part")
    sonatlas("analyze", folder, "-o", part)
    if width:
        np.save(part / "v.npy", [[int(file.stem)] * width for file in sorted(folder.glob("*.wav"))])
        sonatlas("import", part, part / "v.npy")
    return part


@pytest.mark.parametrize("before", ["nothing", "a part", "no vectors"])
def test_imported_vectors_follow_their_songs(sonatlas, songs, tmp_path, before):
    first, second, out = songs([3, 4, 5], "b"), songs([1, 2], "a"), tmp_path / "out"
    parts = [part_with_vectors(sonatlas, folder, 2) for folder in (first, second)]
    if before == "a part":
        sonatlas("merge", parts[0], "-o", out)
    elif before == "no vectors":
        sonatlas("run", first, second, "-o", out)
    assert "warning" not in sonatlas("merge", *parts, "-o", out).stderr
    assert contents(out)["/features/neural"].tolist() == [[n, n] for n in range(1, 6)]
    assert "/neighbors/index" not in contents(out)
    sonatlas("embed", out, "--metric", "neural")
    assert not sonatlas.json("merge", *parts, "-o", out)["changed"]


def test_vectors_that_do_not_go_together_are_named(sonatlas, songs, tmp_path):
    widths = enumerate((2, 3, 0), 1)
    two, three, none = (part_with_vectors(sonatlas, songs([n], f"{n}"), w) for n, w in widths)
    assert "2 numbers" in sonatlas("merge", two, three, "-o", tmp_path / "x", status=1).stderr
    assert "no imported vectors" in sonatlas("merge", none, two, "-o", tmp_path / "y").stderr
    assert contents(tmp_path / "y")["/features/neural"].tolist() == [[1, 1], [0, 0]]
