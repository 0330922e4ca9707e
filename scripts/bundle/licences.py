"""The licence texts of what the wheel carries, and a list of where the sources are."""

import importlib.metadata
import re
import shutil
import subprocess
from collections import defaultdict
from collections.abc import Mapping
from pathlib import Path

COMMON = Path("/usr/share/common-licenses")

# Headers whose code is compiled into Sonatlas, with no library to show for it.
HEADERS = ("libcli11-dev", "libvulkan-dev", "nlohmann-json3-dev")

PREFACE = """\
What this wheel carries beside Sonatlas, by Debian source package. Each folder here has that
package's terms, and common-licenses has the texts that they refer to.

The sources are Debian's, at these versions:
    apt-get source PACKAGE=VERSION
    https://snapshot.debian.org/package/PACKAGE/VERSION/
The files are Debian's own builds, with changed names and search paths. FFmpeg alone is compiled
anew, from the unchanged source package, by scripts/bundle/ffmpeg in Sonatlas's sources.

nanobind, from PyPI, and Thrust and CUB, from the CUDA toolkit, are compiled in.
"""


def _query(*arguments: str) -> str:
    return subprocess.run(["dpkg-query", *arguments], capture_output=True, text=True).stdout


def package_of(file: Path) -> str:
    real = str(file.resolve())
    # Debian 12 lists some files of /usr/lib under /lib.
    for name in (real, real.removeprefix("/usr")):
        if found := _query("--search", name):
            return found.partition(": ")[0]
    raise SystemExit(f"{file} is from no Debian package, so its licence is unknown")


def _write_compiled_in(folder: Path, toolkit_headers: Path) -> None:
    nanobind = importlib.metadata.distribution("nanobind").read_text("licenses/LICENSE")
    if nanobind is None:
        raise SystemExit("nanobind's licence was not found")
    notices = {"nanobind": nanobind}
    for name, header in (("cub", "cub/config.cuh"), ("thrust", "thrust/version.h")):
        text = (toolkit_headers / "cccl" / header).read_text()
        notices[name] = re.split(r"\n\n", text, maxsplit=1)[0] + "\n"
    for name, notice in notices.items():
        (folder / name).mkdir()
        (folder / name / "copyright").write_text(notice)


def write_licences(folder: Path, packages: Mapping[str, str], toolkit_headers: Path) -> None:
    """`packages` gives the Debian package of each carried file."""
    sources: dict[tuple[str, str], list[str]] = defaultdict(list)
    for file, package in {**packages, **{f"headers of {p}": p for p in HEADERS}}.items():
        fields = "${Package} ${source:Package} ${source:Version}"
        name, source, version = _query("--show", "--showformat", fields, package).split()
        sources[source, version].append(file)
        terms = Path("/usr/share/doc", name, "copyright")
        if not terms.is_file():
            raise SystemExit(f"{terms} is missing: reinstall {name} with its documentation")
        (folder / source).mkdir(parents=True, exist_ok=True)
        shutil.copyfile(terms, folder / source / "copyright")
    shutil.copytree(COMMON, folder / COMMON.name)
    _write_compiled_in(folder, toolkit_headers)
    entries = [
        f"\n{source} {version}\n" + "".join(f"    {file}\n" for file in sorted(files))
        for (source, version), files in sorted(sources.items())
    ]
    (folder / "SOURCES.txt").write_text(PREFACE + "".join(entries))
