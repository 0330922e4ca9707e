"""The main job on a Dask cluster. `sonatlas-distributed` is its command.

Workers analyse batches of files and send the results back; this process alone writes to the output
folder, through the same journal as `sonatlas run`. So either can resume what the other began, and
both end with the same library. Workers must see the music, the model and, for the neighbour search,
the output folder under the same paths as this process.
"""

import argparse
import json
import sys
from collections import deque
from collections.abc import Callable
from contextlib import AbstractContextManager, ExitStack, closing
from dataclasses import replace
from functools import cache, partial
from pathlib import Path
from typing import Any, Unpack

import numpy as np

from . import _core
from ._cluster import Client, Workers, connect
from ._errors import Error, UsageError
from ._jobs import Inputs, analysis_request
from ._library import Library
from ._options import AnalysisOptions, Metric, PathLike, Resolved, one_path, resolve, whole_number

__all__ = ["run"]

_MOST_FILES_A_THREAD = 8  # in one task: a few seconds of work, which is what a stop can lose
_BLOCK_ROWS = 2048  # the search gives the same bits for ranges that start at multiples of this

# Connects on the first call, so that a job with nothing to do starts no cluster.
_Cluster = Callable[[], tuple[Workers, Resolved]]


def _analyze_batch(
    options: Resolved, model: Path, fingerprint: str, version: int, files: list[bytes]
) -> Any:
    return _core.analyze_inputs(options, files, model, fingerprint, version)


def _search_block(options: Resolved, out: Path, metric: str, rows: range) -> Any:
    request = _core.EmbedRequest(out, metric, False)
    return _core.search_neighbors(options, request, rows.start, len(rows))


def _analyze(cluster: _Cluster, job: _core.Analysis, options: Resolved) -> None:
    if not (files := job.pending()):
        return
    workers, remote = cluster()
    work = partial(_analyze_batch, replace(remote, toml=job.settings()), *job.method())
    even_share = len(files) // (4 * workers.slots())
    size = max(min(even_share, _MOST_FILES_A_THREAD * remote.threads), 1)
    batches = deque(files[first : first + size] for first in range(0, len(files), size))
    done = 0
    for batch, results in workers.spread(work, batches):
        if results is None and len(batch) > 1:
            batches.extend([file] for file in batch)
            continue
        if results is None:
            job.skip(
                batch[0], "it killed every worker that tried it (--retry tries the file again)"
            )
        for result in results or []:
            job.accept(result)
        done += len(batch)
        if options.progress:
            options.progress("analyze", done, len(files))


