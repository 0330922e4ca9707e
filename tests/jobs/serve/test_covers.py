"""The covers that the server gives, from every kind of file and picture."""

import io
import re
import shutil
import struct
import zlib
from pathlib import Path

import h5py
import pytest
from covers import BACK, FRONT, ICON, assert_shows, drawing, embed, encode_songs, encoded
from live import Served, songs_of
from mutagen.id3 import ID3
from PIL import Image

FORMATS = ("mp3", "flac", "ogg", "opus", "m4a", "wav", "aiff", "wv", "wma")
SLEEVE = drawing(1)
JPEG = encoded(SLEEVE)
OTHER = encoded(drawing(2, (60, 40)))


class Shelf:
    """A served library with a song of each format. It reads a cover when it is asked for one."""

    def __init__(self, server, root):
        self.server, self.folder = server, root / "music"
        with h5py.File(root / "library.h5") as library:
            self.files = [Path(path) for path in library["songs/path"].asstr()]

    def song(self, kind):
        return self.folder / f"song.{kind}"

    def cover(self, kind):
        response = self.server.request(f"/api/songs/{self.files.index(self.song(kind))}/cover")
        wanted = (200, "image/jpeg") if response.body else (204, None)
        assert (response.status, response.getheader("Content-Type")) == wanted
        return response.body

    def cover_from(self, picture):
        embed(self.song("mp3"), (FRONT, picture))
        return self.cover("mp3")

    def peak_megabytes(self):
        status = Path(f"/proc/{self.server.process.pid}/status").read_text()
        return int(re.search(r"VmHWM:\s*(\d+)", status)[1]) / 1024


@pytest.fixture(scope="module")
def root(sonatlas, music, tmp_path_factory):
    root = tmp_path_factory.mktemp("covers")
    (root / "bare").mkdir()
    encode_songs(songs_of(music, "rock")[0], [root / f"bare/song.{kind}" for kind in FORMATS])
    sonatlas("analyze", shutil.copytree(root / "bare", root / "music"), "-o", root)
    sonatlas("embed", root)
    return root


@pytest.fixture(scope="module")
def server(sonatlas, root):
    with Served(sonatlas, root) as served:
        yield served


@pytest.fixture
def shelf(server, root):
    shutil.rmtree(root / "music")
    shutil.copytree(root / "bare", root / "music")
    return Shelf(server, root)


@pytest.mark.parametrize("kind", FORMATS)
def test_the_front_cover_of_each_format(shelf, kind):
    assert shelf.cover(kind) == b""
    embed(shelf.song(kind), (BACK, OTHER), (FRONT, JPEG), (ICON, OTHER))
    assert_shows(shelf.cover(kind), SLEEVE)


def test_without_a_front_any_picture_comes_before_an_icon(shelf):
    embed(shelf.song("mp3"), (ICON, OTHER), (BACK, JPEG), v2_version=3)
    assert_shows(shelf.cover("mp3"), SLEEVE)


def synchsafe(number):
    return bytes(number >> shift & 127 for shift in (21, 14, 7, 0))


def unsynchronised(data):
    return data.replace(b"\xff", b"\xff\0")


def id3(version, flags, frames):
    return b"ID3" + bytes([version, 0, flags]) + synchsafe(len(frames)) + frames


BODY = b"\0image/jpeg\0\3\0" + JPEG
PLAIN_FRAME = b"APIC" + len(BODY).to_bytes(4) + b"\0\0" + BODY
STORED = synchsafe(len(BODY)) + unsynchronised(BODY)
ODD_TAGS = {
    "2.2": id3(2, 0, b"PIC" + (len(JPEG) + 6).to_bytes(3) + b"\0JPG\3\0" + JPEG),
    "2.3 unsynchronised": id3(3, 0x80, unsynchronised(PLAIN_FRAME)),
    "2.3 extended": id3(3, 0x40, b"\0\0\0\6" + bytes(6) + PLAIN_FRAME),
    "2.4 unsynchronised": id3(4, 0, b"APIC" + synchsafe(len(STORED)) + b"\0\3" + STORED),
    "2.4 with plain sizes": id3(4, 0, PLAIN_FRAME + bytes(99)),
}


@pytest.mark.parametrize("name", ODD_TAGS)
def test_id3_tags_that_mutagen_reads_but_does_not_write(shelf, name):
    assert ID3(io.BytesIO(ODD_TAGS[name])).getall("APIC")[0].data == JPEG
    song = shelf.song("mp3")
    song.write_bytes(id3(3, 0, bytes(20)) + ODD_TAGS[name] + song.read_bytes())
    assert_shows(shelf.cover("mp3"), SLEEVE)


@pytest.mark.parametrize(
    ("size", "mode", "kind", "options"),
    [
        ((600, 400), "RGB", "JPEG", {"progressive": True, "subsampling": 0}),
        ((400, 600), "L", "JPEG", {}),
        ((600, 400), "CMYK", "JPEG", {}),
        ((3000, 3000), "RGB", "JPEG", {"progressive": True}),
        ((101, 75), "RGB", "JPEG", {}),
        ((600, 400), "RGB", "PNG", {}),
        ((600, 400), "P", "PNG", {}),
        ((2100, 2100), "L", "PNG", {"compress_level": 1}),
        ((1, 1), "RGB", "PNG", {}),
        ((1000, 1), "L", "PNG", {}),
        ((600, 400), "P", "GIF", {}),
        ((600, 400), "RGB", "BMP", {}),
    ],
)
def test_kinds_of_picture(shelf, size, mode, kind, options):
    image = drawing(3, size).convert(mode)
    assert_shows(shelf.cover_from(encoded(image, kind, **options)), image)


