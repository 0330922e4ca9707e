"""The jobs of the command line. Reports have the keys of its --json."""

import html
import json
import tempfile
from collections.abc import Iterable
from pathlib import Path
from typing import Any, Literal, Unpack

from . import _core
from ._library import Library
from ._options import (
    AnalysisOptions,
    Metric,
    Options,
    PathLike,
    Resolved,
    many_paths,
    one_path,
    resolve,
)
from ._pictures import Picture, image_tag

Inputs = PathLike | Iterable[PathLike]
Renderer = Literal["cairo", "vulkan"]


def with_report(out: PathLike, report: str) -> Library:
    library = Library(out)
    library.report = json.loads(report)
    return library


def analysis_request(
    inputs: Inputs,
    out: PathLike,
    model: PathLike | None,
    prune: bool,
    retry: bool,
    upgrade: bool,
    options: AnalysisOptions,
    shard: tuple[int, int] = (0, 1),
) -> _core.AnalyzeRequest:
    weights = None if model is None else one_path(model)
    part = "/".join(map(str, shard))
    files, folder = many_paths(inputs), one_path(out)
    request = _core.AnalyzeRequest(files, folder, weights, part, prune, retry, upgrade)
    patterns = options.get("exclude", [])
    request.exclude = [patterns] if isinstance(patterns, str) else list(patterns)
    request.forget = many_paths(options.get("forget", []))
    request.chapters = bool(options.get("chapters"))
    request.midi = bool(options.get("midi"))
    if (shortest := options.get("min_duration")) is not None:
        request.min_seconds = float(shortest)
    if (longest := options.get("max_duration")) is not None:
        request.max_seconds = float(longest)
    return request


def run(
    inputs: Inputs,
    out: PathLike,
    *,
    model: PathLike | None = None,
    metric: Metric | None = None,
    prune: bool = False,
    retry: bool = False,
    upgrade: bool = False,
    refit: bool = False,
    renderer: Renderer = "cairo",
    songs: bool = False,
    **options: Unpack[AnalysisOptions],
) -> Library:
    """The main job: `analyze`, `embed` and `render`. Each does only what is not up to date."""
    report = _core.run(
        resolve(options, AnalysisOptions),
        analysis_request(inputs, out, model, prune, retry, upgrade, options),
        _core.EmbedRequest(one_path(out), metric or "", refit),
        _core.RenderRequest(one_path(out), renderer, songs),
    )
    return with_report(out, report)


def analyze(
    inputs: Inputs,
    out: PathLike,
    *,
    model: PathLike | None = None,
    shard: tuple[int, int] = (0, 1),
    prune: bool = False,
    retry: bool = False,
    upgrade: bool = False,
    dry_run: bool = False,
    **options: Unpack[AnalysisOptions],
) -> Library:
    """Every per-song result of files, folders and lists. A stopped call resumes.

    With `dry_run`, `out` must hold a library, which stays as it is; see its `report`.
    """
    request = analysis_request(inputs, out, model, prune, retry, upgrade, options, shard)
    request.dry_run = bool(dry_run)
    return with_report(out, _core.analyze(resolve(options, AnalysisOptions), request))


def embed(
    out: PathLike, *, metric: Metric | None = None, refit: bool = False, **options: Unpack[Options]
) -> Library:
    """Distances, neighbours, maps and glyphs. Old songs keep their places unless `refit`."""
    request = _core.EmbedRequest(one_path(out), metric or "", refit)
    return with_report(out, _core.embed(resolve(options), request))


def render(
    out: PathLike,
    *,
    renderer: Renderer = "cairo",
    songs: bool = False,
    where: str = "",
    **options: Unpack[Options],
) -> Library:
    """The map, the atlas and the page; with `songs`, a sheet of plots for each song.

    With a query, the map and the atlas of its songs go to `out`/view.
    """
    request = _core.RenderRequest(one_path(out), renderer, songs)
    request.where = where
    return with_report(out, _core.render(resolve(options), request))


def merge(parts: Inputs, out: PathLike, **options: Unpack[Options]) -> Library:
    """Joins the folders of shards."""
    return with_report(out, _core.merge(resolve(options), many_paths(parts), one_path(out)))


class Inspection(dict[str, Any]):
    """What `sonatlas inspect --json` prints. A notebook shows it with its plots."""

    def __init__(
        self, file: Path, out: Path | None, options: Resolved, clicks: Path | None = None
    ) -> None:
        super().__init__(json.loads(_core.inspect(options, file, out, True, clicks)))
        self._file, self._options = file.absolute(), options
        self._plots: dict[str, Picture] = {}

    def plots(self) -> dict[str, Picture]:
        """By name. They are drawn on the first call."""
        if not self._plots:
            with tempfile.TemporaryDirectory() as folder:
                _core.inspect(self._options, self._file, Path(folder), False, None)
                files = sorted(Path(folder).rglob("*.png"))
                self._plots = {file.stem: Picture(file.stem, file.read_bytes()) for file in files}
        return self._plots

    def _repr_html_(self) -> str:
        names = ("duration", "tempo", "beats_per_bar", "key")
        facts = ", ".join(f"{name}: {self[name]}" for name in names)
        images = "".join(image_tag(plot, "max-width:100%") for plot in self.plots().values())
        return f"<p><b>{html.escape(self._file.name)}</b> {html.escape(facts)}</p>{images}"


def inspect(
    file: PathLike,
    out: PathLike | None = None,
    *,
    clicks: PathLike | None = None,
    **options: Unpack[Options],
) -> Inspection:
    """One audio or MIDI file in depth. With `out`, its plots and video go to that folder.

    `clicks` names an audio file for the song with a click on each beat.
    """
    folder, clicked = (None if name is None else one_path(name) for name in (out, clicks))
    return Inspection(one_path(file), folder, resolve(options), clicked)
