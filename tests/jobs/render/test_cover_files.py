"""The covers that `render` writes for the page on disk."""

import os
import re

import pytest
from covers import FRONT, assert_shows, drawing, embed, encode_songs, encoded
from live import songs_of

NAMES = ("a/1.mp3", "a/2.flac", "a/3.mp3", "b/4.mp3", "b/5.mp3", "c/6.mp3")


@pytest.fixture
def root(sonatlas, music, tmp_path):
    """Songs 1 and 2 share a picture, 3 has another, 4 and 5 their folder's, and 6 a broken one."""
    files = [tmp_path / "music" / name for name in NAMES]
    for file in files:
        file.parent.mkdir(parents=True, exist_ok=True)
    encode_songs(songs_of(music, "rock")[0], files)
    for file, seed in zip(files, (1, 1, 2), strict=False):
        embed(file, (FRONT, encoded(drawing(seed))))
    drawing(3).save(tmp_path / "music/b/cover.jpg")
    for file in (files[4], files[5]):
        embed(file, (FRONT, b"\xff\xd8 broken"))
    sonatlas("run", tmp_path / "music", "-o", tmp_path / "out")
    return tmp_path


def assert_covers(out, seeds):
    addresses = re.findall(r'"cover":"([^"]*)"', (out / "explorer/songs-0.js").read_text())
    addresses = [address.replace("\\/", "/") for address in addresses]
    for address, seed in zip(addresses, seeds, strict=True):
        if seed:
            assert_shows((out / address).read_bytes(), drawing(seed))
        else:
            assert address == ""
    assert len(thumbnails(out)) == len(set(seeds) - {None})


def thumbnails(out):
    return sorted(out.glob("explorer/covers/" + "?" * 16 + ".jpg"))


def test_each_picture_is_written_once_and_kept(sonatlas, root):
    out = root / "out"
    assert_covers(out, [1, 1, 2, 3, 3, None])
    for file in thumbnails(out):
        os.utime(file, (1, 1))
    (root / "music/a/3.mp3").touch()
    sonatlas("render", out, "--force")
    assert_covers(out, [1, 1, 2, 3, 3, None])
    assert [file.stat().st_mtime for file in thumbnails(out)] == [1, 1, 1]


def test_covers_follow_their_files_and_only_ours_are_removed(sonatlas, root):
    out, retagged = root / "out", root / "music/a/1.mp3"
    (out / "explorer/covers/mine.jpg").write_text("mine")
    before = retagged.stat()
    embed(retagged, (FRONT, encoded(drawing(4), quality=60)), padding=lambda tag: tag.padding)
    os.utime(retagged, ns=(before.st_atime_ns, before.st_mtime_ns))
    assert retagged.stat().st_size == before.st_size
    (root / "music/a/3.mp3").unlink()
    drawing(5).save(root / "music/b/cover.jpg")
    sonatlas("render", out, "--force")
    assert_covers(out, [4, 1, None, 5, 5, None])
    assert (out / "explorer/covers/mine.jpg").exists()


def test_what_is_damaged_is_made_again(sonatlas, root):
    out = root / "out"
    cut, lost, _ = thumbnails(out)
    cut.write_bytes(cut.read_bytes()[:500])
    lost.unlink()
    sonatlas("render", out)
    assert_covers(out, [1, 1, 2, 3, 3, None])
    (out / "explorer/.covers").write_bytes(b"\xff" * 100)
    sonatlas("render", out)
    assert_covers(out, [1, 1, 2, 3, 3, None])
