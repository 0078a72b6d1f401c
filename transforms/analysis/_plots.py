"""The residual map and the drift plot."""

import math
from collections.abc import Sequence
from os import PathLike
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from transforms._estimation._residuals import Residuals
from transforms._geodesy._arrays import Floats, wrap_deg
from transforms.analysis._validate import Validation
from transforms.files import figure_output, printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_MAX_ARROWS_A_SIDE = 17
_MAX_LABELS = 60
_COLOURS = ("#d55e00", "#009e73", "#0072b2", "#e69f00", "#cc79a7", "#56b4e9")


def plot_residuals(
    residuals: Residuals, path: str | PathLike[str], *, title: str, names: Sequence[str] = ()
) -> None:
    """A map with an arrow for each horizontal error and a colour for each vertical one."""
    shown = _thinned(len(residuals.lat_deg), named=bool(names))
    shown = shown[~np.isnan(residuals.enu_mm[shown, 0])]
    lat, (east, north, up) = residuals.lat_deg[shown], residuals.enu_mm[shown].T
    lon = residuals.lon_deg[0] + wrap_deg(residuals.lon_deg[shown] - residuals.lon_deg[0])
    worst = {key: max(mm, 0.1) for key, mm in residuals.worst_mm.items()}
    with figure_output(path, (8, 6.4)) as figure:
        axes = figure.subplots()
        reach = worst["vertical"]
        dots = axes.scatter(
            lon, lat, 90 if names else 45, up, cmap="RdBu_r", vmin=-reach, vmax=reach, ec="0.6"
        )
        figure.colorbar(dots, label="up (mm)", shrink=0.8)
        scale = worst["horizontal"] / (0.6 if names else 0.3)
        arrows = axes.quiver(lon, lat, east, north, scale=scale, scale_units="inches", width=0.003)
        key_mm = float(f"{worst['horizontal']:.0e}")
        axes.quiverkey(
            arrows, 0.88, 0.035, key_mm, f"{key_mm:g} mm", labelpos="W", coordinates="figure"
        )
        if 0 < len(names) <= _MAX_LABELS:
            _label(axes, [names[row] for row in shown], np.column_stack([lon, lat]), north)
        axes.margins(0.15 if names else 0.1)
        axes.set_aspect(1 / max(math.cos(math.radians(lat.mean())), 0.05))
        axes.set(xlabel="longitude (degrees)", ylabel="latitude (degrees)")
        figure.suptitle(printable(title, limit=90))


def _thinned(count: int, *, named: bool) -> NDArray[np.intp]:
    """Every station, but of a square sample only as many points as leave room for arrows."""
    side = math.isqrt(count)
    if named or side * side != count:
        return np.arange(count)
    step = math.ceil(side / _MAX_ARROWS_A_SIDE)
    return np.arange(count).reshape(side, side)[::step, ::step].ravel()


def _label(axes: "Axes", names: list[str], places: Floats, north_mm: Floats) -> None:
    for name, place, north in zip(names, places.tolist(), north_mm, strict=True):
        # On the side that the arrow leaves free.
        offset = (0, -15 if north > 0 else 9)
        text = printable(name, limit=16)
        axes.annotate(text, place, offset, textcoords="offset points", ha="center", size=8)


def plot_validation(validation: Validation, path: str | PathLike[str]) -> None:
    """The map of the method under test or, given several epochs, every method against time."""
    method, epoch, residuals = validation.rows[-1]
    if validation.rows[0].epoch == epoch:
        title = f"{method} against {validation.reference}, {epoch:.2f}"
        plot_residuals(residuals, path, title=title, names=validation.names)
        return
    with figure_output(path, (9, 4)) as figure:
        figure.suptitle(printable(f"Worst error against {validation.reference}", limit=90))
        for axes, part in zip(figure.subplots(1, 2), ("horizontal", "vertical"), strict=True):
            _drift(axes, validation, part)
        figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3)


def _drift(axes: "Axes", validation: Validation, part: str) -> None:
    for rank, method in enumerate(dict.fromkeys(row.method for row in validation.rows)):
        rows = [row for row in validation.rows if row.method == method]
        axes.plot(
            [row.epoch for row in rows],
            [row.residuals.worst_mm[part] for row in rows],
            "--" if rank % 3 == 1 else "-",  # Two methods may lie on top of each other.
            color=_COLOURS[rank % len(_COLOURS)],
            lw=2,
            label=printable(method),
            clip_on=False,
        )
    axes.set(xlabel="year", ylabel=f"{part} (mm)", ylim=(0, None))
    axes.locator_params(axis="x", integer=True, nbins=6)
    axes.margins(x=0)
