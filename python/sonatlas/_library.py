"""A library's datasets, songs and pictures."""

import html
import json
import os
from collections.abc import Iterable
from pathlib import Path
from typing import TYPE_CHECKING, Any, Literal, NamedTuple, Unpack

import numpy as np
from numpy.typing import NDArray

from . import _core
from ._errors import Error
from ._options import Metric, Options, PathLike, one_path, resolve, whole_number
from ._parquet import write_parquet
from ._pictures import Picture, drawn, image_tag

if TYPE_CHECKING:
    import pandas

Song = int | np.integer[Any] | PathLike


class _NeighborFields(NamedTuple):
    id: int
    path: str
    title: str
    artist: str
    distance: float


class Neighbor(_NeighborFields):
    """`duplicate`, which is no part of the tuple, marks a copy of the song or of a nearer one."""

    duplicate = False


def _neighbor(found: dict[str, Any]) -> Neighbor:
    neighbor = Neighbor(*(found[field] for field in Neighbor._fields))
    neighbor.duplicate = found["duplicate"]
    return neighbor


class Beats(NamedTuple):
    """Seconds from the song's start, and each beat's place in its bar: from 1, or 0 if unknown."""

    times: NDArray[np.float64]
    positions: NDArray[np.int32]

    @property
    def downbeats(self) -> NDArray[np.float64]:
        firsts: NDArray[np.float64] = self.times[self.positions == 1]
        return firsts


class Section(NamedTuple):
    start: float
    end: float
    label: str


