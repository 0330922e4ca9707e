"""Radio stations and `sonatlas serve`, both on loopback, for the tests of streams and the page."""

import contextlib
import http.client
import json
import shutil
import signal
import socketserver
import subprocess
import threading
import time

STYLES = ("piano", "techno", "rock")
ICECAST = b"HTTP/1.0 200 OK\r\nContent-Type: audio/mpeg\r\n\r\n"


def songs_of(music, style):
    return sorted((music / style).glob("*.wav"))


def copy_library(out, folder):
    folder.mkdir(exist_ok=True)
    shutil.copy(out / "library.h5", folder)
    return folder


def add_prototypes(sonatlas, music, folder):
    """The first two songs of three styles. Their other songs are left for the streams."""
    for style in STYLES:
        sonatlas("label", folder, *songs_of(music, style)[:2], "--as", style)
    return folder


def mp3(*files, rate=22050):
    """Bare MP3 frames of the files in turn, as a station sends them."""
    inputs = [word for file in files for word in ("-i", file)]
    options = f"-filter_complex concat=n={len(files)}:v=0:a=1 -ar {rate} -b:a 96k -map_metadata -1"
    bare = "-compression_level 9 -write_xing 0 -id3v2_version 0 -f mp3 -"
    command = ["ffmpeg", "-v", "error", *inputs, *f"{options} {bare}".split()]
    return subprocess.run(command, capture_output=True, check=True).stdout


def wait_for(condition, seconds=60):
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return value


class Radio:
    """Answers connection i with answers[i], and any later one with the last.

    An answer is bytes, or a function of the socket and an event that is set when the test ends.
    """

    def __init__(self, *answers):
        self.requests = []
        self.times = []
        self.over = threading.Event()
        radio = self

        class Handler(socketserver.BaseRequestHandler):
            def handle(self):
                answer = answers[min(len(radio.times), len(answers) - 1)]
                radio.times.append(time.monotonic())
                radio.requests.append(self.request.recv(65536))
                with contextlib.suppress(OSError):
                    if callable(answer):
                        answer(self.request, radio.over)
                    else:
                        self.request.sendall(answer)

        self.server = socketserver.ThreadingTCPServer(("127.0.0.1", 0), Handler)
        self.url = f"http://127.0.0.1:{self.server.server_address[1]}/live"

    def __enter__(self):
        threading.Thread(target=self.server.serve_forever, args=(0.02,)).start()
        return self

    def __exit__(self, *_):
        self.over.set()
        self.server.shutdown()
        self.server.server_close()


def then_stall(data):
    def answer(socket, over):
        socket.sendall(data)
        over.wait()

    return answer


class Served:
    """`sonatlas serve` on a free port. It must end cleanly when it is interrupted."""

    def __init__(self, sonatlas, *arguments):
        words = [sonatlas.path, "serve", *map(str, arguments), "--port", "0", "--json", "-q"]
        self.process = subprocess.Popen(words, stdout=subprocess.PIPE)
        ready = json.loads(self.process.stdout.readline())
        self.url, self.port = ready["url"], ready["port"]

    def __enter__(self):
        return self

    def __exit__(self, *_):
        self.process.send_signal(signal.SIGINT)
        try:
            assert self.process.wait(30) == 0
        finally:
            self.process.kill()
            self.process.stdout.close()

    def request(self, path, method="GET", body=None, headers=None):
        """The response, with its bytes in `body`."""
        connection = http.client.HTTPConnection("127.0.0.1", self.port, timeout=60)
        with contextlib.closing(connection):
            data = json.dumps(body) if isinstance(body, dict) else body
            connection.request(method, path, data, headers or {})
            response = connection.getresponse()
            response.body = response.read()
            return response

    def json(self, path, method="GET", body=None):
        response = self.request(path, method, body)
        assert response.status == 200, response.body
        return json.loads(response.body)
