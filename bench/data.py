"""The benchmark music: Debian's game soundtracks, whole and cut into 30 s MP3 excerpts."""

import functools
import os
import random
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from bench import rows

ROOT = Path(__file__).resolve().parent.parent
CACHE = Path(os.environ.get("SONATLAS_BENCH_CACHE", ROOT / "build-bench"))
TEST_DATA = Path(os.environ.get("SONATLAS_TEST_DATA", ROOT.parent / "shared" / "data"))
PACKAGES = (
    "wesnoth-1.16-music",
    "warzone2100-music",
    "supertux-data",
    "hedgewars-data",
    "planetblupi-music-ogg",
    "singularity-music",
    "drascula-music",
    "asc-music",
)
EXCERPT_FRAMES = 1149  # of 1,152 samples at 44.1 kHz: 30.01 s
FRAME_BYTES = 417  # at 128 kbit/s, before the padding byte


def _fetch(package: str, folder: Path) -> None:
    """Links the package's music, without its sound effects, into the folder."""
    unpacked = CACHE / "packages" / package
    if not unpacked.is_dir():
        unpacked.parent.mkdir(parents=True, exist_ok=True)
        subprocess.run(["apt-get", "download", package], cwd=unpacked.parent, check=True)
        archive = next(unpacked.parent.glob(f"{package}_*.deb"))
        subprocess.run(["dpkg", "-x", archive, f"{unpacked}.part"], check=True)
        Path(f"{unpacked}.part").rename(unpacked)
        archive.unlink()
    folder.mkdir(parents=True, exist_ok=True)
    for path in sorted(unpacked.rglob("*")):
        folders = {part.lower() for part in path.relative_to(unpacked).parts[:-1]}
        wanted = path.suffix in {".ogg", ".opus", ".mp3"} and folders & {"music", "audio"}
        if wanted and not path.is_symlink() and not (folder / path.name).exists():
            os.link(path, folder / path.name)


def full_length() -> Path:
    """A folder of whole tracks, with one subfolder a package."""
    folder = CACHE / "full"
    done = CACHE / "full.done"
    if not done.exists():
        for package in PACKAGES:
            _fetch(package, folder / package)
        done.touch()
    return folder


def _encode(track: Path) -> Path | None:
    """The track as bare MP3 frames. Without a bit reservoir, any run of them is a valid file."""
    target = CACHE / "encoded" / track.parent.name / f"{track.stem}.mp3"
    if not target.exists():
        target.parent.mkdir(parents=True, exist_ok=True)
        part = target.with_suffix(".part")
        options = "-vn -ar 44100 -ac 2 -b:a 128k -compression_level 7 -reservoir 0"
        bare = "-write_xing 0 -id3v2_version 0 -f mp3"
        command = ["ffmpeg", "-v", "fatal", "-y", "-i", str(track), *f"{options} {bare}".split()]
        if subprocess.run([*command, part], check=False, stdin=subprocess.DEVNULL).returncode:
            print(f"left out, as ffmpeg cannot read it: {track.name}", file=sys.stderr)
            return None
        part.rename(target)
    return target


def _frame_offsets(mp3: bytes) -> list[int]:
    offsets = [0]
    while offsets[-1] + FRAME_BYTES <= len(mp3):
        offsets.append(offsets[-1] + FRAME_BYTES + (mp3[offsets[-1] + 2] >> 1 & 1))
    return offsets


def excerpts(count: int = 10_000) -> Path:
    """A folder of distinct excerpts with evenly spaced starts. Neighbouring excerpts overlap."""
    folder = CACHE / f"excerpts-{count}"
    if folder.is_dir():
        return folder
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        tracks = [t for t in pool.map(_encode, sorted(full_length().glob("*/*"))) if t]
    offsets = {track: _frame_offsets(track.read_bytes()) for track in tracks}
    starts = [(t, first) for t in tracks for first in range(len(offsets[t]) - EXCERPT_FRAMES)]
    stride = len(starts) // count
    jitter = random.Random(0)
    part = CACHE / f"excerpts-{count}.part"
    for i in range(count):
        track, first = starts[i * len(starts) // count + jitter.randrange(stride // 2 + 1)]
        target = part / track.parent.name / f"{track.stem} at {first * 1152 / 44100:06.1f}.mp3"
        target.parent.mkdir(parents=True, exist_ok=True)
        with track.open("rb") as source:
            source.seek(offsets[track][first])
            target.write_bytes(source.read(offsets[track][first + EXCERPT_FRAMES] - source.tell()))
    part.rename(folder)
    return folder


def library_folder(count: int) -> Path:
    return CACHE / f"out-{count}"


def library(program: Path, count: int = 10_000) -> Path:
    """The main job's results for that many excerpts. Copy them before changing them."""
    rows.run([program, "run", excerpts(count), "-o", library_folder(count), "--quiet"])
    return library_folder(count)


def decode(program: Path, folder: Path, threads: int) -> rows.Usage:
    """Bare libavcodec decoding of every file below the folder."""
    return rows.run([program.with_name("bench_decode"), folder, threads])


@functools.cache
def decode_on_all_cores(program: Path, folder: Path) -> rows.Usage:
    """Measured once in a run of the benchmarks."""
    return decode(program, folder, len(os.sched_getaffinity(0)))
