"""Every name that a user's program can depend on, read from a build as lines of text.

Each line is one fact, worded so that it stays true when something is added or made optional.
"""

import contextlib
import importlib
import inspect
import json
import re
import shutil
import subprocess
import sys
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from types import ModuleType
from typing import Any

import h5py
import numpy as np
from live import Served, wait_for
from released.releases import OWN_NAMES, QUESTIONS, read_json, store_collection, write_music

Lines = Iterator[str]

# Beside those of store_collection and QUESTIONS. Every command that prints JSON needs one.
PROBES = (
    "embed out",
    "render out",
    "songs out --where duration:1..",
    "merge parts/0 parts/1 -o merged",
    "export out --what umap2 -o umap2.npy",
    "reduce vectors.npy -o reduced.npy --method pca",
    "label out clip.wav",
    "similar out clip.wav --metric kl",
    "similar out dusk --any-transposition",
    "analyze music/loud copy.wav -o twice",
    "similar twice --duplicates",
    "inspect scale.mid",
    "tonal-space -o space -k 1",
    "demo -o demo --songs 1 --seconds 2",
    "bench --songs 2 --seconds 2 --collection 40 --backend cpu",
    "doctor --backend cpu",
    "settings",
    "datasets",
)
# In order: the last ones change the prototypes.
ROUTES = (
    "GET /",
    "GET /index.html",
    "GET /api/songs/2/audio",
    "GET /api/songs/0/audio?format=wav",
    "GET /api/songs/2/suggestion",
    "GET /api/suggestions",
    "GET /api/prototypes",
    "GET /api/prototypes/0/audio",
    "GET /api/streams",
    "GET /api/streams/0/audio?from=0",
    "GET /api/streams/figure.png",
    "GET /api/streams/figure.svg",
    "GET /api/songs/99/audio",
    "POST /api/clips?name=clip.wav",
    'POST /api/prototypes {"label":"new","song":3,"color":"102030"}',
    'POST /api/prototypes {"label":"new","clip":"CLIP"}',
    'POST /api/prototypes {"label":"new","id":0}',
    "DELETE /api/prototypes/0",
)


def json_lines(value: Any, path: str) -> Lines:
    """The path and the type of every value. Null says only that the key is there."""
    yield path
    if isinstance(value, dict):
        for key, inner in value.items():
            yield from json_lines(inner, f"{path}.{key}")
    elif isinstance(value, list):
        for inner in value:
            yield from json_lines(inner, f"{path}[]")
    elif value is not None:
        yield f"{path}: { {str: 'text', bool: 'boolean'}.get(type(value), 'number') }"


def type_name(dtype: np.dtype[Any]) -> str:
    return "text" if h5py.check_string_dtype(dtype) else dtype.name


def hdf5_lines(file: Path) -> Lines:
    with h5py.File(file) as stored:
        names = ["/"]
        stored.visit(names.append)
        for item in (stored[name] for name in names):
            if isinstance(item, h5py.Dataset):
                yield f"{file.name} {item.name}: {type_name(item.dtype)}, rank {item.ndim}"
            for key in item.attrs:
                yield f"{file.name} {item.name}@{key}: {type_name(item.attrs.get_id(key).dtype)}"


def call_lines(name: str, function: Any) -> Lines:
    signature = inspect.signature(function)
    for place, (word, parameter) in enumerate(signature.parameters.items()):
        if parameter.kind == parameter.VAR_KEYWORD:
            yield f"{name}(**)"
        elif word != "self":
            yield f"{name}({word}=)"
            if parameter.kind == parameter.POSITIONAL_OR_KEYWORD:
                yield f"{name}({word}) at {place}"
    for count in range(len(signature.parameters) + 1):
        with contextlib.suppress(TypeError):
            signature.bind(*[None] * count)
            yield f"{name}() needs no more than {count}"


def class_lines(name: str, kind: type) -> Lines:
    yield from (f"{name} is a {base.__name__}" for base in kind.__mro__[1:-1])
    yield from (f"{name}[{key!r}]" for key in getattr(kind, "__optional_keys__", ()))
    own = [base for base in kind.__mro__ if base.__module__.startswith("sonatlas")]
    protocols = ("__len__", "__getitem__", "__contains__", "_repr_html_", "_repr_png_")
    for member in {member for base in own for member in vars(base)}:
        if member in protocols or not member.startswith("_"):
            yield f"{name}.{member}"
            if inspect.isfunction(getattr(kind, member)):
                yield from call_lines(f"{name}.{member}", getattr(kind, member))
    # An Inspection comes only from `inspect`.
    if not issubclass(kind, BaseException | dict):
        yield from call_lines(name, kind)


