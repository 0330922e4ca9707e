"""Whom `sonatlas listen` trusts, against a station on loopback."""

import json
import os
import ssl
import subprocess

import pytest
from live import Radio, add_prototypes, copy_library, songs_of


def certificate(folder, host):
    file = folder / f"{host}.pem"
    request = f"openssl req -x509 -newkey rsa:2048 -nodes -subj /CN={host}".split()
    names = ["-keyout", file.with_suffix(".key"), "-out", file]
    subprocess.run([*request, *names], check=True, capture_output=True)
    return file


@pytest.mark.parametrize(
    ("host", "named", "state"),
    [("localhost", True, "ended"), ("localhost", False, "failed"), ("elsewhere", True, "failed")],
)
def test_ssl_cert_file_names_whom_to_trust(sonatlas, music, out, tmp_path, host, named, state):
    labelled = add_prototypes(sonatlas, music, copy_library(out, tmp_path))
    song = songs_of(music, "rock")[0].read_bytes()
    file = certificate(tmp_path, host)
    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(file, file.with_suffix(".key"))
    radio = Radio(b"HTTP/1.1 200 OK\r\nContent-Length: %d\r\n\r\n" % len(song) + song)
    radio.server.socket = context.wrap_socket(radio.server.socket, server_side=True)
    address = radio.url.replace("http://127.0.0.1", "https://localhost")
    environment = os.environ | {"SSL_CERT_FILE": str(file) if named else ""}
    with radio:
        done = sonatlas(
            "listen", labelled, address, "--set", "listen.retries=0", env=environment, status=None
        )
    last = json.loads(done.stdout.splitlines()[-1])
    assert last["state"] == state
    assert state == "ended" or "certificate" in last["reason"]
