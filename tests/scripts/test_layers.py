"""scripts/layers.py refuses what points up or across."""

import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]


def check(root):
    command = [sys.executable, ROOT / "scripts" / "layers.py", root]
    return subprocess.run(command, capture_output=True, text=True, check=False)


def tree(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)
    return root


def test_the_project_keeps_its_layers():
    done = check(ROOT)
    assert (done.returncode, done.stderr) == (0, "")


@pytest.mark.parametrize(
    ("source", "header", "fault"),
    [
        ("base/a.cpp", '"kernels/backend.hpp"', "points up"),
        ("engine/rhythm/a.hpp", '"engine/library/schema.hpp"', "points up"),
        ("engine/library/a.cpp", '"jobs/context.hpp"', "points up"),
        ("jobs/context.cpp", '"jobs/embed/embed.hpp"', "points up"),
        ("jobs/label/a.cpp", '"jobs/listen/listen.hpp"', "points across"),
        ("jobs/run/a.cpp", '"jobs/serve/site.hpp"', "points across"),
        ("python/native/a.cpp", "<cli/command.hpp>", "points across"),
        ("cli/a.cpp", '"tests/support/files.hpp"', "points up"),
        ("jobs/embed/a.cpp", '"../label/label.hpp"', "from the project's root"),
        ("engine/stream/a.cpp", '"kernels/cpu/cpu_backend.hpp"', "only kernels"),
        ("jobs/doctor/a.cpp", "<hdf5.h>", "only engine/store"),
        ("render/map/a.cpp", '"engine/library/library.hpp"', "knows nothing of"),
        ("engine/formats/a.cpp", '"engine/store/hdf5.hpp"', "knows nothing of"),
        ("engine/new/a.cpp", '"base/text.hpp"', "give engine/new a place"),
    ],
)
def test_a_wrong_include_fails(tmp_path, source, header, fault):
    done = check(tree(tmp_path, {source: f"#include <vector>\n#include {header}\n"}))
    assert done.returncode == 1
    assert done.stderr.startswith(f"{source}:2: ")
    assert fault in done.stderr


def test_a_circle_of_imports_fails(tmp_path):
    files = {"a.py": "from .b import one\n", "b.py": "def one():\n    from . import a\n"}
    tree(tmp_path / "python" / "sonatlas", files)
    assert "a circle of imports" in check(tmp_path).stderr
