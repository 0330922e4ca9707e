"""Finding a dataset by its last name, so that only the schema knows its path."""

import h5py


def named(file: h5py.File, name: str) -> h5py.Dataset:
    """The first in alphabetical order of groups."""
    return next(group[name] for group in file.values() if name in group)
