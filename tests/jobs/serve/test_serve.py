"""The routes and guards of `sonatlas serve`."""

import http.client
import io
import json
import time
import wave
from pathlib import Path

import h5py
import numpy as np
import pytest
from live import Served, copy_library, songs_of, wait_for


@pytest.fixture(scope="module")
def folder(out, tmp_path_factory):
    return copy_library(out, tmp_path_factory.mktemp("served"))


@pytest.fixture(scope="module")
def server(sonatlas, folder):
    with Served(sonatlas, folder) as served:
        yield served


@pytest.fixture(scope="module")
def first_song(music):
    return min(music.glob("*/*.wav")).read_bytes()


def test_it_listens_on_loopback_alone(server):
    rows = [line.split() for name in ("tcp", "tcp6") for line in lines_of(f"/proc/net/{name}")]
    listening = [
        row[1] for row in rows if row[3] == "0A" and row[1].endswith(f":{server.port:04X}")
    ]
    assert listening == [f"0100007F:{server.port:04X}"]


def lines_of(path):
    return Path(path).read_text().splitlines()[1:] if Path(path).exists() else []


def test_a_port_in_use_is_an_error(sonatlas, server, folder):
    error = sonatlas("serve", folder, "--port", server.port, status=1, timeout=60).stderr
    assert "already in use" in error


@pytest.mark.parametrize(
    "headers",
    [
        {"Host": "example.test"},
        {"Host": "127.0.0.1.example.test"},
        {"Host": "localhost:80@example.test"},
        {"Host": ""},
        {"Origin": "http://example.test"},
        {"Origin": "http://127.0.0.1:1"},
        {"Origin": "null"},
        {"Sec-Fetch-Site": "cross-site"},
        {"Sec-Fetch-Site": "same-site"},
    ],
)
def test_other_hosts_and_origins_are_refused(server, folder, headers):
    for path in ("/", "/api/songs/0/audio", "/explorer/songs-0.js"):
        assert server.request(path, headers=headers).status == 403
    body = {"song": 0, "label": "intruder"}
    assert server.request("/api/prototypes", "POST", body, headers).status == 403
    assert server.request("/api/prototypes/0", "DELETE", headers=headers).status == 403
    assert server.json("/api/prototypes")["prototypes"] == []


