"""Each country's way from ITRF2020, written out as one PROJ pipeline. Nothing here is ours."""

from typing import NamedTuple

import numpy as np
from pyproj import CRS, Transformer, datadir
from pyproj.crs import CoordinateOperation

from tests.transforms.oracle import grids


def code(text, inverse=False):
    pipeline = CoordinateOperation.from_authority(*text.split(":")).to_proj4()
    return "+inv " * inverse + pipeline.removeprefix("+proj=pipeline +step ")


I14 = code("EPSG:9991", inverse=True)
E2000 = code("EPSG:10586")
ETRF97 = f"{code('EPSG:9995', inverse=True)} +step {code('EPSG:7939')}"
DREF91_2025 = (
    "+proj=helmert +x=41.1393e-3 +y=51.9830e-3 +z=-101.1455e-3 +rx=0.8878e-3 +ry=12.7748e-3"
    " +rz=-22.2616e-3 +s=7.8918e-3 +drx=0.086e-3 +dry=0.519e-3 +drz=-0.753e-3 +t_epoch=2015"
    " +convention=position_vector"
)
NZGD2000 = (
    f"{I14} +step {code('EPSG:9083')} +step +inv +proj=cart +ellps=GRS80 +step +inv +proj=defmodel"
    " +model=nz_linz_nzgd2000-20180701.json +step +proj=cart +ellps=GRS80"
)
SWISS = (
    "+proj=cart +ellps=GRS80 +step +proj=helmert +x=-674.374 +y=-15.056 +z=-405.346"
    " +step +inv +proj=cart +ellps=bessel"
)
CZECH = (
    "+proj=push +v_3 +step +proj=cart +ellps=GRS80 +step +inv +proj=helmert +x=572.213 +y=85.334"
    " +z=461.94 +rx=-4.9732 +ry=-1.529 +rz=-5.2484 +s=3.5378 +convention=coordinate_frame"
    " +step +inv +proj=cart +ellps=bessel +step +proj=pop +v_3"
    " +step +proj=mod_krovak +lat_0=49.5 +lon_0=24.8333333333333 +alpha=30.2881397222222 +k=0.9999"
    " +x_0=5000000 +y_0=5000000 +ellps=bessel"
    " +step +inv +proj=gridshift +grids=cz_cuzk_table_-y-x_3_v1710.tif"
    " +step +inv +proj=krovak +lat_0=49.5 +lon_0=24.8333333333333 +alpha=30.2881397527778"
    " +k=0.9999 +ellps=bessel"
)


def nkg(country):
    return f"{I14} +step {code(f'NKG:ITRF2014_TO_{country}')}"


def csrs(epoch):
    back = f"+inv +proj=deformation +t_epoch={epoch} +grids=ca_nrc_NAD83v70VG.tif +ellps=GRS80"
    return f"{code('EPSG:10415')} +step {back}"


def shift(grid):
    return f"+inv +proj=hgridshift +grids={grid}.tif"


class Way(NamedTuple):
    name: str
    crs: str
    town: tuple[float, float]
    chain: str
    geoid: str = ""
    classical: str = ""

    def pipeline(self):
        """Longitude, latitude, height and epoch to easting, northing and height."""
        on_map = CRS.from_epsg(self.crs.partition("+")[0])
        mapped = Transformer.from_crs(on_map.geodetic_crs, on_map, always_xy=True).to_proj4()
        steps = [
            "+proj=cart +ellps=GRS80",
            self.chain,
            "+inv +proj=cart +ellps=GRS80",
            "+proj=push +v_3" * bool(self.geoid and self.classical),
            self.classical,
            mapped.partition("+xy_out=rad +step ")[2],
        ]
        if self.geoid:
            # The geoid is looked up before the classical step, which needs the ellipsoidal height.
            lowered = f"+proj=vgridshift +grids={self.geoid}.tif"
            steps[3:4] = (
                [lowered, "+proj=push +v_3", f"+inv {lowered}"] if self.classical else [lowered]
            )
            steps += ["+proj=pop +v_3"] * bool(self.classical)
        return " +step ".join(["+proj=pipeline", *filter(None, steps)])

    def by_proj(self, lat, lon, h, epoch):
        datadir.append_data_dir(grids())  # conftest.py undoes it.
        transformer = Transformer.from_pipeline(self.pipeline())
        return np.array(transformer.transform(lon, lat, h, np.broadcast_to(epoch, len(lat)))[:3])

    def around(self, count):
        """Random places within some 15 km of the town, from 0 to 1,500 m high."""
        random = np.random.default_rng(1)
        lat, lon = (centre + random.uniform(-0.12, 0.12, count) for centre in self.town)
        return lat, lon, random.uniform(0, 1500, count)


