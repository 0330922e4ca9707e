"""--model with TensorFlow checkpoints, against the same weights in Keras's files."""

import gzip
import struct
import tarfile
import zipfile
from unittest import mock

import numpy as np
import pytest
from checkpoints import (
    bundle,
    field,
    masked_crc,
    seeded_musicnn,
    write_folder,
    write_keras,
    write_tar,
    write_zip,
)
from libraries import contents
from scipy.io import wavfile

WEIGHTS = {
    "MSD_musicnn": seeded_musicnn(1),
    "MTT_musicnn": seeded_musicnn(2),
    "MSD_musicnn_big": seeded_musicnn(3, middle=8, embedding=10),
}
MSD = WEIGHTS["MSD_musicnn"]
INDEX = "musicnn/MSD_musicnn/.index"
DATA = "musicnn/MSD_musicnn/.data-00000-of-00001"
USABLE = "can be used: MSD_musicnn, MSD_musicnn_big, MTT_musicnn\n"


@pytest.fixture(scope="module")
def release():
    """The files of the authors' package. The default model is neither its first nor its last."""
    files = {"musicnn/__init__.py": b"raise SystemExit"}
    vgg = {"1CNN/kernel": np.ones((3, 3, 1, 4), np.float32)}
    for name, tensors in [*reversed(WEIGHTS.items()), ("MSD_vgg", vgg)]:
        files |= bundle(tensors, f"musicnn/{name}/")
        files[f"musicnn/{name}/checkpoint"] = b'model_checkpoint_path: "/elsewhere/"'
    return files


def write_song(path, hz=220):
    t = np.arange(50000) / 16000
    wavfile.write(path, 16000, (0.3 * np.sin(2 * np.pi * (hz + 90 * t) * t)).astype(np.float32))
    return path


@pytest.fixture(scope="module")
def song(tmp_path_factory):
    return write_song(tmp_path_factory.mktemp("song") / "a.wav")


@pytest.fixture(scope="module")
def keras(sonatlas, song, tmp_path_factory):
    """What each model's Keras file gives."""
    folder = tmp_path_factory.mktemp("keras")
    for name, tensors in WEIGHTS.items():
        model = write_keras(folder / f"{name}.h5", tensors)
        sonatlas("analyze", song, "-o", folder / name, "--model", model)
    found = {name: contents(folder / name) for name in WEIGHTS}
    assert len({one["/features/tags"].tobytes() for one in found.values()}) == len(WEIGHTS)
    assert [one["/model/tag_names"][0] for one in found.values()] == ["rock", "guitar", "rock"]
    return found


@pytest.fixture
def gives(sonatlas, song, keras, tmp_path):
    def check(model, name, **options):
        done = sonatlas("analyze", song, "-o", tmp_path / "out", "--model", model, **options)
        found = contents(tmp_path / "out")
        for key in ("neural", "tags"):
            assert np.array_equal(found[f"/features/{key}"], keras[name][f"/features/{key}"])
        for key in ("/model/tag_names", "/model@name", "/model@fingerprint"):
            assert found[key] == keras[name][key]
        return done.stderr

    return check


@pytest.fixture
def refusal(sonatlas, song, tmp_path):
    def refuse(model):
        done = sonatlas("analyze", song, "-o", tmp_path / "out", "--model", model, status=1)
        assert f"cannot use the model {model}: " in done.stderr
        return done.stderr.partition(f"{model}: ")[2]

    return refuse


def below(folder, files):
    return {f"{folder}/{name}": content for name, content in files.items()}


def write_zip64(path, files):
    with mock.patch.object(zipfile, "ZIP64_LIMIT", 10):
        return write_zip(path, files)


LONG = "long" * 30
PACKINGS = {
    "wheel": write_zip,
    "stored": lambda path, files: write_zip(path, files, zipfile.ZIP_STORED),
    "zip64": write_zip64,
    "repository": lambda path, files: write_zip(path, below("master", {"docs/": b"", **files})),
    "sdist": lambda path, files: write_tar(path, below("musicnn-0.1.0", files)),
    "pax": lambda path, files: write_tar(path, below(LONG, files)),
    "gnu": lambda path, files: write_tar(path, below(LONG, files), "w", tarfile.GNU_FORMAT),
    "ustar": lambda path, files: write_tar(path, below(LONG, files), "w", tarfile.USTAR_FORMAT),
    "unpacked": lambda path, files: write_folder(path, below("musicnn-0.1.0", files)),
    "installed": lambda path, files: write_folder(path, files) / "musicnn",
}


def test_the_writer_has_the_standard_checksum():
    crc = 0xE3069283  # CRC-32C's check value
    assert masked_crc(b"123456789") == struct.pack(
        "<I", ((crc >> 15 | crc << 17) + 0xA282EAD8) % 2**32
    )


