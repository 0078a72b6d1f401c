"""The Danish datums."""

from dataclasses import replace
from functools import partial
from types import MappingProxyType

from rtcm import Plate
from transforms._broadcast._definition import Definition
from transforms._geodesy._accuracy import Accuracy
from transforms._geodesy._area import Area
from transforms._geodesy._helmert import RATES, Convention, Helmert
from transforms._proj._geoids_and_shifts import geoid_of
from transforms._proj._grids import Grids, default_grid_folder
from transforms._proj._nkg2020 import (
    ITRF2020_TO_ETRF2014,
    nkg2020_with,
    polynomial_error,
    velocities_from,
    velocity_grid,
)

BUILT_IN_DATUMS = MappingProxyType(
    {
        "dango": "Denmark: DANGO carried by plate motion, with what remains to NKG2020",
        "dango-2024": "Denmark: DANGO exactly as published, for 2024.192",
        "dango-dvr90": "Denmark: as dango, with heights above sea level in DVR90(2023)",
    }
)
GEOID_GRID = "dk_sdfi_dvr90_2023.tif"

# The Danish National Galileo Overlay (DTU Space, 2024).
_PUBLISHED = Helmert(
    convention=Convention.POSITION_VECTOR,
    epoch=2024.192,
    dx_m=0.876599,
    dy_m=-0.07652,
    dz_m=-0.626228,
    ds_ppm=0.002197,
    rx_arcsec=0.002878,
    ry_arcsec=-0.014102,
    rz_arcsec=-0.020630,
)
_CARRIED = replace(_PUBLISHED, **{name: getattr(ITRF2020_TO_ETRF2014, name) for name in RATES})


def built_in(name: str, grids: Grids) -> Definition:
    grid = velocity_grid(grids.folder) or velocity_grid(default_grid_folder())
    with_grid = grid is not None
    dango = Definition(
        name=name,
        description=BUILT_IN_DATUMS[name],
        area=Area(7.5, 54.3, 15.5, 58.0),
        system_id=1 + list(BUILT_IN_DATUMS).index(name),
        source_frame="ITRF2020",
        target_frame="ETRS89-DK",
        geographic_crs="EPSG:4258",
        plate=Plate.EURASIA,
        helmert_at=_CARRIED.at,
        operation=partial(nkg2020_with, velocities_from(grids.to_read(grid) if grid else None)),
        patches=True,
        # The grid has finer detail than the polynomial, mostly from north to south.
        spacing_arcsec=(600 if with_grid else 1200, 1800),
        approximation=(lambda _: Accuracy(0, 0)) if with_grid else polynomial_error,
        # NKG2020 is what defines the Danish coordinates of a global position.
        uncertainty=lambda _: Accuracy(0, 0),
        warnings=partial(_beyond, Accuracy(1, 1 if with_grid else 2.5), ""),
    )
    if name == "dango-2024":
        return replace(
            dango,
            helmert_at=_PUBLISHED.at,
            operation=lambda x, y, z, _: _PUBLISHED.apply(x, y, z),
            reference=dango.operation,
            patches=False,
            warnings=partial(_beyond, Accuracy(20, 20), "; dango follows the plate"),
        )
    if name == "dango-dvr90":
        return replace(
            dango,
            height_system="DVR90",
            height_crs="EPSG:5799",
            geoid=geoid_of(grids.find(GEOID_GRID)),
            grids=(grids.find(GEOID_GRID),),
            spacing_arcsec=(30, 60),
            warnings=partial(_beyond, Accuracy(1, 2.5), ""),
        )
    return dango


def _beyond(stated: Accuracy, advice: str, epoch: float, measured: Accuracy | None) -> list[str]:
    if measured is None or (measured[0] <= stated[0] and measured[1] <= stated[1]):
        return []
    return [
        f"at {epoch:.2f} it may differ from NKG2020 by {measured},"
        f" beyond the stated {stated[0]:g} and {stated[1]:g} mm{advice}"
    ]
