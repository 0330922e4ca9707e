"""Runs clang-tidy over every C++ unit of a build, and over the fuzz targets."""

import json
import os
import re
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
# The build's warning options are meant for GCC, which enforces them.
GCC_ONLY = "-fvect-cost-model=cheap"
GCC_OPTIONS = ["-Wno-error", "-Wno-unknown-warning-option", "-Wno-ignored-optimization-argument"]


def units(build: Path) -> list[Path]:
    """Unity units, since parsing the same headers for each file would take most of the time."""
    found: set[Path] = set()
    covered: set[Path] = set()
    for entry in json.loads((build / "compile_commands.json").read_text()):
        unit = Path(entry["directory"], entry["file"])
        if "nvcc" in entry["command"]:
            continue
        if unit.name.startswith("unity_"):
            covered.update(map(Path, re.findall(r'#include "(.*)"', unit.read_text())))
            found.add(unit)
        elif ROOT in unit.parents and build not in unit.parents and ".venv" not in unit.parts:
            found.add(unit)
    fuzzers = set((ROOT / "tests" / "fuzz").glob("*.cpp"))
    return sorted(found | fuzzers - covered)


def without_precompiled_headers(build: Path) -> str:
    """The build's commands. Clang would try to read GCC's precompiled headers."""
    commands = (build / "compile_commands.json").read_text().replace(GCC_ONLY, "")
    return re.sub(r'-Winvalid-pch -include (?:\\"[^"]*|\S*)cmake_pch\.hxx(?:\\")?', "", commands)


def tidy(database: str, unit: Path) -> bool:
    command = ["clang-tidy", "--quiet", "-p", database, f"--config-file={ROOT / '.clang-tidy'}"]
    command += [f"--extra-arg={option}" for option in GCC_OPTIONS]
    done = subprocess.run([*command, str(unit)], capture_output=True, text=True, check=False)
    if done.returncode:
        print(done.stdout, done.stderr, flush=True)
    return done.returncode == 0


def main() -> int:
    build = Path(sys.argv[1]).resolve()
    with tempfile.TemporaryDirectory() as database:
        Path(database, "compile_commands.json").write_text(without_precompiled_headers(build))
        with ThreadPoolExecutor(len(os.sched_getaffinity(0))) as pool:
            passed = list(pool.map(lambda unit: tidy(database, unit), units(build)))
    print(f"clang-tidy: {sum(passed)} of {len(passed)} units are clean")
    return 0 if all(passed) else 1


if __name__ == "__main__":
    sys.exit(main())
