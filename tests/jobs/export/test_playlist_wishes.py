"""Length, spacing, seeds and harmony: alone, together, and when they cannot all be had."""

import itertools

import numpy as np
import pytest
from made_library import make_library

MINOR = ["G#", "D#", "A#", "F", "C", "G", "D", "A", "E", "B", "F#", "C#"]
MAJOR = ["B", "F#", "C#", "G#", "D#", "A#", "F", "C", "G", "D", "A", "E"]
WHEEL = {f"{tonic} minor": (hour, "A") for hour, tonic in enumerate(MINOR)}
WHEEL |= {f"{tonic} major": (hour, "B") for hour, tonic in enumerate(MAJOR)}


def mix(a, b):
    if a not in WHEEL or b not in WHEEL:
        return False
    (hour, letter), (other_hour, other_letter) = WHEEL[a], WHEEL[b]
    return hour == other_hour or (letter == other_letter and (hour - other_hour) % 12 in (1, 11))


class Collection:
    """An artist's songs sound alike, so the nearest are all by one."""

    def __init__(self, sonatlas, out, songs, artists, seed=0, **replaced):
        random = np.random.default_rng(seed)
        artist = np.sort(random.integers(0, artists, songs))
        vectors = random.normal(size=(artists, 8))[artist] + random.normal(0, 0.2, (songs, 8))
        columns = {
            "songs__artist": [f"Artist {number}" for number in artist],
            "songs__key": [str(key) for key in random.choice(list(WHEEL), songs)],
            "songs__tempo": random.uniform(85, 150, songs).astype("f4"),
            "songs__duration": random.uniform(120, 420, songs).astype("f4"),
            "songs__year": random.integers(1970, 2020, songs).astype("i4"),
            "features__neural": vectors.astype("f4"),
            "embedding__order": np.arange(songs, dtype="i4"),
        }
        self.values = make_library(out, songs, **columns | replaced)
        self.sonatlas, self.out = sonatlas, out

    def play(self, *arguments):
        made = self.sonatlas.json("playlist", self.out, *arguments)
        rows = [song["id"] for song in made["songs"]]
        assert len(set(rows)) == len(rows)
        return rows, {each["wish"] for each in made["gave_way"]}

    def of(self, name, rows):
        return np.array(self.values[f"songs/{name}"])[list(rows)]

    def clashes(self, rows):
        return sum(not mix(a, b) for a, b in itertools.pairwise(self.of("key", rows)))

    def repeats(self, rows, gap):
        artists = [set(text.lower().split("; ")) - {""} for text in self.of("artist", rows)]
        return sum(
            any(own & other for other in artists[max(i - gap, 0) : i])
            for i, own in enumerate(artists)
        )

    def largest_step(self, rows):
        return np.exp(np.abs(np.diff(np.log(self.of("tempo", rows)))).max()) - 1


@pytest.fixture(scope="module")
def large(sonatlas, tmp_path_factory):
    return Collection(sonatlas, tmp_path_factory.mktemp("large"), 3000, 12)


KINDS = [(), ("--like", 5), ("--like", 5, "--like", 2900), ("--from", 5, "--to", 2900)]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("minutes", [20, 74, 600])
def test_a_length_in_minutes(large, kind, minutes):
    rows, gave_way = large.play(*kind, "--minutes", minutes)
    assert abs(large.of("duration", rows).sum() - 60 * minutes) <= max(30, 1.2 * minutes)
    assert gave_way == set()


@pytest.mark.parametrize("kind", KINDS)
def test_all_wishes_and_a_query_at_once(large, kind):
    wishes = ("--minutes", 120, "--artist-gap", 3, "--harmonic", "--where", "year:..1999")
    rows, gave_way = large.play(*kind, *wishes)
    named = list(kind[1::2])
    assert gave_way == set()
    assert abs(large.of("duration", rows).sum() - 7200) <= 144
    assert large.repeats(rows, 3) == large.clashes(rows) == 0
    assert large.largest_step(rows) <= 0.06
    assert large.of("year", set(rows) - set(named)).max() <= 1999
    assert set(named) <= set(rows) and (not kind or rows[0] == 5)
    assert "--to" not in kind or rows[-1] == 2900
    assert large.play(*kind, *wishes, "--threads", 1)[0] == rows


