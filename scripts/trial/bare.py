"""The wheel on a system that has only Python."""

import http.server
import json
import os
import re
import shutil
import ssl
import struct
import sys
import threading
from collections.abc import Iterator
from ctypes.util import find_library
from pathlib import Path

import av
import pytest
import sonatlas
from use import CUDA_MODULE, SITE, fonts_of_title, python, quietly, run, write_song


def test_the_system_is_bare() -> None:
    assert os.getuid() != 0
    for path in ("/etc/fonts", "/usr/share/fonts", "/etc/ssl/certs/ca-certificates.crt"):
        assert not Path(path).exists()
    assert not any(map(find_library, ("avcodec", "cairo", "glib-2.0", "X11", "openblas", "cudart")))
    assert not shutil.which("cc")


def test_only_the_c_and_cpp_runtimes_come_from_the_system() -> None:
    listing = quietly("ldd", SITE / "sonatlas/bin/sonatlas", SITE / "sonatlas/_core.abi3.so")
    outside = {
        name for name, file in re.findall(r"(\S+) => (.*)", listing) if str(SITE) not in file
    }
    assert "libc.so.6" in outside
    runtimes = {"libc", "libm", "libmvec", "libdl", "libpthread", "libresolv", "libgcc_s"}
    assert {name.split(".")[0] for name in outside} <= runtimes | {"libstdc++"}


def test_every_carried_file_has_its_source_and_terms() -> None:
    licences = next(SITE.glob("sonatlas-*.dist-info")) / "licenses"
    entries = re.findall(r"\n\n(\S+) \S+((?:\n    .+)+)", (licences / "SOURCES.txt").read_text())
    source_of = {file.strip(): source for source, files in entries for file in files.split("\n")}
    carried = [*SITE.glob("sonatlas.libs/*"), *SITE.glob("sonatlas/share/sonatlas/fonts/faces/*")]
    assert carried
    for file in carried:
        assert (licences / source_of[file.name] / "copyright").stat().st_size > 300


@pytest.mark.parametrize("home", [str(Path.home()), "/nonexistent"])
def test_text_is_set_in_the_carried_fonts(tmp_path: Path, home: str) -> None:
    fonts = fonts_of_title("Björk, Кино, שלום", tmp_path, HOME=home)
    assert {font.split("-")[0] for font in fonts} == {"Inter", "DejaVuSans"}


def test_scripts_without_a_font_bring_no_complaint(tmp_path: Path) -> None:
    assert fonts_of_title("เพลงไทย 東京 🎵", tmp_path)


def test_the_module_draws_what_the_command_draws(tmp_path: Path) -> None:
    shutil.copy("out/library.h5", tmp_path)
    python("import sonatlas, sys; sonatlas.render(sys.argv[1])", tmp_path)
    sheet = "atlas/sheet-000.png"
    assert (tmp_path / sheet).read_bytes() == Path("out", sheet).read_bytes()


def test_a_tag_in_an_old_code_page(tmp_path: Path) -> None:
    title = "Группа крови на рукаве, мой порядковый номер"
    text = title.encode("cp1251")
    info = b"INFOINAM" + struct.pack("<I", len(text)) + text
    song = write_song(tmp_path / "song.wav")
    chunks = song.read_bytes()[8:] + b"LIST" + struct.pack("<I", len(info)) + info
    song.write_bytes(b"RIFF" + struct.pack("<I", len(chunks)) + chunks)
    assert list(sonatlas.analyze(song, tmp_path / "out").table()["title"]) == [title]


BESIDE_OTHERS = """
import importlib, shutil, sys
for name in sys.argv[2:]:
    importlib.import_module(name)
import av, h5py, numpy as np, sonatlas

folder = sys.argv[1]
with av.open(f"{folder}/music/a.wav") as source, av.open(f"{folder}/music/c.mp3", "w") as copy:
    stream = copy.add_stream("mp3", rate=22050)
    for frame in [*source.decode(audio=0), None]:
        copy.mux(stream.encode(frame))
library = sonatlas.run(f"{folder}/music", folder)
assert library.similar("c.mp3", k=1)[0].path.endswith("a.wav")
(name,) = (name for name in library.keys() if name.endswith("umap2"))
with h5py.File(shutil.copy(f"{folder}/library.h5", f"{folder}/copy.h5")) as file:
    assert np.array_equal(file[name], library[name])
sonatlas.inspect(f"{folder}/music/c.mp3", clicks=f"{folder}/clicks.flac")
with av.open(f"{folder}/clicks.flac") as clicks:
    assert sum(frame.samples for frame in clicks.decode(audio=0)) > 7 * 44100
"""


