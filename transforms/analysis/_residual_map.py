"""A map of errors: an arrow for each horizontal one, and a colour for each vertical one."""

import math
from collections.abc import Collection, Sequence
from os import PathLike
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from transforms._estimation._residuals import Residuals
from transforms._geodesy._arrays import Floats, wrap_deg
from transforms._geodesy._coasts import coasts
from transforms.files import figure_output, printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

FLOOR_MM = 5.0
"""No scale ends below this, so that an error too small to matter also looks small."""
_ARROWS_A_SIDE = 18
_MAX_LABELS = 40
_LEAST_SPAN_DEG = 0.002
# The coastlines are good to a few kilometres, and would mislead on a larger scale.
_LEAST_COAST_SPAN_DEG = 0.3
_LAND, _SEA, _SHORE, _OUTLIER = "#f3f1ea", "#ffffff", "#7d8a91", "#b0009b"
_CREDIT: dict[str, Any] = {"ha": "right", "va": "bottom", "size": 6, "color": "0.5"}
_Rows = NDArray[np.intp]


def plot_residuals(
    residuals: Residuals,
    path: str | PathLike[str],
    *,
    title: str,
    names: Sequence[str] = (),
    outliers: Collection[str] = (),
) -> None:
    """`names` are those of the places, if they are stations. `outliers` are ringed and named."""
    lat, errors = residuals.lat_deg, residuals.enu_mm
    known = np.flatnonzero(~np.isnan(errors).any(axis=1) & np.isfinite(lat))
    first = residuals.lon_deg[known[0]]
    places = np.column_stack([first + wrap_deg(residuals.lon_deg - first), lat])
    flagged = np.array([row for row in known.tolist() if names and names[row] in outliers], np.intp)
    # One bad station must not squeeze all the others into white dots without arrows.
    usual = np.setdiff1d(known, flagged) if len(flagged) < len(known) else known
    with figure_output(path, (8, 6.6)) as figure:
        axes = figure.subplots()
        _frame(axes, places[known])
        _colours(axes, places, errors[:, 2], abs(errors[usual, 2]).max(), bool(names))
        shown = usual if names and len(usual) <= 150 else _spread(places, usual)
        longest = max(float(np.hypot(*errors[usual, :2].T).max()), FLOOR_MM)
        _arrows(axes, places, errors, shown, flagged, longest)
        if names:
            _label(axes, names, places, errors, usual, flagged)
        rms, worst = residuals.rms_mm, residuals.worst_mm
        summary = (
            f"RMS {rms['east']:.1f} east, {rms['north']:.1f} north, {rms['up']:.1f} up;"
            f" worst {worst['horizontal']:.1f} across, {worst['vertical']:.1f} in height (mm)"
        )
        if names and len(shown) < len(usual):
            summary += f"\n{len(known)} stations; arrows at {len(shown)} of them, evenly spread"
        axes.set_title(summary, size=9, color="0.3")
        figure.suptitle(printable(title, limit=90))


def _frame(axes: "Axes", places: Floats) -> None:
    """The view, in true proportions and not far from square, with its coasts."""
    low, high = places.min(axis=0), places.max(axis=0)
    centre = (low + high) / 2
    stretch = np.array([1 / max(math.cos(math.radians(centre[1])), 0.05), 1])
    spans = (high - low) / stretch
    spans = np.maximum(spans, max(spans.max() * 0.6, _LEAST_SPAN_DEG)) + spans.max() * 0.25
    (west, south), (east, north) = centre - spans * stretch / 2, centre + spans * stretch / 2
    if spans.max() >= _LEAST_COAST_SPAN_DEG:
        for ring, (left, bottom), (right, top) in coasts():
            for turn in (-360, 0, 360):
                if left + turn < east and right + turn > west and bottom < north and top > south:
                    axes.fill(ring[:, 0] + turn, ring[:, 1], fc=_LAND, lw=0, zorder=0)
                    axes.plot(ring[:, 0] + turn, ring[:, 1], color=_SHORE, lw=0.6, zorder=2)
        axes.text(1, 0, "Coasts: Natural Earth", transform=axes.transAxes, **_CREDIT)
    axes.set(xlim=(west, east), ylim=(south, north), aspect=stretch[0], facecolor=_SEA)
    axes.set(xlabel="longitude (degrees)", ylabel="latitude (degrees)")
    axes.locator_params(nbins=7)
    if west < -180 or east > 180:
        axes.xaxis.set_major_formatter(lambda lon, _: f"{(lon + 180) % 360 - 180:g}")


