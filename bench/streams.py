"""Fifty radio streams at once, from a station on loopback that sends in real time."""

import contextlib
import json
import shutil
import socket
import tempfile
import threading
import time
from pathlib import Path

from bench import data
from bench.rows import Row, run

STREAMS = 50
PROTOTYPES = 40
BYTES_A_SECOND = 16_000  # stereo MP3 at 44.1 kHz and 128 kbit/s


def _broadcast(server: socket.socket, shows: list[bytes], seconds: float) -> None:
    """Sends each listener its own show, a tenth of a second at a time."""
    with contextlib.ExitStack() as stack, contextlib.suppress(OSError):
        listeners = [stack.enter_context(server.accept()[0]) for _ in shows]
        for listener in listeners:
            listener.recv(65536)
            listener.sendall(b"ICY 200 OK\r\ncontent-type: audio/mpeg\r\n\r\n")
        start, piece = time.monotonic(), BYTES_A_SECOND // 10
        for tick in range(round(10 * seconds)):
            time.sleep(max(start + tick / 10 - time.monotonic(), 0))
            for listener, show in zip(listeners, shows, strict=True):
                listener.sendall(show[tick * piece : (tick + 1) * piece])


def measure(program: Path, scale: float = 1.0) -> list[Row]:
    seconds = max(60 * scale, 10)
    excerpts = sorted(data.excerpts(200).glob("*/*.mp3"))
    shows = [
        b"".join(excerpts[(4 * i + k) % 200].read_bytes() for k in range(int(seconds // 30) + 2))
        for i in range(STREAMS)
    ]
    with tempfile.TemporaryDirectory() as out, socket.create_server(("127.0.0.1", 0)) as server:
        shutil.copy(data.library(program, 200) / "library.h5", out)
        for row in range(0, 200, 200 // PROTOTYPES):
            run([program, "label", out, row, "--as", excerpts[row].parent.name, "-q"])
        server.settimeout(60)
        station = threading.Thread(target=_broadcast, args=(server, shows, seconds + 5))
        station.start()
        urls = [f"http://127.0.0.1:{server.getsockname()[1]}/{i}" for i in range(STREAMS)]
        usage = run([program, "listen", out, *urls, "--seconds", seconds, "-q"])
        station.join()
    heard = {line["stream"]: line["seconds"] for line in map(json.loads, usage.output.splitlines())}
    work = f"{STREAMS} MP3 streams among {PROTOTYPES} prototypes"
    details = {"seconds": seconds, "peak_mb": usage.peak_mb}
    lag = seconds - min(heard.values())
    return [
        Row(work, "s behind the station, slowest stream", lag, at_most=1.5, details=details),
        Row(work, "cores in use", usage.cpu_seconds / usage.seconds, at_most=2),
    ]