@pytest.mark.parametrize("wishes", [(4, False), (0, True), (2, True)])
def test_a_whole_collection_is_only_reordered(large, wishes):
    gap, harmonic = wishes
    rows, gave_way = large.play("--artist-gap", gap, *["--harmonic"] * harmonic)
    assert sorted(rows) == list(range(3000))
    assert large.repeats(rows, gap) == 0 and gave_way <= {"tempo"}
    assert not harmonic or large.clashes(rows) == 0


def test_seeds_take_turns(large):
    near = [large.play("--like", seed, "-n", 6)[0] for seed in (5, 2900)]
    rows, _ = large.play("--like", 5, "--like", 2900, "--like", 5, "-n", 12)
    assert [rows[0::2], rows[1::2]] == near
    assert large.play("--like", 5, "--like", 9, "-n", 1) == ([5, 9], {"length"})


def test_spacing_keeps_the_nearest_that_it_can(large):
    ranked = large.play("--like", 5, "-n", 3000)[0]
    rows, gave_way = large.play("--like", 5, "-n", 12, "--artist-gap", 2)
    assert large.repeats(ranked[:12], 2) == 11
    assert large.repeats(rows, 2) == 0 and gave_way == set()
    artists = list(large.of("artist", ranked))
    fourth_artist = artists.index(list(dict.fromkeys(artists))[3])
    assert max(map(ranked.index, rows)) < fourth_artist + 100


@pytest.mark.parametrize("seed", range(12))
def test_small_lists_are_as_good_as_the_best_order(sonatlas, tmp_path, seed):
    keys = ["A minor", "E minor", "C major", "G major", "D minor", "D major"]
    chosen = [str(key) for key in np.random.default_rng(seed).choice(keys, 6)]
    few = Collection(sonatlas, tmp_path, 6, 3, seed, songs__key=chosen)
    orders = list(itertools.permutations(range(6)))
    for gap, harmonic in ((1, False), (0, True), (1, True)):
        rows, gave_way = few.play("--artist-gap", gap, *["--harmonic"] * harmonic)
        faults = [(harmonic and few.clashes(o), few.repeats(o, gap)) for o in [rows, *orders]]
        assert faults[0] == min(faults)
        assert ("harmonic" in gave_way, "artist_gap" in gave_way) == tuple(map(bool, faults[0]))


def test_artists_count_in_any_case_and_company(sonatlas, tmp_path):
    artists = ["Ann", "ANN; Bob", "bob", "ann", "", "", "", ""]
    few = Collection(sonatlas, tmp_path, 8, 2, songs__artist=artists)
    rows, gave_way = few.play("--artist-gap", 2)
    assert few.repeats(rows, 2) == 0 and gave_way == set()


def test_what_gave_way_is_said(sonatlas, tmp_path):
    keys = ["A minor"] * 4 + ["F# major"] * 3 + [""]
    tempos = np.array([90] * 4 + [140] * 4, "f4")
    few = Collection(sonatlas, tmp_path, 8, 1, songs__key=keys, songs__tempo=tempos)
    wishes = ("--minutes", 300, "--artist-gap", 1, "--harmonic")
    rows, gave_way = few.play(*wishes)
    assert len(rows) == 8 and gave_way == {"minutes", "artist_gap", "harmonic", "tempo"}
    said = sonatlas("playlist", tmp_path, *wishes, "-q").stderr
    assert "--minutes 300 gave way" in said and "--artist-gap 1 gave way" in said
    assert "no neighbours in 2 of 7 steps, and no key is known of 1 song" in said
    assert few.play("-n", 9)[1] == {"length"}
    rows, gave_way = few.play("-n", 2, "--minutes", 30)
    assert len(rows) == 2 and gave_way == {"minutes"}


@pytest.mark.parametrize("wish", ["--minutes=-1", "--minutes=nan", "--artist-gap=-1"])
def test_wrong_wishes(large, wish):
    assert "cannot be" in large.sonatlas("playlist", large.out, wish, status=2).stderr


def test_files_from_outside_are_seeds_too(sonatlas, songs, tmp_path):
    sonatlas("run", songs(range(20)), "-o", tmp_path / "out")
    seeds = sorted(songs([21, 23], "outside").iterdir())
    likes = [word for seed in seeds for word in ("--like", seed)]
    made = sonatlas.json("playlist", tmp_path / "out", *likes, "--minutes", 1, "--harmonic")
    assert made["songs"][0]["path"] == str(seeds[0])
    assert [song["path"] for song in made["songs"] if song["id"] is None] == list(map(str, seeds))
    assert abs(made["duration"] - 60) <= 8
