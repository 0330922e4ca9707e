"""Names reach the program whole, and text that people take for the same is the same."""

import csv
import shutil
import unicodedata

import h5py
import numpy as np
import pytest
from libraries import by_stem, contents
from live import copy_library
from made_library import make_library
from mutagen import File
from sounds import ffmpeg

COMPOSED = "Café"
DECOMPOSED = unicodedata.normalize("NFD", COMPOSED)


@pytest.mark.parametrize(
    "name", ["[1999] Hits, Vol 1 [FLAC]", "[a]", "[]", "[[a,b]]", "{}", "%%", "++", "a,b", "run"]
)
def test_every_argument_takes_any_name(sonatlas, songs, tmp_path, name):
    def run(*words):
        return sonatlas.json(*words, cwd=tmp_path)

    folder, part = songs(range(3), name), f"{name}{name}"
    songs([3], "other")
    (tmp_path / "list.txt").write_text(f"other\t{name}\n")
    assert run("analyze", name, "list.txt", "-o", part)["songs"] == 4
    assert run("merge", part, "-o", "out")["songs"] == 4
    run("embed", "out")
    assert len(run("playlist", "out", name)["songs"]) == 3
    assert len(run("playlist", "out", f"--label={name}")["songs"]) == 1
    assert run("analyze", "other", "-o", part, "--forget", name)["forgotten"] == 3
    (folder / "00.wav").rename(folder / name)
    sonatlas("label", "../out", name, "--as", name, cwd=folder)
    assert [p["label"] for p in run("label", "out")["prototypes"]] == [name]


def test_a_datasets_name_may_hold_a_comma(sonatlas, tmp_path):
    make_library(tmp_path, 3, **{"mine__a,b": np.arange(3)})
    sonatlas("export", tmp_path, "--what", "a,b", "-o", tmp_path / "x.npy")
    assert list(np.load(tmp_path / "x.npy")) == [0, 1, 2]


SPELLINGS = [COMPOSED, DECOMPOSED, COMPOSED, "CAFÉ", "Straße", "STRASSE", "cafe"]


def test_a_lists_labels_get_one_spelling(sonatlas, songs, tmp_path):
    folder, out = songs(range(7)), tmp_path / "out"
    (folder / "a.txt").write_text("".join(f"0{i}.wav\t{s}\n" for i, s in enumerate(SPELLINGS)))
    assert "count as one" in sonatlas("analyze", folder / "a.txt", "-o", out).stderr
    assert contents(out)["/songs/label"] == [COMPOSED] * 4 + ["STRASSE"] * 2 + ["cafe"]
    assert not sonatlas.json("analyze", folder / "a.txt", "-o", out)["changed"]


def test_stored_labels_in_several_spellings_are_one(sonatlas, out, tmp_path):
    with h5py.File(copy_library(out, tmp_path) / "library.h5", "r+") as library:
        del library["songs/label"]
        library["songs/label"] = SPELLINGS + [""] * 17
    assert len(sonatlas.json("playlist", tmp_path, "--label", DECOMPOSED.upper())["songs"]) == 4
    adopted = sonatlas.json("label", tmp_path, "--adopt", 1)["prototypes"]
    assert sorted(p["label"] for p in adopted) == [COMPOSED, "STRASSE", "cafe"]


def test_a_prototype_joins_the_label_in_use_until_that_is_renamed(sonatlas, out, tmp_path):
    def labels(*words):
        return [p["label"] for p in sonatlas.json("label", tmp_path, *words)["prototypes"]]

    copy_library(out, tmp_path)
    labels(0, "--as", COMPOSED)
    assert labels(1, "--as", DECOMPOSED.lower()) == [COMPOSED] * 2
    assert labels("--rename", DECOMPOSED, "--as", "CAFÉ") == ["CAFÉ"] * 2


def test_evaluate_takes_spellings_for_one_label(sonatlas, out, tmp_path):
    library = contents(out)

    def scores(spell):
        labels = (spell(i, f"é {label}") for i, label in enumerate(library["/songs/label"]))
        with (tmp_path / "truth.csv").open("w", newline="") as file:
            rows = zip(library["/songs/path"], labels, strict=True)
            csv.writer(file).writerows([("path", "label"), *rows])
        return sonatlas.json("evaluate", out, file.name, "-k", 3)

    forms = (str, str.upper, lambda text: unicodedata.normalize("NFD", text))
    assert scores(lambda i, text: forms[i % 3](text)) == scores(lambda _, text: text)


@pytest.mark.parametrize(("stored", "written"), [("NFC", "NFD"), ("NFD", "NFC")])
@pytest.mark.parametrize("folder", ["", "/Users/ann/", "D:/Music/"])
def test_import_finds_names_in_either_form(sonatlas, tmp_path, stored, written, folder):
    names = ["Björk/Jóga.mp3", "한글/노래.mp3", "Ça/ガ.mp3"]
    paths = [unicodedata.normalize(stored, f"/music/{name}") for name in names]
    make_library(tmp_path, 3, songs__path=paths)
    rows = "".join(f"{folder}{name},{i},1\n" for i, name in reversed(list(enumerate(names))))
    (tmp_path / "v.csv").write_text(unicodedata.normalize(written, "path,a,b\n" + rows))
    sonatlas("import", tmp_path, tmp_path / "v.csv")
    assert list(contents(tmp_path)["/features/neural"][:, 0]) == [0, 1, 2]


@pytest.mark.parametrize(
    ("title", "encoding", "readable"),
    [
        ("我的音乐", "gbk", False),
        ("歌", "gbk", False),
        ("A面", "gbk", False),
        ("내 음악", "cp949", False),
        ("音楽", "cp932", False),
        ("Песни", "cp1251", False),
        ("Café Müller, coração", "cp1252", True),
        ("我的音乐", "utf-16", True),
        ("내 음악", "utf-8-sig", True),
    ],
)
def test_a_settings_file_is_read_rightly_or_refused(sonatlas, tmp_path, title, encoding, readable):
    file = tmp_path / "my.toml"
    file.write_bytes(f'[atlas]\ntitle = "{title}"\n'.encode(encoding))
    done = sonatlas("settings", "--config", file, status=0 if readable else 2)
    assert f'"{title}"' in done.stdout if readable else "save it as UTF-8" in done.stderr
    file.write_bytes(f"# {title}\n[map]\nwidth = 777\n".encode(encoding))
    assert "width = 777" in sonatlas("settings", "--config", file).stdout


def test_of_a_repeated_title_the_first_counts(sonatlas, songs, tmp_path):
    source, folder = songs([0]) / "00.wav", tmp_path / "tagged"
    folder.mkdir()
    cases = {"twice": ["One", "Two"], "once": ["Yes; No"], "both": ["Já; no", "Two"]}
    expected = {}
    for extension in ("flac", "ogg", "opus", "oga"):
        ffmpeg("-i", source, "-t", 2, tmp_path / f"a.{extension}")
        for case, values in cases.items():
            file = shutil.copy(
                tmp_path / f"a.{extension}", folder / f"{extension}-{case}.{extension}"
            )
            tags = File(file)
            tags.update({"title": values, "album": values})
            tags.save()
            expected[file.stem] = values[0]
    sonatlas("analyze", folder, "-o", tmp_path)
    assert by_stem(tmp_path, "/songs/title") == by_stem(tmp_path, "/songs/album") == expected
