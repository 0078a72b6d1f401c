"""From a name, a code or a position to a country."""

import pytest
from pyproj import CRS

from tests.transforms.datums.national import WAYS
from tests.transforms.oracle import grids
from transforms import PositionNeeded, TransformError, load_datum, needs_position

COPENHAGEN, MALMO, GOTHENBURG = (55.68, 12.57), (55.60, 13.00), (57.71, 11.97)


def load(name, crs=None, position=None):
    return load_datum(name, crs=crs, position=position, grids=grids())


@pytest.mark.parametrize(
    ("code", "name", "target", "on_map"),
    [
        ("EPSG:3006", "sweden", "SWEREF99", "EPSG:3006"),
        ("epsg:5845", "sweden", "SWEREF99+RH2000", "EPSG:3006"),
        ("EPSG: 3006", "sweden", "SWEREF99", "EPSG:3006"),
        ("EPSG:5613", "sweden", "SWEREF99+RH2000", None),
        ("EPSG:5972", "norway", "EUREF89+NN2000", CRS(5972).sub_crs_list[0].to_string()),
        ("EPSG:3879", "finland", "EUREF-FIN", "EPSG:3879"),
        ("EPSG:5105", "norway", "EUREF89", "EPSG:5105"),
        ("EPSG:3903", "finland", "EUREF-FIN+N2000", "EPSG:5048"),
        ("EPSG:25832+5799", "denmark", "ETRS89-DK+DVR90", "EPSG:25832"),
        ("EPSG:25832+EPSG:7837", "germany", "ETRS89/DREF91/2025+DHHN2016", "EPSG:25832"),
        ("EPSG:10293", "germany-2016", "ETRS89/DREF91/2016+DHHN2016", None),
        ("7415", "netherlands", "Amersfoort+NAP", "EPSG:28992"),
        ("EPSG:8370", "belgium", "BEREF2011+Ostend", "EPSG:3812"),
        ("EPSG:10499", "france", "RGF93 v2b+NGF-IGN69", "EPSG:9794"),
        ("EPSG:7405", "great-britain", "OSGB36+ODN", "EPSG:27700"),
        ("EPSG:9657", "poland", "PL-ETRF2000+PL-EVRF2007-NH", None),
        ("EPSG:31251", "austria", "MGI", "EPSG:31251"),
        ("EPSG:28356", "australia-gda94", "GDA94", "EPSG:28356"),
        ("Great Britain", "great-britain", "OS Net v2009", None),
    ],
)
def test_a_code_names_its_country_map_and_heights(code, name, target, on_map):
    datum = load(code)
    assert (datum.name, datum.chain.target_name) == (name, target)
    assert (datum.chain.map and datum.chain.map.code) == on_map
    assert not needs_position(code)


@pytest.mark.parametrize("code", ["auto", "EPSG:25832", "EPSG:25833", "EPSG:4258", "EPSG:4937"])
def test_an_etrs89_code_is_resolved_by_border_and_not_by_box(code):
    assert needs_position(code)
    with pytest.raises(PositionNeeded):
        load(code)
    names = [load(code, position=place).name for place in (COPENHAGEN, MALMO, GOTHENBURG)]
    assert names == ["denmark", "sweden", "sweden"]


@pytest.mark.parametrize(
    ("place", "name"),
    [
        *((way.town, way.name) for way in WAYS if not way.name.startswith(("canada", "latvia"))
          and way.name not in ("germany-2016", "australia-gda94")),
        ((55.10, 14.70), "denmark"),  # Rønne, on Bornholm.
        ((57.72, 10.60), "denmark"),  # The harbour of Skagen.
        ((60.10, 19.94), "finland"),  # Åland.
        ((60.15, -1.15), "great-britain"),  # Shetland.
        ((39.57, 2.65), "spain"),  # Mallorca.
        ((61.22, -149.90), "usa"),
        ((52.90, 173.00), "usa"),  # Attu, beyond the antimeridian.
    ],
)  # fmt: skip
def test_a_position_chooses_its_country(place, name):
    assert load("auto", position=place).name == name