@pytest.mark.parametrize("packing", PACKINGS)
def test_a_release_gives_its_default_model(gives, release, tmp_path, packing):
    said = gives(PACKINGS[packing](tmp_path / "release", release), "MSD_musicnn")
    assert "using MSD_musicnn of" in said


@pytest.mark.parametrize("file", ["", ".index", ".data-00000-of-00001", ".meta", "checkpoint"])
def test_a_model_is_named_by_its_folder_or_any_file(gives, release, tmp_path, file):
    folder = write_folder(tmp_path, release) / "musicnn" / "MTT_musicnn"
    gives(f"./{file}", "MTT_musicnn", cwd=folder)


@pytest.mark.parametrize("name", ["MTT_musicnn", "MSD_musicnn_big"])
def test_an_archive_s_name_chooses_the_model(gives, release, tmp_path, name):
    (tmp_path / f"{name}.tar.gz").symlink_to(write_tar(tmp_path / "release", release))
    gives(tmp_path / f"{name}.tar.gz", name)


def test_a_checkpoint_may_have_a_name_and_several_data_files(gives, tmp_path):
    files = bundle(WEIGHTS["MTT_musicnn"], "MTT_tuned.ckpt-9", shards=3)
    gives(write_folder(tmp_path / "run", files), "MTT_musicnn")


def test_the_only_usable_model_is_taken(gives, release, tmp_path):
    files = {name: content for name, content in release.items() if "MSD_musicnn" not in name}
    assert "using MTT_musicnn of" in gives(write_zip(tmp_path / "a.zip", files), "MTT_musicnn")


def test_a_refusal_lists_what_can_be_used(refusal, release, tmp_path):
    said = refusal(write_zip(tmp_path / "MSD_vgg.whl", release))
    assert said.startswith("MSD_vgg does not have musicnn's layers") and said.endswith(USABLE)
    said = refusal(write_zip(tmp_path / "MTT.whl", release))
    assert "no model called MTT" in said and said.endswith(USABLE)
    folder = write_folder(tmp_path / "unpacked", release)
    assert "use MSD_musicnn, MTT_musicnn" in refusal(folder / "musicnn" / "MSD_vgg")
    others = {name: content for name, content in release.items() if "MSD_musicnn/" not in name}
    assert "used: MSD_musicnn_big, MTT_musicnn" in refusal(write_zip(tmp_path / "a.zip", others))
    assert "no TensorFlow checkpoint" in refusal(write_zip(tmp_path / "b.zip", {"a.py": b""}))


@pytest.mark.parametrize("place", ["MTT_musicnn.whl", "unpacked/musicnn/MTT_musicnn"])
def test_a_keras_library_goes_on_with_a_checkpoint(sonatlas, release, tmp_path, place):
    write_zip(tmp_path / "MTT_musicnn.whl", release)
    write_folder(tmp_path / "unpacked", release)
    first = write_keras(tmp_path / "MTT.h5", WEIGHTS["MTT_musicnn"])
    music, out = tmp_path / "music", tmp_path / "out"
    music.mkdir()
    for hz in (200, 300, 400):
        write_song(music / f"{hz}.wav", hz)
    assert sonatlas.json("analyze", music, "-o", out, "--model", first)["analyzed"] == 3
    assert sonatlas.json("analyze", music, "-o", out, "--model", tmp_path / place)["analyzed"] == 0
    first.unlink()
    before = contents(out)
    assert before["/model@file"] == str(tmp_path / place)

    # Each of these opens the stored path.
    outside = write_song(tmp_path / "outside.wav", 310)
    assert "300.wav" in sonatlas("similar", out, outside, "--metric", "neural").stdout
    assert "300.wav" in sonatlas("playlist", out, "--like", outside, "--keep-duplicates").stdout
    write_song(music / "500.wav", 500)
    assert sonatlas.json("analyze", music, "-o", out)["analyzed"] == 1
    assert contents(out)["/model@fingerprint"] == before["/model@fingerprint"]


@pytest.mark.parametrize("command", [("similar",), ("playlist", "--like")])
def test_an_outside_song_needs_the_librarys_own_model(sonatlas, release, song, tmp_path, command):
    model, out = write_zip(tmp_path / "models.zip", release), tmp_path / "out"
    songs = [write_song(tmp_path / f"{hz}.wav", hz) for hz in (200, 300, 400)]
    sonatlas("analyze", *songs, "-o", out, "--model", model)
    job = (command[0], out, *command[1:], song)
    assert sonatlas(*job).stderr.count("using MSD_musicnn") == 1
    write_zip(model, bundle(WEIGHTS["MTT_musicnn"], "musicnn/MSD_musicnn/"))
    assert "is not the model that the library was analysed with" in sonatlas(*job, status=1).stderr
    model.unlink()
    assert "is gone" in sonatlas(*job, status=1).stderr


