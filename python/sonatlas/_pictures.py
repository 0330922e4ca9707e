"""Pictures that show themselves in a notebook."""

import base64
import html
import tempfile
from collections.abc import Callable
from dataclasses import dataclass, field
from pathlib import Path

from ._options import PathLike, one_path


@dataclass(frozen=True)
class Picture:
    """A PNG in memory."""

    title: str
    png: bytes = field(repr=False)

    def save(self, path: PathLike) -> None:
        one_path(path).write_bytes(self.png)

    def _repr_png_(self) -> bytes:
        return self.png


def drawn(title: str, draw: Callable[[Path], object]) -> Picture:
    """What `draw` saves to the file that it is given."""
    with tempfile.TemporaryDirectory() as folder:
        file = Path(folder, "picture.png")
        draw(file)
        return Picture(title, file.read_bytes())


def image_tag(picture: Picture, style: str) -> str:
    source = f"data:image/png;base64,{base64.b64encode(picture.png).decode()}"
    return f'<img src="{source}" alt="{html.escape(picture.title)}" style="{style}">'
