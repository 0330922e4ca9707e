"""How soon a stream's label follows a change of real music, and what gets no label."""

import itertools
import json
import subprocess
import tempfile
from pathlib import Path
from typing import Any

from bench import data
from bench.rows import Row, run

GENRES = ("classical", "metal", "hiphop")
VOICES = ("en-gb", "en-us+f2", "fr+m3", "es+f4")
NEWS = "Ferries will not sail until the wind drops. Schools are open, and the roads are clear. " * 5


def _lines(program: Path, out: Path, *arguments: object) -> list[dict[str, Any]]:
    output = run([program, "listen", out, *arguments, "-q"]).output
    return [line for line in map(json.loads, output.splitlines()) if line["nearest"]]


def _label(program: Path, out: Path, clips: dict[str, list[Path]]) -> None:
    """The first two clips of each genre are its prototypes."""
    run([program, "analyze", *(five[0] for five in clips.values()), "-o", out, "-q"])
    for genre, five in clips.items():
        run([program, "label", out, *five[:2], "--as", genre, "-q"])


def _show(clips: list[Path], target: Path) -> Path:
    inputs = [word for clip in clips for word in ("-t", "30", "-i", str(clip))]
    joining = ["-filter_complex", f"concat=n={len(clips)}:v=0:a=1", str(target)]
    subprocess.run(["ffmpeg", "-nostdin", "-v", "error", "-y", *inputs, *joining], check=True)
    return target


def _delays(lines: list[dict[str, Any]], order: tuple[str, ...]) -> list[float]:
    """From each change of genre until the label is right for five seconds on end."""
    delays = []
    for turn, genre in list(enumerate(order))[1:]:
        right = [line["label"] == genre for line in lines if 0 < line["seconds"] - 90 * turn <= 90]
        delays.append(next((t + 1.0 for t in range(86) if all(right[t : t + 5])), 90))
    return delays


def measure(program: Path, scale: float = 1.0) -> list[Row]:
    """The clips are few, so they are used whole at any scale."""
    folders = [folder for folder in sorted((data.TEST_DATA / "gtzan").glob("*")) if folder.is_dir()]
    clips = {folder.name: sorted(folder.glob("*.flac"))[:5] for folder in folders}
    if not clips:
        return []
    delays: dict[str, list[float]] = {"default": [], "papers": []}
    with tempfile.TemporaryDirectory() as name:
        three, ten = Path(name, "three"), Path(name, "ten")
        _label(program, three, {genre: clips[genre] for genre in GENRES})
        for order in itertools.permutations(GENRES):
            show = _show(
                [clip for genre in order for clip in clips[genre][2:]], Path(name, "a.wav")
            )
            for preset, found in delays.items():
                found += _delays(_lines(program, three, show, "--config", preset), order)
        _label(program, ten, clips)
        news = [Path(name, f"{number}.wav") for number in range(len(VOICES))]
        for voice, file in zip(VOICES, news, strict=True):
            subprocess.run(["espeak-ng", "-v", voice, "-w", file, NEWS], check=True)
        heard = {"speech": news, "music": [clip for five in clips.values() for clip in five[2:]]}
        unlike = {
            kind: [line["label"] is None for line in _lines(program, ten, *files)]
            for kind, files in heard.items()
        }
    work = "A change of genre in a stream"
    return [
        Row(work, "s until the label follows, at most", max(delays["default"]), None, 15, delays),
        *(
            Row(
                f"Streams of {kind}",
                "% of seconds unlike any prototype",
                100 * sum(marks) / len(marks),
            )
            for kind, marks in unlike.items()
        ),
    ]
