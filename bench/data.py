"""The benchmark music: Debian's game soundtracks, whole and cut into 30 s MP3 excerpts."""

import functools
import os
import random
import subprocess
import sys
import tempfile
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
ENCODINGS = {
    "MP3 at 320 kbit/s": ("mp3", "-b:a 320k"),
    "MP3 in VBR": ("mp3", "-q:a 2"),
    "FLAC": ("flac", "-sample_fmt s16"),
    "AAC": ("m4a", "-c:a aac -aac_coder fast -b:a 256k"),
    "Vorbis": ("ogg", "-c:a libvorbis -q:a 5"),
}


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


def _convert(track: Path, target: Path, options: str) -> Path | None:
    if not target.exists():
        target.parent.mkdir(parents=True, exist_ok=True)
        part = target.with_stem(f".{target.stem}")
        command = ["ffmpeg", "-v", "fatal", "-y", "-i", str(track), "-vn", "-ar", "44100"]
        command += ["-ac", "2", *options.split(), str(part)]
        if subprocess.run(command, check=False, stdin=subprocess.DEVNULL).returncode:
            print(f"left out, as ffmpeg cannot read it: {track.name}", file=sys.stderr)
            return None
        part.rename(target)
    return target


def _convert_all(tracks: list[Path], folder: Path, extension: str, options: str) -> list[Path]:
    def convert(track: Path) -> Path | None:
        return _convert(track, folder / track.parent.name / f"{track.stem}.{extension}", options)

    with ThreadPoolExecutor(os.cpu_count()) as pool:
        return [path for path in pool.map(convert, tracks) if path]


def _bare_mp3s() -> list[Path]:
    """The tracks as bare frames. Without a bit reservoir, any run of them is a valid file."""
    options = "-b:a 128k -compression_level 7 -reservoir 0 -write_xing 0 -id3v2_version 0"
    return _convert_all(sorted(full_length().glob("*/*")), CACHE / "encoded", "mp3", options)


def _spread(count: int, least_seconds: float) -> list[Path]:
    """That many of the tracks that are long enough, from all over the collection."""
    long_enough = {
        (path.parent.name, path.stem)
        for path in _bare_mp3s()
        if path.stat().st_size >= least_seconds * 128_000 / 8
    }
    tracks = [
        t for t in sorted(full_length().glob("*/*")) if (t.parent.name, t.stem) in long_enough
    ]
    count = min(count, len(tracks))
    return [tracks[i * len(tracks) // count] for i in range(count)]


def clips(encoding: str, count: int) -> Path:
    """A folder of 30 s from each of that many tracks, in one of the ENCODINGS, with their tags."""
    folder = CACHE / f"clips-{count}" / encoding.replace("/", "")
    extension, options = ENCODINGS[encoding]
    _convert_all(_spread(count, 40), folder, extension, f"-ss 10 -t 30 {options}")
    return folder


def whole_mp3s(count: int) -> Path:
    """A folder of tracks of two minutes or more, in VBR."""
    folder = CACHE / f"whole-mp3s-{count}"
    _convert_all(_spread(count, 120), folder, *ENCODINGS["MP3 in VBR"])
    return folder


def labelled_mp3s() -> Path | None:
    """The clips of GTZAN and of the Signal Processing Cup in the test data, at 128 kbit/s."""
    folder = CACHE / "labelled-mp3s"
    files = [
        path for name in ("gtzan", "cup") for path in sorted((TEST_DATA / name).rglob("*.flac"))
    ]
    return folder if _convert_all(files, folder, "mp3", "-b:a 128k") else None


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
    tracks = _bare_mp3s()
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


def analyze(
    program: Path, folder: Path, *environment: str, threads: int = 1, backend: str = "cpu"
) -> rows.Usage:
    """The whole command, with every default feature, into a new library."""
    with tempfile.TemporaryDirectory(dir=CACHE) as out:
        command: list[object] = ["env", *environment, program, "analyze", folder, "-o", out, "-q"]
        command += ["--backend", backend, "--threads", threads]
        return rows.run(rows.one_core(command) if threads == 1 else command)


def decode(program: Path, folder: Path, threads: int) -> rows.Usage:
    """Bare libavcodec decoding of every file below the folder."""
    command = [program.with_name("bench_decode"), folder, threads]
    return rows.run(rows.one_core(command) if threads == 1 else command)


@functools.cache
def decode_on_all_cores(program: Path, folder: Path) -> rows.Usage:
    """Measured once in a run of the benchmarks."""
    return decode(program, folder, len(os.sched_getaffinity(0)))
