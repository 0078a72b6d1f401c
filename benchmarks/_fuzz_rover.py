"""The fuzzer's way into the rover: any receiver's records in, and every format out."""

import binascii
import json
import re
import struct
import zlib
from collections.abc import Iterable
from datetime import date
from functools import reduce
from itertools import accumulate
from operator import xor
from xml.etree import ElementTree

from benchmarks.figures import reference_data
from receivers import nmea
from receivers.rover import GatewayOptions
from receivers.rover._core._formats import ENCODERS, Batch
from receivers.rover._core._pipeline import Pipeline, make_reader
from receivers.rover._core._source import Source
from receivers.streams import parse_stream
from transforms import Position, load_datum

_DATUM = load_datum("dango")
_BROADCAST = _DATUM.broadcast(date(2026, 12, 20))
_SYNC = re.compile(rb"\xaa\x44[\xb5\x12]|\xb5\x62|\$@")


class _Denmark(Source):
    name = "ETRS89-DK"

    def transform(self, lat_deg: float, lon_deg: float, h_m: float, day: date | None) -> Position:
        return _BROADCAST.apply_point(lat_deg, lon_deg, h_m)


class _Anywhere(Source):
    """Lets the real logs, which are from elsewhere, reach the writers."""

    name = "<&>"

    def transform(self, lat_deg: float, lon_deg: float, h_m: float, day: date | None) -> Position:
        return Position(
            lat_deg=lat_deg, lon_deg=lon_deg, h_m=h_m, ellipsoidal_h_m=h_m, physical=False
        )


def _crc32(data: bytes) -> int:
    return zlib.crc32(data, 0xFFFFFFFF) ^ 0xFFFFFFFF


def with_good_text_checksums(data: bytes) -> bytes:
    data = re.sub(
        rb"\$([^$*\r\n]*)\*\w\w", lambda m: b"$%b*%02X" % (m[1], reduce(xor, m[1], 0)), data
    )
    return re.sub(rb"#([^#*\r\n]*)\*\w{8}", lambda m: b"#%b*%08x" % (m[1], _crc32(m[1])), data)


def _with_good_binary_checksums(data: bytes) -> bytes:
    mended = bytearray(data)
    for sync in _SYNC.finditer(data):
        at = sync.start()
        head = data[at : at + 10].ljust(10, b"\0")
        at_4, at_6, at_8 = struct.unpack_from("<HHH", head, 4)
        if sync[0] == b"$@":
            crc = binascii.crc_hqx(mended[at + 4 : at + at_6], 0)
            mended[at + 2 : at + 4] = struct.pack("<H", crc)
        elif sync[0] == b"\xb5\x62":
            sums = [0, *accumulate(mended[at + 2 : at + 6 + at_4])]
            mended[at + 6 + at_4 : at + 8 + at_4] = bytes([sums[-1] % 256, sum(sums) % 256])
        else:
            end = at + (24 + at_6 if head[2] == 0xB5 else head[3] + at_8)
            mended[end : end + 4] = struct.pack("<I", _crc32(mended[at:end]))
    return bytes(mended)


def run_rover(data: bytes, source: Source | None = None) -> None:
    """The input's checksum chooses the options and the cut."""
    dice = zlib.crc32(data)
    options = GatewayOptions(
        nmea=parse_stream("log" if dice & 1 else "tcpcli://127.0.0.1:1"),
        datum=_DATUM,
        short=bool(dice & 2),
        rtk=(None, "global", "national", "refuse")[dice >> 2 & 3],
        max_sigma_m=1.0 if dice & 0x70 == 0 else None,
    )
    pipeline = Pipeline(make_reader(options), source or _Denmark(), options, lambda _text: None)
    cut, batch = (dice >> 8) % (len(data) + 1), Batch()
    for part in (data[:cut], data[cut:]):
        pipeline.feed(part)
        if dice & 0x80:
            pipeline.flush()
    pipeline.flush()
    while pipeline.has_work:
        taken = pipeline.take()
        batch.nmea += taken.nmea
        batch.rows += taken.rows
    batch.rows += pipeline.finish().rows
    for line in bytes(batch.nmea).splitlines():
        nmea.parse_sentence(line)
        if line[3:7] == b"GGA," and (fix := nmea.parse_gga(line)) and not source:
            assert _DATUM.area.contains(round(fix.lat_deg, 2), round(fix.lon_deg, 2))
    _check_formats(batch)


def _check_formats(batch: Batch) -> None:
    forms = {name: kind() for name, kind in ENCODERS.items()}
    files = {name: form.header + form.encode(batch) + form.trailer for name, form in forms.items()}
    assert files["csv"].count(b"\n") == 1 + len(batch.rows)
    for document in (files["geojson"], *files["jsonl"].splitlines()):
        json.dumps(json.loads(document), allow_nan=False)
    for name in ("gpx", "kml"):
        ElementTree.fromstring(files[name])


def fuzz_positions(data: bytes) -> None:
    run_rover(_with_good_binary_checksums(with_good_text_checksums(data)), _Anywhere())


def position_seeds() -> Iterable[bytes]:
    for path in sorted(reference_data("receivers").glob("*-*.*")):
        log = path.read_bytes()
        starts = re.finditer(rb"\xaa\x44\x12\x1c\x2a\0|\xb5\x62\x01[\x07\x43]|\$@|#B|\$GNGGA", log)
        for start in list(starts)[-3:]:
            yield log[start.start() :][:1200]
    yield b"$PSSN,TFM,100000.00,0,1021,1023,*00\r\n"
    yield b"$GNGGA,100000,5542.0,N,01230.0,E,5,9,1,2,M,3,M,,9901*00"
