from functools import reduce
from operator import xor

import pytest
from hypothesis import given
from hypothesis import strategies as st

from caster._protocol import PositionReader
from caster._protocol._positions import _usual_position
from receivers.nmea import parse_gga
from tests.caster.harness import gga

NO_FIX = b"$GNGGA,120000.00,,,,,0,00,99.99,,,,,,*7B\r\n"
DEGREES = b"$GPGGA,120000.00,50.1000,N,8.6667,E,1,12,1.0,100.0,M,48.0,M,,*6D\r\n"
RTKLIB = b"$GNGGA,053252.44,5006.0000000,N,00836.0000000,E,1,00,1.0,51.682,M,48.318,M,0.0,0000*6E"
F9P = b"$GNGGA,120000.00,5006.0000000,N,00840.0000000,E,4,12,0.95,1313.012,M,47.000,M,32.2,0033*69"
SHORT = b"$GPGGA,120000,5006.0000,N,00840.0000,E,2,6,0.9,11.8,M,,M*54"


@pytest.mark.parametrize(("line", "lon_deg"), [(RTKLIB, 8.6), (F9P, 26 / 3), (SHORT, 26 / 3)])
@pytest.mark.parametrize(
    "form", [b"%b\r\n", b"%b\n", b"%b", b"Ntrip-GGA: %b\r\n", b"\xd3$\xff%b\r"]
)
def test_real_sentences_in_each_wrapping(line, lon_deg, form):
    assert PositionReader(512).feed(form % line) == pytest.approx((50.1, lon_deg))


@pytest.mark.parametrize(
    ("line", "fault"),
    [
        (NO_FIX, None),
        (gga(0, 0), None),
        (b"$GPRMC,1,A*00\r\n", None),
        (DEGREES, "latitude is not ddmm"),
        (SHORT[:-1] + b"5\r\n", "wrong checksum"),
        (SHORT[:-3] + b"\r\n", "checksum"),
        (SHORT[:-3] + b"0" * 600 + b"*54\r\n", "longer than 512"),
    ],
)
def test_what_is_no_position_is_ignored_and_hides_none(line, fault):
    reader = PositionReader(512)
    assert reader.feed(line) is None
    assert fault in reader.fault if fault else reader.fault is None
    assert reader.feed(gga(55.5, 10) + line) == (55.5, 10)


def test_the_last_position_wins_even_behind_a_run_without_a_fix():
    assert PositionReader(512).feed(gga(55, 9) * 99 + gga(56, 10) + NO_FIX * 99) == (56, 10)


def test_an_endless_line_is_not_stored():
    reader = PositionReader(512)
    for piece in [b"$GPGGA,", *[b"1" * 300] * 20]:
        reader.feed(piece)
        assert len(reader._partial) <= 512
    assert reader.feed(gga(55, 9)) == (55, 9)


@given(st.binary(max_size=200), st.integers(1, 40))
def test_a_position_is_found_behind_any_junk_however_it_is_cut(junk, size):
    reader, data = PositionReader(512), junk + gga(-33.5, -70.25)
    found = [reader.feed(data[at : at + size]) for at in range(0, len(data), size)]
    assert list(filter(None, found)) == [(-33.5, -70.25)]


@pytest.mark.parametrize(
    "line", [RTKLIB + b"\r\n", F9P + b"\r\n", gga(-89.99, -179.99), gga(0, 1), gga(80, -100)]
)
def test_the_short_cut_takes_usual_lines_and_never_disagrees_with_the_parser(line):
    assert _usual_position(line) == parse_gga(line)[:2]
    body = line[1:-5]
    for at in range(len(body)):
        for other in (b"", *(bytes([byte]) for byte in b"0169.,-MNSEWP")):
            changed = body[:at] + other + body[at + 1 :]
            sentence = b"$%b*%02X\r\n" % (changed, reduce(xor, changed))
            assert changed == body or _usual_position(b"$" + changed + line[-5:]) is None
            if position := _usual_position(sentence):
                assert position == parse_gga(sentence)[:2]
