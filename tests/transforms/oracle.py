"""PROJ as the judge, and messages to put before it. Nothing here uses our geodesy."""

from functools import cache

import numpy as np
from pyproj import Geod, Transformer
from pyproj.crs import CoordinateOperation

import rtcm
from tests.support import data
from transforms import Systems

GRS80_AXES = {"a": 6378137.0, "b": 6356752.314}
BESSEL_AXES = {"a": 6377397.155, "b": 6356078.963}
_CART = Transformer.from_pipeline("+proj=cart +ellps=GRS80")


def grids():
    return data("geodesy/grids")


def linked_grids(folder):
    """A folder of all the grids, which a test may spoil."""
    folder.mkdir()
    for path in grids().iterdir():
        (folder / path.name).symlink_to(path)
    return folder


def write_geoid(path, heights, south=54.0, west=8.0, step=0.25):
    heights = np.asarray(heights, ">f4")
    head = np.array([south, west, step, step], ">f8").tobytes()
    path.write_bytes(head + np.array(heights.shape, ">i4").tobytes() + heights.tobytes())


@cache
def _nkg(country):
    # The grid goes in by its path: changing PROJ's search path would reach other tests.
    urn = f"urn:ogc:def:coordinateOperation:NKG::ITRF2014_TO_{country}"
    pipeline = CoordinateOperation.from_string(urn).to_proj4()
    name = "eur_nkg_nkgrf17vel.tif"
    return Transformer.from_pipeline(pipeline.replace(name, f'"{grids() / name}"'))


def proj_nkg_xyz(x, y, z, epoch, country="DK", frame="EPSG:9988"):
    itrf2014 = Transformer.from_crs(frame, "EPSG:7789").transform(x, y, z, np.full(len(x), epoch))
    return np.array(_nkg(country).transform(*itrf2014)[:3])


def proj_nkg(lat, lon, h, epoch, country="DK"):
    return geographic(proj_nkg_xyz(*_CART.transform(lon, lat, h), epoch, country))


def geographic(xyz):
    lon, lat, h = _CART.transform(*xyz, direction="INVERSE")
    return lat, lon, h


def proj_dvr90(lat, lon, h):
    pipeline = f'+proj=vgridshift +grids="{grids() / "dk_sdfi_dvr90_2023.tif"}" +multiplier=-1'
    return lat, lon, Transformer.from_pipeline(pipeline).transform(lon, lat, h)[2]


def proj_geographic(operation, lat, lon, h, source=GRS80_AXES, target=GRS80_AXES, epoch=None):
    """A geocentric operation between two ellipsoids."""
    carts = ["+proj=cart +a={a} +b={b}".format(**axes) for axes in (source, target)]
    pipeline = f"+proj=pipeline +step {carts[0]} +step {operation} +step +inv {carts[1]}"
    lon, lat, h = Transformer.from_pipeline(pipeline).transform(lon, lat, h, epoch)[:3]
    return lat, lon, h


def worst_mm(found, true):
    """Horizontal and vertical; NaN, which passes no comparison, if any point has no result."""
    distance = Geod(ellps="GRS80").inv(found.lon_deg, found.lat_deg, true[1], true[0])[2]
    return np.max(distance) * 1000, np.max(np.abs(found.h_m - np.asarray(true[2]))) * 1000


def scattered(area, count, seed=1):
    """Random points in an area, its four corners among them, in rows to be kind to PROJ's cache."""
    random = np.random.default_rng(seed)
    south, north = area.south_deg, area.north_deg
    lat = np.append(np.sort(random.uniform(south, north, count)), [south, south, north, north])
    east = np.append(random.uniform(0, 1, count), [0, 1, 0, 1]) * area.width_deg
    lon = area.west_deg + east
    return lat, np.where(lon > 180, lon - 360, lon), random.uniform(0, 200, count + 4)


def parameters(model=rtcm.Message1021, target=GRS80_AXES, **changes):
    """The identity on GRS80, unless changed."""
    fields = dict.fromkeys(
        ("dx_m", "dy_m", "dz_m", "rx_cf_arcsec", "ry_cf_arcsec", "rz_cf_arcsec", "ds_ppm"), 0.0
    )
    fields |= {"source_name": "from", "target_name": "to"}
    fields |= {"source_a_m": GRS80_AXES["a"], "source_b_m": GRS80_AXES["b"]}
    fields |= {"target_a_m": target["a"], "target_b_m": target["b"]}
    return rtcm.quantise(model(**fields | changes))


def patch(lat=56.0, lon=10.0, **changes):
    """A 1023 that reaches 0.15 degrees each way, and lowers heights by `mean_h_m`."""
    fields = {
        "horizontal_shift": True,
        "vertical_shift": True,
        "origin_lat_deg": lat,
        "origin_lon_deg": lon,
        "spacing_lat_arcsec": 360,
        "spacing_lon_arcsec": 360,
        "mean_lat_arcsec": 0,
        "mean_lon_arcsec": 0,
        "mean_h_m": 1.0,
        "nodes": [(0, 0, 0)] * 16,
        "mjd": 61000,
    }
    return rtcm.quantise(rtcm.Message1023(**fields | changes))


def received(*messages, **options):
    systems = Systems(**options)
    for message in messages:
        systems.add(rtcm.decode(message) if isinstance(message, bytes) else rtcm.quantise(message))
    return systems


def applied(*messages, **options):
    return received(*messages, **options).transformation()


def stations(name):
    return np.loadtxt(
        data(f"geodesy/dk_cors_{name}.csv"), delimiter=",", skiprows=1, usecols=(1, 2, 3)
    ).T
