"""The JSON document of the current parameters."""

import json

import numpy as np
import pytest

from tests.transforms.oracle import grids, proj_geographic, proj_nkg, scattered, worst_mm
from transforms import Area, DatumSpec, TransformError, datum_from_parameters, load_datum

SOURCE = scattered(Area(7.5, 54.3, 15.5, 58), 200)


@pytest.fixture
def document():
    return json.loads(json.dumps(load_datum("dango").broadcast(2026.97).parameters()))


def test_a_stranger_with_proj_reaches_the_stated_accuracy(document):
    operation = (
        "+proj=helmert +x={dx_m} +y={dy_m} +z={dz_m} +rx={rx_arcsec} +ry={ry_arcsec}"
        " +rz={rz_arcsec} +s={ds_ppm} +convention={convention}"
    ).format(**document["helmert"])
    theirs = proj_geographic(operation, *SOURCE)
    true = proj_nkg(*SOURCE, document["epoch"])
    worst_up_mm = abs(np.subtract(theirs[2], true[2])).max() * 1000
    assert 20 < worst_up_mm <= document["accuracy_mm"]["vertical"] < 25
    ours = datum_from_parameters(document).broadcast(2026.97)
    assert max(worst_mm(ours.apply(*SOURCE), theirs)) < 1
    assert worst_mm(ours.apply(*SOURCE), true)[0] <= document["accuracy_mm"]["horizontal"] < 8
    assert (document["source_frame"], document["target_frame"]) == ("ITRF2020", "ETRS89-DK")


def test_its_rates_carry_it_until_it_is_too_old(document):
    datum = datum_from_parameters(document)
    later = datum.broadcast(2027.9)
    assert later.warnings == ()
    assert worst_mm(later.apply(*SOURCE), proj_nkg(*SOURCE, 2027.9))[0] < 8
    assert "accuracy is unknown" in datum.broadcast(2029).warnings[0]


def test_it_never_promises_the_heights_of_a_geoid_that_it_lacks():
    spec = DatumSpec(
        operation="NKG:ITRF2014_TO_DK",
        area=(10, 55, 10.2, 55.1),
        geoid="dk_sdfi_dvr90_2023.tif",
        projection=25832,
    )
    document = load_datum("x", specs={"x": spec}, grids=grids()).broadcast(2026).parameters()
    assert (document["heights"], document["projection"]) == ("ellipsoidal", "EPSG:25832")
    position = datum_from_parameters(document).broadcast(2026).apply_point(55.05, 10.1, 50)
    assert not position.physical
    assert position.h_m == pytest.approx(50, abs=0.1)
    assert position.easting_m == pytest.approx(570_000, abs=1000)


@pytest.mark.parametrize(
    ("changes", "cause"),
    [
        ({"format": 2, "helmert": None}, "format 2 is newer"),
        ({"helmert": {"dx_m": 1, "dy_m": 2, "dz_m": 3}}, "helmert.convention"),
        ({"epoch": "soon"}, "epoch"),
        ({"heights": "physical"}, "heights"),
        ({"area": {"west_deg": 1, "east_deg": 2, "south_deg": 5, "north_deg": 4}}, "south must"),
        ({"target_ellipsoid": {"a_m": 1, "b_m": 1}}, "a_m"),
        ({"datum": "two\nlines"}, "datum: "),
    ],
)
def test_a_faulty_document_is_refused(document, changes, cause):
    with pytest.raises(TransformError, match=cause):
        datum_from_parameters(document | changes)


@pytest.mark.parametrize("other", [[], None, {}, "text"])
def test_so_is_other_json(other):
    with pytest.raises(TransformError, match="parameter document"):
        datum_from_parameters(other)
