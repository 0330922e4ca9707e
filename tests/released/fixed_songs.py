"""Songs that are the same byte for byte on every machine and in every release.

They use integer arithmetic only, and nothing of Sonatlas. Stored libraries and reference numbers
were made from them, so add songs but never change one.
"""

import os
import wave
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

Samples = NDArray[np.int64]

MODIFIED_NS = 1_700_000_000 * 10**9
# C4 to B4.
MILLIHERTZ = (261626, 277183, 293665, 311127, 329628, 349228)
MILLIHERTZ += (369994, 391995, 415305, 440000, 466164, 493883)
TONICS = ("C", "C#", "D", "Eb", "E", "F", "F#", "G", "Ab", "A", "Bb", "B")


class Song(NamedTuple):
    bpm: int
    tonic: int
    minor: bool
    partials: int
    drums: int
    beats_per_bar: int = 4
    rate: int = 22050
    channels: int = 1
    seconds: int = 8

    @property
    def key(self) -> str:
        return f"{TONICS[self.tonic]} {'minor' if self.minor else 'major'}"


SONGS = {
    "calm/dawn": Song(96, 0, False, 2, 300),
    "calm/dusk": Song(104, 9, True, 3, 500, beats_per_bar=3),
    "calm/rosée": Song(110, 5, False, 2, 900, rate=44100, channels=2),
    "loud/engine": Song(128, 4, True, 7, 7000),
    "loud/forge": Song(140, 7, False, 8, 9000, rate=48000),
    "loud/storm": Song(120, 2, True, 6, 5000),
    "side a": Song(100, 10, False, 4, 2000, seconds=6),
    "side b": Song(132, 11, True, 5, 3500, seconds=6),
    "newcomer": Song(116, 3, False, 3, 1400),
}
SHEET = """PERFORMER "The Integers"
TITLE "Both Sides"
FILE "album.wav" WAVE
  TRACK 01 AUDIO
    TITLE "Side A"
    INDEX 01 00:00:00
  TRACK 02 AUDIO
    TITLE "Side B"
    INDEX 01 00:06:00
"""


def noise(count: int, seed: int) -> Samples:
    """White, from -1024 to 1023."""
    state = (np.arange(count, dtype=np.uint64) + np.uint64(seed << 24)) * np.uint64(2654435761)
    for factor in (0xBF58476D1CE4E5B9, 0x94D049BB133111EB):
        state = (state ^ (state >> np.uint64(29))) * np.uint64(factor)
    return (state >> np.uint64(53)).astype(np.int64) - 1024


def tone(note: int, count: int, song: Song) -> Samples:
    """`note` semitones above C4, from partials that are each two arcs of a parabola."""
    millihertz = (MILLIHERTZ[note % 12] << (note // 12 + 3)) >> 3
    time = np.arange(count, dtype=np.int64)
    total = np.zeros(count, np.int64)
    for partial in range(1, song.partials + 1):
        phase = time * partial * millihertz * 4096 // (1000 * song.rate) % 4096 - 2048
        total += phase * (2048 - np.abs(phase)) // (1024 * partial)
    return total


def synthesize(song: Song) -> Samples:
    """A chord and a drum on each beat, over I, IV, V and I, a bar each."""
    count, beat = song.seconds * song.rate, song.rate * 60 // song.bpm
    fade = 1024 - 900 * np.arange(beat, dtype=np.int64) // beat
    samples = noise(count + beat, song.bpm) // 24
    for number, start in enumerate(range(0, count, beat)):
        bar, place = divmod(number, song.beats_per_bar)
        root = song.tonic + (0, 5, -5, 0)[bar % 4]
        third = 3 if song.minor and bar % 4 != 2 else 4
        notes = (root - 12, root + third, root + 7, root + (0, 7, third, 12)[place])
        chord = sum(tone(note, beat, song) for note in notes)
        drum = noise(beat, place + 1) * song.drums * fade**4 >> 50
        accent = 3 if place == 0 else 2
        samples[start : start + beat] += (chord * fade // 1024 + drum) * accent // 2
    return np.clip(samples[:count], -32768, 32767)


def write_song(file: Path, *songs: Song) -> Path:
    """The songs in turn. A second channel has half the level."""
    samples = np.concatenate([synthesize(song) for song in songs])
    frames = np.stack([samples >> channel for channel in range(songs[0].channels)], axis=1)
    file.parent.mkdir(parents=True, exist_ok=True)
    with wave.open(str(file), "wb") as output:
        output.setparams((songs[0].channels, 2, songs[0].rate, 0, "NONE", ""))
        output.writeframes(frames.astype("<i2").tobytes())
    os.utime(file, ns=(MODIFIED_NS, MODIFIED_NS))
    return file


def write_collection(music: Path) -> Path:
    """Six files with a table of their labels, an album of two tracks, and a silent file."""
    table = ["path\tlabel\tbpm\tbeats_per_bar\tkey\n"]
    for name, song in SONGS.items():
        if "/" in name:
            write_song(music / f"{name}.wav", song)
            label = name.split("/")[0]
            table.append(f"{name}.wav\t{label}\t{song.bpm}\t{song.beats_per_bar}\t{song.key}\n")
    (music / "labels.tsv").write_text("".join(table), encoding="utf-8")
    write_song(music / "album.wav", SONGS["side a"], SONGS["side b"])
    (music / "album.cue").write_text(SHEET, encoding="utf-8")
    with wave.open(str(music / "silence.wav"), "wb") as output:
        output.setparams((1, 2, 22050, 0, "NONE", ""))
        output.writeframes(bytes(4 * 22050))
    for name in ("labels.tsv", "album.cue", "silence.wav"):
        os.utime(music / name, ns=(MODIFIED_NS, MODIFIED_NS))
    return music
