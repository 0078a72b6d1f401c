"""The readers of receiver logs: every form, cut anywhere, damaged, and among other data."""

import gzip
import random
import re
import tracemalloc
import zlib
from dataclasses import replace
from datetime import datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from receivers._framing import Scanner, sbf_crc16
from receivers.has import HasDecoder, HasOptions
from receivers.has._formats import FORMATS as RECORD_FORMATS
from tests.receivers.has import synthetic as s
from tests.receivers.has.captures import (
    CAPTURES,
    G5,
    OEM7,
    POCKET,
    PWRPAK,
    TEXT,
    X20,
    capture,
    convert,
    cut,
    decode,
    excerpt,
    expected,
    frames_of,
    json_lines,
    options_for,
    pages_in,
)
from tests.support import data

GGA = b"$GNGGA,120000.00,5540.0,N,01234.0,E,1,12,0.8,10.0,M,36.0,M,,*4A\r\n"
G5_START = HasOptions(start=datetime(2026, 6, 11))


def novatel_crc(record):
    return zlib.crc32(record, 0xFFFFFFFF) ^ 0xFFFFFFFF


def same_as(name, log):
    frames = convert(log, options_for(name))
    return len(frames) >= 8 and frames == convert(excerpt(name), options_for(name))


@pytest.mark.parametrize("name", CAPTURES)
@settings(max_examples=3)
@given(sizes=st.lists(st.integers(1, 400), max_size=6))
def test_bytes_may_be_cut_anywhere(name, sizes):
    decoder = HasDecoder(options_for(name))
    updates = [u for piece in cut(excerpt(name), [1, *sizes, 211]) for u in decoder.feed(piece)]
    whole, other = decode(excerpt(name), options_for(name))
    assert frames_of(updates + decoder.finish()) == frames_of(whole) != []
    assert decoder.summary == other.summary


def samples():
    """Some thirty records of each format, with nothing between them."""
    pages = pages_in(excerpt(G5))[:30]
    lines = {name: capture(name).splitlines(keepends=True)[1:31] for name in (PWRPAK, POCKET, TEXT)}
    return {
        **lines,
        OEM7: list(cut(capture(OEM7)[: 30 * 102], [102])),
        G5: re.findall(rb"\$@..\xb8\x0f.{78}", excerpt(G5), re.DOTALL)[:30],
        X20: [s.sfrbx(page) for page in pages],
        "GNSS-SDR": [s.gnss_sdr_page(page) for page in pages],
    }


FORMATS = [G5, X20, OEM7, PWRPAK, POCKET, TEXT, "GNSS-SDR"]


def contents(log):
    return [page.content for page in pages_in(log)]


@pytest.mark.parametrize("name", FORMATS)
def test_a_record_is_given_as_soon_as_it_is_whole(name):
    scanner = Scanner(RECORD_FORMATS)
    for record in samples()[name][:5]:
        assert sum(len(scanner.feed(bytes([byte]))) for byte in record) == 1


@pytest.mark.parametrize("name", FORMATS)
def test_damage_at_any_place_loses_only_that_page(name):
    before, record, after = samples()[name][:3]
    intact = contents(before + record + after)
    assert len(intact) == 3
    for place in range(len(record)):
        head, tail = record[:place], record[place + 1 :]
        flipped = [head + bytes([record[place] ^ bit]) + tail for bit in (1, 128)]
        for damaged in (head, tail, head + tail, *flipped):
            assert contents(before + damaged + after) in (intact, intact[::2])
        assert contents(tail + after) in (intact[1:], intact[2:])
        assert contents(before + head) in (intact[:1], intact[:2])