def test_its_own_page_and_links_to_it_are_let_in(server):
    own = {"Host": f"localhost:{server.port}", "Origin": f"http://localhost:{server.port}"}
    assert server.request("/api/streams", headers=own).status == 200
    link = {"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}
    assert "frame-ancestors 'none'" in server.request("/", headers=link).headers.as_string()


@pytest.mark.parametrize(
    "path",
    [
        "/library.h5",
        "/explorer/../library.h5",
        "/explorer/songs-1.js",
        "/explorer/tags-0.js",
        "/api/songs/24/audio",
        "/api/songs/-1/audio",
        "/api/songs/99999999999999999999/audio",
        "/api/songs/..%2f..%2flibrary.h5/audio",
        "/api/prototypes/5/audio",
        "/api/streams/0/audio",
    ],
)
def test_nothing_is_served_but_by_id(server, path):
    assert server.request(path).status == 404


def test_a_route_has_only_its_own_methods(server):
    assert server.request("/api/suggestions", "POST", {}).status == 405


@pytest.mark.parametrize(
    ("wanted", "part"),
    [
        ("0-0", slice(0, 1)),
        ("100-199", slice(100, 200)),
        ("70000-", slice(70000, None)),
        ("-50", slice(-50, None)),
        ("5-999999999", slice(5, None)),
        ("-999999999", slice(0, None)),
    ],
)
def test_ranges(server, first_song, wanted, part):
    response = server.request("/api/songs/0/audio", headers={"Range": f"bytes={wanted}"})
    first, end, _ = part.indices(len(first_song))
    assert (response.status, response.body) == (206, first_song[part])
    assert response.headers["Content-Range"] == f"bytes {first}-{end - 1}/{len(first_song)}"


def test_whole_files_and_ranges_beyond_the_end(server, first_song):
    whole = server.request("/api/songs/0/audio")
    assert (whole.body, whole.headers["Content-Type"]) == (first_song, "audio/wav")
    assert whole.headers["Accept-Ranges"] == "bytes"
    head = server.request("/api/songs/0/audio", "HEAD")
    assert int(head.headers["Content-Length"]) == len(first_song)
    beyond = server.request("/api/songs/0/audio", headers={"Range": f"bytes={len(first_song)}-"})
    assert (beyond.status, beyond.headers["Content-Range"]) == (416, f"bytes */{len(first_song)}")


def test_transcoding(server):
    with wave.open(io.BytesIO(server.request("/api/songs/3/audio?format=wav").body)) as audio:
        assert audio.getnframes() / audio.getframerate() == pytest.approx(8, abs=0.01)


@pytest.fixture(scope="module")
def long_song(sonatlas, tmp_path_factory) -> Path:
    """A library of one song, whose WAV is more than the sockets' buffers hold."""
    folder = tmp_path_factory.mktemp("long")
    sonatlas("demo", "-o", folder / "music", "--songs", 1, "--seconds", 70, "--rate", 8000)
    sonatlas("analyze", folder / "music", "-o", folder)
    sonatlas("embed", folder)
    return folder


def start_playing(server: Served) -> http.client.HTTPResponse:
    player = http.client.HTTPConnection("127.0.0.1", server.port, timeout=60)
    player.request("GET", "/api/songs/0/audio?format=wav")
    return player.getresponse()


def test_a_player_may_pause_its_download_and_does_not_hold_up_the_end(sonatlas, long_song):
    with Served(sonatlas, long_song) as server:
        resumed, abandoned = start_playing(server), start_playing(server)
        time.sleep(6)  # also longer than cpp-httplib's default timeout
        assert len(resumed.read()) > 12e6
    abandoned.close()


def test_a_player_that_leaves_frees_its_thread(sonatlas, long_song):
    with Served(sonatlas, long_song) as server:
        for _ in range(2):
            players = [start_playing(server) for _ in range(12)]  # the server has 16 threads
            time.sleep(0.5)
            for player in players:
                player.close()
        assert server.request("/api/streams").status == 200


def test_a_page_of_another_library_is_told_to_reload(server):
    assert server.request("/api/songs/0/audio?library=0123").status == 409


@pytest.mark.parametrize(
    ("body", "status"),
    [
        (b"{", 400),
        (b"[]", 400),
        ({"song": "0", "label": "x"}, 400),
        ({"song": 0, "label": ""}, 400),
        ({"song": 0, "label": "x", "color": "url(x)"}, 400),
        ({"song": 24, "label": "x"}, 404),
        ({"id": 99, "label": "x"}, 404),
        ({"clip": "../library.h5", "label": "x"}, 404),
    ],
)
def test_bad_labels_are_refused_with_a_reason(server, body, status):
    response = server.request("/api/prototypes", "POST", body)
    assert response.status == status and json.loads(response.body)["error"]


def test_an_uploaded_clip_is_kept_only_while_it_is_a_prototype(server, folder, music):
    refused = server.request("/api/clips?name=notes.txt", "POST", b"no audio")
    assert refused.status == 422 and json.loads(refused.body)["error"].startswith("notes.txt: ")
    clip = songs_of(music, "rock")[0].read_bytes()
    token = server.json("/api/clips?name=../../up.wav", "POST", clip)["clip"]
    assert not (folder / "clips").exists()
    [added] = server.json("/api/prototypes", "POST", {"clip": token, "label": "x"})["prototypes"]
    assert server.request(f"/api/prototypes/{added['id']}/audio").body == clip
    server.json(f"/api/prototypes/{added['id']}", "DELETE")
    assert list((folder / "clips").iterdir()) == []


def test_it_follows_the_label_command_and_spares_a_damaged_file(sonatlas, out, tmp_path):
    folder = copy_library(out, tmp_path)
    with Served(sonatlas, folder) as server:
        sonatlas("label", folder, 3, "--as", "outside")
        assert wait_for(lambda: server.json("/api/prototypes")["prototypes"])[0]["song"] == 3
        file = folder / "prototypes.json"
        file.write_text(damaged := file.read_text()[:99])
        response = server.request("/api/prototypes", "POST", {"song": 1, "label": "x"})
        assert response.status == 500 and b"damaged" in response.body
        assert file.read_text() == damaged
        assert len(server.json("/api/prototypes")["prototypes"]) == 1


def test_a_library_without_a_map_says_what_to_run(sonatlas, music, tmp_path):
    sonatlas("analyze", songs_of(music, "rock")[0], "-o", tmp_path)
    assert "sonatlas embed" in sonatlas("serve", tmp_path, "--port", 0, status=1).stderr


def test_a_body_is_not_awaited_from_a_refused_request(server):
    foreign = {"Origin": "http://localhost:1", "Content-Length": "100000000"}
    assert server.request("/api/prototypes", "POST", headers=foreign).status == 403
    unbounded = {"Transfer-Encoding": "chunked"}
    assert server.request("/api/prototypes", "POST", headers=unbounded).status == 411


def test_each_model_tag_has_a_script_both_served_and_on_disk(sonatlas, out, tmp_path):
    folder = copy_library(out, tmp_path)
    (folder / "explorer").mkdir()
    for stale in (2, 3):
        (folder / f"explorer/tags-{stale}.js").touch()
    with h5py.File(folder / "library.h5", "r+") as library:
        library["features/tags"] = np.linspace(0, 1, 48, dtype="f4").reshape(24, 2)
        library["model/tag_names"] = ["loud", "slow"]
    sonatlas("render", folder)
    written = [file.read_bytes() for file in sorted(folder.glob("explorer/tags-*.js"))]
    with Served(sonatlas, folder) as server:
        assert [server.request(f"/explorer/tags-{tag}.js").body for tag in (0, 1)] == written
        assert written[0] != written[1] and server.request("/explorer/tags-2.js").status == 404
