"""Each country as one explicit PROJ pipeline, from longitude, latitude and height in ITRF2020.

The steps are written out here, or taken from PROJ's database by code. Nothing is read from the
catalogue.
"""

from pathlib import Path
from tempfile import TemporaryDirectory
from typing import NamedTuple

import numpy as np
from pyproj import CRS, Transformer
from pyproj.crs import CoordinateOperation

from tests.transforms.oracle import grids

CART, UNCART = "+proj=cart +ellps=GRS80", "+inv +proj=cart +ellps=GRS80"


def operation(code, inverse=False):
    authority, number = code.split(":")
    text = CoordinateOperation.from_authority(authority, number).to_proj4()
    return ("+inv " if inverse else "") + text.removeprefix("+proj=pipeline +step ")


def nkg(country):
    return [operation("EPSG:9991", inverse=True), operation(f"NKG:ITRF2014_TO_{country}")]


def canada(epoch):
    velocities = (
        f"+inv +proj=deformation +t_epoch={epoch} +grids=ca_nrc_NAD83v70VG.tif +ellps=GRS80"
    )
    return [operation("EPSG:10415"), velocities]


def shift_grid(name):
    return [f"+inv +proj=hgridshift +grids={name}.tif"]


def projection(code):
    crs = CRS(code)
    steps = Transformer.from_crs(crs.geodetic_crs, crs, always_xy=True).to_proj4()
    return steps.partition("+xy_out=rad +step ")[2]


ITRF2014 = operation("EPSG:9991", inverse=True)
ETRF2000 = [operation("EPSG:10586")]
ETRF97 = [operation("EPSG:9995", inverse=True), operation("EPSG:7939")]
DREF91_2025 = [
    "+proj=helmert +x=0.0411393 +y=0.051983 +z=-0.1011455 +rx=0.0008878 +ry=0.0127748"
    " +rz=-0.0222616 +s=0.0078918 +drx=0.000086 +dry=0.000519 +drz=-0.000753 +t_epoch=2015"
    " +convention=position_vector"
]
DREF91_2016 = [*ETRF2000, operation("EPSG:10292", inverse=True)]
NZ_MODEL = "nz_linz_nzgd2000-20180701.json"
NZGD2000 = [
    *(ITRF2014, operation("EPSG:9083"), UNCART),
    *(f"+inv +proj=defmodel +model={NZ_MODEL}", CART),
]
CH1903 = [CART, "+proj=helmert +x=-674.374 +y=-15.056 +z=-405.346", "+inv +proj=cart +ellps=bessel"]
KROVAK = "+lat_0=49.5 +lon_0=24.8333333333333 +alpha=30.2881397222222 +k=0.9999 +ellps=bessel"
S_JTSK = [
    CART,
    "+inv +proj=helmert +x=572.213 +y=85.334 +z=461.94 +rx=-4.9732 +ry=-1.529 +rz=-5.2484"
    " +s=3.5378 +convention=coordinate_frame",
    "+inv +proj=cart +ellps=bessel",
    f"+proj=mod_krovak {KROVAK} +x_0=5000000 +y_0=5000000",
    "+inv +proj=gridshift +grids=cz_cuzk_table_-y-x_3_v1710.tif",
    f"+inv +proj=krovak {KROVAK}",
]


class Case(NamedTuple):
    datum: str
    map: int
    heights: int | None
    chain: list[str]
    geoid: str | None = None
    classical: list[str] = []  # noqa: RUF012
    box: tuple[float, float, float, float] | None = None
    """West, south, east and north, where the map or the geoid serves only a part."""

    @property
    def crs(self):
        return f"EPSG:{self.map}" + (f"+{self.heights}" if self.heights else "")

    def by_proj(self, lat, lon, h, epoch):
        """Easting, northing and height."""
        geoid = [f"+proj=vgridshift +grids={self.geoid}.tif +multiplier=-1"] if self.geoid else []
        steps = ["+proj=unitconvert +xy_in=deg +xy_out=rad", CART, *self.chain, UNCART]
        time = np.full(len(lat), epoch)
        height = _run([*steps, *geoid], lon, lat, h, time)[2]
        easting, northing, classical_h = _run(
            [*steps, *self.classical, projection(self.map)], lon, lat, h, time
        )
        return easting, northing, classical_h if self.classical == CH1903 and not geoid else height


