"""Each song's results for the fixed songs, in numbers/N.npz for analysis version N."""

import shutil
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray
from released.fixed_songs import write_collection
from released.releases import HERE

Results = dict[str, NDArray[Any]]

# What does not come from a song's sound.
NOT_RESULTS = ("source/", "skipped/", "songs/analysis_version")
NOT_RESULTS += tuple(f"songs/{name}" for name in ("path", "file", "title", "artist", "album"))
NOT_RESULTS += ("songs/label", "songs/warning", "songs/genre", "songs/year", "songs/track")
NOT_RESULTS += ("songs/tagged_", "songs/camelot")  # the last is only another name of the key
# Of the largest magnitude in a dataset, or in a column of the descriptor.
TOLERANCE = 1e-3


def reference_file(version: int) -> Path:
    return HERE / "numbers" / f"{version}.npz"


def analyze_fixed_songs(sonatlas: Any, root: Path, *options: str) -> tuple[int, Results]:
    """The analysis version that the build writes, and its results."""
    music = write_collection(root / "music")
    shutil.copy(HERE / "numbers" / "newcomer.mp3", music)
    sonatlas("analyze", music, "-o", root / "out", "--backend", "cpu", *options)
    results = {}

    def take(name: str, item: Any) -> None:
        if isinstance(item, h5py.Dataset) and not name.startswith(NOT_RESULTS):
            is_text = h5py.check_string_dtype(item.dtype)
            results[name] = item.asstr()[:].astype(str) if is_text else item[()]

    with h5py.File(root / "out" / "library.h5") as library:
        library.visititems(take)
        version = int(library.attrs["analysis_version"])
    results["structure/ssm"] = results["structure/ssm"][:, ::3, 1::3]  # most of the bytes
    return version, results


def difference(found: NDArray[Any], wanted: NDArray[Any]) -> str:
    """Empty if rounding explains it."""
    if found.shape != wanted.shape:
        return f"its shape is {found.shape}, not {wanted.shape}"
    if wanted.dtype.kind == "U":
        return "" if np.array_equal(found, wanted) else f"it is {found}, not {wanted}"
    errors = np.abs(found.astype(float) - wanted)
    if wanted.dtype.kind == "f":
        allowed = TOLERANCE * np.maximum(np.abs(wanted), 0.1)
        return "" if (errors <= allowed).all() else f"it is off by up to {errors.max():.3g}"
    # Bytes are rounded numbers, of which a few lie at a boundary. Other integers are decisions.
    steps = 1 if wanted.dtype == np.uint8 else 0
    if errors.max(initial=0) > steps or np.count_nonzero(errors) > errors.size // 50:
        return f"{np.count_nonzero(errors)} of its {errors.size} values differ"
    return ""


def differences(found: Results, wanted: Results) -> dict[str, str]:
    faults = {name: "it is gone" for name in wanted.keys() - found.keys()}
    faults |= {name: "it is new" for name in found.keys() - wanted.keys()}
    faults |= {name: difference(found[name], wanted[name]) for name in found.keys() & wanted.keys()}
    return {name: fault for name, fault in sorted(faults.items()) if fault}