def test_what_is_transparent_is_white(shelf):
    image = SLEEVE.convert("RGBA")
    image.paste((200, 0, 0, 0), (0, 0, 300, 400))
    wanted = Image.alpha_composite(Image.new("RGBA", image.size, "white"), image)
    assert_shows(shelf.cover_from(encoded(image, "PNG")), wanted)


def test_none_of_the_files_own_bytes_are_passed_on(shelf):
    small = drawing(4, (100, 100))
    cover = shelf.cover_from(encoded(small, comment="<script>") + b"<script>")
    assert_shows(cover, small)
    assert b"script" not in cover


def test_a_picture_in_the_folder_stands_in(shelf):
    (shelf.folder / "back.jpg").write_bytes(OTHER)
    assert shelf.cover("flac") == b""
    (shelf.folder / "Folder.JPG").write_bytes(OTHER)
    assert_shows(shelf.cover("flac"), drawing(2, (60, 40)))
    drawing(5).save(shelf.folder / "cover.png")
    assert_shows(shelf.cover("flac"), drawing(5))
    assert_shows(shelf.cover_from(JPEG), SLEEVE)
    assert_shows(shelf.cover_from(JPEG[:100]), drawing(5))


def png(width, height, rows, *extra):
    """Grey, of 8 bits."""
    header = (b"IHDR", struct.pack(">IIBBBBB", width, height, 8, 0, 0, 0, 0))
    chunks = [name + data for name, data in (header, *extra, (b"IDAT", rows), (b"IEND", b""))]
    stored = [(len(c) - 4).to_bytes(4) + c + zlib.crc32(c).to_bytes(4) for c in chunks]
    return b"\x89PNG\r\n\x1a\n" + b"".join(stored)


def deflated_zeros(megabytes):
    """Since a flush resets the compressor, one megabyte's bytes can be repeated."""
    deflater = zlib.compressobj(wbits=-15)
    piece = deflater.compress(bytes(1 << 20)) + deflater.flush(zlib.Z_FULL_FLUSH)
    checksum = (megabytes << 20) % 65521 << 16 | 1
    return b"\x78\x9c" + piece * megabytes + deflater.flush() + checksum.to_bytes(4)


def with_size(jpeg, side):
    at = re.search(b"\xff[\xc0\xc2]", jpeg).start() + 5
    return jpeg[:at] + struct.pack(">HH", side, side) + jpeg[at + 4 :]


def with_many_scans():
    jpeg = encoded(Image.new("L", (2000, 2000)), progressive=True)
    last_scan = jpeg[jpeg.rindex(b"\xff\xda") : -2]
    return jpeg[:-2] + last_scan * 1000 + jpeg[-2:]


REFUSED = {
    "text": lambda: b"<svg onload='alert(1)'/>",
    "cut JPEG": lambda: JPEG[: len(JPEG) // 2],
    "cut PNG": lambda: encoded(SLEEVE, "PNG")[:5000],
    "too many bytes": lambda: JPEG + bytes(17 << 20),
    "far too many bytes": lambda: JPEG + bytes(40 << 20),
    "JPEG of too many pixels": lambda: with_size(encoded(SLEEVE, progressive=True), 16000),
    "JPEG of too many scans": with_many_scans,
    "PNG of too many pixels": lambda: png(16383, 15360, deflated_zeros(240)),
    "PNG with surplus pixels": lambda: png(8, 8, deflated_zeros(1000)),
}


@pytest.mark.parametrize("name", REFUSED)
def test_a_broken_or_huge_cover_costs_only_the_cover(shelf, name):
    picture = REFUSED[name]()
    for kind in ("mp3", "m4a"):
        embed(shelf.song(kind), (FRONT, picture))
    (shelf.folder / "cover.jpg").write_bytes(picture)
    before = shelf.peak_megabytes()
    assert shelf.cover("mp3") == shelf.cover("m4a") == b""
    assert shelf.peak_megabytes() < before + 200


def test_a_pngs_texts_are_not_inflated(shelf):
    text = (b"zTXt", b"Comment\0\0" + deflated_zeros(500))
    before = shelf.peak_megabytes()
    cover = shelf.cover_from(png(8, 8, zlib.compress(bytes(72)), text))
    assert_shows(cover, Image.new("L", (8, 8)))
    assert shelf.peak_megabytes() < before + 200


@pytest.mark.parametrize("kind", FORMATS)
def test_a_file_that_is_cut_or_gone(shelf, kind):
    song = shelf.song(kind)
    embed(song, (FRONT, JPEG))
    whole = song.read_bytes()
    start = max(whole.find(JPEG[:20]), 300)
    for length in (start + 2000, start - 5, 30, 11, 0):
        song.write_bytes(whole[:length])
        assert shelf.cover(kind) == b""
    song.unlink()
    assert shelf.cover(kind) == b""


def test_the_page_may_show_covers_and_other_sites_may_not(server):
    assert "img-src 'self'" in server.request("/").getheader("Content-Security-Policy")
    foreign = {"Sec-Fetch-Site": "cross-site"}
    assert server.request("/api/songs/0/cover", headers=foreign).status == 403
    assert server.request(f"/api/songs/{len(FORMATS)}/cover").status == 404
