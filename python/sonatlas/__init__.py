"""Batch analytics and maps for music collections.

>>> library = sonatlas.run("~/Music", "out")
>>> library["umap2"], library.table(), library.similar("Blue in Green")
"""

from . import _core
from ._errors import Error, UsageError
from ._estimator import NotFittedError
from ._jobs import Inspection, analyze, embed, inspect, merge, render, run
from ._library import Beats, Library, Neighbor, Section, open
from ._options import Options
from ._pictures import Picture
from ._stages import beat_spectrum, kl_matrix, mds, mfcc, self_similarity
from ._umap import UMAP

__version__: str = _core.version
__all__ = [
    "UMAP",
    "Beats",
    "Error",
    "Inspection",
    "Library",
    "Neighbor",
    "NotFittedError",
    "Options",
    "Picture",
    "Section",
    "UsageError",
    "analyze",
    "beat_spectrum",
    "embed",
    "inspect",
    "kl_matrix",
    "mds",
    "merge",
    "mfcc",
    "open",
    "render",
    "run",
    "self_similarity",
]
