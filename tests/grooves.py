"""Small pieces of known beats and form, as sound at sounds.RATE and as MIDI."""

from typing import NamedTuple

import mido
import numpy as np
from sounds import RATE

TIME = np.arange(RATE // 2) / RATE
HISS = np.random.default_rng(3).normal(size=len(TIME))
KICK = 0.35 * np.sin(2 * np.pi * (52 * TIME + 1.5 * (1 - np.exp(-35 * TIME)))) * np.exp(-11 * TIME)
SNARE = 0.17 * HISS * np.exp(-22 * TIME)
HAT = 0.05 * np.diff(HISS, prepend=0) * np.exp(-50 * TIME)


class Piece(NamedTuple):
    samples: np.ndarray
    beats: np.ndarray
    downbeats: np.ndarray


def tone(*pitches, partials=5, level=0.3):
    hz = [
        (k, k * 440 * 2 ** ((pitch - 69) / 12)) for pitch in pitches for k in range(1, partials + 1)
    ]
    wave = sum(np.sin(2 * np.pi * each * TIME) / k for k, each in hz if each < RATE / 2)
    return level / len(pitches) * wave * np.exp(-7 * TIME)


def bar(beats, root=43, off_beat=0.5, partials=5):
    """Its length, and its sounds with their beats: a bass line over drums."""
    line = (0, 12, 7, 10, 5, 3, 7)
    sounds = [(b, tone(root + line[b], partials=partials)) for b in range(beats)]
    sounds += [(b, SNARE if b % 2 else KICK) for b in range(beats)]
    return beats, sounds + [(b + off_beat, HAT) for b in range(beats)]


def perform(bars, bpm):
    """`bpm` is one tempo, or one for each beat."""
    count = sum(beats for beats, _ in bars)
    times = np.r_[0, np.cumsum(60 / np.broadcast_to(bpm, count))]
    samples = np.zeros(round(times[-1] * RATE) + len(TIME))
    firsts = np.cumsum([0] + [beats for beats, _ in bars])[:-1]
    for first, (_, sounds) in zip(firsts, bars, strict=True):
        for beat, sound in sounds:
            start = round(np.interp(first + beat, np.arange(count + 1), times) * RATE)
            samples[start : start + len(sound)] += sound
    return Piece(0.8 * samples[: -len(TIME)] / np.abs(samples).max(), times[:-1], times[firsts])


def write_score(file, pitches, beats_a_note=0.5, events=()):
    """One note after another. `events` are (quarter, mido's meta message)."""
    song = mido.MidiFile(ticks_per_beat=96)
    conductor, notes = song.add_track(), song.add_track()
    now = 0
    for quarter, message in events:
        conductor.append(message.copy(time=round(96 * (quarter - now))))
        now = quarter
    for pitch in pitches:
        notes.append(mido.Message("note_on", note=pitch, velocity=80))
        notes.append(mido.Message("note_off", note=pitch, time=round(96 * beats_a_note)))
    file.parent.mkdir(parents=True, exist_ok=True)
    song.save(file)
    return file


def tempo_event(bpm):
    return mido.MetaMessage("set_tempo", tempo=mido.bpm2tempo(bpm))


def metre_event(beats, unit):
    return mido.MetaMessage("time_signature", numerator=beats, denominator=unit)
