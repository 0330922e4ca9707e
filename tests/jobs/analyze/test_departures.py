"""--prune, --forget and --dry-run: a drive that is merely unmounted loses no song."""

import shutil

import h5py
import pytest
from libraries import assert_same_library, song_names
from released.releases import RELEASES, lay_out

HOME, SHARE = ["00.wav", "01.wav"], ["02.wav", "03.wav"]


@pytest.fixture
def home(songs):
    return songs([0, 1], "home")


@pytest.fixture
def library(tmp_path):
    return tmp_path / "out"


def empty(folder):
    shutil.rmtree(folder)
    folder.mkdir()


def with_leftovers(folder):
    empty(folder)
    (folder / "lost+found").mkdir()
    (folder / "Albums").mkdir()
    (folder / ".DS_Store").touch()


def as_of_version_1(library):
    with h5py.File(library / "library.h5", "r+") as file:
        del file["source/folders"], file["songs/analysis_version"]
        file.attrs["analysis_version"] = 1


@pytest.mark.parametrize("released", [False, True])
@pytest.mark.parametrize("named", [False, True])
@pytest.mark.parametrize("unmount", [empty, shutil.rmtree, with_leftovers])
def test_an_unmounted_drive_keeps_its_songs(
    sonatlas, songs, home, library, unmount, named, released
):
    share = songs([2, 3], "share")
    sonatlas("analyze", home, share, "-o", library)
    if released:
        as_of_version_1(library)
    unmount(share)
    (home / "01.wav").unlink()
    command = ("analyze", home, *[share] * named, "-o", library, "--prune")
    report = sonatlas.json(*command)
    assert report["offline"] == [{"folder": str(share), "songs": 2}]
    assert (report["pruned"], report["missing"]) == (1, 2)
    assert song_names(library) == ["00.wav", *SHARE]
    assert f"Kept 2 songs of {share}, which is absent or empty" in sonatlas(*command).stdout


def test_a_real_released_library_keeps_its_songs(sonatlas, home, tmp_path):
    root = lay_out(RELEASES[0], tmp_path / "released")
    before = song_names(root / "out")
    empty(root / "music")
    report = sonatlas.json("analyze", home, "-o", root / "out", "--prune")
    assert report["offline"] == [{"folder": str(root / "music"), "songs": len(before)}]
    assert song_names(root / "out") == HOME + before


@pytest.mark.parametrize("delete", [empty, shutil.rmtree])
def test_a_deleted_album_goes(sonatlas, songs, home, library, delete):
    album = songs([2, 3], "home/album")
    sonatlas("analyze", home, "-o", library)
    delete(album)
    report = sonatlas.json("analyze", home, "-o", library, "--prune")
    assert report["removed"] == [str(album / name) for name in SHARE]
    assert song_names(library) == HOME


def test_an_input_or_a_link_within_another_input_is_a_drive_too(sonatlas, songs, home, library):
    inner, linked = songs([2], "home/inner"), songs([3], "nas")
    (home / "link").symlink_to(linked)
    sonatlas("analyze", home, "-o", library)
    sonatlas("analyze", inner, "-o", library)
    shutil.rmtree(inner)
    shutil.rmtree(linked)
    assert sonatlas.json("analyze", home, "-o", library, "--prune")["pruned"] == 0
    (home / "link").unlink()
    assert sonatlas.json("analyze", home, "-o", library, "--prune")["pruned"] == 1


def test_new_settings_do_not_drop_a_drive(sonatlas, songs, home, library):
    share = songs([2, 3], "share")
    sonatlas("analyze", home, share, "-o", library)
    empty(share)
    command = ("analyze", home, "-o", library, "--prune", "--set", "timbre.coefficients=12")
    assert "--forget" in sonatlas(*command, status=1).stderr
    assert sonatlas.json(*command, "--forget", share)["forgotten"] == 2


def test_forget_takes_a_folder_or_a_file_and_nothing_that_starts_alike(
    sonatlas, songs, home, library, tmp_path
):
    share, other = songs([2, 3], "share"), songs([4], "share 2")
    sonatlas("analyze", home, share, other, "-o", library)
    sonatlas(
        "analyze", "-o", library, "--forget", "share/", "--forget", "home/00.wav", cwd=tmp_path
    )
    assert song_names(library) == ["01.wav", "04.wav"]
    assert "no song there" in sonatlas("analyze", "-o", library, "--forget", share, status=1).stderr
    assert "no song" in sonatlas("analyze", "-o", library, "--forget", tmp_path, status=1).stderr
    assert "--forget" in sonatlas("analyze", "-o", library, "--forget", "", status=2).stderr
    assert song_names(library) == ["01.wav", "04.wav"]


@pytest.mark.parametrize("job", ["analyze", "run"])
def test_a_dry_run_foretells_and_changes_nothing(sonatlas, songs, home, library, tmp_path, job):
    share = songs([2, 3], "share")
    assert sonatlas.json(job, home, "-o", library, "--dry-run")["files_to_analyze"] == 2
    assert not library.exists()
    sonatlas("analyze", home, share, "-o", library)
    before = shutil.copytree(library, tmp_path / "before")
    (home / "00.wav").unlink()
    (home / "01.wav").rename(home / "renamed.wav")
    songs([5], "home")
    options = (home, "-o", library, "--prune", "--forget", share, "--exclude", "*.tmp")
    foretold = sonatlas.json(job, *options, "--dry-run")
    text = sonatlas(job, *options, "--dry-run").stdout
    assert "Would prune 1 song" in text and str(home / "00.wav") in text
    assert_same_library(library, before)
    assert sorted(file.name for file in library.iterdir()) == [".lock", "library.h5"]
    done = sonatlas.json("analyze", *options)
    assert foretold["files_to_analyze"] == done["analyzed"] == 1
    for name in ("removed", "pruned", "forgotten", "moved"):
        assert foretold[name] == done[name] and done[name]
