"""A user's own datasets, attributes and links in library.h5 survive every update whole."""

import json
import os
import re
from pathlib import Path

import h5py
import numpy as np
import pytest
from released.fixed_songs import SONGS, write_song
from released.snapshot import Snapshot

STEMS = ("b", "d", "f", "h")
TEXT = h5py.string_dtype()
COLOUR = h5py.enum_dtype({"none": 0, "red": 1, "green": 2, "blue": 7}, basetype="i1")
POINT = np.dtype([("plays", "<u4"), ("gain", ">f8"), ("liked", "?"), ("pair", "<i2", (2,))])
REMARK = np.dtype([("stars", "u1"), ("text", TEXT), ("code", "S3")])
MADE_UP_FILTER = 40123

GRID = np.arange(1, 4 * 300 + 1).reshape(4, 300) % 17 + np.arange(4)[:, None]
# A row a song: the values, and further arguments of create_dataset.
ROWS = {
    "mine/bool": (np.array([True, False, True, True]), {}),
    "mine/compound": (np.array([(i, i / 3, i % 2, (i, -i)) for i in range(1, 5)], POINT), {}),
    "mine/remarks": (np.array([(i, "é" * i, b"ab%d" % i) for i in range(1, 5)], REMARK), {}),
    "mine/enum": (np.array([7, 1, 2, 7], COLOUR), {}),
    "mine/half": (np.array([0.1, -2, 65504, 6e-8], np.float16), {}),
    "mine/not finite": (np.array([np.nan, np.inf, -np.inf, -0.0], np.float32), {}),
    "mine/double": (np.array([np.pi, 1e300, np.nan, 5e-324]), {}),
    "mine/uint64": (np.array([2**64 - 1, 2**63 + 1, 2**53 + 1, 1], np.uint64), {}),
    "mine/fixed": (np.array([b"a", b"seven!!", b"\xff\xfe", b"d"], "S7"), {}),
    "mine/text": (np.array(["één", "", "三" * 500, "four"], TEXT), {}),
    "mine/text table": (np.array([[stem, stem * 2] for stem in STEMS], TEXT), {}),
    "mine/ragged": (
        np.array([np.arange(n, dtype="i4") + n for n in (3, 0, 1, 5)], h5py.vlen_dtype("i4")),
        {},
    ),
    "mine/big-endian": (np.array([1, -2, 3 << 20, 4], ">i4"), {}),
    "mine/table": (GRID.astype(np.uint16), {}),
    "mine/gzip": (GRID / 4, {"compression": "gzip", "compression_opts": 7, "shuffle": True}),
    "mine/lzf": (GRID.astype("f4"), {"compression": "lzf", "chunks": (3, 128)}),
    "mine/checksummed": (GRID[:, 0], {"fletcher32": True, "chunks": (4,)}),
    "mine/filled": (np.array([5, 6, 7, 8], np.int16), {"fillvalue": -1}),
    "mine/filled with NaN": (np.array([5.0, 6, 7, 8]), {"fillvalue": np.nan}),
    "mine/deep/er/still": (np.array([1, 2, 3, 4], np.int8), {}),
    "at the root": (np.array([4, 3, 2, 1], np.int64), {}),
    "songs/rating": (np.array([5, 3, 4, 1], np.uint8), {}),
    "songs/liked": (np.array([True, True, False, True]), {}),
    "timbre/mine": (GRID[:, :2] / 8, {}),
    "features/mine": (GRID[:, :5].astype("f4"), {}),
    "embedding/tsne": (GRID[:, :2].astype("f4"), {}),
}
OTHER_SHAPES = {
    "other/scalar": (np.uint64(2**64 - 2), {}),
    "other/word": ("naïve", {}),
    "other/null": (h5py.Empty("f4"), {}),
    "other/no rows": (np.zeros((0, 3)), {}),
    "other/songs across": (GRID.T.astype("f4"), {"compression": "lzf"}),
    "other/not finite": (np.full(11, np.nan), {"compression": "gzip"}),
    "other/compound": (np.array([(1, "one", b"1")] * 11, REMARK), {}),
    "songs/rating scale": (np.arange(11), {}),
}
ATTRIBUTES = {
    "bool": np.True_,
    "uint64": np.uint64(2**64 - 1),
    "int8": np.int8(-3),
    "NaN": np.float32("nan"),
    "text": "größe",
    "fixed": np.bytes_(b"abc"),
    "texts": np.array(["a", "bc"], TEXT),
    "matrix": np.arange(6, dtype=">i2").reshape(2, 3),
    "compound": np.array([(1, 2.5, True, (3, 4))], POINT),
    "remark": np.array((5, "good", b"ok"), REMARK),
    "null": h5py.Empty("i4"),
    "no values": np.zeros(0),
}
# What has those attributes, beside the datasets above.
ANNOTATED = ("/", "mine", "mine/deep", "empty", "songs", "songs/title", "songs/tempo", "source")
ANNOTATED += ("timbre", "timbre/mean", "features/descriptor", "skipped/path")
LINKS = {
    "mine/soft": h5py.SoftLink("/songs/tempo"),
    "mine/soft to mine": h5py.SoftLink("/mine/table"),
    "mine/soft to a group": h5py.SoftLink("/mine"),
    "dangling": h5py.SoftLink("/nowhere"),
    "mine/external": h5py.ExternalLink("notes.h5", "/notes"),
    "external to nothing": h5py.ExternalLink("absent.h5", "/notes"),
}


