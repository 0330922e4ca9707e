"""`sonatlas export` when the format is Parquet."""

import argparse
import json
import sys

from ._errors import Error, UsageError
from ._library import Library


def export_command(arguments: list[str]) -> int:
    parser = argparse.ArgumentParser(prog="sonatlas export")
    parser.add_argument("out", metavar="OUT")
    parser.add_argument("-o", "--output", required=True, metavar="FILE")
    parser.add_argument("--what", default="descriptor", help="the dataset in the column `vector`")
    parser.add_argument("--where", action="append", default=[], metavar="QUERY")
    parser.add_argument("--format", choices=["parquet"])
    parser.add_argument("--json", action="store_true")
    parser.add_argument("-q", "--quiet", action="store_true")
    # Every command takes these, although they change nothing here.
    parser.add_argument("-v", "--verbose", action="store_true", help=argparse.SUPPRESS)
    for option in ("backend", "device", "threads", "memory", "seed", "config", "set"):
        parser.add_argument(f"--{option}", help=argparse.SUPPRESS)
    given = parser.parse_args(arguments)
    where = " ".join(given.where)
    try:
        library = Library(given.out)
        library.to_parquet(
            given.output, "descriptor" if given.what == "songs" else given.what, where=where
        )
        songs = len(library.rows(where))
    except KeyError as error:
        parser.error(f"--what names no single dataset: {error.args[0]}")
    except (Error, ImportError, OSError, ValueError) as error:
        print(f"error: {error}", file=sys.stderr)
        return 2 if isinstance(error, UsageError) else 1
    if given.json:
        print(json.dumps({"file": given.output, "songs": songs}))
    elif not given.quiet:
        print(f"Wrote {songs:,} songs to {given.output}")
    return 0
