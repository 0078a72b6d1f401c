from itertools import pairwise

import pytest
from hypothesis import given
from hypothesis import strategies as st

from receivers.nmea import NmeaError, Sentence, Splitter, parse_sentence
from tests.receivers.loop import FRAME
from tests.receivers.sentences import gga, line, rmc

JUNK = st.binary(max_size=30) | st.sampled_from([FRAME, b"$@\x01", b"$", gga()[:30], b"$GP*"])


def split(data, cuts):
    splitter = Splitter()
    edges = [0, *sorted(cuts), len(data) + 1000]
    return [piece for a, b in pairwise(edges) for piece in splitter.split(data[a:b])]


@given(st.lists(JUNK, min_size=1, max_size=5), st.lists(st.integers(0, 600)))
def test_junk_and_cuts_never_cost_a_whole_sentence(junk, cuts):
    pieces = split(rmc() + b"".join(part + gga() for part in junk), cuts)
    found = [piece.encode() for piece in pieces if isinstance(piece, Sentence)]
    assert found == [rmc()] + [gga()] * len(junk)


@given(st.lists(st.integers(0, 300)))
def test_binary_records_are_kept_whole_but_damaged_sentences_are_not(cuts):
    binary = b"\n\r" + FRAME + b"$@\r\n"
    damaged = gga().replace(b"5544", b"5545").rstrip()
    pieces = split(gga() + binary + damaged + rmc(), cuts)
    assert b"".join(piece for piece in pieces if isinstance(piece, bytes)) == binary


def test_damage_is_counted():
    splitter = Splitter()
    unsigned = gga().partition(b"*")[0] + b"\r\n"
    assert len(splitter.feed(gga()[:20] + gga().replace(b"55", b"56") + unsigned + gga())) == 1
    assert splitter.damaged == 3


def test_a_line_without_end_is_not_hoarded():
    splitter = Splitter()
    assert splitter.split(b"$G" + b"x" * 5000) == [b"$G" + b"x" * 5000]


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-le", "utf-16-be"])
@pytest.mark.parametrize("newline", ["\r\n", "\n", "\r", ""])
def test_logs_as_editors_save_them(encoding, newline):
    data = (gga() + rmc()).decode().replace("\r\n", newline).encode(encoding)
    pieces = split(data, range(len(data)))
    assert [piece.encode() for piece in pieces if isinstance(piece, Sentence)] == [gga(), rmc()]


def test_a_proprietary_address_is_no_standard_kind():
    assert parse_sentence(line("PGRMC,1")).kind == ""
    assert parse_sentence(line("BDRMC,1")).kind == "RMC"


def test_a_wrong_checksum_is_named():
    with pytest.raises(NmeaError, match="wrong checksum"):
        parse_sentence(b"$GPGGA,1*00")
