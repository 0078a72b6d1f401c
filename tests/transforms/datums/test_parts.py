"""A user's table with the catalogue's four parts, and what it is refused."""

import numpy as np
import pytest
from pyproj import CRS, Transformer

from tests.transforms.datums.national import E2000, NZGD2000, SWISS, WAYS, shift
from tests.transforms.oracle import applied, grids
from transforms import DatumSpec, Map, MissingGrids, TransformError, load_datum

DUTCH = next(way for way in WAYS if way.name == "netherlands")
HOLLAND, SWITZERLAND = (4.5, 51.6, 5.5, 52.5), (5.9, 45.8, 10.5, 47.9)
GEOGRAPHIC = "+inv +proj=cart +ellps=GRS80"


def table(name="mine", crs_option=None, folder=None, **keys):
    specs = {name: DatumSpec(**keys)}
    return load_datum(name, specs=specs, grids=folder or grids(), crs=crs_option)


def pipeline(*steps):
    return " +step ".join(["+proj=pipeline", *steps])


def on_map(datum, *point, epoch=2026.97):
    found = datum.chain.apply(*point, epoch)
    return np.array([found.easting_m, found.northing_m, found.h_m])


OWN = {"operation": "EPSG:10586", "area": HOLLAND}
IN_ONE = pipeline(
    E2000,
    GEOGRAPHIC,
    "+proj=vgridshift +grids=nl_nsgi_nlgeo2018.tif",
    DUTCH.classical,
    "+proj=cart +ellps=bessel",
)


@pytest.mark.parametrize(
    "keys",
    [
        {"base": "netherlands", "crs": "EPSG:7415"},
        {"base": "EPSG:7415"},
        {"crs": 7415},
        {"base": "netherlands", "crs_option": "7415"},
        {"base": "netherlands", "crs": 5709, "crs_option": "28992"},
        {"base": "netherlands", "projection": 28992, "geoid": "nl_nsgi_nlgeo2018.tif"},
        OWN | {"classical": "inv EPSG:9282", "crs": "EPSG:7415"},
        OWN | {"classical": DUTCH.classical, "projection": 28992, "geoid": "nl_nsgi_nlgeo2018.tif"},
        {"operation": IN_ONE, "area": HOLLAND, "projection": 28992},
    ],
)
def test_every_way_to_write_rd_and_nap_gives_the_same(keys):
    datum, source = table(**keys), DUTCH.around(20)
    assert datum.chain.physical_heights
    assert abs(on_map(datum, *source) - DUTCH.by_proj(*source, 2026.97)).max() < 1e-4


def test_a_geoid_is_looked_up_before_a_pipeline_reaches_bessel():
    to_bessel = pipeline(E2000, "+proj=helmert +x=-674.374 +y=-15.056 +z=-405.346")
    geoid = "ch_swisstopo_chgeo2004_ETRS89_LN02.tif"
    datum = table(operation=to_bessel, area=SWITZERLAND, projection=2056, geoid=geoid)
    way = next(way for way in WAYS if way.classical == SWISS)
    source = way.around(20)
    assert abs(on_map(datum, *source) - way.by_proj(*source, 2026.97)).max() < 1e-4
    assert on_map(datum, 46.877, 7.465, 947)[2] == pytest.approx(897.754, abs=5e-4)


def test_a_configured_name_wins_and_may_start_from_the_entry_of_that_name():
    moved = table("netherlands", operation="EPSG:8405", area=(8, 54.5, 13, 57.8))
    assert (moved.area.west_deg, moved.chain.by_default) == (8, False)
    assert table("sweden", base="sweden", crs=3006).chain.map.code == "EPSG:3006"


def test_an_area_takes_the_place_of_the_border():
    cologne = 50.94, 6.96, 50
    assert np.isnan(on_map(table(base="EPSG:28992"), *cologne)).all()
    assert np.isfinite(on_map(table(base="EPSG:28992", area=(6, 50.7, 7.2, 52)), *cologne)).all()


def test_a_deformation_model_finds_its_grids_in_the_grid_folder():
    datum = table(operation=pipeline(NZGD2000), area=(172.5, -41.5, 173.5, -40.5))
    itrf2020 = Transformer.from_crs("EPSG:7912", "EPSG:9989").transform(
        -40.999993773, 172.999999108, -0.0079, 2016.5
    )
    found = datum.chain.apply(*itrf2020)
    assert (found.lat_deg, found.lon_deg) == pytest.approx((-41, 173), abs=1e-9)


