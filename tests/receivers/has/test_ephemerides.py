"""Ephemerides from the logs that carry the pages, against RTKLIB's reading of the same logs."""

import re
from dataclasses import replace

import pytest

import rtcm
from receivers._framing import Scanner
from receivers._gps_week import WEEK_S
from receivers.has import HasDecoder, HasOptions, Summary
from receivers.has._ephemerides import Ephemerides
from receivers.has._formats import NAVIGATION_FORMATS
from receivers.has._navigation import Assembler
from receivers.has._pairing import Epoch, OrbitClock
from tests.receivers.has.captures import G5, X20, capture, cut, excerpt, frames_of, updates_of
from tests.support import data

PI = 3.1415926535898
G5_START_S = 2422 * WEEK_S + 345_600


def fields(frame):
    return rtcm.decode(frame, ephemerides=True)


def decoded(name):
    updates = updates_of(name, ephemerides=True)
    return [fields(frame) for update in updates for frame in update.decoded_ephemerides]


def rinex_records(path):
    """The numbers of each GPS and Galileo record, by satellite and issue of data."""
    records = []
    for line in path.read_text().partition("END OF HEADER")[2].splitlines()[1:]:
        if line[0] != " ":
            records.append((line[:3], []))
        starts = range(4 if line[0] == " " else 23, len(line.rstrip()), 19)
        records[-1][1].extend(float(line[at : at + 19].replace("D", "E")) for at in starts)
    return {(name, int(values[3])): values for name, values in records if name[0] in "GE"}


def assert_equal_to_rinex(e, values):
    orbit = [
        *(e.af0_s, e.af1_s_per_s, e.af2_s_per_s2, e.iod, e.crs_m),
        *(e.delta_n_semicircles_per_s * PI, e.m0_semicircles * PI, e.cuc_rad, e.eccentricity),
        *(e.cus_rad, e.sqrt_a_sqrt_m, e.toe_s, e.cic_rad, e.omega0_semicircles * PI, e.cis_rad),
        *(e.i0_semicircles * PI, e.crc_m, e.perigee_semicircles * PI),
        *(e.omega_dot_semicircles_per_s * PI, e.idot_semicircles_per_s * PI),
    ]
    if e.type == 1019:
        ours = [*orbit, e.l2_code, e.week + 2048, e.l2p_data_off, e.health, e.tgd_s, e.iodc]
        theirs = values[:23] + values[24:27]
    else:
        health = e.e5b_health << 7 | e.e5b_without_guarantee << 6
        health |= e.e1b_health << 1 | e.e1b_without_guarantee
        ours = [*orbit, e.week + 1024, e.sisa_index, health, e.bgd_e5a_s, e.bgd_e5b_s]
        sisa_index = 255 if values[23] < 0 else 100 + round((values[23] - 2) / 0.16)
        theirs = [*values[:20], values[21], sisa_index, *values[24:27]]
    # RINEX prints twelve digits.
    assert list(map(float, ours)) == pytest.approx(theirs, rel=1e-11, abs=0)
    assert e.toc_s == e.toe_s


def key(ephemeris):
    return f"{'G' if ephemeris.type == 1019 else 'E'}{ephemeris.prn:02}", ephemeris.iod


def test_the_43_ephemerides_of_the_septentrio_log():
    ours, theirs = decoded(G5), rinex_records(data("has/ppp/g5.nav"))
    assert len(ours) == 43
    assert set(map(key, ours)) == set(theirs)
    for ephemeris in ours:
        assert_equal_to_rinex(ephemeris, theirs[key(ephemeris)])


def test_the_ephemerides_of_the_u_blox_log():
    """RTKLIB-EX reads the log and writes its own 1019 and 1046. Version 2.4.3 finds no Galileo."""
    rtklib = pytest.importorskip("pyrtklib5")
    raw, writer, theirs = rtklib.raw_t(), rtklib.rtcm_t(), set()
    rtklib.init_raw(raw, rtklib.STRFMT_UBX)
    rtklib.init_rtcm(writer)
    raw.time = rtklib.gpst2time(2381, 408_640)
    for record in re.findall(rb"\xb5\x62\x02\x13(?=([\x28\x30].{51}))", capture(X20), re.DOTALL):
        for byte in b"\xb5\x62\x02\x13" + record[: record[0] + 4]:
            if rtklib.input_raw(raw, rtklib.STRFMT_UBX, byte) == 2 and not raw.ephset:
                writer.ephsat = raw.ephsat
                writer.nav.eph[raw.ephsat - 1] = raw.nav.eph[raw.ephsat - 1]
                if any(rtklib.gen_rtcm3(writer, number, 0, 0) for number in (1019, 1046)):
                    theirs.add(bytes(writer.buff[n] for n in range(writer.nbyte)))
    ours = decoded(X20)
    assert sorted(e.type for e in ours) == [1019] * 4 + [1046] * 7
    assert len(theirs) >= 9
    assert set(map(fields, theirs)) <= set(ours)


