"""What is barely music: metronomes, bare loops in any metre, and sound without a pulse."""

import numpy as np

from training import styles
from training.arranger import random_sections
from training.score import (
    CLIP_SECONDS,
    Note,
    Part,
    Random,
    Role,
    Score,
    chance,
    log_uniform,
    pick,
    tempo_within,
)


def metronome(random: Random) -> Score:
    bpm, beats = log_uniform(random, 42, 230), pick(random, (3, 4, 4, 5, 7))
    bars = int((CLIP_SECONDS + 14) * bpm / 60 / beats) + 1
    accented, pitch = chance(random, 0.65), pick(random, (37, 56, 75, 76, 77, 42, 36))
    first = pick(random, (pitch, pitch, 76)) if accented else pitch
    soft = random.uniform(55, 95) if accented else 110
    notes = [
        Note(beat, 0.1, pitch, soft) if beat % beats else Note(beat, 0.1, first, 110)
        for beat in range(bars * beats)
    ]
    return Score(bpm, [beats] * bars, [Part("drums", 0, notes)], 0, 0.7, has_bars=accented)


def bare_loop(random: Random) -> Score:
    """One bar over and over, as a sequencer plays it."""
    bpm = tempo_within(random, 66, 205)
    sections = random_sections(random, bpm, 0.2, 0.6)
    off_beat = pick(random, (0.5, 0.5, 2 / 3, 2 / 3, 0.6))
    root = int(random.integers(33, 50))
    line = [root] + [root + pick(random, (0, 0, 12, 7, 5, 3, -5, -2, 10)) for _ in range(6)]
    kit = pick(random, ("backbeat", "backbeat", "floor", "waltz", "cymbal", "none"))
    between = random.random(7) < pick(random, (1, 1, 0.5, 0.3 if bpm > 110 else 1))
    low = random.random((7, 2)) < pick(random, ((1, 0), (1, 0), (0.5, 0.25), (0.8, 0.5)))
    high = random.random((7, 2)) < pick(random, ((0, 0), (0.4, 0.3), (0.6, 0), (1, 1)))
    low[0, 0] = True
    steps = pick(random, ((0,), (0,), (0, 5, 7, 0), (0, -4, -2, -5)))
    stress, hat = random.uniform(0, 35), pick(random, (42, 51))
    parts = [Part("drums", 0), Part("bass", 33), Part("chords", pick(random, styles.PIANOS))]
    drums, bass, chords = (part.notes for part in parts)
    bars = [section.beats for section in sections for _ in range(section.bars)]
    for number, beats in enumerate(bars):
        shift = steps[number % len(steps)]
        for beat in range(beats):
            at, velocity = sum(bars[:number]) + beat, 90 + stress * (beat == 0)
            struck = {"backbeat": (36, 38)[beat % 2], "floor": 36, "waltz": (36, 38)[beat > 0]}
            drums += [Note(at, 0.2, struck[kit], velocity)] if kit in struck else []
            if kit != "none":
                drums += [Note(at, 0.2, hat, 80)] * (kit == "cymbal" or off_beat == 0.5)
                drums += [Note(at + off_beat, 0.2, hat, 70)] * int(between[beat])
            for half, start in enumerate((at, at + off_beat)):
                if low[beat, half]:
                    bass.append(Note(start, 0.8, line[beat] + shift, velocity))
                if high[beat, half]:
                    base = root + 24 + shift - 2 * (beat > 2)
                    chords += [Note(start, 0.6, base + k, 80) for k in (0, 3, 7)]
    return Score(bpm, bars, parts, 0, 0.8)


def free_time(random: Random) -> Score:
    """Notes, strokes or syllables at random moments, over a drone or not."""
    parts = []
    for _ in range(pick(random, (1, 1, 2, 3))):
        roles: tuple[Role, ...] = ("voice", "lead", "lead", "pad", "pad", "chords", "drums")
        role = pick(random, roles)
        mean = log_uniform(random, 2, 8) if role == "pad" else log_uniform(random, 0.18, 1.5)
        gaps = random.gamma(1.6, mean / 1.6, int(60 / mean) + 2) + 0.05
        notes = [
            Note(
                start, gap * (1.3 if role == "pad" else 0.9), pitch + above, random.uniform(50, 115)
            )
            for start, gap, pitch in zip(
                np.cumsum(gaps) - gaps,
                gaps,
                random.integers(40, 70, len(gaps)).tolist(),
                strict=True,
            )
            for above in ((0, 4, 7) if role in ("pad", "chords") else (0,))
        ]
        programs = styles.PADS if role == "pad" else styles.PIANOS + styles.WINDS + styles.BOWED
        parts.append(Part(role, 0 if role == "drums" else pick(random, programs), notes))
    return Score(60, [4] * 12, parts, electronic=0.3, has_pulse=False)
