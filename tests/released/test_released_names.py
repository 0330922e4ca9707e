"""A program written against a release keeps working: no recorded name goes, and any may come."""

import functools
import os
import shutil
import subprocess

import pytest
from released.releases import HERE, RELEASES, lay_out, read_json
from released.surface import KINDS, Surface, shared_library

each_release = pytest.mark.parametrize("release", RELEASES, ids=lambda folder: folder.name)


@pytest.fixture(scope="module")
def offered(sonatlas, build, tmp_path_factory):
    surface = Surface(sonatlas, build, tmp_path_factory.mktemp("surface"))
    return functools.cache(lambda kind: set(getattr(surface, kind)()))


def recorded(release, kind):
    names = read_json(release / "names.json")[kind]
    assert names
    return names


def test_a_release_is_recorded():
    assert "0.1.0" in [release.name for release in RELEASES]


@each_release
@pytest.mark.parametrize("kind", [kind for kind in KINDS if kind != "settings"])
def test_no_name_is_gone(offered, release, kind, request):
    if kind == "python":
        request.getfixturevalue("sa")
    if kind == "symbols" and not shutil.which("nm"):
        pytest.skip("there is no nm")
    gone = [name for name in recorded(release, kind) if name not in offered(kind)]
    assert not gone, f"{release.name} had these {kind}:\n" + "\n".join(gone)


@each_release
def test_every_setting_takes_the_values_that_it_took(sonatlas, release):
    assignments = recorded(release, "settings")
    words = [word for assignment in assignments for word in ("--set", assignment)]
    known = sonatlas.json("settings", *words)
    assert {assignment.partition("=")[0] for assignment in assignments} <= known.keys()


@each_release
def test_its_cpp_program_builds_and_runs(build, release, tmp_path):
    compiler = shutil.which(os.environ.get("CXX", "c++"))
    if not compiler:
        pytest.skip("there is no C++ compiler")
    root, folder = lay_out(release, tmp_path), shared_library(build).parent
    sources = ["-std=c++17", f"-I{HERE.parents[1] / 'api'}", release / "program.cpp"]
    linked = [f"-L{folder}", f"-Wl,-rpath,{folder}", "-lsonatlas"]
    subprocess.run([compiler, *sources, *linked, "-o", root / "program"], check=True)
    titles = subprocess.check_output([root / "program", root / "music", root / "out"], text=True)
    nearest = read_json(release / "answers.json")["similar"]["neighbors"]
    assert titles.splitlines() == [song["title"] for song in nearest[:3]]
