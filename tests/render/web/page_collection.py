"""A tagged collection whose every fact the tests know without asking the program."""

import io
from dataclasses import dataclass

import h5py
import numpy as np
from mutagen.flac import FLAC, Picture
from PIL import Image
from sounds import ffmpeg

TAG_NAMES = ["loud", "female vocalists", "<b>calm</b>", "rare"]
COVER_COLOR = (20, 120, 220)
WITH_COVER, WITH_BROKEN_COVER = 0, 1


@dataclass
class Song:
    title: str
    artist: str
    genres: list[str]
    year: int
    tempo: float
    key: str
    scores: list[float]
    tempo_confidence: float
    key_confidence: float


# The generated songs come in six styles of four.
GENRES = [["Ambient"], ["Hip-Hop"], ["Jazz"], ["Jazz", "Live"], ["Rock"], []]
SONGS = [
    Song(
        title=f"Song {i:02}",
        artist=["Zoë Reyes", "Otis Novak", "Ada Carter"][i // 8],
        genres=["rock"] if i == 19 else GENRES[i // 4],
        year=1950 + 3 * i if i < 22 else 0,
        tempo=100 + 2 * i,
        key=["A minor", "C major"][i % 2],
        scores=[i / 24 + 0.01, 0.31, 0.21, i / 1000],
        # Just on either side of the limits.
        tempo_confidence=0.24 if i == 2 else 0.25,
        key_confidence=0.49 if i == 3 else 0.5,
    )
    for i in range(24)
]


def songs_where(condition):
    return [i for i, song in enumerate(SONGS) if condition(song)]


def by_sound(out, songs):
    with h5py.File(out / "library.h5") as library:
        return [song for song in library["embedding/order"][:] if song in songs]


def write_song(source, file, number):
    song = SONGS[number]
    ffmpeg("-i", source, "-map_metadata", "-1", file)
    tags = FLAC(file)
    tags.update(title=song.title, artist=song.artist, album="Night", genre=song.genres)
    if song.year:
        tags["date"] = str(song.year)
    if number in (WITH_COVER, WITH_BROKEN_COVER):
        data = io.BytesIO()
        Image.new("RGB", (300, 300), COVER_COLOR).save(data, "PNG")
        picture = Picture()
        picture.type, picture.mime = 3, "image/png"
        picture.data = data.getvalue() if number == WITH_COVER else data.getvalue()[:30]
        tags.add_picture(picture)
    if number == 0:
        tags.update(bpm="99.5", initialkey="Em", albumartist="Various", tracknumber="7/12")
    tags.save()


def make_collection(sonatlas, music, folder):
    """The tags go through the files. What is measured is set in the library."""
    (folder / "songs").mkdir()
    for number, source in enumerate(sorted(music.rglob("*.wav"))):
        write_song(source, folder / f"songs/{number:02}.flac", number)
    out = folder / "out"
    sonatlas("run", folder / "songs", "-o", out)
    with h5py.File(out / "library.h5", "r+") as library:
        for name in ("tempo", "tempo_confidence", "key_confidence"):
            library[f"songs/{name}"][:] = [getattr(song, name) for song in SONGS]
        del library["songs/key"]
        library["songs/key"] = [song.key for song in SONGS]
        library["features/tags"] = np.float32([song.scores for song in SONGS])
        library["model/tag_names"] = TAG_NAMES
    sonatlas("render", out)
    return out
