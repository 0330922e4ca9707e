"""Every format gives all of its artists, in any encoding, and a damaged tag costs only itself."""

import os
import struct
import subprocess
import zlib

import pytest
from libraries import contents
from mutagen import File

BOTH = "One; Two"
RUSSIAN = "Группа крови на рукаве"
JAPANESE = "夜に駆ける、さよならの向こう側"
LATIN1, UTF16, UTF16BE, UTF8 = (bytes([n]) for n in range(4))
MEGABYTE = 1 << 20


def synchsafe(size):
    return bytes(size >> shift & 0x7F for shift in (21, 14, 7, 0))


def frame(name, body, version=4, flags=0, size=None):
    size = len(body) if size is None else size
    if version == 2:
        return name + size.to_bytes(3) + body
    return name + (synchsafe(size) if version == 4 else size.to_bytes(4)) + flags.to_bytes(2) + body


def tag(*frames, version=4, flags=0):
    body = b"".join(frames)
    header = bytes([version, 0, flags]) + synchsafe(len(body))
    return b"ID3" + header + body + (b"3DI" + header if flags & 0x10 else b"")


def artist(body, version=4, **options):
    return frame(b"TP1" if version == 2 else b"TPE1", body, version, **options)


def deflated(body, version=4):
    if version == 4:
        return artist(synchsafe(len(body)) + zlib.compress(body), flags=0x09)
    return artist(len(body).to_bytes(4) + zlib.compress(body), 3, flags=0x80)


def unsynchronised(data):
    return data.replace(b"\xff", b"\xff\0")


def ape(*items):
    body = b"".join(struct.pack("<II", len(text), 0) + key + b"\0" + text for key, text in items)
    return body + b"APETAGEX" + struct.pack("<III", 2000, len(body) + 32, len(items)) + bytes(12)


def id3v1(name):
    return b"TAG" + bytes(30) + name.ljust(95, b"\0")


def atom(name, *parts):
    body = b"".join(parts)
    return (len(body) + 8).to_bytes(4) + name + body


def item(name, *values):
    return atom(name, *(atom(b"data", struct.pack(">II", 1, 0), value) for value in values))


def with_items(m4a, *items):
    """FFmpeg puts `moov` last, and `udta` last in that."""
    movie, user_data = m4a.rindex(b"moov") - 4, m4a.rindex(b"udta") - 4
    handler = atom(b"hdlr", bytes(8), b"mdirappl", bytes(9))
    meta = atom(b"meta", bytes(4), handler, atom(b"ilst", *items))
    return m4a[:movie] + atom(b"moov", m4a[movie + 8 : user_data], atom(b"udta", meta))


DUET = artist(UTF8 + b"One\0Two")
WIDE = UTF16 + "One".encode("utf-16") + b"\0\0" + "Two".encode("utf-16")
PICTURE = b"\0image/png\0\3\0" + b"\xff\xe0\xff\0" * 100