class Collection:
    """Four songs with a map. Each public method is one kind of update."""

    def __init__(self, sonatlas, root):
        self._sonatlas, self._root = sonatlas, root
        self.music, self.out = root / "music", root / "out"
        self.file = self.out / "library.h5"
        for stem, song in zip(STEMS, SONGS.values(), strict=False):
            write_song(self.music / f"{stem}.wav", song._replace(seconds=2))
        self._analyze()
        sonatlas("embed", self.out)

    def _analyze(self, *words, **options):
        return self._sonatlas("analyze", self.music, "-o", self.out, *words, **options)

    def _new_song(self, folder):
        return write_song(folder / "c.wav", SONGS["newcomer"]._replace(seconds=2))

    def add(self, **options):
        self._new_song(self.music)
        return self._analyze(**options)

    def add_and_embed(self):
        self.add()
        self._sonatlas("embed", self.out)

    def prune(self, **options):
        (self.music / "d.wav").unlink()
        return self._analyze("--prune", **options)

    def reorder(self, **options):
        (self.music / "later").mkdir()
        (self.music / "b.wav").rename(self.music / "later" / "b.wav")
        return self._analyze(**options)

    def replace_one(self, **options):
        """As many rows as before, of other songs."""
        self._new_song(self.music)
        return self.prune(**options)

    def merge(self, **options):
        self._sonatlas("analyze", self._new_song(self.music), "-o", self._root / "part")
        return self._sonatlas("merge", self._root / "part", "-o", self.out, **options)

    def touch(self):
        os.utime(self.music / "d.wav")
        self._analyze()

    def upgrade(self):
        with h5py.File(self.file, "r+") as library:
            risen = str(library.attrs["analysis_version"] + 1)
            library["source/result"][:] = [f"{row:032x}" for row in range(len(STEMS))]
        self._analyze("--upgrade", env={**os.environ, "SONATLAS_TRIAL_ANALYSIS_VERSION": risen})

    def change_settings(self):
        self._analyze("--set", "timbre.coefficients=12")

    def refit(self):
        self._sonatlas("embed", self.out, "--refit", "--seed", 5)

    def import_vectors(self):
        np.save(self._root / "vectors.npy", GRID[:, :6] / 3)
        self._sonatlas("import", self.out, self._root / "vectors.npy")