# fmt: off
WAYS = [
    Way("denmark", "25832+5799", (56.16, 9.55), nkg("DK"), "dk_sdfi_dvr90_2023"),
    Way("norway", "25832+5941", (61.11, 10.47), nkg("NO"), "no_kv_HREF2018B_NN2000_EUREF89"),
    Way("sweden", "3006+5613", (63.83, 20.26), nkg("SE"), "se_lantmateriet_SWEN17_RH2000"),
    Way("finland", "3067+3900", (61.50, 23.76), nkg("FI"), "fi_nls_fin2023n2000"),
    Way("estonia", "3301", (58.38, 26.72), nkg("EE")),
    Way("latvia", "3059+7700", (56.85, 25.00), nkg("LV"), "lv_lgia_lv14"),
    Way("lithuania", "3346", (54.90, 23.90), nkg("LT")),
    Way("germany", "25832+7837", (51.31, 9.49), DREF91_2025, "de_bkg_gcg2016"),
    Way("germany-2016", "25833+7837", (52.52, 13.40),
        f"{E2000} +step {code('EPSG:10292', inverse=True)}", "de_bkg_gcg2016"),
    Way("netherlands", "28992+5709", (52.09, 5.12), E2000, "nl_nsgi_nlgeo2018",
        shift("nl_nsgi_rdtrans2018")),
    Way("belgium", "3812+5710", (50.85, 4.35), E2000, "be_ign_hBG18"),
    Way("belgium", "31370+5710", (50.47, 4.87), E2000, "be_ign_hBG18",
        shift("be_ign_bd72lb72_etrs89lb08")),
    Way("france", "2154+5720", (45.76, 4.84), E2000, "fr_ign_RAF20"),
    Way("france", "9794+5721", (42.30, 9.15), E2000, "fr_ign_RAC23"),
    Way("great-britain", "27700+5701", (53.80, -1.55), ETRF97, "uk_os_OSGM15_GB",
        shift("uk_os_OSTN15_NTv2_OSGBtoETRS")),
    Way("ireland", "2157+5731", (53.42, -7.94), E2000, "uk_os_OSGM15_Malin"),
    Way("ireland", "2157+5732", (54.72, -6.21), E2000, "uk_os_OSGM15_Belfast"),
    Way("poland", "2180+9651", (52.23, 21.01), E2000, "pl_gugik_geoid2021-PL-EVRF2007-NH"),
    Way("czechia", "5514+8357", (50.08, 14.44), E2000, "cz_cuzk_CR-2005", CZECH),
    Way("austria", "31287+5778", (47.07, 15.44), E2000, "at_bev_GV_Hoehengrid_plus_Geoid_V2",
        shift("at_bev_AT_GIS_GRID")),
    Way("switzerland", "2056+5728", (46.95, 7.45), E2000, "ch_swisstopo_chgeo2004_ETRS89_LN02",
        SWISS),
    Way("switzerland", "2056+5729", (46.85, 9.53), E2000, "ch_swisstopo_chgeo2004_ETRS89_LHN95",
        SWISS),
    Way("switzerland", "2056", (47.05, 8.31), E2000, "", SWISS),
    Way("italy", "7791", (43.77, 11.26), E2000),
    Way("spain", "25830+5782", (40.42, -3.70), E2000, "es_ign_egm08-rednap"),
    Way("portugal", "3763+5780", (40.20, -8.41), ETRF97, "pt_dgt_GeodPT08"),
    Way("australia", "7856", (-33.80, 150.90), f"{I14} +step {code('EPSG:8049')}"),
    Way("australia-gda94", "28356", (-33.80, 150.90), f"{I14} +step {code('EPSG:9682')}"),
    Way("new-zealand", "2193", (-43.53, 172.45), NZGD2000),
    Way("canada", "22817+5713", (43.90, -79.60), csrs(2010), "ca_nrc_HT2_2010v70"),
    Way("canada-2002", "22410", (50.67, -120.33), csrs(2002)),
    Way("canada-1997", "22317", (46.49, -80.99), csrs(1997)),
    Way("usa", "6420", (37.34, -121.60), code("EPSG:10334")),
]
# fmt: on
