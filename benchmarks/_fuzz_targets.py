"""What the fuzzer feeds to each parser, and what must hold whatever the bytes are.

Checksums would keep a fuzzer out, so each target also repairs them.
"""

import binascii
import json
import math
import struct
import zlib
from collections.abc import Callable, Iterable
from contextlib import suppress
from datetime import UTC, datetime
from itertools import accumulate
from pathlib import Path
from typing import Any

import rtcm
from benchmarks._fuzz_rover import (
    fuzz_positions,
    position_seeds,
    run_rover,
    with_good_text_checksums,
)
from benchmarks.figures import reference_data
from caster import _protocol as protocol
from caster._sourcetable._filter import FilterError, select
from receivers import ntrip
from receivers.corrections import CorrectionReader
from receivers.has import HasDecoder, HasError, HasOptions, Simulator
from rtcm import jsonl
from transforms import NoResult, Systems
from transforms.conformance import Lint, vectors

_ROOT = Path(__file__).resolve().parent.parent


def _halves(data: bytes) -> list[bytes]:
    at = zlib.crc32(data) % (len(data) + 1)
    return [data[:at], data[at:]]


def _fuzz_rtcm(data: bytes) -> None:
    with suppress(rtcm.RtcmError):
        list(rtcm.unhex(_halves(data)))
    with suppress(rtcm.RtcmError):
        jsonl.encode_line(data.decode("latin-1"))
    stream = data[:9] + b"".join(rtcm.wrap(part[:1023]) for part in data.split(b"|||")[:6])
    decoder, lint = jsonl.Decoder(), Lint()
    documents = [line for part in _halves(stream) for line in decoder.feed(part)] + decoder.finish()
    assert b"".join(jsonl.encode_line(json.dumps(line)) for line in documents) == stream
    lint.feed(stream)
    lint.finish()
    systems = Systems.from_bytes(stream)
    for message in systems.messages()[:1]:
        lat, lon = (getattr(message, f"area_{axis}_deg", None) or 0 for axis in ("lat", "lon"))
        with suppress(NoResult):
            position = systems.transformation().apply_point(lat, lon, 0, epoch=2026)
            assert abs(position.lat_deg) <= 90
            assert math.isfinite(position.lon_deg + position.h_m)


def _rtcm_seeds() -> Iterable[bytes]:
    suite = vectors(count=0)
    for case in suite["coordinates"]:
        yield b"|||".join(bytes.fromhex(frame)[3:-3] for frame in case["frames"])
    for case in suite["fields"]:
        yield from (bytes.fromhex(case["frame"])[3:-3], json.dumps(case["fields"]).encode())
    stream = reference_data("rtcm/real-streams/euref01_ssr_1300_1302.rtcm").read_bytes()
    yield from (frame[3:-3] for frame in rtcm.Framer().feed(stream)[:9])
    yield b"# hex\n0xD3, 0x00 00 47:ea:4b\n"


def _fed(feed: Callable[[bytes], bytes], parts: list[bytes]) -> bytes | None:
    try:
        return b"".join(map(feed, parts))
    except ntrip.NtripError:
        return None


def _request(parts: list[bytes]) -> object:
    reader = protocol.RequestReader(8192)
    try:
        request = next((done[0] for part in parts if (done := reader.feed(part))), None)
    except protocol.BadRequest as refusal:
        return refusal.status
    return request and (request, request.login, protocol.replies.accepted(request, 0))


def _fuzz_ntrip(data: bytes) -> None:
    assert _request(_halves(data)) == _request([data])
    assert _fed(ntrip.Dechunker().feed, _halves(data)) == _fed(ntrip.Dechunker().feed, [data])
    assert _fed(ntrip.ReplyParser().feed, _halves(data)) == _fed(ntrip.ReplyParser().feed, [data])
    with suppress(protocol.BadProxyHeader):
        protocol.read_proxy_header(data)
    record: Any = ("STR", "DK", "", "RTCM 3.3", "", "0", "GPS", "", "DNK", "56.1", "11.5")
    with suppress(FilterError):
        select([record], data)


