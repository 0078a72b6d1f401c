"""The time series, the scatter and the track of a field test."""

from os import PathLike
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from receivers.assessment._assess import HORIZONTAL_M, VERTICAL_M, Assessment
from receivers.assessment._track import NO_FIX
from transforms.files import figure_output, printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_BLUE, _ORANGE = "#0072b2", "#d55e00"


def plot_assessment(assessment: Assessment, path: str | PathLike[str]) -> None:
    """Save the three plots as one PNG, SVG or PDF file. A moving receiver has only a track."""
    with figure_output(path, (10, 8.5)) as figure:
        name = printable(Path(assessment.track.origin).name)
        if assessment.moving:
            figure.suptitle(name)
            _track(figure.subplots(), assessment)
            return
        axes = figure.subplot_mosaic("TT;SK", height_ratios=[2, 3])
        against = "the known point" if assessment.known_point else "its own mean"
        figure.suptitle(f"{name} against {against}")
        _series(axes["T"], assessment)
        _scatter(axes["S"], assessment)
        _track(axes["K"], assessment)


def _series(axes: "Axes", assessment: Assessment) -> None:
    east, north, up = assessment.enu_m.T
    elapsed_s = assessment.track.elapsed_s
    # A point of NaN breaks the line where the log has a gap.
    steps = np.diff(elapsed_s)
    gaps = np.flatnonzero(steps > 5 * np.median(steps if len(steps) else 0.0)) + 1
    minutes = np.insert(elapsed_s, gaps, np.nan) / 60
    for name, errors, target_m, colour in (
        ("horizontal", np.hypot(east, north), HORIZONTAL_M, _BLUE),
        ("vertical", abs(up), VERTICAL_M, _ORANGE),
    ):
        axes.plot(minutes, np.insert(errors, gaps, np.nan), color=colour, lw=1.2, label=name)
        axes.axhline(target_m, color=colour, lw=1, ls="--", label=f"{name} target")
    sigmas_m, usual_sigma_m = assessment.track.sigmas_m, 0.0
    if sigmas_m is not None and np.isfinite(sigmas_m).any():
        usual_sigma_m = float(np.nanmedian(sigmas_m.max(axis=1)))
        for name, sigma_m, colour in zip(
            ("horizontal", "vertical"), sigmas_m.T, (_BLUE, _ORANGE), strict=True
        ):
            claimed_m = np.insert(sigma_m, gaps, np.nan)
            axes.plot(minutes, claimed_m, color=colour, lw=1.2, ls=":", label=f"{name} sigma")
    if (converged_s := assessment.convergence_s) is not None:
        axes.axvline(converged_s / 60, color="0.3", lw=1, label=f"converged at {converged_s:.0f} s")
    # The first seconds may be metres off, and would flatten all the rest.
    worst_m = max(value or 0 for value in assessment.error_95_m().values())
    top_m = 2 * max(worst_m, usual_sigma_m, VERTICAL_M)
    axes.set(xlabel="minutes", ylabel="error (m)", ylim=(0, top_m))
    axes.margins(x=0.005)
    axes.legend(ncols=4, loc="lower left", bbox_to_anchor=(0, 1))


def _scatter(axes: "Axes", assessment: Assessment) -> None:
    from_s = assessment.convergence_s or 0.0
    east, north, _ = assessment.enu_m[assessment.track.elapsed_s >= from_s].T
    radius_m = assessment.error_95_m(from_s=from_s)["horizontal"] or 0.0
    turn = np.linspace(0, 2 * np.pi, 200)
    axes.plot(east, north, ".", ms=3, alpha=0.4, color=_BLUE, rasterized=True)
    for size_m, style, name in ((radius_m, "-", "95 %"), (HORIZONTAL_M, "--", "target")):
        label = f"{name}: {size_m:.3f} m"
        axes.plot(size_m * np.cos(turn), size_m * np.sin(turn), style, c="0.3", lw=1, label=label)
    reach = np.array([-1.3, 1.3]) * max(radius_m, HORIZONTAL_M)
    axes.set(xlim=reach, ylim=reach, aspect="equal")
    _finish_map(axes, "Scatter after convergence" if from_s else "Scatter")


def _track(axes: "Axes", assessment: Assessment) -> None:
    east, north, _ = assessment.enu_m.T
    kinds = np.array(assessment.track.fix_types)
    axes.plot(east, north, color="0.75", lw=0.8)
    for kind in sorted(set(kinds) - {NO_FIX}):
        axes.plot(east[kinds == kind], north[kinds == kind], ".", ms=4, label=kind, rasterized=True)
    first = int(np.isfinite(east).argmax())
    axes.plot(east[first], north[first], "o", mfc="none", color="black", label="start")
    axes.set_aspect("equal", adjustable="datalim")
    axes.set_box_aspect(1)
    _finish_map(axes, "Track by fix type")


def _finish_map(axes: "Axes", title: str) -> None:
    axes.plot(0, 0, "+", ms=12, color="black", label="reference")
    axes.set(title=title, xlabel="east (m)", ylabel="north (m)")
    axes.legend(ncols=3, loc="upper center", bbox_to_anchor=(0.5, -0.12))