def test_an_optional_grid_is_left_out_with_a_warning():
    lowered = "+proj=vgridshift +grids=@local.gtx,nl_nsgi_nlgeo2018.tif"
    steps = pipeline(E2000, GEOGRAPHIC, lowered, "+proj=cart +ellps=GRS80")
    chain, source = table(operation=steps, area=HOLLAND).chain, DUTCH.around(5)
    assert "local.gtx is missing; it is optional" in chain.warnings(2027)[0]
    assert chain.apply(*source, 2027).h_m == pytest.approx(
        DUTCH.by_proj(*source, 2027)[2], abs=1e-4
    )


def test_all_of_a_tables_missing_grids_are_named_at_once(tmp_path):
    steps = pipeline(GEOGRAPHIC, shift("nl_nsgi_rdtrans2018"), "+proj=cart +ellps=bessel")
    with pytest.raises(
        MissingGrids, match=r"rdtrans2018.tif \(0.3 MB.*--download.*the grid own.gtx"
    ):
        table(operation=steps, area=HOLLAND, geoid="own.gtx", folder=tmp_path)


@pytest.mark.parametrize(
    ("keys", "error_mm"),
    [
        ({"operation": "EPSG:10334", "area": (-124.5, 32.5, -114.1, 42)}, None),
        ({"operation": pipeline(E2000), "area": HOLLAND}, None),
        ({"operation": "EPSG:8049", "area": (150, -38, 154, -28)}, (30, 30)),
        (OWN | {"accuracy_mm": {"horizontal": 5, "vertical": 9}, "crs": 5709}, (5, 9)),
        ({"base": "netherlands", "geoid": "nl_nsgi_nlgeo2018.tif"}, (40, 41)),
        ({"base": "usa", "accuracy_mm": {"horizontal": 500, "vertical": 90}}, (500, 90)),
    ],
)
def test_an_operation_is_never_taken_for_exact(keys, error_mm):
    assert table(**keys).chain.uncertainty(2027) == error_mm


@pytest.mark.parametrize(
    ("operation", "area", "code"),
    [
        ("EPSG:10586", (-4.9, 42.3, 8.3, 51.1), 2154),
        ("EPSG:10586", (13.4, 42.3, 19.5, 46.6), 3765),  # Croatia's is a realisation of ETRS89.
        ("NKG:ITRF2014_TO_EE", (21.6, 57.5, 28.3, 59.9), 3301),
        ("NKG:ITRF2014_TO_SE", (11, 55.3, 19.5, 61), 25833),
    ],
)
def test_a_map_on_a_realisation_of_the_target_is_taken(operation, area, code):
    assert table(operation=operation, area=area, projection=code).chain.projected


@pytest.mark.parametrize(
    ("code", "area", "shift_m"),
    [
        (2100, (20, 35, 28, 41), (199.87, -74.79, -246.62)),
        (27572, (2, 46, 3, 47), (168, 60, -320)),  # In grads from Paris.
    ],
)
def test_parameters_that_miss_the_maps_datum_are_warned_of(code, area, shift_m):
    def warnings(dx, dy, dz):
        helmert = {"convention": "position_vector", "dx_m": dx, "dy_m": dy, "dz_m": dz}
        return " ".join(table(helmert=helmert, area=area, projection=code).chain.warnings(2027))

    assert "m from it" not in warnings(*shift_m)
    assert "m from it" in warnings(*np.negative(shift_m))


def test_a_geoid_for_another_frame_is_warned_of():
    north = {"area": (19, 63, 21, 64.5), "crs": 5613}
    assert table(operation="NKG:ITRF2014_TO_SE", **north).chain.warnings(2027) == ()
    doubts = table(operation="EPSG:10586", **north).chain.warnings(2027)
    assert "RH2000 is for SWEREF99, but the chain ends in ETRF2000" in doubts[-1]


