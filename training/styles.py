"""What each style's players do in a bar of four beats.

A pattern has a digit for each step of each beat: the chance of a note there, in ninths. Where
patterns are joined by `|`, a piece takes one of them.
"""

from dataclasses import dataclass

EIGHTHS = "9.9. 9.9. 9.9. 9.9."
QUARTERS = "9... 9... 9... 9..."
SIXTEENTHS = "9898 9898 9898 9898"
OFF_BEATS = "..9. ..9. ..9. ..9."
BACKBEAT = ".... 9... .... 9..."
HALVES = "9... .... 9... ...."
WHOLE = "9... .... 2... ...."
STRUM = "9.2. 8.71 3.72 7.62"
PUSHED = "9..4 1.7. 3.3. 5.3."
SYNCOPATED = "8124 3343 5243 3343"
ROCK_KICK = "9.11 ..31 7.41 ..21"
ROCK_SNARE = ".... 9..1 .1.. 9..1"
ROCK_BASS = f"{EIGHTHS}|9.11 1.71 8.31 3.31|{QUARTERS}|{PUSHED}"

PIANOS = (0, 0, 1, 2, 4, 5)
PLUCKED = (24, 25, 25, 26, 27, 28)
DRIVEN = (29, 30, 27)
ORGANS = (16, 17, 18, 21)
BOWED = (40, 41, 42, 48, 48, 49, 44)
WINDS = (56, 57, 59, 60, 61, 64, 65, 66, 68, 70, 71, 73, 22)
SYNTHS = (62, 63, 80, 81, 84, 87, 90, 7, 11, 12)
PADS = (48, 49, 50, 52, 53, 88, 89, 91, 16, 19)


@dataclass(frozen=True)
class Style:
    weight: float
    slowest: float
    fastest: float
    kick: str
    snare: str
    hat: str
    bass: str
    chords: str
    programs: tuple[int, ...]
    swing: float = 0.05  # the chance of swung eighths
    swing_sixteenths: float = 0.08
    drums: float = 0.92  # the chance that there are any
    voice: float = 0.75
    electronic: float = 0.1
    rubato: float = 0.012
    triple: float = 0.04  # the chance of three beats a bar
    riff: float = 0.2  # the chance that the bass plays a figure over one chord
    jazz: bool = False
    rap: bool = False


def _any(*patterns: str) -> str:
    return "|".join(patterns)