# Name: the bytes before an MP3's frames, and the artist.
LEADING = {
    "values": (tag(DUET), BOTH),
    "values-utf16": (tag(artist(WIDE)), BOTH),
    "values-utf16be": (tag(artist(UTF16BE + "One\0Two\0".encode("utf-16-be"))), BOTH),
    "values-v3": (tag(artist(WIDE, 3), version=3), BOTH),
    "values-v2": (tag(artist(LATIN1 + b"One\0Two", 2), version=2), BOTH),
    "frames": (tag(artist(UTF8 + b"One"), artist(LATIN1 + b"Two"), DUET), BOTH),
    "typed-list": (tag(artist(UTF8 + b"One; Two ; One")), BOTH),
    "semicolon": (tag(artist(UTF8 + b"Bj&#246;rk;")), "Bj&#246;rk;"),
    "slash": (tag(artist(LATIN1 + b"AC/DC", 3), version=3), "AC/DC"),
    "album-artists": (tag(frame(b"TPE2", UTF8 + b"One\0Two")), BOTH),
    "user-text": (tag(frame(b"TXXX", UTF8 + b"ARTIST\0One")), "One"),
    "two-tags": (tag(frame(b"TPE2", UTF8 + b"Various")) + tag(artist(UTF8 + b"One")), "One"),
    "first-tag-wins": (tag(artist(UTF8 + b"One")) + tag(artist(UTF8 + b"Old")), "One"),
    "zeros-between": (tag(flags=0x10) + bytes(5000) + tag(DUET), BOTH),
    "extended-v4": (tag(synchsafe(6) + b"\1\0", DUET, flags=0x40), BOTH),
    "extended-v3": (tag((6).to_bytes(4) + bytes(6), artist(WIDE, 3), version=3, flags=0x40), BOTH),
    "old-name": (tag(frame(b"TP1\0", LATIN1 + b"One", 3), version=3), "One"),
    "odd-frame": (tag(frame(b"MP3e", b"x"), frame(b"TCON", b""), artist(UTF8 + b"One")), "One"),
    "plain-sizes": (tag(frame(b"APIC", PICTURE[:300], 3), artist(UTF8 + b"One")), "One"),
    "unsynchronised-v4": (tag(artist(synchsafe(len(WIDE)) + unsynchronised(WIDE), flags=3)), BOTH),
    "unsynchronised-v3": (
        tag(unsynchronised(frame(b"APIC", PICTURE, 3) + artist(WIDE, 3)), version=3, flags=0x80),
        BOTH,
    ),
    "unsynchronised-stored-sizes": (
        tag(artist(unsynchronised(UTF16 + "One".encode("utf-16")), 3), version=3, flags=0x80),
        "One",
    ),
    "deflated-v4": (tag(deflated(WIDE)), BOTH),
    "deflated-v3": (tag(deflated(WIDE, 3), version=3), BOTH),
    "encrypted": (tag(artist(b"\0secret", flags=4)), ""),
    "size-lies": (tag(artist(UTF8 + b"One"), frame(b"TALB", b"\0x", size=200 * MEGABYTE)), "One"),
    "unknown-version": (tag(DUET, version=9), ""),
    "many-frames": (tag(frame(b"PRIV", b"x") * 20_000, DUET * 20_000), BOTH),
    "many-values": (tag(artist(UTF8 + b"One\0Two\0" * 100_000)), BOTH),
    "inflating": (tag(deflated(UTF8 + b"One\0Two" + bytes(20 * MEGABYTE)) * 100), BOTH),
}
# Name: the body of an artist's frame, and the artist.
ENCODINGS = {
    "latin1": (LATIN1 + b"Bj\xf6rk", "Björk"),
    "windows-1252": (LATIN1 + b"Guns N\x92 Roses", "Guns N\u2019 Roses"),
    "utf8-called-latin1": (LATIN1 + "Motörhead".encode(), "Motörhead"),
    "cp1251-called-latin1": (LATIN1 + RUSSIAN.encode("cp1251"), RUSSIAN),
    "sjis-called-latin1": (LATIN1 + JAPANESE.encode("cp932"), JAPANESE),
    "latin1-called-utf8": (UTF8 + b"Bj\xf6rk", "Björk"),
    "cp1251-called-utf8": (UTF8 + RUSSIAN.encode("cp1251"), RUSSIAN),
    "cp1251-within-utf16": (
        UTF16 + RUSSIAN.encode("cp1251").decode("l1").encode("utf-16"),
        RUSSIAN,
    ),
    "utf8-twice": (UTF8 + "Björk".encode().decode("l1").encode(), "Björk"),
    "utf8-with-mark": (UTF8 + "\ufeffBjörk".encode(), "Björk"),
    "utf16-without-mark": (UTF16 + "Björk".encode("utf-16-le"), ""),
    "utf16-called-latin1": (LATIN1 + "Queen".encode("utf-16-le"), "Q"),
    "utf16-big-endian": (UTF16 + "\ufeffOne 🎵".encode("utf-16-be"), "One 🎵"),
    "lone-surrogate": (UTF16 + "One".encode("utf-16") + b"\x3c\xd8x\0", "One"),
    "odd-length": (UTF16 + "One".encode("utf-16") + b"x", "One"),
    "unknown-encoding": (b"\x07One", ""),
    "controls": (LATIN1 + b" One\r\n\x1b[2J\x7f", "One   [2J"),
    "long": (UTF8 + "夜".encode() * 9000, "夜" * 341),
    "long-utf16": (UTF16 + "🎵".encode("utf-16") + "🎵".encode("utf-16-le") * 9000, "🎵" * 256),
}
LEADING |= {name: (tag(artist(body)), text) for name, (body, text) in ENCODINGS.items()}
# Name: the bytes after an MP3's frames, and the artist.
TRAILING = {
    "appended": (tag(DUET, flags=0x10) + id3v1(b"Short"), BOTH),
    "ape-values": (ape((b"Artist", b"One\0Two\0One")) + id3v1(b"Short"), BOTH),
    "ape-album-artists": (ape((b"Album Artist", b"One\0Two")), BOTH),
    "ape-cp1251": (ape((b"ARTIST", RUSSIAN.encode("cp1251"))), RUSSIAN),
    "ape-utf16": (ape((b"Artist", RUSSIAN.encode("utf-16"))), RUSSIAN),
    "id3v1-cp1251": (id3v1(RUSSIAN.encode("cp1251")), RUSSIAN),
}
# Name: an M4A's items, and the artist.
ITEMS = {
    "atoms": ([item(b"\xa9ART", b"One", b"Two", b"One")], BOTH),
    "items": ([item(b"\xa9ART", b"One"), item(b"aART", b"All"), item(b"\xa9ART", b"Two")], BOTH),
    "album-artists": ([item(b"aART", b"One", b"Two")], BOTH),
    "not-utf8": ([item(b"\xa9ART", RUSSIAN.encode("cp1251")), item(b"aART", b"All")], RUSSIAN),
    "one-not-utf8": ([item(b"\xa9ART", b"Bj\xf6rk", b"Two")], "Björk; Two"),
    "long": ([item(b"\xa9ART", "夜".encode() * 9000)], "夜" * 341),
    "many": ([item(b"\xa9ART", b"One", b"Two")] * 5000, BOTH),
}
# Name: how FFmpeg makes it.
CONTAINERS = {
    "duet.flac": "",
    "duet.ogg": "",
    "duet.opus": "",
    "duet.wv": "",
    "duet.wav": "-metadata artist=One",
    "duet.aiff": "",
}
EXPECTED = (
    {f"{name}.mp3": text for name, (_, text) in (LEADING | TRAILING).items()}
    | {f"{name}.m4a": text for name, (_, text) in ITEMS.items()}
    | dict.fromkeys([*CONTAINERS, "duet.rf64", "duet.dsf", "cover.mp3"], BOTH)
)