# The songs that each update leaves, in the order of their rows.
OTHER_ROWS = {"add": "bcdfh", "prune": "bfh", "reorder": "dfhb", "replace_one": "bcfh"}
OTHER_ROWS |= {"merge": "bcdfh"}
SAME_ROWS = dict.fromkeys(
    ("touch", "upgrade", "change_settings", "refit", "import_vectors"), "".join(STEMS)
)
UPDATES = OTHER_ROWS | SAME_ROWS | {"add_and_embed": "bcdfh"}


@pytest.fixture(scope="module")
def made(sonatlas, tmp_path_factory):
    root = tmp_path_factory.mktemp("collection")
    return Collection(sonatlas, root), Snapshot(root)


@pytest.fixture
def collection(made):
    collection, snapshot = made
    snapshot.restore()
    return collection


def update(collection, name):
    before = collection.file.read_bytes()
    getattr(collection, name)()
    assert collection.file.read_bytes() != before
    with h5py.File(collection.file) as library:
        assert "".join(Path(p).stem for p in library["songs/path"].asstr()) == UPDATES[name]


def exact(value):
    """A form in which equal means the same bits, so NaN equals NaN and 0.0 is not -0.0."""
    if isinstance(value, str | bytes | h5py.Empty):
        return value
    value = np.asarray(value)
    if value.dtype.names:
        return [exact(value[field]) for field in value.dtype.names]
    return value.shape, [exact(v) for v in value.flat] if value.dtype == object else value.tobytes()


def type_of(stored):
    """Equal by HDF5's own comparison, and in what h5py makes of enums and character sets."""
    return stored.get_type().copy(), stored.dtype, stored.dtype.metadata


def attributes(item):
    own = (key for key in item.attrs if key.startswith("my "))
    return {key: (type_of(item.attrs.get_id(key)), exact(item.attrs[key])) for key in own}


def filters(dataset):
    properties = dataset.id.get_create_plist()
    used = [properties.get_filter(i)[0] for i in range(properties.get_nfilters())]
    return used, dataset.compression_opts


def describe(file):
    """Each fact about the user's data, under its own name."""
    facts = {}
    with h5py.File(file) as library:
        for name in filter(library.__contains__, (*ROWS, *OTHER_SHAPES, *ANNOTATED)):
            item = library[name]
            facts |= {f"{name}@{key}": value for key, value in attributes(item).items()}
            if name not in ANNOTATED:
                facts[f"{name}: type"] = type_of(item.id)
                facts[f"{name}: filters"] = filters(item)
                facts[f"{name}: values"] = exact(item[()])
                if item.dtype.kind in "iuf":
                    facts[f"{name}: fill value"] = exact(item.fillvalue)
        facts |= {name: repr(library.get(name, getlink=True)) for name in LINKS}
        facts["bare group"] = isinstance(library.get("bare/group"), h5py.Group)
    return facts


def add_own_data(file, stems=STEMS):
    """With each of `stems` in its row. That of a new song is left as HDF5 fills it."""
    with h5py.File(file, "a") as library:
        for name, (values, options) in ROWS.items():
            shape = (len(stems), *values.shape[1:])
            unbounded = {"maxshape": (None, *shape[1:])} if "chunks" in options else {}
            dataset = library.create_dataset(name, shape, values.dtype, **options, **unbounded)
            for row, stem in enumerate(stems):
                if stem in STEMS:
                    dataset[row] = values[STEMS.index(stem)]
        for name, (values, options) in OTHER_SHAPES.items():
            library.create_dataset(name, data=values, **options)
        for name in (*ROWS, *OTHER_SHAPES, *ANNOTATED):
            item = library[name] if name in library else library.create_group(name)
            for key, value in ATTRIBUTES.items():
                item.attrs[f"my {key}"] = value
        library.create_group("bare/group")
        for name, link in LINKS.items():
            library[name] = link


