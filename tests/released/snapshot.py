"""A folder that is made once and put back for each test: libraries hold absolute paths."""

import shutil
from pathlib import Path


class Snapshot:
    def __init__(self, folder: Path) -> None:
        self._folder = folder
        self._saved = shutil.copytree(folder, folder.with_name(f"{folder.name}-saved"))

    def restore(self) -> Path:
        shutil.rmtree(self._folder)
        return shutil.copytree(self._saved, self._folder)