@pytest.mark.parametrize("order", ["sonatlas h5py av", "av h5py sonatlas"])
def test_beside_h5py_and_pyav(tmp_path: Path, order: str) -> None:
    write_song(tmp_path / "music/a.wav")
    write_song(tmp_path / "music/b.wav", 700)
    python(BESIDE_OTHERS, tmp_path, *order.split())


def decoded(file: Path) -> dict[str, int]:
    """The number of frames by codec."""
    frames: dict[str, int] = {}
    with av.open(str(file)) as container:
        for packet in container.demux():
            codec = packet.stream.codec_context.codec.canonical_name
            frames[codec] = frames.get(codec, 0) + len(packet.decode())
    return frames


@pytest.mark.parametrize(
    ("kind", "codec"),
    [("wav", "pcm_s16le"), ("flac", "flac"), ("mp3", "mp3"), ("m4a", "aac"), ("opus", "opus")],
)
def test_click_files_are_written_and_read(tmp_path: Path, kind: str, codec: str) -> None:
    clicks = tmp_path / f"clicks.{kind}"
    quietly("sonatlas", "inspect", write_song(tmp_path / "song.wav"), "--clicks", clicks, "-q")
    assert decoded(clicks)[codec] > 10
    table = sonatlas.analyze(clicks, tmp_path / "out").table()
    assert table["duration"].item() == pytest.approx(8, abs=0.1)


def test_the_key_video(tmp_path: Path) -> None:
    quietly("sonatlas", "inspect", write_song(tmp_path / "song.wav"), "-o", tmp_path, "-q")
    frames = decoded(tmp_path / "keys.mp4")
    assert frames["h264"] > 4 and frames["aac"] > 300


@pytest.fixture
def station(tmp_path: Path) -> Iterator[str]:
    """The address of a song on loopback, under the certificate in tmp_path/own.pem."""
    key, certificate = tmp_path / "own.key", tmp_path / "own.pem"
    request = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=localhost"
    run(*request.split(), "-keyout", key, "-out", certificate).check_returncode()
    song = write_song(tmp_path / "song.wav").read_bytes()

    class Handler(http.server.BaseHTTPRequestHandler):
        def do_GET(self) -> None:
            self.wfile.write(b"HTTP/1.0 200 OK\r\nContent-Length: %d\r\n\r\n" % len(song) + song)

    context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
    context.load_cert_chain(certificate, key)
    with http.server.HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.socket = context.wrap_socket(server.socket, server_side=True)
        threading.Thread(target=server.serve_forever).start()
        yield f"https://localhost:{server.server_port}/song"
        server.shutdown()


def test_https_trusts_the_carried_certificates(tmp_path: Path, station: str) -> None:
    shutil.copy("out/library.h5", tmp_path)
    for row, path in enumerate(sonatlas.open(tmp_path).table()["path"][:2]):
        quietly("sonatlas", "label", tmp_path, path, "--as", f"kind{row}", "-q")

    def outcome() -> str:
        lines = run("sonatlas", "listen", tmp_path, station, "--set", "listen.retries=0").stdout
        last = json.loads(lines.splitlines()[-1])
        return f"{last['state']} after {last['seconds']:.0f} s: {last.get('reason')}"

    assert re.fullmatch("failed after 0 s: .*certificate.*", outcome())
    carried = SITE / "sonatlas/share/sonatlas/certificates.pem"
    authorities = carried.read_text()
    assert authorities.count("BEGIN CERTIFICATE") > 100
    carried.write_text(authorities + (tmp_path / "own.pem").read_text())
    try:
        assert outcome().startswith("ended after 8 s")
    finally:
        carried.write_text(authorities)


def test_the_cuda_module_is_found_and_needs_only_nvidias_libraries() -> None:
    assert "no NVIDIA driver is installed" in quietly("sonatlas", "doctor", "-q")
    code = "import sonatlas; sonatlas.mds([[0, 1], [1, 0]], dims=1, backend='cuda')"
    assert "no NVIDIA driver is installed" in run(sys.executable, "-c", code).stderr
    missing = re.findall(r"(\w+)\S* => not found", quietly("ldd", CUDA_MODULE))
    assert set(missing) == {"libcudart", "libcublas", "libcufft", "libcusolver"}