def flipped(data, at):
    return data[:at] + bytes([data[at] ^ 0x40]) + data[at + 1 :]


def changed(tensors=MSD, **options):
    return lambda _: bundle(tensors, "musicnn/MSD_musicnn/", **options)


def with_field(number, value):
    return changed(overrides={"dense/kernel": field(number, value)})


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda files: {INDEX: None}, "MSD_musicnn/.index is missing"),
        (lambda files: {DATA: None}, "00001 is missing"),
        (lambda files: {INDEX: files[INDEX][:-9]}, "index is cut off"),
        (lambda files: {INDEX: flipped(files[INDEX], 99)}, "index is damaged: its checksum"),
        (lambda files: {INDEX: bytes(5 << 20)}, "larger than the limit"),
        (lambda files: {DATA: files[DATA][:5000]}, "data is cut off"),
        (lambda files: {DATA: flipped(files[DATA], 0)}, "beta is damaged: its checksum"),
        (lambda files: {"../a": b""}, 'improper name "../a"'),
        (lambda files: {"/a\x1b[2J": b""}, 'improper name "/a\\x1b[2J"'),
        (lambda files: {f"{i}/.index": b"" for i in range(40)}, "more than 32 checkpoints"),
        (changed(header=field(2, 1)), "big-endian"),
        (changed(header=field(1, 10**9)), "more than 16 data files"),
        (changed({**MSD, "dense/bias": np.ones(6)}), "float32"),
        (changed({**MSD, "dense/bias": np.full(6, np.nan, np.float32)}), "holds nan"),
        (changed({key: MSD[key] for key in MSD if key != "dense/bias"}), "dense has no bias"),
        (with_field(2, field(2, field(1, 44)) + field(2, field(1, 2**40))), "has the shape"),
        (with_field(3, 1), "index is damaged"),
        (with_field(4, 2**64 - 4), "data is cut off"),
        (with_field(5, 4), "does not fit its shape"),
        (with_field(7, b""), "not stored whole"),
    ],
)
def test_a_bad_checkpoint_is_refused(refusal, release, tmp_path, change, words):
    files = {name: data for name, data in (release | change(release)).items() if data is not None}
    assert words in refusal(write_zip(tmp_path / "a.whl", files))


def with_directory_field(whole, offset, value):
    """Changes four bytes of the default model's data file's entry in a ZIP's directory."""
    at = whole.rindex(DATA.encode()) - 46 + offset
    return whole[:at] + struct.pack("<I", value) + whole[at + 4 :]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda whole: whole[: len(whole) // 2], "cut off"),
        (lambda whole: flipped(whole, whole.index(DATA.encode()) + 999), "00001 is damaged"),
        (lambda whole: flipped(whole, whole.rindex(b"PK\1\2")), "directory is damaged"),
        (lambda whole: whole.replace(b"MTT_musicnn/.index", b"MSD_musicnn/.index"), "twice"),
        (lambda whole: with_directory_field(whole, 8, 1 | 8 << 16), "encrypted"),
        (lambda whole: with_directory_field(whole, 8, 14 << 16), "method 14"),
        (lambda whole: with_directory_field(whole, 16, 0), "checksum in the ZIP"),
        (lambda whole: with_directory_field(whole, 20, 50), "stated size"),
        (lambda whole: with_directory_field(whole, 24, 50), "stated size"),
        (lambda whole: with_directory_field(whole, 24, 2**31), "limit of 256 MB"),
        (lambda whole: with_directory_field(whole, 42, 2**31), "past its end"),
    ],
)
def test_a_bad_zip_is_refused(refusal, release, tmp_path, change, words):
    model = write_zip(tmp_path / "a.whl", release)
    model.write_bytes(change(model.read_bytes()))
    assert words in refusal(model)


def tar_header(size, kind=tarfile.REGTYPE):
    member = tarfile.TarInfo("a")
    member.size, member.type = size, kind
    return member.tobuf()


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (lambda tar: gzip.compress(tar)[:-4], "cut off"),
        (lambda tar: tar[: len(tar) // 2], "cut off"),
        (lambda tar: flipped(gzip.compress(tar), -6), "checksum is wrong"),
        (lambda tar: flipped(tar, tar.index(DATA.encode())), "broken header"),
        (lambda tar: gzip.compress(b"some text " * 99), "not a tar"),
        (lambda tar: tar_header(2**32) + tar, "more than the limit"),
        (lambda tar: tar_header(2**20, tarfile.XHDTYPE) + tar, "overlong extended"),
        (lambda tar: tar_header(9, tarfile.XHDTYPE) + b"99 path=a".ljust(512) + tar, "broken ext"),
    ],
)
def test_a_bad_tar_is_refused(refusal, release, tmp_path, change, words):
    model = write_tar(tmp_path / "a.tar", release, "w")
    model.write_bytes(change(model.read_bytes()))
    assert words in refusal(model)
