"""The keyword arguments that every long call takes."""

import operator
import os
import sys
import time
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Literal, TypedDict

from . import _core

PathLike = str | os.PathLike[str]
Metric = Literal["default", "kl", "neural"]
Progress = Callable[[str, int, int], object]


class Options(TypedDict, total=False):
    """As on the command line. `progress` takes the stage, the count done and the total."""

    backend: Literal["auto", "cpu", "cuda"]
    device: int
    threads: int
    memory: int | str
    seed: int
    config: PathLike | Iterable[PathLike]
    settings: Mapping[str, object]
    progress: bool | Progress | None


class AnalysisOptions(Options, total=False):
    """Also what goes into a library, which remembers all but `forget`. Durations are seconds."""

    exclude: str | Iterable[str]
    min_duration: float | None
    max_duration: float | None
    chapters: bool
    midi: bool
    forget: PathLike | Iterable[PathLike]


@dataclass(frozen=True)
class Resolved:
    """Options as the engine reads them. Without `progress`, they can go to another machine."""

    backend: str
    device: int
    threads: int
    memory: str
    seed: int
    toml: str
    progress: Progress | None


class ProgressLine:
    """One line on standard error, for stages that take more than a moment."""

    def __init__(self) -> None:
        self._start = time.monotonic()
        self._stage = ""

    def __call__(self, stage: str, done: int, total: int) -> None:
        if time.monotonic() - self._start < 0.5 or (done == total and stage != self._stage):
            return
        self._stage = "" if done == total else stage
        end = "\n" if done == total else ""
        print(f"\r{stage}: {done:,}/{total:,}".ljust(40), end=end, file=sys.stderr, flush=True)


def one_path(path: PathLike) -> Path:
    if not os.fspath(path):
        raise ValueError("a path is empty")
    return Path(os.path.expanduser(os.fsdecode(path)))


def many_paths(paths: PathLike | Iterable[PathLike]) -> list[Path]:
    if isinstance(paths, str | bytes | os.PathLike):
        return [one_path(paths)]
    return [one_path(path) for path in paths]


def whole_number(name: str, value: int, lowest: int, highest: int = 2**31 - 1) -> int:
    try:
        number = operator.index(value)
    except TypeError:
        raise TypeError(f"{name} must be a whole number, not {value!r}") from None
    if not lowest <= number <= highest:
        raise ValueError(f"{name} must be from {lowest} to {highest}, not {number}")
    return number


def resolve(options: Options, kind: Any = Options) -> Resolved:
    """`kind` is the TypedDict whose keys are allowed."""
    if unknown := options.keys() - kind.__optional_keys__:
        raise TypeError(f"unexpected keyword argument {min(unknown)!r}")
    assignments = [f"{key}={value}" for key, value in options.get("settings", {}).items()]
    watched = "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
    progress = options.get("progress", watched)
    return Resolved(
        backend=str(options.get("backend", "auto")),
        device=whole_number("device", options.get("device", 0), 0),
        threads=whole_number("threads", options.get("threads", 0), 0),
        memory=str(options.get("memory", "")),
        seed=whole_number("seed", options.get("seed", 0), 0, 2**64 - 1),
        toml=_core.settings_toml(many_paths(options.get("config", [])), assignments),
        progress=progress if callable(progress) else ProgressLine() if progress else None,
    )
