"""Files as people have them give the same song as a clean copy, or a reason that says why not."""

import http.server
import os
import shutil
import struct
import subprocess
import threading
import uuid

import numpy as np
import pytest
from libraries import contents
from mutagen import apev2, id3
from scipy.io import wavfile

SONGS = 6
SECONDS = 6

# File name: how FFmpeg makes it.
ENCODED = {
    "cbr.mp3": "-ar 44100 -ac 2 -b:a 128k",
    "vbr-no-header.mp3": "-ar 44100 -q:a 4 -write_xing 0",
    "layer2.mp2": "-ar 48000",
    "aac.m4a": "-ar 44100 -b:a 96k -aac_coder fast",
    "adts.aac": "-ar 32000 -b:a 96k -aac_coder fast",
    "alac.m4a": "-c:a alac",
    "96k.flac": "-ar 96000 -sample_fmt s32",
    "vorbis.ogg": "-q:a 5",
    "second-link.ogg": "-q:a 5 -ar 32000 -ac 2",
    "flac-in-ogg.oga": "-c:a flac",
    "opus.opus": "-b:a 96k -compression_level 2",
    "8-bit.wav": "-c:a pcm_u8",
    "24-bit-192k.wav": "-c:a pcm_s24le -ar 192000",
    "32-bit.wav": "-c:a pcm_s32le -ar 88200",
    "double.wav": "-c:a pcm_f64le",
    "rf64.wav": "-rf64 always",
    "16-bit.aiff": "-ar 44100",
    "24-bit.aif": "-c:a pcm_s24be",
    "wma.wma": "-ar 44100 -b:a 128k",
    "wavpack.wv": "",
    "tta.tta": "",
    "sun.au": "",
    "5.1.flac": "-ac 6",
    "5.1.ac3": "-ar 48000 -af pan=5.1|FL=c0|FR=c0|FC=c0|BL=c0|BR=c0,volume=0.3",
    "7.1.wav": "-af pan=7.1|SL=c0|SR=c0",
    "opposite-phase.flac": "-af pan=stereo|c0=c0|c1=-1*c0",
    "opposite-phase.mp3": "-ar 44100 -b:a 192k -af pan=stereo|c0=c0|c1=-1*c0",
    "quiet.flac": "-af volume=-20dB",
    "video.mp4": f"-map {SONGS}:v -c:v mpeg4 -b:a 96k -aac_coder fast",
    "video.mkv": f"-map {SONGS}:v -c:v mpeg4 -c:a flac",
    "video.avi": f"-map {SONGS}:v -c:v mpeg4 -c:a pcm_s16le",
    "video.mpg": f"-map {SONGS}:v -r 25 -ar 44100",
    "video.ts": f"-map {SONGS}:v -r 25 -ar 48000",
    "video.flv": f"-map {SONGS}:v -ar 44100 -b:a 128k",
    "two-streams.mka": "-map 0:a -c:a flac",
    "default-stream.mka": "-map 0:a -c:a flac -disposition:a:0 0 -disposition:a:1 default",
}
# File name: the encoded file that it is made from.
DERIVED = {
    "UPPER.MP3": "cbr.mp3",
    "really-flac.mp3": "96k.flac",
    "really-mp3.wav": "cbr.mp3",
    "really-m4a.jpg": "aac.m4a",
    "no-extension": "vorbis.ogg",
    "-dash: 'a' \"b\"\nnew line.mp3": "cbr.mp3",
    "http:name.mp3": "cbr.mp3",
    "not-utf8-\udcff.mp3": "cbr.mp3",
    "huge-mislabelled-cover.mp3": "cbr.mp3",
    "junk-first.mp3": "cbr.mp3",
    "id3-before.flac": "quiet.flac",
    "id3-before.wav": "double.wav",
    "id3-before.ogg": "vorbis.ogg",
    "latin1.mp3": "cbr.mp3",
    "utf16.mp3": "cbr.mp3",
    "utf8.mp3": "cbr.mp3",
    "utf8-called-latin1.mp3": "cbr.mp3",
    "cp1251-called-latin1.mp3": "cbr.mp3",
    "ape-with-cover.mp3": "cbr.mp3",
    "ape.wv": "wavpack.wv",
}
TITLES = {
    "latin1.mp3": "Café Ñandú äöüß",
    "utf16.mp3": "夜に駆ける 🎵",
    "utf8.mp3": "Ελληνικά",
    "utf8-called-latin1.mp3": "Motörhead",
    "cp1251-called-latin1.mp3": "Группа крови на рукаве",
    "ape-with-cover.mp3": "Ünïcode",
    "ape.wv": "Ünïcode",
    "id3-before.flac": "Before",
    "huge-mislabelled-cover.mp3": "Cover",
}
# File name: its length in songs.
JOINED = {"chained.ogg": 2, "chained-codecs.ogg": 2, "changing-rate.mp3": 2}
# These formats do not record the encoder's delay and padding.
UNTRIMMED = ("vbr-no", "layer2", "adts", "wma", "5.1.ac3", "video.", "changing-rate")