class Library:
    """The results in a folder. Row `i` of every array is the same song.

    A song is named by its row, its path, its title, or a part of those that fits no other.
    `report` is the account of the job that returned this library, if one did.
    """

    def __init__(self, out: PathLike) -> None:
        path = one_path(out).absolute()
        self.folder: Path = path.parent if path.name == "library.h5" and path.is_file() else path
        self.report: dict[str, Any] = {}
        self._file = _core.Library(self.folder)

    def __len__(self) -> int:
        return self._file.size()

    def keys(self) -> list[str]:
        """The full names of the datasets."""
        return self._file.datasets()

    def __contains__(self, name: str) -> bool:
        return bool(self._matches(name))

    def __getitem__(self, name: str) -> NDArray[Any]:
        """A whole dataset, by its full name or its last one, such as "umap2"."""
        values = self._file.read(self._full_name(name))
        return np.array(values, dtype=object) if isinstance(values, list) else values

    def attributes(self, name: str = "/") -> dict[str, Any]:
        """Of a dataset, or of the file: there, `config` holds the settings as TOML."""
        return self._file.attributes(name if name == "/" else self._full_name(name))

    def rows(self, where: str = "", sort: str | Iterable[str] = ()) -> NDArray[np.int64]:
        """The songs that a query such as "key:Am tempo:120..128" matches, to index arrays with.

        `sort` names fields, such as "tempo", or "year-" for the latest first.
        """
        fields = [sort] if isinstance(sort, str) else list(sort)
        return np.array(self._file.rows(where, fields), dtype=np.int64)

    def table(self, where: str = "", sort: str | Iterable[str] = ()) -> "pandas.DataFrame":
        """A row a song: its tags and single values, and its place on the map as `x` and `y`."""
        import pandas

        table = pandas.DataFrame(self._columns()).rename_axis("id")
        return table.iloc[self.rows(where, sort)] if where or sort else table

    def similar(
        self,
        song: Song,
        k: int = 10,
        *,
        metric: Metric | None = None,
        by: Literal["sound", "keys", "rhythm", "structure"] = "sound",
        where: str = "",
        **options: Unpack[Options],
    ) -> list[Neighbor]:
        """The nearest songs to one in the library, or to any audio file; nearest first."""
        is_row = isinstance(song, int | np.integer)
        query = str(self._row(song)) if is_row else os.path.expanduser(str(song))
        count = whole_number("k", k, 1)
        digests = (
            library.attributes("/").get("songs_digest") for library in (self, Library(self.folder))
        )
        if len(set(digests)) > 1:
            raise Error(
                f"the songs of {self.folder} have changed since it was opened; open it again"
            )
        found = _core.similar(resolve(options), self.folder, query, count, metric or "", by, where)
        return [_neighbor(near) for near in json.loads(found)["neighbors"]]

    def beats(self, song: Song) -> Beats:
        """Empty for a song without a pulse, or one that an earlier release analysed."""
        table = np.array(self._file.beats(self._row(song)), dtype=np.float64).reshape(-1, 2)
        return Beats(table[:, 0].copy(), table[:, 1].astype(np.int32))

    def sections(self, song: Song) -> list[Section]:
        """In seconds from the song's start. Repeats share a label."""
        return [Section(*each) for each in self._file.sections(self._row(song))]

    def glyph(self, song: Song, size: int = 160) -> Picture:
        """The song's glyph, `size` pixels a side."""
        row, pixels = self._row(song), whole_number("size", size, 8, 4096)
        return drawn(f"glyph {row}", lambda file: self._file.save_glyph(row, pixels, file))

    def plot(self, song: Song) -> Picture:
        """The song's self-similarity, beats, sections, beat spectrum and keys."""
        row = self._row(song)
        return drawn(f"song {row}", lambda file: self._file.save_sheet(row, file))

    def map(self) -> Picture:
        return self._rendered("map.png")

    def atlas(self, sheet: int = 0) -> Picture:
        return self._rendered(f"atlas/sheet-{sheet:03}.png")

    def to_parquet(self, path: PathLike, vectors: str = "descriptor", *, where: str = "") -> None:
        """The table, each song's neighbours, and the dataset `vectors` as the column `vector`."""
        values, near = self[vectors], (_core.schema.neighbor_index, _core.schema.neighbor_distance)
        if values.shape[:1] != (len(self),):
            raise ValueError(f"{vectors} does not have a row for each song")
        rows = self.rows(where)
        if where and not len(rows):
            raise Error(f"no song matches {where}")
        columns = {name: column[rows] for name, column in self._columns().items()}
        neighbors = [self[name][rows] for name in near if name in self]
        write_parquet(one_path(path), {"id": rows, **columns}, values[rows], neighbors)

    def __repr__(self) -> str:
        return f"<sonatlas.Library of {len(self):,} songs in {str(self.folder)!r}>"

    def _repr_html_(self) -> str:
        heading = f"<p>{html.escape(repr(self)[1:-1])}</p>"
        if _core.schema.order not in self:
            return heading
        order, titles = self[_core.schema.order], self[_core.schema.title]
        cells = "".join(
            '<div style="width:104px;text-align:center;font-size:11px;overflow-wrap:anywhere">'
            f"{image_tag(self.glyph(row), 'width:80px')}<br>{html.escape(titles[row])}</div>"
            for row in order[:: -(-len(order) // 24)]
        )
        return f'{heading}<div style="display:flex;flex-wrap:wrap;gap:8px">{cells}</div>'

    def _matches(self, name: str) -> list[str]:
        if not isinstance(name, str):
            raise TypeError(f"a dataset is named by text, not by {name!r}")
        return self._file.matches(name)

    def _full_name(self, name: str) -> str:
        matches = self._matches(name)
        if len(matches) != 1:
            raise KeyError(f"{name} could be any of {matches}" if matches else name)
        return matches[0]

    def _row(self, song: Song) -> int:
        if not isinstance(song, int | np.integer):
            return self._file.find(os.path.expanduser(song))
        if not -len(self) <= song < len(self):
            raise IndexError(f"there is no song {song} among {len(self)}")
        return int(song) % len(self)

    def _columns(self) -> dict[str, NDArray[Any]]:
        columns = {name.split("/", 2)[2]: self[name] for name in self._file.table_datasets()}
        if "label" in columns:
            columns["label"] = np.array(self._file.labels(), dtype=object)
        if _core.schema.umap2 in self:
            columns["x"], columns["y"] = self[_core.schema.umap2].T
        return columns

    def _rendered(self, name: str) -> Picture:
        if not (self.folder / name).is_file():
            raise Error(f"there is no {name} in {self.folder}; sonatlas.render draws the pictures")
        return Picture(name, (self.folder / name).read_bytes())


def open(out: PathLike) -> Library:
    """The library in a folder of results."""
    return Library(out)
