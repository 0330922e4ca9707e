"""An intact file that cannot be played is not called damaged."""

import re
import subprocess

import pytest
from live import Radio, copy_library
from sounds import ffmpeg


def ffmpeg_release():
    return tuple(map(int, re.search(rb"(\d+)\.(\d+)", ffmpeg("-version")).groups()))


def reasons(sonatlas, folder):
    report = sonatlas.json("analyze", folder, "-o", folder / "out")
    return [entry["reason"] for entry in report["skipped"]]


def test_32_bit_flac(sonatlas, songs, tmp_path):
    folder = songs([0])
    for channels, options in ((1, []), (2, []), (2, ["--ogg"])):
        ffmpeg("-i", folder / "00.wav", "-ac", channels, "-c:a", "pcm_s32le", tmp_path / "wide.wav")
        target = folder / f"{channels}.{'oga' if options else 'flac'}"
        command = [
            "flac",
            "-s",
            "--channel-map=none",
            *options,
            tmp_path / "wide.wav",
            "-o",
            target,
        ]
        subprocess.run(command, check=True)
    reason = "unsupported: 32-bit FLAC, which FFmpeg cannot decode before its release 6.0"
    assert reasons(sonatlas, folder) == [reason] * (3 if ffmpeg_release() < (6, 0) else 0)


@pytest.mark.parametrize("extension", ["m4a", "mka"])
def test_xhe_aac(sonatlas, songs, extension):
    if ffmpeg_release() >= (7, 1):
        pytest.skip("this FFmpeg decodes it")
    folder = songs([0])
    file = folder / f"usac.{extension}"
    ffmpeg("-i", folder / "00.wav", "-c:a", "aac", "-ar", 44100, "-ac", 2, file)
    # The AudioSpecificConfig, with the object type 42 in place of 2.
    file.write_bytes(file.read_bytes().replace(b"\x12\x10\x56\xe5\x00", b"\xf9\x48\x44\x22\x00", 1))
    (reason,) = reasons(sonatlas, folder)
    assert reason.startswith("unsupported: xHE-AAC")


@pytest.mark.parametrize("codec", ["aac", "alac"])
def test_an_mp4_streams_only_with_its_index_first(sonatlas, music, out, tmp_path, codec):
    def listen(*options, status):
        song = min(music.rglob("*.wav"))
        ffmpeg("-stream_loop", 2, "-i", song, "-c:a", codec, *options, tmp_path / "a.m4a")
        body = (tmp_path / "a.m4a").read_bytes()
        with Radio(b"HTTP/1.0 200 OK\r\nContent-Length: %d\r\n\r\n" % len(body) + body) as radio:
            words = ("listen", tmp_path, radio.url, "--set", "listen.retries=0")
            done = sonatlas(*words, status=status)
        return done.stdout + done.stderr

    copy_library(out, tmp_path)
    message = listen(status=1)
    assert "index at the end" in message and "damaged" not in message
    assert "index" not in listen("-movflags", "+faststart", status=0)
