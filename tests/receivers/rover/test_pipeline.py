"""The core by itself: no reactor, and any reader."""

from datetime import date

from receivers._positions import Epoch, Report
from receivers.nmea import Fix, make_gga
from receivers.rover import GatewayOptions
from receivers.rover._core._pipeline import Pipeline, make_reader
from receivers.rover._core._rows import values
from receivers.rover._core._source import Source
from receivers.streams import parse_stream
from tests.receivers.rover.support import DANGO, DANISH, DAY, is_near
from tests.receivers.sentences import gga, parsed, position, rmc
from transforms import NoResult

OPTIONS = GatewayOptions(nmea=parse_stream("log"), datum=DANGO)


class Patches(Source):
    """Has messages for the latitudes below `north_deg`, and expects the rest."""

    name = "test"

    def __init__(self, north_deg=90):
        self.north_deg, self.asked = north_deg, []

    def transform(self, lat_deg, lon_deg, h_m, day: date):
        self.asked.append(lat_deg)
        if lat_deg > self.north_deg:
            raise NoResult("no patch")
        return DANGO.broadcast(day).apply_point(lat_deg, lon_deg, h_m)

    def worth_waiting(self, reason):
        return True


def test_a_reader_of_another_format_gets_nmea_and_rows():
    class TextReader:
        def feed(self, data):
            fix = Fix(*map(float, data.split()), 0.0, 5)
            return [Epoch(records=[Report(fix, DAY, 60.0, make_gga(fix), satellites=9)])]

    said = []
    pipeline = Pipeline(TextReader(), Patches(), OPTIONS, said.append)
    pipeline.feed(b"55.74 12.5 94")
    batch = pipeline.take()
    dtm, fix = parsed(bytes(batch.nmea))
    (row,) = map(values, batch.rows)
    assert is_near(position(fix), DANISH)
    assert (dtm.subDatum, row["time"], row["satellites"], said) == ("test", "00:01:00.000", 9, [])


def test_a_wait_within_an_epoch_goes_on_where_it_stopped():
    source = Patches(north_deg=55.5)
    pipeline = Pipeline(make_reader(OPTIONS), source, OPTIONS, print)
    pipeline.feed(gga(55, 10) + rmc(56, 10))
    pipeline.flush()
    first = pipeline.take()
    assert (pipeline.waiting, len(first.rows)) == (True, 1)
    source.north_deg = 90
    second = pipeline.take()
    assert (pipeline.has_work, second.rows, source.asked) == (False, [], [55, 56, 56])
    assert [each.msgID for each in parsed(bytes(first.nmea + second.nmea))] == ["DTM", "GGA", "RMC"]
