"""Sounds that no sound font has: drum machines, plain synthesisers, drones and a voice."""

import numba
import numpy as np
from scipy.signal import butter, sosfilt

from training.score import (
    CLIP_SECONDS,
    RATE,
    Note,
    Random,
    Signal,
    Times,
    chance,
    log_uniform,
    pick,
)

VOWELS = np.array(
    [(730, 1090, 2440), (530, 1840, 2480), (270, 2290, 3010), (570, 840, 2410), (300, 870, 2240)],
    dtype=float,
)


def hertz(pitch: float) -> float:
    return float(440 * 2 ** ((pitch - 69) / 12))


def add_at(track: Signal, seconds: float, sound: Times, gain: float) -> None:
    first = round(seconds * RATE)
    target = track[max(first, 0) : max(first + len(sound), 0)]
    target += gain * sound[max(-first, 0) :][: len(target)]


def hiss(random: Random, count: int, low: float, high: float) -> Times:
    band = butter(1, (low, min(high, 0.49 * RATE)), "bandpass", fs=RATE, output="sos")
    noise: Times = sosfilt(band, random.normal(size=count))
    return np.asarray(noise / noise.std())


def machine_drum(random: Random, pitch: int) -> Times:
    t = np.arange(RATE // 2) / RATE

    def dying(fastest: float, slowest: float) -> Times:
        return np.exp(-t / log_uniform(random, fastest, slowest))

    def thump(hz: float) -> Times:
        sweep = random.uniform(0.3, 4) * (1 - np.exp(-t / random.uniform(0.008, 0.03)))
        return np.asarray(np.sin(2 * np.pi * (hz * t + sweep)))

    def noise(low: float, high: float) -> Times:
        return hiss(random, len(t), log_uniform(random, low, high), 11000)

    if pitch in (35, 36):
        click = random.uniform(0, 0.3) * noise(300, 3000) * dying(0.002, 0.01)
        sound = thump(random.uniform(42, 70)) * dying(0.04, 0.25) + click
    elif pitch in (38, 39, 40):
        body = random.uniform(0, 0.7) * thump(random.uniform(150, 260)) * dying(0.02, 0.07)
        sound = body + 0.35 * noise(50, 1500) * dying(0.025, 0.11)
    elif pitch in (42, 44, 54, 69, 70, 82):
        sound = random.uniform(0.05, 0.25) * noise(2500, 8000) * dying(0.008, 0.04)
    elif pitch in (46, 49, 51, 52, 53, 55, 57, 59):
        sound = random.uniform(0.05, 0.2) * noise(2000, 7000) * dying(0.03, 0.2)
    elif pitch in (37, 56, 75, 76, 77):
        sound = 0.5 * np.sin(2 * np.pi * log_uniform(random, 500, 2500) * t) * dying(0.004, 0.03)
    else:
        sound = 0.5 * thump(hertz(pitch)) * dying(0.03, 0.15)
    return np.asarray(sound * np.minimum(1, (t[-1] - t) / 0.05))


def drum_machine(random: Random, notes: list[Note], track: Signal) -> None:
    kit = {pitch: machine_drum(random, pitch) for pitch in sorted({note.pitch for note in notes})}
    for start, _, pitch, velocity in notes:
        add_at(track, start, kit[pitch], (velocity / 127) ** 2)


def synthesiser(random: Random, notes: list[Note], track: Signal, slow: bool) -> None:
    orders = np.arange(1, pick(random, (2, 4, 5, 8, 16, 30)), pick(random, (1, 1, 2)))
    levels = orders ** -random.uniform(0.6, 1.8)
    attack = log_uniform(random, 0.03, 0.4) if slow else log_uniform(random, 0.0005, 0.02)
    decay = log_uniform(random, 1, 8) if slow else log_uniform(random, 0.07, 1.5)
    release, detune = log_uniform(random, 0.01, 0.2), random.uniform(0, 0.008) * chance(random, 0.5)
    t = np.arange(4 * RATE) / RATE
    envelope = np.minimum(t / attack, 1) * np.exp(-t / decay)
    fade = np.linspace(1, 0, int(release * RATE))
    waves = {}
    for pitch in {note.pitch for note in notes}:
        heard = orders * hertz(pitch) < RATE / 2
        cycle = levels[heard] @ np.sin(2 * np.pi * np.outer(orders[heard], np.arange(2048) / 2048))
        turns = (t * hertz(pitch) * ratio * 2048 for ratio in (1, 1 + detune))
        waves[pitch] = envelope * sum(cycle[each.astype(np.int64) & 2047] for each in turns)
    for start, length, pitch, velocity in notes:
        sound = waves[pitch][: int(max(length, 0) * RATE) + len(fade)].copy()
        sound[-len(fade) :] *= fade
        add_at(track, start, sound, (velocity / 127) ** 2)


def steady_sound(random: Random) -> Signal:
    """A drone, noise or both, which may swell."""
    t = np.arange(CLIP_SECONDS * RATE) / RATE
    sound = np.zeros_like(t)
    kind = pick(random, ("drone", "drone", "noise", "both"))
    for _ in range(pick(random, (1, 2, 3, 4)) * (kind != "noise")):
        hz, rolloff = log_uniform(random, 50, 700), random.uniform(0.5, 2)
        for k in range(1, pick(random, (2, 2, 4, 7))):
            sound += np.sin(2 * np.pi * k * hz * t + random.uniform(0, 6)) / k**rolloff
    if kind != "drone":
        low = log_uniform(random, 20, 2000)
        sound += log_uniform(random, 0.01, 1) * hiss(
            random, len(t), low, low * log_uniform(random, 2, 500)
        )
    swell = np.interp(t, np.linspace(0, CLIP_SECONDS, 9), random.normal(0, 0.5, 9))
    return np.asarray(sound * np.exp(swell * chance(random, 0.5)), np.float32)


@numba.njit(fastmath=True)
def _voiced(controls: Times, breath: Times, glide: float, vibrato: float) -> Times:
    """It glides to each millisecond's row of `controls`: level, pitch and three formants."""
    out = np.zeros(len(breath))
    now, past = controls[0].copy(), np.zeros((3, 2))
    pull, damping = np.zeros(3), np.exp(-np.pi * np.array([110.0, 140.0, 220.0]) / RATE)
    phase, step, row = 0.0, 0.0, -1
    for i in range(len(out)):
        if i * 1000 // RATE != row:
            row = i * 1000 // RATE
            now[0] += (controls[row, 0] - now[0]) * 2 * glide
            now[1:] += (controls[row, 1:] - now[1:]) * glide
            step = 440 / RATE * 2 ** ((now[1] + vibrato * np.sin(0.035 * row) - 69) / 12)
            pull = 2 * damping * np.cos(2 * np.pi * now[2:] / RATE)
        phase = (phase + step) % 1
        source = now[0] * (phase - 0.5 + breath[i])
        out[i] = 0.5 * source
        for k in range(3):
            value = source + pull[k] * past[k, 0] - damping[k] ** 2 * past[k, 1] + 1e-12
            out[i] += 0.1 * (value - past[k, 1])
            past[k, 1] = past[k, 0]
            past[k, 0] = value
    return out


def singer(random: Random, notes: list[Note], track: Signal) -> None:
    controls = np.zeros((len(track) * 1000 // RATE + 1, 5))
    controls[:] = (0, 55, *VOWELS[0])
    consonants = [hiss(random, RATE // 8, low, 2 * low) for low in (1500, 3000, 4500, 5500)]
    size, sibilance = random.uniform(0.9, 1.25), random.uniform(0.03, 0.2)
    for start, length, pitch, velocity in sorted(notes):
        first, end = (max(int(1000 * at), 0) for at in (start, start + length))
        level = (velocity / 127) ** 2 * random.uniform(0.6, 1.2)
        controls[first : end + 300] = (
            0,
            pitch + random.normal(0, 0.3),
            *size * VOWELS[random.integers(5)],
        )
        controls[first:end, 0] = level * np.linspace(
            1, random.uniform(0.4, 1.2), len(controls[first:end])
        )
        controls[(first + end) // 2 : end, 2:] = size * VOWELS[random.integers(5)]
        closed = random.uniform(0.02, 0.1)
        controls[max(first - int(1000 * closed), 0) : first, 0] *= pick(random, (0, 0.1, 0.4, 1))
        if chance(random, 0.45):
            noise = pick(random, consonants)[: int(closed * RATE)]
            add_at(track, start - closed, noise * np.hanning(len(noise)), level * sibilance)
    breath = random.normal(size=len(track)) * random.uniform(0.01, 0.12)
    track += _voiced(controls, breath, log_uniform(random, 0.015, 0.06), random.uniform(0, 0.6))