@pytest.mark.parametrize("name", CAPTURES)
def test_a_log_riddled_with_damage_gives_only_right_frames(name):
    log = bytearray(capture(name)[:400_000])
    good = convert(bytes(log), options_for(name))
    pages = len(pages_in(bytes(log)))
    draw = random.Random(4)
    for _ in range(pages // 40):
        place = draw.randrange(len(log))
        log[place : place + draw.randint(0, 3)] = draw.choice([b"", b"7", draw.randbytes(2)])
    updates, decoder = decode(bytes(log), options_for(name))
    assert decoder.summary.pages >= pages - pages // 40
    assert set(frames_of(updates)) <= set(good)
    assert len(frames_of(updates)) >= len(good) - 4


@pytest.mark.parametrize("name", FORMATS)
def test_junk_and_other_records_between_pages_are_skipped(name):
    records = samples()[name]
    draw = random.Random(1)
    rtcm_frames = data("has/idd/idd_20230817_1h.rtcm3").read_bytes()[:3000]
    others = [GGA, rtcm_frames, draw.randbytes(999), b"\xff\xfe", b"$@", b"\xb5\x62\x02\x15", b"23"]
    log = b"\xff\xfe" + b"".join(draw.choice(others) + record for record in records)
    assert pages_in(log) == pages_in(b"".join(records))
    assert len(pages_in(log)) == 30


@pytest.mark.parametrize("name", [PWRPAK, POCKET, TEXT])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "cp1252"])
def test_text_logs_as_people_save_them(name, encoding):
    text = "Målt på taget\n\n" + excerpt(name).decode().rpartition("\n")[0]
    log = text.replace("\n", "\r\n").encode(encoding)
    scanner = Scanner(RECORD_FORMATS)
    pages = [record for piece in cut(log, [3, 1001]) for _, record in scanner.feed(piece)]
    assert pages == pages_in(text.encode())
    assert len(pages) == text.count("\n") - 1


def test_novatel_ascii_of_firmware_7_09():
    """HASlib pull 3: the newer firmware has one more field."""

    def newer(line):
        body = line[1] + b",13,37," + line[2]
        return b"#%b*%08x" % (body, novatel_crc(body))

    log, count = re.subn(rb"#(.*;\d+,\d+),\d+,(\w+)\*\w{8}", newer, excerpt(PWRPAK))
    assert count > 300
    assert same_as(PWRPAK, log)


def test_novatel_binary_with_a_shorter_body():
    logs = (r[:8] + b"\x44" + r[9:38] + r[40:-4] for r in cut(capture(OEM7), [102]))
    assert same_as(OEM7, b"".join(log + novatel_crc(log).to_bytes(4, "little") for log in logs))


def sbf(body):
    return b"$@" + sbf_crc16(body).to_bytes(2, "little") + body


def test_a_later_and_longer_revision_of_the_sbf_block():
    block = samples()[G5][0]
    assert pages_in(sbf(b"\xb8\x2f\x58\x00" + block[8:] + bytes(4))) == pages_in(block) != []


def test_the_pages_own_crc_is_checked_inside_an_intact_sbf_block():
    block = samples()[G5][0]
    assert pages_in(sbf(block[4:40] + bytes([block[40] ^ 1]) + block[41:])) == []


def test_beidous_signal_8_is_not_e6():
    assert (
        Scanner(RECORD_FORMATS).feed(s.sfrbx(pages_in(excerpt(G5))[0], gnss_id=3), final=True) == []
    )


def test_pocket_sdr_in_c():
    log = re.sub(rb"\$CNAV,(.*),E6B,(\d+),", rb"$NAV,\1,E11,E6B,\2,0,486,", excerpt(POCKET))
    assert b"$CNAV" not in log
    assert same_as(POCKET, log)


def test_pocket_sdrs_gps_cnav_is_not_e6():
    assert Scanner(RECORD_FORMATS).feed(excerpt(POCKET).replace(b"E6B,", b"L5I,"), final=True) == []