@pytest.mark.parametrize(
    ("place", "words"),
    [
        ((56.04, 12.65), "border of Denmark and Sweden; say --datum denmark or --datum sweden"),
        ((47.56, 7.59), "(?=.*switzerland)(?=.*france)(?=.*germany)"),
        ((56.0, 7.0), "at sea.*--datum denmark"),
        ((55.91, 12.70), "small island; say --datum sweden or --datum denmark$"),
        ((43.09, 15.46), "in no country of the catalogue"),  # Jabuka, off Croatia.
        ((56.95, 24.5), "Latvia has two frames"),
        ((45.5, -75.0), "several versions of NAD83"),
        ((37.98, 23.72), "Greece .*3 cm a year.*stations"),
        ((48.7, 19.0), "in Slovakia, which is not in the catalogue.*stations"),
        ((28.1, -15.5), "outlying part of Spain"),
        ((21.4, -158.0), "Hawaii"),
        ((-1.3, 36.8), "in no country of the catalogue.*stations"),
        ((float("nan"), 10), "not a latitude"),
    ],
)
def test_a_position_that_leaves_doubt_chooses_nothing(place, words):
    with pytest.raises(TransformError, match=words):
        load("auto", position=place)


def test_a_chosen_country_ends_at_its_border_and_a_named_one_a_little_beyond():
    flensburg = 54.77, 9.43  # 6 km into Germany.
    assert load("denmark").chain.apply(*flensburg, 0, 2027).valid
    chosen = load("auto", position=COPENHAGEN).chain
    assert "in Germany" in chosen.apply(*flensburg, 0, 2027).reason(())
    assert "in Sweden" in chosen.apply(*MALMO, 0, 2027).reason(())


@pytest.mark.parametrize(
    ("name", "crs", "words"),
    [
        ("australia", "EPSG:28356", "not on the datum of australia.*australia-gda94"),
        ("italy", "EPSG:2100", "not on the datum of italy"),
        ("sweden", "EPSG:3067", "goes with finland"),
        ("dango", "EPSG:3006", "goes with sweden"),
        ("denmark", "EPSG:32632", "not on the datum of denmark"),
        ("germany", "EPSG:25838", "another part of the world"),
        ("sweden", "EPSG:5799", "no geoid for EPSG:5799.*it has RH2000"),
        ("estonia", "EPSG:9663", "no geoid .*a file of your own"),
        ("austria", "EPSG:4805", "Greenwich"),
        ("dango-2024", "EPSG:5799", "no heights above sea level"),
        ("EPSG:3006", "EPSG:3007", "name the same part"),
        ("EPSG:2952", None, "several versions of NAD83"),
        ("EPSG:2100", None, "Greece is not in the catalogue"),
        ("EPSG:10306", None, "LKS-2020 is not in the catalogue"),
        ("EPSG:32632", None, "global frame"),
        ("EPSG:21781", None, "no entry of the catalogue.*switzerland .*EPSG:2056.*stations"),
        ("EPSG:25832+5711", None, "AHD is not used with"),
        ("EPSG:3006+3007", None, "not a map, a height system or one of each"),
        ("EPSG:999999", None, "PROJ knows no CRS"),
        ("sweden", "UTM 33", "not a CRS code"),
        ("swedn", None, "did you mean sweden"),
        ("SWEREF 99", None, "did you mean sweden"),
        ("Deutschland", None, "did you mean germany"),
        ("uk", None, "did you mean great-britain"),
        ("kenya", None, "no datum 'kenya'.*stations"),
        *((name, None, "is not in the catalogue: .*stations")
          for name in ("iceland", "greece", "turkey", "japan", "brazil", "south-africa")),
    ],
)  # fmt: skip
def test_what_cannot_be_right_is_refused_with_its_reason(name, crs, words):
    with pytest.raises(TransformError, match=words):
        load(name, crs)