class Surface:
    """Tries a build in an empty folder. Each public method gives the lines of one kind."""

    def __init__(self, sonatlas: Any, build: Path, root: Path) -> None:
        self._sonatlas, self._build, self._root = sonatlas, build, root

    @cached_property
    def _manual(self) -> str:
        return re.sub(r"\\&|\\(?=-)", "", self._sonatlas("manual").stdout)

    @cached_property
    def _reports(self) -> list[tuple[str, Any]]:
        root = self._root
        write_music(root)
        reports = list(store_collection(self._sonatlas, root).items())
        shutil.copy(root / "music" / "loud" / "storm.wav", root / "copy.wav")
        notes = b"".join(bytes([0, 0x90, n, 90, 96, 0x80, n, 0]) for n in [60, 64, 67, 72] * 3)
        header = b"MThd\0\0\0\6\0\0\0\1\0\x60MTrk" + (len(notes) + 4).to_bytes(4, "big")
        (root / "scale.mid").write_bytes(header + notes + b"\0\xff\x2f\0")
        for words in map(str.split, (*QUESTIONS.values(), *PROBES)):
            reports.append((words[0], self._sonatlas.json(*words, cwd=root)))
        heard = self._sonatlas("listen", "out", "clip.wav", "vectors.npy", cwd=root).stdout
        return reports + [("listen", json.loads(line)) for line in heard.splitlines()]

    def _results(self) -> Path:
        assert self._reports
        return self._root

    def commands(self) -> Lines:
        yield from re.findall(r"^\.SS (.*)", self._manual, re.MULTILINE)

    def flags(self) -> Lines:
        """From the manual, since the layout of --help is that of the installed CLI11."""
        for section in re.split(r"^\.S[SH] ", self._manual, flags=re.MULTILINE)[1:]:
            command = section.partition("\n")[0].replace("OPTIONS OF EVERY COMMAND", "*")
            entries = re.findall(r"^\\fB(.*)\\fR \\fI(.*)\\fR\n(.*)", section, re.MULTILINE)
            for place, (names, value, text) in enumerate(entries if not command.isupper() else []):
                for name in names.split(", ") if names[0] == "-" else [f"argument {place + 1}"]:
                    yield f"{command} {name}{' VALUE' if value else ''}"
                    if not text.endswith("(required)"):
                        yield f"{command} without {name}"
                    if "|" in value:
                        yield from (f"{command} {name} {choice}" for choice in value.split("|"))
        for words in ("--help", "-h", "--version", "completion bash", "completion zsh"):
            if self._sonatlas(*words.split()).stdout:
                yield words

    def settings(self) -> Lines:
        """Assignments to be accepted: each choice, and both ends of each range."""
        for key, setting in self._sonatlas.json("settings").items():
            yield from (f"{key}={value}" for value in re.split(", | to ", setting["allowed"]))

    def presets(self) -> Lines:
        refusal = self._sonatlas("settings", "--config", "?", status=2).stderr
        yield from re.findall(r"preset \((.*)\)", refusal)[0].split(", ")

    def json(self) -> Lines:
        for command, report in self._reports:
            yield from json_lines(report, f"{command} ")

    def files(self) -> Lines:
        out = self._results() / "out"
        for name in ("prototypes.json", "atlas/atlas.json"):
            yield from json_lines(read_json(out / name), f"{name} ")
        for name in ("library.h5", "map.png", "index.html"):
            if (out / name).is_file():
                yield name
        for folder in (out / "atlas", self._root / "inspected", self._root / "space"):
            yield from (f"{folder.name}/{file.name}" for file in folder.glob("[!.]*"))

    def datasets(self) -> Lines:
        files = ("out/library.h5", "inspected/inspect.h5", "space/tonal-space.h5")
        for file in files:
            lines = hdf5_lines(self._results() / file)
            yield from (line for line in lines if not re.search(OWN_NAMES, line))

    def routes(self) -> Lines:
        out = shutil.copytree(self._results() / "out", self._root / "served")
        clip, token = self._root / "clip.wav", ""
        with Served(self._sonatlas, out, clip) as server:
            wait_for(lambda: server.json("/api/streams")["streams"][0]["label"])
            yield from json_lines({"url": server.url, "port": server.port}, "serve ")
            for route in ROUTES:
                method, path, text = [*route.split(), ""][:3]
                body = clip.read_bytes() if "/clips" in path else text.replace("CLIP", token)
                answer = server.request(path, method, body or None)
                kind = answer.getheader("Content-Type", "").partition(";")[0]
                yield f"{route} gives {answer.status} {kind}"
                for header, _ in answer.getheaders():
                    if header.startswith("Sonatlas-"):
                        yield f"{route} has {header}"
                if kind == "application/json":
                    value = json.loads(answer.body)
                    token = value.get("clip", token)
                    yield from json_lines(value, f"{route} ")

    def python(self) -> Lines:
        """The build's package must be on the path, of this process and of its children."""
        package = importlib.import_module("sonatlas")
        modules: list[ModuleType] = [package, importlib.import_module("sonatlas.distributed")]
        for module in modules:
            for word in module.__all__:
                name, value = f"{module.__name__}.{word}", getattr(module, word)
                yield name
                if callable(value):
                    yield from (class_lines if inspect.isclass(value) else call_lines)(name, value)
        if isinstance(getattr(package, "__version__", None), str):
            yield "sonatlas.__version__"
        library = package.open(self._results() / "out")
        for made in (library, library.map(), package.UMAP(n_epochs=10).fit(library["umap8"])):
            members = (member for member in dir(made) if not member.startswith("_"))
            yield from (f"sonatlas.{type(made).__name__}.{member}" for member in members)
        yield from (f"sonatlas.Library.table()[{column!r}]" for column in library.table())
        command = [sys.executable, "-m", "sonatlas.distributed", "--help"]
        usage = subprocess.check_output(command, text=True)
        for flag in re.findall(r"(?<![\w-])--?[a-z][a-z-]*", usage):
            yield f"sonatlas-distributed {flag}"

    def symbols(self) -> Lines:
        """Mangled, since demanglers differ in their spelling."""
        library = shared_library(self._build)
        table = subprocess.check_output(["nm", "-D", "--defined-only", library], text=True)
        yield from re.findall(r" T (_ZNK?8sonatlas\w+)", table)
        yield from (file.name for file in library.parent.glob("libsonatlas.so*"))


KINDS = [name for name in vars(Surface) if not name.startswith("_")]


def shared_library(build: Path) -> Path:
    return next(build.glob("*/libsonatlas.so"), build / "lib" / "libsonatlas.so")