E = {"operation": "EPSG:10586"}
G = {"operation": "EPSG:8049"}
P = {"operation": pipeline(E2000)}


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (E | {"area": (19.5, 34.8, 28.3, 41.8), "projection": 2100}, "Greek Grid is on the datum"),
        (G | {"area": (150, -38, 154, -28), "projection": 28356}, "ends in GDA2020"),
        (E | {"area": (-8, 50, 1, 60), "projection": 27700, "ellipsoid": "airy"}, "on the datum"),
        (E | {"area": (11, 56, 19, 61), "projection": 3006}, "on the datum SWEREF99"),
        (P | {"area": (19.5, 34.8, 28.3, 41.8), "projection": 2100}, r"ends about 3\d\d m from"),
        (P | {"area": (-2, 51, 0, 52), "projection": 27700}, "on the datum Ordnance Survey"),
        (P | {"area": (2, 46, 3, 47), "projection": 27572}, r"ends about 3\d\d m from"),
        (E | {"area": (-2, 51, 0, 52), "crs": 5742}, "Lerwick are meant for another place"),
        (OWN | {"projection": 32631}, "on the datum World Geodetic"),
        (G | {"area": (166, -47, 178, -34), "projection": 2193}, "not within the area of use"),
        (G | {"area": (172, -44, 173, -43)}, "lies in New Zealand"),
        (E | {"area": (-24, 63, -14, 66)}, "not within the area of use"),
        ({"operation": "EPSG:8405", "area": (50.7, 3.2, 53.6, 7.3)}, "west, south, east, north"),
        ({"base": "australia", "area": (172, -44, 173, -43)}, "not within that of Australia"),
        ({"base": "norway", "geoid": "no_kv_HREF2018B_NN54_NN2000.tif"}, "two height systems"),
        (OWN | {"geoid": "nl_nsgi_rdtrans2018.tif"}, "is no geoid"),
        ({"operation": IN_ONE, "area": HOLLAND, "crs": 7415}, "holds a geoid already"),
        (OWN | {"classical": "EPSG:9282"}, 'did you mean "inv EPSG:9282"'),
        (OWN | {"classical": "inv EPSG:9282", "projection": 31370}, "ends in Amersfoort"),
        (OWN | {"classical": "inv EPSG:5891"}, "not within the area of use"),
        (OWN | {"classical": DUTCH.classical}, "name its ellipsoid or its map"),
        ({"base": "usa", "epoch": 2010.0}, "no other epoch"),
        ({"base": "sweden", "crs": 3006, "projection": 3007}, "keep one"),
        ({"base": "greece"}, "Greece is not in the catalogue"),
        ({"crs": 25832}, "names no country"),
    ],
)
def test_a_table_that_cannot_be_right_is_refused(keys, words):
    with pytest.raises(TransformError, match=f"datum mine: .*{words}"):
        table(**keys)


@pytest.mark.parametrize(
    ("code", "place", "axes"),
    [
        (2053, (-26.2, 28.05), ("westing", "southing")),
        (5513, (50.1, 14.4), ("westing", "southing")),
        (3006, (59.3, 18.1), ("easting", "northing")),
        (6420, (37.3, -121.6), ("easting", "northing")),
    ],
)
def test_a_map_has_its_own_titles_and_unit(code, place, axes):
    chart = Map(code)
    proj = Transformer.from_crs(CRS(code).geodetic_crs, code)
    by_direction = dict(
        zip((a.direction for a in CRS(code).axis_info), proj.transform(*place), strict=True)
    )
    true = [by_direction[title.removesuffix("ing")] for title in axes]
    assert (chart.axes, chart.forward(*place)) == (axes, pytest.approx(true, abs=5e-4))
    assert chart.backward(*true) == pytest.approx(place, abs=1e-8)


@pytest.mark.parametrize(
    ("code", "area"),
    [(31251, (10, 47, 11, 47.5)), (27572, (2, 46, 3, 47)), (3173, (-7.4, 61.5, -6.5, 62.3))],
)
def test_a_map_from_another_meridian_or_turned_west_is_sent_as_proj_has_it(code, area):
    shifted = {"convention": "position_vector", "dx_m": 1, "dy_m": 2, "dz_m": 3}
    datum = table(helmert=shifted, area=area, projection=code)
    centre = (*datum.area.centre_deg, 0)
    sent = applied(*datum.broadcast(2027).frames()).apply_point(*centre)
    assert on_map(datum, *centre)[:2] == pytest.approx((sent.easting_m, sent.northing_m), abs=2e-3)
