"""Performs a score with human timing, and records it as a studio might."""

from dataclasses import dataclass

import numba
import numpy as np
from numpy.typing import NDArray
from scipy.ndimage import gaussian_filter1d
from scipy.signal import butter, oaconvolve, sosfilt

from training import synthesis
from training.sampler import Sampler
from training.score import (
    CLIP_SECONDS,
    RATE,
    Note,
    Part,
    Random,
    Score,
    Signal,
    Times,
    chance,
    log_uniform,
    pick,
)

RUN_IN_SECONDS = 1  # rendered before a clip that begins in the middle of the music
# The mean and the deviation of a part's level, in decibels.
LEVELS = {
    "drums": (-2, 5),
    "bass": (-2, 4),
    "chords": (-4, 4),
    "guitar": (0, 3),
    "pad": (-7, 4),
    "lead": (-1, 4),
    "voice": (1, 3),
}


@dataclass
class Recording:
    samples: Signal
    beats: Times
    places: NDArray[np.int64]  # in the bar, from 1; 0 where there are no bars, -1 where unknown
    metres: NDArray[np.int64]


def beat_times(random: Random, score: Score) -> Times:
    count = sum(score.bars) + 40

    def wander(beats: float) -> Times:
        curve: Times = gaussian_filter1d(random.normal(size=count), beats)
        return np.asarray(curve / curve.std())

    depth = score.rubato * log_uniform(random, 0.4, 1.8)
    slowness = depth * (0.8 * wander(8) + 0.5 * wander(1.2) + 0.3 * random.normal(size=count))
    if score.has_pulse and chance(random, 0.06):
        steps = (np.arange(count) - random.uniform(0.2, 0.6) * count) / pick(random, (0.1, 0.1, 20))
        slowness += random.uniform(-0.3, 0.3) * np.clip(steps, -0.5, 0.5)
    return np.append(0.0, np.cumsum(60 / score.bpm * np.exp(slowness)))


def performed(random: Random, part: Part, times: Times, looseness: float, end: float) -> list[Note]:
    table = np.array(part.notes, dtype=float)
    starts, ends = (
        np.interp(beats, np.arange(len(times)), times)
        for beats in (table[:, 0], table[:, 0] + table[:, 1])
    )
    spread = {"drums": 0.005 * looseness, "voice": 0.028, "lead": 0.016 * looseness}
    deviation = spread.get(part.role, 0.009 * looseness)
    moments, which = np.unique(np.round(table[:, 0] * 12), return_inverse=True)
    late = deviation * (random.normal(size=len(moments))[which] + 0.4 * random.normal())
    swell = np.interp(starts, np.linspace(0, end, 12), random.normal(size=12))
    table[:, 3] += looseness * (6 * random.normal(size=len(table)) + 6 * swell)
    table[:, 0], table[:, 1] = starts + late, ends - starts
    return [Note(a, b, int(c), max(d, 10)) for a, b, c, d in table.tolist() if -0.01 < a < end]


def level(track: Signal) -> float:
    return float(np.sqrt(np.dot(track, track) / len(track))) + 1e-9


@numba.njit(fastmath=True)
def _compressed(track: Signal, attack: float, release: float, slope: float) -> Signal:
    """Of a track whose level is 1."""
    out, envelope, gain = np.empty_like(track), 1.0, 1.0
    for i in range(len(track)):
        size = abs(track[i]) + 1e-6
        envelope += (size - envelope) / (RATE * (attack if size > envelope else release))
        if i % 8 == 0:
            gain = max(envelope, 0.5) ** -slope
        out[i] = gain * track[i]
    return out


def compressed(random: Random, track: Signal) -> Signal:
    attack, release = log_uniform(random, 0.001, 0.02), log_uniform(random, 0.04, 0.3)
    out: Signal = _compressed(track / level(track), attack, release, random.uniform(0.3, 0.9))
    return out


def filtered(track: Signal | Times, hz: float, kind: str, order: int = 1) -> Signal:
    sections = butter(order, hz, kind, fs=RATE, output="sos")
    return np.asarray(sosfilt(sections, track + 1e-9), np.float32)