def _run(steps, *coordinates):
    """Grids go in by their paths: changing PROJ's search path would reach other tests."""
    text = " +step ".join(["+proj=pipeline", *steps]).replace("+grids=", f"+grids={grids()}/")
    with TemporaryDirectory() as folder:
        if "+model=" in text:
            model = (grids() / NZ_MODEL).read_text().replace('"nz_linz', f'"{grids()}/nz_linz')
            Path(folder, NZ_MODEL).write_text(model)
            text = text.replace("+model=", f"+model={folder}/")
        return Transformer.from_pipeline(text).transform(*coordinates)[:3]


RD, OSTN15 = shift_grid("nl_nsgi_rdtrans2018"), shift_grid("uk_os_OSTN15_NTv2_OSGBtoETRS")
BD72, MGI = shift_grid("be_ign_bd72lb72_etrs89lb08"), shift_grid("at_bev_AT_GIS_GRID")
ONTARIO = (-84, 42, -78, 56)
CASES = [
    Case("denmark", 25832, 5799, nkg("DK"), "dk_sdfi_dvr90_2023"),
    Case("norway", 25833, 5941, nkg("NO"), "no_kv_HREF2018B_NN2000_EUREF89"),
    Case("sweden", 3006, None, nkg("SE")),
    Case("sweden", 3006, 5613, nkg("SE"), "se_lantmateriet_SWEN17_RH2000"),
    Case("finland", 3067, 3900, nkg("FI"), "fi_nls_fin2023n2000"),
    Case("estonia", 3301, None, nkg("EE")),
    Case("latvia", 3059, 7700, nkg("LV"), "lv_lgia_lv14"),
    Case("lithuania", 3346, None, nkg("LT")),
    Case("germany", 25832, 7837, DREF91_2025, "de_bkg_gcg2016"),
    Case("germany-2016", 25833, 7837, DREF91_2016, "de_bkg_gcg2016"),
    Case("netherlands", 28992, 5709, ETRF2000, "nl_nsgi_nlgeo2018", RD),
    Case("belgium", 3812, 5710, ETRF2000, "be_ign_hBG18"),
    Case("belgium", 31370, 5710, ETRF2000, "be_ign_hBG18", BD72),
    Case("france", 9794, 5720, ETRF2000, "fr_ign_RAF20"),
    Case("france", 9794, 5721, ETRF2000, "fr_ign_RAC23"),
    Case("great-britain", 27700, None, ETRF97, None, OSTN15),
    Case("great-britain", 27700, 5701, ETRF97, "uk_os_OSGM15_GB", OSTN15),
    Case("ireland", 2157, 5731, ETRF2000, "uk_os_OSGM15_Malin"),
    Case("ireland", 2157, 5732, ETRF2000, "uk_os_OSGM15_Belfast"),
    Case("poland", 2180, 9651, ETRF2000, "pl_gugik_geoid2021-PL-EVRF2007-NH"),
    Case("czechia", 5514, 8357, ETRF2000, "cz_cuzk_CR-2005", S_JTSK),
    Case("czechia", 5516, 8357, ETRF2000, "cz_cuzk_CR-2005", S_JTSK[:3]),
    Case("austria", 31287, 5778, ETRF2000, "at_bev_GV_Hoehengrid_plus_Geoid_V2", MGI),
    Case("switzerland", 2056, None, ETRF2000, None, CH1903),
    Case("switzerland", 2056, 5728, ETRF2000, "ch_swisstopo_chgeo2004_ETRS89_LN02", CH1903),
    Case("switzerland", 2056, 5729, ETRF2000, "ch_swisstopo_chgeo2004_ETRS89_LHN95", CH1903),
    Case("italy", 6875, None, ETRF2000),
    Case("spain", 25830, 5782, ETRF2000, "es_ign_egm08-rednap"),
    Case("portugal", 3763, 5780, ETRF97, "pt_dgt_GeodPT08"),
    Case("australia", 7856, None, [ITRF2014, operation("EPSG:8049")], box=(150, -37, 153, -24)),
    Case(
        "australia-gda94", 28356, None, [ITRF2014, operation("EPSG:9682")], box=(150, -37, 153, -24)
    ),
    Case("new-zealand", 2193, None, NZGD2000),
    Case("canada", 22817, 5713, canada(2010), "ca_nrc_HT2_2010v70", box=ONTARIO),
    Case("canada-2002", 22417, None, canada(2002), box=ONTARIO),
    Case("canada-1997", 22317, None, canada(1997), box=ONTARIO),
    Case("usa", 6339, None, [operation("EPSG:10334")], box=(-124, 35, -120, 48)),
]