@pytest.mark.parametrize("name", [G5, X20])
def test_a_client_s_newest_ephemeris_is_always_the_one_that_is_named(name):
    known, newest, sent_s = set(), {}, {}
    for update in updates_of(name, ephemerides=True):
        known |= {key(fields(frame)) for frame in update.decoded_ephemerides}
        orbits = [m for m in map(rtcm.decode, update.frames) if m.type in (1060, 1243)]
        named = {
            (f"{'G' if m.type == 1060 else 'E'}{s.prn:02}", s.iod)
            for m in orbits
            for s in m.satellites
        }
        for satellite, iod in map(key, map(fields, update.ephemerides)):
            assert (satellite, iod) in named
            newest[satellite], sent_s[satellite] = iod, orbits[0].epoch_s
        for satellite, iod in named & known:
            assert newest[satellite] == iod
            assert orbits[0].epoch_s - sent_s[satellite] < 60
    assert len(newest) >= 8


def test_the_corrections_are_the_same_with_them_and_they_come_only_when_asked():
    assert frames_of(updates_of(G5, ephemerides=True)) == frames_of(updates_of(G5))
    assert not any(u.ephemerides or u.decoded_ephemerides for u in updates_of(G5))


@pytest.mark.parametrize("name", [G5, X20])
def test_a_log_may_be_cut_anywhere(name):
    def ephemerides(pieces):
        decoder = HasDecoder(HasOptions(ephemerides=True))
        return [f for piece in pieces for u in decoder.feed(piece) for f in u.ephemerides]

    assert ephemerides(cut(excerpt(name), [97, 13, 1000])) == ephemerides([excerpt(name)]) != []


def parts_of(satellite):
    """One of each part of a satellite's first ephemeris."""
    records = Scanner(NAVIGATION_FORMATS).feed(excerpt(G5), final=True)
    parts = {p.number: p for _, p in reversed(records) if p and str(p.satellite) == satellite}
    return [parts[number] for number in sorted(parts)]


@pytest.mark.parametrize(("satellite", "iod_bit"), [("G03", 184), ("E25", 112)])
def test_parts_of_other_issues_or_of_an_earlier_pass_make_no_ephemeris(satellite, iod_bit):
    first, second, *rest = parts_of(satellite)
    other = second._replace(bits=second.bits ^ 1 << iod_bit)
    assembler = Assembler()
    assert not any(assembler.add(part, 0) for part in (first, other, *rest))
    assert not assembler.add(second, 80_000)
    assert [assembler.add(part, 80_010) for part in (first, *rest)][-1]


def due(ephemerides, satellite, iod, gps_s):
    epoch = Epoch(gps_s, gps_s + 60, {satellite: OrbitClock(iod, 0, 0, 0, 0)}, {}, {})
    return list(map(fields, ephemerides.take_due(epoch)))


def test_a_change_of_health_goes_out_at_once_and_an_old_issue_never():
    *words, fifth = parts_of("E25")
    ephemerides = Ephemerides(Summary())
    for part in (*words, fifth):
        ephemerides.add(part, 0)
    (healthy,) = due(ephemerides, fifth.satellite, 66, G5_START_S)
    assert due(ephemerides, fifth.satellite, 66, G5_START_S + 10) == []
    for part in (*words, fifth._replace(bits=fifth.bits | 1 << 57)):
        ephemerides.add(part, 0)
    assert due(ephemerides, fifth.satellite, 66, G5_START_S + 20) == [
        replace(healthy, e1b_health=1)
    ]
    for later_s in (21 * 3600, WEEK_S):
        assert due(ephemerides, fifth.satellite, 66, G5_START_S + later_s) == []


def test_the_week_is_that_of_the_toe():
    *words, fifth = parts_of("E25")
    first = words[0]
    late_toe = first._replace(bits=first.bits & ~(0x3FFF << 98) | 10_070 << 98)
    sent_early = fifth._replace(bits=fifth.bits & ~(0xFFFFF << 23) | 30 << 23)
    assembler = Assembler()
    *_, ephemeris = (assembler.add(part, 0) for part in (late_toe, *words[1:], sent_early))
    assert (ephemeris.week + 1024, ephemeris.toe_s) == (2421, 604_200)