def treated(random: Random, part: Part, track: Signal, beat_seconds: float) -> Signal:
    if part.role == "guitar" or (part.role != "drums" and chance(random, 0.06)):
        driven = np.tanh(track * (log_uniform(random, 0.7, 12) / level(track)))
        track = filtered(driven, random.uniform(2500, 6000), "lowpass", 2)
    if chance(random, 0.35):
        track = compressed(random, track)
    if part.role not in ("drums", "bass") and chance(random, 0.5):
        track = filtered(track, log_uniform(random, 100, 1200), "highpass")
    elif chance(random, 0.25):
        track = filtered(track, log_uniform(random, 300, 5000), "lowpass")
    if part.role in ("voice", "lead", "chords") and chance(random, 0.15):
        lag = int(RATE * pick(random, (0.75 * beat_seconds, 0.5 * beat_seconds, 0.11, 0.3)))
        track[lag:] += random.uniform(0.15, 0.5) * track[:-lag]
    return track


def reverberant(random: Random, track: Signal, hall: bool) -> Signal:
    seconds = log_uniform(random, 0.8, 2.8) if hall else log_uniform(random, 0.25, 2)
    t = np.arange(int(0.8 * seconds * RATE)) / RATE
    tail = (
        random.normal(size=len(t)) * np.exp(-6.9 * t / seconds) * (t > random.uniform(0.005, 0.04))
    )
    wet = oaconvolve(track, filtered(tail, log_uniform(random, 1500, 9000), "lowpass"))[
        : len(track)
    ]
    decibels = random.uniform(-12, 4) if hall else random.uniform(-22, -4)
    mixed: Signal = track + wet * (10 ** (decibels / 20) * level(track) / level(wet))
    return mixed


def record(random: Random, score: Score, sampler: Sampler, dry: bool = False) -> Recording:
    """A `dry` recording is played exactly, and has no room, no effects and no noise."""
    times = beat_times(random, score)
    skipped = 0 if chance(random, 0.5 if dry else 0.12) else RUN_IN_SECONDS
    times -= random.uniform(1, 9) if skipped else 0
    end = CLIP_SECONDS + skipped
    mix = np.zeros(end * RATE, np.float32)
    looseness = 0 if dry else random.uniform(0.2, 1) + min(25 * score.rubato, 1)
    for part in score.parts:
        notes = performed(random, part, times, looseness, end) if part.notes else []
        if not notes:
            continue
        track = np.zeros_like(mix)
        if part.role == "voice":
            synthesis.singer(random, notes, track)
        elif not chance(random, score.electronic):
            sampler.play(random, part, notes, track)
        elif part.role == "drums":
            synthesis.drum_machine(random, notes, track)
        else:
            synthesis.synthesiser(random, notes, track, part.role == "pad")
        track = track if dry else treated(random, part, track, 60 / score.bpm)
        sounding = max(float(np.mean(np.abs(track[::50]) > 0.02 * level(track))), 0.3) ** 0.5
        mix += track * float(
            10 ** (random.normal(*LEVELS[part.role]) / 20) * sounding / level(track)
        )
    if not dry:
        drumless = all(part.role != "drums" for part in score.parts)
        mix = reverberant(random, mix, chance(random, 0.6 if drumless else 0.08))
        mix = compressed(random, mix) if chance(random, 0.2 if drumless else 0.55) else mix
        mix = np.tanh(mix * (random.uniform(0.05, 0.6) / level(mix)))
        noise = filtered(
            random.standard_normal(len(mix), np.float32), log_uniform(random, 50, 8000), "lowpass"
        )
        mix += noise * (10 ** (random.uniform(-60, -18) / 20) * level(mix) / level(noise))

    metres = np.repeat(score.bars, score.bars) * score.has_bars
    places = np.concatenate([np.arange(1, beats + 1) for beats in score.bars]) * score.has_bars
    places = places if score.bars_are_known else np.full_like(places, -1)
    beats = times[: len(places)] - skipped
    kept = (beats > -0.01) & (beats < CLIP_SECONDS) & score.has_pulse
    return Recording(mix[skipped * RATE :], beats[kept], places[kept], metres[kept])