def ffmpeg(*arguments):
    command = ["ffmpeg", "-v", "error", "-nostdin", *map(str, arguments)]
    subprocess.run(command, check=True, timeout=300)


def id3_tag(path, title, encoding, *frames):
    tag = id3.ID3()
    for frame in (id3.TIT2(encoding=encoding, text=title), *frames):
        tag.add(frame)
    tag.save(path, v2_version=4 if encoding == id3.Encoding.UTF8 else 3)


def with_drm_header(asf):
    """Adds a Content Encryption Object to the header of a WMA file."""
    body = b"".join(
        struct.pack("<I", 4) + text for text in (b"key\0", b"DRM\0", b"id1\0", b"url\0")
    )
    guid = uuid.UUID("2211B3FB-BD23-11D2-B4B7-00A0C955FC6E").bytes_le
    added = guid + struct.pack("<Q", 24 + len(body)) + body
    size, count = struct.unpack_from("<QI", asf, 16)
    return (
        asf[:16] + struct.pack("<QI", size + len(added), count + 1) + asf[28:30] + added + asf[30:]
    )


def retag(folder):
    noise = np.random.default_rng(0).bytes(6_000_000)
    latin1 = id3.Encoding.LATIN1
    for name, encoding in [("latin1.mp3", latin1), ("utf16.mp3", 1), ("utf8.mp3", 3)]:
        id3_tag(folder / name, TITLES[name], encoding)
    for name, truth in [("utf8-called-latin1.mp3", "utf8"), ("cp1251-called-latin1.mp3", "cp1251")]:
        id3_tag(folder / name, TITLES[name].encode(truth).decode("latin1"), latin1)
    cover = id3.APIC(mime="image/png", type=3, data=b"\xff\xd8\xff\xe0" + noise)
    id3_tag(folder / "huge-mislabelled-cover.mp3", "Cover", latin1, cover)
    for extension in ("flac", "wav", "ogg"):
        id3_tag(folder / f"id3-before.{extension}", "Before", latin1)
    for name in ("ape-with-cover.mp3", "ape.wv"):
        tag = apev2.APEv2()
        tag["Cover Art (Front)"] = apev2.APEValue(noise[:2_000_000], apev2.BINARY)
        tag["Title"] = TITLES[name]
        tag.save(folder / name)
    junk = folder / "junk-first.mp3"
    id3.delete(junk)
    junk.write_bytes(b"HTTP/1.1 200 OK\r\n\r\n" * 30 + junk.read_bytes())


@pytest.fixture(scope="module")
def collection(sonatlas, tmp_path_factory):
    """The folder, and each file's clean song."""
    root = tmp_path_factory.mktemp("formats")
    sonatlas("demo", "-o", root / "demo", "--songs", SONGS, "--seconds", SECONDS)
    folder = root / "music"
    folder.mkdir()
    inputs = []
    for i, song in enumerate(sorted((root / "demo").rglob("*.wav"))):
        rate, samples = wavfile.read(song)
        wavfile.write(folder / f"clean-{i}.wav", rate, samples[: SECONDS * rate])
        inputs += ["-i", folder / f"clean-{i}.wav"]
    inputs += ["-f", "lavfi", "-i", f"color=s=32x32:r=2:d={SECONDS}"]

    origin = {name: i % SONGS for i, name in enumerate(ENCODED)}
    for name in ("vorbis.ogg", "second-link.ogg", "opus.opus", "cbr.mp3", "two-streams.mka"):
        origin[name] = 1
    origin["default-stream.mka"] = 1  # its first stream
    # One file a command: FFmpeg 7 can deadlock when many outputs share several inputs.
    for name, options in ENCODED.items():
        ffmpeg(*inputs, "-map", f"{origin[name]}:a", *options.split(), folder / name)
    ffmpeg(*inputs, "-map", "1:a", "-ar", 32000, "-b:a", "96k", root / "mono.mp3")
    ffmpeg(*inputs, "-map", "2:a", "-af", "adelay=3000,apad=pad_dur=4", folder / "silent-ends.flac")
    ffmpeg(*inputs, "-map", f"{SONGS}:v", folder / "mute.mp4")
    lock = f"-encryption_scheme cenc-aes-ctr -encryption_key {'1' * 32} -encryption_kid {'2' * 32}"
    ffmpeg(*inputs, "-map", "0:a", "-c:a", "alac", *lock.split(), folder / "locked.m4a")
    origin |= {"silent-ends.flac": 2, "default-stream.mka": 0}
    (folder / "locked.wma").write_bytes(with_drm_header((folder / "wma.wma").read_bytes()))

    for name, source in DERIVED.items():
        shutil.copy(folder / source, folder / name)
        origin[name] = origin[source]
    retag(folder)
    for name, first, second in [
        ("chained.ogg", "vorbis.ogg", "second-link.ogg"),
        ("chained-codecs.ogg", "opus.opus", "vorbis.ogg"),
        ("changing-rate.mp3", "cbr.mp3", "../mono.mp3"),
    ]:
        (folder / name).write_bytes((folder / first).read_bytes() + (folder / second).read_bytes())
        origin[name] = 1
    return folder, origin


