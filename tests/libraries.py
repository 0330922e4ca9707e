"""Reading and comparing libraries with plain h5py."""

from pathlib import Path

import h5py
import numpy as np


def contents(out):
    """Every dataset by name, and every attribute as "name@key"."""
    found = {}

    def take(_, item):
        found.update({f"{item.name}@{key}": value for key, value in item.attrs.items()})
        if isinstance(item, h5py.Dataset):
            is_text = h5py.check_string_dtype(item.dtype)
            found[item.name] = list(item.asstr()[:]) if is_text else item[()]

    with h5py.File(out / "library.h5") as library:
        take("/", library)
        library.visititems(take)
    return found


def assert_same_library(first, second):
    a, b = contents(first), contents(second)
    assert a.keys() == b.keys()
    assert [name for name in a if not np.array_equal(a[name], b[name])] == []


def song_names(out):
    """The last part of each song's path."""
    return [Path(path).name for path in contents(out)["/songs/path"]]


def by_stem(out, name):
    library = contents(out)
    stems = [Path(path).stem for path in library["/songs/path"]]
    return dict(zip(stems, library[name], strict=True))
