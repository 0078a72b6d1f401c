import io
import math
from datetime import UTC, date, datetime
from functools import cache

import numpy as np
import pyproj

from receivers.rover import Gateway, GatewayOptions
from receivers.streams import parse_stream
from tests.receivers.loop import until
from tests.support import data
from transforms import load_datum

DANGO = load_datum("dango")
DAY = date(2026, 12, 20)
NOON_S = datetime(2026, 12, 20, 12, tzinfo=UTC).timestamp()
# PROJ's NKG2020 for the default position of the test sentences, on their default day.
DANISH = (55.7399942313, 12.4999893474, 93.9672)


@cache
def frames(day=DAY, name="dango"):
    return b"".join(load_datum(name).broadcast(day).frames())


def miss_mm(position, truth):
    """Horizontal and vertical."""
    distance_m = pyproj.Geod(ellps="GRS80").inv(position[1], position[0], truth[1], truth[0])[2]
    return 1000 * distance_m, 1000 * abs(position[2] - truth[2])


def is_near(position, truth, horizontal_mm=1.0, vertical_mm=2.5):
    horizontal, vertical = miss_mm(position, truth)
    return horizontal <= horizontal_mm and (vertical <= vertical_mm or math.isnan(truth[2]))


def by_proj(lat, lon, h, epoch, *, dvr90=False):
    """NKG2020 with the real grids, as rows of latitude, longitude and height."""
    grids = data("geodesy/grids")
    if str(grids) not in pyproj.datadir.get_data_dir():
        pyproj.datadir.append_data_dir(grids)
    pipeline = pyproj.Transformer.from_pipeline
    lat, lon, h, epoch = np.broadcast_arrays(*map(np.atleast_1d, (lat, lon, h, epoch)))
    cartesian = pipeline("+proj=cart +ellps=GRS80")
    itrf2014 = pyproj.Transformer.from_crs(9988, 7789).transform(
        *cartesian.transform(lon, lat, h), epoch
    )
    danish = pipeline("urn:ogc:def:coordinateOperation:NKG::ITRF2014_TO_DK").transform(*itrf2014)
    lon, lat, h = cartesian.transform(*danish[:3], direction="INVERSE")
    if dvr90:
        h = pipeline("+proj=vgridshift +grids=dk_sdfi_dvr90_2023.tif").transform(lon, lat, h)[2]
    return np.column_stack([lat, lon, h])


class Run:
    """A gateway on a test's reactor. Streams are given as text."""

    def __init__(self, reactor, *outputs, **options):
        for key in {"nmea", "caster", "corrections_to"} & options.keys():
            options[key] = parse_stream(options[key])
        options = GatewayOptions(outputs=tuple(map(str, outputs)), **options)
        self.reactor, self.outcomes, self._messages = reactor, [], io.StringIO()
        self.gateway = Gateway(reactor, options, self._messages, self.outcomes.append)

    @property
    def said(self):
        return self._messages.getvalue()

    def finish(self):
        """The error as text, or None."""
        until(self.reactor, lambda: self.outcomes, timeout=90)
        (error,) = self.outcomes
        return error and str(error)

    def stop(self):
        self.gateway.stop()
        return self.finish()
