"""The schema is the one place of each dataset: the manual, the files and the code follow it."""

import re
from pathlib import Path

import h5py
import numpy as np
import pytest

ROOT = Path(__file__).resolve().parents[3]
SOURCES = ("api", "base", "bench", "cli", "engine", "jobs", "kernels", "python", "render")
SOURCES += ("scripts", "views")


@pytest.fixture(scope="module")
def schema(sonatlas):
    return sonatlas.json("datasets")


def manual_rows(cells):
    lines = (ROOT / "docs" / "library.md").read_text(encoding="utf-8").splitlines()
    return [line for line in lines if line.startswith("| `/") and line.count("|") == cells + 1]


def test_the_manual_has_every_dataset_as_declared(schema):
    def row(path, type, shape, unit, unknown, description, offsets):
        holds = f"{description}. Ragged, by `{offsets}`" if offsets else description
        unknown = "empty" if type == "text" else f"{unknown:g}"
        return f"| `{path}` | {type} | {shape} | {unit} | {unknown} | {holds} |"

    assert manual_rows(6) == [row(**dataset) for dataset in schema["datasets"]]


def test_the_manual_has_every_attribute_as_declared(schema):
    form = "| `{object}` | `{name}` | {type} | {description} |"
    assert manual_rows(4) == [form.format(**attribute) for attribute in schema["attributes"]]


def type_name(dtype):
    return "text" if h5py.check_string_dtype(dtype) else dtype.name


def assert_as_declared(schema, out):
    datasets = {dataset["path"]: dataset for dataset in schema["datasets"]}
    attributes = {(each["object"], each["name"]): each["type"] for each in schema["attributes"]}
    with h5py.File(out / "library.h5") as library:
        names, sizes = ["/"], {"N": len(library["songs/path"])}
        library.visit(names.append)
        for item in map(library.get, names):
            for key in item.attrs:
                assert attributes[item.name, key] == type_name(item.attrs.get_id(key).dtype)
            if isinstance(item, h5py.Dataset):
                assert datasets[item.name]["type"] == type_name(item.dtype), item.name
                axes = zip(datasets[item.name]["shape"].split(" x "), item.shape, strict=True)
                for word, size in axes:
                    wanted = int(word) if word.isdigit() else sizes.setdefault(word, size)
                    assert size == wanted, item.name


def test_every_job_stores_what_is_declared(sonatlas, schema, songs, tmp_path):
    out, imported = tmp_path / "out", tmp_path / "imported"
    np.save(tmp_path / "vectors.npy", np.eye(4))
    (tmp_path / "names.txt").write_text("a\nb\nc\nd\n")
    for words in [("analyze", songs(range(3)), "-o", out), ("embed", out)]:
        sonatlas(*words)
        assert_as_declared(schema, out)
    sonatlas("analyze", songs([3]), "-o", out)
    assert_as_declared(schema, out)
    sonatlas("import", imported, tmp_path / "vectors.npy", "--paths", tmp_path / "names.txt")
    assert_as_declared(schema, imported)


def test_no_dataset_path_is_spelt_outside_the_schema(schema):
    headers = sorted((ROOT / "engine" / "library").glob("schema*.hpp"))
    paths = {path for file in headers for path in re.findall(r'"(/\w[\w/]*)"', file.read_text())}
    assert {dataset["path"] for dataset in schema["datasets"]} < paths
    groups = "|".join({path.split("/")[1] for path in paths})
    bare = "|".join(path[1:] for path in paths if path.count("/") > 1)
    spelling = re.compile(rf"""(?<![\w./)}}])(/({groups})\b|({bare})\b(?!\.))""")
    assert all(map(spelling.search, ('"/songs/"', "// of /fit", 'file["timbre/mean"]')))
    found = [
        f"{file.relative_to(ROOT)}:{number}: {line.strip()}"
        for top in SOURCES
        for file in sorted((ROOT / top).rglob("*"))
        if file.suffix in (".cpp", ".hpp", ".cu", ".py", ".pyi", ".js") and file not in headers
        for number, line in enumerate(file.read_text(encoding="utf-8").splitlines(), 1)
        if spelling.search(line)
    ]
    assert not found, "\n".join(found)
