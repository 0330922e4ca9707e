"""A piece of music in beats, before it has a sound or a timing."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Literal, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

Random = np.random.Generator
Signal = NDArray[np.float32]
Times = NDArray[np.float64]
Role = Literal["drums", "bass", "chords", "guitar", "pad", "lead", "voice"]
Item = TypeVar("Item")

RATE = 22050
CLIP_SECONDS = 30


class Note(NamedTuple):
    start: float
    length: float
    pitch: int
    velocity: float


@dataclass
class Part:
    role: Role
    program: int  # General MIDI
    notes: list[Note] = field(default_factory=list)


@dataclass
class Score:
    bpm: float
    bars: list[int]  # the beats of each
    parts: list[Part]
    rubato: float = 0  # the tempo's standard deviation, as a share
    electronic: float = 0.1  # the chance that a part is synthesised and not sampled
    has_pulse: bool = True
    has_bars: bool = True
    bars_are_known: bool = True


def pick(random: Random, items: Sequence[Item], weights: Sequence[float] | None = None) -> Item:
    shares = None if weights is None else np.array(weights) / sum(weights)
    return items[int(random.choice(len(items), p=shares))]


def chance(random: Random, probability: float) -> bool:
    return bool(random.random() < probability)


def log_uniform(random: Random, low: float, high: float) -> float:
    return float(np.exp(random.uniform(np.log(low), np.log(high))))


def tempo_within(random: Random, low: float, high: float) -> float:
    """Likeliest in the middle of the range, on a logarithmic scale."""
    return float(low * (high / low) ** random.beta(1.7, 1.7))
