"""Adding and removing streams while `sonatlas serve` runs."""

import json
import threading
from concurrent.futures import ThreadPoolExecutor

import pytest
from live import (
    ICECAST,
    Radio,
    Served,
    add_prototypes,
    copy_library,
    mp3,
    songs_of,
    then_stall,
    wait_for,
)

# So that only a removal ends a connection on which nothing comes.
PATIENT = ("--set", "listen.stall_seconds=600")


@pytest.fixture(scope="module")
def folder(sonatlas, music, out, tmp_path_factory):
    return add_prototypes(sonatlas, music, copy_library(out, tmp_path_factory.mktemp("streams")))


@pytest.fixture(scope="module")
def shared_server(sonatlas, folder):
    with Served(sonatlas, folder, "--allow-streams", *PATIENT) as served:
        yield served


@pytest.fixture
def server(shared_server):
    yield shared_server
    for stream in ids(shared_server.json("/api/streams")):
        shared_server.json(f"/api/streams/{stream}", "DELETE")


@pytest.fixture(scope="module")
def techno(music):
    return ICECAST + mp3(*songs_of(music, "techno")[2:4])


@pytest.fixture
def quiet():
    with Radio(then_stall(ICECAST)) as radio:
        yield radio


def ids(answer):
    return [stream["stream"] for stream in answer["streams"]]


def add(server, url):
    return ids(server.json("/api/streams", "POST", {"url": url}))[-1]


def only_stream(server):
    [stream] = server.json("/api/streams")["streams"]
    return stream


def refusal(response):
    return response.status, json.loads(response.body)["error"]


def test_without_the_flag_nothing_is_added_or_removed(sonatlas, folder, quiet):
    with Served(sonatlas, folder, quiet.url) as server:
        added = server.request("/api/streams", "POST", {"url": quiet.url})
        for status, error in map(refusal, (added, server.request("/api/streams/0", "DELETE"))):
            assert status == 403 and "--allow-streams" in error
        answer = server.json("/api/streams")
        assert answer["editable"] is False and ids(answer) == [0]


def test_an_added_stream_is_labelled_played_and_plotted_until_it_is_removed(server, techno):
    answer = server.json("/api/streams")
    assert answer["editable"] is True and answer["streams"] == []
    with Radio(then_stall(techno)) as radio:
        stream = add(server, " " + radio.url.replace("http://", "HTTP://me:secret@") + "\n")
        wait_for(lambda: only_stream(server)["label"] == "techno")
        assert b"secret" not in server.request("/api/streams").body
        assert any(server.request(f"/api/streams/{stream}/audio?from=0").body)
        assert server.request("/api/streams/figure.svg").status == 200
        assert server.json(f"/api/streams/{stream}", "DELETE")["streams"] == []
    assert server.request(f"/api/streams/{stream}/audio").status == 404
    assert server.request(f"/api/streams/{stream}", "DELETE").status == 404
    assert server.request("/api/streams/figure.svg").status == 404


def test_ids_follow_the_command_lines_and_are_never_reused(sonatlas, folder, quiet):
    with Served(sonatlas, folder, quiet.url, quiet.url, "--allow-streams") as server:
        assert add(server, quiet.url) == 2
        server.json("/api/streams/2", "DELETE")
        server.json("/api/streams/0", "DELETE")
        assert ids(server.json("/api/streams", "POST", {"url": quiet.url})) == [1, 3]
        audio = [server.request(f"/api/streams/{stream}/audio").status for stream in range(4)]
        assert audio == [404, 200, 404, 200]


@pytest.mark.parametrize("sent", [0, len(ICECAST), 20_000], ids=["mute", "headers", "stalled"])
def test_removing_hangs_up_on_a_station_that_sends_nothing(server, techno, sent):
    connected, hung_up = threading.Event(), threading.Event()

    def answer(socket, _over):
        try:
            socket.sendall(techno[:sent])
            connected.set()
            socket.recv(1)
        finally:
            hung_up.set()

    with Radio(answer) as radio:
        stream = add(server, radio.url)
        wait_for(connected.is_set)
        assert not hung_up.is_set()
        assert server.json(f"/api/streams/{stream}", "DELETE")["streams"] == []
        wait_for(hung_up.is_set)
        assert len(radio.requests) == 1


