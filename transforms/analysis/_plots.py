"""The plots of a validation."""

from os import PathLike
from typing import TYPE_CHECKING

import numpy as np

from transforms.analysis._residual_map import FLOOR_MM, plot_residuals
from transforms.analysis._validate import Validation
from transforms.files import figure_output, printable

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_OUTLIER_FACTOR, _MAX_OUTLIERS = 5, 10
_COLOURS = ("#d55e00", "#009e73", "#0072b2", "#e69f00", "#cc79a7", "#56b4e9")


def plot_validation(validation: Validation, path: str | PathLike[str]) -> None:
    """The map of the method under test or, given several epochs, every method against time."""
    method, epoch, residuals = validation.rows[-1]
    if validation.rows[0].epoch == epoch:
        title = f"{method} against {validation.reference}, {epoch:.2f}"
        names = validation.names
        plot_residuals(residuals, path, title=title, names=names, outliers=_far_off(validation))
        return
    with figure_output(path, (9, 4)) as figure:
        figure.suptitle(printable(f"Worst error against {validation.reference}", limit=90))
        for axes, part in zip(figure.subplots(1, 2), ("horizontal", "vertical"), strict=True):
            _drift(axes, validation, part)
        figure.legend(*axes.get_legend_handles_labels(), loc="outside lower center", ncols=3)


def _far_off(validation: Validation) -> list[str]:
    """The few stations whose error is many times the usual one."""
    if not validation.names:
        return []
    sizes = np.linalg.norm(validation.rows[-1].residuals.enu_mm, axis=1)
    limit = max(_OUTLIER_FACTOR * np.nanmedian(sizes), FLOOR_MM)
    worst_first = np.argsort(-sizes)[:_MAX_OUTLIERS].tolist()
    return [validation.names[row] for row in worst_first if sizes[row] > limit]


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
    axes.set(xlabel="year", ylabel=f"{part} (mm)", ylim=(0, max(axes.get_ylim()[1], FLOOR_MM)))
    axes.locator_params(axis="x", integer=True, nbins=6)
    axes.margins(x=0)
