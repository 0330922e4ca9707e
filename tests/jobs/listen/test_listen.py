"""`sonatlas listen`, against stations on loopback."""

import itertools
import json
import re
import signal
import subprocess
import wave
from pathlib import Path

import numpy as np
import pytest
from live import ICECAST, STYLES, Radio, add_prototypes, copy_library, mp3, songs_of, then_stall
from PIL import Image
from sounds import RATE, save

QUICK = ("--set", "listen.retry_seconds=0.05")
GONE = b"HTTP/1.0 404 Not Found\r\n\r\n"


@pytest.fixture(scope="module")
def labelled(sonatlas, music, out, tmp_path_factory):
    return add_prototypes(sonatlas, music, copy_library(out, tmp_path_factory.mktemp("labelled")))


@pytest.fixture(scope="module")
def shows(music):
    """16 s of each style, from songs that are not prototypes."""
    rates = dict(zip(STYLES, (22050, 22050, 44100), strict=True))
    return {style: mp3(*songs_of(music, style)[2:], rate=rates[style]) for style in STYLES}


@pytest.fixture
def listen(sonatlas, labelled):
    def lines(*arguments, **options):
        text = sonatlas("listen", labelled, *arguments, *QUICK, **options).stdout
        return [json.loads(line, parse_constant=pytest.fail) for line in text.splitlines()]

    return lines


def with_length(data, sent=None):
    return b"HTTP/1.1 200 OK\r\nContent-Length: %d\r\n\r\n" % len(data) + data[:sent]


def test_three_kinds_in_turn_across_a_dropped_connection(sonatlas, labelled, listen, shows):
    # Each kind plays for 96 s, four times as long as the default alpha remembers.
    piano, techno, rock = (shows[style] * 6 for style in STYLES)
    cut = len(techno) // 2 + 77
    with Radio(
        ICECAST + piano + techno[:cut], ICECAST + techno[cut:], ICECAST + rock, GONE
    ) as radio:
        lines = listen(radio.url, "--set", "listen.retries=1")
    placed = [line for line in lines if line["state"] == "playing" and line["label"]]
    assert [label for label, _ in itertools.groupby(p["label"] for p in placed)] == list(STYLES)
    for turn, style in enumerate(STYLES):
        late = [p for p in placed if 96 * turn + 80 < p["seconds"] < 96 * turn + 95]
        assert {p["nearest"][0]["label"] for p in late} == {style}
    assert lines[-1]["reconnects"] == 2
    assert lines[-1]["seconds"] == pytest.approx(288, abs=4)

    places = {p["id"]: p["position"] for p in sonatlas.json("label", labelled)["prototypes"]}
    for line in placed:
        weights = [1 / near["distance"] for near in line["nearest"]]
        corners = [places[near["prototype"]] for near in line["nearest"]]
        assert len(corners) == 3
        assert line["position"] == pytest.approx(np.average(corners, 0, weights), abs=1e-3)


def test_a_prototypes_own_sound_is_placed_on_it(listen, music):
    last = listen(songs_of(music, "rock")[0])[-1]
    assert (last["state"], last["seconds"]) == ("ended", 8)
    assert last["nearest"][0]["prototype"] == 4
    assert last["nearest"][0]["distance"] < last["nearest"][1]["distance"] / 4


def test_files_addresses_and_standard_input_at_once(listen, music, shows):
    with Radio(with_length(shows["rock"])) as radio, songs_of(music, "piano")[3].open() as pipe:
        lines = listen(songs_of(music, "techno")[3], radio.url, "-", stdin=pipe)
    ends = {line["stream"]: line["label"] for line in lines if line["state"] == "ended"}
    assert ends == {0: "techno", 1: "rock", 2: "piano"}
    assert len(radio.requests) == 1


def test_shoutcast_status_line_and_titles(listen, shows):
    data = b"ICY 200 OK\r\nicy-name:Radio <Eins>\r\nicy-metaint:8000\r\n\r\n"
    audio = shows["techno"]
    for start in range(0, len(audio) - 8000, 8000):
        title = f"StreamTitle='{'First' if start < len(audio) / 2 else 'Bjørk - It'}'s';".encode()
        data += audio[start : start + 8000] + b"\x03" + title.ljust(48, b"\0")
    with Radio(data) as radio:
        lines = listen(radio.url.replace("//", "//me:secret@"), "--set", "listen.retries=0")
    assert b"icy-metadata: 1" in radio.requests[0].lower()
    assert [t for t, _ in itertools.groupby(x["title"] for x in lines)][-1] == "Bjørk - It's"
    assert (lines[-1]["name"], lines[-1]["label"]) == ("Radio <Eins>", "techno")
    assert lines[-1]["source"] == radio.url
    assert lines[-1]["seconds"] > 15