@pytest.mark.parametrize(
    ("url", "cause"),
    [
        ("{song}", "http://"),
        ("file://{song}", "http://"),
        ("-", "http://"),
        ("pipe:0", "http://"),
        ("", "http://"),
        ("tcp://{host}", "http://"),
        ("concat:http://{host}/live", "http://"),
        ("http://{host}/a\r\nCookie: b", "control"),
        ("http://{host}/a\0b", "control"),
        ("http://{host}/a b", "%20"),
        ("http://", "no host"),
        ("http://me@/live", "no host"),
        pytest.param("http://{host}/" + "a" * 2000, "2,000 bytes", id="long"),
        pytest.param("http://{host}/" + "a" * 100_000, "2,000 bytes", id="very long"),
    ],
)
def test_only_web_addresses_are_taken(server, music, quiet, url, cause):
    url = url.format(song=songs_of(music, "rock")[0], host=quiet.url.split("/")[2])
    status, error = refusal(server.request("/api/streams", "POST", {"url": url}))
    assert status == 400 and cause in error
    assert server.json("/api/streams")["streams"] == [] and quiet.requests == []


@pytest.mark.parametrize("body", [b"", b"{", b"[]", b'"url"', {"url": 1}, {"address": "x"}])
def test_a_body_without_an_address_is_refused(server, body):
    status, error = refusal(server.request("/api/streams", "POST", body))
    assert status == 400 and '"url"' in error


def test_a_playlist_does_not_lead_to_a_file(server, music):
    song = songs_of(music, "rock")[0]
    with Radio(ICECAST + f"#EXTM3U\n{song}\nfile://{song}\n".encode()) as radio:
        add(server, radio.url)
        wait_for(lambda: only_stream(server)["state"] == "failed")
    stream = only_stream(server)
    assert stream["seconds"] == 0 and "no http or https address" in stream["reason"]


def test_a_redirect_does_not_lead_to_another_protocol(server, techno):
    with Radio(techno.removeprefix(ICECAST)) as gopher:
        target = f"gopher://{gopher.url.split('/')[2]}/9/live"
        with Radio(f"HTTP/1.0 302 Found\r\nLocation: {target}\r\n\r\n".encode()) as radio:
            add(server, radio.url)
            wait_for(lambda: only_stream(server)["reason"])
            assert only_stream(server)["seconds"] == 0
    assert all(request.startswith(b"GET ") for request in gopher.requests)


@pytest.mark.parametrize(
    "headers",
    [{"Host": "example.test"}, {"Origin": "http://example.test"}, {"Sec-Fetch-Site": "cross-site"}],
)
def test_other_hosts_and_origins_change_nothing(server, quiet, headers):
    stream = add(server, quiet.url)
    assert server.request("/api/streams", "POST", {"url": quiet.url}, headers).status == 403
    assert server.request(f"/api/streams/{stream}", "DELETE", headers=headers).status == 403
    assert ids(server.json("/api/streams")) == [stream]


def test_their_number_is_bounded_even_when_all_ask_at_once(server, quiet):
    def post(_):
        return server.request("/api/streams", "POST", {"url": quiet.url}).status

    def delete(stream):
        server.request(f"/api/streams/{stream}/audio?from=0")
        return server.request(f"/api/streams/{stream}", "DELETE").status

    with ThreadPoolExecutor(8) as pool:
        assert sorted(pool.map(post, range(24))) == [200] * 16 + [409] * 8
        streams = ids(server.json("/api/streams"))
        assert len(set(streams)) == 16
        assert sorted(pool.map(delete, sorted(streams * 2))) == [200] * 16 + [404] * 16
    assert add(server, quiet.url) == max(streams) + 1
