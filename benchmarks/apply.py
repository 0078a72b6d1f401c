"""Applying 1021 + 1023, and a country's exact chain, to a million points, beside PROJ.

The points are random over Denmark, so neighbours in the arrays lie in different patches. Each side
takes arrays of latitude, longitude and height and returns the same:

- ours: `Transformation.apply` on dango's decoded frames. It checks the input and the area, goes to
  geocentric, applies the Helmert step, goes back, finds one of 24 patches and interpolates.
- PROJ's plain Helmert pipeline: to geocentric, the same Helmert step, and back. No residuals.
- PROJ's NKG2020 chain: to geocentric, ITRF2020 to ITRF2014, NKG's four steps with the grid, back.
  It would take a minute, so it runs on the first 20,000 points and its time is scaled up.

PROJ's bare Helmert step, geocentric in and out, does far less, and is set against our first step.

A country's exact chain (`Datum.chain.apply`, which also checks the area and the border) is set
against the same steps as one PROJ pipeline, with an epoch for each point. France has the cheapest
chain with a geoid and a map, so our own work shows most there. On scattered points PROJ would
take minutes over Sweden's velocity grid, so both sides run on 20,000 there; we hand it the points
from south to north, which suits its cache.
"""

from functools import partial

import numpy as np
from pyproj import Proj, Transformer, datadir
from pyproj.crs import CoordinateOperation  # type: ignore[attr-defined]

from benchmarks.figures import Figure, best_seconds, main, reference_data
from transforms import GRS80, Area, Systems, load_datum

POINTS = 1_000_000
NKG_POINTS = 20_000
EPOCH = 2026.97


def _nkg2020_pipeline() -> Transformer:
    datadir.append_data_dir(reference_data("geodesy/grids"))
    parts = (
        Transformer.from_crs("EPSG:9988", "EPSG:7789"),
        Transformer.from_pipeline("urn:ogc:def:coordinateOperation:NKG::ITRF2014_TO_DK"),
    )
    steps = " ".join(part.definition.removeprefix("proj=pipeline ") for part in parts)
    return Transformer.from_pipeline(
        f"proj=pipeline step proj=cart ellps=GRS80 {steps} step inv proj=cart ellps=GRS80"
    )


def _pipeline(codes: list[str], geoid: str, map_code: str) -> Transformer:
    datadir.append_data_dir(reference_data("geodesy/grids"))
    steps = ["+proj=cart +ellps=GRS80"]
    for code in codes:
        operation = CoordinateOperation.from_authority(*code.removeprefix("inv ").split(":"))
        step = operation.to_proj4().removeprefix("+proj=pipeline +step ")
        steps.append(f"+inv {step}" if code.startswith("inv ") else step)
    steps += [
        "+inv +proj=cart +ellps=GRS80",
        f"+proj=vgridshift +grids={geoid}",
        Proj(map_code).srs,
    ]
    return Transformer.from_pipeline(" +step ".join(["+proj=pipeline", *steps]))


def _country(name: str, proj: Transformer, crs: str, box: Area, count: int) -> list[Figure]:
    random = np.random.default_rng(1)
    spans = (box.south_deg, box.north_deg), (box.west_deg, box.east_deg), (0, 1500), (2022, 2028)
    lat, lon, h, epochs = (random.uniform(*span, count) for span in spans)
    chain = load_datum(name, crs=crs, grids=reference_data("geodesy/grids")).chain
    found, true = chain.apply(lat, lon, h, epochs), proj.transform(lon, lat, h, epochs)
    apart_m = abs(np.subtract((found.easting_m, found.northing_m, found.h_m), true[:3])).max()
    ours_s, proj_s = best_seconds(
        partial(chain.apply, lat, lon, h, epochs),
        partial(proj.transform, lon, lat, h, epochs),
        rounds=3,
    )
    return [
        Figure(f"{name}, exact chain, a million points", ours_s * POINTS / count, "s"),
        Figure(f"{name}, time over PROJ's own pipeline", ours_s / proj_s, "x", at_most=1.3),
        Figure(f"{name}, largest distance from PROJ", apart_m * 1e3, "mm", at_most=0.1),
    ]


def _countries() -> list[Figure]:
    french = _pipeline(["EPSG:10586"], "fr_ign_RAF20.tif", "EPSG:9794")
    swedish = _pipeline(
        ["inv EPSG:9991", "NKG:ITRF2014_TO_SE"], "se_lantmateriet_SWEN17_RH2000.tif", "EPSG:3006"
    )
    return [
        *_country("france", french, "EPSG:10499", Area(0, 44, 5.5, 49), POINTS),
        *_country("sweden", swedish, "EPSG:5845", Area(13.5, 56.3, 16, 63), NKG_POINTS),
    ]


def run() -> list[Figure]:
    random = np.random.default_rng(1)
    lat, lon, h = (random.uniform(*span, POINTS) for span in ((54.3, 58), (7.5, 15.5), (0, 200)))
    xyz, epochs = GRS80.to_geocentric(lat, lon, h), np.full(POINTS, EPOCH)
    datum = load_datum("dango")
    ours = Systems.from_bytes(b"".join(datum.broadcast(EPOCH).frames())).transformation()
    pipeline = ours.to_proj(without_residuals=True)
    plain, nkg = Transformer.from_pipeline(pipeline), _nkg2020_pipeline()
    bare = Transformer.from_pipeline(pipeline.split(" +step ")[3])

    few = [array[:NKG_POINTS] for array in (lon, lat, h, epochs)]
    found, true = ours.apply(few[1], few[0], few[2]), nkg.transform(*few)
    moved = np.subtract(
        GRS80.to_geocentric(found.lat_deg, found.lon_deg, found.h_m),
        GRS80.to_geocentric(true[1], true[0], true[2]),
    )
    ours_s, plain_s, nkg_s, step_s, bare_s = best_seconds(
        partial(ours.apply, lat, lon, h),
        partial(plain.transform, lon, lat, h),
        partial(nkg.transform, *few),
        partial(ours.apply_parameters, *xyz),
        partial(bare.transform, *xyz),
        rounds=3,
    )
    nkg_s *= POINTS / NKG_POINTS
    one_s, day_s = best_seconds(
        lambda: [ours.apply_point(55.74, 12.5, 94.0) for _ in range(1000)],
        partial(datum.broadcast, EPOCH),
    )
    return [
        Figure("1021 + 1023, a million points", ours_s, "s"),
        Figure("PROJ, plain Helmert pipeline", plain_s, "s"),
        Figure("PROJ, NKG2020 chain", nkg_s, "s"),
        Figure("1021 + 1023, time over PROJ's plain Helmert", ours_s / plain_s, "x", at_most=1.5),
        Figure("1021 + 1023, speed over PROJ's NKG2020", nkg_s / ours_s, "x", at_least=20),
        Figure(
            "largest distance from PROJ's NKG2020", np.linalg.norm(moved, axis=0).max() * 1e3, "mm"
        ),
        Figure("geocentric step alone, time over PROJ's", step_s / bare_s, "x"),
        Figure("1021 + 1023, time over PROJ's geocentric step alone", ours_s / bare_s, "x"),
        Figure("1021 + 1023, one point", one_s * 1000, "us"),
        Figure("making a day's messages for dango", day_s, "s"),
        *_countries(),
    ]


if __name__ == "__main__":
    main(run)
