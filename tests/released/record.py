"""Records a build, for the tests in this folder to hold later builds to.

    python tests/released/record.py release BUILD    # once, from the build of a released commit
    python tests/released/record.py numbers BUILD    # after raising the analysis version

A release needs a build with SONATLAS_PYTHON=ON, and `unshare`: it works under a neutral path in a
mount namespace of its own, so that no path of this machine is stored.
"""

import argparse
import json
import os
import re
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

import h5py
import numpy as np

sys.path.insert(0, str(Path(__file__).resolve().parent.parent))

from conftest import Program
from released import releases
from released.reference import analyze_fixed_songs, reference_file
from released.releases import HERE, QUESTIONS, RELEASES, STORED_ROOT, read_json
from released.surface import KINDS, Surface

KEPT = (
    "out/library.h5",
    "out/prototypes.json",
    "out/atlas/atlas.json",
    "parts/0/library.h5",
    "parts/1/library.h5",
    "inspected/inspect.h5",
)


def write_json(file: Path, value: Any) -> None:
    file.write_text(json.dumps(value, indent=1, ensure_ascii=False) + "\n", encoding="utf-8")


def record_numbers(sonatlas: Program) -> None:
    with tempfile.TemporaryDirectory() as root:
        version, results = analyze_fixed_songs(sonatlas, Path(root))
    released = [read_json(folder / "release.json")["analysis_version"] for folder in RELEASES]
    if version in released and reference_file(version).exists():
        sys.exit(f"error: analysis version {version} is released; raise it for other numbers")
    np.savez_compressed(reference_file(version), **results)
    print(f"Wrote {reference_file(version)}")


def read_names(sonatlas: Program, build: Path) -> dict[str, list[str]]:
    sys.path.insert(0, str(build / "python"))
    os.environ["PYTHONPATH"] = str(build / "python")
    with tempfile.TemporaryDirectory() as root:
        surface = Surface(sonatlas, build, Path(root))
        names = {kind: sorted(set(getattr(surface, kind)())) for kind in KINDS}
    for kind in ("json", "files", "routes"):  # a key's type or contents imply the key
        parents = (re.fullmatch(r"(.* .*)(: \w+|\.\w+|\[\])", line) for line in names[kind])
        implied = {parent[1] for parent in parents if parent}
        names[kind] = [line for line in names[kind] if line not in implied]
    probed = {line.split()[0] for line in names["json"]} | {"serve", "manual", "completion"}
    if unprobed := set(names["commands"]) - probed:
        sys.exit(f"error: add {', '.join(sorted(unprobed))} to PROBES in surface.py")
    return names


def record_release(sonatlas: Program, build: Path) -> None:
    folder = HERE / sonatlas("--version").stdout.split()[1]
    if (folder / "release.json").exists():
        sys.exit(f"error: {folder.name} is recorded already; a new release needs a new version")
    names = read_names(sonatlas, build)
    subprocess.run(["mount", "-t", "tmpfs", "none", STORED_ROOT.parent], check=True)
    music = releases.write_music(STORED_ROOT)
    releases.store_collection(sonatlas, STORED_ROOT)
    answers = {
        name: sonatlas.json(*words.split(), cwd=STORED_ROOT) for name, words in QUESTIONS.items()
    }
    for name in KEPT:
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(STORED_ROOT / name, folder / name)
    with h5py.File(folder / "out" / "library.h5") as library:
        version = int(library.attrs["analysis_version"])
    write_json(folder / "names.json", names)
    write_json(folder / "answers.json", answers)
    write_json(folder / "release.json", {"analysis_version": version, "music": music})
    print(f"Wrote {folder}. It also needs a program.cpp that uses every new public C++ name.")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("what", choices=["release", "numbers"])
    parser.add_argument("build", type=Path)
    parser.add_argument("--in-namespace", action="store_true", help=argparse.SUPPRESS)
    given = parser.parse_args()
    build = given.build.resolve()
    sonatlas = Program(build / "bin" / "sonatlas")
    if given.what == "numbers":
        record_numbers(sonatlas)
    elif given.in_namespace:
        record_release(sonatlas, build)
    else:
        again = [sys.executable, __file__, "release", str(build), "--in-namespace"]
        os.execvp("unshare", ["unshare", "--map-root-user", "--mount", *again])


if __name__ == "__main__":
    main()