def _colours(axes: "Axes", places: Floats, up_mm: Floats, worst_mm: float, stations: bool) -> None:
    reach = max(worst_mm, FLOOR_MM)
    style: dict[str, Any] = {"cmap": "RdBu_r", "vmin": -reach, "vmax": reach}
    field: Any
    if grid := None if stations else _as_grid(places, up_mm):
        field = axes.pcolormesh(*grid, alpha=0.85, rasterized=True, zorder=1, **style)
    else:
        size = min(max(30_000 / len(places), 5), 90)
        style |= {"ec": "0.55", "lw": 0.8 if size > 40 else 0.2, "zorder": 2.5}
        field = axes.scatter(places[:, 0], places[:, 1], size, up_mm, **style)
    extend = "both" if np.nanmax(abs(up_mm)) > reach else "neither"
    axes.figure.colorbar(field, label="up (mm)", shrink=0.7, extend=extend)


def _as_grid(places: Floats, values: Floats) -> tuple[Floats, Floats, Floats] | None:
    """Longitudes, latitudes and a table of values, if the places are a square sample of an area."""
    side = math.isqrt(len(places))
    if side < 10 or side * side != len(places):
        return None
    lon, lat = places.T.reshape(2, side, side)
    rows, columns = np.isfinite(lat).any(axis=1), np.isfinite(lon).any(axis=0)
    lon, lat, table = (array[rows][:, columns] for array in (lon, lat, values.reshape(side, side)))
    lons, lats = np.nanmean(lon, axis=0), np.nanmean(lat, axis=1)
    regular = (np.diff(lons) > 0).all() and (np.diff(lats) > 0).all()
    return (lons, lats, table) if regular and min(table.shape) > 1 else None


def _spread(places: Floats, rows: _Rows) -> _Rows:
    """The place nearest the middle of each cell of a grid that leaves room for arrows."""
    own = places[rows]
    cells = (own - own.min(axis=0)) / np.maximum(np.ptp(own, axis=0), 1e-9) * (_ARROWS_A_SIDE - 1)
    order = np.argsort(np.hypot(*(cells - cells.round()).T))
    _, nearest = np.unique(cells.round()[order], axis=0, return_index=True)
    return rows[order[nearest]]


def _arrows(
    axes: "Axes", places: Floats, errors: Floats, rows: _Rows, flagged: _Rows, longest_mm: float
) -> None:
    scale = longest_mm / (0.55 if len(rows) <= _MAX_LABELS else 0.35)
    style: dict[str, Any] = {"scale": scale, "scale_units": "inches", "width": 0.003, "zorder": 3}
    arrows = axes.quiver(*places[rows].T, *errors[rows, :2].T, minlength=0.5, **style)
    key_mm = float(f"{longest_mm:.0e}")
    axes.quiverkey(arrows, 0.93, 0.02, key_mm, f"{key_mm:g} mm", labelpos="W", coordinates="figure")
    if len(flagged):
        # An outlier's arrow shows the direction. Its label gives the size.
        across = errors[flagged, :2]
        across = across / np.maximum(np.hypot(*across.T) / (1.5 * longest_mm), 1)[:, None]
        axes.quiver(*places[flagged].T, *across.T, color=_OUTLIER, **style)
        axes.scatter(
            places[flagged, 0], places[flagged, 1], 220, fc="none", ec=_OUTLIER, lw=1.6, zorder=4
        )


def _label(
    axes: "Axes", names: Sequence[str], places: Floats, errors: Floats, usual: _Rows, flagged: _Rows
) -> None:
    """All of a few stations, or else the worst; and the outliers in any case."""
    sizes = np.linalg.norm(errors, axis=1)
    texts = {row: printable(names[row], limit=16) for row in (*usual, *flagged)}
    named = usual.tolist()
    if len(usual) > _MAX_LABELS:
        named = [] if len(flagged) else [usual[sizes[usual].argmax()]]
        texts |= {row: f"{texts[row]}: worst, {sizes[row]:.1f} mm" for row in named}
    texts |= {row: f"{texts[row]}: outlier, {sizes[row]:.0f} mm" for row in flagged}
    for row in dict.fromkeys([*named, *flagged.tolist()]):
        style: dict[str, Any] = {"ha": "center", "size": 8, "zorder": 5}
        if row in flagged or len(usual) > _MAX_LABELS:
            box = {"fc": "white", "ec": "none", "alpha": 0.85, "pad": 1.5}
            style |= {
                "color": _OUTLIER if row in flagged else "black",
                "weight": "bold",
                "bbox": box,
            }
        offset = (0, -18 if errors[row, 1] > 0 else 11)  # On the side that the arrow leaves free.
        axes.annotate(texts[row], tuple(places[row]), offset, textcoords="offset points", **style)
