"""Saving a plot, with matplotlib as an optional extra."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, Any

from transforms.files._output import atomic_output
from transforms.files._text import FileError, FilePath

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_FORMATS = ("png", "svg", "pdf")
_STYLE: Any = {
    "text.parse_math": False,  # Names may hold dollar signs.
    "axes.grid": True,
    "axes.axisbelow": True,
    "axes.formatter.useoffset": False,
    "axes.spines.right": False,
    "axes.spines.top": False,
    "grid.color": "0.9",
    "legend.frameon": False,
}


@contextmanager
def figure_output(path: FilePath, size_in: tuple[float, float]) -> Iterator["Figure"]:
    """An empty matplotlib figure, saved to `path` when the block ends without an error."""
    try:
        from matplotlib import rc_context
        from matplotlib.figure import Figure
    except ImportError:
        raise FileError("plots need matplotlib: pip install matplotlib") from None
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in _FORMATS:
        raise FileError(f"{path}: a plot's name must end in .png, .svg or .pdf")
    with rc_context(_STYLE), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure = Figure(figsize=size_in, layout="constrained")
        yield figure
        with atomic_output(path) as stream:
            figure.savefig(stream, format=kind, dpi=120)