@pytest.fixture(scope="module")
def library(sonatlas, collection):
    out = collection[0].parent / "out"
    sonatlas("analyze", collection[0], "-o", out)
    sonatlas("embed", out)
    return contents(out)


def row_of(library, name):
    stored = os.fsencode(name).decode(errors="backslashreplace")
    return [os.path.basename(path) for path in library["/songs/path"]].index(stored)


def reasons_in(library):
    names = map(os.path.basename, library["/skipped/path"])
    return dict(zip(names, library["/skipped/reason"], strict=True))


@pytest.mark.parametrize("name", [*ENCODED, *DERIVED, *JOINED, "silent-ends.flac"], ids=ascii)
def test_gives_the_same_song_as_a_clean_copy(library, collection, name):
    row = row_of(library, name)
    seconds = SECONDS + 7 if name == "silent-ends.flac" else SECONDS * JOINED.get(name, 1)
    tolerance = 0.12 if name.startswith((*UNTRIMMED, "junk")) else 0.002
    assert library["/songs/duration"][row] == pytest.approx(seconds, abs=tolerance)
    assert library["/songs/warning"][row] == ""

    clean = [row_of(library, f"clean-{i}.wav") for i in range(SONGS)]
    assert np.argmin(library["/distance/kl"][row, clean]) == collection[1][name]
    # One song has more copies than a list of neighbours has places.
    nearest = [other for other in library["/neighbors/index"][row] if other in clean]
    assert nearest[:1] in ([], [clean[collection[1][name]]])


@pytest.mark.parametrize("name", TITLES)
def test_tags_are_read_in_any_encoding(library, name):
    assert library["/songs/title"][row_of(library, name)] == TITLES[name]


def test_only_files_without_usable_audio_are_skipped(library):
    assert reasons_in(library) == {
        "mute.mp4": "no audio stream",
        "locked.m4a": "encrypted (DRM)",
        "locked.wma": "encrypted (DRM)",
    }


def test_damaged_files_keep_their_good_audio_with_a_warning(sonatlas, collection, tmp_path):
    names = ["cbr.mp3", "vbr-no-header.mp3", "96k.flac", "vorbis.ogg", "adts.aac", "wavpack.wv"]
    folder = tmp_path / "music"
    folder.mkdir()
    for name in names:
        whole = (collection[0] / name).read_bytes()
        middle = len(whole) // 2
        (folder / f"cut-{name}").write_bytes(whole[: len(whole) * 3 // 4 + 11])
        noise = np.random.default_rng(1).bytes(2000)
        (folder / f"hurt-{name}").write_bytes(whole[:middle] + noise + whole[middle + 2000 :])
    sonatlas("analyze", folder, "-o", tmp_path / "out")
    found = contents(tmp_path / "out")
    assert reasons_in(found) == {}
    assert np.all((found["/songs/duration"] > 3) & (found["/songs/duration"] < SECONDS + 0.1))
    warnings = zip(found["/songs/path"], found["/songs/warning"], strict=True)
    assert [path for path, warning in warnings if not warning] == []


def test_a_local_file_opens_no_url_and_no_other_file(sonatlas, collection, tmp_path):
    requests = []

    class Recorder(http.server.BaseHTTPRequestHandler):
        def do_GET(self):
            requests.append(self.path)
            self.send_error(404)

    shutil.copy(collection[0] / "cbr.mp3", tmp_path)
    with http.server.HTTPServer(("127.0.0.1", 0), Recorder) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        url = f"http://127.0.0.1:{server.server_port}/a.mp3"
        hls = "#EXTM3U\n#EXT-X-TARGETDURATION:6\n#EXTINF:6,\n{}\n#EXT-X-ENDLIST\n"
        (tmp_path / "remote.mp3").write_text(hls.format(url))
        (tmp_path / "local.mp3").write_text(hls.format("cbr.mp3"))
        (tmp_path / "concat.mp3").write_text("ffconcat version 1.0\nfile cbr.mp3\n")
        (tmp_path / "radio.m3u").write_text(url)
        sonatlas("analyze", tmp_path, tmp_path / "radio.m3u", "-o", tmp_path / "out")
        server.shutdown()
    reasons = reasons_in(contents(tmp_path / "out"))
    assert requests == []
    assert reasons.keys() == {"remote.mp3", "local.mp3", "concat.mp3", "a.mp3"}
    assert all("URL" in reason for reason in reasons.values())


def test_public_conformance_files(sonatlas, data, tmp_path):
    sonatlas(
        "analyze", *(data(f"formats/{kind}") for kind in ("flac", "mp3", "ogg")), "-o", tmp_path
    )
    found = contents(tmp_path)
    assert reasons_in(found) == {"l3-nonstandard-id3v2-only.mp3": "no audio: only tags"}
    assert not any(found["/songs/warning"])
    ocean = row_of(found, "repeated-headers.ogg")
    assert found["/songs/duration"][ocean] == pytest.approx(60.5, abs=0.05)
