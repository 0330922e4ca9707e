"""Parquet for pandas and for Apple's Embedding Atlas."""

import argparse
import json
import os
import sys
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._errors import Error
from ._library import Library


def write_parquet(
    library: Library, columns: dict[str, NDArray[Any]], path: Path, vectors: str
) -> None:
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError as error:
        raise ImportError("Parquet needs pyarrow, which the extra [parquet] installs") from error

    def lists(table: NDArray[Any]) -> Any:
        offsets = np.arange(len(table) + 1) * (table.size // max(len(table), 1))
        return pyarrow.ListArray.from_arrays(offsets, table.ravel())

    values = library[vectors]
    if values.shape[:1] != (len(library),):
        raise ValueError(f"{vectors} does not have a row for each song")
    arrays = {"id": np.arange(len(library)), **columns, "vector": lists(values)}
    if "/neighbors/index" in library:
        near = [lists(library["/neighbors/index"]), lists(library["/neighbors/distance"])]
        arrays["neighbors"] = pyarrow.StructArray.from_arrays(near, ["ids", "distances"])
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_name(f".sonatlas-unfinished-{os.getpid()}.parquet")
    try:
        with unfinished.open("wb") as file:
            pyarrow.parquet.write_table(pyarrow.table(arrays), file)
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)


def export_command(arguments: list[str]) -> int:
    """`sonatlas export` when the format is Parquet."""
    parser = argparse.ArgumentParser(prog="sonatlas export")
    parser.add_argument("out", metavar="OUT")
    parser.add_argument("-o", "--output", required=True, metavar="FILE")
    parser.add_argument("--what", default="descriptor", help="the dataset in the column `vector`")
    parser.add_argument("--format", choices=["parquet"])
    parser.add_argument("--json", action="store_true")
    parser.add_argument("-q", "--quiet", action="store_true")
    # Every command takes these, although they change nothing here.
    parser.add_argument("-v", "--verbose", action="store_true", help=argparse.SUPPRESS)
    for option in ("backend", "device", "threads", "memory", "seed", "config", "set"):
        parser.add_argument(f"--{option}", help=argparse.SUPPRESS)
    given = parser.parse_args(arguments)
    try:
        library = Library(given.out)
        library.to_parquet(given.output, "descriptor" if given.what == "songs" else given.what)
    except KeyError as error:
        parser.error(f"--what names no single dataset: {error.args[0]}")
    except (Error, ImportError, OSError, ValueError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 1
    if given.json:
        print(json.dumps({"file": given.output, "songs": len(library)}))
    elif not given.quiet:
        print(f"Wrote {len(library):,} songs to {given.output}")
    return 0