def encode(path, options=""):
    command = f"ffmpeg -v error -nostdin -f lavfi -i anoisesrc=d=4:r=24000:seed=1 {options}"
    subprocess.run([*command.split(), path], check=True, timeout=300)
    return path.read_bytes()


def dsf(trailer):
    sound = (b"\x6b" * 4096 + b"\x94" * 4096) * 160
    layout = struct.pack("<Q6IQ2I", 52, 1, 0, 1, 1, 2_822_400, 1, 8 * len(sound), 4096, 0)
    body = b"fmt " + layout + b"data" + struct.pack("<Q", 12 + len(sound)) + sound
    end = 28 + len(body)
    return b"DSD " + struct.pack("<3Q", 28, end + len(trailer), end) + body + trailer


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    plain, folder = tmp_path_factory.mktemp("plain"), tmp_path_factory.mktemp("tagged")
    mp3, m4a = encode(plain / "a.mp3", "-id3v2_version 0"), encode(plain / "a.m4a")
    chunk = b"id3 " + struct.pack("<I", len(tag(DUET))) + tag(DUET)
    names = frame(b"TIT2", UTF8 + b"Title\0Other"), frame(b"TALB", UTF8 + b"Album")
    files = (
        {f"{name}.mp3": head + mp3 for name, (head, _) in LEADING.items()}
        | {f"{name}.mp3": mp3 + tail for name, (tail, _) in TRAILING.items()}
        | {f"{name}.m4a": with_items(m4a, *items) for name, (items, _) in ITEMS.items()}
    )
    files["cover.mp3"] = tag(frame(b"APIC", PICTURE + bytes(50 * MEGABYTE)), *names, DUET) + mp3
    files["duet.rf64"] = encode(plain / "a.wav", "-rf64 always") + chunk
    files["duet.dsf"] = dsf(tag(DUET))
    for name, data in files.items():
        (folder / name).write_bytes(data)

    for name, options in CONTAINERS.items():
        data = encode(folder / name, options)
        if name.endswith(("wav", "aiff")):
            order = "little" if name.endswith("wav") else "big"
            body = data[8:] + b"ID3 " + len(tag(DUET)).to_bytes(4, order) + tag(DUET)
            (folder / name).write_bytes(data[:4] + len(body).to_bytes(4, order) + body)
        else:
            file = File(folder / name)
            file["Artist"] = ["One", "Two", "One"]
            file.save()
    return folder


@pytest.fixture(scope="module", params=["native", "ffmpeg"])
def songs(request, sonatlas, folder, tmp_path_factory):
    """Each file's title, artist and album, by either decoder of MP3."""
    out = tmp_path_factory.mktemp("out")
    done = sonatlas("analyze", folder, "-o", out, "--set", f"decode.mp3={request.param}")
    assert "TagLib" not in done.stderr
    library = contents(out)
    columns = (library[f"/songs/{name}"] for name in ("path", "title", "artist", "album"))
    return {os.path.basename(path): tags for path, *tags in zip(*columns, strict=True)}


@pytest.mark.parametrize("name", EXPECTED)
def test_artists(songs, name):
    assert songs[name][1] == EXPECTED[name]


def test_names_follow_a_huge_cover(songs):
    assert songs["cover.mp3"] == ["Title", BOTH, "Album"]
