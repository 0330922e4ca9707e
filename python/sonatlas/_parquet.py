"""Parquet for pandas and for Apple's Embedding Atlas."""

import os
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray


def write_parquet(
    path: Path,
    columns: dict[str, NDArray[Any]],
    vectors: NDArray[Any],
    neighbors: list[NDArray[Any]],
) -> None:
    """`neighbors` holds their ids and their distances, or nothing."""
    try:
        import pyarrow
        import pyarrow.parquet
    except ImportError as error:
        raise ImportError("Parquet needs pyarrow, which the extra [parquet] installs") from error

    def lists(table: NDArray[Any]) -> Any:
        offsets = np.arange(len(table) + 1) * (table.size // max(len(table), 1))
        return pyarrow.ListArray.from_arrays(offsets, table.ravel())

    arrays = {**columns, "vector": lists(vectors)}
    if neighbors:
        near = [lists(table) for table in neighbors]
        arrays["neighbors"] = pyarrow.StructArray.from_arrays(near, ["ids", "distances"])
    path.parent.mkdir(parents=True, exist_ok=True)
    unfinished = path.with_name(f".sonatlas-unfinished-{os.getpid()}.parquet")
    try:
        with unfinished.open("wb") as file:
            pyarrow.parquet.write_table(pyarrow.table(arrays), file)
        unfinished.replace(path)
    finally:
        unfinished.unlink(missing_ok=True)
