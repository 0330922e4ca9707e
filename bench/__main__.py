"""Runs the benchmarks: every module of this package that has a measure() function."""

import argparse
import importlib
import sys
import time
import traceback
from pathlib import Path

from bench import data, report
from bench.rows import Row


def benchmark_names() -> list[str]:
    """The pipeline comes first, since it makes the library that the others read."""
    modules = Path(__file__).parent.glob("[a-z]*.py")
    names = [path.stem for path in modules if "\ndef measure(" in path.read_text()]
    return sorted(names, key=lambda name: (name != "pipeline", name))


def main() -> int:
    known = benchmark_names()
    parser = argparse.ArgumentParser(prog="bench/run", description=__doc__)
    parser.add_argument("names", nargs="*", metavar="NAME", help=f"of {', '.join(known)}")
    parser.add_argument("--scale", type=float, default=1.0, help="share of the full sizes")
    parser.add_argument("--program", type=Path, default=data.ROOT / "build" / "bin" / "sonatlas")
    parser.add_argument("--output", type=Path, default=data.CACHE, help="folder for the results")
    arguments = parser.parse_args()
    if unknown := set(arguments.names) - set(known):
        parser.error(f"no such benchmark: {', '.join(sorted(unknown))}")

    program = arguments.program.resolve()
    for folder in (data.CACHE, arguments.output):
        folder.mkdir(parents=True, exist_ok=True)
    results: dict[str, list[Row]] = {}
    names = arguments.names or known
    for name in names:
        start = time.perf_counter()
        try:
            module = importlib.import_module(f"bench.{name}")
            results[name] = module.measure(program, arguments.scale)
        except Exception:  # one broken peer should not cost the other results
            traceback.print_exc()
            continue
        print(f"{name} ({time.perf_counter() - start:.0f} s)")
        print("".join(f"  {report.row_text(row)}\n" for row in results[name]), end="", flush=True)
        report.write(results, program, arguments.scale, arguments.output)
    print(f"Results: {arguments.output / 'results.json'} and results.png")
    return 0 if len(results) == len(names) else 1


if __name__ == "__main__":
    sys.exit(main())
