"""The rendered clips: each is a function of its number, and is kept as frames and beats."""

import pickle
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from training import borrowed, exercises
from training.arranger import compose
from training.frames import frames_of
from training.sampler import Sampler
from training.score import Random, Score, Times, chance, pick
from training.studio import Recording, record
from training.styles import STYLES
from training.synthesis import steady_sound

SOURCES = {"composed": 60, "groove": 20, "game": 8, "loop": 6, "metronome": 2, "free": 4}
SHARD_CLIPS = 100
# After the mixed clips come exercises in metre, and last some steady sounds.
MIXED_CLIPS = 6000
EXERCISES = {"loop": 80, "metronome": 20}
STEADY_FROM = 7200
SHARDS = 74


@dataclass
class Clip:
    source: str
    log_mel: NDArray[np.float16]
    chroma: NDArray[np.float16]
    beats: Times
    places: NDArray[np.int64]
    metres: NDArray[np.int64]


def write_score(random: Random, source: str, root: Path) -> Score | None:
    if source == "composed":
        styles = list(STYLES.values())
        return compose(random, pick(random, styles, [style.weight for style in styles]))
    if source in ("groove", "game"):
        return (borrowed.groove if source == "groove" else borrowed.game_music)(random, root)
    plain = {"loop": exercises.bare_loop, "metronome": exercises.metronome}
    return plain.get(source, exercises.free_time)(random)


@cache
def sampler(root: Path) -> Sampler:
    return Sampler(root)


def render(number: int, root: Path) -> tuple[str, Recording]:
    """`root` is where Debian's packages of sound fonts and scores are unpacked."""
    random = np.random.default_rng(number)
    if number >= STEADY_FROM:
        none = np.zeros(0, np.int64)
        return "steady", Recording(steady_sound(random), np.zeros(0), none, none)
    sources = SOURCES if number < MIXED_CLIPS else EXERCISES
    source = pick(random, list(sources), list(sources.values()))
    while not (score := write_score(random, source, root)):
        pass
    dry = chance(random, 0.75 if source in ("loop", "metronome") else 0.04)
    return source, record(random, score, sampler(root), dry)


def make_shard(folder: Path, root: Path, shard: int) -> None:
    path = folder / f"clips-{shard:03}.pickle"
    if path.exists():
        return
    clips = []
    for number in range(shard * SHARD_CLIPS, (shard + 1) * SHARD_CLIPS):
        source, take = render(number, root)
        log_mel, chroma = (table.astype(np.float16) for table in frames_of(take.samples))
        clips.append(Clip(source, log_mel, chroma, take.beats, take.places, take.metres))
    path.with_suffix(".part").write_bytes(pickle.dumps(clips))
    path.with_suffix(".part").rename(path)


def load(folder: Path) -> list[Clip]:
    return [
        clip for path in sorted(folder.glob("*.pickle")) for clip in pickle.loads(path.read_bytes())
    ]
