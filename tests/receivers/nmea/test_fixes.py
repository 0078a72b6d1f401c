import contextlib

import pytest
from hypothesis import given
from hypothesis import strategies as st

from receivers.nmea import (
    Fix,
    NmeaError,
    Sentence,
    make_dtm,
    make_gga,
    parse_fix,
    parse_gga,
    parse_sentence,
    with_position,
    without_position,
)
from tests.receivers.sentences import gga, gll, gns, line, parsed, rmc

MAKERS = st.sampled_from([gga, gll, gns, rmc])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            b"$GNGGA,053252.44,5006.0000000,N,00836.0000000,E,1,00,1.0,51.682,M,48.318,M,0.0,0000*6E",
            (50.1, 8.6, 100.0),
        ),
        (b"$GPGGA,120000,5006.0000,N,00840.0000,E,2,6,0.9,11.8,M,,M*54", (50.1, 8 + 2 / 3, None)),
        (gga(-33.5, -70.25, altitude="-1.5", separation="-2"), (-33.5, -70.25, -3.5)),
        (line("GPGGA,,5560.0000,N,01200,E,1,,,1,M,2,M,,"), (56, 12, 3)),
    ],
)
def test_gga_as_real_clients_send_it(text, expected):
    fix = parse_gga(text)
    assert (fix.lat_deg, fix.lon_deg, fix.h_m) == pytest.approx(expected)


@pytest.mark.parametrize(
    "text",
    [
        b"$GNGGA,120000.00,,,,,0,00,99.99,,,,,,*7B",
        gga(0, 0),
        line("GPGGA,1,5544.4,N,01230.0,E,0,0,,1,M,2,M,,"),
        line("GPRMC,1,V,5544.4,N,01230.0,E,,,201226,,"),
        line("GPRMC,1,A,5544.4,N,01230.0,E,,,201226,,,N"),
        line("GPGLL,5544.4,N,01230.0,E,1,V"),
        line("GNGNS,1,5544.4,N,01230.0,E,NNN,0,,1,2,,"),
    ],
)
def test_no_fix(text):
    assert parse_fix(parse_sentence(text)) is None


@pytest.mark.parametrize(
    ("body", "cause"),
    [
        ("GPGGA,1,50.1000,N,8.6667,E,1,12,1.0,100.0,M,48.0,M,,", "latitude is not ddmm"),
        ("GPGGA,1,5061.0,N,00840.0,E,1,12,1.0,100.0,M,48.0,M,,", "latitude"),
        ("GPGGA,1,9001.0,N,00840.0,E,1,12,1.0,100.0,M,48.0,M,,", "latitude"),
        ("GPGGA,1,5006.0,,00840.0,E,1,12,1.0,100.0,M,48.0,M,,", "latitude"),
        ("GPGGA,1,5006.0,N,0840.0,E,1,12,1.0,100.0,M,48.0,M,,", "longitude"),
        ("GPGGA,1,5006.0,N,00840.0,E,1,12,1.0,nan,M,48.0,M,,", "height"),
        ("GPGGA,1,5006.0,N,00840.0,E,1,12,1.0,328,F,48.0,M,,", "metres"),
        ("GPGGA,1,5006.0,N,00840.0,E,x,12,1.0,1,M,48.0,M,,", "quality"),
        ("GPGGA,1,5006.0,N", "too few fields"),
        ("GPVTG,1", "not a GGA"),
    ],
)
def test_malformed_gga_is_never_guessed(body, cause):
    with pytest.raises(NmeaError, match=cause):
        parse_gga(line(body))


@given(MAKERS, st.integers(1, 14), st.text("0123456789.-NSEWAV", max_size=12), st.integers(1, 15))
def test_any_field_and_length_gives_a_fix_or_a_reason(make, index, text, length):
    fields = list(parse_sentence(make()).fields)
    fields[index % len(fields) or 1] = text
    sentence = Sentence(tuple(fields[:length]))
    with contextlib.suppress(NmeaError):
        if fix := parse_fix(sentence):
            assert parse_fix(with_position(sentence, fix))[:2] == pytest.approx(fix[:2])
        assert parse_fix(without_position(sentence)) is None


@given(MAKERS, st.floats(-90, 90), st.floats(-180, 180), st.floats(-400, 9000), st.floats(-99, 99))
def test_pynmeagps_reads_what_we_write_to_a_tenth_of_a_millimetre(make, lat, lon, altitude, geoid):
    fix = Fix(lat, lon, altitude, geoid, 1)
    (message,) = parsed(with_position(parse_sentence(make()), fix).encode())
    assert (message.lat, message.lon) == pytest.approx((lat, lon), abs=2e-10)
    if make in (gga, gns):
        assert message.alt == pytest.approx(altitude, abs=5.1e-5)
        assert message.alt + message.sep == pytest.approx(altitude + geoid, abs=5.1e-5)


@pytest.mark.parametrize("short", [False, True])
def test_rounding_never_gives_sixty_minutes(short):
    fix = Fix(55.99999999999, -9.99999999999, -0.00001, 36.0, 1)
    fields = with_position(parse_sentence(gga()), fix, short=short).fields
    assert [field.rstrip("0") for field in fields[2:6]] == ["5600.", "N", "01000.", "W"]
    assert not fields[9].startswith("-")


@pytest.mark.parametrize("make", [gga, gll, gns, rmc])
def test_short_sentences_fit_and_stay_within_a_centimetre(make):
    fix = Fix(55.123456789, 12.987654321, 1313.01234, -47.5, 1)
    text = with_position(parse_sentence(make()), fix, short=True).encode()
    assert len(text) <= 82
    assert (parsed(text)[0].lat, parsed(text)[0].lon) == pytest.approx(fix[:2], abs=9e-8)


@pytest.mark.parametrize(
    ("make", "body"),
    [
        (gga, "GNGGA,120000.00,,,,,0,18,0.7,,M,,M,4.0,"),
        (rmc, "GNRMC,120000.00,V,,,,,0.1,84.4,201226,,,N,V"),
        (gns, "GNGNS,120000.00,,,,,NNN,18,0.7,,,4.0,,V"),
        (gll, "GNGLL,,,,,120000.00,V,N"),
    ],
)
def test_no_fix_holds_no_coordinate(make, body):
    assert without_position(parse_sentence(make())).encode() == line(body)


def test_the_gns_of_one_constellation_does_not_declare_the_epoch_invalid():
    supplement = line("GPGNS,122310.20,,,,,,7,,,,5.2,0023,S")
    assert without_position(parse_sentence(supplement)).encode() == supplement


def test_a_made_up_gga_is_standard():
    text = make_gga(Fix(-55.5, 12.25, None, None, 1), time_s=86399.999).encode()
    assert len(text) <= 82
    assert text.startswith(b"$GPGGA,000000.00,")
    assert (parsed(text)[0].lat, parsed(text)[0].lon) == (-55.5, 12.25)


def test_a_datum_name_cannot_break_its_sentence():
    (message,) = parsed(make_dtm("GN", "a,b*\r\n$æ", -1e-5, 2e-5, -0.03).encode())
    assert (message.datum, message.subDatum, message.refDatum) == ("999", "a_b_____", "W84")
    assert (message.latOfset, message.NS, message.lonOfset, message.EW) == (6e-4, "S", 12e-4, "E")
