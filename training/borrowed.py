"""Scores by other people: the grooves of the accompanist MMA, and the MIDI files of free games."""

import re
import subprocess
import sys
import tempfile
from collections import defaultdict
from dataclasses import replace
from functools import cache
from pathlib import Path

import mido
import numpy as np

from training.arranger import Arranger, Section, swung
from training.score import CLIP_SECONDS, Note, Part, Random, Role, Score, chance, pick, tempo_within
from training.styles import STYLES

# The first words that match a library's name give the style of its tune, and its tempos.
FAMILIES = (
    (r"metronome|none|count|intro|ending|68|128|34$|arpeggio|lullaby|bolero|desert|mide", "", 0, 0),
    (r"fastjazzwaltz|vienese|fastwaltz|frenchwaltz", "folk", 140, 200),
    (r"jazzwaltz", "swing", 110, 180),
    (r"waltz", "folk", 84, 150),
    (r"bebop|fastswing|fastbigband|quickstep|gypsy|charleston|dixie|jive", "swing", 160, 230),
    (r"slow(jazz|swing|big|broad)|nitejazz|mellowjazz|evansish", "swing", 72, 115),
    (r"ballad|bald|slow|serenade|hymn|ambient|trip|spiritual|mellow", "ballad", 60, 95),
    (r"hip|funk|rnb|r\+b|modernrb|16|fusion|soul", "funk", 80, 116),
    (r"house|techno|trance|rave|dance|disco|boneym|electric", "disco", 112, 142),
    (r"dnb|punk|thr|ska|twist|bluegrass|50s|zydeco", "rock", 135, 185),
    (r"swing|jazz|bigband|foxtrot|broadway|showtune|softshoe|strut", "swing", 105, 185),
    (r"shuffle|blues|bogg", "shuffle", 90, 160),
    (r"reggae", "reggae", 70, 140),
    (r"mtl|metal|hrk", "metal", 95, 170),
    (r"country|cntry|western|folk|polka|march|ragtime", "country", 95, 170),
    (r"rock|pop|8beat|beat8|rb", "rock", 88, 150),
    (r"", "latin", 95, 160),
)
GROOVE_BARS = 16


def role_of(channel: int, program: int) -> Role:
    if channel == 9:
        return "drums"
    return "bass" if 32 <= program < 40 else "guitar" if program in (29, 30) else "chords"


def read_parts(file: mido.MidiFile) -> list[Part]:
    """In quarter notes, with each channel's volume in its velocities."""
    parts: dict[tuple[Role, int], Part] = {}
    programs: dict[int, int] = defaultdict(int)
    volumes: dict[int, float] = defaultdict(lambda: 1.0)
    sounding: dict[tuple[int, int], tuple[float, float]] = {}
    now = 0.0
    for message in mido.merge_tracks(file.tracks, skip_checks=True):
        now += message.time / file.ticks_per_beat
        if message.type == "program_change":
            programs[message.channel] = message.program
        elif message.type == "control_change" and message.control == 7:
            volumes[message.channel] = message.value / 100
        elif message.type in ("note_on", "note_off"):
            channel = message.channel
            if began := sounding.pop((channel, message.note), None):
                key = role_of(channel, programs[channel]), programs[channel]
                note = Note(began[0], now - began[0], message.note, began[1])
                parts.setdefault(key, Part(*key)).notes.append(note)
            if message.type == "note_on" and message.velocity:
                sounding[channel, message.note] = now, message.velocity * volumes[channel]
    return list(parts.values())


def excerpt(parts: list[Part], first: float, end: float, shift: float, up: int = 0) -> list[Part]:
    cut = [
        replace(
            part,
            notes=[
                Note(start - first + shift, length, pitch + up * (part.role != "drums"), velocity)
                for start, length, pitch, velocity in part.notes
                if first - 0.1 <= start < end - 0.1
            ],
        )
        for part in parts
    ]
    return [part for part in cut if part.notes]


def family(library: Path) -> tuple[str, float, float]:
    return next(row[1:] for row in FAMILIES if re.search(row[0], library.stem.lower()))


@cache
def libraries(root: Path) -> list[Path]:
    return [path for path in sorted(root.glob("usr/share/mma/lib/*/*.mma")) if family(path)[0]]