def test_a_stalled_stream_is_connected_again(listen, shows):
    answers = then_stall(ICECAST + shows["piano"]), then_stall(b""), with_length(shows["piano"])
    with Radio(*answers) as radio:
        lines = listen(radio.url, "--set", "listen.stall_seconds=1")
    reasons = [line["reason"] for line in lines if line["state"] == "reconnecting"]
    assert len(reasons) == 2 and all("stalled" in reason for reason in reasons)
    assert lines[-1]["seconds"] > 30


def test_a_broken_download_goes_on_where_it_was(listen, shows):
    audio = shows["piano"]
    with Radio(with_length(audio, len(audio) * 3 // 4), with_length(audio)) as radio:
        lines = listen(radio.url)
    assert len(radio.requests) == 2
    assert lines[-1]["seconds"] == pytest.approx(16, abs=0.3)


def test_waits_double_and_a_station_that_never_played_is_given_up(listen):
    with Radio(GONE) as radio:
        lines = listen(radio.url, status=1)
    assert [line["state"] for line in lines] == ["reconnecting"] * 4 + ["failed"]
    assert "404" in lines[-1]["reason"]
    assert all(np.diff(radio.times) >= [0.05, 0.1, 0.2, 0.4])


def test_one_bad_stream_does_not_stop_the_others(listen, music):
    song = songs_of(music, "rock")[3]
    with Radio(with_length(b"<html>Not here</html>")) as radio:
        lines = listen(radio.url, song, "--set", "listen.retries=0")
        listen(radio.url, song, "--set", "listen.retries=0", "--strict", status=1)
    assert {line["stream"]: line["state"] for line in lines} == {0: "failed", 1: "ended"}


def test_only_the_given_address_is_fetched(listen):
    with Radio(GONE) as other:
        playlist = f"#EXTM3U\n#EXT-X-TARGETDURATION:5\n#EXTINF:5,\n{other.url}\n".encode()
        with Radio(with_length(playlist)) as radio:
            lines = listen(radio.url, "--set", "listen.retries=0", status=1)
    assert (len(radio.requests), other.requests, lines[-1]["seconds"]) == (1, [], 0)


def test_silence_holds_the_place_and_gives_no_nan(listen, music, tmp_path):
    with wave.open(str(songs_of(music, "piano")[3])) as song:
        layout, sound = song.getparams(), song.readframes(song.getnframes())
    with wave.open(str(tmp_path / "gaps.wav"), "wb") as file:
        file.setparams(layout)
        file.writeframes(bytes(len(sound)) + sound + bytes(len(sound)) + b"\x00\x10" * len(sound))
    lines = listen(tmp_path / "gaps.wav")
    assert {(x["state"], x["position"]) for x in lines[:7]} == {("silent", None)}
    assert {(x["state"], x["label"]) for x in lines[17:23]} == {("silent", "piano")}
    assert lines[17]["position"] == lines[22]["position"]
    assert np.isfinite([line["position"] for line in lines[14:]]).all()


def test_memory_stays_flat_and_an_interrupt_saves_the_plot(sonatlas, labelled, shows, tmp_path):
    def endless(socket, over):
        socket.sendall(ICECAST)
        while not over.is_set():
            socket.sendall(shows["piano"] + shows["techno"])

    plot = tmp_path / "figure.png"
    with Radio(endless) as radio:
        words = [sonatlas.path, "listen", labelled, radio.url, "--plot", plot]
        with subprocess.Popen(words, stdout=subprocess.PIPE) as process:
            sizes = []
            for count in (1400, 1200):  # the bounded buffers are full after the first
                for _ in range(count):
                    process.stdout.readline()
                status = Path(f"/proc/{process.pid}/status").read_text()
                sizes.append(int(re.search(r"RssAnon:\s*(\d+)", status)[1]))
            process.send_signal(signal.SIGINT)
            assert json.loads(process.communicate()[0].splitlines()[-1])["state"] == "ended"
    assert process.returncode == 0
    assert sizes[1] - sizes[0] < 1024  # kB; the frames of 20 minutes alone would take 4,000
    colors = {color[:3] for _, color in Image.open(plot).convert("RGB").getcolors(1 << 20)}
    for prototype in sonatlas.json("label", labelled)["prototypes"]:
        assert tuple(bytes.fromhex(prototype["color"][1:])) in colors


def test_realtime_and_seconds(listen, music):
    lines = listen(songs_of(music, "rock")[3], "--realtime", "--seconds", 1.5)
    assert lines[-1]["state"] == "ended" and lines[-1]["seconds"] < 6


def test_without_prototypes_the_librarys_labels_stand_in(sonatlas, music, out):
    done = sonatlas("listen", out, songs_of(music, "bells")[0])
    assert json.loads(done.stdout.splitlines()[-1])["label"] == "bells"
    assert "stand in" in done.stderr
    assert not (out / "prototypes.json").exists()


@pytest.mark.parametrize(
    ("arguments", "status", "words"),
    [
        (["gopher://127.0.0.1/"], 2, "http or https"),
        (["missing.mp3"], 1, "No such file"),
        (["-", "-"], 2, "twice"),
        (["-", "--plot", "figure.gif"], 2, ".png"),
    ],
)
def test_wrong_requests(sonatlas, labelled, arguments, status, words):
    assert words in sonatlas("listen", labelled, *arguments, status=status).stderr


def labels_between(lines, first, last):
    return {line["label"] for line in lines if first <= line["seconds"] <= last}


def test_a_label_settles_within_15_seconds_where_the_papers_recursion_trails(
    listen, shows, tmp_path
):
    order = ("piano", "rock", "techno", "piano")
    for number, style in enumerate(order):
        (tmp_path / f"{number}.mp3").write_bytes(shows[style] * 3)
    (tmp_path / "all.mp3").write_bytes(mp3(*(tmp_path / f"{n}.mp3" for n in range(4))))

    def settled(*options):
        lines = listen(tmp_path / "all.mp3", *options)
        turn = lines[-1]["seconds"] / 4
        return [labels_between(lines, n * turn + 15, (n + 1) * turn - 1) for n in range(4)]

    assert settled() == [{style} for style in order]
    assert settled("--config", "papers") != [{style} for style in order]


@pytest.mark.parametrize("sound", ["speech", "noise"])
def test_what_is_no_such_music_is_unlike_any_prototype(listen, tmp_path, sound):
    file = tmp_path / "sound.wav"
    if sound == "noise":
        save(file, np.random.default_rng(0).normal(0, 0.1, 15 * RATE))
    else:
        words = "Here is the weather. Rain spreads from the west tonight, and clears by morning. "
        subprocess.run(["espeak-ng", "-w", file, words * 4], check=True)
    last = listen(file)[-1]
    assert (last["label"], last["confidence"], last["note"]) == (None, 0, "unlike any prototype")
    assert len(last["nearest"]) == 3
    last = listen(file, "--config", "papers")[-1]
    assert (last["label"] in STYLES, last["note"]) == (True, "")


def test_speech_is_unlike_real_music_and_the_music_is_not(sonatlas, data, tmp_path):
    clips = {
        name: sorted(data(f"gtzan/{name}").glob("*.flac"))
        for name in ("classical", "metal", "hiphop")
    }
    sonatlas("analyze", *(clip for five in clips.values() for clip in five[:2]), "-o", tmp_path)
    for name, five in clips.items():
        sonatlas("label", tmp_path, *five[:2], "--as", name)
    words = "Good evening. These are the headlines, read at dictation speed for ships at sea. "
    subprocess.run(["espeak-ng", "-w", tmp_path / "news.wav", words * 4], check=True)
    streams = [tmp_path / "news.wav", *(five[2] for five in clips.values())]
    lines = map(json.loads, sonatlas("listen", tmp_path, *streams).stdout.splitlines())
    last = {line["stream"]: line["label"] for line in lines}
    assert [last[n] for n in range(4)] == [None, *clips]


@pytest.mark.parametrize(
    "playlist",
    [
        "[playlist]\r\nNumberOfEntries=3\r\nFile1={file}\r\nFile2={dead}\r\nFile3={live}\r\n",
        "\ufeff#EXTM3U\n#EXTINF:-1,Café\nfile://{file}\n{dead}\n{live}",
        "{live}\n",
    ],
)
def test_a_stations_playlist_leads_to_its_first_web_entry_that_answers(
    listen, music, shows, tmp_path, playlist
):
    with Radio(GONE) as dead, Radio(with_length(shows["rock"])) as live:
        text = playlist.format(
            file=songs_of(music, "piano")[0], dead=dead.url, live=live.url
        ).encode()
        (tmp_path / "station.m3u").write_bytes(text)
        with Radio(b"HTTP/1.0 200 OK\r\n\r\n" + text) as bare, Radio(with_length(text)) as sized:
            for source in (bare.url + ".pls", sized.url, tmp_path / "station.m3u"):
                last = listen(source)[-1]
                assert (last["state"], last["label"], last["source"]) == (
                    "ended",
                    "rock",
                    str(source),
                )


@pytest.mark.parametrize(
    ("playlist", "reason"),
    [
        ("#EXTM3U\n{file}\nfile://{file}\nconcat:{file}\n", "no http or https address"),
        ("#EXTM3U\n#EXT-X-TARGETDURATION:10\n{own}\n", "HLS"),
        ("#EXTM3U\n{own}\n", "nested"),
    ],
)
def test_a_playlist_that_cannot_be_played_fails_at_once(listen, music, playlist, reason):
    def answer(socket, _):
        text = playlist.format(file=songs_of(music, "piano")[0], own=radio.url)
        socket.sendall(with_length(text.encode()))

    with Radio(answer) as radio:
        (line,) = listen(radio.url, status=1)
    assert (line["state"], line["seconds"]) == ("failed", 0)
    assert reason in line["reason"]