def _search(cluster: _Cluster, out: Path, metric: str, songs: int, options: Resolved) -> list[Any]:
    workers, remote = cluster()
    # Each task reads all features again, so tasks are few: two a slot.
    size = _BLOCK_ROWS * -(-songs // (2 * workers.slots() * _BLOCK_ROWS))
    blocks = deque(range(first, min(first + size, songs)) for first in range(0, songs, size))
    found = {}
    for rows, result in workers.spread(partial(_search_block, remote, out, metric), blocks):
        if result is None:
            raise Error("the neighbour search killed its workers; do they have enough memory?")
        found[rows.start] = result
        if options.progress:
            options.progress("neighbors", sum(len(index) for index, _ in found.values()), songs)
    return [np.concatenate([found[first][part] for first in sorted(found)]) for part in (0, 1)]


def run(
    inputs: Inputs,
    out: PathLike,
    *,
    scheduler: Client | str | None = None,
    workers: int | None = None,
    spread_search_from: int = 50_000,
    model: PathLike | None = None,
    metric: Metric | None = None,
    prune: bool = False,
    retry: bool = False,
    upgrade: bool = False,
    refit: bool = False,
    worker_timeout: float = 30,
    **options: Unpack[AnalysisOptions],
) -> Library:
    """As `sonatlas.run`, on the cluster of `scheduler`, which is an address or a client.

    Without one, `workers` local processes are started: by default one a GPU, or else one a core.
    `threads` is the number that each task uses. Libraries of `spread_search_from` songs or more
    have their neighbour search spread too, if it is exact. The job ends with an error once it has
    been without any worker for `worker_timeout` seconds.
    """
    if workers is not None:
        whole_number("workers", workers, 1)
        if scheduler is not None:
            raise UsageError("workers sizes a local cluster, so it cannot go with a scheduler")
    given, folder = resolve(options, AnalysisOptions), one_path(out).absolute()
    # A GPU that the workers must use need not exist on this machine.
    here = replace(given, threads=0, backend="cpu" if given.backend == "cpu" else "auto")
    with ExitStack() as stack:

        @cache
        def cluster() -> tuple[Workers, Resolved]:
            connection: AbstractContextManager[tuple[Client, int]]
            connection = connect(scheduler, workers, given.backend != "cpu")
            client, threads = stack.enter_context(connection)
            remote = replace(given, threads=given.threads or threads, progress=None)
            return Workers(client, worker_timeout), remote

        request = analysis_request(inputs, folder, model, prune, retry, upgrade, options)
        job = stack.enter_context(closing(_core.Analysis(here, request)))
        _analyze(cluster, job, here)
        report = json.loads(job.finish(here))
        embedding = _core.EmbedRequest(folder, metric or "", refit)
        if report["songs"] >= spread_search_from and _core.embed_searches_exactly(here, embedding):
            embedding.give_neighbors(*_search(cluster, folder, metric or "", report["songs"], here))
    report["embed"] = json.loads(_core.embed(here, embedding))
    report["render"] = json.loads(_core.render(here, _core.RenderRequest(folder, "cairo", False)))
    library = Library(folder)
    library.report = report
    return library


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="sonatlas-distributed",
        description="`sonatlas run` on a Dask cluster. Options that both have mean the same.",
        argument_default=argparse.SUPPRESS,
    )
    add = parser.add_argument
    add("inputs", nargs="*", default=[], metavar="INPUT", help="files, folders, or lists of songs")
    add("-o", "--output", dest="out", required=True, help="folder for the results")
    add("--scheduler", metavar="ADDRESS", help="of a running cluster; by default a local one")
    add("--workers", type=int, metavar="N", help="local ones; by default one a GPU, or one a core")
    add("--threads", type=int, metavar="N", help="of each task")
    add("--spread-search-from", type=int, metavar="SONGS", help="by default 50000")
    add("--worker-timeout", type=float, metavar="SECONDS", help="with no worker; by default 30")
    add("--exclude", action="append", metavar="GLOB")
    add("--min-duration", type=float, metavar="SECONDS")
    add("--max-duration", type=float, metavar="SECONDS")
    add("--forget", action="append", metavar="FOLDER")
    add("--model", metavar="FILE")
    add("--metric", choices=["default", "kl", "neural"])
    add("--backend", choices=["auto", "cpu", "cuda"])
    add("--memory", metavar="SIZE")
    add("--seed", type=int, metavar="N")
    add("--config", action="append", metavar="FILE")
    add("--set", action="append", metavar="SECTION.KEY=VALUE")
    for name in ("prune", "chapters", "midi", "retry", "upgrade", "refit", "strict", "json"):
        flag = f"--{name}"
        add(flag, action="store_true")
    add("-q", "--quiet", action="store_true")
    return parser


def main() -> int:
    given = vars(_parser().parse_args())
    strict, as_json, quiet = (given.pop(name, False) for name in ("strict", "json", "quiet"))
    settings = dict(assignment.partition("=")[::2] for assignment in given.pop("set", []))
    try:
        library = run(**given, settings=settings, progress=not quiet)
    except KeyboardInterrupt:
        print("error: interrupted; the same command resumes", file=sys.stderr)
        return 130
    except (Error, OSError, ValueError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2 if isinstance(error, ValueError) else 1
    report = library.report
    if as_json:
        print(json.dumps(report, indent=2))
    elif not quiet:
        print(
            f"{report['songs']:,} songs: analysed {report['analyzed']:,}, reused "
            f"{report['reused'] + report['resumed']:,}, skipped {len(report['skipped']):,}.\n"
            f"The library, the map and the atlas are in {library.folder}"
        )
        for drive in report["offline"]:
            print(f"Kept {drive['songs']:,} of {drive['folder']}, which is absent or empty")
        if report["outdated"]:
            print(f"An earlier release analysed {report['outdated']:,}; --upgrade improves them")
    return 1 if strict and report["skipped"] else 0


if __name__ == "__main__":
    # Under its own name, so that workers can import the functions that they are sent.
    from sonatlas.distributed import main as named_main

    sys.exit(named_main())
