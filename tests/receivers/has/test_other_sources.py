"""The output of other programs, and records that are known only from their descriptions."""

import gzip
import re
import struct
from datetime import datetime

import pytest
from pyqgc import QGCReader

import rtcm
from receivers.has import HasDecoder, HasError, HasOptions, parse_start
from receivers.has._formats.javad import checksum
from tests.receivers.has import synthetic as s
from tests.receivers.has.captures import (
    G5,
    OEM7,
    TEXT,
    X20,
    convert,
    cut,
    decode,
    expected,
    frames_of,
    json_lines,
    pages_in,
    updates_of,
)
from tests.support import data

G5_START = HasOptions(start=datetime(2026, 6, 10, 23, 59))
TEST_START = HasOptions(start=datetime(2022, 11, 6, 11, 59, 42), test_mode=True)


def read(path):
    log = data(f"has/{path}").read_bytes()
    return gzip.decompress(log) if path.endswith(".gz") else log


def assert_epochs_of(name, frames, epochs, late_orbits=False):
    """The frames are so many consecutive epochs of the capture that the input was made from."""
    whole = frames_of(updates_of(name))
    start = whole.index(frames[0])
    expected = whole[start : start + 4 * epochs]
    assert list(map(rtcm.ssr_header, frames)) == list(map(rtcm.ssr_header, expected))
    if late_orbits:
        del frames[2:4], expected[2:4]
    assert frames == expected


@pytest.mark.parametrize(
    ("path", "options", "name", "epochs", "source"),
    [
        ("sdr/gnss-sdr-0.0.17-g5.pb", G5_START, G5, 4, "GNSS-SDR"),
        ("sdr/gnss-sdr-0.0.17-testmode.pb", TEST_START, TEXT, 4, "GNSS-SDR"),
        ("sdr/gnss-sdr-9sats-emulated.pb.gz", TEST_START, TEXT, 50, "GNSS-SDR"),
        ("sdr/pocket-sdr-c-g5.log", G5_START, G5, 4, "Pocket SDR"),
        ("sdr/pocket-sdr-py-g5.log", G5_START, G5, 3, "Pocket SDR"),
        ("sdr/pocket-sdr-c-joined-lines.log", G5_START, G5, 1, "Pocket SDR"),
        ("formats/cssrlib-5col-x20.e6", None, X20, 3, "cssrlib text"),
        ("formats/cssrlib-5col-novatel.e6", None, OEM7, 2, "cssrlib text"),
        ("formats/javad-ed-rebuilt.jps", TEST_START, TEXT, 6, "Javad GREIS"),
    ],
)
def test_the_frames_are_those_of_the_capture(path, options, name, epochs, source):
    decoder = HasDecoder(options)
    updates = [u for piece in cut(read(path), [501, 7, 64]) for u in decoder.feed(piece)]
    # That run missed the first orbits, so its first clock goes with the next of the same IOD set.
    late_orbits = path.endswith("g5.pb")
    assert_epochs_of(name, frames_of(updates + decoder.finish()), epochs, late_orbits)
    summary = decoder.summary
    assert (summary.formats, summary.damaged_records, decoder.problem) == ([source], 0, None)
    assert bool(decoder.warnings) == (source == "GNSS-SDR")


def test_two_records_on_one_line_are_both_read():
    assert len(pages_in(read("sdr/pocket-sdr-c-joined-lines.log"))) == 53


def test_gnss_sdr_shows_no_status_and_the_user_is_told():
    options = HasOptions(start=TEST_START.start)
    (warning,) = decode(read("sdr/gnss-sdr-0.0.17-testmode.pb"), options)[1].warnings
    assert 'neither test mode nor "do not use"' in warning


def test_clocks_alone_are_waiting_for_a_mask():
    assert "waiting for a mask" in decode(read("sdr/gnss-sdr-clock-first.pb"), G5_START)[1].problem


def test_repeated_messages_neither_age_a_live_source_nor_hide_a_recording():
    now_s = 1_781_136_000 - 18
    log = s.gnss_sdr_message(s.slow(0, clocks=s.clocks())) * 500
    assert len(convert(log, clock=lambda: now_s)) == 4
    with pytest.raises(HasError, match="no GNSS time"):
        convert(read("sdr/gnss-sdr-9sats-emulated.pb.gz"), clock=lambda: now_s)


def test_whole_messages_keep_time_through_a_gap_and_into_the_next_hour():
    times = [3000, 3010, 3500, 3590, 3600, 3610, 4800, 6000, 7190, 7210]
    log = b"".join(s.gnss_sdr_message(s.slow(t, clocks=s.clocks())) * 3 for t in times)
    frames = convert(log, HasOptions(start=datetime(2026, 6, 11, 4, 45)))
    assert [rtcm.ssr_header(f).epoch_s - 360_000 for f in frames[::4]] == times


def test_a_wrong_digit_in_a_page_without_a_checksum_gives_no_wrong_frame():
    lines = read("formats/cssrlib-5col-novatel.e6").splitlines(keepends=True)
    right = set(frames_of(updates_of(OEM7)))
    for place in range(0, len(lines), 3):
        line = bytearray(lines[place])
        line[-90] = ord("1" if line[-90] == ord("0") else "0")
        assert set(convert(b"".join([*lines[:place], line, *lines[place + 1 :]]))) <= right


def test_u_blox_pages_are_dated_by_either_time_message():
    log = data("receivers/zed-x20p-e6-timegps.ubx").read_bytes()
    updates, decoder = decode(log)
    assert decoder.summary.messages == 5
    for hidden in (b"\xb5\x62\x01\x20", b"\xb5\x62\x01\x25"):
        assert hidden in log
        alone = decode(log.replace(hidden, bytes(4)))[0]
        assert [u.to_json() for u in alone] == [u.to_json() for u in updates]


