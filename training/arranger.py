"""Composes a piece in a style: drums, bass, chords and a tune, in sections that repeat."""

from dataclasses import dataclass

import numpy as np

from training import styles
from training.score import (
    CLIP_SECONDS,
    Note,
    Part,
    Random,
    Role,
    Score,
    chance,
    pick,
    tempo_within,
)
from training.styles import Style

SCALES = ((0, 2, 4, 5, 7, 9, 11), (0, 2, 3, 5, 7, 8, 10), (0, 2, 4, 5, 7, 9, 10))
# The beats of a bar of four from which a bar of another length is put together.
BORROWED_BEATS = {
    3: ((0, 1, 3), (0, 1, 1), (0, 1, 2), (0, 2, 3)),
    4: ((0, 1, 2, 3),),
    5: ((0, 1, 1, 2, 3), (0, 1, 2, 3, 3), (0, 1, 2, 2, 3), (0, 1, 2, 3, 2)),
    7: ((0, 1, 2, 3, 2, 1, 3), (0, 1, 2, 3, 0, 1, 2), (0, 1, 1, 2, 3, 2, 3)),
}
TUNES = (
    "6.5. 5.5. 5.5. 4.5.",
    "8.1. 5.2. 7.1. 5.3.",
    "4143 4253 4143 4253",
    "8... 2... 5... 3.1.",
    "3.5. 4.6. 3.5. 4.6.",
)
PLAIN_TUNES = ("9.3. 6.4. 8.3. 6.5.", "9... 3.2. 7... 5.2.", "9767 8777 8767 8777", styles.EIGHTHS)


@dataclass
class Harmony:
    """A root, as a degree of the scale, for each beat of the piece."""

    tonic: int
    scale: tuple[int, ...]
    roots: list[int]

    def pitch(self, degree: int, lowest: int) -> int:
        return lowest + (self.tonic + self.scale[degree % 7] - lowest) % 12

    def root(self, beat: float) -> int:
        return self.roots[int(np.clip(beat, 0, len(self.roots) - 1))]


@dataclass
class Section:
    first_beat: int
    beats: int  # a bar
    bars: int
    borrowed: tuple[int, ...]