def _ntrip_seeds() -> Iterable[bytes]:
    yield b"GET /M?a HTTP/1.1\r\nNtrip-Version: Ntrip/2.0\r\nAuthorization: Basic dTpw\r\n\r\n"
    yield b"SOURCE pw /M\r\nSource-Agent: NTRIP t/1\r\n\r\n\xd3"
    yield b"HTTP/1.1 200 OK\r\nTransfer-Encoding: chunked\r\n\r\n3;x\r\nabc\r\n0\r\n\r\n"
    yield b"3\r\nabc\r\nA\r\n0123456789\r\n0\r\n\r\n"
    yield b"ICY 200 OK\r\nDate: \xfat\r\n\r\n\xd3"
    yield b"SOURCETABLE 200 OK\r\n\r\nSTR;M;\r\nENDSOURCETABLE\r\n"
    yield b"PROXY TCP4 127.0.0.2 127.0.0.1 1 2\r\nGET"
    yield b"\r\n\r\n\x00\r\nQUIT\n\x21\x11\x00\x0c" + bytes(12)
    yield b"filter=STR;D*|!X;;;;;;;;(>47%2B<59);~11&strict=1"


def _fuzz_nmea(data: bytes) -> None:
    data = with_good_text_checksums(data)
    if position := protocol.PositionReader(256).feed(data):
        assert abs(position[0]) <= 90
        assert abs(position[1]) <= 180
    run_rover(data)


def _nmea_seeds() -> Iterable[bytes]:
    yield (_ROOT / "examples/rover/drive.nmea").read_bytes()[:700]
    yield b"$GNGNS,235959.9,5544.4,N,01230.0,E,RR,12,0.8,50.0,40.0,,,V*00\r\n$GPDTM,W84,,*00\r\n"
    yield b"$GPZDA,000000,01,01,2027,,*00\r\n$GPGLL,5544.4,N,01230.0,E,000000,A,D*00\r\n"


def _binary_records(body: bytes) -> bytes:
    """The body as a record of each binary log format, with a good checksum."""
    body += bytes(-len(body) % 4)
    sbf = struct.pack("<HH", 4024, len(body) + 8) + body
    ubx = b"\x02" + (b"\x13" if len(body) % 8 else b"\x15") + struct.pack("<H", len(body)) + body
    novatel = b"\xaa\x44\x12\x1c" + struct.pack("<HHH", 2239, 0, max(len(body) - 18, 0)) + body
    sums = list(accumulate(ubx))
    return b"".join(
        (
            b"$@" + struct.pack("<H", binascii.crc_hqx(sbf, 0)) + sbf,
            b"\xb5\x62" + ubx + bytes([sums[-1] % 256, sum(sums) % 256]),
            novatel + struct.pack("<I", zlib.crc32(novatel, 0xFFFFFFFF) ^ 0xFFFFFFFF),
        )
    )


def _whole_message(data: bytes) -> bytes:
    """A HAS message as GNSS-SDR sends it, which reaches the message parser with no CRC to pass."""
    data = data[: 32 * 53].ljust(-(-len(data[: 32 * 53]) // 53) * 53, b"\x55")
    bits = f"{int.from_bytes(data):0{8 * len(data)}b}".encode()
    return b"\x0a\x01E\x12\x02E6\x2a" + bytes([len(bits) & 127 | 128, len(bits) >> 7]) + bits


def _fuzz_logs(data: bytes) -> None:
    start = datetime(2026, 12, 20, tzinfo=UTC)
    options = HasOptions(test_mode=True, phase_biases=True, igs=len(data) % 2 == 1, start=start)
    messages = b"".join(_whole_message(part) for part in data.split(b"|||")[:3] if part)
    with suppress(HasError):
        reader = CorrectionReader(options)
        for part in _halves(data + _binary_records(data[:200])):
            reader.feed(part)
        reader.finish()
        str(reader.problem)
    decoder = HasDecoder(options)
    for update in decoder.feed(messages) + decoder.finish():
        json.dumps(update.to_json(), allow_nan=False)
        for frame in update.frames:
            rtcm.decode(frame)


def _log_seeds() -> Iterable[bytes]:
    for path in sorted(reference_data("has/sis").iterdir()):
        yield path.read_bytes()[:1500]
    simulator = Simulator(1_797_724_800)
    yield simulator.next_second()[8:84]
    yield simulator._slow_message(0) + b"|||" + simulator._clock_message(17, 0)


TARGETS = {
    "rtcm": (_fuzz_rtcm, _rtcm_seeds),
    "ntrip": (_fuzz_ntrip, _ntrip_seeds),
    "nmea": (_fuzz_nmea, _nmea_seeds),
    "positions": (fuzz_positions, position_seeds),
    "logs": (_fuzz_logs, _log_seeds),
}
