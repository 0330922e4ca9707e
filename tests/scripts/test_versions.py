"""scripts/run learns that a distribution is too old before it installs. apt here is a stand-in."""

import os
import shutil
import subprocess
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
RELEASES = ("Ubuntu 22.04", "Ubuntu 24.04", "Debian 12", "Debian 13")
OFFERED = {
    "cmake": ("3.22.1-1", "3.28.3-1", "3.25.1-1", "3.31.6-2"),
    "g++": ("4:11.2.0-1", "4:13.2.0-7", "4:12.2.0-3", "4:14.2.0-1"),
    "libavcodec-dev": ("7:4.4.2-0", "7:6.1.1-3", "7:5.1.9-0+deb12u1", "7:7.1.5-0+deb13u1"),
    "libcpp-httplib-dev": ("0.10.3+ds-1", "0.14.3+ds-1", "0.11.4+ds-1", "0.18.7-1"),
    "libfmt-dev": ("8.1.1+ds1-2", "9.1.0+ds1-2", "9.1.0+ds1-2", "10.1.1+ds1-4"),
    "libhwy-dev": ("(none)", "1.0.7-8", "1.0.3-3", "1.2.0-2+b2"),
    "libtag1-dev": ("1.11.1+dfsg.1-3", "1.13.1-1", "1.13-2", "2.0.2-2"),
    "libtbb-dev": ("2021.5.0-7", "2021.11.0-2", "2021.8.0-2", "2022.1.0-1"),
    "libtomlplusplus-dev": ("(none)", "3.4.0+ds-0.2", "3.3.0+ds-1", "3.4.0+ds-0.2"),
    "python3-dev": ("3.10.6-1~22.04", "3.12.3-0", "3.11.2-1+b1", "3.13.5-1"),
}
INSTALLING = 77  # the stand-in's status, which ends the script before it builds
STAND_INS = {
    "sudo": 'exec "$@"',
    "dpkg-query": "exit 1",
    "apt-cache": '[ ! -e lists ] || cat "offered/$2"',
    "apt-get": f'echo "$1" >>calls; [ "$1" = update ] || exit {INSTALLING}; touch lists',
}

pytestmark = pytest.mark.skipif(not shutil.which("dpkg"), reason="dpkg is not installed")


def run_on(release: str, folder: Path, has_lists: bool) -> tuple[int, str, list[str]]:
    """The status and the messages of scripts/run, and what it asked of apt-get."""
    for name, text in STAND_INS.items():
        (folder / name).write_text(f"#!/bin/sh\n{text}\n")
        (folder / name).chmod(0o755)
    (folder / "offered").mkdir()
    for package, versions in OFFERED.items():
        policy = f"{package}:\n  Installed: (none)\n  Candidate: "
        (folder / "offered" / package).write_text(f"{policy}{versions[RELEASES.index(release)]}\n")
    (folder / "calls").touch()
    if has_lists:
        (folder / "lists").touch()
    environment = os.environ | {"PATH": f"{folder}:{os.environ['PATH']}"}
    done = subprocess.run(
        [ROOT / "scripts/run"], cwd=folder, env=environment, capture_output=True, text=True
    )
    return done.returncode, done.stderr, (folder / "calls").read_text().split()


@pytest.mark.parametrize(("has_lists", "calls"), [(True, []), (False, ["update"])])
def test_an_old_release_is_told_what_it_lacks(
    tmp_path: Path, has_lists: bool, calls: list[str]
) -> None:
    status, said, made = run_on("Ubuntu 22.04", tmp_path, has_lists)
    assert (status, made) == (1, calls)
    assert "CMake 3.25 or later (cmake is 3.22.1 here)" in said
    assert "GCC 12 or later (g++ is 11.2.0 here)" in said
    assert "FFmpeg 5.1 or later" in said
    assert "oneTBB" not in said
    assert "Python" not in said  # only the tests need it


@pytest.mark.parametrize("release", RELEASES[1:])
def test_a_supported_release_goes_on_to_install(tmp_path: Path, release: str) -> None:
    status, said, calls = run_on(release, tmp_path, has_lists=True)
    assert (status, calls) == (INSTALLING, ["update", "install"]), said


def test_each_checked_package_is_one_that_gets_installed() -> None:
    lines = (ROOT / "scripts/versions.txt").read_text().splitlines()
    checked = {line.split()[0] for line in lines if not line.startswith("#")}
    listed = {name for file in ROOT.glob("scripts/packages*") for name in file.read_text().split()}
    assert checked == set(OFFERED)
    assert checked <= listed