def random_harmony(random: Random, sections: list[Section], static: float) -> Harmony:
    bars_a_chord = pick(random, (0.5, 1, 2, 0), (2.5, 5, 2.5, 9 * static))
    roots: list[int] = []
    for section in sections:
        loop = [0] + [pick(random, range(7), (3, 2, 1, 4, 4, 3, 1)) for _ in range(15)]
        period = pick(random, (2, 4, 4, 8, 16))
        for bar in range(section.bars):
            for beat in range(section.beats):
                half = 2 * bar + (beat >= (section.beats + 1) // 2 and bar % 4 != 0)
                step = half if bars_a_chord == 0.5 else bar // bars_a_chord if bars_a_chord else 0
                roots.append(loop[int(step) % period])
    return Harmony(int(random.integers(12)), pick(random, SCALES), roots)


def hits(random: Random, pattern: str, section: Section, change: float) -> list[tuple[float, int]]:
    """The beat of each note, and its step in the loop. A step is drawn anew with `change`."""
    cells = pattern.split()
    steps = [
        (beat + k / len(cells[source]), 0 if digit == "." else int(digit) / 9)
        for beat, source in enumerate(section.borrowed)
        for k, digit in enumerate(cells[source])
    ]
    loop = random.random((pick(random, (1, 1, 2, 2, 4)), len(steps)))
    found = []
    for bar in range(section.bars):
        anew = random.random(len(steps)) < change
        draws = np.where(anew, random.random(len(steps)), loop[bar % len(loop)])
        start = section.first_beat + bar * section.beats
        found += [
            (start + at, bar % len(loop) * len(steps) + k)
            for k, (at, share) in enumerate(steps)
            if draws[k] < share
        ]
    return found


def with_lengths(found: list[tuple[float, int]]) -> list[tuple[float, float, int]]:
    ends = [start for start, _ in found[1:]] + [start + 1 for start, _ in found[-1:]]
    return [(start, end - start, step) for (start, step), end in zip(found, ends, strict=True)]


class Arranger:
    def __init__(self, random: Random, style: Style, sections: list[Section]) -> None:
        self.random = random
        self.style = style
        self.sections = sections
        self.harmony = random_harmony(random, sections, style.riff)
        self.change = 0.8 if style.jazz else pick(random, (0, 0.05, 0.15, 0.3))
        # A note just before a change of chord may already belong to the new one.
        self.push = 0.5 if style.jazz or chance(random, 0.2) else 0.0

    def one_of(self, patterns: str) -> str:
        return pick(self.random, patterns.split("|"))

    def velocity(self, start: float, section: Section, accent: float) -> float:
        within = (start - section.first_beat) % section.beats
        weight = 1 if within == 0 else 0.6 if within % 1 == 0 else 0.2 if within % 0.5 == 0 else 0
        return 92 + accent * (weight - 0.5)

    def drums(self) -> Part:
        random, style, notes = self.random, self.style, []
        snare = pick(random, (38, 40, 37, 39), (6, 3, 1.5, 1 + 5 * style.electronic))
        patterns = [self.one_of(each) for each in (style.kick, style.snare, style.hat)]
        levels = random.uniform((85, 85, 55), (125, 125, 110)) * (0.6 if style.jazz else 1)
        extras = [
            (pick(random, (54, 56, 60, 61, 62, 63, 64, 69, 70, 75, 76, 82)), self.one_of(each))
            for each in [f"{styles.SYNCOPATED}|{styles.SIXTEENTHS}|{styles.EIGHTHS}"] * 2
            if chance(random, 0.22) and len(patterns[0]) == len(styles.EIGHTHS)
        ]
        for section in self.sections:
            hat = 51 if style.jazz else pick(random, (42, 42, 42, 46, 51, 44, 70))
            accent, opened = random.uniform(-25, 60), chance(random, 0.2)
            voices = [*zip((36, snare, hat), patterns, levels, strict=True)]
            voices += [(44, styles.BACKBEAT, 70)] if style.jazz else []
            voices += [(pitch, pattern, 75) for pitch, pattern in extras]
            for pitch, pattern, level in voices:
                for start, _ in hits(random, pattern, section, self.change):
                    ghost = 0.6 if pitch == snare and start % 0.5 else 1
                    lean = self.velocity(start, section, accent if pitch > 40 else 15) / 92
                    sound = 46 if pitch == 42 and opened and start % 1 == 0.5 else pitch
                    notes.append(Note(start, 0.2, sound, level * ghost * lean))
            notes = self.with_fills(notes, section)
        kit = pick(random, (32, 40, 0)) if style.jazz else pick(random, (0, 0, 8, 16, 24, 25, 32))
        return Part("drums", kit, notes)

    def with_fills(self, notes: list[Note], section: Section) -> list[Note]:
        random = self.random
        for bar in range(0, section.bars, pick(random, (4, 4, 8))):
            at = section.first_beat + bar * section.beats
            if chance(random, 0.6 - 0.4 * self.style.electronic):
                notes.append(Note(at, 1, pick(random, (49, 57)), random.uniform(70, 120)))
            if at > 2 and chance(random, 0.55 - 0.4 * self.style.electronic):
                span, step = pick(random, (1, 1, 2)), pick(random, (0.25, 0.25, 0.5, 1 / 3))
                notes = [note for note in notes if not at - span <= note.start < at]
                for k in range(round(span / step)):
                    pitch = pick(random, (38, 38, 48, 45, 43, 36))
                    notes.append(Note(at - span + k * step, 0.2, pitch, random.uniform(70, 115)))
        return notes

    def bass(self, program: int) -> Part:
        random, notes = self.random, []
        pattern, held = self.one_of(self.style.bass), random.uniform(0.55, 1)
        lowest, accent = int(random.integers(28, 41)), random.uniform(0, 35)
        wander = 0.9 if self.style.jazz else pick(random, (0, 0.3, 0.6, 0.9))
        for section in self.sections:
            figure = [
                pick(random, (4, 4, 2, 7, 6, 5, 1)) * chance(random, wander) for _ in range(112)
            ]
            for start, length, step in with_lengths(hits(random, pattern, section, self.change)):
                first = (start - section.first_beat) % section.beats == 0
                above = 0 if first else figure[int(start) % 112 if self.style.jazz else step]
                pitch = self.harmony.pitch(self.harmony.root(start) + above, lowest)
                velocity = self.velocity(start, section, accent)
                notes.append(Note(start, held * length, pitch + 12 * (above == 7), velocity))
        return Part("bass", program, notes)

    def chords(self, program: int, pattern: str, role: Role) -> Part:
        random, notes = self.random, []
        lowest, accent = int(random.integers(45, 64)), random.uniform(-10, 45)
        degrees: tuple[int, ...] = (0, 2, 4, 6) if self.style.jazz else (0, 2, 4)
        if role == "guitar":
            lowest, degrees = int(random.integers(38, 46)), (0, 4)
        dense = sum(digit in "789" for digit in pattern) > 6
        broken = role != "pad" and chance(random, 0.5 if dense else 0.1)
        short = "..9" in pattern[:4] or pattern.startswith("....") or chance(random, 0.25)
        strum = random.uniform(0, 0.025) * (program in styles.PLUCKED)
        order = pick(random, ((0, 2, 1, 2), (0, 1, 2, 1), (0, 1, 2, 3), (0, 1, 2), (0, 0, 1, 0, 2)))
        for section in self.sections:
            count = 0
            for start, length, _ in with_lengths(hits(random, pattern, section, self.change)):
                count = 0 if (start - section.first_beat) % section.beats == 0 else count + 1
                root = self.harmony.root(start + self.push)
                low = self.harmony.pitch(root, lowest) if broken or role == "guitar" else lowest
                pitches = sorted(self.harmony.pitch(root + degree, low) for degree in degrees)
                pitches.append(pitches[0] + 12)
                if broken:
                    pitches = [pitches[order[count % len(order)] % len(pitches)]]
                held = min(length, 0.25) if short and role != "pad" else length * (1 + broken)
                velocity = self.velocity(start, section, accent) - 10
                notes += [
                    Note(start + k * strum, held, pitch, velocity)
                    for k, pitch in enumerate(pitches)
                ]
        return Part(role, program, notes)

    def tune(self, program: int, role: Role, pattern: str) -> Part:
        random, notes = self.random, []
        lowest = int(random.integers(45, 64) if role == "voice" else random.integers(55, 74))
        accent, held, degree = random.uniform(-10, 30), random.uniform(0.75, 1.02), 4
        for section in self.sections:
            phrase = section.beats * pick(random, (2, 2, 4))
            rest, lead_in = random.uniform(0, 0.4) * phrase, pick(random, (0, 0, 1, 0.5, -0.5, -1))
            for start, length, _ in with_lengths(hits(random, pattern, section, 0.6)):
                if (start - section.first_beat + lead_in) % phrase > phrase - rest:
                    continue
                degree = int(
                    np.clip(degree + pick(random, (-2, -1, -1, 0, 0, 1, 1, 2, 3, -3)), 0, 9)
                )
                if start % 1 == 0 and (degree - self.harmony.root(start)) % 7 not in (0, 2, 4):
                    degree += 1 if degree < 5 else -1
                octave = 12 * (degree // 7) + self.harmony.scale[degree % 7]
                pitch = self.harmony.pitch(0, lowest - 6) + octave
                notes.append(
                    Note(start, held * length, pitch, self.velocity(start, section, accent))
                )
        return Part(role, program, notes)

    def melody(self) -> Part:
        random, style = self.random, self.style
        compound = len(self.one_of(style.kick)) != len(styles.EIGHTHS)
        if chance(random, style.voice):
            rapped = "7676 7676 7676 7665" if style.rap and chance(random, 0.8) else None
            sung = "615 525 615 525" if compound else pick(random, TUNES)
            return self.tune(0, "voice", rapped or sung)
        plain = not style.drums or chance(random, 0.2)
        pattern = "826 737 826 737" if compound else pick(random, PLAIN_TUNES if plain else TUNES)
        pattern = pick(random, ("7.7. 7.7. 7.7. 7.7.", pattern)) if style.jazz else pattern
        return self.tune(pick(random, style.programs + styles.WINDS), "lead", pattern)

    def band(self) -> list[Part]:
        random, style = self.random, self.style
        parts = [self.drums()] if chance(random, style.drums) else []
        programs = [pick(random, style.programs) for _ in range(pick(random, (1, 1, 2, 2, 3)))]
        if not style.drums:
            parts.append(
                self.bass(programs[0] if programs[0] < 8 else pick(random, (42, 43, 48, 70)))
            )
        elif chance(random, 0.93 if parts else 0.5):
            parts.append(self.bass(32 if style.jazz else int(random.integers(32, 40))))
        for program in programs:
            role: Role = "guitar" if program in (29, 30) else "chords"
            parts.append(self.chords(program, self.one_of(style.chords), role))
        if chance(random, 0.3):
            parts.append(self.chords(pick(random, styles.PADS), styles.WHOLE, "pad"))
        return parts + [self.melody() for _ in range(pick(random, (0, 1, 2), (1, 7, 2)))]


def random_sections(random: Random, bpm: float, triple: float, odd: float) -> list[Section]:
    """More than a clip's worth. With the chance `odd`, any metre, which may change."""
    unusual = chance(random, odd)
    changing = unusual and chance(random, 0.45)
    beats = pick(random, (3, 5, 7)) if unusual else 3 if chance(random, triple) else 4
    borrowed = {count: pick(random, ways) for count, ways in BORROWED_BEATS.items()}
    sections, first = [], 0
    while first < (CLIP_SECONDS + 14) * bpm / 60:
        bars = pick(random, (4, 8, 8, 16))
        sections.append(Section(first, beats, bars, borrowed[beats]))
        first += beats * bars
        beats = pick(random, (3, 4, 4, 5, 7)) if changing else beats
    return sections


def swung(random: Random, style: Style, bpm: float, parts: list[Part]) -> None:
    unit = 1 if chance(random, style.swing) else 0.5 * chance(random, style.swing_sixteenths)
    if not unit:
        return
    share = random.uniform(0.58, 0.72) - 0.05 * (bpm / unit > 190)

    def moved(beat: float) -> float:
        return unit * (beat // unit + float(np.interp(beat / unit % 1, (0, 0.5, 1), (0, share, 1))))

    for part in parts:
        part.notes = [
            Note(moved(start), moved(start + length) - moved(start), pitch, velocity)
            for start, length, pitch, velocity in part.notes
            if unit < 1 or start % 0.5 < 0.2 or part.role in ("lead", "voice")
        ]


def compose(random: Random, style: Style, odd: float = 0.09) -> Score:
    bpm = tempo_within(random, style.slowest, style.fastest)
    sections = random_sections(random, bpm, style.triple, odd)
    parts = Arranger(random, style, sections).band()
    for part in parts[1:] if chance(random, 0.8) else parts:
        if len(parts) > 2 and chance(random, 0.25):
            tacet = pick(random, sections)
            end = tacet.first_beat + tacet.beats * min(tacet.bars, 8)
            part.notes = [note for note in part.notes if not tacet.first_beat <= note.start < end]
    swung(random, style, bpm, parts)
    bars = [section.beats for section in sections for _ in range(section.bars)]
    return Score(bpm, bars, parts, style.rubato, style.electronic)