@pytest.mark.parametrize("separator", [b",", b", ", b";", b"\t"])
def test_septentrio_s_text_export(separator):
    pages = pages_in(read("formats/SBF_GALRawCNAV.txt").replace(b",", separator))
    assert len(pages) == 9
    assert [(page.prn, divmod(page.gps_s, s.WEEK_S)) for page in pages[:2]] == [
        (24, (2269, 529_875)),
        (5, (2269, 529_875)),
    ]


def septentrio_text(page):
    digits = s.page_hex(page).lower().ljust(128, b"0")
    words = b" ".join(digits[at : at + 8] for at in range(0, 128, 8))
    week, week_s = divmod(page.gps_s, s.WEEK_S)
    return b"%.3f,%d,E%02d,Passed,0,GAL_E6BC,0,17,%b\r\n" % (week_s, week, page.prn, words)


def test_real_pages_as_septentrio_s_text():
    log = data(f"has/sis/{OEM7}").read_bytes()
    text = b"".join(map(septentrio_text, pages_in(log)))
    decoder = HasDecoder()
    assert frames_of([u for piece in cut(text, [61]) for u in decoder.feed(piece)]) == convert(log)
    assert pages_in(text.replace(b"Passed", b"Failed")) == []


def javad_date(year, month, day):
    record = b"RD006" + struct.pack("<HBBB", year, month, day, 0)
    return record + bytes([checksum(record)]) + b"\n"


@pytest.mark.parametrize("place", [0, 77 * 30])
def test_javad_s_date_gives_the_week_also_when_it_comes_late(place):
    log, options = read("formats/javad-ed-rebuilt.jps"), HasOptions(test_mode=True)
    dated = log[:place] + javad_date(2022, 11, 6) + log[place:]
    updates, _ = decode(dated, options)
    assert_epochs_of(TEXT, frames_of(updates), 6)
    assert updates[0].to_json()["gps_time"].startswith("2022-11-06")
    with pytest.raises(HasError, match="--start"):
        convert(javad_date(1980, 1, 6) + log, options)


def quectel(message, status=1):
    payload = bytes([1, 0, 0, 0, 34, status, 1, 0, len(message) // 53]).ljust(24, b"\0") + message
    return b"QG" + s.ubx(b"\x0a\xe6", payload)[2:]


def test_quectel_s_printed_example_is_framed():
    _, decoder = decode(read("formats/lg580p_qgc.log"), G5_START)
    assert (decoder.summary.formats, decoder.summary.whole_messages) == (["Quectel RAW-HASE6"], 1)
    assert "waiting for a mask" in decoder.problem


def test_real_messages_in_quectel_s_frames():
    messages = [bytes.fromhex(m["hex"]) for m in json_lines(expected(G5, "messages.jsonl"))]
    theirs = QGCReader.parse(quectel(messages[0]))
    assert (theirs.identity, theirs.prn) == ("RAW-HASE6", 34)
    updates, decoder = decode(b"".join(map(quectel, messages)), G5_START)
    assert frames_of(updates) == frames_of(updates_of(G5))
    assert decoder.warnings == []


def test_quectel_s_status_is_heeded():
    message = s.slow(0, clocks=s.clocks())
    assert "test mode" in decode(quectel(message, status=0), G5_START)[1].problem
    updates, decoder = decode(quectel(message) + quectel(message, status=3), G5_START)
    assert [len(update.late_frames) for update in updates] == [4, 0]
    assert "do not use" in decoder.problem


@pytest.mark.parametrize(
    ("log", "words"),
    [
        (
            b"#BESTPOSA,COM3,0,94.0,FINE,2450,122410.000,0,27,18;SOL_COMPUTED,PPP*eaa157ac\r\n"
            b"#PPPNAVA,94,GPS,FINE,2450,122418000,0,0,18,18;SOL_COMPUTED,PPP*c11c98ff\r\n",
            "Unicore ASCII: Unicore's receivers give no raw pages, .* rover --receiver unicore",
        ),
        (b"#BESTPOSA,COM1,0,78.0,FINESTEERING,1427,325298.000;", "NovAtel .*DATADECODESIGNAL"),
        (b"$PQTMPPPNAV,1,1,1*00\r\n", "Quectel .*RAW-HASE6"),
        (b"\n" + javad_date(2022, 11, 6), "Javad .*ED and RD"),
    ],
)
def test_advice_for_a_log_without_pages(log, words):
    assert re.search(words, decode(log)[1].problem)


@pytest.mark.parametrize(
    "text",
    [
        "2026-06-10T23:05",
        "2026-06-10 23:05:00",
        " 2026/06/10  23:05 utc",
        "2026-6-10 23:5:0 GPST",
        "2026-06-10t23:05:00.0",
    ],
)
def test_ways_to_write_a_start(text):
    assert parse_start(text) == datetime(2026, 6, 10, 23, 5)


def test_now_and_zones():
    assert parse_start(" Now") == "now"
    assert parse_start("2026-06-11T01:05+02:00") == parse_start("2026-06-10T23:05Z")


@pytest.mark.parametrize("text", ["", "2026-06-10", "23:05", "10/06/2026 23:05", "today"])
def test_what_is_no_start(text):
    with pytest.raises(HasError, match="not a date and time"):
        parse_start(text)


def test_pages_that_wait_for_a_date_say_so():
    decoder = HasDecoder(HasOptions(test_mode=True))
    assert decoder.feed(read("formats/javad-ed-rebuilt.jps")) == []
    assert "--start now" in decoder.problem
