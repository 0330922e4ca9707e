"""`analyze` beside bare libavcodec, format by format, and the host's share on the CUDA path."""

import json
import statistics
from pathlib import Path

from bench import data
from bench.rows import Row

TURNS = 9


def _instruction_sets() -> dict[str, list[str]]:
    """The environment for each. A processor with AVX-512 is also measured without it."""
    flags = Path("/proc/cpuinfo").read_text().split()
    if "avx512vl" in flags:
        return {"AVX-512": [], "AVX2": ["SONATLAS_SIMD=avx2", "OPENBLAS_CORETYPE=Haswell"]}
    return {"AVX2" if "avx2" in flags else "this processor": []}


def _files(folder: Path) -> list[Path]:
    return [path for path in folder.rglob("*") if path.is_file()]


def _format_row(program: Path, work: str, folder: Path, most: float, settings: list[str]) -> Row:
    files = len(_files(folder))
    # Each turn has its own ratio, since a machine's speed drifts between turns.
    turns = [
        (data.decode(program, folder, 1).seconds, data.analyze(program, folder, *settings).seconds)
        for _ in range(TURNS)
    ]
    ratios = sorted(ours / bare for bare, ours in turns)
    ratio = statistics.median(ratios)
    decoding = statistics.median(bare for bare, _ in turns) / files
    details = {"decoding_seconds_a_file": decoding, "ratios": ratios, "files": files}
    return Row(work, "times bare decoding", ratio, at_most=most, details=details)


def _cuda_rows(program: Path, folder: Path) -> list[Row]:
    """By processor time. The emulation counts what it spends in the device's place."""
    module = program.parent.parent / "lib" / "libsonatlas_cuda_emulated.so"
    if not module.exists():
        print(f"left out, as there is no {module.name}: the CUDA path")
        return []
    files = _files(folder)
    decoding = data.decode(program, folder, 1).cpu_seconds
    settings = [f"SONATLAS_CUDA_MODULE={module}", "SONATLAS_EMULATION=report=1,memory_mb=4096"]
    usage = data.analyze(program, folder, *settings, backend="cuda")
    decoding = (decoding + data.decode(program, folder, 1).cpu_seconds) / 2
    report = json.loads(usage.output)
    host = usage.cpu_seconds - report["device_seconds"]
    uploaded = report["upload_bytes"] / sum(path.stat().st_size for path in files)
    details = {"host_seconds": host, "decoding_seconds": decoding, "files": len(files), **report}
    work = "analyze, emulated GPU"
    return [
        Row(work, "host time over bare decoding", host / decoding, at_most=0.15, details=details),
        Row(work, "bytes uploaded over the files'", uploaded, at_most=1.3),
    ]


def measure(program: Path, scale: float = 1.0) -> list[Row]:
    excerpts = data.excerpts(max(round(200 * scale), 10))
    collections = {"MP3 at 128 kbit/s": (excerpts, 0.65)}
    for name, (extension, _) in data.ENCODINGS.items():
        clips = data.clips(name, max(round(160 * scale), 10))
        collections[name] = clips, 0.75 if extension == "mp3" else 1.4
    collections["whole MP3s in VBR"] = data.whole_mp3s(max(round(20 * scale), 2)), 0.75
    rows = [
        _format_row(program, f"analyze, {name}, {instructions}", folder, most, settings)
        for instructions, settings in _instruction_sets().items()
        for name, (folder, most) in collections.items()
    ]
    return rows + _cuda_rows(program, excerpts)
