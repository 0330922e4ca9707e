#!/usr/bin/env python3
"""Converts a CLMR checkpoint (PyTorch 1.6 or later) to the HDF5 file that --model reads.

Needs NumPy and h5py, but not PyTorch. No code named in the checkpoint is run.
"""

import argparse
import pickle
import re
import sys
import zipfile
from collections import OrderedDict
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import h5py
import numpy as np
from numpy.typing import NDArray

FORMAT_VERSION = 1
BLOCKS = 11
# In each block, layer 0 is the convolution and layer 1 the batch normalisation.
NAMES = {
    "0.weight": "kernel",
    "0.bias": "bias",
    "1.weight": "gamma",
    "1.bias": "beta",
    "1.running_mean": "moving_mean",
    "1.running_var": "moving_variance",
}
STORAGE_TYPES = {"FloatStorage": "<f4", "DoubleStorage": "<f8", "HalfStorage": "<f2"}


@dataclass
class StoredTensor:
    """A strided view of one of the archive's flat files."""

    storage: tuple[str, str]  # its type and its file's name
    offset: int
    shape: tuple[int, ...]
    strides: tuple[int, ...]

    def load(self, archive: zipfile.ZipFile, folder: str) -> NDArray[np.float32]:
        kind, key = self.storage
        if kind not in STORAGE_TYPES:
            raise ValueError(f"weights of type {kind} are not supported")
        flat = np.frombuffer(archive.read(f"{folder}data/{key}"), STORAGE_TYPES[kind])
        places = self.offset + np.tensordot(self.strides, np.indices(self.shape), axes=1)
        return np.asarray(flat[places], np.float32)


class Ignored(dict[Any, Any]):
    """Stands in for every class but tensors: optimisers, callbacks, arguments."""

    def __init__(self, *_arguments: Any, **_options: Any) -> None:
        super().__init__()

    def __setstate__(self, _state: Any) -> None:
        pass

    def extend(self, _items: Any) -> None:
        pass


class CheckpointUnpickler(pickle.Unpickler):
    def find_class(self, module: str, name: str) -> Any:
        if (module, name) == ("collections", "OrderedDict"):
            return OrderedDict
        if (module, name) == ("torch._utils", "_rebuild_tensor_v2"):
            return lambda *arguments: StoredTensor(*arguments[:4])
        if (module, name) == ("torch._utils", "_rebuild_parameter"):
            return lambda tensor, *_: tensor
        return type(name, (Ignored,), {})

    def persistent_load(self, pid: Any) -> tuple[str, str]:
        _, kind, key, *_ = pid
        return kind.__name__, key


def read_encoder(checkpoint: Path) -> dict[str, NDArray[np.float32]]:
    """The encoder's tensors, by their names in the HDF5 file."""
    with zipfile.ZipFile(checkpoint) as archive:
        index = next((name for name in archive.namelist() if name.endswith("data.pkl")), None)
        if index is None:
            raise ValueError("it is not a PyTorch checkpoint")
        with archive.open(index) as stream:
            state = CheckpointUnpickler(stream).load()
        if not isinstance(state, dict):
            raise ValueError("it holds no state dictionary")
        state = state.get("state_dict", state)  # as Lightning nests it
        found = {
            match[1]: tensor
            for key, tensor in state.items()
            if (match := re.search(r"(?:^|\.)sequential\.(\d+\..+)$", str(key)))
        }
        tensors = {}
        for block in range(BLOCKS):
            for theirs, ours in NAMES.items():
                tensor = found.get(f"{block}.{theirs}")
                if not isinstance(tensor, StoredTensor):
                    raise ValueError(f"it has no encoder.sequential.{block}.{theirs}")
                tensors[f"block{block}/{ours}"] = tensor.load(archive, index[: -len("data.pkl")])
        return tensors


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("checkpoint", type=Path, help="a .pt or .ckpt file")
    parser.add_argument("output", type=Path, help="the .h5 file to write")
    arguments = parser.parse_args()
    try:
        tensors = read_encoder(arguments.checkpoint)
        if arguments.output.exists() and arguments.output.samefile(arguments.checkpoint):
            raise ValueError("the output would replace it")
        with h5py.File(arguments.output, "w") as file:
            file.attrs["network"] = "SampleCNN"
            file.attrs["format_version"] = FORMAT_VERSION
            for name, values in tensors.items():
                file.create_dataset(name, data=values, fletcher32=True)
    except zipfile.BadZipFile:
        sys.exit(f"{arguments.checkpoint} is damaged, or not a checkpoint of PyTorch 1.6 or later")
    except (OSError, ValueError, LookupError, EOFError, pickle.UnpicklingError) as error:
        sys.exit(f"cannot convert {arguments.checkpoint}: {error}")
    print(f"wrote {sum(values.size for values in tensors.values()):,} values to {arguments.output}")


if __name__ == "__main__":
    main()