@pytest.mark.parametrize("name", UPDATES)
def test_own_data_survive(collection, tmp_path, name):
    add_own_data(collection.file)
    with h5py.File(collection.out / "notes.h5", "w") as notes:
        notes["notes"] = np.arange(len(STEMS))
    linked = (collection.out / "notes.h5").read_bytes()
    update(collection, name)
    add_own_data(tmp_path / "wanted.h5", UPDATES[name])
    wanted, found = describe(tmp_path / "wanted.h5"), describe(collection.file)
    faults = [fact for fact in wanted if found.get(fact) != wanted[fact]]
    assert not faults, "\n".join(faults)
    assert (collection.out / "notes.h5").read_bytes() == linked


def test_own_data_are_not_taken_for_damage(sonatlas, collection):
    add_own_data(collection.file)
    add_undecodable(collection.file, len(STEMS))
    before = collection.file.read_bytes()
    small = ("--set", "map.width=640", "--set", "map.height=800")
    assert not sonatlas.json("run", collection.music, "-o", collection.out, *small)["changed"]
    assert len(sonatlas.json("similar", collection.out, 0)["neighbors"]) == len(STEMS) - 1
    assert collection.file.read_bytes() == before


@pytest.mark.parametrize("name", ["add_and_embed", "touch", "refit"])
def test_own_attributes_stay_on_the_map(collection, name):
    annotated = ("embedding", "embedding/umap2", "glyph/parameters")
    with h5py.File(collection.file, "r+") as library:
        for item in annotated:
            library[item].attrs["my mark"] = np.True_
        before = [attributes(library[item]) for item in annotated]
    update(collection, name)
    with h5py.File(collection.file) as library:
        assert [attributes(library[item]) for item in annotated] == before


def add_undecodable(file, rows):
    with h5py.File(file, "r+") as library:
        dataset = library.create_dataset(
            "mine/packed",
            (rows, 2),
            "i4",
            chunks=(rows, 2),
            compression=MADE_UP_FILTER,
            allow_unknown_filter=True,
        )
        dataset.id.write_direct_chunk((0, 0), b"known to its plug-in only")


@pytest.mark.parametrize(
    ("name", "rows"), [*((name, len(STEMS)) for name in SAME_ROWS), ("add", 11), ("prune", 11)]
)
def test_an_unknown_filter_is_copied_while_no_row_moves(collection, name, rows):
    add_undecodable(collection.file, rows)
    update(collection, name)
    with h5py.File(collection.file) as library:
        dataset = library["mine/packed"]
        assert (dataset.shape, filters(dataset)[0]) == ((rows, 2), [MADE_UP_FILTER])
        assert dataset.id.read_direct_chunk((0, 0)) == (0, b"known to its plug-in only")


@pytest.mark.parametrize("name", OTHER_ROWS)
def test_an_unknown_filter_stops_a_change_of_rows(collection, name):
    add_undecodable(collection.file, len(STEMS))
    before = collection.file.read_bytes()
    message = getattr(collection, name)(status=1).stderr.replace(str(collection.out), "")
    assert "/mine/packed" in message
    assert str(MADE_UP_FILTER) in message
    assert "damaged" not in message
    assert collection.file.read_bytes() == before


@pytest.mark.parametrize("name", ["add_and_embed", "prune", "refit"])
def test_references_scales_and_second_names_survive(collection, name):
    with h5py.File(collection.file, "r+") as library:
        library["mine/bands"] = np.arange(20) * 50.0
        library["mine/bands"].make_scale("band")
        library["timbre/mean"].dims[1].attach_scale(library["mine/bands"])
        targets = [library["mine/bands"].ref, library["songs/tempo"].ref]
        library.create_dataset("mine/pointers", data=targets, dtype=h5py.ref_dtype)
        library["mine"].attrs["part"] = library["mine/bands"].regionref[2:4]
        library["mine/kind"] = POINT
        library["a name for the songs"] = library["songs"]
        library["mine/bpm"] = library["songs/tempo"]
        library["mine/loop"] = library["mine"]
    update(collection, name)
    with h5py.File(collection.file) as library:
        assert library["timbre/mean"].dims[1]["band"] == library["mine/bands"]
        found = [library[reference] for reference in library["mine/pointers"]]
        assert found == [library["mine/bands"], library["songs/tempo"]]
        assert list(library["mine/bands"][library["mine"].attrs["part"]]) == [100, 150]
        assert library["mine/kind"].dtype == POINT
        assert library["a name for the songs"] == library["songs"]
        assert library["mine/loop/bpm"] == library["songs/tempo"]