def test_gnss_sdr_pages_whole_messages_and_both():
    pages = pages_in(excerpt(G5))
    known = json_lines(expected(G5, "messages.jsonl"))
    raw = [(page.gps_s % s.WEEK_S, s.gnss_sdr_page(page)) for page in pages]
    whole = [
        (m["rx_time"] + 0.5, s.gnss_sdr_message(bytes.fromhex(m["hex"])))
        for m in known
        if m["rx_time"] <= raw[-1][0]
    ]
    other_signal = s.gnss_sdr("01" * 212, 3, 1000, signal=b"1B")
    frames = convert(excerpt(G5))
    for datagrams in (raw, whole, sorted(raw + whole, key=lambda entry: entry[0])):
        updates, decoder = decode(other_signal.join(d for _, d in datagrams), G5_START)
        assert frames_of(updates) == frames != []
        assert (decoder.summary.messages, decoder.summary.formats) == (len(whole), ["GNSS-SDR"])


def test_a_whole_message_takes_the_status_of_the_latest_page():
    options = HasOptions(start=datetime(2022, 11, 6, 12))
    page = s.gnss_sdr_page(pages_in(excerpt(TEXT))[0]._replace(content=b"\x04" + bytes(55)))
    log = page + s.gnss_sdr_message(s.slow(0, clocks=s.clocks()))
    assert convert(log, options) == []
    assert len(convert(log, replace(options, test_mode=True))) == 4


@pytest.mark.parametrize(
    "junk",
    [
        random.Random(2).randbytes(4096),
        b"2" * 4096,
        b"$CNAV,1,E6B,1," + b"A" * 4082,
        b"\x0a\x01E\x12\x02E6\x2a\xff\x7f" * 10 + b"0" * 3996,
        (b"\xb5\x62\x02\x15\xf0\x1f" + b"\xff" * 2042) * 2,
    ],
    ids=["random", "digits", "long line", "false lengths", "false RAWX"],
)
def test_junk_takes_no_memory(junk):
    decoder = HasDecoder()
    tracemalloc.start()
    for _ in range(150):
        decoder.feed(junk)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 250_000
    assert frames_of(decoder.feed(capture(OEM7))) == convert(capture(OEM7))


def without_pages(name, pattern):
    return re.sub(pattern, b"", excerpt(name), flags=re.DOTALL)


def novatel_position():
    log = capture(OEM7)[:4] + b"\x2a\x00" + capture(OEM7)[6:98]
    return log + novatel_crc(log).to_bytes(4, "little")


@pytest.mark.parametrize(
    ("log", "words"),
    [
        (lambda: without_pages(G5, rb"\$@..\xb8\x0f.{,78}"), "Septentrio SBF: .*GALRawCNAV"),
        (lambda: without_pages(X20, rb"\xb5b\x02\x13H\0\x02.\x08"), "u-blox UBX.*SFRBX"),
        (novatel_position, "NovAtel binary: .*GALCNAVRAWPAGEB"),
        (lambda: excerpt(PWRPAK).replace(b"GALCNAV", b"GALINAV"), "NovAtel ASCII: .*GALCNAV"),
        (lambda: excerpt(POCKET).replace(b"E6B,", b"L5I,"), "Pocket SDR log: .*E6B"),
        (lambda: s.gnss_sdr("01" * 120, 3, 1000, signal=b"1B"), "GNSS-SDR.*Channels_E6"),
        (lambda: data("has/idd/idd_20230817_1h.rtcm3").read_bytes()[:9000], "RTCM 3: serve"),
        (lambda: data("has/ppp/g5.nav").read_bytes(), "RINEX"),
        (lambda: excerpt(TEXT).replace(b"\t", b";"), "unknown columns: .*spreadsheet"),
        (lambda: GGA, "NMEA: enable"),
        (lambda: gzip.compress(excerpt(TEXT)), "archive: unpack"),
        (lambda: random.Random(3).randbytes(40_000), "no known log format: check the baud rate"),
        (lambda: b"", "no data"),
        (lambda: capture(OEM7)[:60] * 9, "every E6-B page is damaged"),
        (lambda: b"".join(re.findall(rb".*2b26bcef.*\n", excerpt(TEXT))), "only dummy pages"),
        (lambda: capture(OEM7)[:3000], "too few pages"),
    ],
)
def test_a_log_that_gives_nothing_says_why(log, words):
    updates, decoder = decode(log())
    assert frames_of(updates) == []
    assert re.search(words, decoder.problem)
