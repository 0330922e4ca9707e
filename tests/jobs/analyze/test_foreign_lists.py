"""The lists of other players and other machines."""

import shutil
import unicodedata
from urllib.parse import quote
from xml.sax.saxutils import escape, quoteattr

import pytest
from libraries import song_names

NAMES = ["50% & más #1?.wav", "Café.wav", "plain.wav"]
HEAD = '<?xml version="1.0" encoding="{encoding}"?>\n'


def xspf(paths):
    tracks = "".join(f"<track><location>file://{quote(p)}</location></track>\n" for p in paths)
    body = f'<playlist version="1" xmlns="http://xspf.org/ns/0/"><trackList>{tracks}</trackList>'
    return f"{HEAD}<!-- <track><location>no.wav</location></track> -->{body}</playlist>"


def relative_xspf(paths):
    tracks = "".join(
        f"<x:track><x:title>t</x:title><x:location>\n <![CDATA[{quote(p.rsplit('/')[-1])}]]>"
        "</x:location></x:track>"
        for p in paths
    )
    root = '<x:playlist xmlns:x="http://xspf.org/ns/0/" xml:base="Music/Album/list.xspf">'
    return f"{HEAD}{root}<x:trackList>{tracks}</x:trackList></x:playlist>"


def wpl(paths):
    names = (quoteattr("D:" + path.replace("/", chr(92))) for path in paths)
    media = "".join(f"<media src={name}/>\n" for name in names)
    return f'<?wpl version="1.0"?>\n<smil><head/><body><seq>\n{media}</seq></body></smil>'


def itunes(paths):
    tracks = "".join(
        f"<key>{n}</key>\n<dict><key>Name</key><string>Location</string>\n<key>Location</key>"
        f"<string>file://{escape(quote(unicodedata.normalize('NFD', p), '/&'))}</string></dict>"
        for n, p in enumerate(paths)
    )
    return (
        f'{HEAD}<!DOCTYPE plist PUBLIC "-//Apple Computer//DTD PLIST 1.0//EN" "absent.dtd">\n'
        '<plist version="1.0"><dict><key>Music Folder</key><string>file:///</string>'
        f"<key>Tracks</key><dict>{tracks}<key>99</key><dict><key>Track Type</key>"
        "<string>Remote</string></dict></dict></dict></plist>"
    )


def rekordbox(paths):
    tracks = "".join(f'<TRACK Location="file://localhost/C:{quote(p)}"/>\n' for p in paths)
    lists = '<PLAYLISTS><NODE><TRACK Key="1"/></NODE></PLAYLISTS>'
    return f"{HEAD}<DJ_PLAYLISTS><COLLECTION>{tracks}</COLLECTION>{lists}</DJ_PLAYLISTS>"


WRITERS = {
    "a.xspf": xspf,
    "relative.XSPF": relative_xspf,
    "a.wpl": wpl,
    "itunes.xml": itunes,
    "rekordbox.xml": rekordbox,
    "a.m3u": "\n".join,
}


@pytest.fixture
def root(music, tmp_path):
    (tmp_path / "Music/Album").mkdir(parents=True)
    for name, source in zip([*NAMES, "unlisted.wav"], sorted(music.rglob("*.wav")), strict=False):
        shutil.copy(source, tmp_path / "Music/Album" / name)
    return tmp_path


def assert_finds_all(sonatlas, playlist):
    sonatlas("analyze", playlist, "-o", playlist.with_name("out"), "--strict")
    assert song_names(playlist.with_name("out")) == NAMES


@pytest.mark.parametrize("name", WRITERS)
@pytest.mark.parametrize(
    ("encoding", "declared", "ending"),
    [
        ("utf-8", "UTF-8", "\n"),
        ("utf-8-sig", "UTF-8", "\r\n"),
        ("utf-16", "UTF-16", "\r\n"),
        ("utf-16-be", "UTF-8", "\r"),
        ("cp1252", "windows-1252", "\r\n"),
    ],
)
def test_every_format_saved_in_every_way(sonatlas, root, name, encoding, declared, ending):
    text = WRITERS[name]([f"/Users/ann/Music/Album/{song}" for song in NAMES])
    text = text.replace("{encoding}", declared).replace("\n", ending)
    (root / name).write_bytes(text.encode(encoding))
    assert_finds_all(sonatlas, root / name)


@pytest.mark.parametrize("place", ["", "Music", "Music/Album", "Music/Playlists"])
@pytest.mark.parametrize(
    "machine", ["/Volumes/Disk/Music", "/home/nobody-here/music", "/storage/emulated/0/Music"]
)
def test_a_path_from_another_machine_is_found_by_its_ending(sonatlas, root, machine, place):
    (root / place).mkdir(exist_ok=True)
    (root / place / "a.m3u").write_text("".join(f"{machine}/Album/{song}\n" for song in NAMES))
    assert_finds_all(sonatlas, root / place / "a.m3u")


def test_a_deleted_song_of_this_machine_gets_no_namesake(sonatlas, root):
    (root / "Other").mkdir()
    (root / "Music/Album/a.m3u").write_text(f"Café.wav\n{root}/Other/plain.wav\n")
    report = sonatlas.json("analyze", root / "Music/Album/a.m3u", "-o", root / "out")
    assert report["songs"] == 1 and "line 2 of a.m3u" in report["skipped"][0]["reason"]


@pytest.mark.parametrize("name", ["a.xspf", "itunes.xml", "a.m3u"])
def test_a_foreign_list_chooses_songs_of_a_library_elsewhere(sonatlas, root, name):
    sonatlas("run", root / "Music", "-o", root / "out")
    (root / "far/away").mkdir(parents=True)
    text = WRITERS[name]([f"/Users/ann/Songs/Album/{song}" for song in NAMES])
    (root / "far/away" / name).write_text(text.replace("{encoding}", "UTF-8"))
    songs = sonatlas.json("playlist", root / "out", root / "far/away" / name)["songs"]
    assert sorted(song["id"] for song in songs) == [0, 1, 2]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("<playlist>\n<trackList>\n<track></playlist>", "line 3"),
        ("", "not well-formed"),
        ("<rss/>", "<rss>"),
        ("<plist><dict/></plist>", "Tracks"),
        ("<smil><body><seq><smartPlaylist/></seq></body></smil>", "auto playlist"),
        ('<!DOCTYPE p [<!ENTITY e SYSTEM "name.txt">]><playlist>&e;</playlist>', "entities"),
        ("<playlist>" + "<a>" * 200_000, "not well-formed"),
    ],
    ids=range(7),
)
def test_bad_xml_is_named_with_its_cause(sonatlas, tmp_path, text, cause):
    (tmp_path / "list.xml").write_text(text)
    message = sonatlas("analyze", tmp_path / "list.xml", "-o", tmp_path / "out", status=1).stderr
    assert "list.xml" in message and cause in message


def test_the_limit_of_size_holds(sonatlas, tmp_path):
    with (tmp_path / "list.xspf").open("wb") as file:
        file.truncate(257 << 20)
    assert "256 MB" in sonatlas("analyze", file.name, "-o", tmp_path / "out", status=1).stderr