def test_parts_bring_their_own_rows(sonatlas, collection, tmp_path):
    parts = [tmp_path / "first", tmp_path / "second"]
    for part, stems in zip(parts, ("bf", "dh"), strict=True):
        sonatlas("analyze", *(collection.music / f"{stem}.wav" for stem in stems), "-o", part)
        add_own_data(part / "library.h5", stems)
    sonatlas("merge", *parts, "-o", tmp_path / "merged")
    add_own_data(tmp_path / "wanted.h5")
    wanted, found = describe(tmp_path / "wanted.h5"), describe(tmp_path / "merged" / "library.h5")
    facts = [fact for fact in wanted if re.split("[@:]", fact)[0] in ROWS]
    assert [fact for fact in facts if found.get(fact) != wanted[fact]] == []


def test_merging_again_takes_new_datasets_but_replaces_no_row(sonatlas, collection, tmp_path):
    parts, out = [tmp_path / "first", tmp_path / "second"], tmp_path / "merged"

    def store(folder, name, values):
        with h5py.File(folder / "library.h5", "r+") as library:
            library.pop(name, None)
            library[name] = values

    for part, stems in zip(parts, ("bdf", "h"), strict=True):
        sonatlas("analyze", *(collection.music / f"{stem}.wav" for stem in stems), "-o", part)
        store(part, "songs/rating", [1] * len(stems))
        store(part, "mine/pairs", np.eye(len(stems)))
    assert "left out /mine/pairs" in sonatlas("merge", *parts, "-o", out).stderr
    store(out, "songs/rating", [5, 6, 7, 8])
    store(parts[1], "mine/late", [9])
    assert sonatlas.json("merge", *parts, "-o", out)["changed"]
    assert not sonatlas.json("merge", *parts, "-o", out)["changed"]
    later = {**os.environ, "SONATLAS_TRIAL_ANALYSIS_VERSION": "99"}
    sonatlas("analyze", "-o", parts[0], "--upgrade", env=later)
    os.utime(collection.music / "b.wav", (2e9, 2e9))
    sonatlas("analyze", collection.music, "-o", out)
    assert sonatlas.json("merge", *parts, "-o", out, env=later)["upgraded"] == 3
    with h5py.File(out / "library.h5") as library:
        assert list(library["songs/rating"]) == [5, 6, 7, 8]
        assert list(library["mine/late"]) == [0, 0, 0, 9]


def test_a_lossy_filter_loses_nothing_more(collection):
    with h5py.File(collection.file, "r+") as library:
        values = [0.1234, 2.4281, 1.0007, 9.8765]
        library.create_dataset("mine/rounded", data=values, scaleoffset=2, chunks=(2,))
    with h5py.File(collection.file) as library:
        before = library["mine/rounded"][:]
    update(collection, "add")
    with h5py.File(collection.file) as library:
        assert np.array_equal(library["mine/rounded"], np.insert(before, 1, 0))


def test_own_data_can_be_read_and_exported(sonatlas, sa, collection, tmp_path):
    add_own_data(collection.file)
    library = sa.open(collection.out)
    for name in ("mine/uint64", "mine/bool", "mine/lzf"):
        assert np.array_equal(library[name], ROWS[name][0]), name
    assert list(library.table()["rating"]) == list(ROWS["songs/rating"][0])
    what = ("--what", "songs,mine/uint64,mine/double")
    sonatlas("export", collection.out, *what, "-o", tmp_path / "songs.jsonl")
    songs = [json.loads(line) for line in (tmp_path / "songs.jsonl").read_text().splitlines()]
    assert [song["uint64"] for song in songs] == list(ROWS["mine/uint64"][0])
    assert [song["double"] for song in songs] == [np.pi, 1e300, None, 5e-324]
