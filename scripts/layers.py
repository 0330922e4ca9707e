"""Refuses an include that points up or across, and a circle of Python imports.

Usage: python scripts/layers.py [ROOT]
"""

import ast
import graphlib
import re
import sys
from collections.abc import Iterator
from pathlib import Path

# From the bottom up. A file may include from its own folder and from those on earlier lines.
LAYERS = """
    base
    kernels
    engine/midi
    engine/store engine/audio engine/features engine/synth engine/similarity
    engine/structure engine/tonal engine/embedding engine/stream
    engine/rhythm engine/formats engine/query engine/playlist
    engine/analysis engine/evaluation
    engine/neural engine/study
    engine/library
    render
    views
    jobs
    jobs/*
    jobs/run jobs/serve
    cli python api
"""
# What a folder knows nothing of, although it lies below.
BLIND_TO = {
    "engine/formats": ("engine/store",),
    "render": ("engine/store", "engine/library", "engine/formats", "engine/audio"),
}
# Headers that only these folders may include.
PRIVATE = {
    "kernels/cpu/": "kernels",
    "kernels/cuda/": "kernels",
    "hdf5.h": "engine/store",
    "H5": "engine/store",
    "engine/store/hdf5_": "engine/store",
}
LEVELS = {name: level for level, line in enumerate(LAYERS.splitlines()) for name in line.split()}
TOPS = {name.partition("/")[0] for name in LEVELS}
INCLUDE = re.compile(r'^\s*#\s*include\s*[<"]([^>"]+)[>"]')


def folder_of(path: str) -> str:
    """Each subject of the engine, and each job, counts alone."""
    parts = path.split("/")
    return "/".join(parts[: 2 if parts[0] in ("engine", "jobs") and len(parts) > 2 else 1])


def level_of(folder: str) -> int | None:
    return LEVELS.get(folder, LEVELS["jobs/*"] if folder.startswith("jobs/") else None)


def fault_of(source: str, header: str) -> str:
    """Empty if the file `source` may include `header`."""
    here, there = folder_of(source), folder_of(header)
    for start, owner in PRIVATE.items():
        if header.startswith(start) and here != owner:
            return f"only {owner} may include {header}"
    if ".." in header.split("/"):
        return f"spell {header} from the project's root"
    if here == there or header.partition("/")[0] not in (*TOPS, "tests", "bench"):
        return ""
    above, below = level_of(here), level_of(there)
    if above is None or (below is None and there.startswith("engine")):
        return f"give {here if above is None else there} a place in scripts/layers.py"
    if below is None or below >= above:
        return f"{header} points {'across' if below == above else 'up'}, from {here} to {there}"
    return f"{here} knows nothing of {there}" if there in BLIND_TO.get(here, ()) else ""


def include_faults(root: Path) -> Iterator[str]:
    for file in sorted(file for top in TOPS for file in (root / top).rglob("*")):
        if file.suffix not in (".cpp", ".hpp", ".cu", ".cuh"):
            continue
        source = file.relative_to(root).as_posix()
        for number, line in enumerate(file.read_text(encoding="utf-8").splitlines(), 1):
            if (include := INCLUDE.match(line)) and (fault := fault_of(source, include[1])):
                yield f"{source}:{number}: {fault}"


def import_faults(package: Path) -> Iterator[str]:
    """An import inside a function counts too."""
    imports: dict[str, set[str]] = {}
    for file in sorted(package.glob("*.py")):
        for node in ast.walk(ast.parse(file.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                modules = [node.module] if node.module else [name.name for name in node.names]
                imports.setdefault(file.stem, set()).update(modules)
    try:
        graphlib.TopologicalSorter(imports).prepare()
    except graphlib.CycleError as error:
        yield f"python/sonatlas: a circle of imports: {' <- '.join(error.args[1])}"


def main() -> int:
    root = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).resolve().parent.parent
    faults = [*include_faults(root), *import_faults(root / "python" / "sonatlas")]
    for fault in faults:
        print(fault, file=sys.stderr)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