STYLES = {
    "rock": Style(
        11,
        76,
        175,
        ROCK_KICK,
        ROCK_SNARE,
        _any(EIGHTHS, EIGHTHS, QUARTERS),
        ROCK_BASS,
        _any(EIGHTHS, STRUM, PUSHED, WHOLE),
        DRIVEN + PLUCKED + PIANOS[:2],
    ),
    "metal": Style(
        6,
        80,
        200,
        _any(ROCK_KICK, SIXTEENTHS, "9.77 5.77 9.77 5.77", EIGHTHS),
        _any(BACKBEAT, BACKBEAT, BACKBEAT, ROCK_SNARE),
        _any(EIGHTHS, QUARTERS),
        _any(EIGHTHS, "9.77 9.77 9.77 9.77", PUSHED),
        _any(EIGHTHS, "9.77 9.77 9.77 9.77", PUSHED, SIXTEENTHS, WHOLE),
        (29, 30),
        drums=0.98,
        riff=0.5,
        triple=0.02,
    ),
    "pop": Style(
        9,
        78,
        140,
        _any(ROCK_KICK, QUARTERS, "9..5 ..4. 5.4. .12."),
        ROCK_SNARE,
        _any(EIGHTHS, SIXTEENTHS, "5252 5252 5252 5252"),
        _any(ROCK_BASS, SYNCOPATED),
        _any(STRUM, PUSHED, SYNCOPATED, WHOLE, QUARTERS),
        PIANOS + PLUCKED + SYNTHS,
        voice=0.92,
        electronic=0.45,
        rubato=0.002,
        swing_sixteenths=0.15,
    ),
    "ballad": Style(
        7,
        54,
        88,
        "9..1 ..43 8.31 ..12",
        ROCK_SNARE,
        _any(EIGHTHS, SIXTEENTHS),
        _any("9... ..62 8... ..31", WHOLE),
        _any(QUARTERS, EIGHTHS, "9.72 8.74 7.72 8.74"),
        PIANOS + PLUCKED,
        drums=0.7,
        voice=0.9,
        electronic=0.2,
        triple=0.08,
    ),
    "disco": Style(
        8,
        104,
        138,
        QUARTERS,
        BACKBEAT,
        _any(SIXTEENTHS, OFF_BEATS, EIGHTHS, "9.97 9.97 9.97 9.97"),
        _any(EIGHTHS, SYNCOPATED, "9.54 6.54 8.54 6.54", QUARTERS),
        _any(SYNCOPATED, SIXTEENTHS, PUSHED, OFF_BEATS),
        (27, 28, 7, 0, 4, 48, 61),
        swing=0,
        drums=1,
        electronic=0.2,
        rubato=0.004,
        triple=0.01,
        riff=0.4,
    ),
    "dance": Style(
        6,
        116,
        150,
        QUARTERS,
        _any(BACKBEAT, "...2 7..2 .1.2 7.12"),
        _any(OFF_BEATS, SIXTEENTHS),
        _any(OFF_BEATS, SYNCOPATED, ".888 .888 .888 .888", EIGHTHS),
        _any(SYNCOPATED, OFF_BEATS, "9..9 ..9. .7.. 7.3.", SIXTEENTHS),
        SYNTHS + PIANOS[:2],
        swing=0,
        drums=0.95,
        voice=0.45,
        electronic=0.85,
        rubato=0,
        triple=0,
        riff=0.5,
    ),
    "breaks": Style(
        1.5,
        128,
        180,
        "9.2. ..1. ..81 ....",
        ".... 9..3 .3.. 9..2",
        _any(EIGHTHS, SIXTEENTHS),
        _any(WHOLE, PUSHED),
        _any(WHOLE, PUSHED),
        SYNTHS,
        swing=0,
        voice=0.3,
        electronic=0.7,
        rubato=0,
        triple=0,
        riff=0.5,
    ),
    "hip hop": Style(
        9,
        74,
        116,
        "9.23 ..34 3361 .122",
        ROCK_SNARE,
        _any(EIGHTHS, EIGHTHS, SIXTEENTHS),
        _any("9.13 ..33 3251 .132", WHOLE),
        _any(SYNCOPATED, WHOLE, PUSHED),
        PIANOS + PLUCKED + SYNTHS + (45, 61),
        swing=0,
        swing_sixteenths=0.45,
        drums=1,
        voice=0.95,
        electronic=0.6,
        rubato=0,
        triple=0,
        riff=0.7,
        rap=True,
    ),
    "funk": Style(
        4,
        84,
        126,
        "9.23 ..33 5251 .122",
        ".1.1 9.13 .3.2 8.12",
        _any(EIGHTHS, SIXTEENTHS),
        SYNCOPATED,
        _any(SYNCOPATED, BACKBEAT, SIXTEENTHS),
        (27, 28, 7, 4, 17, 61),
        swing=0,
        swing_sixteenths=0.3,
        riff=0.7,
        triple=0.01,
    ),
    "reggae": Style(
        3.5,
        64,
        102,
        _any(BACKBEAT, QUARTERS, ROCK_KICK),
        ROCK_SNARE,
        _any(EIGHTHS, SIXTEENTHS),
        "8354 4242 7354 3221",
        _any(OFF_BEATS, "..96 ..96 ..96 ..96"),
        (27, 28, 0, 17),
        swing=0,
        swing_sixteenths=0.55,
        drums=1,
        voice=0.9,
        triple=0,
    ),
    "one drop": Style(
        3.5,
        116,
        176,
        _any(".... .... 9... ....", HALVES),
        ".... ..1. 9... ..1.",
        EIGHTHS,
        "8.4. 5.4. 5.3. 4.2.",
        _any(BACKBEAT, ".... 9.7. .... 9.7."),
        (27, 28, 0, 17),
        swing=0.55,
        swing_sixteenths=0,
        drums=1,
        voice=0.9,
        triple=0,
    ),
    "country": Style(
        7,
        84,
        190,
        _any(HALVES, "9... ..4. 9... ...."),
        BACKBEAT,
        _any(EIGHTHS, QUARTERS),
        _any(HALVES, HALVES, "9... ..6. 9... 2...", QUARTERS),
        _any("6... 9.6. 6... 9.6.", STRUM, BACKBEAT),
        PLUCKED + (25, 0, 105),
        swing=0.35,
        swing_sixteenths=0,
        drums=0.8,
        voice=0.9,
        electronic=0,
        triple=0.12,
    ),
    "two step": Style(
        2,
        88,
        135,
        QUARTERS,
        OFF_BEATS,
        SIXTEENTHS,
        QUARTERS,
        _any(OFF_BEATS, "5.95 5.95 5.95 5.95"),
        PLUCKED + (105, 21, 0),
        swing=0,
        swing_sixteenths=0.3,
        drums=0.55,
        electronic=0,
        triple=0,
    ),
    "shuffle": Style(
        6,
        80,
        175,
        _any("9.2. ..4. 9.2. ..3.", QUARTERS),
        ".... 9.1. ..1. 9.1.",
        _any(EIGHTHS, "9... 9.9. 9... 9.9."),
        _any(EIGHTHS, QUARTERS),
        _any(EIGHTHS, OFF_BEATS, STRUM, BACKBEAT),
        PLUCKED + DRIVEN + PIANOS + ORGANS,
        swing=1,
        drums=0.72,
        electronic=0,
        rubato=0.02,
        triple=0.01,
        riff=0.35,
    ),
    "twelve eight": Style(
        3.5,
        48,
        88,
        "9.1 ..5 9.1 ..4",
        "... 9.. ... 9.1",
        "999 999 999 999",
        "9.2 4.6 9.2 534",
        "999 999 999 999|9.. 8.4 7.. 8.4|9.. ... 4.. ...",
        PLUCKED + PIANOS + ORGANS,
        swing=0,
        swing_sixteenths=0,
        drums=0.8,
        electronic=0,
        rubato=0.02,
    ),
    "swing": Style(
        7,
        90,
        250,
        "2.1. ..1. 1.1. ..2.",
        "..2. 1.2. ..2. 1.3.",
        "9... 9.8. 9.1. 9.8.",
        _any("9... 9.1. 9... 9.1.", "9... 9.1. 9... 9.1.", HALVES),
        _any("4.2. 1.5. 2.2. 2.5.", "4.2. 1.5. 2.2. 2.5.", QUARTERS),
        (0, 0, 0, 26, 11, 61, 16),
        swing=1,
        drums=0.88,
        voice=0.15,
        electronic=0,
        rubato=0.015,
        triple=0.1,
        riff=0.05,
        jazz=True,
    ),
    "jazz ballad": Style(
        2,
        54,
        92,
        "2... .... 1... ....",
        BACKBEAT,
        "9.2. 9.6. 9.2. 9.6.",
        _any(HALVES, QUARTERS),
        "8.2. 2.3. 7.2. 2.3.",
        (0, 0, 26, 11, 4),
        swing=0.6,
        drums=0.65,
        voice=0.3,
        electronic=0,
        rubato=0.025,
        triple=0.1,
        riff=0,
        jazz=True,
    ),
    "latin": Style(
        3.5,
        88,
        170,
        _any("9... ..8. 9... ..8.", "9..8 9..8 9..8 9..8", QUARTERS),
        _any("9... ..9. .... 9...", "...9 ..9. ...9 ..9.", SYNCOPATED),
        _any(EIGHTHS, SIXTEENTHS),
        _any("9... ..8. 9... ..8.", "6... ..9. .... 9..."),
        _any(PUSHED, SYNCOPATED, STRUM),
        (24, 24, 0, 4, 21, 61),
        swing=0,
        voice=0.6,
        triple=0.01,
    ),
    "folk": Style(
        5,
        70,
        160,
        HALVES,
        BACKBEAT,
        EIGHTHS,
        _any(HALVES, WHOLE, QUARTERS),
        _any(STRUM, EIGHTHS, QUARTERS, "9.7. 8.77 7.7. 8.77"),
        PLUCKED + PIANOS[:3],
        swing=0.2,
        drums=0.05,
        voice=0.85,
        electronic=0,
        rubato=0.025,
        triple=0.17,
    ),
    "classical": Style(
        9,
        56,
        170,
        WHOLE,
        BACKBEAT,
        QUARTERS,
        _any(QUARTERS, HALVES, WHOLE, EIGHTHS, "9.2. 6.2. 8.2. 6.3."),
        _any(
            EIGHTHS,
            EIGHTHS,
            QUARTERS,
            SIXTEENTHS,
            ".... 9... 9... 9...",
            HALVES,
            "..9. 9.9. ..9. 9.9.",
            "999 999 999 999",
        ),
        BOWED + (0, 0, 0, 0, 0, 6, 6, 46, 45, 71, 60),
        swing=0,
        swing_sixteenths=0,
        drums=0,
        voice=0.06,
        electronic=0,
        rubato=0.05,
        triple=0.27,
        riff=0.05,
    ),
}