def groove(random: Random, root: Path) -> Score | None:
    """None where the library has no plain groove in three, four or five."""
    library = pick(random, libraries(root))
    text = library.read_text(errors="replace")
    names = re.findall(r"(?im)^defgroove\s+(?!\S*(?:intro|end|fill))(\S+)", text)
    time = re.search(r"(?im)^\s*time\s+([345])\b", text)
    if (
        not names
        or not time
        or (library.parent.name == "zoom" and re.search(r"= (?!4/4)\d/", text))
    ):
        return None
    name, slowest, fastest = family(library)
    beats, bpm, style = int(time[1]), tempo_within(random, slowest, fastest), STYLES[name]
    bars = int((CLIP_SECONDS + 14) * bpm / 60 / beats) + 1
    borrowed = (0, 1, 2, 3, 3)[:beats]
    sections = [Section(bar * beats, beats, 8, borrowed) for bar in range(0, bars, 8)]
    arranger = Arranger(random, style, sections)
    harmony = arranger.harmony

    def chord(beat: int) -> str:
        low, third = (harmony.pitch(harmony.root(beat) + k, 0) for k in (0, 2))
        letter = ["C", "Db", "D", "Eb", "E", "F", "Gb", "G", "Ab", "A", "Bb", "B"][low]
        return letter + "m" * ((third - low) % 12 == 3) + "7" * style.jazz

    lines = [f"RndSeed {random.integers(1 << 30)}", f"Use {library}"]
    for bar in range(8 * len(sections)):
        if bar % GROOVE_BARS == 0:
            lines.append(f"Groove {pick(random, names)}")
        chords = [chord(bar * beats + beat) for beat in range(beats)]
        lines.append(
            " ".join(c if k == 0 or c != chords[k - 1] else "/" for k, c in enumerate(chords))
        )
    with tempfile.TemporaryDirectory() as folder:
        source = Path(folder, "song.mma")
        source.write_text("\n".join(lines) + "\n")
        home = root / "usr/share/mma"
        command = [sys.executable, str(root / "usr/bin/mma"), str(source)]
        subprocess.run(command, cwd=home, capture_output=True, check=False)
        if not source.with_suffix(".mid").exists():
            return None
        parts = read_parts(mido.MidiFile(source.with_suffix(".mid")))

    drums_only = all(part.role == "drums" for part in parts)
    added = arranger.band() if drums_only else [arranger.melody()] * chance(random, 0.85)
    added = [part for part in added if part.role != "drums"]
    swung(random, replace(style, swing=float(style.swing == 1), swing_sixteenths=0), bpm, added)
    return Score(
        bpm, [beats] * 8 * len(sections), parts + added, style.rubato, style.electronic / 2
    )


@cache
def game_files(root: Path) -> list[Path]:
    folders = ("usr/share/games", "usr/share/planetblupi")
    return sorted(path for folder in folders for path in (root / folder).rglob("*.mid"))


@cache
def game_score(path: Path) -> Score | None:
    """None unless the file has one plain metre, and its notes keep to its beats."""
    try:
        file = mido.MidiFile(path, clip=True)
    except (OSError, ValueError, EOFError, mido.KeySignatureError):
        return None
    messages = [message for track in file.tracks for message in track if message.is_meta]
    metres = {(m.numerator, m.denominator) for m in messages if m.type == "time_signature"}
    tempos = [mido.tempo2bpm(m.tempo) for m in messages if m.type == "set_tempo"] or [120]
    (beats, unit), bpm = min(metres or {(4, 4)}), float(np.median(tempos))
    parts = read_parts(file)
    notes = np.array([note for part in parts for note in part.notes])
    on_beat = np.abs(notes[:, 0] - np.round(notes[:, 0])) < 0.06
    if (
        len(metres) > 1
        or unit != 4
        or beats not in (3, 4)
        or on_beat.mean() < 0.3
        or not 60 <= bpm <= 200
    ):
        return None
    places = np.round(notes[on_beat, 0]).astype(int) % beats
    known = bool(np.bincount(places, notes[on_beat, 1]).argmax() == 0)
    return Score(bpm, [beats] * int(notes[:, 0].max() / beats), parts, 0.01, bars_are_known=known)


def game_music(random: Random, root: Path) -> Score | None:
    whole = game_score(pick(random, game_files(root)))
    if whole is None:
        return None
    bpm, beats = whole.bpm * random.uniform(0.88, 1.12), whole.bars[0]
    bars = int((CLIP_SECONDS + 14) * bpm / 60 / beats) + 1
    if len(whole.bars) <= bars:
        return None
    first = beats * int(random.integers(len(whole.bars) - bars))
    parts = excerpt(whole.parts, first, first + bars * beats, 0, int(random.integers(-4, 5)))
    return replace(whole, bpm=bpm, bars=[beats] * bars, parts=parts)
